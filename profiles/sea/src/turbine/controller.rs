//! A turbine's controller, whichever kind it is: what it is told, and what it demands.

use std::f64::consts::TAU;

use nalgebra::Rotation3;

use super::built_in::{BuiltInController, SpeedHolder};
use super::discon::DisconLibrary;
use super::gains::{ControllerGains, RotorInAir};
use crate::frame::{FloaterKinematics, angular, rate_at};
use crate::numeric::Curve;
use crate::scenario::ScenarioConditions;
use crate::{FloaterDynamics, SeaScenario, Vector3};

const OVERSPEED: f64 = 1.25;

/// Why a controller cannot start or go on.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ControllerError(pub(super) String);

/// What a controller asks of the rotor, at full scale.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RotorDemand {
    /// The generator's torque, on the rotor's shaft.
    pub torque_nm: f64,
    /// The pitch of all blades.
    pub pitch_rad: f64,
}

/// Roughly where the rotor settles in the mean wind, at full scale.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OperatingPoint {
    /// The mean wind.
    pub wind_m_s: f64,
    /// The rotor's speed.
    pub speed_rad_s: f64,
    /// What holds it there.
    pub demand: RotorDemand,
}

impl OperatingPoint {
    pub(super) fn at(air: RotorInAir, wind_m_s: f64, speed_rad_s: f64, pitch_rad: f64) -> Self {
        let torque_nm = air.torque_nm(wind_m_s, speed_rad_s, pitch_rad).max(0.0);
        Self { wind_m_s, speed_rad_s, demand: RotorDemand { torque_nm, pitch_rad } }
    }
}

/// What a controller measures in one step, at full scale.
#[derive(Debug, Clone, Copy)]
pub struct ControllerInput {
    pub(super) speed_rad_s: f64,
    pub(super) wind_m_s: f64,
    pub(super) floater: FloaterKinematics,
    /// The velocity and the acceleration of the nacelle, in its own axes.
    pub(super) nacelle_m_s: Vector3,
    pub(super) nacelle_m_s2: Vector3,
    pub(super) nacelle_rad_s: Vector3,
    pub(super) nacelle_rad_s2: Vector3,
}

impl ControllerInput {
    pub(super) fn of(
        floater: FloaterKinematics,
        (hub_m, nacelle): (&Vector3, &Rotation3<f64>),
        speed_rad_s: f64,
        wind_m_s: f64,
    ) -> Self {
        let (to_world, rates) =
            (floater.attitude * nacelle, [floater.velocity, floater.acceleration]);
        let [nacelle_m_s, nacelle_m_s2] =
            rates.map(|rates| to_world.inverse() * rate_at(&(to_world * hub_m), &rates));
        let [nacelle_rad_s, nacelle_rad_s2] =
            rates.map(|rates| to_world.inverse() * angular(&rates));
        Self {
            speed_rad_s,
            wind_m_s,
            floater,
            nacelle_m_s,
            nacelle_m_s2,
            nacelle_rad_s,
            nacelle_rad_s2,
        }
    }
}

impl FloaterDynamics {
    /// What the controller measures on this floater, if the rotor has this speed in this wind.
    pub fn controller_input(&self, speed_rad_s: f64, wind_m_s: f64) -> ControllerInput {
        let hub_m = self.conditions().rotor.as_ref().map_or(Vector3::zeros(), |rotor| rotor.hub_m);
        // In a tunnel the wind and the nacelle lie along x.
        ControllerInput::of(
            self.kinematics(),
            (&hub_m, &Rotation3::identity()),
            speed_rad_s,
            wind_m_s,
        )
    }
}

#[derive(Debug)]
enum ControlLaw {
    Fixed(SpeedHolder),
    BuiltIn(Box<BuiltInController>),
    Library(Box<DisconLibrary>),
}

/// The controller of a rotor that has a performance table.
#[derive(Debug)]
pub struct TurbineController {
    law: ControlLaw,
    point: OperatingPoint,
    max_speed_rad_s: f64,
}

/// The built-in controller's gains: ROSCO's or tuned ones, with the keys that amend them.
fn gains(conditions: &ScenarioConditions, air: RotorInAir) -> Option<ControllerGains> {
    let (settings, floater_rad_s) =
        (&conditions.controller, TAU / conditions.floater.periods_s()[4]);
    let mut gains = settings
        .rosco_gains()
        .cloned()
        .or_else(|| ControllerGains::tuned(settings, air, floater_rad_s))?;
    if let Some(floating) = &mut gains.floating {
        floating.is_on = settings.floating_feedback.unwrap_or(floating.is_on);
        if let Some(gain_s) = settings.floating_gain_s {
            (floating.signal, floating.gain) =
                (super::gains::FloatingSignal::PitchRate, Curve::constant(gain_s));
        }
    }
    Some(gains)
}

