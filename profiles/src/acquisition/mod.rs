//! The kind `record`: the sensors are recorded while the drives stay off.

mod calibrator;
mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

pub use calibrator::CALIBRATION_FACTOR;
use calibrator::CalibratorMeter;
use controller::AcquisitionController;
use evaluation::AcquisitionEvaluator;
use settings::{Acquisition, AcquisitionFile};
use shakedown_rig::{Pose, Rehearsal};

use crate::control::with_centre_of_pressure;
use crate::kind::TestKind;
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "record",
    keys: &[AcquisitionFile::KEYS],
    read: |document| Ok(Arc::new(Acquisition::read(document)?)),
};

impl Acquisition {
    fn evaluator(&self, setup: &Setup) -> Result<AcquisitionEvaluator, Unsuitable> {
        let calibrator = self.calibrator.as_ref().map(|table| CalibratorMeter::new(table, setup));
        let controller = AcquisitionController::new(self, setup)?;
        AcquisitionEvaluator::new(self, setup, controller, calibrator.transpose()?)
    }
}

impl Test for Acquisition {
    fn rehearse(&self, setup: &Setup, _: f64, rehearsal: &mut Rehearsal) -> Result<(), Unsuitable> {
        self.evaluator(setup)?;
        let duration_s = self.duration_s + self.pre_trigger_s().unwrap_or_default();
        rehearsal.weighted(duration_s / setup.rig.cycle_s, |it| it.play(Pose::zeros()));
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let started = StartedTest {
            player: Box::new(AcquisitionController::new(self, setup)?),
            analyst: Box::new(self.evaluator(setup)?),
            derived: Vec::new(),
        };
        Ok(with_centre_of_pressure(started, setup))
    }

    fn moves(&self) -> bool {
        false
    }

    fn pre_trigger_s(&self) -> Option<f64> {
        self.trigger.as_ref().map(|trigger| trigger.pre_trigger.si())
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }

    fn carries_specimen(&self) -> bool {
        false
    }

    fn starts_at_home(&self) -> bool {
        false
    }
}
