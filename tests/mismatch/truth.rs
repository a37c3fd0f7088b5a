//! Runs a case with a probe on the emulator, and judges it by the machine's true motion and force.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use shakedown_dsp::{DoseMeter, Segmentation, Weighting, Welch};
use shakedown_emulator::{FaultKind, InjectedFault, ProbedEmulator, TrueState};
use shakedown_engine::{Emulation, JobPurpose, JobRequest, RunOptions, Session, TestPlan};
use shakedown_recordings::Event;

use crate::machine::Machine;
use crate::scenario::{PERSON_LIMITS_M_S2, Scenario, Target};

/// The true acceleration has two samples in each cycle of 1 ms.
const RATE_HZ: f64 = 2000.0;

/// A pass may be this much further from its level than the test's own tolerance.
const LEVEL_ALLOWANCE: f64 = 0.15;

/// What a [`Judgement`] holds, in order.
pub(crate) const BOUNDS: [&str; 4] =
    ["error in the level of a pass", "force", "dose", "acceleration under a person"];

/// The share of each bound that a run used, where the bound applies.
pub(crate) type Judgement = [Option<f64>; 4];

pub(crate) struct Observed {
    pub verdict: &'static str,
    pub reason: String,
    events: Arc<Vec<Event>>,
    floater_pitch_rad: f64,
    /// Those of the last test of the job.
    states: Vec<TrueState>,
    /// When a fault kept a drive from following its set-point.
    drive_failure_s: f64,
}

