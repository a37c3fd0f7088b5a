//! Replay of a measured acceleration record: limited to a band, and corrected until it matches.

mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

use evaluation::ReplayEvaluator;
use settings::{Replay, ReplayFile};
use shakedown_base::document::Document;
use shakedown_rig::{Dof, Rehearsal};

use crate::control::{IterativeLearning, WaveformReplication, start_buffered};
use crate::kind::TestKind;
use crate::record::RecordKeys;
use crate::{Setup, StartedTest, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "replay",
    keys: &[RecordKeys::KEYS, ReplayFile::KEYS],
    read: |document| Ok(Arc::new(Replay::read(document)?)),
};

impl Test for Replay {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        schedule.rehearse(&setup.rig, &learning, level, rehearsal);
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        let evaluator =
            ReplayEvaluator::new(&learning, &schedule, self.tolerance, setup.rig.cycle_s);
        Ok(start_buffered(
            WaveformReplication::new(setup, learning, schedule, evaluator)?,
            &setup.rig,
        ))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        self.record.advise(level)
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let ([low, high], learning) =
            (self.band_hz(setup), self.on(setup).map(|on| on.0).unwrap_or_default());
        let energy = |samples: &[f64], rate_hz: f64| {
            samples.iter().map(|sample| sample * sample).sum::<f64>() / rate_hz
        };
        let remark =
            |((dof, record), (_, learner)): (&(Dof, Vec<f64>), (Dof, IterativeLearning))| {
                let kept = 100.0
                    * (energy(&learner.wanted(), setup.rig.rate_hz())
                        / energy(record, self.record.rate_hz))
                    .sqrt();
                (kept < 98.0).then(|| {
                format!(
                    "the band of {low} to {high} Hz keeps {kept:.0} % of the record's rms in {dof}"
                )
            })
            };
        self.record.axes.iter().zip(learning).filter_map(remark).collect()
    }

    fn attachments(&self) -> Vec<Document> {
        vec![self.record.document.clone()]
    }
}
