//! The tracking filter: each signal's harmonics of a phase that may sweep.
//!
//! Signals are projected on the harmonics over whole turns of the phase, where those are orthogonal
//! to each other and to any offset however the frequency moves.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The fundamental and the harmonics that count as distortion. Friction excites high harmonics too.
const HARMONICS: usize = 16;

/// A reading takes whole turns, and at least this long.
const MIN_READING_S: f64 = 0.25;

/// The peak amplitude and phase of a signal's harmonics, from the fundamental up.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Harmonics([Complex64; HARMONICS]);

impl Harmonics {
    pub(crate) fn fundamental(&self) -> Complex64 {
        self.0[0]
    }

    /// The rms of the higher harmonics over that of the fundamental.
    pub(crate) fn distortion(&self) -> f64 {
        self.0[1..].iter().map(Complex64::norm_sqr).sum::<f64>().sqrt() / self.0[0].norm()
    }
}

/// What was measured over some whole turns.
#[derive(Debug, Clone)]
pub(crate) struct FilterReading {
    /// The mean frequency.
    pub hz: f64,
    /// Whether every cycle of it was marked as counting.
    pub counts: bool,
    pub signals: Vec<Harmonics>,
}

#[derive(Debug, Clone)]
pub(crate) struct TrackingFilter {
    cycle_s: f64,
    sums: Vec<Harmonics>,
    turns: f64,
    duration_s: f64,
    counts: bool,
}

impl TrackingFilter {
    pub(crate) fn new(signals: usize, cycle_s: f64) -> Self {
        Self {
            cycle_s,
            sums: vec![Harmonics::default(); signals],
            turns: 0.0,
            duration_s: 0.0,
            counts: true,
        }
    }

    /// Takes one cycle, in which the phase is `phase_rad` and advances at `hz`.
    pub(crate) fn push(
        &mut self,
        phase_rad: f64,
        hz: f64,
        counts: bool,
        values: &[f64],
    ) -> Option<FilterReading> {
        let advance = hz * self.cycle_s;
        let to_whole = self.turns.floor() + 1.0 - self.turns;
        if advance < to_whole || self.duration_s < MIN_READING_S {
            self.add(phase_rad, advance, hz, counts, values);
            return None;
        }
        // The turn ends within this cycle, so two readings share its sample.
        self.add(phase_rad, to_whole, hz, counts, values);
        let done = std::mem::replace(self, Self::new(self.sums.len(), self.cycle_s));
        self.add(phase_rad, advance - to_whole, hz, counts, values);
        let scale = |sums: &Harmonics| Harmonics(sums.0.map(|sum| sum / (PI * done.turns)));
        Some(FilterReading {
            hz: done.turns / done.duration_s,
            counts: done.counts,
            signals: done.sums.iter().map(scale).collect(),
        })
    }

    fn add(&mut self, phase_rad: f64, turns: f64, hz: f64, counts: bool, values: &[f64]) {
        let back = Complex64::cis(-phase_rad);
        let below_nyquist = (0.5 / (hz * self.cycle_s)) as usize;
        for (sums, value) in self.sums.iter_mut().zip(values) {
            let mut term = Complex64::from(value * TAU * turns);
            for sum in sums.0.iter_mut().take(below_nyquist) {
                term *= back;
                *sum += term;
            }
        }
        self.turns += turns;
        self.duration_s += turns / hz;
        self.counts &= counts;
    }
}

/// A complex correction that glides after each new estimate, so that the drive never steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DriveCorrection {
    share: f64,
    /// The estimate, and two lags in series after it.
    stages: [Complex64; 3],
}

impl DriveCorrection {
    /// No correction. Each lag has the time constant `lag_s`.
    pub(crate) fn new(cycle_s: f64, lag_s: f64) -> Self {
        Self { share: cycle_s / lag_s, stages: [Complex64::ONE; 3] }
    }

    /// Corrects for a rig that gives `response` times the nominal. Returns false, and changes
    /// nothing, if that response is implausible.
    pub(crate) fn correct_for(&mut self, response: Complex64) -> bool {
        let plausible = super::is_plausible(response);
        if plausible {
            self.stages[0] = response.inv();
        }
        plausible
    }

    pub(crate) fn step(&mut self) -> Complex64 {
        for stage in 1..3 {
            self.stages[stage] += self.share * (self.stages[stage - 1] - self.stages[stage]);
        }
        self.stages[2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swept_tone_with_an_offset_and_a_harmonic_is_taken_apart() {
        let (mut tracker, mut phase, mut readings) = (TrackingFilter::new(1, 1e-3), 0.0_f64, 0);
        for cycle in 0..20_000 {
            let hz = 3.0 + 1e-3 * f64::from(cycle);
            let value = 5.0 + 2.0 * (phase + 0.7).cos() + 0.2 * (3.0 * phase).sin();
            if let Some(reading) = tracker.push(phase, hz, true, &[value]) {
                assert!(
                    (reading.signals[0].fundamental() - Complex64::from_polar(2.0, 0.7)).norm()
                        < 0.005
                );
                assert!((reading.signals[0].distortion() - 0.1).abs() < 0.005);
                readings += 1;
            }
            phase += TAU * hz * 1e-3;
        }
        assert!(readings > 50);
    }
}
