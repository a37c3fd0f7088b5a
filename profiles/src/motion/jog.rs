//! Jogging: the platform moves slowly while the operator holds a control, and slows down before the
//! edge of the workspace.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use shakedown_rig::{Dof, Pose, Rehearsal, Sensor};

use super::MotionLaw;
use crate::{
    CycleInput, CycleOutput, LogEntry, OuterLoop, SetpointSource, Setup, StartedTest,
    SupportedControls, Test, TestProgress, TestResults, Unsuitable, Verdict,
};

/// The time from home to the workspace's edge, at full jogging speed.
const CROSSING_S: f64 = 6.0;

/// The time to change speed.
const RAMP_S: f64 = 0.15;

/// The time constant of the arrival at home. Three ramps keep it from overshooting.
const ARRIVING_S: f64 = 3.0 * RAMP_S;

/// The share of the workspace that a jog may use.
const REACH: f64 = 0.98;

/// A downward jog ends when it presses on the crush column this hard.
const CONTACT_N: f64 = 200.0;

/// Moves as [`crate::Controls::jog`] asks, from where the platform rests, until it is stopped.
#[derive(Debug, Clone, Copy, Default)]
pub struct Jog {
    /// How the speed changes.
    pub law: MotionLaw,
}

impl Test for Jog {
    /// A jog is far inside every dynamic limit, so what counts is carrying the load.
    fn rehearse(
        &self,
        setup: &Setup,
        _level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        (0..setup.rig.cycles(1.0)).for_each(|_| rehearsal.play(Pose::zeros()));
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let touched = Arc::<AtomicBool>::default();
        let player = JogSource {
            law: self.law,
            workspace: setup.rig.workspace,
            cycle_s: setup.rig.cycle_s,
            load_cell: setup.require_load_cell().ok().cloned(),
            touched: Arc::clone(&touched),
            ramps: [Ramp { from: 0.0, to: 0.0, u: 1.0 }; 6],
        };
        Ok(StartedTest {
            player: Box::new(player),
            analyst: Box::new(JogMonitor { touched }),
            derived: Vec::new(),
        })
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }

    fn starts_at_home(&self) -> bool {
        false
    }
}

/// A change of speed, of which the share `u` is over.
#[derive(Debug, Clone, Copy)]
struct Ramp {
    from: f64,
    to: f64,
    u: f64,
}

struct JogSource {
    law: MotionLaw,
    workspace: Pose,
    cycle_s: f64,
    load_cell: Option<Sensor>,
    touched: Arc<AtomicBool>,
    ramps: [Ramp; 6],
}

impl SetpointSource for JogSource {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        let pressing =
            self.load_cell.as_ref().is_some_and(|cell| cell.mean(frame.samples).abs() > CONTACT_N);
        if pressing && self.ramps[Dof::Z.index()].to < 0.0 {
            self.touched.store(true, Ordering::Relaxed);
            return CycleOutput::GiveUp;
        }
        let mut pose = frame.command;
        for (i, ramp) in self.ramps.iter_mut().enumerate() {
            let (mut share, full_speed) = (frame.controls.jog[i], self.workspace[i] / CROSSING_S);
            if frame.controls.homewards && full_speed > 0.0 {
                share = (-pose[i] / (ARRIVING_S * full_speed)).clamp(-share.abs(), share.abs());
            }
            // Room for the ramp that is under way, and for the one that ends the jog.
            let room =
                REACH * self.workspace[i] - share.signum() * pose[i] - 2.0 * RAMP_S * full_speed;
            let wanted = if room > 0.0 { share.clamp(-1.0, 1.0) * full_speed } else { 0.0 };
            if ramp.u >= 1.0 && wanted != ramp.to {
                *ramp = Ramp { from: ramp.to, to: wanted, u: 0.0 };
            }
            ramp.u += self.cycle_s / RAMP_S;
            pose[i] +=
                (ramp.from + (ramp.to - ramp.from) * self.law.position(ramp.u)) * self.cycle_s;
        }
        CycleOutput::Run(pose)
    }
}

struct JogMonitor {
    touched: Arc<AtomicBool>,
}

impl OuterLoop for JogMonitor {
    fn observe(&mut self, _frame: &CycleInput, _log: &mut Vec<LogEntry>) {}

    fn progress(&self) -> TestProgress {
        TestProgress::new("jogging", 0.0)
    }

    fn findings(&self) -> TestResults {
        let touched = self.touched.load(Ordering::Relaxed);
        let why = "the platform has met the crush column: jog upwards".to_owned();
        TestResults {
            verdict: if touched { Verdict::Abort(why) } else { Verdict::Pending },
            ..TestResults::default()
        }
    }
}
