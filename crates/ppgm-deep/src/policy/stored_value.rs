//! A value and its decisions in a saved file. `docs/saved-solutions.md` specifies it.

use ndarray::{Array1, Array2, Array3, aview1};
use ppgm_archive::Archive;
use ppgm_core::Result;

use super::valued::{Layout, Slice, Valued};
use crate::basis::Basis;

impl Valued {
    pub fn store(&self, archive: &mut Archive) {
        let (slices, features) = (&self.slices, self.basis.features());
        archive.set("basis", &self.basis);
        archive.set("layout", &self.layout);
        archive.set("cost_rate", &self.rate);
        archive.set("policy.loss", &self.loss.map(|loss| loss.min(f64::MAX)));
        archive.set_array("times", aview1(&self.times).to_owned());
        archive.set_array("values", Array2::from_shape_fn((slices.len(), features), |(k, i)| slices[k].value[i]));
        let shape = (slices.len(), self.layout.decisions(), features);
        archive.set_array("decisions", Array3::from_shape_fn(shape, |(k, i, j)| slices[k].decisions[i * features + j]));
        let shape = (slices.len(), self.layout.units.len(), 3);
        archive.set_array("controls", Array3::from_shape_fn(shape, |(k, i, j)| slices[k].controls[i][j]));
    }

    pub fn restore(archive: &Archive, n: usize, m: usize) -> Result<Self> {
        let (basis, layout): (Basis, Layout) = (archive.get("basis")?, archive.get("layout")?);
        let times: Array1<f64> = archive.array("times", &[None])?;
        let times = times.to_vec();
        let is_sound = n > 0
            && basis.is_sound(n)
            && (layout.units.len(), layout.ranges.len()) == (m, n)
            && layout.units.iter().flatten().all(|edge| edge.state < n)
            && layout.barriers.iter().flatten().all(|&control| control < m)
            && times.first() == Some(&0.0)
            && times.is_sorted_by(|a, b| a < b);
        if !is_sound {
            return Err(archive.damaged("its basis, layout and times do not fit together"));
        }
        let (count, features) = (Some(times.len()), Some(basis.features()));
        let values: Array2<f64> = archive.array("values", &[count, features])?;
        let decisions: Array3<f64> = archive.array("decisions", &[count, Some(layout.decisions()), features])?;
        let controls: Array3<f64> = archive.array("controls", &[count, Some(m), Some(3)])?;
        let parts = values.outer_iter().zip(decisions.outer_iter()).zip(controls.outer_iter());
        let slices = parts.map(|((value, decisions), controls)| Slice {
            value: value.to_vec(),
            decisions: decisions.iter().copied().collect(),
            controls: controls.outer_iter().map(|row| [row[0], row[1], row[2]]).collect(),
        });
        Ok(Self {
            basis,
            layout,
            times,
            slices: slices.collect(),
            rate: archive.get("cost_rate")?,
            loss: archive.get("policy.loss")?,
        })
    }
}
