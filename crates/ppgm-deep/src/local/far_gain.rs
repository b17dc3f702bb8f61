//! A first guess for a gain that no slope leads to, such as a payoff far out of the money.

use ppgm_core::internal::Parts;
use ppgm_numerics::Block;
use ppgm_sde::internal::constant_controls;

use super::descent::Optimum;
use super::trajectory::Trajectory;

impl Optimum {
    /// The path of the best constant control, if it saves more than `negligible`.
    pub fn beaten_by_constant(&self, problem: Parts, negligible: f64) -> Option<Trajectory> {
        let controls: Vec<Vec<f64>> = constant_controls(problem.m).collect();
        let mut all = Block::new(problem.m, controls.len());
        controls.iter().enumerate().for_each(|(path, control)| all.view_mut().write_path(path, control));
        let (mesh, target) = (&self.trajectory.mesh, self.trajectory.cost - negligible);
        let (coarse, best) = Trajectory::cheapest(problem, mesh, controls.len(), |_, _| Block::copy_of(all.view()))
            .filter(|(coarse, _)| coarse.cost < target)?;

        // Steps that are unstable under a large control can show any gain, but not the same one on two meshes.
        let fine = Trajectory::under(problem, &mesh.halved(), |_, _| Block::repeat(&controls[best], 1))?;
        ((fine.cost - coarse.cost).abs() < 0.5 * (target - fine.cost.max(coarse.cost))).then_some(coarse)
    }
}
