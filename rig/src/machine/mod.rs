//! A rig as its file describes it: mechanism, drivetrain and limits.

mod calibration;
mod file;
mod force_plate;
mod tolerances;

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError, Library};
use shakedown_ethercat::{AxisSettings, BusSettings};

use crate::{Dof, Limit, LimitUsage, Mechanism, Pose, Sliders, Wrench};
pub use calibration::{CalibrationEntry, CalibrationHistory};
pub use force_plate::ForcePlate;
pub(crate) use tolerances::Tolerances;

/// The built-in rig files.
pub const RIGS: Library = &[
    ("shaker.toml", include_str!("../../builtin/shaker.toml")),
    ("shaker-50hz.toml", include_str!("../../builtin/shaker-50hz.toml")),
    ("hexafloat.toml", include_str!("../../builtin/hexafloat.toml")),
    (
        "hexafloat-rotor.toml",
        concat!(
            include_str!("../../builtin/hexafloat.toml"),
            include_str!("../../builtin/rotor-devices.toml")
        ),
    ),
    ("tilt-table.toml", include_str!("../../builtin/tilt-table.toml")),
];

/// A machine, checked and in SI units.
#[derive(Debug, Clone)]
pub struct Rig {
    /// The file it was read from. The bus and the emulator read their own tables in it.
    pub document: Document,
    /// What the lab calls it.
    pub name: String,
    /// The period of the bus cycle.
    pub cycle_s: f64,
    /// The heaviest specimen.
    pub load_kg: f64,
    /// The highest frequency of a continuous test.
    pub band_hz: f64,
    /// The highest frequency that a pulse reaches in full.
    pub pulse_band_hz: f64,
    /// The geometry.
    pub mechanism: Arc<dyn Mechanism>,
    /// How far each coordinate may go either side of home.
    pub workspace: Pose,
    /// The share by which set-points may go beyond that.
    pub workspace_margin: f64,
    /// Motors and transmissions, the same on every axis.
    pub drivetrain: Drivetrain,
    /// The modes that moves should leave unexcited.
    pub modes: Vec<VibrationMode>,
    /// The stop used whenever it fits, and always with a person.
    pub gentle_stop: StopLaw,
    /// The stop for motion too violent for the gentle one.
    pub firm_stop: StopLaw,
    /// The limits with a person on board, if the rig may carry one.
    pub person: Option<PersonLimits>,
    /// The column to crush specimens on, if the rig has one.
    pub crush: Option<CrushFixture>,
    /// The balance under the model, if the rig has one.
    pub balance: Option<BalanceLimits>,
    /// The density of the air, if the rig is in a wind tunnel.
    pub air_density_kg_m3: Option<f64>,
}

/// A motor, its transmission and their limits.
#[derive(Debug, Clone, PartialEq)]
pub struct Drivetrain {
    /// The lowest position each slider may take.
    pub travel_low_m: Sliders,
    /// The highest position each slider may take.
    pub travel_high_m: Sliders,
    /// Slider travel for one turn of the motor.
    pub travel_per_turn_m: f64,
    /// The highest slider speed.
    pub speed_m_s: f64,
    /// The highest acceleration of a slider's set-point.
    pub acceleration_m_s2: f64,
    /// The torque the motor can give for ever.
    pub rated_torque_nm: f64,
    /// The torque the motor can give briefly.
    pub peak_torque_nm: f64,
    /// Everything that turns, seen from the motor.
    pub inertia_kg_m2: f64,
    /// Coulomb friction at the motor.
    pub friction_nm: f64,
    /// Viscous friction at the slider.
    pub viscous_n_s_m: f64,
    /// The thermal time constant of the windings.
    pub heating_time_s: f64,
    /// The time constant of the drive's position loop.
    pub lag_s: f64,
    /// The dead time from set-point to sensor.
    pub delay_s: f64,
    /// The following error allowed beyond what the lag explains.
    pub following_error_m: f64,
    /// The difference allowed between encoder and linear sensor.
    pub sensor_mismatch_m: f64,
    /// The rms acceleration within the band that the encoders cannot account for.
    pub vibration_m_s2: f64,
}

impl Drivetrain {
    /// Slider travel for one radian of the motor; also motor torque for one newton at the slider.
    pub fn travel_per_rad_m(&self) -> f64 {
        self.travel_per_turn_m / TAU
    }

    /// The windings' temperature rise, as a share of that at rated torque, a short step later.
    pub(crate) fn heat_after(&self, heat: f64, torque_nm: f64, step_s: f64) -> f64 {
        let steady = (torque_nm / self.rated_torque_nm).powi(2);
        heat + (steady - heat) * (step_s / self.heating_time_s).min(1.0)
    }
}

