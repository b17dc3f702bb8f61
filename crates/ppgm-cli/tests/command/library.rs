//! Solutions pass between the library and the command.

use ppgm::formula::Model;
use ppgm::prelude::*;

use crate::support::*;

#[test]
fn the_command_opens_what_a_program_saved() -> ppgm::Result<()> {
    let model = Model::draft();
    let (angle, torque) = (model.state("angle"), model.control("torque"));
    model.evolve(angle, (torque - angle.sin()) * model.dt() + 0.3 * model.noise());
    model.running_cost(torque * torque + 4.0 * angle * angle);
    let problem = model.build()?.problem(1.0, [2.0])?.with_prox(prox::Bounds::new([-0.5], [0.5])?)?;
    let (desk, solution) = (Desk::new(), DeepSolver::new().solve(&problem)?);
    solution.save(desk.path("saved"))?;

    let printed = desk.write("points.csv", "t,angle\n0,2\n0.9,0.6\n").run("control saved points.csv");
    assert!(printed.starts_with("torque\n"));
    assert_eq!(numbers(&printed), [-0.5, solution.policy().control(0.9, &[0.6])?[0]]);
    let value = desk.json("evaluate saved --paths 2000")["value"].as_f64().unwrap();
    assert!((value / solution.cost().mean - 1.0).abs() < 5e-3);
    Ok(())
}

#[test]
fn a_program_opens_what_the_command_saved() -> ppgm::Result<()> {
    let desk = Desk::new();
    let value = desk.value_of(ACTUATOR);
    let solution = ppgm::files::load_solution(desk.path("out"))?;
    assert_eq!(solution.cost().mean, value);
    let problem = ppgm::files::parse_problem(ACTUATOR)?;
    assert_eq!(ppgm::Solution::load(desk.path("out"), &problem)?.cost(), ppgm::solve(&problem)?.cost());
    Ok(())
}
