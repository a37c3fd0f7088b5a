//! Commissioning against the machine's true motion, with an operator who reads it from a rule.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use shakedown_base::document::{TomlValue, with_value};
use shakedown_emulator::ProbedEmulator;
use shakedown_engine::{CommissioningStep, Emulation, RunOptions, Session, StepOutcome};
use shakedown_ethercat::{BusSegment, DeviceWiring, DriveWiring};
use shakedown_rig::{Pose, Rig, Sliders};

const RULE_STEP_MM: f64 = 0.5;

/// How far each slider is from home, and the furthest that any has been.
#[derive(Default)]
struct TrueTravel {
    now_m: Sliders,
    most_m: f64,
}

struct Workshop {
    session: Session,
    travel: Arc<Mutex<TrueTravel>>,
}

impl Workshop {
    fn new(file: Rig, as_built: Rig) -> Self {
        let travel = Arc::<Mutex<TrueTravel>>::default();
        let (shared, mechanism) = (Arc::clone(&travel), Arc::clone(&as_built.mechanism));
        let home_m = mechanism.inverse(&Pose::zeros()).unwrap();
        let mut session = Session::default();
        session.set_emulation(Emulation::new(Some(as_built)).unwrap().tapped(move |emulator| {
            let (shared, mechanism) = (Arc::clone(&shared), Arc::clone(&mechanism));
            Box::new(ProbedEmulator::new(emulator, move |state| {
                let mut travel = shared.lock().unwrap();
                travel.now_m = mechanism.inverse(&state.pose).unwrap() - home_m;
                travel.most_m = travel.most_m.max(travel.now_m.amax());
            }))
        }));
        session
            .begin_commissioning(file, RunOptions { fast: true, ..RunOptions::default() })
            .unwrap();
        Self { session, travel }
    }

    /// Answers every question from the rule, whatever the linear sensors say.
    fn run(&mut self, step: CommissioningStep) -> StepOutcome {
        self.session.start_step(step);
        while self.session.is_commissioning() {
            let commissioning = self.session.commissioning().unwrap();
            if let Some(question) = commissioning.question().filter(|it| !it.fields.is_empty()) {
                let now_m = self.travel.lock().unwrap().now_m;
                let ruled_mm = now_m.map(|m| (m * 1e3 / RULE_STEP_MM).round() * RULE_STEP_MM);
                let answer = match (step, now_m.iamax()) {
                    (CommissioningStep::Axes, slider) => {
                        vec![slider as f64 + 1.0, ruled_mm[slider]]
                    }
                    _ => ruled_mm.as_slice()[..question.fields.len()].to_vec(),
                };
                commissioning.answer(answer).unwrap();
            }
            std::thread::sleep(Duration::from_millis(2));
            self.session.poll();
        }
        self.session.commissioning().unwrap().outcome(step).unwrap().clone()
    }

    fn rig(&self) -> &Rig {
        self.session.commissioning().unwrap().rig()
    }

    fn most_travel_mm(&self) -> f64 {
        self.travel.lock().unwrap().most_m * 1e3
    }
}

fn wirings(rig: &Rig) -> Vec<DeviceWiring> {
    BusSegment::of(rig).unwrap().devices().iter().map(|device| device.wiring().clone()).collect()
}

fn drives(rig: &Rig) -> Vec<DriveWiring> {
    let drive = |wiring| if let DeviceWiring::Drive(drive) = wiring { Some(drive) } else { None };
    wirings(rig).into_iter().filter_map(drive).collect()
}

/// A built-in rig with other values. In a key, `drive.N` stands for the device of drive N, from 1.
fn changed(name: &str, changes: &[(&str, TomlValue)]) -> Rig {
    let rig = Rig::open(name).unwrap();
    let first = wirings(&rig).iter().position(|it| matches!(it, DeviceWiring::Drive(_))).unwrap();
    let text = changes.iter().fold(rig.document.text().to_owned(), |text, (key, value)| {
        let key = (1..=6).fold((*key).to_owned(), |key, n| {
            key.replace(&format!("drive.{n}"), &format!("bus.device.{}", first + n - 1))
        });
        with_value(&text, &key, Some(value.clone())).unwrap()
    });
    Rig::from_document(rig.document.with_text(text)).unwrap()
}

