//! Takes the model's weight and inertia out of the balance's reading, on every cycle.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use nalgebra::Complex;
use shakedown_dsp::Biquad;

use super::load_model::LONGEST_DELAY_S;
use super::{LoadModel, MotionEstimator, WrenchChannels};
use crate::{Pose, Rig, Sensor, Specimen, Wrench};

/// The one filter that the reading and its correction both pass, for `N` signals.
#[derive(Debug, Clone, Copy)]
pub(super) struct LowPassBank<const N: usize> {
    filters: [Biquad; N],
    started: bool,
}

impl<const N: usize> LowPassBank<N> {
    pub(super) fn new(corner_hz: f64, rate_hz: f64) -> Self {
        Self { filters: [Biquad::low_pass(corner_hz, FRAC_1_SQRT_2, rate_hz); N], started: false }
    }

    pub(super) fn step(&mut self, values: [f64; N]) -> [f64; N] {
        if !std::mem::replace(&mut self.started, true) {
            self.filters.iter_mut().zip(values).for_each(|(filter, value)| filter.settle_at(value));
        }
        std::array::from_fn(|index| self.filters[index].step(values[index]))
    }
}

/// The value `cycles` before the last of a series, between two of its entries if need be.
pub(super) fn delayed<T>(cycles: f64, before_last: impl Fn(usize) -> T) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
{
    before_last(cycles as usize) * (1.0 - cycles.fract())
        + before_last(cycles as usize + 1) * cycles.fract()
}

/// Gives the aerodynamic load about the tool point, in the platform's axes.
#[derive(Debug, Clone)]
pub struct LoadCorrection {
    model: LoadModel,
    balance: WrenchChannels,
    feeler: MotionEstimator,
    /// The wrenches that the model has needed, as a ring; empty before the first.
    needed: Vec<Wrench>,
    capacity: usize,
    latest: usize,
    /// The balance's delay beyond the feeler's one cycle.
    delay_cycles: f64,
    smoother: LowPassBank<6>,
}

impl LoadCorrection {
    /// `None` for a rig without a balance.
    pub fn new(
        rig: &Rig,
        specimen: &Specimen,
        sensors: &[Sensor],
        model: LoadModel,
    ) -> Option<Self> {
        let capacity = rig.cycles(LONGEST_DELAY_S) + 2;
        Some(Self {
            model,
            balance: WrenchChannels::find(sensors, "")?,
            feeler: MotionEstimator::new(rig, specimen, sensors),
            needed: Vec::with_capacity(capacity),
            capacity,
            latest: 0,
            delay_cycles: (model.delay_s / rig.cycle_s - 1.0).max(0.0),
            smoother: LowPassBank::new(rig.balance?.filter_hz, rig.rate_hz()),
        })
    }

    /// The corrected load over the true one, at a frequency: the filter and the balance's delay.
    pub fn response(rig: &Rig, model: &LoadModel, hz: f64) -> Complex<f64> {
        let s =
            Complex::new(0.0, hz / rig.balance.map_or(f64::INFINITY, |balance| balance.filter_hz));
        Complex::cis(-TAU * hz * model.delay_s) / (1.0 + 2.0 * FRAC_1_SQRT_2 * s + s * s)
    }

    /// The time by which that makes a slow load trail.
    pub fn lag_s(rig: &Rig, model: &LoadModel) -> f64 {
        let filter_s = |filter_hz| 2.0 * FRAC_1_SQRT_2 / (TAU * filter_hz);
        model.delay_s + rig.balance.map_or(0.0, |balance| filter_s(balance.filter_hz))
    }

    /// Takes one cycle's measured pose and samples.
    pub fn step(&mut self, pose: Pose, samples: &[f64]) -> Wrench {
        let needed = self.model.body.wrench(&self.feeler.step(pose, samples));
        self.needed.resize(self.capacity, needed);
        self.latest = (self.latest + 1) % self.capacity;
        self.needed[self.latest] = needed;
        let needed = delayed(self.delay_cycles, |age| {
            self.needed[(self.latest + self.capacity - age) % self.capacity]
        });
        Wrench::from(self.smoother.step((self.balance.read(samples) + needed).into()))
            - self.model.offset
    }

    /// Makes a load that has been read in still air count as zero from now on.
    pub fn tare(&mut self, load: &Wrench) {
        self.model.offset += load;
    }
}
