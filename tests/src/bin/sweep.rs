//! Runs the default deep solver on generated problems, and counts how many it gets right.

use std::process::ExitCode;
use std::time::Instant;

use ppgm::prelude::*;
use ppgm_tests::generated::{Draw, Verdict, finance, plant};

const USAGE: &str = "usage: sweep finance|plant FIRST_SEED COUNT [STRIDE]";

/// One draw. An error of the solver counts as unconverged.
struct Run {
    seed: u64,
    verdict: Verdict,
    seconds: f64,
}

fn run(seed: u64, draw: &Draw<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>) -> Run {
    let started = Instant::now();
    let (verdict, seconds, detail) = match draw.solve_with(&DeepSolver::new()) {
        Ok(outcome) => (outcome.verdict(), outcome.seconds, outcome.to_string()),
        Err(error) => (Verdict::Unconverged, started.elapsed().as_secs_f64(), format!("error: {error}")),
    };
    println!("{seed:<5} {:<11} {detail} | {}", format!("{verdict:?}"), draw.description);
    Run { seed, verdict, seconds }
}

fn summarise(runs: &[Run]) {
    println!();
    for (verdict, label) in [
        (Verdict::Accurate, "converged within 1%"),
        (Verdict::Tolerable, "converged within 1% to 2%"),
        (Verdict::Wrong, "converged and wrong"),
        (Verdict::Unconverged, "unconverged"),
    ] {
        let seeds: Vec<u64> = runs.iter().filter(|run| run.verdict == verdict).map(|run| run.seed).collect();
        let listed =
            if verdict == Verdict::Accurate || seeds.is_empty() { String::new() } else { format!(" {seeds:?}") };
        println!("{label}: {} of {}{listed}", seeds.len(), runs.len());
    }
    let mut seconds: Vec<f64> = runs.iter().map(|run| run.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    if let Some(longest) = seconds.last() {
        println!("seconds: median {:.2}, longest {longest:.2}", seconds[seconds.len() / 2]);
    }
}

fn sweep(arguments: &[String]) -> Option<Vec<Run>> {
    let (generator, numbers) = arguments.split_first()?;
    let numbers: Vec<u64> = numbers.iter().map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let (first, count, stride) = match numbers[..] {
        [first, count] => (first, count, 1),
        [first, count, stride] => (first, count, stride),
        _ => return None,
    };
    let seeds = (0..count).map(|index| first.wrapping_add(index.wrapping_mul(stride)));
    match generator.as_str() {
        "finance" => Some(seeds.map(|seed| run(seed, &finance(seed))).collect()),
        "plant" => Some(seeds.map(|seed| run(seed, &plant(seed))).collect()),
        _ => None,
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(runs) = sweep(&arguments) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    summarise(&runs);
    ExitCode::SUCCESS
}
