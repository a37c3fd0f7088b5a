//! What the sea, the wind and the recorded loads do at each step, whatever the floater does.

use std::sync::Arc;

use crate::numeric::{cubic_weights, fade_in};
use crate::scenario::ScenarioConditions;
use crate::waves::{WaveEffects, WaveEffectsStream};
use crate::wind::{WindChange, WindStream};
use crate::{SeaScenario, Vector6};

/// The sea and the recorded loads at the start of one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Forcing {
    pub(crate) waves: WaveEffects,
    /// About the origin, in the floater's own axes.
    pub(crate) recorded: Vector6,
    pub(crate) wind: WindChange,
}

impl Forcing {
    /// Still water, a steady wind, and no recorded load.
    pub const CALM: Self = Self {
        waves: WaveEffects::CALM,
        recorded: WaveEffects::CALM.drift,
        wind: WindChange::NONE,
    };

    /// The height of the undisturbed surface at the floater's undisplaced origin.
    pub fn elevation_m(&self) -> f64 {
        self.waves.elevation_m
    }

    /// The waves' first-order and drift loads, about the origin and in the earth's axes.
    pub fn wave_load(&self) -> Vector6 {
        self.waves.first_order + self.waves.drift
    }
}

/// Interpolates the waves' effects from the sea's own time grid, so that the sea does not depend on
/// the step size.
struct WaveInterpolator {
    stream: WaveEffectsStream,
    grid_s: f64,
    ramp_s: f64,
    strips: usize,
    /// Four samples in a row, and the number of the second.
    samples: [WaveEffects; 4],
    second: u64,
}

impl WaveInterpolator {
    fn at(&mut self, time_s: f64) -> WaveEffects {
        let position = time_s / self.grid_s;
        while self.second < position as u64 {
            self.samples.rotate_left(1);
            self.samples[3] = self.stream.next();
            self.second += 1;
        }
        let level = if time_s < self.ramp_s { fade_in(time_s / self.ramp_s) } else { 1.0 };
        let mut sum = WaveEffects::CALM;
        for (sample, weight) in self.samples.iter().zip(cubic_weights(position.fract())) {
            let weight = weight * level;
            sum.elevation_m += sample.elevation_m * weight;
            sum.first_order += sample.first_order * weight;
            sum.drift += sample.drift * (weight * level);
            for (total, speed) in sum.water_m_s[..self.strips]
                .as_flattened_mut()
                .iter_mut()
                .zip(sample.water_m_s.as_flattened())
            {
                *total += speed * weight as f32;
            }
        }
        sum
    }
}

/// The [`Forcing`] of every step from time 0 on, without end.
/// Now and then a step computes a block of waves, so this is not for the real-time cycle.
pub struct ForcingStream {
    conditions: Arc<ScenarioConditions>,
    swell: Option<WaveInterpolator>,
    wind: Option<WindStream>,
    step_s: f64,
    steps: u64,
}

impl SeaScenario {
    /// The forcing of each step. The `seed` alone picks the sea: `step_s` only samples it.
    pub fn forcing(&self, seed: u64, step_s: f64) -> ForcingStream {
        let conditions = Arc::clone(&self.conditions);
        let swell = conditions.waves.as_ref().map(|waves| {
            let mut stream =
                WaveEffectsStream::new(waves, &conditions.floater, seed, conditions.duration_s);
            let samples = std::array::from_fn(|_| stream.next());
            WaveInterpolator {
                stream,
                grid_s: waves.grid_s,
                ramp_s: waves.ramp_s,
                strips: conditions.floater.strips.len(),
                samples,
                second: 0,
            }
        });
        let wind = conditions
            .rotor_in_wind()
            .map(|(rotor, wind)| WindStream::new(wind, rotor, seed, conditions.duration_s));
        ForcingStream { conditions, swell, wind, step_s, steps: 0 }
    }
}

impl Iterator for ForcingStream {
    type Item = Forcing;

    fn next(&mut self) -> Option<Forcing> {
        let time_s = self.steps as f64 * self.step_s;
        self.steps += 1;
        Some(Forcing {
            waves: self.swell.as_mut().map_or(WaveEffects::CALM, |swell| swell.at(time_s)),
            recorded: self.conditions.recorded_load(time_s),
            wind: self.wind.as_ref().map_or(WindChange::NONE, |wind| wind.at(time_s)),
        })
    }
}
