//! The settings of a trajectory, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Ratio};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof};

use crate::kind::own_keys;
use crate::record::{ColumnTable, MotionRecord};
use crate::tunnel::RotationCentre;

written_table! {
    pub(super) struct TrajectoryFile {
        /// A text table of poses, up to 600 s long and separated by commas, semicolons or tabs
        record: String as "record.csv",
        /// The time column. Uneven steps and empty cells are refused.
        time: Option<String> => otherwise("a column time, t or time_s"),
        /// The sample rate of a table that has no time column
        rate: Option<Positive<Frequency>> as "200 Hz",
        /// The column of each driven axis
        axis: ByDof<ColumnTable> = {},
        /// The level, as a share of the record's
        scale: Positive<Ratio> = "100 %",
        /// The point of the model that it turns about. Translations are then that point's.
        centre: RotationCentre = ["0 m", "0 m", "0 m"],
    }
}

#[derive(Debug)]
pub(crate) struct Trajectory {
    pub(super) record: MotionRecord,
    pub(super) scale: f64,
    pub(super) centre: RotationCentre,
}

impl Trajectory {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: TrajectoryFile = own_keys(document)?;
        let units = |dof: Dof| if dof.unit() == "m" { ["m", "mm"] } else { ["rad", "deg"] };
        let record = MotionRecord::read(
            document,
            &file.record,
            (file.time, file.rate),
            file.axis.tables(),
            units,
        )?;
        Ok(Self { record, scale: file.scale.si(), centre: file.centre })
    }
}
