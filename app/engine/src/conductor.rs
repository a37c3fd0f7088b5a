//! The order of a run, one cycle at a time: listen, enable, weigh, go home, wait for the wind, play the test, come to rest.

use std::panic::{AssertUnwindSafe, catch_unwind};

use shakedown_profiles::{Frame, Homing, Player, Step};
use shakedown_rig::{
    Cause, ChannelRole, Direction, Instruments, Request, Rig, Sensor, SensorWarning, State,
    Supervisor, WeightCheck,
};

use super::pipes::{Happening, Outlets};
use super::tunnel::TunnelStart;
use super::{Options, Trial};

/// The recording starts this long before the drives are enabled, and ends this long after the brakes close.
const MARGIN_S: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
enum Act {
    Listening,
    Enabling,
    Homing,
    Preparing,
    Playing,
    /// The time at which the rig was last seen moving.
    Ending(f64),
}

pub(super) struct Conductor {
    player: Box<dyn Player>,
    rig: Rig,
    starts_at_home: bool,
    carries_specimen: bool,
    /// The reading of the force plate that the operator has set to count as zero.
    plate_tare_n: f64,
    reset_first: bool,
    only_listens: bool,
    act: Act,
    player_crashed: bool,
    homing: Homing,
    tunnel: TunnelStart,
    pub instruments: Instruments,
}

impl Conductor {
    pub(super) fn new(
        player: Box<dyn Player>,
        trial: &Trial,
        options: &Options,
        instruments: Instruments,
    ) -> Self {
        let rig = &trial.setup.rig;
        let plate = Sensor::find(&trial.setup.sensors, ChannelRole::Force, Some(Direction::Z));
        let plate_tare = options.tare.iter().find(|tare| plate.is_some_and(|it| it.name == tare.0));
        Self {
            player,
            rig: rig.clone(),
            starts_at_home: trial.test.starts_at_home(),
            carries_specimen: trial.test.carries_specimen(),
            plate_tare_n: plate_tare.map_or(0.0, |tare| tare.1),
            reset_first: options.reset,
            only_listens: options.only_listens,
            act: Act::Listening,
            player_crashed: false,
            homing: Homing::prepare(rig),
            tunnel: TunnelStart::new(trial),
            instruments,
        }
    }

    /// Whether the trigger output is set.
    pub(super) fn triggers(&self) -> bool {
        matches!(self.act, Act::Playing) && self.player.triggers()
    }

    /// Whether the tunnel is asked for wind.
    pub(super) fn wants_wind(&self) -> bool {
        matches!(self.act, Act::Preparing | Act::Playing) && self.tunnel.wants_wind()
    }

    /// Whether the rig is at rest and the recording may end.
    pub(super) fn is_over(&self, time_s: f64) -> bool {
        matches!(self.act, Act::Ending(moving_s) if time_s > moving_s + MARGIN_S)
    }

    /// What to ask of the supervisor on this cycle.
    pub(super) fn conduct(
        &mut self,
        frame: &Frame,
        derived: &mut [f64],
        supervisor: &mut Supervisor,
        outlets: &mut Outlets,
    ) -> Request {
        self.guarded(supervisor, |player| player.derive(frame, derived));
        if supervisor.cause().is_some() && !matches!(self.act, Act::Listening | Act::Ending(_)) {
            self.act = Act::Ending(frame.time_s);
        }
        match &mut self.act {
            Act::Listening => self.listen(frame, supervisor),
            Act::Enabling => {
                if supervisor.state() == State::Enabled && self.weigh(frame, supervisor, outlets) {
                    self.act = Act::Playing;
                    if self.starts_at_home {
                        outlets.report(frame.time_s, Happening::Stage("going home"));
                        (self.act, self.homing) =
                            (Act::Homing, self.homing.starting_at(&self.rig, frame.command));
                    }
                }
                Request::Enable
            }
            Act::Homing => Request::Run(self.homing.next().unwrap_or_else(|| {
                self.act = if self.tunnel.is_done() { Act::Playing } else { Act::Preparing };
                frame.command
            })),
            Act::Preparing => {
                match self.tunnel.step(&mut self.instruments) {
                    Ok(news) => news
                        .into_iter()
                        .for_each(|text| outlets.report(frame.time_s, Happening::Stage(text))),
                    Err(cause) => supervisor.stop(cause),
                }
                if self.tunnel.is_done() {
                    self.act = Act::Playing;
                }
                Request::Run(frame.command)
            }
            Act::Playing => self.play(frame, supervisor, outlets),
            Act::Ending(moving_s) => {
                if !matches!(supervisor.state(), State::Offline | State::Ready | State::Fault) {
                    *moving_s = frame.time_s;
                }
                Request::Rest
            }
        }
    }

