use crate::support::*;

const TWO_STATES: &str = "horizon = 1.0\n[dynamics]\nA = [[0.1, -1.5], [2.0, 0.25]]\nB = [[1.0], [0.5]]\n[cost]\nR = [[1.0]]\nG = [[1.0, 0.0], [0.0, 1.0]]\n[initial]\nx0 = [1.0, 2.0]\n";
const A: &str = "[[0.1, -1.5], [2.0, 0.25]]";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.replace('\n', "\r").into(),
        marked.into(),
    ]
}

fn npy(descr: &str, fortran: &str, data: Vec<u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': (2, 2), }}\n");
    [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header.as_bytes(), &data].concat()
}

#[test]
fn problems_as_people_save_them_give_the_same_value() {
    let desk = Desk::new();
    let json = r#"{"horizon": 1, "dynamics": {"A": [[0.1, -1.5], [2, 0.25]], "B": [1, 0.5], "noise": null},
        "cost": {"R": 1, "G": [[1, 0], [0, 1]]}, "initial": {"x0": [[1], [2]]}}"#;
    let expected = desk.value_of(TWO_STATES);
    encodings(TWO_STATES)
        .into_iter()
        .chain(encodings(json))
        .for_each(|bytes| assert_eq!(desk.value_of(bytes), expected));
}

