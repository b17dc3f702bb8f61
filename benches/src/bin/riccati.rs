//! Our side of `benches/riccati.sh`: reads a job as JSON, and prints its time and the controls of its solution.

use std::f64::consts::TAU;

use ppgm::ndarray::Array2;
use ppgm::prelude::*;
use ppgm_benches::timed;
use serde_json::{Value, json};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn matrix(rows: &Value) -> Outcome<Array2<f64>> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone())?;
    Ok(Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat())?)
}

fn problem(job: &Value) -> Outcome<LqProblem> {
    let [a, b, c, d, q, s, r, g] = ["a", "b", "c", "d", "q", "s", "r", "g"].map(|name| matrix(&job[name]));
    let (a, b, c) = (a?, b?, c?);
    let (n, m) = b.dim();
    let mut dynamics = match &job["swing"] {
        Value::Null => LinearDynamics::builder(b).a(a),
        swing => {
            let swing = matrix(swing)?;
            LinearDynamics::builder(b).a(Coefficient::function(move |t| &swing * (TAU * t).sin() + &a, []))
        }
    };
    if c.iter().any(|&entry| entry != 0.0) {
        dynamics = dynamics.noise(Noise::new().c(c).d(d?));
    }
    let running = QuadraticCost::builder(n, m).q(q?).s(s?).r(r?).build()?;
    let horizon = job["horizon"].as_f64().ok_or("the job has no horizon")?;
    Ok(Problem::new(dynamics.build()?, running, QuadraticTerminal::new(g?)?, horizon, vec![1.0; n])?)
}

fn main() -> Outcome<()> {
    let job: Value = serde_json::from_str(&std::io::read_to_string(std::io::stdin())?)?;
    let (problem, states) = (problem(&job)?, matrix(&job["states"])?);
    let times: Vec<f64> = serde_json::from_value(job["times"].clone())?;
    let controls = |policy: &LinearPolicy| -> ppgm::Result<Vec<Vec<f64>>> {
        times.iter().map(|&t| Ok(policy.gain(t)?.dot(&states).iter().copied().collect())).collect()
    };
    let number = |name: &str| job[name].as_f64().ok_or(format!("the job has no {name}"));
    let result = match job["solver"].as_str() {
        Some("riccati") => {
            let solver = Riccati::new().tolerance(number("tolerance")?);
            let (solution, seconds) = timed(|| solver.solve(&problem))?;
            json!({"seconds": seconds, "controls": controls(solution.policy())?, "work": solution.evaluations()})
        }
        Some("lq-pgm") => {
            let solver = LqPgm::new().step_rule(StepRule::Fixed(number("step")?)).tolerance(number("tolerance")?);
            let (solution, seconds) = timed(|| solver.solve(&problem))?;
            json!({"seconds": seconds, "controls": controls(solution.policy())?, "work": solution.history().len()})
        }
        Some("algebraic") => {
            let (solution, seconds) =
                timed(|| StationaryRiccati::new().solve(problem.dynamics(), problem.running_cost()))?;
            json!({"seconds": seconds, "controls": controls(solution.policy())?, "work": solution.iterations()})
        }
        _ => return Err("the solver must be riccati, lq-pgm or algebraic".into()),
    };
    println!("{result}");
    Ok(())
}
