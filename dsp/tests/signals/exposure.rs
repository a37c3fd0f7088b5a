//! ISO 2631-1's weightings and ISO 8041's burst test.

use std::f64::consts::{SQRT_2, TAU};

use approx::assert_relative_eq;
use shakedown_dsp::Weighting::{self, Wd, Wk};
use shakedown_dsp::{Dose, DoseMeter};

use crate::sine;

const FREQUENCIES_HZ: [f64; 7] = [1.0, 1.995, 3.981, 7.943, 15.85, 31.62, 63.10];
const GAINS: [(Weighting, [f64; 7]); 2] = [
    (Wk, [0.4825, 0.5308, 0.9648, 1.037, 0.7743, 0.4031, 0.1857]),
    (Wd, [1.011, 0.8913, 0.5143, 0.255, 0.1266, 0.06299, 0.02946]),
];

fn measure(weighting: Weighting, rate_hz: f64, signal: impl IntoIterator<Item = f64>) -> Dose {
    let mut meter = DoseMeter::new(weighting, rate_hz);
    signal.into_iter().for_each(|sample| meter.step(sample));
    meter.dose()
}

#[test]
fn the_weightings_match_the_standards_table() {
    for (weighting, gains) in GAINS {
        for (frequency_hz, gain) in FREQUENCIES_HZ.into_iter().zip(gains) {
            assert_relative_eq!(weighting.gain(frequency_hz), gain, max_relative = 1e-3);
        }
    }
}

#[test]
fn the_meter_is_within_one_percent_of_the_table_up_to_32_hz() {
    let rate_hz = DoseMeter::MIN_RATE_HZ;
    for (weighting, gains) in GAINS {
        for (frequency_hz, gain) in FREQUENCIES_HZ.into_iter().zip(gains).take(6) {
            let dose = measure(weighting, rate_hz, sine(frequency_hz, rate_hz, 200_000));
            assert_relative_eq!(dose.rms * SQRT_2, gain, max_relative = 0.01);
        }
    }
}

#[test]
fn saw_tooth_bursts_read_within_two_percent_of_iso_8041() {
    for (weighting, cycles, expected) in [
        (Wk, 1.0, [0.0299, 0.323, 0.0944]),
        (Wk, 16.0, [0.115, 0.648, 0.363]),
        (Wd, 1.0, [0.00669, 0.0779, 0.0212]),
        (Wd, 16.0, [0.0197, 0.115, 0.0611]),
    ] {
        let burst = |time_s: f64| {
            let cycle = (time_s % 10.0 - 1.0) * 100.0 / TAU;
            if (0.0..cycles).contains(&cycle) { 2.0 * (cycle - cycle.round()) } else { 0.0 }
        };
        for rate_hz in [1000, 2000] {
            // Each sample is a mean over its interval, or aliasing would move the teeth's edges.
            let sample = |n: u32| {
                let parts = (16 * n..16 * (n + 1)).map(|k| f64::from(k) / f64::from(16 * rate_hz));
                parts.map(burst).sum::<f64>() / 16.0
            };
            let dose = measure(weighting, f64::from(rate_hz), (0..60 * rate_hz).map(sample));
            for (got, want) in [dose.rms, dose.vdv, dose.mtvv].into_iter().zip(expected) {
                assert_relative_eq!(got, want, max_relative = 0.02);
            }
        }
    }
}

#[test]
fn two_hours_count_as_half_the_level_over_a_day() {
    let dose = Dose { rms: 1.0, duration_s: 7200.0, ..Dose::default() };
    assert_relative_eq!(dose.a8(Wd.health_factor()), 0.7);
}

#[test]
fn a_bad_sample_is_not_hidden() {
    let dose = measure(Wk, 1000.0, [1.0, f64::NAN, 1.0]);
    assert!(dose.rms.is_nan() && dose.vdv.is_nan() && dose.mtvv.is_nan());
}
