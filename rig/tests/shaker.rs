//! The shaker's kinematics and dynamics against values worked out apart from this code.

#![cfg(test)]

use approx::{assert_abs_diff_eq, assert_relative_eq};
use shakedown_base::units::GRAVITY_M_S2;
use shakedown_rig::{Dof, Motion, Pose, Rig, RigidBody, Sliders};

fn shaker() -> Rig {
    Rig::open("shaker").unwrap()
}

fn reference() -> Vec<(Pose, Sliders)> {
    let rows = include_str!("data/shaker_ik.csv").lines().skip(1).map(|line| {
        let v: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        (Pose::new(v[0], v[1], v[2], 0.0, 0.0, 0.0), Sliders::new(v[3], v[4], v[5], 0.0, 0.0, 0.0))
    });
    let rows: Vec<_> = rows.collect();
    assert!(rows.len() > 20);
    rows
}

#[test]
fn kinematics_agree_with_the_reference_table_to_a_nanometre() {
    let mechanism = shaker().mechanism;
    let (mut inverse_error, mut forward_error) = (0f64, 0f64);
    for (pose, sliders) in reference() {
        let found = mechanism.forward(&sliders, &Pose::zeros()).unwrap();
        inverse_error = inverse_error.max((mechanism.inverse(&pose).unwrap() - sliders).amax());
        forward_error = forward_error.max((found - pose).amax());
    }
    println!("inverse {inverse_error:e} m, forward {forward_error:e} m");
    assert!(inverse_error < 1e-9 && forward_error < 1e-9);
}

#[test]
fn the_jacobian_is_the_slope_of_the_inverse_kinematics() {
    let mechanism = shaker().mechanism;
    for (pose, _) in reference() {
        for dof in Dof::LINEAR {
            let at = |step| mechanism.inverse(&(pose + dof.pose(step))).unwrap();
            let slope = mechanism.jacobian(&pose).unwrap() * dof.pose(1.0);
            assert!((slope - (at(1e-6) - at(-1e-6)) / 2e-6).amax() < 1e-7);
        }
    }
}

#[test]
fn a_pose_beyond_a_link_names_the_leg() {
    let mechanism = shaker().mechanism;
    assert_eq!(mechanism.inverse(&Dof::X.pose(-0.05)).unwrap_err().leg, 0);
    assert!(mechanism.inverse(&Dof::Y.pose(f64::NAN)).is_err());
    assert_eq!(mechanism.forward(&Sliders::ith(0, 1.0), &Pose::zeros()), None);
}

#[test]
fn peak_torque_gives_the_published_acceleration_and_crush_force() {
    let rig = shaker();
    let torque = |acceleration: f64, applied: f64| {
        let motion = Motion { acceleration: Dof::Z.pose(acceleration), ..Motion::default() };
        rig.effort(&motion, &RigidBody::default(), &Dof::Z.pose(applied)).unwrap().torques_nm[0]
    };
    let weight = torque(0.0, 0.0);
    assert_relative_eq!(
        weight,
        19.0 * GRAVITY_M_S2 * 0.032 / std::f64::consts::TAU,
        epsilon = 1e-12
    );
    assert_relative_eq!(torque(81.5, 0.0) - weight, 28.7, max_relative = 0.005);
    assert_relative_eq!(weight - torque(0.0, 16.9e3), 28.7, max_relative = 0.005);
}

#[test]
fn motor_power_is_the_rate_of_change_of_energy() {
    let mut rig = shaker();
    (rig.drivetrain.friction_nm, rig.drivetrain.viscous_n_s_m) = (0.0, 0.0);
    let lever = rig.drivetrain.travel_per_rad_m();
    let (velocity, acceleration) =
        (Pose::new(0.3, -0.2, 0.1, 0.0, 0.0, 0.0), Pose::new(-4.0, 2.0, 7.0, 0.0, 0.0, 0.0));
    let pose = |t: f64| Dof::X.pose(-0.01) + velocity * t + acceleration * t * t / 2.0;
    let sliders = |t| rig.mechanism.inverse(&pose(t)).unwrap();
    let speeds = |t| (sliders(t + 1e-5) - sliders(t - 1e-5)) / 2e-5;
    let energy = |t: f64| {
        let kinetic = 49.0 * (velocity + acceleration * t).norm_squared()
            + (6.0 + 0.0013 / lever / lever) * speeds(t).norm_squared();
        kinetic / 2.0 + GRAVITY_M_S2 * (49.0 * pose(t).z + 6.0 * sliders(t).sum())
    };
    let motion = Motion { pose: pose(0.0), velocity, acceleration };
    let power = rig
        .effort(&motion, &RigidBody::point(10.0), &Pose::zeros())
        .unwrap()
        .torques_nm
        .dot(&speeds(0.0))
        / lever;
    assert_abs_diff_eq!(power, (energy(1e-4) - energy(-1e-4)) / 2e-4, epsilon = 0.02);
}
