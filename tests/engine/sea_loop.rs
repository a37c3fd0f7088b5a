//! The sea in the loop against its simulation, judged by how the emulated platform truly moved.
//!
//! `SHAKEDOWN_SOAK` runs ten seeds and longer seas. `--nocapture` prints the figures.

use std::sync::{Arc, Mutex};

use shakedown_base::document::Document;
use shakedown_dsp::{Moments, free_decay};
use shakedown_emulator::{ProbedEmulator, TrueState};
use shakedown_engine::{
    Emulation, JobPurpose, JobRequest, PlanFile, RecordingDestination, RunOptions, Session,
    Shutdown, TestPlan,
};
use shakedown_profiles::sea_with_model;
use shakedown_recordings::Recording;
use shakedown_rig::{ModelRotor, Pose, Rig};

const SURGE: usize = 0;
const PITCH: usize = 4;
const YAW: usize = 5;

/// The aim is 2 %. The balance's noise alone stirs the spar's slow surge by about 1.6 %.
const SPAR_ERROR: f64 = 0.025;

fn is_soak() -> bool {
    std::env::var_os("SHAKEDOWN_SOAK").is_some()
}

fn seeds() -> std::ops::Range<u64> {
    let first = std::env::var("SHAKEDOWN_SEED").map_or(1, |seed| seed.parse().unwrap());
    first..first + if is_soak() { 10 } else { 1 }
}

fn plan(floater: &str, specimen: &str, keys: &str) -> TestPlan {
    let text = format!(
        "name = 'Sea'\nkind = 'sea'\nfloater = '{floater}'\nscale = {{ length = 75, velocity = 3 }}\n{keys}"
    );
    let amend = |file, document: Document| {
        if file == PlanFile::Profile { document.with_text(&text) } else { document }
    };
    TestPlan::load_amended("sea", Some("hexafloat-rotor"), Some(specimen), amend).unwrap()
}

/// The floater's pose on each cycle of a test, at full scale.
struct Poses {
    simulated: Vec<Pose>,
    /// The platform's, as the emulator knows it and as the recording has it.
    true_motion: Vec<Pose>,
    recorded: Vec<Pose>,
    verdict: String,
}

impl Poses {
    fn of(plan: &TestPlan, as_built: Option<Rig>, seed: u64) -> Self {
        let states = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&states);
        let mut session = Session::new(Shutdown::default(), Vec::new());
        session.set_emulation(Emulation::new(as_built).unwrap().tapped(move |emulator| {
            let states = Arc::clone(&shared);
            // Only the last emulator is the test's. The one before it serves the identification.
            states.lock().unwrap().clear();
            Box::new(ProbedEmulator::new(emulator, move |state: &TrueState| {
                states.lock().unwrap().push(state.pose);
            }))
        }));
        let folder = tempfile::tempdir().unwrap();
        let destination = RecordingDestination::File(folder.path().join("sea.h5"));
        let options =
            RunOptions { destination, seed: Some(seed), fast: true, ..RunOptions::default() };
        let outcome = session
            .start(JobRequest::new(JobPurpose::Test, plan.clone(), options))
            .unwrap()
            .wait()
            .unwrap();
        let recording = Recording::open(outcome.recording.as_ref().unwrap()).unwrap();
        let [first, end] = [recording.attributes().test_start_s, recording.attributes().test_end_s]
            .map(|s| (s.expect(&outcome.reason) * 1e3).round() as usize);
        let channels = ["x", "y", "z", "roll", "pitch", "yaw"]
            .map(|it| recording.channel(&format!("pose_{it}")).unwrap().read_all().unwrap());
        let recorded: Vec<_> =
            (0..end).map(|cycle| Pose::from_fn(|i, _| channels[i][cycle])).collect();

        // The emulator's clock starts up to two cycles after the recording's. The slow move to the
        // equilibrium, in which the belts do not stretch, shows by how many.
        let states = states.lock().unwrap();
        let misfit = |late: &usize| {
            let apart: Vec<_> = (first - 12_000..first - 9_000)
                .map(|cycle| recorded[cycle].x - states[cycle - late].x)
                .collect();
            (Moments::of(&apart).deviation() * 1e12) as u64
        };
        let late = (0..=3).min_by_key(misfit).unwrap();
        let full_scale =
            |pose: &Pose| pose.component_mul(&Pose::new(75.0, 75.0, 75.0, 1.0, 1.0, 1.0));
        Self {
            simulated: simulated(plan, seed, end - first),
            true_motion: states[first - late..end - late].iter().map(full_scale).collect(),
            recorded: recorded[first..].iter().map(full_scale).collect(),
            verdict: format!("{}: {}", outcome.verdict(), outcome.reason),
        }
    }

    /// The deviation of the true motion less `other`, over the simulation's deviation.
    fn error(&self, other: &[Pose], motion: usize) -> f64 {
        let apart: Vec<_> =
            self.true_motion.iter().zip(other).map(|(a, b)| a[motion] - b[motion]).collect();
        Moments::of(&apart).deviation() / Moments::of(&column(&self.simulated, motion)).deviation()
    }
}

