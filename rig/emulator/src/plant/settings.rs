//! A rig file's `[emulation]` table, which nothing else may read.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Angle, Damping, Frequency, Length, Positive, Stiffness, Time, Torque};
use shakedown_rig::{ByDof, Pose, Rig};

use crate::sensors::SENSOR_KEYS;

const DEFAULT_BRAKE_OPENING_S: f64 = 0.03;
const MAX_EXTRA_DELAY_S: f64 = 0.1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RigTable {
    position_bandwidth: Positive<Frequency>,
    speed_bandwidth: Positive<Frequency>,
    integral_time: Positive<Time>,
    current_bandwidth: Positive<Frequency>,
    transmission_stiffness: Positive<Stiffness>,
    transmission_damping: Positive<Damping>,
    presliding: Positive<Length>,
    brake_torque: Positive<Torque>,
    brake_opening: Option<Positive<Time>>,
    frame_stiffness: Option<Positive<Stiffness>>,
    #[serde(default)]
    rest: ByDof<Length, Angle>,
    #[serde(default)]
    backlash: Length,
    #[serde(default)]
    extra_delay: Time,
    #[serde(default)]
    drive: Vec<DriveTable>,
}

/// The tuning of one drive, where it differs from that of the others.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DriveTable {
    axis: usize,
    position_bandwidth: Option<Positive<Frequency>>,
    speed_bandwidth: Option<Positive<Frequency>>,
    integral_time: Option<Positive<Time>>,
}

/// The gains of one drive's position and speed loops.
#[derive(Debug, Clone, Copy)]
pub(super) struct DriveTuning {
    pub position_hz: f64,
    pub speed_hz: f64,
    pub integral_time_s: f64,
}

/// The machine's true properties, beyond what its operator knows.
#[derive(Debug)]
pub(super) struct PlantSettings {
    /// One for each axis.
    pub tunings: Vec<DriveTuning>,
    pub current_hz: f64,
    /// The free play between each motor and its slider.
    pub backlash_m: f64,
    /// The cycles by which the drives hold each set-point back.
    pub delay_cycles: usize,
    pub transmission_n_m: f64,
    pub transmission_n_s_m: f64,
    pub presliding_m: f64,
    pub brake_nm: f64,
    /// How long a spring-applied brake takes to open once the drive has power.
    pub brake_opening_s: f64,
    pub frame_n_m: Option<f64>,
    /// Where the platform stands when the rig is switched on.
    pub rest: Pose,
}

impl PlantSettings {
    pub(super) fn read(rig: &Rig) -> Result<Self, DocumentError> {
        let table: RigTable =
            rig.document.section("emulation", &[SENSOR_KEYS, &["devices"]].concat())?;
        let (backlash_m, delay_s) = (table.backlash.si(), table.extra_delay.si());
        rig.document.ensure(backlash_m >= 0.0, "emulation.backlash", "write zero or more")?;
        rig.document.ensure(
            (0.0..=MAX_EXTRA_DELAY_S).contains(&delay_s),
            "emulation.extra_delay",
            format!("write a delay from 0 to {MAX_EXTRA_DELAY_S} s"),
        )?;
        Ok(Self {
            tunings: tunings(rig, &table)?,
            backlash_m,
            delay_cycles: rig.cycles(delay_s),
            current_hz: table.current_bandwidth.si(),
            transmission_n_m: table.transmission_stiffness.si(),
            transmission_n_s_m: table.transmission_damping.si(),
            presliding_m: table.presliding.si(),
            brake_nm: table.brake_torque.si(),
            brake_opening_s: table.brake_opening.map_or(DEFAULT_BRAKE_OPENING_S, |time| time.si()),
            frame_n_m: table.frame_stiffness.map(|stiffness| stiffness.si()),
            rest: table.rest.pose(),
        })
    }
}

fn tunings(rig: &Rig, table: &RigTable) -> Result<Vec<DriveTuning>, DocumentError> {
    let common = DriveTuning {
        position_hz: table.position_bandwidth.si(),
        speed_hz: table.speed_bandwidth.si(),
        integral_time_s: table.integral_time.si(),
    };
    let mut tunings = vec![common; rig.axis_count()];
    for (index, drive) in table.drive.iter().enumerate() {
        let tuning = drive.axis.checked_sub(1).and_then(|axis| tunings.get_mut(axis));
        *tuning.ok_or_else(|| {
            let message = format!("write an axis from 1 to {}", rig.axis_count());
            rig.document.error(&format!("emulation.drive.{index}.axis"), message)
        })? = DriveTuning {
            position_hz: drive.position_bandwidth.map_or(common.position_hz, |hz| hz.si()),
            speed_hz: drive.speed_bandwidth.map_or(common.speed_hz, |hz| hz.si()),
            integral_time_s: drive.integral_time.map_or(common.integral_time_s, |time| time.si()),
        };
    }
    Ok(tunings)
}
