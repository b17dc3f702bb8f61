//! Boundaries, jumps, regimes and stopping in a draft.

use ndarray::{ArrayView2, AsArray, Ix2};
use ppgm_core::BoundaryKind;

use super::ModelDraft;
use crate::expr::{Condition, Expr};
use crate::model::transcript::DraftJump;
use crate::syntax::MARK;

impl ModelDraft {
    fn boundary(&self, kind: BoundaryKind, inside: Condition, cost: Expr) {
        self.transcript.borrow_mut().boundaries.push((kind, inside.level(), cost));
    }

    /// States that the control must keep `inside` true, as in `model.limit(wealth.at_least(0.0))`. A jump that would
    /// break it does not happen, and no noise may cross it.
    pub fn limit(&self, inside: Condition) {
        self.boundary(BoundaryKind::Limit, inside, 0.0.into());
    }

    /// States that the state is pushed back `inside` along the normal, at this cost for each unit of distance.
    pub fn reflect(&self, inside: Condition, cost: impl Into<Expr>) {
        self.boundary(BoundaryKind::Reflect, inside, cost.into());
    }

    /// States that the problem ends once `inside` fails, at this cost in place of the terminal one.
    pub fn exit(&self, inside: Condition, cost: impl Into<Expr>) {
        self.boundary(BoundaryKind::Exit, inside, cost.into());
    }

    /// Gives the right to end the problem at any time, at this cost.
    pub fn stopping(&self, cost: impl Into<Expr>) {
        self.transcript.borrow_mut().stopping.push(cost.into());
    }

    /// Adds a kind of jump: its rate, the states that it moves with what it adds to each, and what is paid at it. All
    /// are taken just before the jump.
    ///
    /// ```
    /// let model = ppgm_formula::Model::draft();
    /// let price = model.state("price");
    /// model.evolve(price, 0.2 * price * model.noise());
    /// model.jump(0.5, [(price, price * (0.1 * model.mark() - 0.2).exp_m1())], 0.0);
    /// model.build()?;
    /// # Ok::<(), ppgm_core::Error>(())
    /// ```
    pub fn jump(
        &self,
        rate: impl Into<Expr>,
        sizes: impl IntoIterator<Item = (Expr, impl Into<Expr>)>,
        cost: impl Into<Expr>,
    ) {
        let sizes = sizes.into_iter().map(|(state, size)| (state, size.into())).collect();
        let jump = DraftJump { rate: rate.into(), sizes, cost: cost.into() };
        self.transcript.borrow_mut().jumps.push(jump);
    }

    /// A standard normal that is drawn afresh at each jump, for its size and its cost.
    pub fn mark(&self) -> Expr {
        self.declared.borrow_mut().events.has_mark = true;
        self.recording.leaf(MARK)
    }

    /// Declares a state that takes whole values. It moves only by jumps, and needs no [`evolve`](Self::evolve).
    pub fn integer(&self, name: impl Into<String>) -> Expr {
        let name = name.into();
        self.declared.borrow_mut().events.integers.push(name.clone());
        self.state(name)
    }

    /// Declares the state `regime`, which counts from 0 and must come after every other state. It switches at these
    /// rates, from the row's regime to the column's, and the diagonal is ignored. They are given as a
    /// [correlation](Self::correlated_noises) is.
    pub fn regimes<'a, T: Copy + Into<Expr> + 'a>(&self, rates: impl AsArray<'a, T, Ix2>) -> Expr {
        let rates: ArrayView2<T> = rates.into();
        let regime = self.state("regime");
        self.transcript.borrow_mut().regimes.push((regime, rates.mapv(Into::into)));
        regime
    }

    /// The expression that has the first of the `values` in regime 0, the second in regime 1, and so on. Declare the
    /// [`regimes`](Self::regimes) first.
    pub fn by_regime(&self, values: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        let values: Vec<Expr> = values.into_iter().map(Into::into).collect();
        let mut transcript = self.transcript.borrow_mut();
        let regime = transcript.regimes.first().filter(|(_, rates)| rates.nrows() == values.len()).map(|first| first.0);
        transcript.has_stray_regime_values |= regime.is_none();
        let choose = |chosen, (index, value): (usize, &Expr)| match regime {
            Some(regime) if index > 0 => regime.at_least(index as f64 - 0.5).select(*value, chosen),
            _ => *value,
        };
        values.iter().enumerate().fold(0.0.into(), choose)
    }
}
