//! Measures the grid solver and the deep solver against closed forms, and against each other.
//!
//! Each task takes the seeds from `FIRST` to before `END`.
//! - `grids textbook FIRST END [FAMILY]` solves closed forms on grids, and `grids deep FIRST END [FAMILY]` with the deep solver.
//! - `grids oracle FIRST END` compares the two on nonlinear problems, and `grids events FIRST END` on problems with events.
//! - `grids show SEED` prints one of the latter as a problem file.
//! - `grids many STATES [FAMILY]` solves large problems with events, whose costs small ones tell.

use std::ops::{ControlFlow, Range};
use std::time::Duration;

use ppgm::{AnyProblem, Method, Result, Solution, Solver, Status};
use ppgm_tests::generated::{MANY_FAMILIES, Reducible, Textbook, events_tables, nonlinear, with_events};

const TIME_LIMIT: Duration = Duration::from_secs(60);
/// The share of the cost by which two solvers may differ, and the tolerance of a grid that decides that.
const CLOSE: f64 = 0.01;
const ORACLE_TOLERANCE: f64 = 0.01;
const USAGE: &str = "usage: grids textbook|deep FIRST END [FAMILY], grids oracle|events FIRST END, grids show SEED, or grids many STATES [FAMILY]";

fn run(solver: Solver, problem: &AnyProblem) -> Result<Solution> {
    solver.time_limit(TIME_LIMIT).run(problem, |_, _| ControlFlow::Continue(()))
}

fn in_brief(solution: &Solution) -> String {
    format!("{:?} in {:.5} s", solution.status(), solution.seconds().unwrap_or(f64::NAN))
}

fn textbook(method: Method, seeds: Range<u64>, only: Option<&String>) -> Result<()> {
    for family in Textbook::families().filter(|family| only.is_none_or(|only| only == family)) {
        for seed in seeds.clone() {
            let Textbook { problem, cost } = Textbook::draw(family, seed)?;
            let line = run(Solver::new().method(method), &problem).map(|solution| {
                let stated = solution.cost().grid_error.or(solution.gap().map(|gap| gap.excess)).unwrap_or(f64::NAN);
                let [error, stated] = [solution.cost().mean - cost, stated].map(|error| (error / cost).abs());
                format!("error {error:.1e}, stated {stated:.1e}, {}", in_brief(&solution))
            });
            println!("{family:20}{seed:3}  {}", line.unwrap_or_else(|error| error.to_string()));
        }
    }
    Ok(())
}

fn many(states: usize, only: Option<&String>) -> Result<()> {
    for family in MANY_FAMILIES.into_iter().filter(|family| only.is_none_or(|only| only == family)) {
        let Reducible { large, small, factor } = Reducible::draw(family, states)?;
        let cost = factor * Solver::new().method(Method::Grid).solve(small)?.cost().mean;
        let deep = run(Solver::new(), &large);
        let line = deep.map(|deep| format!("error {:.1e}, {}", (deep.cost().mean / cost - 1.0).abs(), in_brief(&deep)));
        println!("{family:12}{}", line.unwrap_or_else(|error| error.to_string()));
    }
    Ok(())
}

/// Only a grid that has converged judges the deep solver.
fn oracle(draw: fn(u64) -> Result<AnyProblem>, seeds: Range<u64>) -> Result<()> {
    let (mut judged, mut close, mut wrong) = (0, 0, 0);
    for seed in seeds.clone() {
        let problem = draw(seed)?;
        let grid = run(Solver::new().method(Method::Grid).tolerance(ORACLE_TOLERANCE), &problem);
        let is_judged = grid.as_ref().is_ok_and(|grid| grid.status() == Status::Converged);
        judged += usize::from(is_judged);
        match (grid, run(Solver::new().method(Method::Deep), &problem)) {
            (Ok(grid), Ok(deep)) => {
                let excess = deep.cost().mean / grid.cost().mean - 1.0;
                let counts = is_judged && deep.status() == Status::Converged;
                close += usize::from(counts && excess.abs() <= CLOSE);
                wrong += usize::from(counts && excess.abs() > CLOSE);
                println!(
                    "{seed:4}  excess {:+.3}%  grid {}  deep {}",
                    100.0 * excess,
                    in_brief(&grid),
                    in_brief(&deep)
                );
            }
            (grid, deep) => println!("{seed:4}  grid {:?}  deep {:?}", grid.err(), deep.err()),
        }
    }
    println!(
        "of {}, the grid solves {judged}; on those the deep solver converges within 1% on {close}, and beyond on {wrong}",
        seeds.count()
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |index: usize| Ok::<u64, Box<dyn std::error::Error>>(arguments.get(index).ok_or(USAGE)?.parse()?);
    match arguments.first().ok_or(USAGE)?.as_str() {
        "textbook" => textbook(Method::Grid, number(1)?..number(2)?, arguments.get(3))?,
        "deep" => textbook(Method::Deep, number(1)?..number(2)?, arguments.get(3))?,
        "oracle" => oracle(nonlinear, number(1)?..number(2)?)?,
        "events" => oracle(with_events, number(1)?..number(2)?)?,
        "many" => many(number(1)? as usize, arguments.get(2))?,
        "show" => println!("{}", events_tables(number(1)?)),
        _ => return Err(USAGE.into()),
    }
    Ok(())
}
