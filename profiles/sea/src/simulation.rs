//! Simulates a scenario with no rig: the forcing and the floater's dynamics in one loop.

use crate::{FloaterDynamics, FloaterLost, Forcing, SeaScenario, Vector6};

impl SeaScenario {
    /// Runs from the pose `from` for the whole duration, under the `load` of each step.
    /// `watch` sees every state, the first and the last included, with the forcing at that time;
    /// it ends the run early by returning an error.
    pub fn simulate<E: From<FloaterLost>>(
        &self,
        seed: u64,
        step_s: f64,
        from: Vector6,
        mut load: impl FnMut(&FloaterDynamics) -> Vector6,
        mut watch: impl FnMut(&FloaterDynamics, &Forcing) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut dynamics = self.dynamics(step_s, from);
        let steps = (self.duration_s() / step_s).round() as u64;
        for (step, forcing) in (0..=steps).zip(self.forcing(seed, step_s)) {
            watch(&dynamics, &forcing)?;
            if step < steps {
                dynamics.step(&forcing, &load(&dynamics))?;
            }
        }
        Ok(())
    }
}
