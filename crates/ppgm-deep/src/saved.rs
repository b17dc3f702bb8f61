//! Saving and loading solutions and checkpoints.

use std::sync::Arc;

use ndarray::{Array1, Array2, Array3, ArrayView, Axis, Dimension, RemoveAxis, aview1};
use ppgm_core::internal::Fingerprint;
use ppgm_core::internal::archive::Archive;
use ppgm_core::{Prox, Result, save_and_load};

use crate::engine::Training;
use crate::network::{Features, Mlp, Shallow};
use crate::policy::{Learned, Network};
use crate::published::{self, ControlNetwork, Inputs};
use crate::region::Region;
use crate::solver::{Memory, Settings};
use crate::sweep::{self, Schedule, Slice, Slices};
use crate::{DeepIterate, DeepPolicy, DeepSolution};

const TRAININGS: [&str; 3] = ["y0", "z", "control"];

fn store_stack<'a, D: Dimension>(
    archive: &mut Archive,
    name: String,
    parts: impl Iterator<Item = ArrayView<'a, f64, D>>,
) where
    D::Larger: RemoveAxis,
{
    archive.set_array(&name, ndarray::stack(Axis(0), &parts.collect::<Vec<_>>()).expect("slices share their shapes"));
}

fn store_slices(archive: &mut Archive, name: &str, slices: &Slices) {
    let networks = || slices.slices.iter().map(|slice| &slice.network);
    archive.set(&format!("{name}.radial"), &networks().any(|network| network.features.radial));
    store_stack(archive, format!("{name}.centre"), networks().map(|network| aview1(&network.features.centre)));
    store_stack(
        archive,
        format!("{name}.inverse_scale"),
        networks().map(|network| aview1(&network.features.inverse_scale)),
    );
    store_stack(archive, format!("{name}.hidden"), networks().map(|network| network.features.hidden.view()));
    store_stack(archive, format!("{name}.weights"), networks().map(|network| network.weights.view()));
    store_stack(archive, format!("{name}.step_sizes"), slices.slices.iter().map(|slice| aview1(&slice.step_sizes)));
}

/// An archive with the dimensions that its arrays must have.
struct Reader<'a> {
    archive: &'a Archive,
    n: usize,
    m: usize,
    horizon: f64,
}

impl Reader<'_> {
    fn vector(&self, name: &str, len: usize) -> Result<Vec<f64>> {
        self.archive.array(name, &[Some(len)]).map(|vector: Array1<f64>| vector.to_vec())
    }

    fn slices(&self, name: &str) -> Result<Slices> {
        let Self { archive, n, m, horizon } = *self;
        let radial: bool = archive.get(&format!("{name}.radial"))?;
        let centre: Array2<f64> = archive.array(&format!("{name}.centre"), &[None, Some(n)])?;
        let steps = Some(centre.nrows().max(2));
        let inverse_scale: Array2<f64> = archive.array(&format!("{name}.inverse_scale"), &[steps, Some(n)])?;
        let hidden: Array3<f64> = archive.array(&format!("{name}.hidden"), &[steps, None, Some(n + 1)])?;
        let count = Features::count_before_hidden(n, radial) + hidden.dim().1;
        let weights: Array3<f64> = archive.array(&format!("{name}.weights"), &[steps, Some(m), Some(count)])?;
        let step_sizes: Array2<f64> = archive.array(&format!("{name}.step_sizes"), &[steps, Some(m)])?;
        let slice = |i: usize| {
            let (centre, inverse_scale) = (centre.row(i).to_vec(), inverse_scale.row(i).to_vec());
            let features = Features { centre, inverse_scale, radial, hidden: hidden.index_axis(Axis(0), i).to_owned() };
            let network = Shallow { features: Arc::new(features), weights: weights.index_axis(Axis(0), i).to_owned() };
            Slice { network, step_sizes: step_sizes.row(i).to_vec() }
        };
        match centre.nrows() {
            0 | 1 => Err(archive.damaged(format!("`{name}` has fewer than two times"))),
            steps => Ok(Slices { horizon, slices: (0..steps).map(slice).collect() }),
        }
    }

    fn training(&self, name: &str) -> Result<Training> {
        let sizes: [usize; 4] = self.archive.get(&format!("{name}.sizes"))?;
        let fits =
            sizes.iter().all(|size| (1..1 << 24).contains(size)) && sizes[0] == self.n + 1 && sizes[1] == sizes[2];
        if !fits || (name == "control" && sizes[3] != self.m) {
            return Err(self.archive.damaged(format!("network `{name}` has the wrong sizes")));
        }
        let part = |part: &str| self.vector(&format!("{name}.{part}"), Mlp::parameter_count(sizes));
        let (network, steps) =
            (Mlp { sizes, parameters: part("parameters")? }, self.archive.get(&format!("{name}.steps"))?);
        Ok(Training { network, mean: part("mean")?, mean_square: part("mean_square")?, steps })
    }

    fn method(&self, settings: Settings) -> Result<(Memory, Network)> {
        if let Some(settings) = settings.paper {
            settings.check()?;
            let inputs = Inputs {
                centre: self.vector("inputs.centre", self.n + 1)?,
                inverse_scale: self.vector("inputs.inverse_scale", self.n + 1)?,
            };
            let [y0, z, control] = TRAININGS.map(|name| self.training(name));
            let trainings = [y0?, z?, control?];
            let network =
                Network::Mlp(ControlNetwork { inputs: inputs.clone(), network: trainings[2].network.clone() });
            return Ok((Memory::Published(Box::new(published::Memory { settings, inputs, trainings })), network));
        }
        let schedule = Some(self.archive.get::<Schedule>("schedule")?).filter(Schedule::is_valid);
        let schedule = schedule.ok_or_else(|| self.archive.damaged("its schedule is out of range"))?;
        let memory = sweep::Memory {
            schedule,
            start_box: [self.vector("start.lower", self.n)?, self.vector("start.upper", self.n)?],
            moved: self.archive.get("moved")?,
            guide: self.slices("guide")?,
            coarse: (schedule.coarser_grids > 0).then(|| self.slices("coarse")).transpose()?,
        };
        Ok((Memory::Sweep(memory.into()), Network::Slices(self.slices("policy")?)))
    }
}