/// A mode of vibration of the machine or of what it carries.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "file::ModeTable")]
pub struct VibrationMode {
    /// The undamped natural frequency.
    pub frequency_hz: f64,
    /// The damping ratio, below 1.
    pub damping: f64,
    /// The mass that takes part in it.
    pub mass_kg: f64,
}

/// How hard each coordinate brakes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StopLaw {
    /// The deceleration of each coordinate.
    pub deceleration: Pose,
    /// The time to build that deceleration, which sets the jerk.
    pub ramp_s: f64,
}

/// What a person may be exposed to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PersonLimits {
    /// The heaviest person.
    pub mass_kg: f64,
    /// The highest measured acceleration in each coordinate.
    pub acceleration: Pose,
    /// The daily cap on A(8), in m/s².
    pub a8: f64,
    /// The daily cap on the vibration dose value, in m/s^1.75.
    pub vdv: f64,
}

/// The fixed column and load cell under the platform.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CrushFixture {
    /// The force at which the supervisor stops the rig.
    pub force_n: f64,
    /// The stiffness of all that lies between encoders and specimen.
    pub frame_stiffness_n_m: f64,
}

/// What a six-axis balance may bear, and how its loads are smoothed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BalanceLimits {
    /// The readings at which the supervisor stops the rig.
    pub overload: Wrench,
    /// The corner of the filter on aerodynamic loads.
    pub filter_hz: f64,
}

impl From<&Rig> for BusSettings {
    fn from(rig: &Rig) -> Self {
        let drivetrain = &rig.drivetrain;
        // The rig file has been checked to reach its home.
        let home_m = rig.mechanism.inverse(&Pose::zeros()).unwrap_or_default();
        let axis = |axis: usize| AxisSettings {
            home_m: home_m[axis],
            stroke_m: drivetrain.travel_high_m[axis] - drivetrain.travel_low_m[axis],
            travel_per_turn_m: drivetrain.travel_per_turn_m,
            rated_torque_nm: drivetrain.rated_torque_nm,
            peak_torque_nm: drivetrain.peak_torque_nm,
            // This is wider than the supervisor's window, which stops all axes along one path.
            following_error_window_m: drivetrain.lag_s * drivetrain.speed_m_s
                + 2.0 * drivetrain.following_error_m,
        };
        Self {
            document: rig.document.clone(),
            cycle_s: rig.cycle_s,
            axes: (0..rig.axis_count()).map(axis).collect(),
            balance_overload: rig.balance.map(|balance| balance.overload.into()),
        }
    }
}

impl Rig {
    /// Reads a rig file, or takes the built-in rig of that name.
    pub fn open(reference: &str) -> Result<Self, DocumentError> {
        Self::from_document(Document::open(reference, RIGS)?)
    }

    /// Checks a rig file.
    pub fn from_document(document: Document) -> Result<Self, DocumentError> {
        file::read(document)
    }

    /// The top of the force plate.
    pub fn force_plate(&self) -> ForcePlate {
        ForcePlate::read(&self.document).unwrap_or_default()
    }

    /// The calibrations of its sensors.
    pub fn calibrations(&self) -> CalibrationHistory {
        CalibrationHistory::read(&self.document).unwrap_or_default()
    }

    /// The coordinates that the platform can move in.
    pub fn dofs(&self) -> &'static [Dof] {
        self.mechanism.dofs()
    }

    /// The tolerances of the supervisor's cross-checks, which were validated with the file.
    pub(crate) fn tolerances(&self) -> Tolerances {
        Tolerances::read(&self.document).unwrap_or_default()
    }

    /// What a link's tension, negative in compression, needs of `share` of its limit.
    pub(crate) fn link_need(&self, leg: usize, tension_n: f64, share: f64) -> Option<LimitUsage> {
        let limit_n = match tension_n < 0.0 {
            true => self.mechanism.link_compression_n(),
            false => self.mechanism.link_load_n(),
        };
        Some(LimitUsage::new(Limit::LinkLoad(leg), tension_n.abs(), share * limit_n?))
    }

    /// The number of sliders.
    pub fn axis_count(&self) -> usize {
        self.dofs().len()
    }

    /// Bus cycles in a second.
    pub fn rate_hz(&self) -> f64 {
        1.0 / self.cycle_s
    }

    /// The whole number of cycles nearest to a duration.
    pub fn cycles(&self, duration_s: f64) -> usize {
        (duration_s / self.cycle_s).round() as usize
    }
}
