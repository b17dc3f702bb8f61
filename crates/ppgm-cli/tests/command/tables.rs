//! Tables in which a row or a column could be taken for something else.

use crate::support::*;

fn scalar_desk() -> Desk {
    let desk = Desk::new();
    desk.value_of(SCALAR);
    desk
}

#[test]
fn what_surrounds_the_points_does_not_change_them() {
    let desk = scalar_desk();
    let expected = desk.write("points", "t,x1\n0,1.25\n").run("control out points");
    for text in [
        "t,x1,id\n0,1.250,123.456.789\n",
        "t;x1;id\n0;1,250;123,456,789\n",
        "t,x1,host\n0.0,1.25,192.168.100.200\n",
        "t;x1;version\n0;1,25;2.1\n",
        "t\tx1\tw\n0\t1,250\t0,5\n",
        "123.456.789\nt,x1\n0,1.250\n",
        "2024\nt,x1\n0,1.25\n",
        "t,x1,note,v,w\n0,1.25,\"two\nlines\",3,4\n",
        "t,x1,note\n0,1.25,\"sizes\n3, or more\"\n",
    ] {
        assert_eq!(desk.write("points", text).run("control out points"), expected, "{text}");
    }
}

#[test]
fn a_doubtful_point_is_refused_or_pointed_out() {
    let desk = scalar_desk();
    for (text, reason) in [
        ("t,x1,w,note\n0,1,5,\"fast\n0.2,2,,b\n0.3,2,,b\n0.5,2,,pipe 5\"\n0.7,3,1,ok", "quote"),
        ("t,x1,note\n0,1,\"fast\n0.2,NA,pipe 5\"\n0.7,3,ok", "quote"),
        ("t;x1;w\n0;1.250;0,5\n", "ambiguous"),
        ("id,t,x1\n7,start,tbd\n8,0.5,1", "`start`"),
        ("t,x1\n0.5,tbd\nt,x1\n0,1", "`tbd`"),
    ] {
        assert!(desk.write("points", text).fails("control out points", 2, &["line 2", reason]).stdout.is_empty());
    }
    for text in ["t,x1\n,TBD\n0.5,1", "t,x1\nyears,EUR\n0.5,1"] {
        let output = desk.write("points", text).fails("control out points", 0, &["points: line 2", "units"]);
        assert_eq!(numbers(&stdout_of(output)).len(), 1);
    }
}

#[test]
fn a_row_without_its_label_is_kept() {
    let desk = Desk::new();
    let polyhedron = "[constraint]\nkind = 'polyhedron'\nmatrix = 'matrix'\nbounds = 'bounds'\n";
    desk.write("matrix", ",1\nfloor,-1").write("bounds", ",0.1\nfloor,5").write("points", "0,-1\n");
    desk.value_of(format!("{SCALAR}{polyhedron}"));
    assert!((numbers(&desk.run("control out points"))[0] - 0.1).abs() < 1e-6);

    let problem =
        |x0: &str| format!("horizon = 1\ndynamics.B = [1, 3]\ncost = {{ R = 1, q = [1, 2] }}\ninitial.x0 = {x0}");
    assert_eq!(desk.write("x0", ",1\nb,2").value_of(problem("'x0'")), desk.value_of(problem("[1, 2]")));
}

/// A problem with two states and two controls.
fn with_b(b: &str) -> String {
    let identity = "[[1, 0], [0, 1]]";
    format!("horizon = 1\ndynamics.B = {b}\ncost = {{ R = {identity}, G = {identity} }}\ninitial.x0 = [1, 2]")
}

#[test]
fn units_and_labels_leave_a_matrix_as_it_is() {
    let desk = Desk::new();
    let expected = desk.value_of(with_b("[[1, 2], [3, 4]]"));
    for text in [
        "stock,bond\n,EUR\n1,2\n3,4",
        ",u1,u2\nunit,EUR,EUR\n101,1,2\n205,3,4",
        "id,u1,u2\n,EUR,EUR\n101,1,2\n205,3,4",
        "asset,u1,u2\n,EUR,EUR\n101,1,2\n205,3,4",
        ",u1,u2\nasset,,\n101,1,2\n205,3,4",
        ",Inputs\na,b\n1,2\n3,4",
        ",u1,u2\n123.456.789,1.000,2\n123.456.790,3,4",
        ",101,205\na,1,2\nb,3,4",
        ",1,2\nb,3,4",
        "u1,u2\n,EUR\n1,2\n3,4",
    ] {
        assert_eq!(desk.write("b", text).value_of(with_b("'b'")), expected, "{text}");
    }
    let output = desk.command("solve problem --out out --no-report").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("b: line 2 has no numbers"));
}

#[test]
fn what_only_an_unknown_shape_could_settle_is_refused() {
    let desk = Desk::new();
    desk.write(
        "p.toml",
        "horizon = 1\ndynamics.B = 1\ninitial.x0 = 1\nconstraint = { kind = 'affine', matrix = 1, values = 'v' }",
    );
    for (text, words) in [
        (",101,205\na,1,2", ["line 1", "ambiguous"]),
        ("asset,value\n,EUR\n101,1.5", ["line 2", "`asset`"]),
        (",0.5\n3,4.5", ["line 1", "empty"]),
    ] {
        desk.write("v", text).fails("solve p.toml --out out", 2, &words);
    }
}
