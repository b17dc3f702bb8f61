//! Saving and loading a solution. `docs/saved-solutions.md` specifies the file.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayD};
use ppgm_archive::{Archive, Fingerprint, Origin, save_and_load};
use ppgm_core::{Prox, Result};

use crate::axis::{Axis, End};
use crate::grid::{Grid, MOST_CONTINUOUS};
use crate::policy::GridPolicy;
use crate::solution::GridSolution;
use crate::table::Table;

const VERSION: u64 = 3;

/// The span over which a prox's fingerprint is taken.
fn span(times: &[f64]) -> f64 {
    if let [_, .., last] = times { *last } else { 1.0 }
}

fn rising(archive: &Archive, name: &str, least: usize) -> Result<Vec<f64>> {
    let values: Array1<f64> = archive.array(name, &[None])?;
    let values = values.to_vec();
    if values.len() >= least && values.is_sorted_by(|a, b| a < b) {
        return Ok(values);
    }
    Err(archive.damaged(format!("array `{name}` is too short, or does not rise")))
}

fn restore_table(archive: &Archive) -> Result<Table> {
    let (whole, control_dim, can_stop): (Vec<bool>, usize, bool) =
        (archive.get("whole")?, archive.get("control_dim")?, archive.get("stopping")?);
    if whole.is_empty() || whole.iter().filter(|&&is_whole| !is_whole).count() > MOST_CONTINUOUS {
        return Err(archive.damaged("it has no states, or too many"));
    }
    let axis = |(state, &is_whole): (usize, &bool)| {
        Ok(Axis {
            nodes: rising(archive, &format!("nodes.{state}"), if is_whole { 1 } else { 3 })?,
            ends: [End::Cut; 2],
            is_whole,
        })
    };
    let (axes, times) = (whole.iter().enumerate().map(axis).collect::<Result<Vec<_>>>()?, rising(archive, "times", 1)?);
    let read = |name: &str, leading: &[usize]| {
        let shape: Vec<usize> = leading.iter().copied().chain(axes.iter().map(|axis| axis.nodes.len())).collect();
        let array: ArrayD<f64> = archive.array(name, &[])?;
        if array.shape() == shape {
            Ok(array.into_raw_vec_and_offset().0)
        } else {
            Err(archive.damaged(format!("array `{name}` is misshapen")))
        }
    };
    let values = read("values", &[times.len()])?;
    let decisions = read("decisions", &[times.len(), control_dim.saturating_add(can_stop.into())])?;
    let (breakpoints, rate) = (rising(archive, "breakpoints", 0)?, archive.get("cost_rate")?);
    Ok(Table {
        grid: Grid::new(axes),
        times,
        breakpoints,
        values,
        decisions,
        control_dim,
        can_stop,
        rate,
        typical: Vec::new(),
    })
}

impl<P: Prox> GridSolution<P> {
    save_and_load!(prox: P);

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let (mut archive, GridPolicy { table, region, prox }) = (Archive::default(), &self.policy);
        self.origin.store(&mut archive);
        archive.set("kind", &"grid");
        archive.set("version", &VERSION);
        archive.set("state_dim", &region.len());
        archive.set("control_dim", &table.control_dim);
        archive.set("whole", &table.grid.axes.iter().map(|axis| axis.is_whole).collect::<Vec<_>>());
        archive.set("stopping", &table.can_stop);
        archive.set("cost", &self.cost);
        archive.set("cost_rate", &table.rate);
        archive.set("grid_error", &self.grid_error);
        archive.set("tolerance", &self.tolerance);
        archive.set("status", &self.status);
        archive.set_history(&self.history);
        Fingerprint::of_prox(prox, table.control_dim, span(&table.times)).store(&mut archive, "prox");

        for (state, axis) in table.grid.axes.iter().enumerate() {
            archive.set_array(&format!("nodes.{state}"), Array1::from(axis.nodes.clone()));
        }
        archive.set_array("times", Array1::from(table.times.clone()));
        archive.set_array("breakpoints", Array1::from(table.breakpoints.clone()));
        archive.set_array("region", Array2::from(region.clone()));
        let shaped = |leading: &[usize], entries: &[f64]| {
            let shape: Vec<usize> =
                leading.iter().copied().chain(table.grid.axes.iter().map(|axis| axis.nodes.len())).collect();
            ArrayD::from_shape_vec(shape, entries.to_vec()).expect("a table has an entry for each node")
        };
        archive.set_array("values", shaped(&[table.times.len()], &table.values));
        archive.set_array("decisions", shaped(&[table.times.len(), table.width()], &table.decisions));
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, prox: P) -> Result<Self> {
        archive.expect_kind("grid")?;
        let table = restore_table(archive)?;
        let region: Array2<f64> = archive.array("region", &[Some(table.grid.axes.len()), Some(2)])?;
        Fingerprint::check_prox(archive, &prox, table.control_dim, span(&table.times))?;
        let region = region.outer_iter().map(|row| [row[0], row[1]]).collect();
        Ok(Self {
            policy: GridPolicy { table: Arc::new(table), region, prox: Arc::new(prox) },
            cost: archive.get("cost")?,
            grid_error: archive.get::<Option<f64>>("grid_error")?.unwrap_or(f64::INFINITY),
            tolerance: archive.get("tolerance")?,
            status: archive.get("status")?,
            history: archive.history()?,
            origin: Origin::restore(archive),
        })
    }
}
