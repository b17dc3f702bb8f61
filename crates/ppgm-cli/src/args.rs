use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::error::ErrorKind;
use clap::{Args, Parser, Subcommand, ValueEnum};
use ppgm::deep::{Device, Engine};

use crate::failure::Failure;
use crate::output;

/// Stochastic optimal control with control-dependent noise and constraints.
///
/// Exit status: 0 solved; 2 bad input; 3 no solution, or not converged.
#[derive(Parser)]
#[command(name = "ppgm", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a commented problem file to start from
    New(New),
    /// Solve a problem, and save the solution with a report
    Solve(Solve),
    /// Print a saved policy's controls at the points of a CSV file
    Control(Control),
    /// Estimate a saved policy's cost by Euler–Maruyama
    Evaluate(Evaluate),
    /// Write sample paths under a saved policy, as CSV or .npy
    Simulate(Simulate),
    /// Tell which convergence assumption holds, and measure the contraction rate
    Check(Check),
    /// Run every experiment of the paper: a table and six figures
    Paper(Paper),
}

#[derive(Args)]
pub struct New {
    /// Which problem to print
    #[arg(value_parser = template_names(), default_value = "actuator")]
    pub template: String,
}

fn template_names() -> PossibleValuesParser {
    PossibleValuesParser::new(ppgm::files::templates().iter().map(|it| PossibleValue::new(it.name).help(it.about)))
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// Riccati where it applies; grid for boundaries, jumps, stopping, a discount or no end, in up to two states; else deep
    Auto,
    /// Exact, for a linear-quadratic model: no constraint, or a scalar state with a cone
    Riccati,
    /// The policy gradient iteration, without constraints
    LqPgm,
    /// Neural networks, for any model, constraint or penalty
    Deep,
    /// The paper's Algorithm 2 as published: far less accurate, and it seldom converges
    Paper,
    /// Finite differences, for up to three continuous states, with boundaries, jumps, regimes and stopping
    Grid,
}