    fn listen(&mut self, frame: &Frame, supervisor: &mut Supervisor) -> Request {
        if frame.time_s >= MARGIN_S && std::mem::take(&mut self.reset_first) {
            supervisor.reset();
        }
        let waits = self.only_listens && supervisor.cause().is_none();
        if frame.time_s >= MARGIN_S && !supervisor.is_resetting() && !waits {
            self.act = Act::Enabling;
            // Opening the brakes under an unexpected weight would jolt whoever stands there.
            let is_free = supervisor.cause().is_none() && self.starts_at_home;
            if let Some(weight) = self.weight(supervisor).filter(|it| is_free && it.is_too_heavy())
            {
                supervisor.stop(Cause::Weight(weight));
            }
        }
        Request::Rest
    }

    fn weight(&self, supervisor: &Supervisor) -> Option<WeightCheck> {
        supervisor.cross_checks().weight.map(|weight| weight.with_tare(self.plate_tare_n))
    }

    /// Compares the weight on the platform with the specimen file, and says whether to go on.
    ///
    /// Jogging only gets a warning, because it is how an operator frees a platform that is stuck.
    fn weigh(&self, frame: &Frame, supervisor: &mut Supervisor, outlets: &mut Outlets) -> bool {
        let Some(weight) = self.weight(supervisor) else { return true };
        let is_wrong = weight.is_too_heavy() || weight.is_too_light() && self.carries_specimen;
        if is_wrong && self.starts_at_home {
            supervisor.stop(Cause::Weight(weight));
            return false;
        }
        if is_wrong || !weight.agrees() && self.carries_specimen {
            outlets.report(frame.time_s, Happening::Sensor(SensorWarning::Weight(weight)));
        }
        true
    }

    fn play(
        &mut self,
        frame: &Frame,
        supervisor: &mut Supervisor,
        outlets: &mut Outlets,
    ) -> Request {
        let step = self.guarded(supervisor, |player| player.step(frame));
        if step.is_some_and(|step| step != Step::Starved) {
            outlets.send_frame(frame);
        }
        match step {
            Some(Step::Run(pose)) => return Request::Run(pose),
            Some(Step::Pause(pose)) => return Request::Pause(pose),
            Some(Step::GiveUp) => supervisor.stop(Cause::Test),
            Some(Step::Starved) => supervisor.stop(Cause::WorkerStalled),
            Some(Step::Done) | None => {}
        }
        self.act = Act::Ending(frame.time_s);
        Request::Rest
    }

    /// A test that panics must not take the cycle with it: the cycle is what stops the rig.
    fn guarded<T>(
        &mut self,
        supervisor: &mut Supervisor,
        call: impl FnOnce(&mut dyn Player) -> T,
    ) -> Option<T> {
        if self.player_crashed {
            return None;
        }
        let result = catch_unwind(AssertUnwindSafe(|| call(&mut *self.player))).ok();
        if result.is_none() {
            self.player_crashed = true;
            supervisor.stop(Cause::WorkerFailed);
        }
        result
    }
}