fn column(poses: &[Pose], motion: usize) -> Vec<f64> {
    poses.iter().map(|pose| pose[motion]).collect()
}

fn simulated(plan: &TestPlan, seed: u64, steps: usize) -> Vec<Pose> {
    let run = plan.trials().next().unwrap();
    let rotor = ModelRotor::read(run.specimen.as_ref().unwrap()).unwrap();
    let sea = sea_with_model(run.test.sea().unwrap(), (&run.setup.specimen, rotor.as_ref()), None)
        .unwrap();
    let mut simulation = sea.simulation(seed, 0.025).unwrap();
    let step = |_| {
        let pose = simulation.floater().pose();
        simulation.step().unwrap();
        pose
    };
    (0..steps).map(step).collect()
}

fn assert_follows(floater: &str, specimen: &str, as_built: Option<&Rig>, most: f64) {
    let minutes = if is_soak() { 30 } else { 10 };
    let waves = format!(
        "duration = '{minutes} min'\nwaves = {{ spectrum = 'jonswap', height = '6 m', period = '10 s' }}"
    );
    let plan = plan(floater, specimen, &waves);
    for seed in seeds() {
        let poses = Poses::of(&plan, as_built.cloned(), seed);
        let [errors, estimates] = [&poses.simulated, &poses.recorded]
            .map(|other| [SURGE, 2, PITCH].map(|motion| poses.error(other, motion)));
        println!(
            "{floater}, {specimen}, seed {seed}: surge, heave and pitch differ by {errors:.4?}, their estimates by {estimates:.4?}; {}",
            poses.verdict
        );
        assert!(poses.verdict.starts_with("pass"), "{}", poses.verdict);
        assert!(errors[0].max(errors[2]) < most, "{errors:?}");
        assert!(estimates.iter().all(|&error| error < 0.01), "{estimates:?}");
    }
}

#[test]
fn the_spar_truly_moves_as_its_simulation_does() {
    assert_follows("oc3-spar", "turbine", None, SPAR_ERROR);
}

#[test]
fn so_does_a_controlled_turbine_on_dynamic_lines() {
    assert_follows("semi-submersible-5mw", "controlled-turbine", None, 0.02);
}

#[test]
fn so_does_the_spar_on_drives_and_belts_that_are_a_quarter_softer() {
    let rig = Rig::open("hexafloat-rotor").unwrap().document;
    let softer =
        [("\"16 Hz\"", "\"12 Hz\""), ("\"110 Hz\"", "\"82.5 Hz\""), ("1.2 MN/m", "0.9 MN/m")];
    let text = softer.iter().fold(rig.text().to_owned(), |text, (old, new)| {
        assert!(text.contains(old));
        text.replace(old, new)
    });
    assert_follows(
        "oc3-spar",
        "turbine",
        Some(&Rig::from_document(rig.with_text(text)).unwrap()),
        SPAR_ERROR,
    );
}

#[test]
fn decays_in_wind_have_the_damping_of_their_simulations() {
    for (floater, specimen, motion, keys) in [
        ("semi-submersible", "turbine", YAW, "duration = '400 s'\nstart.yaw = '5 deg'"),
        (
            "semi-submersible-5mw",
            "controlled-turbine",
            PITCH,
            "duration = '150 s'\nstart.pitch = '3 deg'",
        ),
    ] {
        let plan = plan(floater, specimen, keys);
        for seed in seeds() {
            let poses = Poses::of(&plan, None, seed);
            let ratios = [&poses.true_motion, &poses.simulated]
                .map(|it| free_decay(&column(it, motion), 40.0).map(|it| it.damping_ratio));
            println!(
                "{floater}, motion {motion}, seed {seed}: damping ratios {ratios:.4?}, differing by {:.4}; {}",
                poses.error(&poses.simulated, motion),
                poses.verdict
            );
            let [found, expected] = ratios.map(Option::unwrap);
            assert!((found - expected).abs() < 0.003, "{found} against {expected}");
        }
    }
}
