//! What the real-time loop relies on: any step gives the same motion, undamped and undelayed.

#![allow(clippy::unwrap_used, reason = "helpers of tests may fail as tests do")]

use approx::assert_relative_eq;
use shakedown_base::document::Document;
use shakedown_sea::{FloaterDynamics, FloaterLost, Forcing, SeaScenario, Vector6};

const ROUGH: &str =
    "[waves]\nspectrum = 'jonswap'\nheight = '2 m'\nperiod = '7 s'\nheading = '30 deg'";
const STEPS_S: [f64; 3] = [0.005, 0.025, 0.1];

fn scenario(floater: &str, duration_s: u32, rest: &str) -> SeaScenario {
    let text = format!("floater = '{floater}'\nduration = '{duration_s} s'\n{rest}");
    SeaScenario::read(&Document::from_text("sea.toml", text), &[]).unwrap()
}

/// A floater with no damping, of 2 t and 1 rad/s in heave.
fn buoy() -> SeaScenario {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("buoy.toml");
    let text = "water_depth = '50 m'\ndisplaced_volume = '1 m^3'\n\
        [body]\nmass = '1025 kg'\ncentre_of_gravity = ['0 m', '0 m', '0 m']\n\
        inertia = ['1e3 kg m^2', '1e3 kg m^2', '1e3 kg m^2']\n\
        [hydrodynamics]\nadded_mass = [0, 0, 975, 0, 0, 0]\n\
        hydrostatic_stiffness = [0, 0, 2e3, 4e3, 4e3, 0]";
    std::fs::write(&path, text).unwrap();
    scenario(path.to_str().unwrap(), 600, "")
}

/// The pose at every tenth of a second.
fn poses(
    sea: &SeaScenario,
    step_s: f64,
    from: Vector6,
    load: fn(&FloaterDynamics) -> Vector6,
) -> Vec<Vector6> {
    let mut poses = Vec::new();
    let watch = |floater: &FloaterDynamics, _: &Forcing| {
        poses.push(floater.pose());
        Ok::<(), FloaterLost>(())
    };
    sea.simulate(7, step_s, from, load, watch).unwrap();
    poses.into_iter().step_by((0.1 / step_s).round() as usize).collect()
}

#[test]
fn every_step_gives_the_same_motion_in_the_same_sea() {
    for floater in ["oc3-spar", "semi-submersible", "sailing-boat"] {
        let sea = scenario(floater, 200, ROUGH);
        let from = sea.start_pose(|_| Vector6::zeros()).unwrap();
        let [fine, others @ ..] = STEPS_S.map(|s| poses(&sea, s, from, |_| Vector6::zeros()));
        let squares = |offset: &dyn Fn(usize) -> Vector6| {
            (0..fine.len()).map(|n| (fine[n] - offset(n)).map(|x| x * x)).sum::<Vector6>()
        };
        for other in others {
            let errors = squares(&|n| other[n]).component_div(&squares(&|_| from)).map(f64::sqrt);
            assert!(errors.rows(0, 5).max() < 0.02, "{floater}: {errors}");
        }
    }
}

/// Half a step of delay in this spring would multiply the amplitude by e^(75·step) or more.
#[test]
fn a_spring_given_as_a_load_neither_damps_nor_drives() {
    for step_s in STEPS_S {
        let spring = |floater: &FloaterDynamics| Vector6::z() * -1e3 * floater.pose()[2];
        let heave = poses(&buoy(), step_s, Vector6::z() * 0.1, spring);
        let last_peak = heave[5500..].iter().map(|pose| pose[2]).fold(0.0, f64::max);
        assert_relative_eq!(last_peak, 0.1, max_relative = 0.01);
        assert_relative_eq!(heave[40][2], 0.1 * (1.5f64.sqrt() * 4.0).cos(), epsilon = 3e-4);
    }
}

#[test]
fn a_load_acts_in_the_step_that_it_is_given() {
    let mut floater = buoy().dynamics(0.025, Vector6::zeros());
    floater.step(&Forcing::CALM, &(Vector6::z() * 4e3)).unwrap();
    assert_relative_eq!(floater.pose()[2], 0.025 * 0.025, max_relative = 1e-6);
}

#[test]
fn a_load_that_is_no_number_is_an_error_and_leaves_the_pose() {
    let mut floater = buoy().dynamics(0.025, Vector6::zeros());
    assert_eq!(
        floater.step(&Forcing::CALM, &Vector6::repeat(f64::NAN)),
        Err(FloaterLost::Diverged)
    );
    assert_eq!(floater.pose(), Vector6::zeros());
}

#[test]
fn waves_go_on_at_their_height_after_the_test_without_repeating() {
    let elevation: Vec<_> = scenario("oc3-spar", 60, ROUGH)
        .forcing(1, 0.5)
        .map(|forcing| forcing.elevation_m())
        .take(20_000)
        .collect();
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let height_m = 4.0 * (product(&elevation, &elevation) / 20_000.0).sqrt();
    assert_relative_eq!(height_m, 2.0, max_relative = 0.03);
    let early = &elevation[100..2100];
    let echo = elevation[200..].windows(2000).map(|late| product(early, late)).fold(0.0, f64::max);
    assert!(echo < 0.7 * product(early, early));
}
