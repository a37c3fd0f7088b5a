//! The plant against the formulas of the things it stands for.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use nalgebra::Complex;
use shakedown_rig::{Dof, SPECIMENS};

use super::column::CrushColumn;
use super::*;

struct Bench {
    rig: Rig,
    plant: Plant,
}

impl Bench {
    fn with(specimen: &str) -> Self {
        let rig = Rig::open("shaker").unwrap();
        let mut plant =
            Plant::new(&rig, Some(&Document::open(specimen, SPECIMENS).unwrap()), 0).unwrap();
        (0..3).for_each(|axis| plant.set_encoder_step(axis, TAU / f64::from(1 << 17)));
        Self { rig, plant }
    }

    fn command(&mut self, pose: Pose) {
        let sliders =
            self.rig.mechanism.inverse(&pose).unwrap() / self.rig.drivetrain.travel_per_rad_m();
        let demand =
            |axis| MotorDemand::Position { target_rad: sliders[axis], torque_offset_nm: 0.0 };
        self.plant.step(&[0, 1, 2].map(demand), false);
    }

    /// Each channel's complex amplitude in steady state, for a commanded acceleration of 1 m/s².
    fn shake<const N: usize>(
        &mut self,
        dof: Dof,
        hz: f64,
        channels: [&str; N],
    ) -> [Complex<f64>; N] {
        let signals = channels.map(|name| self.plant.signal(name, 2).unwrap());
        let mut sums = [Complex::default(); N];
        for cycle in 0..13_000 {
            let time_s = f64::from(cycle) * 1e-3;
            let phase = TAU * hz * time_s;
            self.command(dof.pose(-time_s.min(1.0) * phase.cos() / (TAU * hz).powi(2)));
            for (sum, signal) in sums.iter_mut().zip(signals).filter(|_| cycle >= 3000) {
                *sum += Complex::from_polar(self.plant.sample(signal, 1) / 5000.0, -phase);
            }
        }
        sums
    }
}

#[test]
fn uncorrected_the_rig_follows_slow_motion_and_misses_30_hz_by_over_3_db() {
    for dof in Dof::LINEAR {
        let gain = |hz| Bench::with("boot").shake(dof, hz, [&dof.platform_channel()])[0].norm();
        assert_relative_eq!(gain(2.0), 1.0, epsilon = 0.02);
        assert!(20.0 * gain(30.0).log10() < -3.0, "{dof}: {}", gain(30.0));
    }
}

#[test]
fn a_mass_on_a_sole_follows_its_formula() {
    for hz in [4.0, 12.3, 29.0] {
        let [platform, specimen] =
            Bench::with("boot").shake(Dof::Z, hz, ["accel_platform_z", "accel_specimen_z"]);
        let sole = Complex::new(60e3, TAU * hz * 190.0);
        let formula = sole / (sole - 10.0 * (TAU * hz).powi(2));
        assert!((specimen / platform / formula - 1.0).norm() < 0.002, "{hz} Hz");
    }
}

#[test]
fn a_standing_person_has_the_published_apparent_mass() {
    let [acceleration, force] =
        Bench::with("person").shake(Dof::Z, 5.1, ["accel_platform_z", "force_z"]);
    assert_relative_eq!((force / acceleration).norm() / 80.0, 1.47, max_relative = 0.025);
}

#[test]
fn the_motors_carry_the_weight_and_no_more_than_their_peak_torque() {
    let mut bench = Bench::with("boot");
    let mut torques = |pose, cycles| -> Vec<f64> {
        (0..cycles).map(|_| (bench.command(pose), bench.plant.motor(0).torque_nm).1).collect()
    };
    let holding_nm = torques(Pose::zeros(), 2000)[1000..].iter().sum::<f64>() / 1000.0;
    assert_relative_eq!(holding_nm, 67.0 / 3.0 * GRAVITY_M_S2 * 0.032 / TAU, epsilon = 0.05);
    let peak_nm = torques(Dof::Z.pose(0.02), 100).into_iter().fold(0.0, f64::max);
    assert_relative_eq!(peak_nm, 28.7, epsilon = 0.01);
}

#[test]
fn a_heel_returns_all_but_its_loss() {
    let law = column::ForceLaw {
        stiffness_n_m: 2e5,
        hardening_n_m3: 6e8,
        loss: 0.35,
        ..column::ForceLaw::STEEL
    };
    let mut column = CrushColumn::new(law, 0.0, 1e12);
    let loading_j: f64 =
        (0..15_000).map(|um| column.force_n(f64::from(um) * 1e-6, 0.0) * 1e-6).sum();
    let returned_j: f64 =
        (0..15_000).rev().map(|um| column.force_n(f64::from(um) * 1e-6, 0.0) * 1e-6).sum();
    assert_relative_eq!(
        loading_j,
        1e5 * 0.015f64.powi(2) + 1.5e8 * 0.015f64.powi(4),
        max_relative = 1e-3
    );
    assert_relative_eq!(returned_j / loading_j, 0.65, max_relative = 1e-3);
}
