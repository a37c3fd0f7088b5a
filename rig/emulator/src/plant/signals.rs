//! The plant's true signals, filtered against aliasing and sampled as an input terminal would.

use nalgebra::Vector3;
use shakedown_dsp::Biquad;
use shakedown_rig::Wrench;

const NAMES: [&str; 17] = [
    "accel_platform_x",
    "accel_platform_y",
    "accel_platform_z",
    "accel_specimen_x",
    "accel_specimen_y",
    "accel_specimen_z",
    "force_x",
    "force_y",
    "force_z",
    "moment_x",
    "moment_y",
    "moment_z",
    "crush_force",
    "wind_speed",
    "pitot",
    "rotor_speed",
    "blade_pitch",
];

/// The damping ratios of a fourth-order Butterworth filter's two sections.
const BUTTERWORTH: [f64; 2] = [0.923_879_532_511, 0.382_683_432_365];

/// The filter's corner as a share of the sampling rate.
const CORNER: f64 = 0.25;

/// What the sensors feel at one instant.
pub(super) struct TrueSignals {
    pub platform_m_s2: Vector3<f64>,
    pub specimen_m_s2: Vector3<f64>,
    /// Of the force plate or the balance.
    pub reading: Wrench,
    pub crush_n: f64,
    pub wind_m_s: f64,
    pub pitot_pa: f64,
    /// The rotor's speed and its blades' pitch.
    pub rotor: [f64; 2],
}

impl TrueSignals {
    /// In the order of [`NAMES`].
    fn values(&self) -> [f64; NAMES.len()] {
        let (a, b, f) = (self.platform_m_s2, self.specimen_m_s2, self.reading);
        [
            a.x,
            a.y,
            a.z,
            b.x,
            b.y,
            b.z,
            f.x,
            f.y,
            f.z,
            f[3],
            f[4],
            f[5],
            self.crush_n,
            self.wind_m_s,
            self.pitot_pa,
            self.rotor[0],
            self.rotor[1],
        ]
    }
}

/// A signal that is being sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SignalId(usize);

#[derive(Debug)]
struct SampledSignal {
    /// Its place among [`NAMES`], which the measuring points' accelerations follow.
    source: usize,
    samples_per_cycle: usize,
    filter: [Biquad; 2],
    /// The filtered value at the start of the cycle and after each of its steps.
    history: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct SignalSampler {
    steps_per_cycle: usize,
    step_s: f64,
    at_rest: [f64; NAMES.len()],
    open: Vec<SampledSignal>,
    step: usize,
}

impl SignalSampler {
    pub(super) fn new(steps_per_cycle: usize, step_s: f64) -> Self {
        Self { steps_per_cycle, step_s, at_rest: [0.0; NAMES.len()], open: Vec::new(), step: 0 }
    }

    /// Sets the values that signals start from when they are opened.
    pub(super) fn rest_at(&mut self, truth: &TrueSignals) {
        self.at_rest = truth.values();
    }

    pub(super) fn open(&mut self, name: &str, samples_per_cycle: usize) -> Option<SignalId> {
        let source = NAMES.iter().position(|&known| known == name)?;
        Some(self.open_source(source, samples_per_cycle))
    }

    /// Opens one of the measuring points' accelerations.
    pub(super) fn open_point(&mut self, index: usize, samples_per_cycle: usize) -> SignalId {
        self.open_source(NAMES.len() + index, samples_per_cycle)
    }

    fn open_source(&mut self, source: usize, samples_per_cycle: usize) -> SignalId {
        let at_rest = self.at_rest.get(source).copied().unwrap_or_default();
        let step_rate_hz = 1.0 / self.step_s;
        let share = (samples_per_cycle as f64 / self.steps_per_cycle as f64).min(1.0);
        let filter = BUTTERWORTH.map(|damping| {
            let mut section =
                Biquad::low_pass(CORNER * share * step_rate_hz, damping, step_rate_hz);
            section.settle_at(at_rest);
            section
        });
        let history = vec![at_rest; self.steps_per_cycle + 1];
        self.open.push(SampledSignal { source, samples_per_cycle, filter, history });
        SignalId(self.open.len() - 1)
    }

    pub(super) fn begin_cycle(&mut self) {
        for signal in &mut self.open {
            signal.history[0] = signal.history[self.step];
        }
        self.step = 0;
    }

    pub(super) fn record(&mut self, truth: &TrueSignals, points_m_s2: &[f64]) {
        let values = truth.values();
        self.step += 1;
        for SampledSignal { source, filter: [first, second], history, .. } in &mut self.open {
            let value = values.get(*source).unwrap_or_else(|| &points_m_s2[*source - NAMES.len()]);
            history[self.step] = second.step(first.step(*value));
        }
    }

    /// The last sample of a cycle is taken at its end.
    pub(super) fn sample(&self, signal: SignalId, index: usize) -> f64 {
        let SampledSignal { samples_per_cycle, history, .. } = &self.open[signal.0];
        let at = ((index + 1) * self.steps_per_cycle) as f64 / *samples_per_cycle as f64;
        let before = (at as usize).min(self.steps_per_cycle - 1);
        history[before] + (at - before as f64) * (history[before + 1] - history[before])
    }
}
