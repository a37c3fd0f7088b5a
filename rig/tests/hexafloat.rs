//! Hexafloat against its thesis, and against values worked out from its dimensions apart from this code.

#![cfg(test)]

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use shakedown_rig::{Dof, Limit, LimitUsage, Motion, Pose, Rig, RigidBody, Sliders};

fn hexafloat() -> Rig {
    Rig::open("hexafloat").unwrap()
}

fn pose(linear_m: [f64; 3], angles_deg: [f64; 3]) -> Pose {
    Pose::from_iterator(linear_m.into_iter().chain(angles_deg.map(f64::to_radians)))
}

/// `count` values of each coordinate, evenly from one end of its range to the other.
fn grid(range: Pose, counts: [usize; 6]) -> impl Iterator<Item = Pose> {
    (0..counts.iter().product()).map(move |mut index: usize| {
        Pose::from_fn(|i, _| {
            let step = index % counts[i];
            index /= counts[i];
            if counts[i] == 1 {
                0.0
            } else {
                range[i] * (2.0 * step as f64 / (counts[i] - 1) as f64 - 1.0)
            }
        })
    })
}

#[test]
fn sliders_and_link_loads_agree_with_the_reference_table() {
    let rig = hexafloat();
    let (mut slider_error_m, mut load_error_n) = (0f64, 0f64);
    for line in include_str!("data/hexafloat_ik.csv").lines().skip(1) {
        let v: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let motion = Motion::at_rest(pose([v[0], v[1], v[2]], [v[3], v[4], v[5]]));
        let [loaded, bare] = [-1e3, 0.0]
            .map(|n| rig.effort(&motion, &RigidBody::default(), &Dof::Z.pose(n)).unwrap());
        slider_error_m =
            slider_error_m.max((bare.sliders.pose - Sliders::from_row_slice(&v[6..12])).amax());
        load_error_n = load_error_n
            .max((loaded.tensions_n - bare.tensions_n - Sliders::from_row_slice(&v[12..])).amax());
    }
    println!("sliders {slider_error_m:e} m, link loads {load_error_n:e} N");
    assert!(slider_error_m > 0.0 && slider_error_m < 1e-9 && load_error_n < 1e-6);
}

#[test]
fn forward_kinematics_finds_every_pose_of_the_workspace_even_from_home() {
    let rig = hexafloat();
    let miss = |pose: Pose| {
        let found = rig.mechanism.forward(&rig.mechanism.inverse(&pose).unwrap(), &Pose::zeros());
        (found.unwrap_or_else(|| panic!("{pose}")) - pose).amax()
    };
    let worst = grid(rig.workspace, [3, 7, 7, 5, 5, 5]).map(miss).fold(0.0, f64::max);
    println!("forward kinematics {worst:e}");
    assert!(worst < 1e-9);
}

#[test]
fn peak_slider_speeds_and_accelerations_are_the_published_ones() {
    let rig = hexafloat();
    let (turbine, boat) = ((rig.workspace, 0.7), (pose([0.0, 0.3, 0.25], [5.0, 10.0, 10.0]), 1.5));
    let table = [
        (turbine, Dof::X, [[2.20, 9.67], [2.20, 9.67], [2.20, 9.67]]),
        (turbine, Dof::Y, [[1.37, 14.4], [0.39, 2.78], [0.40, 3.34]]),
        (turbine, Dof::Z, [[1.29, 12.8], [0.67, 4.18], [1.12, 8.13]]),
        (turbine, Dof::Roll, [[0.68, 5.09], [0.28, 1.49], [0.39, 2.17]]),
        (turbine, Dof::Pitch, [[0.98, 5.93], [0.32, 1.44], [0.61, 3.05]]),
        (turbine, Dof::Yaw, [[0.81, 5.35], [0.49, 2.21], [0.37, 1.65]]),
        (boat, Dof::Roll, [[0.37, 4.10], [0.19, 1.98], [0.24, 2.50]]),
        (boat, Dof::Pitch, [[1.34, 14.31], [0.39, 3.80], [0.82, 8.34]]),
        (boat, Dof::Yaw, [[0.79, 7.89], [0.66, 6.46], [0.42, 4.22]]),
    ];
    let mut worst = 0f64;
    for ((range, hz), dof, published) in table {
        let mut counts = [1, 3, 3, 3, 3, 3];
        counts[dof.index()] = 1;
        let (mut speeds, mut accelerations) = (Sliders::zeros(), Sliders::zeros());
        for (rest, step) in
            grid(range, counts).flat_map(|rest| (0..120).map(move |step| (rest, step)))
        {
            let (swing, omega, (sin, cos)) =
                (dof.pose(range[dof.index()]), TAU * hz, (TAU * f64::from(step) / 120.0).sin_cos());
            let motion = Motion {
                pose: rest + swing * sin,
                velocity: swing * omega * cos,
                acceleration: -swing * omega * omega * sin,
            };
            let sliders =
                rig.effort(&motion, &RigidBody::default(), &Pose::zeros()).unwrap().sliders;
            (speeds, accelerations) = (
                speeds.sup(&sliders.velocity.abs()),
                accelerations.sup(&sliders.acceleration.abs()),
            );
        }
        for leg in 0..6 {
            let found = [speeds[leg], accelerations[leg]];
            for (found, printed) in found.into_iter().zip(published[leg.min(5 - leg)]) {
                // The table has two decimals, and those alone leave 0.19 m/s uncertain by 2.6 %.
                worst = worst.max(((found - printed).abs() - 0.005) / printed);
            }
        }
    }
    println!("worst of the table, beyond its rounding: {:.2} %", 100.0 * worst);
    assert!(worst < 0.01);
}

