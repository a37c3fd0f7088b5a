//! A computed rotor on a floater, with its speed as a state and its controller.

use super::{
    ControllerError, ControllerInput, DiscFlow, RotorDemand, TurbineController, TurbineRotor,
};
use crate::frame::{FloaterKinematics, angular, join, linear};
use crate::wind::{Wind, WindChange};
use crate::{FloaterDynamics, Forcing, SeaScenario, Vector3, Vector6};

/// The rotor at one instant, at full scale.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct RotorReading {
    /// The wind at the hub.
    pub wind_m_s: f64,
    /// Along the shaft.
    pub thrust_n: f64,
    /// The rotor's speed.
    pub speed_rad_s: f64,
    /// The generator's torque and the blades' pitch.
    pub demand: RotorDemand,
}

/// The rotor of a simulation or a rehearsal.
#[derive(Debug)]
pub struct RotorSimulation {
    rotor: TurbineRotor,
    wind: Wind,
    controller: Option<TurbineController>,
    step_s: f64,
    reading: RotorReading,
}

impl SeaScenario {
    /// The rotor near its operating point, to be stepped every `step_s`. There is none in still air.
    pub fn rotor(&self, step_s: f64) -> Result<Option<RotorSimulation>, ControllerError> {
        let Some((rotor, wind)) = self.conditions.rotor_in_wind() else { return Ok(None) };
        let controller = self.controller(step_s)?;
        let point = controller.as_ref().map(TurbineController::operating_point);
        let (speed_rad_s, demand) =
            point.map(|point| (point.speed_rad_s, point.demand)).unwrap_or_default();
        let reading = RotorReading { wind_m_s: wind.speed_m_s, thrust_n: 0.0, speed_rad_s, demand };
        Ok(Some(RotorSimulation {
            rotor: rotor.clone(),
            wind: wind.clone(),
            controller,
            step_s,
            reading,
        }))
    }
}

impl RotorSimulation {
    /// The state at the last step.
    pub fn reading(&self) -> RotorReading {
        self.reading
    }

    /// Whether a rotor on a rig would be stopped for its speed.
    pub fn is_too_fast(&self) -> bool {
        self.controller.as_ref().is_some_and(|it| self.reading.speed_rad_s > it.max_speed_rad_s())
    }

    /// The load with the floater at rest at `pose`, at the present speed and pitch.
    pub fn steady_load(&self, pose: &Vector6) -> Vector6 {
        self.loads(&FloaterKinematics::at_rest(pose), &WindChange::NONE).0
    }

    /// Advances by one step. Returns the load at its start, about the origin in the floater's axes.
    pub fn step(
        &mut self,
        floater: &FloaterDynamics,
        forcing: &Forcing,
    ) -> Result<Vector6, ControllerError> {
        self.advance(floater.kinematics(), &forcing.wind)
    }

    /// Runs for `duration_s` in the mean wind, with the floater held at `pose`.
    pub(crate) fn settle(
        &mut self,
        pose: &Vector6,
        duration_s: f64,
    ) -> Result<(), ControllerError> {
        let steps = if self.controller.is_some() { (duration_s / self.step_s) as usize } else { 1 };
        (0..steps).try_for_each(|_| {
            self.advance(FloaterKinematics::at_rest(pose), &WindChange::NONE).map(drop)
        })
    }

    fn advance(
        &mut self,
        floater: FloaterKinematics,
        change: &WindChange,
    ) -> Result<Vector6, ControllerError> {
        let hub_m = self.rotor.hub_m;
        self.reading.wind_m_s =
            self.wind.speed_at_m_s(change, &Vector3::zeros(), [hub_m.z; 2]) + change.hub_m_s;
        if let Some(controller) = &mut self.controller {
            let input = ControllerInput::of(
                floater,
                (&hub_m, &self.wind.nacelle),
                self.reading.speed_rad_s,
                self.reading.wind_m_s,
            );
            self.reading.demand = controller.step(&input)?;
        }
        let (load, torque_nm) = self.loads(&floater, change);
        self.reading.thrust_n = linear(&load).dot(&self.rotor.disc(&self.wind).shaft);
        if let Some(inertia_kg_m2) = self.rotor.inertia_kg_m2() {
            let change_rad_s =
                (torque_nm - self.reading.demand.torque_nm) / inertia_kg_m2 * self.step_s;
            self.reading.speed_rad_s = (self.reading.speed_rad_s + change_rad_s).max(0.0);
        }
        Ok(load)
    }

    /// The load on the floater, and the wind's torque on the rotor. The floater feels the
    /// generator's torque, and the gyroscopic moment of the rotor.
    fn loads(&self, floater: &FloaterKinematics, change: &WindChange) -> (Vector6, f64) {
        let (disc, RotorReading { speed_rad_s, demand, .. }) =
            (self.rotor.disc(&self.wind), self.reading);
        let flow = DiscFlow::new(disc, floater, &self.wind, change);
        let loads =
            flow.loads(|wind_m_s| self.rotor.coefficients(wind_m_s, speed_rad_s, demand.pitch_rad));
        let spin = disc.shaft * speed_rad_s * self.rotor.inertia_kg_m2().unwrap_or(0.0);
        let turning = floater.attitude.inverse() * angular(&floater.velocity);
        (
            loads.thrust
                + join(Vector3::zeros(), disc.shaft * demand.torque_nm - turning.cross(&spin)),
            loads.torque_nm,
        )
    }
}
