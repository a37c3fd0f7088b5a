//! A rig file's `[parts]` table: the ratings that sizing and wear need, and driving does not.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Force, Inertia, Positive, RotarySpeed};
use shakedown_rig::Rig;

/// A screw's rating is the load that it bears for this many turns, and a guide's for this distance.
const RATED_TURNS: f64 = 1e6;
const RATED_TRAVEL_M: f64 = 50e3;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PartsTable {
    motor: MotorTable,
    screw: Option<RatingTable>,
    guide: Option<RatingTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MotorTable {
    name: String,
    inertia: Positive<Inertia>,
    top_speed: Positive<RotarySpeed>,
    gear: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RatingTable {
    rating: Positive<Force>,
    service_factor: f64,
}

/// A motor as a catalogue gives it.
#[derive(Debug, Clone, PartialEq)]
pub struct CatalogueMotor {
    /// What its maker calls it.
    pub name: String,
    /// The torque that it can give for ever.
    pub rated_torque_nm: f64,
    /// The torque that it can give briefly.
    pub peak_torque_nm: f64,
    /// All that turns at its speed: rotor, brake and the gear's input.
    pub inertia_kg_m2: f64,
    /// Its highest speed.
    pub top_speed_rad_s: f64,
}

/// The fatigue rating of a part that rolls on balls.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LoadRating {
    /// The dynamic load rating.
    pub load_n: f64,
    /// The factor on the load for shock and vibration.
    pub service_factor: f64,
    /// The slider's travel that the rating is for.
    pub travel_m: f64,
}

impl LoadRating {
    /// The travel that nine parts in ten survive under `load_n`.
    pub fn life_m(&self, load_n: f64) -> f64 {
        self.travel_m * (self.load_n / (self.service_factor * load_n)).powi(3)
    }
}

/// The parts of each axis.
#[derive(Debug, Clone, PartialEq)]
pub struct AxisParts {
    /// The motor.
    pub motor: CatalogueMotor,
    /// Turns of the motor for one of the screw or pulley.
    pub gear: f64,
    /// The ball screw, if there is one.
    pub screw: Option<LoadRating>,
    /// The slider's guide, if its rating is known.
    pub guide: Option<LoadRating>,
}

impl AxisParts {
    /// Reads the table from the rig's file.
    pub fn of(rig: &Rig) -> Result<Self, DocumentError> {
        let (document, drivetrain) = (&rig.document, &rig.drivetrain);
        let PartsTable { motor, screw, guide } = document.section("parts", &[])?;
        let gear = motor.gear.unwrap_or(1.0);
        document.ensure(
            (0.01..=1e3).contains(&gear),
            "parts.motor.gear",
            "write the motor's turns for one of the screw or pulley, from 0.01 to 1000",
        )?;
        document.ensure(
            motor.inertia.si() <= drivetrain.inertia_kg_m2,
            "parts.motor.inertia",
            "this is more than drivetrain.inertia, which includes it: correct one of the two",
        )?;
        let rating = |name: &str, table: Option<RatingTable>, travel_m: f64| {
            let Some(RatingTable { rating, service_factor }) = table else { return Ok(None) };
            let key = format!("parts.{name}.service_factor");
            document.ensure((1.0..=10.0).contains(&service_factor), &key, "write from 1 to 10")?;
            Ok(Some(LoadRating { load_n: rating.si(), service_factor, travel_m }))
        };
        Ok(Self {
            motor: CatalogueMotor {
                name: motor.name,
                rated_torque_nm: drivetrain.rated_torque_nm,
                peak_torque_nm: drivetrain.peak_torque_nm,
                inertia_kg_m2: motor.inertia.si(),
                top_speed_rad_s: motor.top_speed.si(),
            },
            gear,
            screw: rating("screw", screw, RATED_TURNS * gear * drivetrain.travel_per_turn_m)?,
            guide: rating("guide", guide, RATED_TRAVEL_M)?,
        })
    }
}
