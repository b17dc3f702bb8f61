//! A tape, and the loop that runs it.

use ppgm_core::Batch;
use ppgm_numerics::Scratch;

use super::elementwise::{self, Values};
use super::instruction::{Computation, Instruction, Operand, Output, Row};
use super::scalars::Scalars;
use super::strip::Strip;
use super::{lowering, registers, sums};
use crate::graph::{Graph, Id};

/// The numbers that all registers together may hold: half of a first-level cache, leaving room for the inputs.
const CACHED_VALUES: usize = 2048;
/// The paths in a strip are a multiple of this, which fills the widest vector loop.
const STRIP_UNIT: usize = 64;
const WIDEST_STRIP: usize = 256;

/// The arguments of a call. Those that a tape does not read may be empty.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub t: f64,
    pub state: Batch<'a>,
    pub control: &'a [f64],
    pub noise: &'a [f64],
    pub adjoint: &'a [f64],
    pub mark: &'a [f64],
}

impl<'a> Inputs<'a> {
    pub fn new(t: f64, state: Batch<'a>, control: &'a [f64]) -> Self {
        Self { t, state, control, noise: &[], adjoint: &[], mark: &[] }
    }
}

#[derive(Debug)]
pub struct Tape {
    scalars: Scalars,
    instructions: Vec<Instruction<Row, usize>>,
    registers: usize,
    strip_width: usize,
}

impl Tape {
    /// The expressions must hold no parameter.
    pub fn compile(graph: &mut Graph, results: &[(Output, Id)]) -> Self {
        let (instructions, scalars) = lowering::lower(graph, results);
        let (instructions, registers) = registers::allocate(graph, &instructions);
        let strip_width =
            (CACHED_VALUES / registers.max(1)).next_multiple_of(STRIP_UNIT).clamp(STRIP_UNIT, WIDEST_STRIP);
        Self { scalars, instructions, registers, strip_width }
    }

    pub fn is_empty(&self) -> bool {
        self.instructions.is_empty()
    }

    pub fn depends_on_time(&self) -> bool {
        !self.scalars.is_constant()
    }

    /// Adds `scale` times each result to its output.
    pub fn add(&self, inputs: Inputs, scale: f64, mut outputs: [&mut [f64]; 2]) {
        let paths = inputs.state.paths();
        let mut registers = Scratch::new(self.registers * self.strip_width.min(paths));
        self.scalars.with_values(inputs.t, |scalars| {
            let inputs = [inputs.state.as_slice(), inputs.control, inputs.noise, inputs.adjoint, inputs.mark];
            for first in (0..paths).step_by(self.strip_width) {
                let width = self.strip_width.min(paths - first);
                let strip = Strip { scalars, inputs, paths, first, width, below: &[], above: &[] };
                self.run_strip(strip, &mut registers, scale, &mut outputs);
            }
        });
    }

    fn run_strip(&self, strip: Strip, registers: &mut [f64], scale: f64, outputs: &mut [&mut [f64]; 2]) {
        for instruction in &self.instructions {
            match instruction {
                Instruction::Set(register, computation) => {
                    let (below, rest) = registers.split_at_mut(register * strip.width);
                    let (out, above) = rest.split_at_mut(strip.width);
                    compute(out, computation, &Strip { below, above, ..strip });
                }
                Instruction::Accumulate(output, terms) => {
                    let out = &mut outputs[output.batch][output.index * strip.paths + strip.first..][..strip.width];
                    sums::sum(out, Some(scale), terms, &Strip { below: registers, ..strip });
                }
            }
        }
    }
}

fn compute(out: &mut [f64], computation: &Computation<Row>, strip: &Strip) {
    let values = |operand: Operand<Row>| match operand {
        Operand::Row(row) => Values::Row(strip.row(row)),
        Operand::Scalar(slot) => Values::Scalar(strip.scalars[slot]),
    };
    match *computation {
        Computation::Sum(ref terms) => sums::sum(out, None, terms, strip),
        Computation::Unary(operation, a) => elementwise::unary(out, operation, strip.row(a)),
        Computation::Binary(operation, a, b) => elementwise::binary(out, operation, values(a), values(b)),
    }
}
