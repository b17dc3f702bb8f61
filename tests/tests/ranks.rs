//! The library under `mpirun`, on this machine's shared memory.
#![cfg(feature = "mpi")]

use std::process::Command;

const PROGRAM: &str = env!("CARGO_BIN_EXE_on_ranks");

/// The exit status, standard output and standard error. A hang ends with the time limit's status, 110.
fn on_ranks(ranks: usize, job: &str) -> (Option<i32>, String, String) {
    let options = include_str!("../mpirun-options").split_whitespace();
    let output =
        Command::new("mpirun").args(options).args(["-n", &ranks.to_string(), PROGRAM, "mpi", job]).output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap(), String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn simulations_gaps_and_sweeps_equal_one_process_bit_for_bit() {
    for (job, words) in [
        ("simulate", ["paths: 1301", "paths: 7"]),
        ("gap", ["excess", "Certified"]),
        ("sweep", ["LostDefiniteness { time: Some(1.0) }), Ok((0.5, ", "input 4: this problem panics\" }), Ok((0.3, "]),
        ("awkward", ["x\": NaN", "[Ok(None), Ok(Some(None)), Ok(Some(Some(1)))]"]),
    ] {
        let alone = String::from_utf8(Command::new(PROGRAM).args(["alone", job]).output().unwrap().stdout).unwrap();
        assert!(words.iter().all(|word| alone.contains(word)), "{alone}");
        for ranks in 1..=3 {
            let (status, output, errors) = on_ranks(ranks, job);
            assert_eq!((status, &output), (Some(0), &alone), "{errors}");
        }
    }
}

#[test]
fn a_failure_on_one_rank_ends_them_all_with_its_message() {
    let (status, output, _) = on_ranks(3, "nan");
    assert!(
        status == Some(1) && output.starts_with("the control is not finite at t = 0.55") && output.lines().count() == 1,
        "{output}"
    );
    let (status, _, errors) = on_ranks(3, "panic");
    assert!(status == Some(101) && errors.contains("one rank panics"), "{errors}");
}

#[test]
fn a_result_that_cannot_be_sent_is_an_error_of_its_own() {
    let (_, output, errors) = on_ranks(2, "unsendable");
    let words = ["[Err(", "cannot be sent", "missing field `values`", "Ok(Lopsided { values: [7] })]"];
    assert!(words.iter().all(|word| output.contains(word)), "{output} {errors}");
}

#[test]
fn the_workers_of_a_sweep_are_refused_inside_it() {
    for ranks in [1, 2] {
        let (status, output, errors) = on_ranks(ranks, "nested");
        assert_eq!((status, output.trim()), (Some(0), "[true, true, true, true, false] Ok(()) true"), "{errors}");
    }
}

#[test]
fn only_threads_that_may_call_mpi_do() {
    for job in ["funneled", "wandering"] {
        let (status, _, errors) = on_ranks(2, job);
        assert_eq!(status, Some(0), "{errors}");
    }
}

#[test]
fn two_ranks_train_ridges_and_a_value_together() {
    for job in ["ridges", "value"] {
        let (status, output, errors) = on_ranks(2, job);
        assert_eq!((status, output.trim()), (Some(0), "true"), "{job}: {errors}");
    }
}
