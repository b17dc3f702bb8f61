use crate::args::Control;
use crate::failure::Failure;
use crate::input::read_points;
use crate::output;
use crate::solution::Solution;

pub fn control(arguments: &Control) -> Result<(), Failure> {
    let (solution, model) = Solution::load(&arguments.dir)?;
    let policy = solution.policy();
    let points = read_points(&arguments.points, &model.names.states)?;
    let mut text = model.names.controls.join(",") + "\n";
    let mut outside = Vec::new();
    for point in &points {
        let (t, x) = (point.values[0], &point.values[1..]);
        let place = || format!("{}: line {}", arguments.points.display(), point.line);
        let control = policy.control(t, x).map_err(|error| Failure::input(error.to_string()).at(place()))?;
        // Adding zero turns −0 into 0.
        text += &(control.iter().map(|u| format!("{:?}", u + 0.0)).collect::<Vec<_>>().join(",") + "\n");
        if matches!(&solution, Solution::Deep(deep) if !deep.policy().covers(t, x)) {
            outside.push(point.line);
        }
    }
    if let Some(first) = outside.first() {
        let (count, all) = (outside.len(), points.len());
        output::note(format!(
            "warning: {count} of {all} points, first on line {first}, lie outside the region that the policy was trained on"
        ));
    }
    output::print(&text)
}