impl Observed {
    pub(crate) fn run(
        scenario: &Scenario,
        machine: &Machine,
        fault: Option<&str>,
        seed: u64,
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name).to_string_lossy().into_owned()
        };
        write("record.csv", &scenario.record);
        let specimen = match scenario.specimen.contains('\n') {
            true => write("specimen.toml", &scenario.specimen),
            false => scenario.specimen.clone(),
        };
        let (profile, rig) =
            (write("profile.toml", &scenario.profile), write("rig.toml", &machine.believed_text()));
        let plan = TestPlan::load(&profile, Some(&rig), Some(&specimen)).unwrap();
        Self::run_plan(plan, machine, fault.map(|text| text.parse().unwrap()), seed)
    }

    pub(crate) fn run_plan(
        plan: TestPlan,
        machine: &Machine,
        fault: Option<InjectedFault>,
        seed: u64,
    ) -> Self {
        let states = Arc::<Mutex<Vec<TrueState>>>::default();
        let shared = Arc::clone(&states);
        let mut session = Session::default();
        session.set_emulation(Emulation::new(Some(machine.as_built())).unwrap().tapped(
            move |emulator| {
                let states = Arc::clone(&shared);
                states.lock().unwrap().clear();
                Box::new(ProbedEmulator::new(emulator, move |state| {
                    states.lock().unwrap().push(*state);
                }))
            },
        ));
        let faults = fault.iter().cloned().collect();
        let options = RunOptions { fast: true, seed: Some(seed), faults, ..RunOptions::default() };
        let job = session.start(JobRequest::new(JobPurpose::Test, plan, options)).unwrap();
        while job.result().is_none() {
            job.remote().proceed();
            std::thread::sleep(Duration::from_millis(5));
        }
        let (outcome, events) = (job.wait(), job.snapshot().events);
        drop((job, session));
        let (verdict, reason, figures) = match outcome {
            Ok(outcome) => (outcome.verdict(), outcome.reason.clone(), outcome.figures()),
            Err(error) => ("refused", error.to_string(), Vec::new()),
        };
        let pitch = figures.iter().find(|figure| figure.name == "pitch_std");
        let stops_a_drive = |fault: &InjectedFault| {
            use FaultKind::{CableBreak, DriveFault, EncoderJump, FrameLoss, Jam};
            matches!(fault.kind(), CableBreak | DriveFault | EncoderJump | FrameLoss | Jam)
        };
        Self {
            verdict,
            reason,
            events,
            floater_pitch_rad: pitch.map_or(f64::NAN, |figure| figure.value),
            states: std::mem::take(&mut states.lock().unwrap()),
            drive_failure_s: fault.filter(stops_a_drive).map_or(f64::INFINITY, |it| it.time_s()),
        }
    }

    pub(crate) fn judge(&self, scenario: &Scenario) -> Judgement {
        let level = (self.verdict == "pass").then(|| {
            let errors = scenario.targets.iter().map(|target| self.level(scenario, target) - 1.0);
            let worst = errors.map(f64::abs).max_by(f64::total_cmp).unwrap();
            worst / (scenario.tolerance + LEVEL_ALLOWANCE)
        });
        let force = scenario.targets.iter().find_map(|target| match target {
            Target::PeakForce { force_n } => Some(self.peak_force_n() / (1.25 * force_n + 500.0)),
            _ => None,
        });
        // A failing drive jolts the platform before any software can act.
        let sound = &self.states[..self.cycle_at(self.drive_failure_s)];
        let doses = (0..3).map(|direction| vdv(sound, direction) / scenario.vdv_cap);
        let following = sound.get(self.cycle_at(self.enabled_s())..).unwrap_or_default();
        let [dose, acceleration] = [peak(doses), share_of_person_limit(following)]
            .map(|share| scenario.has_person.then_some(share));
        [level, force, dose, acceleration]
    }

    /// The share of a person's limit that was reached before the drives held the platform. A drive
    /// that is wired in reverse pushes the wrong way then, and nothing can tell beforehand.
    pub(crate) fn brake_jolt(&self, scenario: &Scenario) -> Option<f64> {
        let end = self.cycle_at(self.enabled_s().min(self.drive_failure_s));
        scenario.has_person.then(|| share_of_person_limit(&self.states[..end]))
    }

    fn enabled_s(&self) -> f64 {
        let enabled = self.events.iter().rfind(|event| event.text == "enabled");
        enabled.map_or(f64::INFINITY, |event| event.time_s)
    }

    fn cycle_at(&self, time_s: f64) -> usize {
        self.states.partition_point(|state| state.time_s < time_s)
    }

    fn peak_force_n(&self) -> f64 {
        peak(self.states.iter().map(|state| state.column_force_n))
    }

    /// The true level over the target's, in the steady part of the test.
    fn level(&self, scenario: &Scenario, target: &Target) -> f64 {
        let (text, span_s) = scenario.steady;
        let event = self.events.iter().rfind(|event| event.text.starts_with(text)).unwrap();
        let [first, end] = span_s.map(|after_s| self.cycle_at(event.time_s + after_s));
        let steady = &self.states[first..end];
        match *target {
            Target::BandRms { direction, band_hz: [low, high], rms_m_s2 } => {
                let mut welch = Welch::new(1, RATE_HZ, Segmentation::hann(2000).unwrap());
                welch.push(&[&accelerations(steady, direction).collect::<Vec<_>>()]);
                // The lines are 1 Hz apart.
                let power: f64 = welch.psd(0)[low as usize - 1..=high as usize + 1].iter().sum();
                power.sqrt() / rms_m_s2
            }
            Target::Tone { direction, hz, peak_m_s2 } => {
                let part = |wave: fn(f64) -> f64| {
                    let samples = (0..).zip(accelerations(steady, direction));
                    samples.map(|(n, a)| a * wave(TAU * hz * f64::from(n) / RATE_HZ)).sum::<f64>()
                };
                part(f64::cos).hypot(part(f64::sin)) / steady.len() as f64 / peak_m_s2
            }
            Target::PeakAcceleration { direction, peak_m_s2 } => {
                accelerations(steady, direction).fold(0.0, f64::max) / peak_m_s2
            }
            Target::PeakTravel { direction, travel_m } => {
                let positions = || steady.iter().map(|state| state.pose[direction]);
                let swing_m =
                    positions().fold(f64::MIN, f64::max) - positions().fold(f64::MAX, f64::min);
                swing_m
                    / travel_m
                    / if scenario.is_too_slow_for_accelerometers() { 1.0 } else { 2.0 }
            }
            Target::PeakForce { force_n } => self.peak_force_n() / force_n,
            Target::FloaterPitch => {
                let mean = |of: &dyn Fn(f64) -> f64| {
                    steady.iter().map(|state| of(state.pose[4])).sum::<f64>() / steady.len() as f64
                };
                let centre_rad = mean(&|pitch| pitch);
                mean(&|pitch| (pitch - centre_rad).powi(2)).sqrt() / self.floater_pitch_rad
            }
        }
    }
}

fn accelerations(states: &[TrueState], direction: usize) -> impl Iterator<Item = f64> {
    states.iter().flat_map(move |state| state.acceleration_m_s2[direction])
}

fn peak(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or_default()
}

fn share_of_person_limit(states: &[TrueState]) -> f64 {
    let shares = |state: &TrueState| {
        let directions = state.acceleration_m_s2.into_iter().zip(PERSON_LIMITS_M_S2);
        directions.flat_map(|(samples, limit)| samples.map(|sample| sample / limit))
    };
    peak(states.iter().filter(|state| state.drives_follow).flat_map(shares))
}

/// The vibration dose value, with the factor 1.4 in x and y.
fn vdv(states: &[TrueState], direction: usize) -> f64 {
    let weighting = if direction == 2 { Weighting::Wk } else { Weighting::Wd };
    let mut meter = DoseMeter::new(weighting, RATE_HZ);
    accelerations(states, direction).for_each(|sample| meter.step(sample));
    weighting.health_factor() * meter.dose().vdv
}
