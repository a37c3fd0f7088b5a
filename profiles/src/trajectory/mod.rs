//! Replay of a table of poses: smoothed to the rig's band, led by its lag, and judged on the encoders.

mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

use controller::{TrajectoryController, drive};
use settings::{Trajectory, TrajectoryFile};
use shakedown_base::document::Document;
use shakedown_rig::Rehearsal;

use crate::control::start_buffered;
use crate::kind::TestKind;
use crate::record::RecordKeys;
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "trajectory",
    keys: &[RecordKeys::KEYS, TrajectoryFile::KEYS, crate::kind::WindKeys::KEYS],
    read: |document| Ok(Arc::new(Trajectory::read(document)?)),
};

impl Test for Trajectory {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let path = self.path(setup, level)?;
        for (cycle, &pose) in path.iter().enumerate() {
            rehearsal.play_commanded(
                self.centre.to_platform(pose),
                self.centre.to_platform(drive(&setup.rig, &path, cycle)),
            );
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        Ok(start_buffered(TrajectoryController::new(self, setup)?, &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        self.record.advise(level)
    }

    fn attachments(&self) -> Vec<Document> {
        vec![self.record.document.clone()]
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }
}
