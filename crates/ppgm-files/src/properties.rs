//! No input makes a reader panic or hang.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::node::parse_matrix_file;
use super::parse_problem;
use super::points::parse_points;
use super::text::decode;

const PROBLEMS: [&str; 4] = [
    include_str!("../problems/merton.toml"),
    include_str!("../problems/actuator.toml"),
    include_str!("../problems/regulator.toml"),
    r#"{"horizon": 1, "dynamics": {"B": [[1, 2, 3]], "noise": [{"D": [1, 0, 1]}]}, "initial": {"x0": [1]}, "constraint": {"kind": "product",
       "parts": [{"size": 2, "kind": "polyhedron", "matrix": [[1, 1]], "bounds": [1]}, {"size": 1, "kind": "box", "upper": [null]}]}}"#,
];
const TABLES: [&str; 2] = ["t,x1,x2\n0,1.5,-2\n\n0.5,1e-3,4\n", "sep=;\nTitle\n;a;b\nr;1,5;2\ns;3;\"4\"\n"];

/// A file with a few runs of bytes replaced by pieces that mean something to a reader.
fn damaged(originals: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let meaningful =
        r#"[\[\]{}=,;:"'#\n\t .eE+-]|[0-9]{1,20}|inf|nan|null|-Infinity|\[\]|\[\[\]\]|1e308|é|\x00|x1|times|values"#;
    let piece =
        prop_oneof![8 => meaningful.prop_map(String::into_bytes), 1 => prop::collection::vec(any::<u8>(), 0..4)];
    (prop::sample::select(originals), prop::collection::vec((any::<Index>(), 0..6usize, piece), 0..5)).prop_map(
        |(mut bytes, edits)| {
            for (place, length, piece) in edits {
                let start = place.index(bytes.len() + 1);
                bytes.splice(start..(start + length).min(bytes.len()), piece);
            }
            bytes
        },
    )
}

fn without_comments(text: &str) -> Vec<u8> {
    text.lines().map(|line| line.split('#').next().unwrap().trim().to_owned() + "\n").collect::<String>().trim().into()
}

fn npy() -> Vec<u8> {
    let header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }\n";
    [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header, &[0x3f; 32]].concat()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_problem_is_read_or_refused_with_a_reason(bytes in damaged(PROBLEMS.map(without_comments).to_vec())) {
        match decode(bytes).and_then(|text| Ok(parse_problem(&text)?)) {
            Ok(problem) => prop_assert_eq!(problem.state_names().len(), problem.start().len()),
            Err(failure) => prop_assert!(failure.to_string().len() > 10),
        }
    }

    #[test]
    fn a_damaged_table_gives_numbers_or_is_refused(bytes in damaged(vec![TABLES[0].into(), TABLES[1].into(), npy()]), rows in prop::option::of(1..4usize)) {
        if let Ok(matrix) = parse_matrix_file(&bytes, (rows, rows)) {
            prop_assert!(matrix.entries.len() <= bytes.len());
        }
        let states = ["x1".into(), "x2".into()];
        if let Ok(points) = decode(bytes).and_then(|text| parse_points(&text, &states)?.0.collect::<Result<Vec<_>, _>>()) {
            prop_assert!(points.iter().all(|point| point.values.len() == 3 && point.values.iter().all(|value| !value.is_nan())));
        }
    }
}

#[test]
fn deep_nesting_is_refused() {
    for (start, open) in [("{\"horizon\": ", "["), ("horizon = ", "["), ("horizon = ", "{a = "), ("", "a.")] {
        assert!(parse_problem(&(start.to_owned() + &open.repeat(100_000) + "a = 1")).is_err());
    }
}
