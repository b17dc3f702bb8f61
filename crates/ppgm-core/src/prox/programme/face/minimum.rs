//! The minimum on a face, by one linear solve in the free controls alone.

use ppgm_numerics::{Scratch, kernels};

use super::super::form::Objective;
use super::super::terms::Role;
use super::super::units::Units;
use super::{Face, Prices, Stop};

pub enum Found {
    Minimum,
    /// The rows before this one already fix its value. The prices are a direction in which the dual rises for ever.
    Dependent(usize),
}

impl Face<'_> {
    /// Writes the minimum on this face and its prices. `None` if the form is not definite.
    pub fn minimise(
        &mut self,
        objective: Objective,
        units: &Units,
        v: &mut [f64],
        prices: &mut Prices,
    ) -> Option<Found> {
        if objective.is_new {
            self.factor.truncate(0);
            self.basis.truncate(0);
        }
        self.factor.complete(objective.form, &self.free, &mut self.work)?;
        for (v, cell) in v.iter_mut().zip(&self.cells) {
            *v = if cell.left == cell.right { cell.left } else { 0.0 };
        }
        prices.multipliers.fill(0.0);
        if let Some(dependent) = self.complete_basis(units) {
            self.write_ray(dependent, v, prices);
            return Some(Found::Dependent(dependent));
        }
        self.write_minimum(objective, v, prices);
        Some(Found::Minimum)
    }

    /// Stops at an active row that depends on those before it, and leaves their shares in it.
    fn complete_basis(&mut self, units: &Units) -> Option<usize> {
        let mut slopes = Scratch::new(self.free.len());
        for &index in &self.active[self.basis.len()..] {
            let (normal, kinked) = (&self.programme.rows[index].normal, self.kinked_slopes(index));
            for (slope, &control) in slopes.iter_mut().zip(&self.free) {
                *slope = normal[control] + kinked.get(control).unwrap_or(&0.0);
            }
            self.factor.forward(&mut slopes);
            if !self.basis.push(&mut slopes, units.of_rows[index].recip(), &mut self.shares) {
                return Some(index);
            }
        }
        None
    }

    /// The combination of rows that the free controls cannot change, signed to have an excess at `pins`.
    fn write_ray(&self, dependent: usize, pins: &[f64], ray: &mut Prices) {
        ray.multipliers[dependent] = 1.0;
        self.active.iter().zip(&self.shares).for_each(|(&row, share)| ray.multipliers[row] = -share);
        let excess = |&row: &usize| ray.multipliers[row] * self.excess(row, pins);
        let scale = self.active.iter().map(excess).sum::<f64>().signum() / kernels::max_abs(&ray.multipliers);
        kernels::map(&mut ray.multipliers, |multiplier| scale * multiplier);
        ray.slopes.fill(0.0);
        self.add_active_normals(ray);
    }

    fn add_active_normals(&self, prices: &mut Prices) {
        for &row in &self.active {
            kernels::add_scaled(&mut prices.slopes, prices.multipliers[row], &self.programme.rows[row].normal);
        }
    }

    /// `v` arrives with its pins set and its free controls zero.
    fn write_minimum(&mut self, objective: Objective, v: &mut [f64], prices: &mut Prices) {
        let rows = &self.programme.rows;
        prices.slopes.copy_from_slice(objective.linear);
        objective.form.add_image(v, &mut prices.slopes);
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.role == Role::Penalty) {
            prices.multipliers[index] = objective.step;
            kernels::add_scaled(&mut prices.slopes, objective.step, &row.normal);
        }

        // In the coordinates `Lᵀ v` the minimum is the projection of the downhill slope onto the active rows.
        let mut point = std::mem::take(&mut self.work);
        point.clear();
        point.extend(self.free.iter().map(|&control| -self.pressure(Stop::Up(control), prices)));
        self.factor.forward(&mut point);
        let mut goals = Scratch::new(self.active.len());
        goals.iter_mut().zip(&self.active).for_each(|(goal, &row)| *goal = -self.excess(row, v));
        self.basis.triangle.forward(&mut goals);
        let mut moves = Scratch::zeros(self.active.len());
        self.basis.place(&mut point, &goals, &mut moves);
        self.factor.backward(&mut point);
        self.basis.triangle.backward(&mut moves);

        let mut freed = Scratch::zeros(v.len());
        self.free.iter().zip(&point).for_each(|(&control, &value)| freed[control] = value);
        kernels::add_scaled(v, 1.0, &freed);
        objective.form.add_image(&freed, &mut prices.slopes);
        self.active.iter().zip(&*moves).for_each(|(&row, moved)| prices.multipliers[row] = -moved);
        self.add_active_normals(prices);
        self.work = point;
    }
}
