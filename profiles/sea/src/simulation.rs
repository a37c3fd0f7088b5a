//! Simulates a scenario with no rig: the forcing and the floater's dynamics in one loop.

use crate::{
    ControllerError, FloaterDynamics, FloaterLost, Forcing, ForcingStream, NoEquilibrium,
    RotorReading, RotorSimulation, SeaScenario, Vector6,
};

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

/// The rotor runs for this long in the mean wind before each search for the equilibrium.
const SETTLING_S: [f64; 3] = [60.0, 80.0, 60.0];

/// Why a simulation cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimulationError {
    /// The floater does not come to rest under the mean loads.
    #[error(transparent)]
    NoEquilibrium(#[from] NoEquilibrium),
    /// The floater cannot be followed.
    #[error(transparent)]
    FloaterLost(#[from] FloaterLost),
    /// The controller has failed.
    #[error(transparent)]
    Controller(#[from] ControllerError),
}

/// A floater with its own rotor and controller, one step at a time.
pub struct SeaSimulation {
    floater: FloaterDynamics,
    rotor: Option<RotorSimulation>,
    stream: ForcingStream,
    forcing: Forcing,
}

impl SeaScenario {
    /// The floater at its start, with the rotor settled there.
    pub fn simulation(&self, seed: u64, step_s: f64) -> Result<SeaSimulation, SimulationError> {
        let (mut rotor, mut pose) = (self.rotor(step_s)?, self.floater().rest);
        let start = |rotor: &Option<RotorSimulation>| {
            self.start_pose(|at| rotor.as_ref().map_or(Vector6::zeros(), |it| it.steady_load(at)))
        };
        for duration_s in SETTLING_S {
            rotor.iter_mut().try_for_each(|rotor| rotor.settle(&pose, duration_s))?;
            pose = start(&rotor)? - self.start_offset();
        }
        pose += self.start_offset();
        rotor.iter_mut().try_for_each(|rotor| rotor.settle(&pose, SETTLING_S[0]))?;
        let mut stream = self.forcing(seed, step_s);
        let forcing = stream.next().unwrap_or(Forcing::CALM);
        Ok(SeaSimulation { floater: self.dynamics(step_s, pose), rotor, stream, forcing })
    }
}

impl SeaSimulation {
    /// The floater now.
    pub fn floater(&self) -> &FloaterDynamics {
        &self.floater
    }

    /// What the sea does now.
    pub fn forcing(&self) -> &Forcing {
        &self.forcing
    }

    /// The rotor at the last step. There is none in still air.
    pub fn rotor(&self) -> Option<RotorReading> {
        self.rotor.as_ref().map(RotorSimulation::reading)
    }

    /// Advances by one step.
    pub fn step(&mut self) -> Result<(), SimulationError> {
        let load = self.rotor.as_mut().map(|rotor| rotor.step(&self.floater, &self.forcing));
        self.floater.step(&self.forcing, &load.transpose()?.unwrap_or_default())?;
        self.forcing = self.stream.next().unwrap_or(Forcing::CALM);
        Ok(())
    }
}
