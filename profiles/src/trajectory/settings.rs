//! The settings of a trajectory, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::written_table;
use shakedown_rig::Dof;

use crate::record::{MotionRecord, RecordKeys};
use crate::tunnel::RotationCentre;

written_table! {
    pub(super) struct TrajectoryFile {
        /// The point of the model that it turns about. Translations are then that point's.
        centre: RotationCentre = ["0 m", "0 m", "0 m"],
    }
}

#[derive(Debug)]
pub(crate) struct Trajectory {
    pub(super) record: MotionRecord,
    pub(super) centre: RotationCentre,
}

impl Trajectory {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: TrajectoryFile = RecordKeys::others(document)?;
        let units = |dof: Dof| if dof.unit() == "m" { ["m", "mm"] } else { ["rad", "deg"] };
        Ok(Self { record: MotionRecord::read(document, units)?, centre: file.centre })
    }
}
