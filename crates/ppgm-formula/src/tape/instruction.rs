//! The instructions of a tape. `R` names a row of values: a node at first, and a [`Row`] once it has a register.

use super::scalars::Slot;
use crate::graph::{Binary, Input, Unary};

pub const MOST_FACTORS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub enum Row {
    Input(Input),
    Register(usize),
}

/// A row of one of the caller's two batches of results.
#[derive(Debug, Clone, Copy)]
pub struct Output {
    pub batch: usize,
    pub index: usize,
}

#[derive(Debug, Clone, Copy)]
pub enum Operand<R> {
    Row(R),
    Scalar(Slot),
}

/// A scalar times a few rows.
#[derive(Debug)]
pub struct Term<R> {
    pub scale: Slot,
    /// Filled from the front.
    pub factors: [Option<R>; MOST_FACTORS],
    /// Whether the scale multiplies the rows' product, and not the first row.
    pub scales_last: bool,
    /// Whether a zero factor makes it zero whatever the others are, as in [`Binary::Chain`].
    pub zero_wins: bool,
}

#[derive(Debug)]
pub enum Computation<R> {
    Sum(Vec<Term<R>>),
    Unary(Unary, R),
    Binary(Binary, Operand<R>, Operand<R>),
}

/// `T` names the row that is written.
#[derive(Debug)]
pub enum Instruction<R, T> {
    Set(T, Computation<R>),
    Accumulate(Output, Vec<Term<R>>),
}

impl<R: Copy> Operand<R> {
    fn map<S>(self, rename: impl FnOnce(R) -> S) -> Operand<S> {
        match self {
            Self::Row(row) => Operand::Row(rename(row)),
            Self::Scalar(slot) => Operand::Scalar(slot),
        }
    }
}

fn map_terms<R: Copy, S>(terms: &[Term<R>], mut rename: impl FnMut(R) -> S) -> Vec<Term<S>> {
    let map_term = |term: &Term<R>| Term {
        scale: term.scale,
        factors: term.factors.map(|factor| factor.map(&mut rename)),
        scales_last: term.scales_last,
        zero_wins: term.zero_wins,
    };
    terms.iter().map(map_term).collect()
}

impl<R: Copy, T: Copy> Instruction<R, T> {
    pub fn map<S, U>(&self, mut source: impl FnMut(R) -> S, target: impl FnOnce(T) -> U) -> Instruction<S, U> {
        match self {
            Self::Accumulate(output, terms) => Instruction::Accumulate(*output, map_terms(terms, source)),
            Self::Set(row, computation) => {
                let computation = match computation {
                    Computation::Sum(terms) => Computation::Sum(map_terms(terms, source)),
                    Computation::Unary(operation, a) => Computation::Unary(*operation, source(*a)),
                    Computation::Binary(operation, a, b) => {
                        Computation::Binary(*operation, a.map(&mut source), b.map(&mut source))
                    }
                };
                Instruction::Set(target(*row), computation)
            }
        }
    }

    pub fn sources(&self) -> Vec<R> {
        let mut sources = Vec::new();
        self.map(|row| sources.push(row), |_| ());
        sources
    }
}
