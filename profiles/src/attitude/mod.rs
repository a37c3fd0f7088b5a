//! Static sweeps: the model goes from attitude to attitude, settles, and its loads are averaged at each.

mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

use controller::AttitudeController;
use settings::{Attitude, AttitudeFile};
use shakedown_rig::Rehearsal;

use crate::control::start_buffered;
use crate::kind::TestKind;
use crate::{MotionLaw, Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "attitude",
    keys: &[AttitudeFile::KEYS, crate::kind::WindKeys::KEYS],
    read: |document| Ok(Arc::new(Attitude::read(document)?)),
};

impl Attitude {
    fn law(&self, setup: &Setup) -> Result<MotionLaw, Unsuitable> {
        self.axes.iter().try_for_each(|axis| setup.require_dof(axis.0))?;
        Unsuitable::unless(setup.rig.balance.is_some(), || {
            "an attitude sweep needs a rig with a balance".into()
        })?;
        Ok(MotionLaw::tuned(&setup.rig.modes, self.move_s))
    }
}

impl Test for Attitude {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (rig, law) = (&setup.rig, self.law(setup)?);
        let scaled = Self {
            attitudes: self.attitudes.iter().map(|pose| level * pose).collect(),
            ..self.clone()
        };
        for index in 0..=self.attitudes.len() {
            (1..=rig.cycles(self.move_s) + 2).for_each(|cycle| {
                rehearsal.play(scaled.pose(&law, index, cycle as f64 * rig.cycle_s));
            });
            let still = if index < self.attitudes.len() {
                rig.cycles(self.settle_s + self.average_s)
            } else {
                0
            };
            rehearsal.weighted(still as f64, |rehearsal| {
                rehearsal.play(scaled.pose(&law, index, f64::INFINITY));
            });
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        Ok(start_buffered(AttitudeController::new(self, setup, self.law(setup)?), &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!("shrink the attitudes to {:.0} %", (100.0 * level).floor())
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: false }
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }
}
