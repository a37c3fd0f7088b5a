//! Classical shock pulses, equalised over weak ones before they are played at full level.

mod controller;
mod evaluation;
mod pulse;
mod settings;

use std::sync::Arc;

use evaluation::ImpulseEvaluator;
use pulse::Pulse;
use settings::{Impulse, ImpulseFile};
use shakedown_base::units::readable;
use shakedown_rig::{Rehearsal, Rig};

use crate::check::at_most;
use crate::control::{WaveformReplication, peak, start_buffered};
use crate::kind::TestKind;
use crate::{Setup, StartedTest, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "impulse",
    keys: &[ImpulseFile::KEYS],
    read: |document| Ok(Arc::new(Impulse::read(document)?)),
};

impl Impulse {
    /// Says where the travel goes, for a pulse that has too little room.
    fn explain_travel(&self, pulse: &Pulse, rig: &Rig) -> Option<String> {
        let stroke_m = peak(&pulse.path(self.compensation, rig.cycle_s).positions_m);
        let speed_m_s = pulse.velocity_change_m_s().abs() / 2.0;
        let stop_m = speed_m_s.powi(2) / (2.0 * rig.firm_stop.deceleration[pulse.dof.index()]);
        (stroke_m + stop_m > rig.workspace[pulse.dof.index()]).then(|| {
            format!(
                ". The travel goes into the pulse's compensation: gentle pulses of {:.0} % of the \
                 peak must bring the platform to {} before the pulse and back to rest after it, \
                 which takes ±{} in {}. A stop from that speed needs another {}. A shorter width \
                 or a higher compensation needs less",
                100.0 * self.compensation,
                readable(speed_m_s, "m/s"),
                readable(stroke_m, "m"),
                pulse.dof,
                readable(stop_m, "m"),
            )
        })
    }
}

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

    fn advise(&self, setup: &Setup, level: f64) -> String {
        let peak = |pulse: &Pulse| {
            format!("{} in {}", at_most(level * pulse.peak_m_s2, "m/s^2"), pulse.dof)
        };
        let peaks: Vec<_> = self.pulses.iter().map(peak).collect();
        let reason = self.pulses.iter().find_map(|pulse| self.explain_travel(pulse, &setup.rig));
        format!("lower the peak to {}{}", peaks.join(", "), reason.unwrap_or_default())
    }
}
