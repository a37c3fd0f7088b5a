//! The order of a run, one cycle at a time: listen, enable, weigh, go home, wait for the wind, play the test, come to rest.

use std::panic::{AssertUnwindSafe, catch_unwind};

use shakedown_base::channel::{ChannelRole, ChannelTable};
use shakedown_profiles::{CycleInput, CycleOutput, Homing, SetpointSource};
use shakedown_rig::{
    Dof, MotionRequest, Pose, Rig, RigState, RotorOutputs, SensorWarning, StopReason, Supervisor,
    TunnelChannels, WeightCheck,
};

use super::queues::{CycleEvent, CycleQueues};
use super::tunnel::TunnelPreparation;
use super::{RunOptions, TestRun};

/// The recording starts this long before the drives are enabled, and ends this long after the brakes close.
const MARGIN_S: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
enum RunStage {
    Listening,
    Enabling,
    Homing,
    Preparing,
    Playing,
    /// The time at which the rig was last seen moving.
    Ending(f64),
}

pub(super) struct RunStateMachine {
    player: Box<dyn SetpointSource>,
    rig: Rig,
    starts_at_home: bool,
    carries_specimen: bool,
    /// The reading of the force plate that the operator has set to count as zero.
    plate_tare_n: f64,
    reset_first: bool,
    only_listens: bool,
    moves: bool,
    awaits_trigger: bool,
    stage: RunStage,
    player_crashed: bool,
    homing: Homing,
    tunnel: TunnelPreparation,
    pub instruments: TunnelChannels,
}

impl RunStateMachine {
    pub(super) fn new(
        player: Box<dyn SetpointSource>,
        test_run: &TestRun,
        options: &RunOptions,
        instruments: TunnelChannels,
    ) -> Self {
        let rig = &test_run.setup.rig;
        let plate = test_run.setup.sensors.with_role(ChannelRole::Force, Some(Dof::Z));
        let plate_tare = options.tare.iter().find(|tare| plate.is_some_and(|it| it.name == tare.0));
        Self {
            player,
            rig: rig.clone(),
            starts_at_home: test_run.test.starts_at_home(),
            carries_specimen: test_run.test.carries_specimen(),
            plate_tare_n: plate_tare.map_or(0.0, |tare| tare.1),
            reset_first: options.reset,
            only_listens: options.only_listens,
            moves: test_run.test.moves(),
            awaits_trigger: test_run.test.pre_trigger_s().is_some(),
            stage: RunStage::Listening,
            player_crashed: false,
            homing: Homing::prepare(rig),
            tunnel: TunnelPreparation::new(test_run),
            instruments,
        }
    }

    /// Whether the trigger output is set.
    pub(super) fn triggers(&self) -> bool {
        matches!(self.stage, RunStage::Playing) && self.player.triggers()
    }

    /// Whether the tunnel is asked for wind.
    pub(super) fn wants_wind(&self) -> bool {
        matches!(self.stage, RunStage::Preparing | RunStage::Playing) && self.tunnel.wants_wind()
    }

    /// What the model's rotor is asked for.
    pub(super) fn rotor_outputs(&self) -> RotorOutputs {
        self.player.rotor_outputs()
    }

    /// How far the platform is from the encoders' pose, as far as the test can tell.
    pub(super) fn flex(&self) -> Pose {
        self.player.flex()
    }

    /// Whether the test has what its next step needs.
    pub(super) fn is_ready(&self) -> bool {
        self.player_crashed || self.player.is_ready()
    }

    /// Whether the rig is at rest and the recording may end.
    pub(super) fn is_over(&self, time_s: f64) -> bool {
        matches!(self.stage, RunStage::Ending(moving_s) if time_s > moving_s + MARGIN_S)
    }

