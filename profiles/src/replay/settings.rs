//! The settings of a replay, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Ratio};
use shakedown_base::written_table;

use crate::Setup;
use crate::kind::ensure_count;
use crate::record::{MotionRecord, RecordKeys};

written_table! {
    pub(super) struct ReplayFile {
        /// The band that is reproduced in full. Outside it, the record fades to nothing at half the lower
        /// frequency and at 1.2 times the upper one.
        band: Option<[Positive<Frequency>; 2]> as ["2 Hz", "30 Hz"] => otherwise("1 Hz to the end of the rig's band"),
        /// The number of replays at full level
        count: usize = 1,
        /// The largest rms error within the band
        tolerance: Positive<Ratio> = "5 %",
    }
}

#[derive(Debug)]
pub(crate) struct Replay {
    /// Accelerations, scaled and without their means.
    pub(super) record: MotionRecord,
    pub(super) band_hz: Option<[f64; 2]>,
    pub(super) tolerance: f64,
    pub(super) count: usize,
}

impl Replay {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: ReplayFile = RecordKeys::others(document)?;
        ensure_count(document, "count", file.count)?;
        let tolerance = file.tolerance.si();
        document.ensure(tolerance <= 0.5, "tolerance", "write a share of at most \"50 %\"")?;
        let band_hz = file.band.map(|band| band.map(|hz| hz.si()));
        let is_band = band_hz.is_none_or(|[low, high]| low >= 0.5 && high >= 1.5 * low);
        document.ensure(
            is_band,
            "band",
            "write a band that starts at 0.5 Hz or above, and spans half an octave or more",
        )?;
        let mut record = MotionRecord::read(document, |_| ["m/s^2", "g"])?;
        for (dof, values) in &mut record.axes {
            let changes = values.iter().any(|&value| value != values[0]);
            document.ensure(
                changes,
                &format!("axis.{dof}.column"),
                "this column never changes: remove the axis",
            )?;
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter_mut().for_each(|value| *value = record.scale * (*value - mean));
        }
        Ok(Self { record, band_hz, tolerance, count: file.count })
    }

    pub(super) fn band_hz(&self, setup: &Setup) -> [f64; 2] {
        self.band_hz.unwrap_or([1.0, setup.rig.band_hz.min(0.4 * self.record.rate_hz)])
    }
}
