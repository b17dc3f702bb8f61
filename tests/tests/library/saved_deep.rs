//! The default deep method's files: those of version 1 open whole, and no damage to one of version 2 is a panic.

use std::path::{Path, PathBuf};

use approx::assert_abs_diff_eq;
use ppgm::deep::{DeepIterate, DeepSolution};
use ppgm::ndarray::{ArrayD, Axis, Slice};
use ppgm::prelude::*;
use ppgm_archive::Archive;
use ppgm_tests::generated::{Wide, WideFamily, wide};
use serde_json::{Value, json};

use crate::support::*;

/// These files must never be written again: they stand for what users have stored.
fn version_one(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/ppgm-cli/tests/command/version-1").join(name)
}

/// That of `saturated.toml`.
fn stored_problem() -> LqProblem<prox::Bounds> {
    let problem = Scalar { a: 0.5, b: 1.0, c: 0.1, d: 0.3, sigma: 0.8, q: 1.0, r: 0.3, g: 1.0 }.problem(0.5);
    problem.with_prox(limits()).unwrap().with_start_box([-2.0], [2.0]).unwrap()
}

fn limits() -> prox::Bounds {
    prox::Bounds::new([-2.0], [0.1]).unwrap()
}

fn numbers(name: &str) -> Vec<f64> {
    let text = std::fs::read_to_string(version_one(name)).unwrap();
    text.lines().skip(1).flat_map(|line| line.split(',')).map(|cell| cell.parse().unwrap()).collect()
}

fn controls(policy: &impl Policy) -> Vec<f64> {
    numbers("saturated.points.csv").chunks(2).flat_map(|point| policy.control(point[0], &point[1..]).unwrap()).collect()
}

#[test]
fn a_version_one_solution_keeps_its_controls_when_saved_again() -> ppgm::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution");
    let old = DeepSolution::load(version_one("saturated.safetensors"), limits())?;
    assert_abs_diff_eq!(controls(old.policy())[..], numbers("saturated.controls.csv")[..], epsilon = 1e-12);
    assert_eq!((old.status(), old.history().len()), (Status::Converged, 5));
    assert_abs_diff_eq!(old.cost().mean, 0.4086289999636555, epsilon = 1e-15);
    assert!(old.policy().covers(0.2, &[0.3]) && !old.policy().covers(0.2, &[30.0]));

    old.save(&path)?;
    let new = DeepSolution::load(&path, limits())?;
    assert_eq!(
        (controls(new.policy()), new.cost(), new.history()),
        (controls(old.policy()), old.cost(), old.history())
    );
    Ok(())
}

#[test]
fn a_version_one_checkpoint_resumes_from_its_policy_and_converges() -> ppgm::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let old = DeepIterate::load(version_one("saturated.checkpoint.safetensors"), limits())?;
    assert_abs_diff_eq!(controls(old.policy())[..], numbers("saturated.checkpoint.controls.csv")[..], epsilon = 1e-12);
    old.save(&path)?;
    assert_eq!(controls(DeepIterate::load(&path, limits())?.policy()), controls(old.policy()));

    let resumed = DeepSolver::new().resume(&stored_problem(), old, go_on)?;
    assert_eq!(resumed.status(), Status::Converged);
    assert_abs_diff_eq!(resumed.cost().mean, 0.4086, epsilon = 4e-3);
    // From the idle control, the first step has length 0.85.
    assert!(resumed.history()[3].step_norm < 0.3, "{:?}", resumed.history()[3]);
    Ok(())
}

/// The file's fields, and the names of its arrays.
fn contents(path: &Path) -> (serde_json::Map<String, Value>, Vec<String>) {
    let bytes = std::fs::read(path).unwrap();
    let (length, rest) = bytes.split_first_chunk().unwrap();
    let mut header: serde_json::Map<_, _> =
        serde_json::from_slice(&rest[..u64::from_le_bytes(*length) as usize]).unwrap();
    let metadata = header.remove("__metadata__").unwrap();
    header.retain(|_, tensor| tensor["dtype"] == "F64");
    (serde_json::from_str(metadata["ppgm"].as_str().unwrap()).unwrap(), header.keys().cloned().collect())
}

