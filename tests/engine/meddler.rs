//! A built-in test with hooks in its player and its analyst.

use std::fmt;
use std::sync::Arc;

use shakedown_engine::{TestPlan, TestRun};
use shakedown_profiles::{
    CycleInput, CycleOutput, LogEntry, OuterLoop, SetpointSource, Setup, StartedTest, Test,
    TestProgress, TestResults, Unsuitable,
};
use shakedown_rig::Rehearsal;
use shakedown_rig::{Pose, RotorOutputs};

/// Where a hook is called from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    /// In the cycle, at this time of the recording, on every cycle from the first.
    Cycle(f64),
    /// In the cycle's thread, once the last cycle is over.
    End,
    /// In the analyst's thread, on the frame of this time.
    Analysis(f64),
}

type Hook = Arc<dyn Fn(Moment) + Send + Sync>;

/// The plan of a built-in profile and specimen, with `hook` called as it runs.
pub(crate) fn meddled(
    profile: &str,
    specimen: &str,
    hook: impl Fn(Moment) + Send + Sync + 'static,
) -> TestPlan {
    let plan = TestPlan::load(profile, None, Some(specimen)).unwrap();
    let trial = TestRun::clone(plan.trials().next().unwrap());
    TestPlan::of(TestRun {
        test: Arc::new(Meddled(Arc::clone(&trial.test), Arc::new(hook))),
        ..trial
    })
}

struct Meddled(Arc<dyn Test>, Hook);
struct MeddledPlayer(Box<dyn SetpointSource>, Hook);
struct MeddledAnalyst(Box<dyn OuterLoop>, Hook);

impl fmt::Debug for Meddled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Test for Meddled {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        self.0.rehearse(setup, level, rehearsal)
    }

    fn is_aerodynamic(&self) -> bool {
        self.0.is_aerodynamic()
    }

    fn start(&self, setup: &Setup, seed: u64) -> Result<StartedTest, Unsuitable> {
        let StartedTest { player, analyst, derived } = self.0.start(setup, seed)?;
        let player = Box::new(MeddledPlayer(player, Arc::clone(&self.1)));
        Ok(StartedTest {
            player,
            analyst: Box::new(MeddledAnalyst(analyst, Arc::clone(&self.1))),
            derived,
        })
    }
}

impl SetpointSource for MeddledPlayer {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        self.0.step(frame)
    }

    fn derive(&mut self, frame: &CycleInput, derived: &mut [f64]) {
        self.1(Moment::Cycle(frame.time_s));
        self.0.derive(frame, derived);
    }

    fn flex(&self) -> Pose {
        self.0.flex()
    }

    fn rotor_outputs(&self) -> RotorOutputs {
        self.0.rotor_outputs()
    }

    fn has_failed(&self) -> bool {
        self.0.has_failed()
    }

    fn is_ready(&self) -> bool {
        self.0.is_ready()
    }
}

impl Drop for MeddledPlayer {
    fn drop(&mut self) {
        self.1(Moment::End);
    }
}

impl OuterLoop for MeddledAnalyst {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.1(Moment::Analysis(frame.time_s));
        self.0.observe(frame, log);
    }

    fn progress(&self) -> TestProgress {
        self.0.progress()
    }

    fn findings(&self) -> TestResults {
        self.0.findings()
    }
}
