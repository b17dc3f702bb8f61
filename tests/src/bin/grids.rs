//! Measures the grid solver against closed forms, and the deep solver against the grid.
//!
//! `grids textbook FIRST END [FAMILY]` or `grids oracle FIRST END` takes the seeds from `FIRST` to before `END`.

use std::ops::{ControlFlow, Range};
use std::time::Duration;

use ppgm::{AnyProblem, Method, Result, Solution, Solver, Status};
use ppgm_tests::generated::{Textbook, nonlinear};

const TIME_LIMIT: Duration = Duration::from_secs(15);

fn run(method: Method, problem: &AnyProblem) -> Result<Solution> {
    Solver::new().method(method).time_limit(TIME_LIMIT).run(problem, |_, _| ControlFlow::Continue(()))
}

fn in_brief(solution: &Solution) -> String {
    format!("{:?} in {:.5} s", solution.status(), solution.seconds().unwrap_or(f64::NAN))
}

fn textbook(seeds: Range<u64>, only: Option<&String>) -> Result<()> {
    for family in Textbook::families().filter(|family| only.is_none_or(|only| only == family)) {
        for seed in seeds.clone() {
            let Textbook { problem, cost } = Textbook::draw(family, seed)?;
            let line = run(Method::Grid, &problem).map(|solution| {
                let (error, stated) = (solution.cost().mean - cost, solution.cost().grid_error.unwrap_or(f64::NAN));
                format!(
                    "error {:.1e}, stated {:.1e}, {}",
                    (error / cost).abs(),
                    stated / cost.abs(),
                    in_brief(&solution)
                )
            });
            println!("{family:20}{seed:3}  {}", line.unwrap_or_else(|error| error.to_string()));
        }
    }
    Ok(())
}

fn oracle(seeds: Range<u64>) -> Result<()> {
    let (mut close, mut wrong) = (0, 0);
    for seed in seeds.clone() {
        let problem = nonlinear(seed)?;
        match (run(Method::Grid, &problem), run(Method::Deep, &problem)) {
            (Ok(grid), Ok(deep)) => {
                let excess = deep.cost().mean / grid.cost().mean - 1.0;
                close += usize::from(excess.abs() <= 0.01);
                wrong += usize::from(excess.abs() > 0.01 && deep.status() == Status::Converged);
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
    println!("of {}, {close} are within 1%, and {wrong} are converged and not", seeds.count());
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [task, first, end, only @ ..] if task == "textbook" => {
            Ok(textbook(first.parse()?..end.parse()?, only.first())?)
        }
        [task, first, end] if task == "oracle" => Ok(oracle(first.parse()?..end.parse()?)?),
        _ => Err("usage: grids textbook FIRST END [FAMILY], or grids oracle FIRST END".into()),
    }
}
