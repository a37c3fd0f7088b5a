//! The tunnel's wind, and the quasi-steady loads that it puts on each kind of model.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Rotation3, Vector3};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use shakedown_rig::{Wrench, join};

use super::rotor::EmulatedRotor;

/// The time that the fan takes to reach its speed.
const SPIN_UP_S: f64 = 4.0;

/// How long a gust lasts.
const GUST_S: f64 = 0.3;

/// Keeps the gusts apart from whatever else is drawn from the same seed.
const GUST_STREAM: u64 = 0x6057;

/// A sail's lift is `SAIL_LIFT sin 2α`, and its drag `SAIL_DRAG[0] + SAIL_DRAG[1] sin² α`.
const SAIL_LIFT: f64 = 1.6;
const SAIL_DRAG: [f64; 2] = [0.08, 1.3];

/// A model's shape, as the wind meets it.
#[derive(Debug, Clone)]
pub(super) enum AerodynamicShape {
    /// An upright sail whose boom points `chord_rad` from the x axis.
    Sail { area_m2: f64, chord_rad: f64 },
    /// A section that spans y. Slopes are for each radian of attack.
    Deck { chord_m: f64, span_m: f64, drag: f64, lift_slope: f64, moment_slope: f64 },
}

impl AerodynamicShape {
    /// The force and the couple for unit air density, in the model's axes, from the air's velocity past it.
    fn load(&self, flow: Vector3<f64>) -> (Vector3<f64>, Vector3<f64>) {
        match self {
            Self::Sail { area_m2, chord_rad } => {
                let flow = Vector3::new(flow.x, flow.y, 0.0);
                let attack = flow.y.atan2(flow.x) - chord_rad;
                let lift = SAIL_LIFT * (2.0 * attack).sin() * Vector3::z().cross(&flow);
                let drag = (SAIL_DRAG[0] + SAIL_DRAG[1] * attack.sin().powi(2)) * flow;
                (area_m2 * flow.norm() / 2.0 * (lift + drag), Vector3::zeros())
            }
            &Self::Deck { chord_m, span_m, drag, lift_slope, moment_slope } => {
                let flow = Vector3::new(flow.x, 0.0, flow.z);
                let (attack, size) = (
                    flow.z.atan2(flow.x).clamp(-FRAC_PI_2, FRAC_PI_2),
                    chord_m * span_m * flow.norm() / 2.0,
                );
                let force = size * (drag * flow + lift_slope * attack * flow.cross(&Vector3::y()));
                (force, Vector3::y() * size * flow.norm() * chord_m * moment_slope * attack)
            }
        }
    }
}

/// A shape, and the point of the model at which it meets the wind.
#[derive(Debug, Clone)]
pub(super) struct AerodynamicSurface {
    pub shape: AerodynamicShape,
    pub at_m: Vector3<f64>,
}

#[derive(Debug)]
pub(super) struct WindModel {
    pub density_kg_m3: f64,
    surface: Option<AerodynamicSurface>,
    pub rotor: Option<EmulatedRotor>,
    set_m_s: f64,
    turbulence: f64,
    generator: ChaCha8Rng,
    /// The share of its run-up that the fan has done.
    fan: f64,
    /// Of unit variance.
    gust: f64,
    wind_m_s: f64,
}

impl WindModel {
    pub(super) fn new(
        density_kg_m3: f64,
        set_m_s: f64,
        turbulence: f64,
        surface: Option<AerodynamicSurface>,
        seed: u64,
    ) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(GUST_STREAM);
        Self {
            density_kg_m3,
            surface,
            rotor: None,
            set_m_s,
            turbulence,
            generator,
            fan: 0.0,
            gust: 0.0,
            wind_m_s: 0.0,
        }
    }

    pub(super) fn wind_m_s(&self) -> f64 {
        self.wind_m_s
    }

    pub(super) fn step(&mut self, fan_is_on: bool, step_s: f64) {
        self.fan =
            (self.fan + if fan_is_on { step_s } else { -step_s } / SPIN_UP_S).clamp(0.0, 1.0);
        if self.turbulence > 0.0 {
            let draw: f64 = self.generator.sample(StandardNormal);
            self.gust += (2.0 * step_s / GUST_S).sqrt() * draw - self.gust * step_s / GUST_S;
        }
        self.wind_m_s = self.set_m_s
            * (FRAC_PI_2 * self.fan).sin().powi(2)
            * (1.0 + self.turbulence * self.gust);
    }

    /// The load about the tool point, in the world's axes, on a model that moves and turns so.
    /// The tool point is `raised_m` above home, and a rotor advances by `step_s`.
    pub(super) fn load(
        &mut self,
        to_world: &Rotation3<f64>,
        velocity: &Vector3<f64>,
        omega: &Vector3<f64>,
        (raised_m, step_s): (f64, f64),
    ) -> Wrench {
        if let Some(rotor) = &mut self.rotor {
            let (hub_m, shear, to_model) = (rotor.hub_m, rotor.shear, to_world.inverse());
            let flow = |offset_m: &Vector3<f64>| {
                let arm_m = to_world * (hub_m + offset_m);
                let profile = if shear == 0.0 {
                    1.0
                } else {
                    ((raised_m + arm_m.z) / hub_m.z).max(0.01).powf(shear)
                };
                to_model * (Vector3::x() * self.wind_m_s * profile - velocity - omega.cross(&arm_m))
            };
            let (force, couple) = rotor.step(flow, &(to_model * omega), self.density_kg_m3, step_s);
            return join(to_world * force, to_world * (hub_m.cross(&force) + couple));
        }
        let Some(AerodynamicSurface { shape, at_m }) = &self.surface else {
            return Wrench::zeros();
        };
        let arm_m = to_world * at_m;
        let (force, couple) = shape.load(
            to_world.inverse() * (Vector3::x() * self.wind_m_s - velocity - omega.cross(&arm_m)),
        );
        self.density_kg_m3
            * join(to_world * force, arm_m.cross(&(to_world * force)) + to_world * couple)
    }
}
