//! The still-air run that finds a model's mass, centre of gravity and inertia, and the balance's offsets and delay.

mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

use controller::IdentificationController;
use settings::{DURATION_S, pose_at};
use shakedown_rig::{DailyDose, Dof, LimitUsage, Rehearsal, Rig, WrenchChannels};

use crate::control::start_buffered;
use crate::kind::TestKind;
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "identification",
    keys: &[],
    read: |document| Ok(Arc::new(LoadIdentification::read(document)?)),
};
pub use settings::LoadIdentification;

/// For a heavy model the motion shrinks by this factor, at most this many times, until it fits.
const SHRINKING: (f64, i32) = (0.6, 4);

fn play(rig: &Rig, level: f64, rehearsal: &mut Rehearsal) {
    (1..=rig.cycles(DURATION_S)).for_each(|cycle| rehearsal.play(pose_at(rig, level, cycle)));
}

/// The balance, and the size of motion that this model allows.
fn prepare(setup: &Setup) -> Result<(WrenchChannels, f64), Unsuitable> {
    Dof::ALL.into_iter().try_for_each(|dof| setup.require_dof(dof))?;
    let balance = WrenchChannels::find(&setup.sensors, "").filter(|_| setup.rig.balance.is_some());
    let balance = balance.ok_or_else(|| Unsuitable("this rig has no six-axis balance".into()))?;
    Unsuitable::unless(setup.specimen.body.mass_kg > 0.0, || {
        "there is no model to identify: give a specimen".into()
    })?;
    let fits = |&level: &f64| {
        let mut rehearsal = Rehearsal::new(&setup.rig, &setup.specimen);
        play(&setup.rig, level, &mut rehearsal);
        rehearsal.finish(DailyDose::default()).needs.iter().all(LimitUsage::fits)
    };
    let least = SHRINKING.0.powi(SHRINKING.1);
    Ok((balance, (0..SHRINKING.1).map(|times| SHRINKING.0.powi(times)).find(fits).unwrap_or(least)))
}

impl Test for LoadIdentification {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        prepare(setup).map(|(_, fitting)| play(&setup.rig, level * fitting, rehearsal))
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (balance, level) = prepare(setup)?;
        Ok(start_buffered(IdentificationController::new(setup, balance, level), &setup.rig))
    }

    fn advise(&self, _setup: &Setup, _level: f64) -> String {
        "the model is too heavy or too tall to be shaken: lighten it".to_owned()
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }
}