fn constraints(rig: &Rig, pose: &Pose) -> Vec<LimitUsage> {
    let mut needs = Vec::new();
    rig.mechanism.constrain(pose, &mut |need| needs.push(need)).unwrap();
    LimitUsage::worst_of_each(needs)
}

fn the(needs: &[LimitUsage], like: Limit) -> LimitUsage {
    *needs.iter().find(|need| need.limit.is_like(like)).unwrap()
}

#[test]
fn force_multiplication_clearance_and_joint_angles_are_the_computed_ones() {
    let rig = hexafloat();
    let home = constraints(&rig, &Pose::zeros());
    assert_abs_diff_eq!(the(&home, Limit::Singularity(0)).needed, 9.98, epsilon = 0.005);
    assert_abs_diff_eq!(the(&home, Limit::LinkClearance(0, 0)).allowed, 0.146, epsilon = 0.0005);

    let poses: Vec<Vec<LimitUsage>> =
        grid(rig.workspace, [1, 17, 17, 3, 3, 3]).map(|pose| constraints(&rig, &pose)).collect();
    let worst = LimitUsage::worst_of_each(poses.concat());
    println!("{worst:?}");
    assert_abs_diff_eq!(the(&worst, Limit::Singularity(0)).needed, 18.2, epsilon = 0.05);
    assert_abs_diff_eq!(the(&worst, Limit::LinkClearance(0, 0)).allowed, 0.071, epsilon = 0.0005);
    assert_abs_diff_eq!(
        the(&worst, Limit::JointAngle(0)).needed.to_degrees(),
        47.1,
        epsilon = 0.05
    );
    // The clearance to the rails is this rig file's own limit, and no part of the computed share.
    let is_beyond =
        |need: &LimitUsage| !need.fits() && !need.limit.is_like(Limit::RailClearance(0));
    let outside = poses.iter().filter(|needs| needs.iter().any(is_beyond)).count();
    assert_abs_diff_eq!(100.0 * outside as f64 / poses.len() as f64, 0.08, epsilon = 0.005);
}

#[test]
fn at_rest_the_motors_do_the_work_of_lifting_everything() {
    let rig = hexafloat();
    let model =
        RigidBody { mass_kg: 10.0, centre_m: [0.0, 0.1, 0.9].into(), ..RigidBody::default() };
    let height_kg_m = |at: &Pose| {
        let lifted =
            |point_m: nalgebra::Vector3<f64>| (shakedown_rig::attitude(at) * point_m + at.xyz()).z;
        let links = rig.mechanism.legs().iter().map(|leg| 2.2 * lifted(leg.joint_m) / 2.0);
        37.6 * lifted([0.08, 0.0, -0.19].into())
            + 10.0 * lifted(model.centre_m)
            + links.sum::<f64>()
    };
    let at = pose([0.1, -0.2, 0.1], [8.0, -11.0, 6.0]);
    let forces_n =
        rig.effort(&Motion::at_rest(at), &model, &Pose::zeros()).unwrap().torques_nm * TAU / 0.052;
    for step in Dof::ALL.map(|dof| dof.pose(1e-6)) {
        let travel_m = rig.mechanism.inverse(&(at + step)).unwrap()
            - rig.mechanism.inverse(&(at - step)).unwrap();
        let lift_j = 9.80665 * (height_kg_m(&(at + step)) - height_kg_m(&(at - step)));
        assert_relative_eq!(forces_n.dot(&travel_m), lift_j, epsilon = 1e-10, max_relative = 1e-6);
    }
}

proptest! {
    #[test]
    fn no_slider_positions_make_forward_kinematics_panic_or_lie(sliders in prop::array::uniform6(-3.0..3.0)) {
        let mechanism = hexafloat().mechanism;
        if let Some(pose) = mechanism.forward(&sliders.into(), &Pose::zeros()) {
            assert!((mechanism.inverse(&pose).unwrap() - Sliders::from(sliders)).amax() < 1e-9);
        }
    }
}
