//! The settings of a replay, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Ratio};
use shakedown_base::written_table;
use shakedown_rig::ByDof;

use crate::Setup;
use crate::kind::{ensure_count, own_keys};
use crate::record::{ColumnTable, MotionRecord};

written_table! {
    pub(super) struct ReplayFile {
        /// A text table of accelerations, up to 600 s long and separated by commas, semicolons or tabs
        record: String as "record.csv",
        /// The time column. Uneven steps and empty cells are refused.
        time: Option<String> => otherwise("a column time, t or time_s"),
        /// The sample rate of a table that has no time column
        rate: Option<Positive<Frequency>> as "200 Hz",
        /// The column of each driven axis
        axis: ByDof<ColumnTable> = {},
        /// The level, as a share of the record's
        scale: Positive<Ratio> = "100 %",
        /// The band that is passed whole. It fades out by half the lower and 1.2 times the upper frequency.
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
    pub(super) scale: f64,
    pub(super) tolerance: f64,
    pub(super) count: usize,
}

impl Replay {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: ReplayFile = own_keys(document)?;
        ensure_count(document, "count", file.count)?;
        let (scale, tolerance) = (file.scale.si(), file.tolerance.si());
        document.ensure(tolerance <= 0.5, "tolerance", "write a share of at most \"50 %\"")?;
        let band_hz = file.band.map(|band| band.map(|hz| hz.si()));
        let is_band = band_hz.is_none_or(|[low, high]| low >= 0.5 && high >= 1.5 * low);
        document.ensure(
            is_band,
            "band",
            "write a band that starts at 0.5 Hz or above, and spans half an octave or more",
        )?;
        let mut record = MotionRecord::read(
            document,
            &file.record,
            (file.time, file.rate),
            file.axis.tables(),
            |_| ["m/s^2", "g"],
        )?;
        for (dof, values) in &mut record.axes {
            let changes = values.iter().any(|&value| value != values[0]);
            document.ensure(
                changes,
                &format!("axis.{dof}.column"),
                "this column never changes: remove the axis",
            )?;
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter_mut().for_each(|value| *value = scale * (*value - mean));
        }
        Ok(Self { record, band_hz, scale, tolerance, count: file.count })
    }

    pub(super) fn band_hz(&self, setup: &Setup) -> [f64; 2] {
        self.band_hz.unwrap_or([1.0, setup.rig.band_hz.min(0.4 * self.record.rate_hz)])
    }
}
