//! What rides on the platform: a chain of sprung masses in each direction.

use nalgebra::Vector3;

/// The standing body of two masses in series: mass, stiffness and damping for each kilogram.
pub(super) const STANDING_BODY: [[f64; 3]; 2] = [[0.574, 4390.0, 37.1], [0.394, 553.0, 11.8]];

/// Sideways the same body is taken to be this much softer, which puts its resonance near 1 Hz.
const SIDEWAYS_STIFFNESS: f64 = 0.04;

/// A sole is taken to be this much softer in shear than in compression.
const SOLE_SHEAR_STIFFNESS: f64 = 0.3;

/// The velocity and the acceleration of a mass.
pub(super) type MassMotion = (Vector3<f64>, Vector3<f64>);

/// A mass on a spring and damper, which stand on the mass below.
#[derive(Debug)]
struct SprungMass {
    mass_kg: f64,
    stiffness_n_m: Vector3<f64>,
    damping_n_s_m: Vector3<f64>,
    stretch_m: Vector3<f64>,
    velocity_m_s: Vector3<f64>,
    acceleration_m_s2: Vector3<f64>,
    /// The force with which spring and damper push this mass.
    force_n: Vector3<f64>,
}

impl SprungMass {
    fn new(mass_kg: f64, stiffness_n_m: Vector3<f64>, damping_n_s_m: Vector3<f64>) -> Self {
        let zero = Vector3::zeros();
        Self {
            mass_kg,
            stiffness_n_m,
            damping_n_s_m,
            stretch_m: zero,
            velocity_m_s: zero,
            acceleration_m_s2: zero,
            force_n: zero,
        }
    }

    /// From its mass and its vertical stiffness and damping. Sideways it has a share of that
    /// stiffness, and the same damping ratio.
    fn softer_sideways([m, k, c]: [f64; 3], share: f64) -> Self {
        let softer = Vector3::new(share, share, 1.0);
        Self::new(m, k * softer, c * softer.map(f64::sqrt))
    }
}

/// Motion and forces are measured from rest under gravity.
#[derive(Debug, Default)]
pub(super) struct SprungMasses {
    stages: Vec<SprungMass>,
    /// The rate at which the springs lose their stiffness.
    softening_per_s: f64,
}

impl SprungMasses {
    /// `softening` is the share of its stiffness that the sole loses in each minute.
    pub(super) fn on_sole(
        mass_kg: f64,
        stiffness_n_m: Vector3<f64>,
        damping_n_s_m: Vector3<f64>,
        softening: f64,
    ) -> Self {
        Self {
            stages: vec![SprungMass::new(mass_kg, stiffness_n_m, damping_n_s_m)],
            softening_per_s: -(1.0 - softening).ln() / 60.0,
        }
    }

    /// The sprung part of a person. The feet are the rest, and move with the platform.
    pub(super) fn standing_person(mass_kg: f64) -> Self {
        let stages = STANDING_BODY.map(|stage| {
            SprungMass::softer_sideways(stage.map(|value| value * mass_kg), SIDEWAYS_STIFFNESS)
        });
        Self { stages: stages.into(), softening_per_s: 0.0 }
    }

    /// A whole person, whose feet stand on soles. Each part is a mass, a stiffness and a damping.
    pub(super) fn on_feet(feet: [f64; 3], [legs, trunk]: [[f64; 3]; 2]) -> Self {
        let parts =
            [(feet, SOLE_SHEAR_STIFFNESS), (legs, SIDEWAYS_STIFFNESS), (trunk, SIDEWAYS_STIFFNESS)];
        let stages = parts.map(|(part, share)| SprungMass::softer_sideways(part, share));
        Self { stages: stages.into(), softening_per_s: 0.0 }
    }

    /// The motion of one mass, counted from the lowest.
    pub(super) fn motion(&self, index: usize) -> Option<MassMotion> {
        self.stages.get(index).map(|stage| (stage.velocity_m_s, stage.acceleration_m_s2))
    }

    pub(super) fn mass_kg(&self) -> f64 {
        self.stages.iter().map(|stage| stage.mass_kg).sum()
    }

    /// The acceleration of the lowest sprung mass, which carries the specimen's accelerometer.
    pub(super) fn acceleration_m_s2(&self) -> Option<Vector3<f64>> {
        self.stages.first().map(|stage| stage.acceleration_m_s2)
    }

    /// Advances by `h` and returns the force with which the platform pushes the sprung masses.
    pub(super) fn step(
        &mut self,
        velocity_m_s: &Vector3<f64>,
        acceleration_m_s2: &Vector3<f64>,
        h: f64,
    ) -> Vector3<f64> {
        let mut below = (*velocity_m_s, *acceleration_m_s2);
        for stage in &mut self.stages {
            let stretching_m_s = below.0 - stage.velocity_m_s;
            stage.stiffness_n_m *= 1.0 - h * self.softening_per_s;
            stage.stretch_m += h * stretching_m_s;
            // Velocities are half a step old. A damper that lagged so would act as a spring.
            let now_m_s = stretching_m_s + 0.5 * h * (below.1 - stage.acceleration_m_s2);
            stage.force_n = stage.stiffness_n_m.component_mul(&stage.stretch_m)
                + stage.damping_n_s_m.component_mul(&now_m_s);
            below = (stage.velocity_m_s, stage.acceleration_m_s2);
        }
        let mut above_n = Vector3::zeros();
        for stage in self.stages.iter_mut().rev() {
            stage.acceleration_m_s2 = (stage.force_n - above_n) / stage.mass_kg;
            stage.velocity_m_s += h * stage.acceleration_m_s2;
            above_n = stage.force_n;
        }
        above_n
    }
}
