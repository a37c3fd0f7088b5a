//! The controller of a crush test. It reacts to the load cell on the same cycle, so it runs in the
//! cycle.

use rtrb::Producer;
use shakedown_rig::{CrushFixture, Dof, Rig, Sensor};

use super::curve_follower::{CurveFollower, CurveSample};
use super::settings::{Crush, depth_m};
use crate::{CycleInput, CycleOutput, SetpointSource};

/// The time over which the load cell's zero is taken.
const ZEROING_S: f64 = 0.5;

/// A load cell that reads more than this before the approach is already pressed.
const MAX_ZERO_N: f64 = 200.0;

/// The forces at which the specimen is met, and at which it is let go again.
pub(super) const CONTACT_N: f64 = 12.0;
const RELEASE_N: f64 = 4.0;

/// How far above the specimen each loading starts.
pub(super) const CLEARANCE_M: f64 = 1e-4;

/// The approach's highest speed, and its share of the speed that steel would allow.
const APPROACH_M_S: f64 = 2e-3;
const APPROACH_SHARE: f64 = 0.3;

const RETURN_M_S: f64 = 5e-3;

/// The time constants of the speed, and of the force that contact is judged on.
const EASING_S: f64 = 0.003;
const SMOOTHING_S: f64 = 0.004;

/// A specimen has broken if its force halves after passing this.
const BREAKABLE_N: f64 = 100.0;

/// The platform approaches a height with this time constant, and has arrived when it is this near.
const ARRIVAL_S: f64 = 0.05;
const ARRIVED_M: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum CrushPhase {
    Zeroing,
    Approaching,
    /// Off the specimen again, so that loading starts from nothing and at its own speed.
    BackingOff,
    Loading,
    Holding,
    Unloading,
    /// Up to where the next loading starts.
    Clearing,
    Returning,
    Done,
    /// Loading and unloading along a force curve.
    Following,
}

/// What kept the test from its target.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum CrushFailure {
    Preloaded { force_n: f64 },
    Missing,
    Broke { force_n: f64 },
    OutOfTravel { force_n: f64 },
    OutOfForce { travel_m: f64 },
    Overshoot { force_n: f64 },
    Collapsed { force_n: f64 },
}

/// Turns readings into the force on the specimen and its own travel.
#[derive(Debug, Clone, Copy)]
pub(super) struct CrushGauge {
    pub zero_n: f64,
    /// The platform's height at first contact, once that is known.
    contact_m: Option<f64>,
    compliance_m_n: f64,
}

impl CrushGauge {
    pub(super) fn force_n(&self, reading_n: f64) -> f64 {
        reading_n - self.zero_n
    }

    pub(super) fn travel_m(&self, height_m: f64, reading_n: f64) -> f64 {
        self.contact_m.map_or(0.0, |contact_m| {
            contact_m - height_m - self.compliance_m_n * self.force_n(reading_n)
        })
    }
}

/// The controller's state on one cycle, which is passed to the evaluator.
#[derive(Debug, Clone, Copy)]
pub(super) struct CrushState {
    pub phase: CrushPhase,
    pub gauge: CrushGauge,
    pub failure: Option<CrushFailure>,
    pub curve: Option<CurveSample>,
}

pub(super) struct CrushController {
    crush: Crush,
    rig: Rig,
    fixture: CrushFixture,
    load_cell: Sensor,
    follower: Option<CurveFollower>,
    reports: Producer<CrushState>,
    state: CrushState,
    phase_s: f64,
    loadings: usize,
    smooth_n: f64,
    peak_n: f64,
    height_m: f64,
    speed_m_s: f64,
}

impl CrushController {
    pub(super) fn new(
        crush: Crush,
        rig: &Rig,
        fixture: CrushFixture,
        load_cell: &Sensor,
        reports: Producer<CrushState>,
    ) -> Self {
        let frame_n_m = crush.frame_stiffness_n_m.unwrap_or(fixture.frame_stiffness_n_m);
        let gauge = CrushGauge {
            zero_n: 0.0,
            contact_m: None,
            compliance_m_n: if crush.calibrate { 0.0 } else { 1.0 / frame_n_m },
        };
        let follower = |curve| CurveFollower::new(curve, crush.cycles, rig, &fixture);
        Self {
            follower: crush.curve.as_ref().map(follower),
            crush,
            rig: rig.clone(),
            fixture,
            load_cell: load_cell.clone(),
            reports,
            state: CrushState { phase: CrushPhase::Zeroing, gauge, failure: None, curve: None },
            phase_s: 0.0,
            loadings: 0,
            smooth_n: 0.0,
            peak_n: 0.0,
            height_m: 0.0,
            speed_m_s: 0.0,
        }
    }