/// The value with each of its parts in turn replaced by something wrong.
fn damaged_values(value: &Value) -> Vec<Value> {
    let mut found = vec![json!(null), json!(true), json!(false), json!(0), json!(1), json!(-1), json!(1e300)];
    found.extend([json!(u64::MAX), json!(1_u64 << 40), json!([]), json!([{"state": 7, "at": 0, "side": 1}])]);
    for (key, part) in value.as_object().into_iter().flatten() {
        found.extend(damaged_values(part).into_iter().map(|part| {
            let mut whole = value.clone();
            whole[key] = part;
            whole
        }));
    }
    found
}

fn cut(array: &ArrayD<f64>, axis: usize, length: usize) -> ArrayD<f64> {
    array.slice_axis(Axis(axis), Slice::from(..length.min(array.len_of(Axis(axis))))).to_owned()
}

fn damaged_arrays(array: &ArrayD<f64>) -> Vec<ArrayD<f64>> {
    let shortened = (0..array.ndim()).flat_map(|axis| [0, 1, 2].map(|length| cut(array, axis, length)));
    let scaled = [0.0, -1.0, 1e300, f64::NAN].map(|factor| array * factor);
    shortened.chain(scaled).chain([array.clone().insert_axis(Axis(0))]).collect()
}

/// The checksum stops an accident, so this damages what lies behind it, as a faulty writer would.
#[test]
fn no_damage_to_a_version_two_file_is_a_panic() -> ppgm::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution");
    DeepSolver::new().max_iterations(2).run(&stored_problem(), go_on)?.save(&path)?;
    let (whole, (fields, names)) = (Archive::read(&path)?, contents(&path));
    assert_eq!(fields["version"], 2);

    let mut refused = 0;
    let mut open = |damage: &dyn Fn(&mut Archive)| {
        let mut archive = whole.clone();
        damage(&mut archive);
        let Ok(solution) = DeepSolution::from_archive(&archive, limits()) else { return refused += 1 };
        for t in [0.0, 0.2, 0.5] {
            solution.policy().covers(t, &[0.3]);
            assert!(solution.policy().control(t, &[0.3]).into_iter().flatten().all(f64::is_finite));
        }
        solution.save(&path).unwrap();
    };
    for (name, value) in &fields {
        damaged_values(value).iter().for_each(|value| open(&|archive| archive.set(name, value)));
    }
    let array = |name: &str| -> ArrayD<f64> { whole.unchecked_array(name).unwrap() };
    for name in &names {
        damaged_arrays(&array(name)).iter().for_each(|array| open(&|archive| archive.set_array(name, array.clone())));
    }
    // Arrays that agree with each other on too few steps.
    for steps in [0, 1] {
        open(&|archive| {
            for name in names.iter().filter(|name| !name.starts_with("fingerprint")) {
                let is_mesh = name.ends_with("times") || name == "mesh";
                let times = ppgm::ndarray::aview1(&[0.0, 0.5][..=steps]).to_owned().into_dyn();
                archive.set_array(name, if is_mesh { times } else { cut(&array(name), 0, steps) });
            }
        });
    }
    assert!(refused > 300, "{refused}");
    Ok(())
}

#[test]
fn no_damage_to_the_splines_of_ridges_is_a_panic() -> ppgm::Result<()> {
    let problem = wide(Wide { family: WideFamily::Phases, states: 8, is_rotated: true, seed: 12 })?.problem;
    let whole = DeepSolver::new().max_iterations(2).run(&problem, go_on)?.to_archive();
    let mut refused = 0;
    for name in ["policy.splines", "policy.hidden", "adjoint.splines"] {
        for array in damaged_arrays(&whole.unchecked_array(name)?) {
            let mut archive = whole.clone();
            archive.set_array(name, array);
            match DeepSolution::from_archive(&archive, problem.prox().clone()) {
                Ok(solution) => drop((solution.policy().control(0.1, &[0.3; 8]), solution.value(0.1, &[0.3; 8]))),
                Err(_) => refused += 1,
            }
        }
    }
    // Every array that was cut, reshaped or made NaN.
    assert_eq!(refused, 3 * 11);
    Ok(())
}