#[test]
fn matrices_as_people_save_them_give_the_same_value() {
    let desk = Desk::new();
    let expected = desk.value_of(TWO_STATES);
    desk.write("data/problem.toml", TWO_STATES.replace(A, "\"a.csv\""));
    let texts = [
        "0.1,-1.5\n2,0.25",
        "\n0.1, -1.5,\n,,\n2, 0.25,\n\n",
        "Drift of 2024\n\na,b\n0.1,-1.5\n2,0.25\n",
        "0,1;-1,5\n2;0,25\n",
        "a,b,note\n0.1,-1.5,x\n2,0.25,v\n",
        "0,1\t-1,5\n2\t0,25\n",
        "# from NumPy\n1.0e-01 -1.5e+00\n2.0e+00  2.5e-01\n",
        ",0,1\n0,0.1,-1.5\n1,2,0.25\n",
        "0,1\n0.1,-1.5\n2,0.25\n",
        "\"\",\"V1\",\"V2\"\n\"1\",0.1,-1.5\n\"2\",2,0.25\n",
        "sep=;\nx;0.1;\u{2212}1.5\nv;2;0.25\n",
        "\"0,1\",\"-1,5\"\n2,\"0,25\"\n",
        ",101,205\n101,0.1,-1.5\n205,2,0.25\n",
        "asset,101,205\n101,0.1,-1.5\n205,2,0.25\n",
    ];
    let arrays = [
        npy("<f8", "False", [0.1f64, -1.5, 2.0, 0.25].map(f64::to_le_bytes).concat()),
        npy(">f8", "True", [0.1f64, 2.0, -1.5, 0.25].map(f64::to_be_bytes).concat()),
        npy("<f4", "False", [0.1f32, -1.5, 2.0, 0.25].map(f32::to_le_bytes).concat()),
    ];
    for bytes in texts.map(Vec::from).into_iter().chain(encodings(texts[3])).chain(arrays) {
        assert_eq!(
            desk.write("data/a.csv", &bytes).json("solve data/problem.toml --out out --no-report")["value"],
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    // The solution carries its matrices with it.
    std::fs::remove_dir_all(desk.path("data")).unwrap();
    assert!(
        (desk.json("evaluate out --paths 2 --steps 2000")["value"].as_f64().unwrap() / expected - 1.0).abs() < 0.01
    );
    assert_eq!(desk.write("b.csv", "1,0\n0,5\n").value_of(TWO_STATES.replace("[[1.0], [0.5]]", "\"b.csv\"")), expected);
}

#[test]
fn points_as_people_save_them_give_the_same_controls() {
    let desk = Desk::new();
    desk.value_of(TWO_STATES);
    let expected = desk.write("points", "t,x1,x2\n0,1.5,-2\n0.5,0,4\n").run("control out points");
    let texts = [
        "Points for May\n\n X2 ; T ;x 1\n-2;0;1,5\n;;\n4;0,5;0\n",
        "0\t1.5\t-2\n0.5\t0\t4",
        "# t x1 x2\n0 1.5 -2\n0.5 0 4\n",
        ",time (s),x_1,x_2,note\n0,0,1.5,-2,first\n1,0.5,0,4,\n",
        "t x1 x2\n0 1.5 -2\n# the \"fast case\n0.5 0 4\n",
        "# From NumPy\n# x2 t x1\n-2,0,1.5\n4,0.5,0\n",
        "t,x1,x2\n(years),t,-\n0,1.5,-2\n0.5,0,4\n",
    ];
    for bytes in texts.map(Vec::from).into_iter().chain(encodings(texts[0])) {
        assert_eq!(desk.write("points", bytes).run("control out points"), expected);
    }
    for (text, words) in [
        ("t,x1\n0,1\n", &["line 1", "no x2"][..]),
        ("t,x1,x2,x3\n0,1,2,3\n", &["`x3`"]),
        ("t,x0,x1\n0,1,2\n", &["`x0`"]),
        ("t,x1,x2\n0,1,2\n\n0,one,2\n", &["line 4, column 2", "`one`"]),
        ("t,x1,x2\n0,1\n", &["line 2, column 3", "empty"]),
        ("t,x1,x2\n0,1,5,2\n", &["line 2", "3 cells"]),
        ("t,x1,x2\n#N/A,1,2\n", &["line 2", "#N/A"]),
        ("t\tx1\tx2\n0\t1,250\t2\n", &["ambiguous", "1,250"]),
        ("t;x1;x2\n0,5;1.250;2\n", &["ambiguous", "1.250"]),
        ("t;x1;x2\n0,5;1,200.5;2\n", &["ambiguous", "1,200.5"]),
        ("t,x1,x2\n0,\"12,00.5\",2\n", &["line 2, column 2"]),
        ("t,x1,x2\nNA,NA,NA\n0,1,2\n", &["line 2", "`NA`"]),
        ("t,x1,x2\n0y,1m,2m\n0,1,2\n", &["line 2", "`0y`"]),
        ("t,x1,x2,note\n0,1,2,\"a\n0,3,4,b\"\n", &["line 2", "quote", "line 3"]),
        ("0;1;2\n0,3,4\n", &["line 1"]),
    ] {
        assert!(desk.write("points", text).fails("control out points", 2, words).stdout.is_empty());
    }
}

/// The file has 3 MB and the limit is 40 MB, which OpenBLAS or libtorch would use up as they load.
#[cfg(all(target_os = "linux", not(any(feature = "lapack", feature = "torch"))))]
#[test]
fn many_points_are_not_held_in_memory() {
    let desk = Desk::new();
    desk.value_of(SCALAR);
    let control = desk.write("points", "0.5,1\n").run("control out points").replace("u1\n", "");
    desk.write("points", "0.5,1\n".repeat(500_000));
    let script = format!("ulimit -d 40000; exec '{}' control out points", env!("CARGO_BIN_EXE_ppgm"));
    let found = stdout_of(desk.program("sh").args(["-c", &script]).output().unwrap());
    assert!(found == format!("u1\n{}", control.repeat(500_000)));
}

#[test]
fn wrong_problems_name_the_file_the_place_and_both_sides() {
    let desk = Desk::new();
    desk.write("ragged.csv", "1,2\n3,4,5\n")
        .write("gap.csv", ",2\n3,4\n")
        .write("short.npy", npy("<f8", "False", vec![0; 9]))
        .write("complex.npy", npy("<c16", "False", vec![0; 64]));
    for (from, to, words) in [
        ("horizon", "horizn", &["unknown key `horizn`", "`horizon`"][..]),
        ("A =", "a =", &["dynamics", "did you mean `A`"]),
        ("1.0\n[dyn", "-1\n[dyn", &["horizon", "positive", "-1"]),
        ("1.0\n[dyn", "1\ndiscount = -0.1\n[dyn", &["discount", "0 or more"]),
        ("1.0\n[dyn", "\"inf\"\n[dyn", &["terminal cost"]),
        ("x0 = [1.0, 2.0]", "x0 = [1, 2, 3]", &["initial.x0", "list of 2", "list of 3"]),
        ("x0 = [1.0, 2.0]", "", &["initial", "`x0` is required"]),
        ("R = [[1.0]]", "R = [[1.0, 2.0]]", &["cost.R", "1 × 1", "1 × 2"]),
        ("R = [[1.0]]", "R = [[1.0]", &["line", "TOML"]),
        ("R = [[1.0]]", "R = { times = [0, 1], values = [1] }", &["cost.R.values", "2 times"]),
        ("[0.0, 1.0]]", "[0.5, 1.0]]", &["G", "symmetric", "[1, 0] is 0.5"]),
        ("0.25", "nan", &["A", "[1, 1] is NaN"]),
        ("0.25", "true", &["dynamics.A[1][1]", "a number", "true"]),
        (", 0.25", "", &["dynamics.A[1]", "row of 2"]),
        (A, "\"ragged.csv\"", &["dynamics.A", "ragged.csv", "line 2"]),
        (A, "\"gap.csv\"", &["gap.csv", "line 1, column 1", "empty"]),
        (A, "\"short.npy\"", &["short.npy"]),
        (A, "\"complex.npy\"", &["complex.npy", "c16"]),
        ("[initial]", "[constraint]\nkind = \"simplx\"\n[initial]", &["constraint.kind", "`simplex`"]),
        ("[initial]", "[constraint]\nkind = \"box\"\nlower = 2\nupper = 1\n[initial]", &["constraint", "empty"]),
        (
            "[initial]",
            "[[constraint]]\nkind = 'simplex'\n[[constraint]]\nkind = 'nonnegative'\n\
             [[constraint]]\nkind = 'l1-ball'\nradius = 0.5\n[initial]",
            &["constraint", "empty", "`simplex [0]` and `l1-ball [2]`"],
        ),
    ] {
        desk.write("p.toml", TWO_STATES.replace(from, to)).fails(
            "solve p.toml --out out",
            2,
            &[&["p.toml"], words].concat(),
        );
    }
    desk.write("p.json", r#"{"horizon": 1, "horizon": 2}"#).fails("solve p.json --out out", 2, &["twice", "line 1"]);
    let wide = format!("horizon = 1\n[dynamics]\nB = {:?}\n[initial]\nx0 = 1\n", [1; 2001]);
    desk.write("p.toml", wide).fails("solve p.toml --out out", 2, &["2001", "limit"]);
    std::fs::File::create(desk.path("huge")).unwrap().set_len(1 << 30).unwrap();
    desk.fails("solve huge --out out", 2, &["256 MiB"]);
}

#[test]
fn every_set_and_penalty_can_be_stated() {
    // With no dynamics and the cost ½|u − (3, 4)|², the control is the prox of that point.
    let base =
        "horizon = 1\ndynamics = { B = [0, 0] }\ncost = { R = [[1, 0], [0, 1]], r = [-3, -4] }\ninitial = { x0 = 1 }\n";
    let desk = Desk::new();
    desk.write("points", "t,x1\n0.5,1\n");
    for (table, expected) in [
        (
            "constraint = { kind = 'box', lower = -inf, upper = { times = [0, 1], values = [[0, inf], [2, inf]] } }",
            [1.0, 4.0],
        ),
        ("constraint = { kind = 'Non-Negative' }", [3.0, 4.0]),
        ("constraint = { kind = 'ball', centre = [3, 0], radius = 1 }", [3.0, 1.0]),
        ("constraint = { kind = 'l1-ball', radius = 3 }", [1.0, 2.0]),
        ("constraint = { kind = 'simplex' }", [0.0, 1.0]),
        ("constraint = { kind = 'half-space', normal = [1, 1], bound = 5 }", [2.0, 3.0]),
        ("constraint = { kind = 'affine', matrix = [1, -1], values = 0 }", [3.5, 3.5]),
        ("constraint = { kind = 'second-order-cone', slope = 0.5 }", [4.0, 2.0]),
        ("constraint = { kind = 'polyhedron', matrix = [[1, 0], [1, 1]], bounds = [0, 2] }", [0.0, 2.0]),
        (
            "constraint = { kind = 'product', parts = [{ size = 1, kind = 'simplex' }, { size = 1, kind = 'none', penalty = { kind = 'l1', weight = 1 } }] }",
            [1.0, 3.0],
        ),
        ("constraint = { kind = 'turnover', holdings = [1, 1], limit = 3 }", [2.0, 3.0]),
        ("constraint = { kind = 'ellipsoid', matrix = [[0, 0], [0, 4]], centre = [0, 1], bound = 16 }", [3.0, 3.0]),
        (
            "constraint = [{ kind = 'simplex', total = 5 }, { kind = 'none' }, { kind = 'box', upper = 4 }]\n\
             penalty = { kind = 'l1', weight = [5, 0] }",
            [1.0, 4.0],
        ),
        ("penalty = { kind = 'fee', holdings = [1, 6], buy = 0.5, sell = [0, 1] }", [2.5, 5.0]),
        ("penalty = { kind = 'l1', weight = [1, 5] }", [2.0, 0.0]),
        ("penalty = { kind = 'elastic-net', l1 = 1, l2 = 1 }", [1.0, 1.5]),
        ("penalty = { kind = 'group', sizes = [2], weight = 2.5 }", [1.5, 2.0]),
    ] {
        desk.value_of(format!("{base}{table}"));
        let found = numbers(&desk.run("control out points"));
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-3),
            "{table}: {found:?}"
        );
    }
}

#[test]
fn a_duplicate_asset_is_solved_and_pointed_out() {
    let desk = Desk::new();
    desk.write(
        "p.toml",
        "horizon = 2\ndynamics = { B = [0.05, 0.05], noise = [{ D = [0.2, 0.2] }] }\ncost = { G = 1 }\ninitial = { x0 = 1 }\n",
    );
    assert_eq!(desk.json("solve p.toml --out out")["unique"], false);
    assert!(desk.run("solve p.toml --out out").contains("least norm"));
}