    fn enter(&mut self, phase: CrushPhase) {
        (self.state.phase, self.phase_s, self.peak_n) = (phase, 0.0, 0.0);
    }

    fn give_up(&mut self, failure: CrushFailure, then: CrushPhase) {
        self.state.failure = Some(failure);
        self.enter(then);
    }

    /// The speed that brings the platform to a height and no further.
    fn speed_to(&self, goal_m: f64, max_m_s: f64) -> f64 {
        ((goal_m - self.height_m) / ARRIVAL_S).clamp(-max_m_s, max_m_s)
    }

    fn start_height_m(&self) -> f64 {
        self.state.gauge.contact_m.unwrap_or_default() + CLEARANCE_M
    }

    /// Goes on to the next phase if this one is over.
    fn advance(&mut self, measured_m: f64, reading_n: f64) {
        let gauge = self.state.gauge;
        let (force_n, travel_m) = (gauge.force_n(reading_n), gauge.travel_m(measured_m, reading_n));
        let at_bottom = self.height_m <= -depth_m(&self.rig);
        self.teach_follower(force_n, measured_m);
        match self.state.phase {
            CrushPhase::Zeroing => {
                self.state.gauge.zero_n += force_n * self.rig.cycle_s / self.phase_s;
                match self.phase_s >= ZEROING_S {
                    true if gauge.zero_n.abs() > MAX_ZERO_N => {
                        self.give_up(
                            CrushFailure::Preloaded { force_n: gauge.zero_n },
                            CrushPhase::Done,
                        );
                    }
                    true => self.enter(CrushPhase::Approaching),
                    false => self.smooth_n = 0.0,
                }
            }
            CrushPhase::Approaching if self.smooth_n > CONTACT_N => {
                self.enter(CrushPhase::BackingOff);
            }
            CrushPhase::Approaching if at_bottom => {
                self.give_up(CrushFailure::Missing, CrushPhase::Returning);
            }
            CrushPhase::BackingOff if self.smooth_n < RELEASE_N || self.height_m >= 0.0 => {
                self.state.gauge.contact_m = Some(measured_m);
                self.enter(CrushPhase::Clearing);
            }
            CrushPhase::Loading => self.advance_loading(force_n, travel_m, at_bottom),
            CrushPhase::Holding if self.phase_s >= self.crush.hold_s => {
                self.enter(CrushPhase::Unloading);
            }
            CrushPhase::Unloading
                if self.smooth_n < RELEASE_N || self.height_m >= self.start_height_m() =>
            {
                self.loadings += 1;
                let more = self.loadings < self.crush.cycles || self.follower.is_some();
                let more = more && self.state.failure.is_none();
                self.enter(if more { CrushPhase::Clearing } else { CrushPhase::Returning });
            }
            CrushPhase::Clearing if (self.height_m - self.start_height_m()).abs() < ARRIVED_M => {
                let has_table = self.follower.is_some() && self.loadings > 0;
                self.enter(if has_table { CrushPhase::Following } else { CrushPhase::Loading });
            }
            CrushPhase::Returning if self.height_m.abs() < ARRIVED_M => {
                self.enter(CrushPhase::Done);
            }
            _ => {}
        }
    }

    /// Shows the slow loading and unloading to the follower of a curve.
    fn teach_follower(&mut self, force_n: f64, measured_m: f64) {
        let (Some(follower), Some(contact_m)) = (&mut self.follower, self.state.gauge.contact_m)
        else {
            return;
        };
        let room_m = contact_m + depth_m(&self.rig);
        match self.state.phase {
            CrushPhase::Loading => follower.note_loading(force_n, contact_m - measured_m),
            CrushPhase::Holding => {
                follower.end_loading(self.crush.max_travel_m.map_or(room_m, |it| it.min(room_m)));
            }
            CrushPhase::Unloading => follower.note_unloading(force_n, contact_m - measured_m),
            _ => {}
        }
    }

    /// The speed that takes the platform to the curve's next point, while it follows one.
    fn follow_curve(&mut self, force_n: f64) -> Option<f64> {
        let is_following = self.state.phase == CrushPhase::Following;
        let follower = self.follower.as_mut().filter(|_| is_following)?;
        self.state.curve = follower.sample();
        match (follower.step(force_n), follower.is_done()) {
            (Ok(depth_m), false) => {
                let goal_m = self.state.gauge.contact_m? - depth_m;
                return Some((goal_m - self.height_m) / self.rig.cycle_s);
            }
            (Ok(_), true) => self.enter(CrushPhase::Returning),
            (Err(failure), _) => self.give_up(failure, CrushPhase::Unloading),
        }
        self.state.curve = None;
        None
    }

