//! Frequency responses and the modes fitted to them.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use num_complex::Complex64;
use shakedown_dsp::{Frf, Resonance, Segmentation, Welch, fit_base_excited, h1};

use crate::{mean, noise};

/// The last signal is the output.
fn estimate(signals: &[Vec<f64>], segment: usize) -> Frf {
    let mut welch = Welch::new(signals.len(), 100.0, Segmentation::hann(segment).unwrap());
    welch.push(&signals.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let output = signals.len() - 1;
    h1(&welch, &(0..output).collect::<Vec<_>>(), output)
}

fn mix(a: &[f64], gain: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + gain * b).collect()
}

#[test]
fn noise_as_strong_as_the_response_halves_the_coherence_and_spares_the_gain() {
    let input = noise(1, 100_000);
    let frf = estimate(&[input.clone(), mix(&input, 1.0, &noise(2, 100_000))], 128);
    let gains: Vec<f64> = frf.response[0].iter().map(|h| h.re).collect();
    assert_relative_eq!(mean(&frf.coherence), 0.5, max_relative = 0.02);
    assert_relative_eq!(mean(&gains), 1.0, max_relative = 0.02);
}

#[test]
fn correlated_inputs_of_very_different_size_are_told_apart() {
    let a = noise(1, 4000);
    let b: Vec<f64> = mix(&a, 0.5, &noise(2, 4000)).iter().map(|x| 1e-9 * x).collect();
    let output = mix(&a, -3e9, &b);
    let frf = estimate(&[a, b, output], 64);
    assert_relative_eq!(frf.response[0][9].re, 1.0, max_relative = 1e-9);
    assert_relative_eq!(frf.response[1][9].re, -3e9, max_relative = 1e-9);
    assert_relative_eq!(frf.coherence[9], 1.0, max_relative = 1e-9);
}

#[test]
fn silent_or_proportional_inputs_give_nan() {
    let a = noise(1, 4000);
    for b in [vec![0.0; 4000], mix(&a, 0.7, &a)] {
        let frf = estimate(&[a.clone(), b, noise(2, 4000)], 64);
        assert!(frf.response.iter().flatten().all(|h| h.is_nan()));
        assert!(frf.coherence.iter().all(|coherence| coherence.is_nan()));
    }
}

#[test]
fn one_average_gives_no_confidence() {
    assert_eq!(estimate(&[noise(1, 64), noise(2, 64)], 64).radius95[0][9], f64::INFINITY);
}

#[test]
fn the_band_holds_the_true_gain_95_times_in_100() {
    const SEGMENT: usize = 16384;
    for (inputs, segments) in [(1, 4), (1, 30), (3, 6), (3, 30)] {
        let length = segments * SEGMENT;
        let shared = noise(9, length);
        let mut signals: Vec<_> =
            (0..inputs).map(|seed| mix(&noise(seed, length), 1.0, &shared)).collect();
        signals.push(signals.iter().fold(noise(8, length), |sum, input| mix(&sum, 2.0, input)));
        let frf = estimate(&signals, SEGMENT);
        for (response, radius) in frf.response.iter().zip(&frf.radius95) {
            let held = response.iter().zip(radius).filter(|&(h, &r)| (h.norm() - 2.0).abs() <= r);
            let share = held.count() as f64 / response.len() as f64;
            assert!((0.93..=0.97).contains(&share), "{share} with {inputs} in, {segments} long");
        }
    }
}

/// Fits `response(ω)` plus noise from 1 to 30 Hz.
fn fit(noise_level: f64, response: impl Fn(f64) -> Complex64) -> Option<Resonance> {
    let frequencies_hz: Vec<f64> = (4..=120).map(|line| 0.25 * f64::from(line)).collect();
    let errors = noise(1, 117).into_iter().zip(noise(2, 117));
    let measured: Vec<_> = (frequencies_hz.iter().zip(errors))
        .map(|(hz, (re, im))| response(TAU * hz) + noise_level * Complex64::new(re, im))
        .collect();
    fit_base_excited(&frequencies_hz, &measured, &[1.0; 117])
}

fn on_spring(m: f64, k: f64, c: f64) -> impl Fn(f64) -> Complex64 {
    move |w| Complex64::new(k, w * c) / Complex64::new(k - m * w * w, w * c)
}

#[test]
fn the_fit_finds_a_mass_on_a_spring_through_noise() {
    for (m, k, c) in
        [(10.0, 60e3, 190.0), (10.0, 20e3, 130.0), (10.0, 60e3, 15.0), (10.0, 60e3, 800.0)]
    {
        let mode = fit(0.01, on_spring(m, k, c)).unwrap();
        assert_relative_eq!(mode.natural_hz, f64::sqrt(k / m) / TAU, max_relative = 0.004);
        assert_relative_eq!(mode.damping_ratio, c / (2.0 * f64::sqrt(k * m)), max_relative = 0.01);
    }
}

#[test]
fn no_mode_is_found_without_a_resonance_in_the_band() {
    for noise_level in [0.0, 0.01, 0.3] {
        assert_eq!(fit(noise_level, |_| Complex64::ONE), None);
        assert_eq!(fit(noise_level, on_spring(10.0, 600e3, 500.0)), None);
    }
    assert_eq!(fit(0.0, |_| Complex64::new(f64::NAN, 0.0)), None);
    assert_eq!(fit_base_excited(&[], &[], &[]), None);
}

#[test]
fn a_standing_body_gives_a_mode_near_its_first() {
    let (m1, m2) = (0.574, 0.394);
    let upper = on_spring(m2, 553.0, 11.8);
    let lower = |w: f64| {
        let support = Complex64::new(4390.0, w * 37.1);
        support / (support - w * w * (m1 + m2 * upper(w)))
    };
    let apparent_mass = |w: f64| lower(w) * (m1 + m2 * upper(w)) / (m1 + m2);
    // The undamped first mode of these masses and springs is at 5.6 Hz.
    let top = fit(0.005, |w| lower(w) * upper(w)).unwrap();
    assert_relative_eq!(top.natural_hz, 5.6, max_relative = 0.05);
    let whole = fit(0.005, apparent_mass).unwrap();
    assert!((5.0..8.0).contains(&whole.natural_hz), "{whole:?}");
}
