//! What the model feels: the encoders' motion, with what the belts add to it from the accelerometers.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::Vector3;
use shakedown_base::channel::{ChannelTable, SPECIMEN};
use shakedown_base::units::{Frequency, GRAVITY_M_S2};
use shakedown_dsp::Biquad;

use crate::{Dof, Motion, Pose, Rig, SensedMotion, Sensor, Specimen};

/// Below this frequency the belts do not flex, and the encoders are believed over the accelerometers.
const CROSSOVER_HZ: f64 = 0.3;

/// Two accelerometers nearer than this cannot tell a rotation.
const MIN_BASE_M: f64 = 0.1;

/// A first-order high-pass filter that starts at rest.
#[derive(Debug, Clone, Copy)]
struct HighPass {
    share: f64,
    level: Option<Vector3<f64>>,
}

impl HighPass {
    fn new(corner_hz: f64, cycle_s: f64) -> Self {
        Self { share: TAU * corner_hz * cycle_s, level: None }
    }

    fn step(&mut self, input: Vector3<f64>) -> Vector3<f64> {
        let level = self.level.get_or_insert(input);
        *level += self.share * (input - *level);
        input - *level
    }
}

/// A triaxial accelerometer.
#[derive(Debug, Clone)]
struct TriaxialAccelerometer {
    sensors: Vec<Sensor>,
    at_m: Vector3<f64>,
    /// Does to the encoders' estimate what the sensor's AC coupling does to the truth.
    coupling: HighPass,
    crossover: [Biquad; 3],
}

impl TriaxialAccelerometer {
    fn find<'a>(
        sensor: impl Fn(Dof) -> Option<&'a Sensor>,
        at_m: Vector3<f64>,
        cycle_s: f64,
    ) -> Option<Self> {
        let sensors: Vec<Sensor> =
            Dof::LINEAR.into_iter().map(|dof| sensor(dof).cloned()).collect::<Option<_>>()?;
        let corner = sensors[0].calibration.iter().find(|entry| entry.0 == "ac_coupling");
        let corner_hz = corner.and_then(|entry| entry.1.parse().ok()).map_or(0.0, Frequency::si);
        let mut coupling = HighPass::new(corner_hz, cycle_s);
        // A plain high-pass filter would lead the flex, as the AC coupling does, and the lead would
        // feed the belts' modes. This one has no phase of the first order, and undoes the coupling's.
        let omega = TAU * CROSSOVER_HZ;
        let numerator = [1.0, SQRT_2 * omega + TAU * corner_hz, 0.0];
        let denominator = [1.0, SQRT_2 * omega, omega * omega];
        let crossover = [Biquad::from_analogue(numerator, denominator, 1.0 / cycle_s); 3];
        coupling.level = (corner_hz == 0.0).then(|| Vector3::z() * GRAVITY_M_S2);
        Some(Self { sensors, at_m, coupling, crossover })
    }

    /// The acceleration that it measures beyond what the encoders account for.
    fn flex(&mut self, rigid: &SensedMotion, samples: &[f64]) -> Vector3<f64> {
        let measured = Vector3::from_fn(|axis, _| self.sensors[axis].mean(samples));
        let beyond = measured - self.coupling.step(rigid.at(&self.at_m));
        Vector3::from_fn(|axis, _| self.crossover[axis].step(beyond[axis]))
    }
}

/// Estimates the motion one cycle ago, which is when the accelerometers' latest samples were true.
#[derive(Debug, Clone)]
pub struct MotionEstimator {
    cycle_s: f64,
    motion: Option<Motion>,
    /// At the tool point, and on the model.
    platform: Option<TriaxialAccelerometer>,
    model: Option<TriaxialAccelerometer>,
}

impl MotionEstimator {
    /// Uses whichever of the two accelerometers the rig has.
    pub fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor]) -> Self {
        let model = TriaxialAccelerometer::find(
            |dof| sensors.response(SPECIMEN, dof),
            specimen.accelerometer_m,
            rig.cycle_s,
        );
        Self {
            cycle_s: rig.cycle_s,
            motion: None,
            platform: TriaxialAccelerometer::find(
                |dof| sensors.control(dof),
                Vector3::zeros(),
                rig.cycle_s,
            ),
            model: model.filter(|model| model.at_m.norm() >= MIN_BASE_M),
        }
    }

    pub(super) fn has_platform_sensor(&self) -> bool {
        self.platform.is_some()
    }

    /// Where the second accelerometer is, if it can tell a turn.
    pub(super) fn model_sensor_m(&self) -> Option<Vector3<f64>> {
        self.model.as_ref().map(|model| model.at_m)
    }

    /// Takes one cycle's measured pose and samples.
    pub fn step(&mut self, pose: Pose, samples: &[f64]) -> SensedMotion {
        let before = self.motion.unwrap_or(Motion::at_rest(pose));
        let now = *self.motion.insert(before.then(pose, self.cycle_s));
        let rigid = SensedMotion::of(&Motion {
            pose: before.pose,
            velocity: (before.velocity + now.velocity) / 2.0,
            ..now
        });
        let Some(platform) = &mut self.platform else { return rigid };
        let at_platform = platform.flex(&rigid, samples);
        // Turning about the line between the two sensors stays the encoders' to tell.
        let turning = self.model.as_mut().map_or(Vector3::zeros(), |model| {
            let relative = model.flex(&rigid, samples) - at_platform;
            model.at_m.cross(&relative) / model.at_m.norm_squared()
        });
        SensedMotion {
            specific_force: rigid.specific_force + at_platform,
            alpha: rigid.alpha + turning,
            ..rigid
        }
    }
}