    fn advance_loading(&mut self, force_n: f64, travel_m: f64, at_bottom: bool) {
        self.peak_n = self.peak_n.max(force_n);
        let (at_force, at_travel) =
            (force_n >= self.crush.force_n, self.crush.travel_m.map(|goal_m| travel_m >= goal_m));
        if at_travel.unwrap_or(at_force) {
            self.enter(CrushPhase::Holding);
        } else if at_force {
            self.give_up(CrushFailure::OutOfForce { travel_m }, CrushPhase::Unloading);
        } else if self.peak_n > BREAKABLE_N
            && self.smooth_n < self.peak_n / 2.0
            && force_n < self.peak_n / 2.0
        {
            self.give_up(CrushFailure::Broke { force_n: self.peak_n }, CrushPhase::Unloading);
        } else if at_bottom || self.crush.max_travel_m.is_some_and(|max_m| travel_m >= max_m) {
            self.give_up(CrushFailure::OutOfTravel { force_n }, CrushPhase::Unloading);
        }
    }

    fn wanted_speed_m_s(&self, force_n: f64) -> f64 {
        let safe_m_s = |force_n| self.crush.safe_speed_m_s(&self.rig, &self.fixture, force_n);
        let approach_m_s = APPROACH_M_S.min(APPROACH_SHARE * safe_m_s(0.0));
        match self.state.phase {
            CrushPhase::Zeroing
            | CrushPhase::Holding
            | CrushPhase::Following
            | CrushPhase::Done => 0.0,
            CrushPhase::Approaching => -approach_m_s,
            CrushPhase::BackingOff => approach_m_s / 20.0,
            CrushPhase::Loading => -self.crush.speed_m_s.min(safe_m_s(force_n)),
            CrushPhase::Unloading => self.crush.speed_m_s,
            CrushPhase::Clearing => {
                self.speed_to(self.start_height_m(), self.crush.speed_m_s.max(APPROACH_M_S))
            }
            CrushPhase::Returning => self.speed_to(0.0, RETURN_M_S),
        }
    }
}

impl SetpointSource for CrushController {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        let (cycle_s, paused) =
            (self.rig.cycle_s, frame.controls.paused && self.follower.is_none());
        let reading_n = self.load_cell.mean(frame.samples);
        let force_n = self.state.gauge.force_n(reading_n);
        self.smooth_n += (force_n - self.smooth_n) * (cycle_s / SMOOTHING_S).min(1.0);
        self.phase_s += cycle_s;
        self.advance(frame.pose.z, reading_n);

        let wanted_m_s = if paused { 0.0 } else { self.wanted_speed_m_s(force_n) };
        self.speed_m_s += (wanted_m_s - self.speed_m_s) * (cycle_s / EASING_S).min(1.0);
        self.speed_m_s = self.follow_curve(force_n).unwrap_or(self.speed_m_s);
        self.height_m += self.speed_m_s * cycle_s;
        match (self.reports.push(self.state), self.state) {
            (Err(_), _) => CycleOutput::Starved,
            (_, CrushState { phase: CrushPhase::Done, failure: Some(_), .. }) => {
                CycleOutput::GiveUp
            }
            (_, CrushState { phase: CrushPhase::Done, .. }) => CycleOutput::Done,
            _ if paused => CycleOutput::Pause(Dof::Z.pose(self.height_m)),
            _ => CycleOutput::Run(Dof::Z.pose(self.height_m)),
        }
    }

    fn derive(&mut self, frame: &CycleInput, derived: &mut [f64]) {
        for (travel_m, &reading_n) in derived.iter_mut().zip(&frame.samples[self.load_cell.range()])
        {
            *travel_m = self.state.gauge.travel_m(frame.pose.z, reading_n);
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::{SPRING_N_M, TestPlant};

    #[test]
    fn a_linear_spring_is_pressed_to_the_force_and_takes_half_of_force_times_travel() {
        let keys = "speed = '2 mm/s'\nforce = '2 kN'\nframe_stiffness = '1e15 N/m'";
        let run = TestPlant::nominal("shaker").run("crush", keys).passed();
        let peak_n = run.figure("peak_force");
        assert!((2000.0..2040.0).contains(&peak_n), "{peak_n}");
        assert_relative_eq!(run.figure("stiffness"), SPRING_N_M, max_relative = 1e-3);
        let energy_j = (peak_n * peak_n - 50.0 * 50.0) / (2.0 * SPRING_N_M);
        assert_relative_eq!(run.figure("energy_absorbed"), energy_j, max_relative = 5e-3);
    }
}