    /// What to ask of the supervisor on this cycle.
    pub(super) fn next_request(
        &mut self,
        frame: &CycleInput,
        derived: &mut [f64],
        supervisor: &mut Supervisor,
        cycle_queues: &mut CycleQueues,
    ) -> MotionRequest {
        self.guarded(supervisor, |player| player.derive(frame, derived));
        if supervisor.cause().is_some()
            && !matches!(self.stage, RunStage::Listening | RunStage::Ending(_))
        {
            self.stage = RunStage::Ending(frame.time_s);
        }
        match &mut self.stage {
            RunStage::Listening => self.listen(frame, supervisor),
            RunStage::Enabling => {
                if supervisor.state() == RigState::Enabled
                    && self.weigh(frame, supervisor, cycle_queues)
                {
                    self.stage = RunStage::Playing;
                    if self.starts_at_home {
                        cycle_queues.report(frame.time_s, CycleEvent::Stage("going home"));
                        (self.stage, self.homing) =
                            (RunStage::Homing, self.homing.starting_at(&self.rig, frame.command));
                    }
                }
                MotionRequest::Enable
            }
            RunStage::Homing => MotionRequest::Run(self.homing.next().unwrap_or_else(|| {
                self.stage =
                    if self.tunnel.is_done() { RunStage::Playing } else { RunStage::Preparing };
                frame.command
            })),
            RunStage::Preparing => {
                match self.tunnel.step(&mut self.instruments) {
                    Ok(news) => news.into_iter().for_each(|text| {
                        cycle_queues.report(frame.time_s, CycleEvent::Stage(text));
                    }),
                    Err(cause) => supervisor.stop(cause),
                }
                if self.tunnel.is_done() || self.player.has_failed() {
                    self.stage = RunStage::Playing;
                }
                MotionRequest::Run(frame.command)
            }
            RunStage::Playing => self.play(frame, supervisor, cycle_queues),
            RunStage::Ending(moving_s) => {
                if !matches!(
                    supervisor.state(),
                    RigState::Offline | RigState::Ready | RigState::Fault
                ) {
                    *moving_s = frame.time_s;
                }
                MotionRequest::Rest
            }
        }
    }

    fn listen(&mut self, frame: &CycleInput, supervisor: &mut Supervisor) -> MotionRequest {
        if frame.time_s >= MARGIN_S && std::mem::take(&mut self.reset_first) {
            supervisor.reset();
        }
        let waits = self.only_listens && supervisor.cause().is_none();
        if frame.time_s >= MARGIN_S && !supervisor.is_resetting() && !waits {
            self.stage = if self.moves { RunStage::Enabling } else { RunStage::Playing };
            // Opening the brakes under an unexpected weight would jolt whoever stands there.
            let is_free = supervisor.cause().is_none() && self.starts_at_home;
            if let Some(weight) = self.weight(supervisor).filter(|it| is_free && it.is_too_heavy())
            {
                supervisor.stop(StopReason::Weight(weight));
            }
        }
        MotionRequest::Rest
    }

    fn weight(&self, supervisor: &Supervisor) -> Option<WeightCheck> {
        supervisor.cross_checks().weight.map(|weight| weight.with_tare(self.plate_tare_n))
    }

    /// Compares the weight on the platform with the specimen file, and says whether to go on.
    ///
    /// Jogging only gets a warning, because it is how an operator frees a platform that is stuck.
    fn weigh(
        &self,
        frame: &CycleInput,
        supervisor: &mut Supervisor,
        cycle_queues: &mut CycleQueues,
    ) -> bool {
        let Some(weight) = self.weight(supervisor) else { return true };
        let is_wrong = weight.is_too_heavy() || weight.is_too_light() && self.carries_specimen;
        if is_wrong && self.starts_at_home {
            supervisor.stop(StopReason::Weight(weight));
            return false;
        }
        if is_wrong || !weight.agrees() && self.carries_specimen {
            cycle_queues.report(frame.time_s, CycleEvent::Sensor(SensorWarning::Weight(weight)));
        }
        true
    }

    fn play(
        &mut self,
        frame: &CycleInput,
        supervisor: &mut Supervisor,
        cycle_queues: &mut CycleQueues,
    ) -> MotionRequest {
        let step = self.guarded(supervisor, |player| player.step(frame));
        if self.awaits_trigger && self.player.triggers() {
            self.awaits_trigger = false;
            cycle_queues.report(frame.time_s, CycleEvent::Triggered);
        }
        if step.is_some_and(|step| step != CycleOutput::Starved) {
            cycle_queues.send_frame(frame);
        }
        match step {
            Some(CycleOutput::Run(pose)) => return MotionRequest::Run(pose),
            Some(CycleOutput::Pause(pose)) => return MotionRequest::Pause(pose),
            Some(CycleOutput::GiveUp) => supervisor.stop(StopReason::Test),
            Some(CycleOutput::Starved) => supervisor.stop(StopReason::WorkerStalled),
            Some(CycleOutput::Done) | None => {}
        }
        self.stage = RunStage::Ending(frame.time_s);
        MotionRequest::Rest
    }

    /// A test that panics must not take the cycle with it: the cycle is what stops the rig.
    fn guarded<T>(
        &mut self,
        supervisor: &mut Supervisor,
        call: impl FnOnce(&mut dyn SetpointSource) -> T,
    ) -> Option<T> {
        if self.player_crashed {
            return None;
        }
        let result = catch_unwind(AssertUnwindSafe(|| call(&mut *self.player))).ok();
        if result.is_none() {
            self.player_crashed = true;
            supervisor.stop(StopReason::WorkerFailed);
        }
        result
    }
}