impl Method {
    /// `None` leaves the choice to the solver.
    pub fn chosen(self) -> Option<ppgm::Method> {
        match self {
            Self::Auto => None,
            Self::Riccati => Some(ppgm::Method::Riccati),
            Self::LqPgm => Some(ppgm::Method::LqPgm),
            Self::Deep => Some(ppgm::Method::Deep),
            Self::Paper => Some(ppgm::Method::Paper),
            Self::Grid => Some(ppgm::Method::Grid),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    Embedded,
    Torch,
}

#[derive(Args)]
pub struct EngineChoice {
    /// What runs the networks
    #[arg(long, value_enum, default_value_t = EngineName::Embedded)]
    engine: EngineName,
    /// Run libtorch on this CUDA device
    #[arg(long, value_name = "INDEX")]
    gpu: Option<usize>,
}

impl EngineChoice {
    pub fn engine(&self) -> Result<Engine, Failure> {
        match (self.engine, self.gpu) {
            (EngineName::Embedded, None) => Ok(Engine::Embedded),
            (EngineName::Embedded, Some(_)) => Err(Failure::input("--gpu needs --engine torch")),
            (EngineName::Torch, gpu) => Ok(Engine::Torch(gpu.map_or(Device::Cpu, Device::Cuda))),
        }
    }
}

#[derive(Args)]
pub struct Resources {
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Resources {
    pub fn start(&self) -> Result<(), Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global().map_err(|error| Failure::input(format!("cannot start the threads: {error}")))
    }
}

#[derive(Args)]
pub struct Sharing {
    #[command(flatten)]
    pub resources: Resources,
    /// Share the paths among the ranks of an MPI job
    #[arg(long)]
    pub mpi: bool,
}

#[derive(Args)]
pub struct Parameters {
    /// Give one of the file's parameters another value or formula; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

impl Parameters {
    pub fn overrides(&self) -> Result<BTreeMap<String, String>, Failure> {
        let mut overrides = BTreeMap::new();
        for setting in &self.set {
            let malformed = || Failure::input(format!("--set: expected NAME=VALUE, found `{setting}`"));
            let (name, value) = setting.split_once('=').ok_or_else(malformed)?;
            if overrides.insert(name.trim().into(), value.trim().into()).is_some() {
                return Err(Failure::input(format!("--set: `{}` is given twice", name.trim())));
            }
        }
        Ok(overrides)
    }
}

#[derive(Args)]
pub struct Solve {
    /// A TOML or JSON problem file
    pub problem: PathBuf,
    #[command(flatten)]
    pub parameters: Parameters,
    /// The folder for solution.safetensors, report.html and history.csv; other files in it are left alone
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// How to solve it
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    pub method: Method,
    #[command(flatten)]
    pub engine: EngineChoice,
    /// The seed of the deep and paper methods
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The relative tolerance [default: 1e-8 for riccati, 1e-7 for lq-pgm, 0.02 for deep and paper, 0.001 to 0.01 for grid]
    #[arg(long, value_name = "X")]
    pub tolerance: Option<f64>,
    /// For deep, go on until the gap to the optimum is at most this share of the cost
    #[arg(long, value_name = "SHARE")]
    pub max_gap: Option<f64>,
    /// The budget of iterations [default: 1000 for lq-pgm, 60 for deep, 200 for paper]
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
    /// The budget of time; an iteration that is running then is dropped
    #[arg(long, value_name = "SECONDS")]
    pub time_limit: Option<f64>,
    /// On an infinite horizon, stabilise even a mode that the cost ignores
    #[arg(long)]
    pub only_stabilising: bool,
    /// Go on from where an unfinished deep run into the same folder stopped
    #[arg(long)]
    pub resume: bool,
    /// Start from the policy of the solution in this folder, such as one for nearby parameters
    #[arg(long, value_name = "DIR")]
    pub start_from: Option<PathBuf>,
    /// Write a checkpoint of a deep run whenever this much work could be lost
    #[arg(long, value_name = "SECONDS", default_value_t = 1)]
    pub checkpoint_every: u64,
    /// Do not write report.html
    #[arg(long)]
    pub no_report: bool,
    #[command(flatten)]
    pub sharing: Sharing,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Control {
    /// The folder of a solution
    pub dir: PathBuf,
    /// A CSV file with a column t, and one for each state under its name or as x1, ..., xn
    pub points: PathBuf,
}

#[derive(Args)]
pub struct Evaluate {
    /// The folder of a solution
    pub dir: PathBuf,
    /// The number of paths [default: 100000, or fewer if the cost needs many time steps]
    #[arg(long, value_name = "N")]
    pub paths: Option<usize>,
    /// Take this many plain Euler steps [default: halve the step until the cost settles, and extrapolate]
    #[arg(long, value_name = "N")]
    pub steps: Option<usize>,
    /// Also measure how much more than the optimum the policy costs
    #[arg(long)]
    pub gap: bool,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub sharing: Sharing,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Simulate {
    /// The folder of a solution
    pub dir: PathBuf,
    /// A .csv or .npy file to write [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// The number of paths
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub paths: usize,
    /// The number of Euler steps [default: as many as the cost needs]
    #[arg(long, value_name = "N")]
    pub steps: Option<usize>,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Check {
    /// A TOML or JSON problem file
    pub problem: PathBuf,
    #[command(flatten)]
    pub parameters: Parameters,
    /// The step size τ [default: a safe one]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub step_size: Option<f64>,
    /// The depth of the scenario tree [default: 12, or less with several noises]
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Paper {
    /// The folder for the table and the figures
    #[arg(long, value_name = "DIR", default_value = "paper")]
    pub out: PathBuf,
    #[command(flatten)]
    pub engine: EngineChoice,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub resources: Resources,
}

/// Prints help, or moves the cause of a usage error to the last line, where scripts look for it.
pub fn explain(error: &clap::Error) -> Result<(), Failure> {
    let text = error.render().to_string();
    if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) {
        return output::print(&text);
    }
    let Some((cause, advice)) = text.strip_prefix("error: ").and_then(|text| text.split_once("\n\n")) else {
        output::note(text.trim_end());
        return Err(Failure::input("a command is needed"));
    };
    output::note(advice.trim_end());
    Err(Failure::input(cause.split_whitespace().collect::<Vec<_>>().join(" ")))
}
