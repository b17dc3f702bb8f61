//! Saving and loading the solutions.

use std::sync::Arc;

use ndarray::{Array1, Array2};
use ppgm_archive::{Archive, Fingerprint, Origin, save_and_load};
use ppgm_core::internal::validate;
use ppgm_core::{Policy, Prox, Result};

use crate::ode::Trajectory;
use crate::{
    ConePolicy, ConeSolution, LinearPolicy, LqPgm, LqPgmIterate, LqPgmSolution, RiccatiSolution, StationarySolution,
    ValueFunction,
};

fn begin(kind: &str, policy: &LinearPolicy, origin: &Origin) -> Archive {
    let mut archive = Archive::default();
    origin.store(&mut archive);
    archive.set("kind", &kind);
    archive.set("state_dim", &policy.state_dim());
    archive.set("control_dim", &policy.control_dim());
    archive.set("affine", &policy.has_offset());
    archive
}

/// Stores a solver's policy as `{prefix}gain`, and the matrix that goes with it as `{prefix}form`.
fn store(archive: &mut Archive, prefix: &str, policy: &LinearPolicy, form: &Trajectory) {
    policy.pieces().expect("solvers return piecewise gains").store(archive, &format!("{prefix}gain"));
    form.store(archive, &format!("{prefix}form"));
}

fn restore(archive: &Archive, prefix: &str) -> Result<(LinearPolicy, ValueFunction)> {
    let (n, m): (usize, usize) = (archive.get("state_dim")?, archive.get("control_dim")?);
    let size = n.saturating_add(archive.get::<bool>("affine")?.into());
    let gains = Trajectory::restore(archive, &format!("{prefix}gain"), (m, size))?;
    let form = Trajectory::restore(archive, &format!("{prefix}form"), (size, size))?;
    Ok((LinearPolicy::from_pieces(gains, n), ValueFunction::new(form, n)))
}

/// A file says so only if the control is not unique.
fn store_uniqueness(archive: &mut Archive, is_unique: bool) {
    if !is_unique {
        archive.set("unique", &false);
    }
}

fn is_unique(archive: &Archive) -> Result<bool> {
    Ok(archive.get::<Option<bool>>("unique")?.unwrap_or(true))
}

impl RiccatiSolution {
    save_and_load!();

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = begin("riccati", &self.policy, &self.origin);
        store(&mut archive, "", &self.policy, &self.value_function.form);
        archive.set("cost", &self.cost);
        archive.set("tolerance", &self.tolerance);
        archive.set("evaluations", &self.evaluations);
        store_uniqueness(&mut archive, self.is_unique);
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive) -> Result<Self> {
        archive.expect_kind("riccati")?;
        let (policy, value_function) = restore(archive, "")?;
        let (cost, tolerance) = (archive.get("cost")?, archive.get("tolerance")?);
        let evaluations = archive.get("evaluations")?;
        Ok(Self {
            policy,
            value_function,
            cost,
            tolerance,
            evaluations,
            is_unique: is_unique(archive)?,
            origin: Origin::restore(archive),
        })
    }
}

impl LqPgmSolution {
    save_and_load!();

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = begin("lq-pgm", self.policy(), &self.origin);
        store(&mut archive, "", self.policy(), &self.iterate.adjoint);
        archive.set("cost", &self.cost);
        archive.set("status", &self.status);
        archive.set_history(&self.history);
        archive.set("step", &self.settings.step);
        archive.set("tolerance", &self.settings.tolerance);
        archive.set("max_iterations", &self.settings.max_iterations);
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive) -> Result<Self> {
        archive.expect_kind("lq-pgm")?;
        let (policy, adjoint) = restore(archive, "")?;
        let settings = LqPgm::new().step_rule(archive.get("step")?).tolerance(archive.get("tolerance")?);
        Ok(Self {
            iterate: LqPgmIterate { policy, adjoint: adjoint.form },
            cost: archive.get("cost")?,
            status: archive.get("status")?,
            history: archive.history()?,
            settings: settings.max_iterations(archive.get("max_iterations")?),
            origin: Origin::restore(archive),
        })
    }
}

impl StationarySolution {
    save_and_load!();

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = begin("stationary", &self.policy, &self.origin);
        archive.set_array("gain", self.policy.gain(0.0).unwrap_or_default());
        archive.set_array("offset", self.policy.offset(0.0).unwrap_or_default());
        archive.set_array("form", self.form.clone());
        archive.set("discount", &self.discount);
        archive.set("cost_rate", &self.cost_rate);
        archive.set("residual", &self.residual);
        archive.set("iterations", &self.iterations);
        store_uniqueness(&mut archive, self.is_unique);
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive) -> Result<Self> {
        archive.expect_kind("stationary")?;
        let gain: Array2<f64> = archive.array("gain", &[None, None])?;
        let offset: Array1<f64> = archive.array("offset", &[Some(gain.nrows())])?;
        Ok(Self {
            form: archive.array("form", &[Some(gain.ncols() + 1); 2])?,
            policy: LinearPolicy::new(gain, offset)?,
            discount: archive.get("discount")?,
            cost_rate: archive.get("cost_rate")?,
            residual: archive.get("residual")?,
            iterations: archive.get("iterations")?,
            is_unique: is_unique(archive)?,
            origin: Origin::restore(archive),
        })
    }
}

const SIDES: [&str; 2] = ["positive.", "negative."];

impl<P: Prox> ConeSolution<P> {
    save_and_load!(cone: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = begin("cone", &self.policy.sides[0], &self.origin);
        for ((prefix, policy), value) in SIDES.iter().zip(&self.policy.sides).zip(&self.values) {
            store(&mut archive, prefix, policy, &value.form);
        }
        archive.set("cost", &self.cost);
        archive.set("tolerance", &self.tolerance);
        store_uniqueness(&mut archive, self.is_unique);
        Fingerprint::of_prox(&self.policy.cone, self.policy.control_dim(), self.policy.horizon())
            .store(&mut archive, "prox");
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, cone: P) -> Result<Self> {
        archive.expect_kind("cone")?;
        let (positive, negative) = (restore(archive, SIDES[0])?, restore(archive, SIDES[1])?);
        let (n, m) = (positive.0.state_dim(), positive.0.control_dim());
        validate::same_dims("saved policy", (n, m), (1, m))?;
        Fingerprint::check_prox(archive, &cone, m, positive.0.horizon())?;
        Ok(Self {
            policy: ConePolicy { sides: [positive.0, negative.0], cone: Arc::new(cone) },
            values: [positive.1, negative.1],
            cost: archive.get("cost")?,
            tolerance: archive.get("tolerance")?,
            is_unique: is_unique(archive)?,
            origin: Origin::restore(archive),
        })
    }
}