impl SeaScenario {
    /// Starts the controller, to be stepped every `step_s`. There is none in still air, or for a
    /// rotor without a performance table. A library's process is started and called once.
    pub fn controller(&self, step_s: f64) -> Result<Option<TurbineController>, ControllerError> {
        let (conditions, refuse) =
            (&*self.conditions, |cause: &str| ControllerError(cause.to_owned()));
        let Some((rotor, wind)) = conditions.rotor_in_wind() else { return Ok(None) };
        let Some(inertia_kg_m2) = rotor.inertia_kg_m2() else { return Ok(None) };
        let (settings, air) =
            (&conditions.controller, RotorInAir { rotor, density_kg_m3: wind.density_kg_m3 });
        let (gains, wind_m_s) = (gains(conditions, air), wind.speed_m_s);
        let rated_rad_s = settings
            .fixed_speed_rad_s
            .or(gains.as_ref().map(|it| it.rated_speed_rad_s))
            .or(settings.rated_speed_rad_s);
        let unknown = || {
            refuse(
                "the rotor has no controller: under [controller], give `parameters`, or `rated_speed` and `rated_power`, or `fixed_speed`",
            )
        };
        let rated_rad_s = rated_rad_s.ok_or_else(unknown)?;
        let point = match (&gains, settings.fixed_speed_rad_s) {
            (_, Some(_)) => OperatingPoint::at(
                air,
                wind_m_s,
                rated_rad_s,
                settings.fixed_pitch_rad.unwrap_or(0.0),
            ),
            (Some(gains), None) => gains.operating_point(air, wind_m_s),
            (None, None) => {
                // Without a rated power, it is taken to be reached where the best speed is the rated one.
                let full_m_s = rated_rad_s * rotor.radius_m / air.best_ratio(0.0);
                let speed_rad_s = rated_rad_s * (wind_m_s / full_m_s).min(1.0);
                let pitch_rad = air.pitch_for(
                    air.torque_nm(full_m_s, rated_rad_s, 0.0),
                    wind_m_s,
                    speed_rad_s,
                    0.0,
                );
                OperatingPoint::at(air, wind_m_s, speed_rad_s, pitch_rad)
            }
        };
        let law = match (&settings.library, &settings.named_library, settings.fixed_speed_rad_s) {
            (Some(_), _, Some(_)) => {
                return Err(refuse(
                    "a rotor at `fixed_speed` has no use for a library: leave one of them out",
                ));
            }
            (Some(path), ..) => {
                ControlLaw::Library(Box::new(DisconLibrary::start(path, settings, step_s, &point)?))
            }
            (None, Some(named), _) => {
                return Err(ControllerError(format!(
                    "the controller is the library {0}, which is code and has not been allowed to \
                     run: if you trust it, give --controller {0}",
                    named.display()
                )));
            }
            (None, None, Some(_)) => {
                ControlLaw::Fixed(SpeedHolder::new(point, inertia_kg_m2, step_s))
            }
            (None, None, None) => ControlLaw::BuiltIn(Box::new(BuiltInController::new(
                gains.ok_or_else(unknown)?,
                air,
                step_s,
                &point,
            ))),
        };
        let max_speed_rad_s = rated_rad_s * settings.overspeed.unwrap_or(OVERSPEED);
        Ok(Some(TurbineController { law, point, max_speed_rad_s }))
    }
}

impl TurbineController {
    /// Where it starts.
    pub fn operating_point(&self) -> OperatingPoint {
        self.point
    }

    /// The speed at which a test on a rig stops.
    pub fn max_speed_rad_s(&self) -> f64 {
        self.max_speed_rad_s
    }

    /// Whether it is a library. Its steps then wait for another process, and may fail.
    pub fn is_library(&self) -> bool {
        matches!(self.law, ControlLaw::Library(_))
    }

    /// Takes one step's measurements. The built-in controller does not allocate.
    pub fn step(&mut self, input: &ControllerInput) -> Result<RotorDemand, ControllerError> {
        match &mut self.law {
            ControlLaw::Fixed(law) => Ok(law.step(input)),
            ControlLaw::BuiltIn(law) => Ok(law.step(input)),
            ControlLaw::Library(library) => library.step(input),
        }
    }
}