impl<P: Prox> DeepIterate<P> {
    save_and_load!(prox: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let (mut archive, learned) = (Archive::default(), &*self.policy.learned);
        archive.set("kind", &"deep");
        archive.set("state_dim", &learned.state_dim);
        archive.set("control_dim", &learned.control_dim);
        archive.set("horizon", &learned.horizon);
        archive.set("settings", &self.settings);
        archive.set("history", &self.history);
        archive.set("residuals", &self.residuals);
        archive.set("finished", &self.finished);
        Fingerprint::of_prox(&self.policy.prox, learned.control_dim, learned.horizon).store(&mut archive, "prox");
        self.problem.iter().for_each(|problem| problem.store(&mut archive, "problem"));
        archive.set_array("region", learned.region.extents.clone());
        if let Network::Slices(slices) = &learned.network {
            store_slices(&mut archive, "policy", slices);
        }
        let mut vectors = Vec::new();
        match &self.memory {
            Memory::Sweep(memory) => {
                archive.set("schedule", &memory.schedule);
                archive.set("moved", &memory.moved);
                store_slices(&mut archive, "guide", &memory.guide);
                memory.coarse.iter().for_each(|coarse| store_slices(&mut archive, "coarse", coarse));
                vectors.extend([("start", "lower", &memory.start_box[0]), ("start", "upper", &memory.start_box[1])]);
            }
            Memory::Published(memory) => {
                let published::Memory { inputs, trainings, .. } = &**memory;
                vectors
                    .extend([("inputs", "centre", &inputs.centre), ("inputs", "inverse_scale", &inputs.inverse_scale)]);
                for (name, Training { network, mean, mean_square, steps }) in TRAININGS.into_iter().zip(trainings) {
                    archive.set(&format!("{name}.sizes"), &network.sizes);
                    archive.set(&format!("{name}.steps"), steps);
                    vectors.extend([
                        (name, "parameters", &network.parameters),
                        (name, "mean", mean),
                        (name, "mean_square", mean_square),
                    ]);
                }
            }
        }
        vectors
            .into_iter()
            .for_each(|(name, part, values)| archive.set_array(&format!("{name}.{part}"), aview1(values).to_owned()));
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, prox: P) -> Result<Self> {
        archive.expect_kind("deep")?;
        let (n, m, horizon): (usize, usize, f64) =
            (archive.get("state_dim")?, archive.get("control_dim")?, archive.get("horizon")?);
        let extents: Array2<f64> = archive.array("region", &[None, Some(n.saturating_mul(2))])?;
        if extents.is_empty() || m == 0 || horizon <= 0.0 {
            return Err(archive.damaged("it has no states, controls or times"));
        }

        let settings = archive.get("settings")?;
        let (memory, network) = Reader { archive, n, m, horizon }.method(settings)?;
        Fingerprint::check_prox(archive, &prox, m, horizon)?;
        let learned = Learned { state_dim: n, control_dim: m, horizon, network, region: Region { extents } };
        Ok(Self {
            policy: DeepPolicy { learned: Arc::new(learned), prox: Arc::new(prox) },
            residuals: archive.get("residuals")?,
            history: archive.get("history")?,
            finished: archive.get("finished")?,
            problem: Fingerprint::restore(archive, "problem"),
            memory,
            settings,
        })
    }
}

impl<P: Prox> DeepSolution<P> {
    save_and_load!(prox: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = self.iterate.to_archive();
        archive.set("status", &self.status);
        archive.set("cost", &self.cost);
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, prox: P) -> Result<Self> {
        let iterate = DeepIterate::from_archive(archive, prox)?;
        Ok(Self { iterate, status: archive.get("status")?, cost: archive.get("cost")? })
    }
}
