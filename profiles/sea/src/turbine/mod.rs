//! The turbine on a floater: its rotor, and the controller of that rotor's torque and blade pitch.

mod built_in;
mod controller;
mod disc;
mod discon;
mod discon_host;
mod gains;
mod rosco;
mod settings;
mod simulation;

use std::f64::consts::PI;

pub use controller::{
    ControllerError, ControllerInput, OperatingPoint, RotorDemand, TurbineController,
};
pub(crate) use disc::{DiscFlow, RotorDisc};
pub use discon_host::{CONTROLLER_HOST_COMMAND, host_controller};
use serde::Deserialize;
pub use settings::CONTROLLER_KEYS;
pub(crate) use settings::{ControllerSettings, ControllerTable};
use shakedown_base::document::DocumentError;
use shakedown_base::rotor_table::RotorTable;
use shakedown_base::units::{Angle, Inertia, Length, Positive, Xyz};
pub use simulation::{RotorReading, RotorSimulation};

use crate::files::AttachedFiles;
use crate::frame::FloaterKinematics;
use crate::wind::{Wind, WindChange};
use crate::{Vector3, Vector6};

/// What a floater file says about its turbine.
#[derive(Debug, Clone, Default)]
pub(crate) struct Turbine {
    pub(crate) rotor: Option<TurbineRotor>,
    pub(crate) controller: ControllerSettings,
}

/// A rotor at full scale, which turns clockwise as seen from upwind.
#[derive(Debug, Clone, PartialEq)]
pub struct TurbineRotor {
    /// The hub, in the floater's axes.
    pub hub_m: Vector3,
    /// The radius of the swept disc.
    pub radius_m: f64,
    /// Positive where the upwind end of the shaft is the higher.
    pub tilt_rad: f64,
    /// How it answers the wind.
    pub aerodynamics: RotorAerodynamics,
}

/// How a rotor's load follows from the wind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum RotorAerodynamics {
    /// The thrust coefficient against the wind along the shaft, as pairs in rising order. Such a
    /// rotor has no speed and no controller.
    ThrustCurve(Vec<[f64; 2]>),
    /// A performance table, and the inertia of all that turns, in kg m² at the rotor's speed.
    Performance(RotorTable, f64),
}

/// The index of the interval of `grid` that holds `x`, and how far along it `x` is. Beyond its ends
/// the grid holds its last value.
fn interval<T>(grid: &[T], place: impl Fn(&T) -> f64, x: f64) -> (usize, f64) {
    let after = grid.partition_point(|point| place(point) <= x).clamp(1, grid.len() - 1);
    let (low, high) = (place(&grid[after - 1]), place(&grid[after]));
    (after - 1, ((x - low) / (high - low)).clamp(0.0, 1.0))
}

impl TurbineRotor {
    fn disc(&self, wind: &Wind) -> RotorDisc {
        let shaft = Vector3::new(self.tilt_rad.cos(), 0.0, -self.tilt_rad.sin());
        RotorDisc {
            hub_m: wind.nacelle * self.hub_m,
            radius_m: self.radius_m,
            shaft: wind.nacelle * shaft,
        }
    }

    /// The inertia of a rotor that has a speed of its own.
    pub(crate) fn inertia_kg_m2(&self) -> Option<f64> {
        if let RotorAerodynamics::Performance(_, kg_m2) = self.aerodynamics {
            Some(kg_m2)
        } else {
            None
        }
    }

    /// The coefficients of thrust and torque.
    fn coefficients(&self, wind_m_s: f64, speed_rad_s: f64, pitch_rad: f64) -> [f64; 2] {
        let between = |a: f64, b: f64, share: f64| a + (b - a) * share;
        match &self.aerodynamics {
            RotorAerodynamics::ThrustCurve(curve) if curve.len() < 2 => {
                [curve.first().map_or(0.0, |only| only[1]), 0.0]
            }
            RotorAerodynamics::ThrustCurve(curve) => {
                let (low, share) = interval(curve, |point| point[0], wind_m_s);
                [between(curve[low][1], curve[low + 1][1], share), 0.0]
            }
            RotorAerodynamics::Performance(table, _) => {
                let ratio = speed_rad_s * self.radius_m / wind_m_s.abs().max(1e-3);
                let (row, down) = interval(&table.speed_ratios, |ratio| *ratio, ratio);
                let (column, across) = interval(&table.pitches_rad, |pitch| *pitch, pitch_rad);
                [&table.thrust, &table.torque].map(|rows| {
                    let [upper, lower] = [row, row + 1]
                        .map(|row| between(rows[row][column], rows[row][column + 1], across));
                    between(upper, lower, down)
                })
            }
        }
    }

    /// The load of an upright rotor whose thrust coefficient is a half.
    pub(crate) fn typical_thrust(&self, wind: &Wind) -> Vector6 {
        let upright = FloaterKinematics::at_rest(&Vector6::zeros());
        DiscFlow::new(self.disc(wind), &upright, wind, &WindChange::NONE)
            .loads(|_| [0.5, 0.0])
            .thrust
    }

    /// The torque in a uniform wind along the shaft.
    fn torque_nm(
        &self,
        density_kg_m3: f64,
        wind_m_s: f64,
        speed_rad_s: f64,
        pitch_rad: f64,
    ) -> f64 {
        let size_nm = 0.5 * density_kg_m3 * PI * self.radius_m.powi(3) * wind_m_s.powi(2);
        size_nm * self.coefficients(wind_m_s, speed_rad_s, pitch_rad)[1]
    }
}

/// The `[turbine]` table of a floater file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TurbineTable {
    hub: Xyz<Length>,
    diameter: Positive<Length>,
    #[serde(default)]
    shaft_tilt: Angle,
    inertia: Option<Positive<Inertia>>,
    performance: Option<String>,
    thrust_coefficient: Option<f64>,
    controller: Option<ControllerTable>,
}

impl TurbineTable {
    pub(crate) fn read(&self, files: &mut AttachedFiles) -> Result<Turbine, DocumentError> {
        let document = files.document;
        document.ensure(
            self.shaft_tilt.si().abs() < 0.5,
            "turbine.shaft_tilt",
            "write a tilt of at most 28 deg",
        )?;
        let aerodynamics = match (&self.performance, self.inertia, self.thrust_coefficient) {
            (None, _, None) => None,
            (Some(file), Some(inertia), None) => {
                let table = RotorTable::read(&files.open("turbine.performance", file)?)?;
                Some(RotorAerodynamics::Performance(table, inertia.si()))
            }
            (None, _, Some(coefficient @ 0.0..=3.0)) => {
                Some(RotorAerodynamics::ThrustCurve(vec![[0.0, coefficient]]))
            }
            _ => {
                let fix = "give either `performance` with `inertia`, or a `thrust_coefficient` from 0 to 3";
                return Err(document.error("turbine", fix));
            }
        };
        let rotor = aerodynamics.map(|aerodynamics| TurbineRotor {
            hub_m: self.hub.si(),
            radius_m: self.diameter.si() / 2.0,
            tilt_rad: self.shaft_tilt.si(),
            aerodynamics,
        });
        let controller = ControllerSettings::default().amended(
            self.controller.as_ref(),
            "turbine.controller",
            files,
        )?;
        Ok(Turbine { rotor, controller })
    }
}
