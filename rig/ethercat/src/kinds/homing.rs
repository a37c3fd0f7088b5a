//! A drive's own homing mode, after CiA 402: its settings, and what its statusword means in it.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Positive, Speed, readable};

use super::{DeviceEntry, cia402};
use crate::profile::{CoeObject, SdoWrite};

const METHOD: CoeObject = CoeObject::new(0x6098, 0, 8);
const SWITCH_SPEED: CoeObject = CoeObject::new(0x6099, 1, 32);
const ZERO_SPEED: CoeObject = CoeObject::new(0x6099, 2, 32);
const ACCELERATION: CoeObject = CoeObject::new(0x609A, 0, 32);
const TARGET_REACHED: u16 = 1 << 10;
const ATTAINED: u16 = 1 << 12;
const ERROR: u16 = 1 << 13;

/// The supervisor cannot watch a rig that does not know where it is, so homing must be slow.
const MAX_SPEED_M_S: f64 = 0.02;
/// The final approach has this share of the speed, and the drive takes this long to reach its speed.
const ZERO_SPEED_SHARE: f64 = 0.2;
const RAMP_S: f64 = 0.1;
/// The time allowed for the final approach, beyond that for the whole stroke.
const APPROACH_S: f64 = 20.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct HomingKeys {
    method: i8,
    speed: Positive<Speed>,
}

/// How a drive with an incremental encoder finds its zero.
#[derive(Debug, Clone)]
pub(crate) struct DriveHoming {
    /// The writes that prepare it for homing.
    pub settings: Vec<SdoWrite>,
    pub timeout_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum HomingProgress {
    Searching,
    Done,
    Failed,
}

impl DriveHoming {
    pub(crate) const MODE: u8 = 6;
    /// The bit of the controlword that starts the search, and whose fall stops it.
    pub(super) const START: u32 = 1 << 4;

    pub(super) fn plan(
        entry: &DeviceEntry,
        keys: &HomingKeys,
        stroke_m: f64,
        metres_per_count: f64,
    ) -> Result<Self, DocumentError> {
        let speed_m_s = keys.speed.si();
        if speed_m_s > MAX_SPEED_M_S {
            let message = format!("write a speed of at most {}", readable(MAX_SPEED_M_S, "m/s"));
            return Err(entry.error("homing.speed", message));
        }
        let counts = |value: f64| (value / metres_per_count.abs()).ceil() as u32;
        Ok(Self {
            settings: vec![
                METHOD.set_to(keys.method),
                SWITCH_SPEED.set_to(counts(speed_m_s)),
                ZERO_SPEED.set_to(counts(ZERO_SPEED_SHARE * speed_m_s)),
                ACCELERATION.set_to(counts(speed_m_s / RAMP_S)).optional(),
                cia402::MODE.set_to(Self::MODE),
            ],
            timeout_s: stroke_m / speed_m_s + APPROACH_S,
        })
    }

    /// Whether a drive in homing mode has been homed since it was switched on.
    pub(crate) fn is_attained(statusword: u16) -> bool {
        statusword & (ATTAINED | ERROR) == ATTAINED
    }

    pub(super) fn progress(statusword: u16) -> HomingProgress {
        if statusword & ERROR != 0 {
            HomingProgress::Failed
        } else if Self::is_attained(statusword) && statusword & TARGET_REACHED != 0 {
            HomingProgress::Done
        } else {
            HomingProgress::Searching
        }
    }
}
