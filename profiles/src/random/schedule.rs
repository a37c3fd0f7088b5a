//! The stages of a random test: pre-test, steps up, the profile's levels in bursts, and the fade out.

use shakedown_base::units::{gain_of_db, significant};
use shakedown_rig::Rig;

use super::settings::Random;

/// The pre-test is this far below the first level, and the steps up from it are this high and long.
const PRETEST_DB: f64 = -12.0;
const STEP_DB: f64 = 3.0;
const STEP_S: f64 = 3.0;

/// The pre-test's length in the equaliser's segments: six averages, to solve for three axes.
const PRETEST_SEGMENTS: f64 = 3.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum StagePurpose {
    Pretest,
    StepUp,
    Test,
    Rest,
    End,
}

/// A stretch at one level. Its cycles count only once the level is reached.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct RandomStage {
    pub purpose: StagePurpose,
    pub db: f64,
    pub cycles: usize,
}

impl RandomStage {
    pub(super) const END: Self =
        Self { purpose: StagePurpose::End, db: f64::NEG_INFINITY, cycles: 1 };

    pub(super) fn gain(&self) -> f64 {
        gain_of_db(self.db)
    }

    pub(super) fn describe(&self) -> String {
        let level = format!("{} dB", significant(self.db, 3));
        match self.purpose {
            StagePurpose::Pretest => format!("pre-test at {level}"),
            StagePurpose::Test if self.db == 0.0 => "full level".to_owned(),
            StagePurpose::Test => format!("testing at {level}"),
            StagePurpose::StepUp => format!("stepping up at {level}"),
            StagePurpose::Rest => "between bursts".to_owned(),
            StagePurpose::End => "fading out".to_owned(),
        }
    }
}

pub(super) fn stages(random: &Random, rig: &Rig) -> Vec<RandomStage> {
    let stage = |purpose, db, cycles| RandomStage { purpose, db, cycles };
    let first_db = random.levels.first().map_or(0.0, |level| level.db);
    let pretest = rig.cycles(PRETEST_SEGMENTS * random.equaliser_segment_s());
    let mut stages = vec![stage(StagePurpose::Pretest, first_db + PRETEST_DB, pretest)];
    let steps_db =
        (1..).map(|step| PRETEST_DB + STEP_DB * f64::from(step)).take_while(|&db| db < 0.0);
    stages
        .extend(steps_db.map(|db| stage(StagePurpose::StepUp, first_db + db, rig.cycles(STEP_S))));

    let (on, off) = random
        .burst
        .map_or((usize::MAX, 0), |burst| (rig.cycles(burst.on_s), rig.cycles(burst.off_s)));
    let mut burst_left = on;
    for level in &random.levels {
        let mut left = rig.cycles(level.duration_s).max(1);
        while left > 0 {
            if burst_left == 0 {
                stages.push(stage(StagePurpose::Rest, f64::NEG_INFINITY, off.max(1)));
                burst_left = on;
            }
            let cycles = left.min(burst_left);
            stages.push(stage(StagePurpose::Test, level.db, cycles));
            (left, burst_left) = (left - cycles, burst_left - cycles);
        }
    }
    stages.push(RandomStage::END);
    stages
}

/// Each gain of the test, from silence upwards, with the seconds spent at it.
pub(super) fn time_at_each_level(random: &Random, rig: &Rig) -> Vec<(f64, f64)> {
    let mut stages = stages(random, rig);
    stages.sort_by(|a, b| a.db.total_cmp(&b.db));
    let seconds = |alike: &[RandomStage]| {
        alike.iter().map(|stage| stage.cycles as f64 * rig.cycle_s).sum::<f64>()
            + (alike.len() - 1) as f64 * random.fade_s()
    };
    stages.chunk_by(|a, b| a.db == b.db).map(|alike| (alike[0].gain(), seconds(alike))).collect()
}
