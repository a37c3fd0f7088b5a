//! The settings of a recording without motion, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Frequency, Positive, Quantity, Time};
use shakedown_base::{written_choice, written_table};

use crate::kind::{ensure_duration, own_keys};

/// The time before a trigger is held in memory.
const MAX_PRE_TRIGGER_S: f64 = 60.0;

/// A calibration compares this many blocks at least, to see that the reading is steady.
const MIN_CALIBRATION_S: f64 = 3.0;

written_table! {
    pub(super) struct AcquisitionFile {
        /// How long to record. With a trigger, the time counts from the trigger.
        duration: Positive<Time> as "10 s",
        /// The spacing of the lines of the live PSD
        resolution: Positive<Frequency> = "1 Hz",
        /// The channels to draw. Every channel is recorded.
        channels: Option<Vec<String>> as ["accel_specimen_z"] => otherwise("all sensors"),
        /// Waits until a channel crosses a level
        trigger: Option<TriggerTable>,
        /// Compares one accelerometer with a hand calibrator
        calibrator: Option<CalibratorTable>,
    }
}

written_choice! {
    pub(super) enum TriggerSlope {
        Rising = "rising",
        Falling = "falling",
    }
}

written_table! {
    #[derive(Debug, Clone)]
    pub(super) struct TriggerTable {
        /// The channel to watch
        pub channel: String as "accel_specimen_z",
        /// The level that it must cross, in the channel's own kind of unit
        pub level: Quantity as "2 g",
        /// The direction of the crossing
        pub slope: TriggerSlope = "rising",
        /// How much of the time before the trigger is kept, up to 60 s
        pub pre_trigger: Time = "0.5 s",
    }
}

written_table! {
    #[derive(Debug, Clone)]
    pub(super) struct CalibratorTable {
        /// The accelerometer that is on the calibrator
        pub channel: String as "accel_specimen_z",
        /// The calibrator's rms acceleration
        pub level: Positive<Acceleration> = "10 m/s^2",
        /// The calibrator's frequency
        pub frequency: Positive<Frequency> = "159.2 Hz",
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Acquisition {
    pub(super) duration_s: f64,
    pub(super) resolution_hz: f64,
    pub(super) channels: Option<Vec<String>>,
    pub(super) trigger: Option<TriggerTable>,
    pub(super) calibrator: Option<CalibratorTable>,
}

impl Acquisition {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let AcquisitionFile { duration, resolution, channels, trigger, calibrator } =
            own_keys(document)?;
        let (duration_s, resolution_hz) = (duration.si(), resolution.si());
        ensure_duration(document, "duration", duration_s)?;
        let range = "write a resolution from 0.02 to 50 Hz";
        document.ensure((0.02..=50.0).contains(&resolution_hz), "resolution", range)?;
        let pre_trigger_s = trigger.as_ref().map_or(0.0, |trigger| trigger.pre_trigger.si());
        let is_held = (0.0..=MAX_PRE_TRIGGER_S).contains(&pre_trigger_s);
        document.ensure(is_held, "trigger.pre_trigger", "write a time from 0 to 60 s")?;
        let is_long_enough = calibrator.is_none() || duration_s >= MIN_CALIBRATION_S;
        document.ensure(is_long_enough, "duration", "a calibration takes at least 3 s")?;
        for (index, name) in channels.iter().flatten().enumerate() {
            let is_new = !channels.iter().flatten().take(index).any(|earlier| earlier == name);
            document.ensure(
                is_new,
                &format!("channels.{index}"),
                "this channel is listed twice",
            )?;
        }
        Ok(Self { duration_s, resolution_hz, channels, trigger, calibrator })
    }
}
