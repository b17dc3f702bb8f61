//! Saving and loading solutions and checkpoints.

use std::sync::Arc;

use ndarray::Array1;
use ppgm_archive::{Archive, Fingerprint, Origin, save_and_load};
use ppgm_core::{Prox, Result};

use crate::appraisal::Appraisal;
use crate::collocation::Collocation;
use crate::method::Method;
use crate::policy::{DeepPolicy, Learned, Network, Reader, Slices, Valued};
use crate::published::Published;
use crate::settings::Settings;
use crate::solution::{DeepIterate, DeepSolution};
use crate::sweep::Sweep;

/// The format version of the default method's files, and of those with norms in their prox, ridges or a value. The published algorithm's
/// still fit in version 1.
const VERSION: u64 = 2;
const NEWEST_VERSION: u64 = 3;
/// The kind of a file with a fitted value.
const WITH_VALUE: &str = "deep-value";

fn restore_method(reader: &Reader, settings: Settings) -> Result<(Box<dyn Method>, Network)> {
    let Some(paper) = settings.paper else {
        return Ok((Box::new(Sweep::restore(reader)?), Network::Slices(reader.controls("policy")?)));
    };
    let method = Published::restore(reader, paper)?;
    let network = Network::Mlp(method.control());
    Ok((Box::new(method), network))
}

fn restore_with_adjoint(archive: &Archive) -> Result<(Box<dyn Method>, Learned)> {
    archive.expect_kind("deep")?;
    let version = archive.get::<Option<u64>>("version")?.unwrap_or(1);
    let reader = Reader {
        archive,
        version,
        n: archive.get("state_dim")?,
        m: archive.get("control_dim")?,
        horizon: archive.get("horizon")?,
    };
    let Reader { n, m, horizon, .. } = reader;
    if n == 0 || m == 0 || horizon <= 0.0 {
        return Err(archive.damaged("it has no states, controls or times"));
    }

    let region = reader.region()?;
    let (method, network) = restore_method(&reader, archive.get("settings")?)?;
    let has_adjoint = archive.get::<Option<bool>>("adjoint")? == Some(true);
    let adjoint = has_adjoint.then(|| reader.slices("adjoint", n)).transpose()?;
    let residuals = archive.get("residuals")?;
    Ok((method, Learned { state_dim: n, control_dim: m, horizon, network, region, adjoint, residuals }))
}

fn restore_with_value(archive: &Archive) -> Result<(Box<dyn Method>, Learned)> {
    let n = archive.get("state_dim")?;
    let valued = Valued::restore(archive, n, archive.get("control_dim")?)?;
    Ok((Box::new(Collocation::restore(archive, n)?), Learned::of_value(valued, archive.get("residuals")?)))
}

impl<P: Prox> DeepIterate<P> {
    save_and_load!(prox: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = Archive::default();
        let learned = &*self.policy.learned;
        archive.set("kind", &if learned.as_valued().is_some() { WITH_VALUE } else { "deep" });
        archive.set("state_dim", &learned.state_dim);
        archive.set("control_dim", &learned.control_dim);
        archive.set("horizon", &learned.horizon);
        archive.set("settings", &self.settings);
        archive.set_history(&self.history);
        archive.set("residuals", &learned.residuals);
        archive.set("finished", &self.finished);
        archive.set("strictness", &self.strictness);
        Fingerprint::of_prox(&self.policy.prox, learned.control_dim, learned.horizon).store(&mut archive, "prox");
        self.problem.iter().for_each(|problem| problem.store(&mut archive, "problem"));
        self.origin.store(&mut archive);

        self.method.store(&mut archive);
        if let Some(valued) = learned.as_valued() {
            archive.set("version", &NEWEST_VERSION);
            valued.store(&mut archive);
            return archive;
        }
        learned.region.store(&mut archive);
        if let Network::Slices(controls) = &learned.network {
            let has_ridges = learned.adjoint.iter().chain([&controls.slices]).any(Slices::has_ridges);
            let is_plain = controls.norms.is_empty() && !has_ridges;
            archive.set("version", &if is_plain { VERSION } else { NEWEST_VERSION });
            controls.store(&mut archive, "policy");
        }
        archive.set("adjoint", &learned.adjoint.is_some());
        learned.adjoint.iter().for_each(|adjoint| adjoint.store(&mut archive, "adjoint"));
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, prox: P) -> Result<Self> {
        let has_value = archive.get::<String>("kind")? == WITH_VALUE;
        let (method, learned) = if has_value { restore_with_value(archive) } else { restore_with_adjoint(archive) }?;
        Fingerprint::check_prox(archive, &prox, learned.control_dim, learned.horizon)?;
        Ok(Self {
            policy: DeepPolicy { learned: Arc::new(learned), prox: Arc::new(prox) },
            history: archive.history()?,
            finished: archive.get("finished")?,
            strictness: archive.get::<Option<f64>>("strictness")?.filter(|&share| share > 0.0).unwrap_or(1.0),
            problem: Fingerprint::restore(archive, "problem"),
            origin: Origin::restore(archive),
            method,
            settings: archive.get("settings")?,
        })
    }
}

impl<P: Prox> DeepSolution<P> {
    save_and_load!(prox: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = self.iterate.to_archive();
        archive.set("status", &self.status);
        let Appraisal { cost, gap, levels, loss, flaw } = &self.appraisal;
        archive.set("cost", cost);
        archive.set("gap", gap);
        archive.set("loss", loss);
        flaw.iter().for_each(|flaw| archive.set("flaw", flaw));
        archive.set("value", &levels.is_some());
        levels.iter().for_each(|levels| archive.set_array("value.levels", Array1::from(levels.clone())));
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, prox: P) -> Result<Self> {
        let iterate = DeepIterate::from_archive(archive, prox)?;
        let has_levels = archive.get::<Option<bool>>("value")? == Some(true);
        let slices = iterate.policy.learned.adjoint.as_ref().filter(|_| has_levels).map(|adjoint| adjoint.mesh.steps());
        let levels: Option<Array1<f64>> =
            slices.map(|slices| archive.array("value.levels", &[Some(slices)])).transpose()?;
        let appraisal = Appraisal {
            cost: archive.get("cost")?,
            gap: archive.get("gap")?,
            loss: archive.get("loss")?,
            flaw: archive.get("flaw")?,
            levels: levels.map(|levels| levels.to_vec()),
        };
        Ok(Self { iterate, status: archive.get("status")?, appraisal })
    }
}
