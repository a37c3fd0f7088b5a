//! Finds a sensor that shows only its noise while the encoders show that the platform moves.
//!
//! Each sensor's noise is measured before the brakes open. A loose or unplugged sensor stays at
//! that level, while a mounted one rises far above it.

use shakedown_base::channel::{ChannelRole, HasChannelInfo};

use super::low_pass::LowPass;
use crate::{Dof, Rig, Sensor};

/// The encoders' acceleration is taken up to this frequency, or to the rig's band if that is higher.
const CORNER_HZ: f64 = 30.0;

/// The time over which each sensor's noise is measured.
const NOISE_S: f64 = 0.08;

/// A sensor is at its noise level if its variance is under this many times that at rest.
const NOISE_FACTOR: f64 = 3.0;

/// A direction that moves less than this share of the whole motion is not driven, and proves nothing.
const MIN_MOTION_SHARE: f64 = 0.15;

/// How one kind of sensor is judged.
#[derive(Debug, Clone, Copy)]
struct SilenceCriterion {
    block_s: f64,
    /// A silent sensor shows less than this share of the platform's motion.
    share: f64,
    /// The silent blocks that prove it.
    blocks: usize,
}

/// A control accelerometer is in the loop, so it is judged quickly and on strong evidence.
const CONTROL: SilenceCriterion = SilenceCriterion { block_s: 0.05, share: 0.05, blocks: 6 };
const RESPONSE: SilenceCriterion = SilenceCriterion { block_s: 0.5, share: 0.04, blocks: 4 };

/// The variance of a block about its straight-line trend, which takes out offset and drift.
#[derive(Debug, Clone, Copy, Default)]
struct BlockVariance {
    count: f64,
    first: f64,
    sum: f64,
    moment: f64,
    squares: f64,
}

impl BlockVariance {
    fn push(&mut self, value: f64) {
        if self.count == 0.0 {
            self.first = value;
        }
        let value = value - self.first;
        self.sum += value;
        self.moment += value * self.count;
        self.squares += value * value;
        self.count += 1.0;
    }

    fn value(&self) -> f64 {
        let n = self.count;
        let trend = (self.moment - self.sum * (n - 1.0) / 2.0).powi(2) * 12.0 / (n * (n * n - 1.0));
        (self.squares - self.sum * self.sum / n - trend) / n
    }
}

#[derive(Debug, Clone)]
struct WatchedSensor {
    index: usize,
    sensor: Sensor,
    dof: Dof,
    is_control: bool,
    /// Its reading for an acceleration of 1 m/s², if the specimen were rigid.
    scale: f64,
    noise: Option<f64>,
    sensed: BlockVariance,
    expected: BlockVariance,
    /// The sum of the squares of the acceleration in all three directions.
    whole_motion: f64,
    silent_blocks: usize,
}

impl WatchedSensor {
    fn criterion(&self) -> SilenceCriterion {
        if self.is_control { CONTROL } else { RESPONSE }
    }

    fn end_block(&mut self) {
        let whole_motion = std::mem::take(&mut self.whole_motion) / self.sensed.count;
        let sensed = std::mem::take(&mut self.sensed).value();
        let expected = std::mem::take(&mut self.expected).value();
        let Some(noise) = self.noise else { return self.noise = Some(sensed) };
        let is_driven = self.is_control || expected > MIN_MOTION_SHARE.powi(2) * whole_motion;
        if sensed >= NOISE_FACTOR * noise {
            self.silent_blocks = 0;
        } else if is_driven && sensed < (self.criterion().share * self.scale).powi(2) * expected {
            self.silent_blocks += 1;
        }
    }
}

/// Watches the accelerometers and the force plate.
#[derive(Debug, Clone)]
pub(super) struct SilenceCheck {
    cycle_s: f64,
    filters: [LowPass; 3],
    watched: Vec<WatchedSensor>,
}

impl SilenceCheck {
    /// Without a specimen, only the control accelerometers have anything to show.
    pub(super) fn new(rig: &Rig, load_kg: f64, sensors: &[Sensor]) -> Self {
        let watch = |(index, sensor): (usize, &Sensor)| {
            let info = sensor.info();
            let scale = match info.role {
                ChannelRole::Control => 1.0,
                ChannelRole::Response if load_kg > 0.0 => 1.0,
                ChannelRole::Force => load_kg,
                _ => return None,
            };
            Some(WatchedSensor {
                index,
                sensor: sensor.clone(),
                dof: info.direction?,
                is_control: info.role == ChannelRole::Control,
                scale,
                noise: None,
                sensed: BlockVariance::default(),
                expected: BlockVariance::default(),
                whole_motion: 0.0,
                silent_blocks: 0,
            })
        };
        Self {
            cycle_s: rig.cycle_s,
            filters: [LowPass::new(CORNER_HZ.max(rig.band_hz), rig.rate_hz()); 3],
            watched: sensors.iter().enumerate().filter_map(watch).collect(),
        }
    }

    /// Takes one cycle's samples, and the platform's acceleration by the encoders.
    pub(super) fn step(&mut self, platform_m_s2: [f64; 3], samples: &[f64]) {
        let expected: [f64; 3] = std::array::from_fn(|i| self.filters[i].step(platform_m_s2[i]));
        let whole_motion: f64 = expected.iter().map(|value| value * value).sum();
        for each in &mut self.watched {
            each.whole_motion += whole_motion;
            each.sensed.push(each.sensor.mean(samples));
            each.expected.push(expected[each.dof.index()]);
            let block_s = each.noise.map_or(NOISE_S, |_| each.criterion().block_s);
            if each.sensed.count * self.cycle_s >= block_s {
                each.end_block();
            }
        }
    }

    /// Forgets the evidence so far, so that a sensor that has been mended can prove it.
    pub(super) fn reset(&mut self) {
        self.watched.iter_mut().for_each(|each| each.silent_blocks = 0);
    }

    /// The indices of the silent sensors: the control accelerometers, or else the others.
    pub(super) fn silent(&self, control: bool) -> impl Iterator<Item = usize> {
        let is_proven = |each: &&WatchedSensor| each.silent_blocks >= each.criterion().blocks;
        let of_kind = self.watched.iter().filter(move |each| each.is_control == control);
        of_kind.filter(is_proven).map(|each| each.index)
    }

    /// A control accelerometer that has just been silent, though not for long enough to stop on.
    pub(super) fn suspect(&self) -> Option<usize> {
        let is_suspect = |each: &&WatchedSensor| each.is_control && each.silent_blocks > 0;
        self.watched.iter().find(is_suspect).map(|each| each.index)
    }
}
