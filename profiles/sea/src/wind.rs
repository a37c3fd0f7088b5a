//! The wind at the rotor: its mean with heading and shear, its steps, and its turbulence.

use std::f64::consts::TAU;

use nalgebra::Rotation3;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Density, Length, Positive, Ratio, Speed, Time};
use shakedown_base::written_table;

use crate::Vector3;
use crate::numeric::{Curve, cubic_weights, fade_in};
use crate::turbine::TurbineRotor;
use crate::waves::synthesise;

/// Turbulence is made on this grid, and repeats after the most samples, which are six days.
const GRID_S: f64 = 0.5;
const SAMPLES: [usize; 2] = [1 << 8, 1 << 20];
/// It rises over this time, so that the test starts from the equilibrium in the mean wind.
const RAMP_S: f64 = 10.0;
/// Keeps the turbulence apart from the waves of the same seed.
const TURBULENCE_STREAM: u64 = 0x717D;

written_table! {
    pub(crate) struct WindTable {
        /// The mean speed at the reference height
        speed: Speed as "13 m/s",
        /// The direction of flow, from +x towards +y. The nacelle is turned to face it.
        heading: Angle = "0 deg",
        /// The angle by which the wind's heading is beyond the nacelle's
        yaw_error: Angle = "0 deg",
        /// The exponent of the power law by which the speed grows with height
        shear: f64 = 0 as 0.12,
        /// The height at which the wind has its `speed`
        reference_height: Option<Positive<Length>> => otherwise("the hub's"),
        /// The standard deviation at the hub, as a share of the mean speed
        turbulence: Ratio = "0 %",
        /// The density of the air
        air_density: Positive<Density> = "1.2 kg/m^3",
        /// A change of the mean speed during the test
        step: Vec<StepTable> = [],
    }
}

written_table! {
    struct StepTable {
        /// When the change begins
        at: Time as "5 min",
        /// The new mean speed
        speed: Speed as "15 m/s",
        /// How long the change takes
        ramp: Positive<Time> = "1 s",
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Wind {
    pub(crate) speed_m_s: f64,
    pub(crate) direction: Vector3,
    /// From the nacelle's axes to the floater's.
    pub(crate) nacelle: Rotation3<f64>,
    shear: f64,
    reference_m: Option<f64>,
    turbulence: f64,
    pub(crate) density_kg_m3: f64,
    /// What the steps add to the mean speed, against time.
    steps_m_s: Option<Curve<f64>>,
}

impl WindTable {
    pub(crate) fn read(&self, document: &Document, duration_s: f64) -> Result<Wind, DocumentError> {
        let ensure_speed = |key: &str, speed: Speed| {
            document.ensure(
                (0.0..=100.0).contains(&speed.si()),
                key,
                "write a speed from 0 to 100 m/s",
            )
        };
        ensure_speed("wind.speed", self.speed)?;
        document.ensure(
            (-0.5..=1.0).contains(&self.shear),
            "wind.shear",
            "write an exponent from -0.5 to 1",
        )?;
        document.ensure(
            (0.0..=0.5).contains(&self.turbulence.si()),
            "wind.turbulence",
            "write an intensity from 0 to \"50 %\"",
        )?;
        let (mut points, mut last) = (Vec::new(), (0.0, 0.0));
        for (index, StepTable { at, speed, ramp }) in self.step.iter().enumerate() {
            ensure_speed(&format!("wind.step.{index}.speed"), *speed)?;
            let fix = "write a time within `duration`, and after the end of the step before";
            document.ensure(
                (last.0..duration_s).contains(&at.si()),
                &format!("wind.step.{index}.at"),
                fix,
            )?;
            points.push((at.si(), last.1));
            last = (at.si() + ramp.si(), speed.si() - self.speed.si());
            points.push(last);
        }
        Ok(Wind {
            direction: Vector3::new(self.heading.si().cos(), self.heading.si().sin(), 0.0),
            nacelle: Rotation3::from_axis_angle(
                &Vector3::z_axis(),
                self.heading.si() - self.yaw_error.si(),
            ),
            shear: self.shear,
            reference_m: self.reference_height.map(|height| height.si()),
            turbulence: self.turbulence.si(),
            steps_m_s: Curve::new(points),
            ..Wind::uniform(self.speed.si(), self.air_density.si())
        })
    }
}

/// How the wind differs from its first mean at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WindChange {
    /// Over the whole disc, and what the hub has beyond that.
    disc_m_s: f64,
    pub(crate) hub_m_s: f64,
    /// How the speed grows sideways and upwards from the hub.
    gradients_hz: [f64; 2],
}

impl WindChange {
    pub(crate) const NONE: Self = Self { disc_m_s: 0.0, hub_m_s: 0.0, gradients_hz: [0.0; 2] };
}

impl Wind {
    /// A steady wind along +x that is the same at every height.
    pub(crate) fn uniform(speed_m_s: f64, density_kg_m3: f64) -> Self {
        let direction = Vector3::x();
        Self {
            speed_m_s,
            direction,
            nacelle: Rotation3::identity(),
            shear: 0.0,
            reference_m: None,
            turbulence: 0.0,
            density_kg_m3,
            steps_m_s: None,
        }
    }

    /// The same wind without its steps and its turbulence.
    pub(crate) fn steady(&self) -> Self {
        Self { turbulence: 0.0, steps_m_s: None, ..self.clone() }
    }

    pub(crate) fn has_steps(&self) -> bool {
        self.steps_m_s.is_some()
    }

    pub(crate) fn is_steady(&self) -> bool {
        self.turbulence == 0.0 && !self.has_steps()
    }

    /// The speed at `height_m`, at the point `offset_m` from the hub of a rotor that stands
    /// `hub_height_m` high at rest.
    pub(crate) fn speed_at_m_s(
        &self,
        change: &WindChange,
        offset_m: &Vector3,
        [height_m, hub_height_m]: [f64; 2],
    ) -> f64 {
        let profile = (height_m.max(1.0) / self.reference_m.unwrap_or(hub_height_m).max(1.0))
            .powf(self.shear);
        let sideways_m = self.direction.cross(offset_m).z;
        (self.speed_m_s + change.disc_m_s) * profile
            + change.gradients_hz[0] * sideways_m
            + change.gradients_hz[1] * offset_m.z
    }
}

/// The shares of a point's variance that the disc's mean has, and that its gradient has over one
/// radius, if the coherence between two points is `exp(-decay · distance in radii)`.
fn admittances(decay: f64) -> [f64; 2] {
    const POINTS: u32 = 60;
    // A sunflower's pattern covers the disc evenly.
    let point = |n: u32| {
        Complex64::from_polar(
            ((f64::from(n) + 0.5) / f64::from(POINTS)).sqrt(),
            2.399_963 * f64::from(n),
        )
    };
    let points: Vec<_> = (0..POINTS).map(point).collect();
    let mut sums = [0.0; 2];
    for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
        let coherence = (-decay * (a - b).norm()).exp() / f64::from(POINTS * POINTS);
        // The mean of y² over the disc is 1/4, which gives the least-squares gradient.
        sums = [sums[0] + coherence, sums[1] + 8.0 * (a * b.conj()).re * coherence];
    }
    sums
}

