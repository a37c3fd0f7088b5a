//! Classical shock pulses, equalised over weak ones before they are played at full level.

mod controller;
mod evaluation;
mod pulse;
mod settings;

use std::sync::Arc;

use evaluation::ImpulseEvaluator;
use pulse::Pulse;
use settings::{Impulse, ImpulseFile};
use shakedown_rig::Rehearsal;

use crate::check::at_most;
use crate::control::{WaveformReplication, start_buffered};
use crate::kind::TestKind;
use crate::{Setup, StartedTest, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "impulse",
    keys: &[ImpulseFile::KEYS],
    read: |document| Ok(Arc::new(Impulse::read(document)?)),
};

impl Test for Impulse {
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
        let evaluator = ImpulseEvaluator::new(self, setup, schedule.marked.start)?;
        Ok(start_buffered(
            WaveformReplication::new(setup, learning, schedule, evaluator)?,
            &setup.rig,
        ))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let peak = |pulse: &Pulse| {
            format!("{} in {}", at_most(level * pulse.peak_m_s2, "m/s^2"), pulse.dof)
        };
        format!("lower the peak to {}", self.pulses.iter().map(peak).collect::<Vec<_>>().join(", "))
    }
}