fn assert_same_drives(found: &Rig, as_built: &Rig) {
    for (found, built) in drives(found).into_iter().zip(drives(as_built)) {
        let turns = f64::from(found.home_counts.wrapping_sub(built.home_counts))
            / f64::from(built.counts_per_turn);
        assert!((turns * as_built.drivetrain.travel_per_turn_m).abs() < 0.3e-3, "{found:?}");
        assert_eq!(DriveWiring { home_counts: built.home_counts, ..found }, built);
    }
}

#[test]
fn no_slider_moves_10_mm_before_a_scale_that_is_wrong_either_way_is_corrected() {
    for believed in ["0.5 mm", "2 mm", "32 mm", "512 mm"] {
        let file = changed("shaker", &[("drivetrain.travel_per_turn", believed.into())]);
        let mut workshop = Workshop::new(file, Rig::open("shaker").unwrap());
        workshop.run(CommissioningStep::Axes).unwrap();
        println!("{believed}: {:.2} mm", workshop.most_travel_mm());
        assert!((3.0..10.0).contains(&workshop.most_travel_mm()), "{believed}");
        assert_eq!(workshop.rig().drivetrain.travel_per_turn_m, 0.032, "{believed}");
    }
}

#[test]
fn the_operator_corrects_sliders_whose_drives_and_linear_sensors_are_both_swapped() {
    // The linear sensors are the three devices after the drives.
    let swapped = [("drive.2", 3), ("drive.3", 2), ("drive.5", 3), ("drive.6", 2)]
        .map(|(device, axis)| (format!("{device}.axis"), TomlValue::from(axis)));
    let swapped: Vec<_> = swapped.iter().map(|(key, axis)| (key.as_str(), axis.clone())).collect();
    let as_built = changed("shaker", &swapped);
    let mut workshop = Workshop::new(Rig::open("shaker").unwrap(), as_built.clone());
    workshop.run(CommissioningStep::Axes).unwrap();
    assert_eq!(format!("{:?}", wirings(workshop.rig())), format!("{:?}", wirings(&as_built)));
}

#[test]
fn a_rig_without_linear_sensors_is_commissioned_with_a_rule() {
    let as_built = changed(
        "hexafloat",
        &[
            ("drive.1.axis", 4.into()),
            ("drive.4.axis", 1.into()),
            ("drive.2.direction", "reverse".into()),
            ("drive.2.home_counts", 2_000_000_000.into()),
            ("drive.3.counts_per_turn", 65_536.into()),
            ("drive.5.home_counts", (-777_777).into()),
        ],
    );
    let mut workshop = Workshop::new(Rig::open("hexafloat").unwrap(), as_built.clone());
    workshop.run(CommissioningStep::Axes).unwrap();
    assert!(workshop.most_travel_mm() < 10.0);
    for &step in &CommissioningStep::ALL[3..] {
        println!("{:#?}", workshop.run(step).unwrap());
    }
    assert_same_drives(workshop.rig(), &as_built);
    assert_eq!(workshop.rig().drivetrain, as_built.drivetrain);
}

#[test]
fn a_step_that_needs_verified_axes_moves_nothing_without_them() {
    let shaker = Rig::open("shaker").unwrap();
    let mut workshop = Workshop::new(shaker.clone(), shaker);
    let refusal = workshop.run(CommissioningStep::Sensors).unwrap_err().to_string();
    assert_eq!(
        (refusal.as_str(), workshop.most_travel_mm()),
        ("the step `axes` must pass first", 0.0)
    );
}

#[test]
fn a_stopped_step_changes_nothing_and_keeps_tests_from_starting_until_it_has_ended() {
    let shaker = Rig::open("shaker").unwrap();
    let Workshop { mut session, .. } = Workshop::new(shaker.clone(), shaker);
    session.start_step(CommissioningStep::Axes);
    assert!(session.obstacle().is_some());
    session.stop("the test");
    while session.is_commissioning() {
        session.poll();
    }
    let commissioning = session.commissioning().unwrap();
    let outcome = commissioning.outcome(CommissioningStep::Axes).unwrap().clone();
    assert_eq!(outcome.unwrap_err().to_string(), "stopped by the test");
    assert!(!commissioning.is_unsaved() && session.obstacle().is_none());
}