/// The wind's changes during a whole test.
pub(crate) struct WindStream {
    steps_m_s: Option<Curve<f64>>,
    /// The four parts of a [`WindChange`], on the grid.
    turbulence: Option<[Vec<f64>; 4]>,
}

impl WindStream {
    /// Turbulence has Kaimal's spectrum and the exponential coherence of IEC 61400-1.
    pub(crate) fn new(wind: &Wind, rotor: &TurbineRotor, seed: u64, duration_s: f64) -> Self {
        let turbulence = (wind.turbulence * wind.speed_m_s > 0.0).then(|| {
            let count = ((duration_s / GRID_S) as usize + 1)
                .clamp(SAMPLES[0], SAMPLES[1])
                .next_multiple_of(64);
            let (length_m, radius_m) = (8.1 * 0.7 * rotor.hub_m.z.clamp(1.0, 60.0), rotor.radius_m);
            let per_m = |line: usize| line as f64 / (count as f64 * GRID_S * wind.speed_m_s);
            let kaimal = |line| (1.0 + 6.0 * length_m * per_m(line)).powf(-5.0 / 3.0);
            let size_m2_s2 = (wind.turbulence * wind.speed_m_s).powi(2)
                / (1..count / 2).map(kaimal).sum::<f64>();
            let decays = (-20..30).map(|power| 1.25_f64.powi(power));
            let shares = Curve::new(
                decays.map(|decay| (decay, nalgebra::Vector2::from(admittances(decay)))),
            );
            let shares = |line| {
                let decay = 12.0 * radius_m * per_m(line).hypot(0.12 / length_m);
                let [mean, gradient] = shares.as_ref().map_or([1.0, 0.0], |it| it.at(decay).into());
                [mean, 1.0 - mean, gradient / radius_m.powi(2), gradient / radius_m.powi(2)]
            };
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            random.set_stream(TURBULENCE_STREAM);
            let phases: Vec<[f64; 4]> = (0..count / 2).map(|_| random.random()).collect();
            std::array::from_fn(|part| {
                synthesise(count, |line| {
                    let amplitude =
                        (2.0 * size_m2_s2 * kaimal(line) * shares(line)[part].max(0.0)).sqrt();
                    // The hub's own part is in quadrature with the disc's, so that their variances add exactly.
                    let own = phases[line];
                    let turns = if part == 1 {
                        own[0] + 0.25_f64.copysign(own[1] - 0.5)
                    } else {
                        own[part]
                    };
                    Complex64::from_polar(amplitude, TAU * turns)
                })
            })
        });
        Self { steps_m_s: wind.steps_m_s.clone(), turbulence }
    }

    pub(crate) fn at(&self, time_s: f64) -> WindChange {
        let (position, level) = (time_s / GRID_S, fade_in(time_s / RAMP_S));
        let sample = |part: &Vec<f64>| {
            let weights = cubic_weights(position.fract()).into_iter().zip(position as usize..);
            level * weights.map(|(weight, n)| weight * part[n % part.len()]).sum::<f64>()
        };
        let [disc_m_s, hub_m_s, sideways, upwards] =
            self.turbulence.as_ref().map_or([0.0; 4], |parts| parts.each_ref().map(sample));
        let step_m_s = self.steps_m_s.as_ref().map_or(0.0, |steps| steps.at(time_s));
        WindChange { disc_m_s: disc_m_s + step_m_s, hub_m_s, gradients_hz: [sideways, upwards] }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The mean distance between two points of a disc is 128 / 45π radii.
    #[test]
    fn a_disc_loses_variance_with_the_mean_distance_across_it() {
        assert_relative_eq!(
            1.0 - admittances(1e-3)[0],
            1e-3 * 128.0 / (45.0 * TAU / 2.0),
            max_relative = 0.02
        );
    }
}
