//! A rig file's `[emulation]` table, which nothing else may read.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Angle, Damping, Frequency, Length, Positive, Stiffness, Time, Torque};
use shakedown_rig::{ByDof, Pose, Rig};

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
    frame_stiffness: Option<Positive<Stiffness>>,
    #[serde(default)]
    rest: ByDof<Length, Angle>,
}

/// The machine's true properties, beyond what its operator knows.
#[derive(Debug)]
pub(super) struct Settings {
    pub position_hz: f64,
    pub speed_hz: f64,
    pub integral_time_s: f64,
    pub current_hz: f64,
    pub transmission_n_m: f64,
    pub transmission_n_s_m: f64,
    pub presliding_m: f64,
    pub brake_nm: f64,
    pub frame_n_m: Option<f64>,
    /// Where the platform stands when the rig is switched on.
    pub rest: Pose,
}

impl Settings {
    pub(super) fn read(rig: &Rig) -> Result<Self, DocumentError> {
        let table: RigTable = rig.document.section("emulation", &[])?;
        Ok(Self {
            position_hz: table.position_bandwidth.si(),
            speed_hz: table.speed_bandwidth.si(),
            integral_time_s: table.integral_time.si(),
            current_hz: table.current_bandwidth.si(),
            transmission_n_m: table.transmission_stiffness.si(),
            transmission_n_s_m: table.transmission_damping.si(),
            presliding_m: table.presliding.si(),
            brake_nm: table.brake_torque.si(),
            frame_n_m: table.frame_stiffness.map(|stiffness| stiffness.si()),
            rest: table.rest.pose(),
        })
    }
}
