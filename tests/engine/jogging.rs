//! Hold to move.

use std::sync::Arc;
use std::time::Duration;

use shakedown_engine::{Job, JobSnapshot, RunOptions, TestPlan, TestRun};
use shakedown_profiles::{Jog, MotionLaw};
use shakedown_rig::{Dof, Pose, RigState};

fn jog(law: MotionLaw, specimen: &str) -> Job {
    let plan = TestPlan::load("first-move", None, Some(specimen)).unwrap();
    let trial =
        TestRun { test: Arc::new(Jog { law }), ..TestRun::clone(plan.trials().next().unwrap()) };
    Job::start(TestPlan::of(trial), RunOptions { fast: true, ..RunOptions::default() })
}

/// Holds the buttons, if any, until `done` or the job's end.
fn hold(
    job: &Job,
    shares: Option<Pose>,
    mut done: impl FnMut(&JobSnapshot) -> bool,
) -> JobSnapshot {
    loop {
        shares.into_iter().for_each(|shares| job.remote().jog(shares, false));
        let (ended, now) = (job.result().is_some(), job.snapshot());
        if ended || done(&now) {
            return now;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn with_every_law_a_held_jog_ends_just_inside_the_workspace() {
    for law in [
        MotionLaw::ConstantAcceleration,
        MotionLaw::Cubic,
        MotionLaw::Cycloidal,
        MotionLaw::real_exponent(MotionLaw::POLYNOMIAL).unwrap(),
    ] {
        let job = jog(law, "person");
        let shares = Dof::X.pose(-1.0) + Dof::Z.pose(1.0);
        let near = hold(&job, Some(shares), |now| now.pose.x < -0.0185 && now.pose.z > 0.028);
        let end = hold(&job, Some(shares), |now| now.time_s > near.time_s + 3.0);
        assert_eq!(end.state, RigState::Running, "{:?}", end.alarm);
        assert!(end.pose.x > -0.02 && end.pose.z < 0.03 && end.pose.y.abs() < 1e-5, "{}", end.pose);
    }
}

#[test]
fn a_jog_that_is_not_renewed_lapses() {
    let plan = TestPlan::load("first-move", None, None).unwrap();
    let trial =
        TestRun { test: Arc::new(Jog::default()), ..TestRun::clone(plan.trials().next().unwrap()) };
    let job = Job::start(TestPlan::of(trial), RunOptions::default());
    let moving = hold(&job, Some(Dof::Z.pose(1.0)), |now| now.pose.z > 1e-4);
    let lapsed = hold(&job, None, |now| now.time_s > moving.time_s + 1.0);
    let later = hold(&job, None, |now| now.time_s > lapsed.time_s + 0.5);
    assert!((later.pose.z - lapsed.pose.z).abs() < 1e-5 && later.state == RigState::Running);
}

#[test]
fn jogging_down_onto_steel_stops_without_a_fault() {
    let job = jog(MotionLaw::default(), "steel");
    let end = hold(&job, Some(Dof::Z.pose(-1.0)), |_| false);
    assert!(job.wait().unwrap().reason.contains("crush column"));
    let force = job.traces(|name| name == "crush_force").remove(0).points;
    assert!(
        end.state == RigState::Ready
            && force.iter().map(|point| &point[1]).all(|&force_n| force_n < 5000.0)
    );
}
