//! Checks the problems of `docs/gallery.md` and `docs/mandates.md` against their known answers, and draws their pictures.

mod answers;
mod on_grids;

use std::path::Path;

use ndarray::s;
use ppgm_core::{AnyProblem, FnPolicy};
use ppgm_sde::Simulator;
use ppgm_solve::Solution;

use crate::chart::Axis::Linear;
use crate::chart::{self, Chart, spaced};

/// The deep solver's default tolerance.
const LARGEST_ERROR: f64 = 0.02;
const PICTURE_WIDTH: u32 = 560;

/// How a picture shows the controls.
#[derive(Clone, Copy)]
enum View {
    /// Each over time, at the starting state.
    OverTime,
    /// The first along the first state, between these values, at three times.
    AlongState(f64, f64),
    /// Each along the second state, between these values, half way to the horizon.
    AlongFactor(f64, f64),
}

struct Entry {
    name: &'static str,
    /// Takes the time that is left, and the state.
    answer: fn(f64, &[f64]) -> Vec<f64>,
    view: View,
}

const GALLERY: [Entry; 10] = [
    Entry { name: "merton", answer: answers::merton, view: View::OverTime },
    Entry { name: "heston", answer: answers::heston, view: View::OverTime },
    Entry { name: "execution", answer: answers::execution, view: View::AlongState(0.0, 1.0) },
    Entry { name: "reinsurance", answer: answers::reinsurance, view: View::OverTime },
    Entry { name: "pension", answer: answers::pension, view: View::AlongState(2.0, 5.0) },
    Entry { name: "growth", answer: answers::growth, view: View::AlongState(1.5, 5.0) },
    Entry { name: "fishery", answer: answers::fishery, view: View::OverTime },
    Entry { name: "docking", answer: answers::docking, view: View::AlongState(-1.5, 1.5) },
    Entry { name: "satellite", answer: answers::satellite, view: View::OverTime },
    Entry { name: "mandate", answer: answers::mandate, view: View::AlongFactor(-2.5, 2.5) },
];

fn solve(name: &str) -> Solution {
    let template = ppgm_files::templates().iter().find(|template| template.name == name).unwrap();
    ppgm_solve::solve(ppgm_files::parse_problem(template.text).unwrap())
        .unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn save(name: &str, picture: Chart) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../docs/gallery/{name}.svg"));
    std::fs::write(path, chart::svg_of_width(&[picture], PICTURE_WIDTH).unwrap()).unwrap();
}

struct Solved<'a> {
    entry: &'a Entry,
    problem: AnyProblem,
    solution: Solution,
}

impl<'a> Solved<'a> {
    fn new(entry: &'a Entry) -> Self {
        let solution = solve(entry.name);
        Self { entry, problem: solution.problem().unwrap().clone(), solution }
    }

    fn exact(&self, t: f64, x: &[f64]) -> Vec<f64> {
        (self.entry.answer)(self.problem.horizon() - t, x)
    }

    /// The largest of the controls' relative errors in mean square, along optimal paths from the start box.
    fn error(&self) -> f64 {
        let problem = &self.problem;
        let (n, m) = (problem.state_dim(), problem.control_dim());
        let optimal = FnPolicy::new(n, m, |t, x, u| u.copy_from_slice(&self.exact(t, x)));
        let simulator = Simulator::new().paths(256).random_start(problem.start_box().is_some());
        let paths = simulator.sample(problem, &optimal).unwrap();

        let mut squares = vec![(0.0, 0.0); m];
        for (path, step) in ndarray::indices((paths.costs.len(), paths.times.len() - 1)) {
            let found = self
                .solution
                .policy()
                .control(paths.times[step], &paths.states.slice(s![path, step, ..]).to_vec())
                .unwrap();
            for (control, (gap, size)) in squares.iter_mut().enumerate() {
                let exact = paths.controls[[path, step, control]];
                *gap += (found[control] - exact).powi(2);
                *size += exact * exact;
            }
        }
        squares.into_iter().map(|(gap, size)| (gap / size).sqrt()).max_by(f64::total_cmp).unwrap()
    }

    /// Adds a control along `places`, each of which is a position on the axis, a time and a state.
    fn with_curve(&self, chart: Chart, label: &str, control: usize, places: &[(f64, f64, Vec<f64>)]) -> Chart {
        let found = places.iter().map(|(at, t, x)| (*at, self.solution.policy().control(*t, x).unwrap()[control]));
        let exact = places.iter().map(|(at, t, x)| (*at, self.exact(*t, x)[control]));
        chart.line(label, found).reference("", exact)
    }

    fn picture(&self) -> Chart {
        let (problem, states, controls) = (&self.problem, self.solution.state_names(), self.solution.control_names());
        let title = format!("{}: solved, and known (dashed)", self.entry.name);
        let each_control = |axis: &str, places: Vec<_>| {
            let chart = Chart::new(&title, (axis, Linear), ("control", Linear));
            controls.iter().enumerate().fold(chart, |chart, (j, name)| self.with_curve(chart, name, j, &places))
        };
        match self.entry.view {
            View::OverTime => each_control(
                "time",
                spaced(0.0, problem.horizon(), 61).map(|t| (t, t, problem.start().to_vec())).collect(),
            ),
            View::AlongFactor(low, high) => {
                let place = |factor| (factor, 0.5 * problem.horizon(), vec![problem.start()[0], factor]);
                each_control(&states[1], spaced(low, high, 101).map(place).collect())
            }
            View::AlongState(low, high) => {
                let chart = Chart::new(&title, (&states[0], Linear), (&controls[0], Linear));
                [0.2, 0.6, 0.95].into_iter().fold(chart, |chart, share| {
                    let t = share * problem.horizon();
                    let places: Vec<_> = spaced(low, high, 41).map(|x| (x, t, vec![x])).collect();
                    self.with_curve(chart, &format!("t = {}", ppgm_core::internal::Short(t)), 0, &places)
                })
            }
        }
    }
}

#[test]
fn each_problem_is_solved_to_its_known_answer() {
    for entry in &GALLERY {
        let error = Solved::new(entry).error();
        assert!(error < LARGEST_ERROR, "{}: {error}", entry.name);
    }
}

#[test]
#[ignore = "it writes to docs/gallery"]
fn draw_the_pictures() {
    for entry in &GALLERY {
        let solved = Solved::new(entry);
        save(entry.name, solved.picture());
        println!("{:12} {:.2e}", entry.name, solved.error());
    }
}
