//! A vector of expressions and its vector–Jacobian product, compiled, and kept within the domain.

use ppgm_numerics::{Block, kernels};

use super::domain::Domain;
use crate::graph::{Graph, Id, Role, gradient, without_overflow};
use crate::tape::{Inputs, Output, Tape};

#[derive(Debug)]
pub struct Program {
    values: Tape,
    gradients: Tape,
    domain: Option<Domain>,
}

impl Program {
    /// Its gradient is that of the product with the adjoint.
    pub fn of_vector(graph: &mut Graph, roots: &[Id], domain: Option<Domain>) -> Self {
        let weights: Vec<Id> = (0..roots.len()).map(|index| graph.input(Role::Adjoint, index)).collect();
        Self::compile(graph, roots, &weights, domain)
    }

    pub fn of_scalar(graph: &mut Graph, root: Id, domain: Option<Domain>) -> Self {
        let one = graph.constant(1.0);
        Self::compile(graph, &[root], &[one], domain)
    }

    /// With no gradient.
    pub fn of_values(graph: &mut Graph, roots: &[Id], domain: Option<Domain>) -> Self {
        Self::compile(graph, roots, &[], domain)
    }

    fn compile(graph: &mut Graph, roots: &[Id], weights: &[Id], domain: Option<Domain>) -> Self {
        let roots = without_overflow(graph, roots);
        let values: Vec<_> =
            roots.iter().enumerate().map(|(index, &root)| (Output { batch: 0, index }, root)).collect();
        let mut gradients = Vec::new();
        for (input, slope) in gradient(graph, roots.iter().copied().zip(weights.iter().copied())) {
            let batch = [Role::State, Role::Control].iter().position(|&role| role == input.role);
            gradients.extend(batch.map(|batch| (Output { batch, index: input.index }, slope)));
        }
        Self { values: Tape::compile(graph, &values), gradients: Tape::compile(graph, &gradients), domain }
    }

    pub fn has_gradients(&self) -> bool {
        !self.gradients.is_empty()
    }

    fn clamped(&self, inputs: Inputs) -> Option<Block> {
        self.domain.as_ref()?.clamped(inputs.state)
    }

    pub fn add_values(&self, inputs: Inputs, scale: f64, out: &mut [f64]) {
        if self.values.is_empty() {
            return;
        }
        let clamped = self.clamped(inputs);
        let state = clamped.as_ref().map_or(inputs.state, Block::view);
        self.values.add(Inputs { state, ..inputs }, scale, [out, &mut []]);
    }

    pub fn add_gradients(&self, inputs: Inputs, grad_x: &mut [f64], grad_u: &mut [f64]) {
        if self.gradients.is_empty() {
            return;
        }
        let Some(clamped) = self.clamped(inputs) else { return self.gradients.add(inputs, 1.0, [grad_x, grad_u]) };
        let mut slopes = Block::zeros(inputs.state.dim(), inputs.state.paths());
        self.gradients.add(Inputs { state: clamped.view(), ..inputs }, 1.0, [&mut slopes, grad_u]);

        // The values do not change with a coordinate that is outside.
        let is_outside = |x: f64, clamped: f64| (x - clamped).abs() > 0.0;
        kernels::zip2(
            &mut slopes,
            inputs.state.as_slice(),
            &clamped,
            |slope, x, clamped| {
                if is_outside(x, clamped) { 0.0 } else { slope }
            },
        );
        kernels::add_scaled(grad_x, 1.0, &slopes);
    }
}
