//! Samples arrive in SI, with the noise of real sensors, and the same for one seed.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use shakedown_base::document::Document;
use shakedown_emulator::Emulator;
use shakedown_rig::{Inputs, Outputs, SPECIMENS, SensorStatus, Specimen};

use crate::bench::{Bench, deviation, mean, shaker};

/// Two seconds of a vertical sine at 5 Hz, after one to settle.
fn shake(bench: &mut Bench, amplitude_m: f64) -> Vec<Inputs> {
    let step = |cycle: i32| {
        let time_s = f64::from(cycle) * 1e-3;
        bench
            .outputs
            .target_m
            .fill(amplitude_m * time_s.min(0.5) * 2.0 * (TAU * 5.0 * time_s).sin());
        bench.cycle().clone()
    };
    (0..3000).map(step).skip(1000).collect()
}

#[test]
fn acceleration_agrees_with_the_linear_sensors_at_every_oversampling() {
    for samples in [1, 2, 5, 10] {
        let rig = shaker(&[("samples_per_cycle = 2", &format!("samples_per_cycle = {samples}"))]);
        let mut bench = Bench::new(&rig, &[]).enabled();
        let record = shake(&mut bench, 0.002);
        let travel: Vec<_> = record.iter().map(|i| i.axes[0].linear_sensor_m.unwrap()).collect();
        let acceleration = bench.channel("accel_platform_z", &record);
        assert_eq!(acceleration.len(), 2000 * samples);
        let expected = (TAU * 5.0).powi(2) * deviation(&travel);
        assert_relative_eq!(deviation(&acceleration), expected, max_relative = 0.01);
    }
}

#[test]
fn the_force_plate_weighs_the_specimen() {
    let (rig, boot) = (shaker(&[]), Document::open("boot", SPECIMENS).unwrap());
    let mut bench = Bench::on(Emulator::new(&rig, Some(&boot), 1, &[]).unwrap(), &rig);
    let record = bench.run(500);
    let weight_n = Specimen::from_document(&boot).unwrap().body.mass_kg * 9.80665;
    assert_relative_eq!(mean(&bench.channel("force_z", &record)), weight_n, max_relative = 1e-3);
}

#[test]
fn accelerometers_at_rest_give_white_noise_from_the_first_cycle() {
    let mut bench = Bench::new(&shaker(&[]), &[]);
    let record = bench.run(2000);
    let noise = bench.channel("accel_platform_x", &record);
    // 1 µV/√Hz at 100 mV/g, over the 1 kHz that two samples a cycle span.
    assert_relative_eq!(deviation(&noise), 9.80665e-5 * 1000f64.sqrt(), max_relative = 0.05);
    assert!(noise[0] != 0.0 && noise[..2] != noise[2..4]);
}

#[test]
fn a_signal_beyond_the_range_is_clipped_and_flagged() {
    let mut bench = Bench::new(&shaker(&[("100 mV/g", "100 V/g")]), &[]).enabled();
    let record = shake(&mut bench, 0.002);
    let (sensor, index) = bench.sensor("accel_platform_z");
    assert_relative_eq!(sensor.full_scale, 0.980665, max_relative = 1e-9);
    let peak = bench.channel("accel_platform_z", &record).into_iter().fold(0.0, f64::max);
    assert!((1.0..1.08).contains(&(peak / sensor.full_scale)));
    for status in [SensorStatus::Good, SensorStatus::Clipped] {
        assert!(record.iter().any(|inputs| inputs.sensor_status[index] == status));
    }
}

#[test]
fn an_iepe_sensor_without_ac_coupling_is_out_of_range() {
    let mut bench = Bench::new(&shaker(&[("\"0.1 Hz\"", "\"0 Hz\"")]), &[]);
    assert_eq!(bench.cycle().sensor_status[0], SensorStatus::Clipped);
}

#[test]
fn one_seed_gives_the_same_samples_however_long_the_rig_waited() {
    let record = |seed: u64, idle_cycles: usize| {
        let rig = shaker(&[]);
        let mut bench = Bench::on(Emulator::new(&rig, None, seed, &[]).unwrap(), &rig);
        for _ in 0..idle_cycles {
            bench.bus.exchange(&Outputs::default(), &mut bench.inputs);
        }
        [bench.run(10), bench.enabled().glide(0.005, 100)].concat()
    };
    assert!(record(7, 0) == record(7, 123));
    assert!(record(7, 0) != record(8, 0));
}
