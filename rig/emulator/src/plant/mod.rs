//! The physics behind the emulated devices: servo loops, mechanism, specimen and wind.
//!
//! Each motor drives its slider through an elastic transmission, and the sliders carry the platform.
//! The equations are Lagrange's, in the platform's coordinates, and share only the geometry with
//! the inverse dynamics that rehearse a test.

mod air;
mod column;
mod measuring_points;
mod motor;
mod point_masses;
mod rotor;
mod settings;
mod signals;
mod specimen;
mod sprung_masses;
mod standing_body;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use nalgebra::{Matrix6, Rotation3, Vector3};
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::GRAVITY_M_S2;
use shakedown_rig::{
    Dof, Mechanism, Pose, Rig, Sliders, Wrench, attitude, join, split, turning_axes,
};

use motor::Motor;
pub(crate) use motor::{MotorDemand, MotorState};
use point_masses::{PointMassModel, points_of};
use rotor::RotorDrives;
use settings::PlantSettings;
pub(crate) use signals::SignalId;
use signals::{SignalSampler, TrueSignals};
use specimen::EmulatedSpecimen;
pub use standing_body::labelled_specimen;

use crate::sensors::EmulatedSensor;

/// The longest step of the integration, and the period of the drives' own loops.
const MAX_STEP_S: f64 = 125e-6;

/// The integration is accurate only for springs and dampers that are slower than this.
const FASTEST_RAD_S: f64 = 0.25 / MAX_STEP_S;

const UP_M_S2: Vector3<f64> = Vector3::new(0.0, 0.0, GRAVITY_M_S2);

/// The machine and what is on it. Only gusts are random, and nothing allocates once it is built.
#[derive(Debug)]
pub(crate) struct Plant {
    mechanism: Arc<dyn Mechanism>,
    settings: PlantSettings,
    steps_per_cycle: usize,
    step_s: f64,
    motors: Vec<Motor>,
    point_masses: PointMassModel,
    specimen_model: EmulatedSpecimen,
    /// The rigid part of the specimen, which the balance or the force plate feels.
    weighed: Vec<(f64, Vector3<f64>)>,
    /// A balance reads what the specimen puts on it, and a force plate what it gives the specimen.
    reading_sign: f64,
    signals: SignalSampler,
    pose: Pose,
    /// Half a step ahead of the pose, as the leapfrog method keeps it.
    velocity: Pose,
    acceleration: Pose,
    omega: Vector3<f64>,
    sliders_m: Sliders,
    /// The inverse mass matrix and the bias, which hold for a cycle.
    equations: (Matrix6<f64>, Pose),
}

impl Plant {
    /// The rig at rest with its brakes on, as the `[emulation]` tables of both files describe it.
    pub(crate) fn new(
        rig: &Rig,
        specimen: Option<&Document>,
        seed: u64,
    ) -> Result<Self, DocumentError> {
        let settings = PlantSettings::read(rig)?;
        let specimen_model = EmulatedSpecimen::read(rig, specimen, &settings, seed)?;
        let point_masses = PointMassModel::new(&rig.mechanism, &specimen_model.body);
        let steps_per_cycle = (rig.cycle_s / MAX_STEP_S - 1e-9).ceil() as usize;
        let step_s = rig.cycle_s / steps_per_cycle as f64;
        let pose = settings.rest;
        let at_rest = || {
            let (equations, jacobian) = (
                point_masses.equations(&pose, &Pose::zeros())?,
                rig.mechanism.jacobian(&pose).ok()?,
            );
            let weight =
                equations.1 + Dof::Z.pose(specimen_model.sprung_masses.mass_kg() * GRAVITY_M_S2);
            let loads_n = jacobian.transpose().svd(true, true).solve(&weight, 1e-9).ok()?;
            Some((equations, rig.mechanism.inverse(&pose).ok()?, loads_n))
        };
        let (equations, sliders_m, loads_n) = at_rest().ok_or_else(|| {
            rig.document.error("emulation.rest", "the rig cannot reach this pose")
        })?;
        let play_m = loads_n.map(|load_n| (settings.backlash_m / 2.0).copysign(load_n));
        let preloaded_m = sliders_m + loads_n / settings.transmission_n_m + play_m;
        let mut plant = Self {
            mechanism: Arc::clone(&rig.mechanism),
            motors: preloaded_m
                .iter()
                .take(rig.axis_count())
                .enumerate()
                .map(|(axis, &at)| Motor::new(rig, &settings, axis, step_s, at))
                .collect(),
            signals: SignalSampler::new(steps_per_cycle, step_s),
            weighed: points_of(&specimen_model.body),
            reading_sign: if rig.balance.is_some() { -1.0 } else { 1.0 },
            settings,
            steps_per_cycle,
            step_s,
            point_masses,
            specimen_model,
            pose,
            velocity: Pose::zeros(),
            acceleration: Pose::zeros(),
            omega: Vector3::zeros(),
            sliders_m,
            equations,
        };
        let sprung_weight =
            -join(plant.specimen_model.sprung_masses.mass_kg() * UP_M_S2, Vector3::zeros());
        let still = plant.truth(&attitude(&pose), Vector3::zeros(), &sprung_weight, 0.0);
        plant.signals.rest_at(&still);
        Ok(plant)
    }

    /// Makes an axis's loops see its motor's angle in steps, as the drive's encoder gives it.
    pub(crate) fn set_encoder_step(&mut self, axis: usize, step_rad: f64) {
        self.motors[axis].set_encoder_step(step_rad);
    }

    /// Starts sampling a channel such as `accel_platform_z`, if the plant has one of that name.
    pub(crate) fn signal(&mut self, name: &str, samples_per_cycle: usize) -> Option<SignalId> {
        self.signals.open(name, samples_per_cycle)
    }

    /// Starts sampling what a sensor feels: a measuring point of the specimen, or else its signal.
    pub(crate) fn signal_of(
        &mut self,
        sensor: &EmulatedSensor,
        samples_per_cycle: usize,
    ) -> Option<SignalId> {
        match self.specimen_model.points.index_of(&sensor.name, sensor.place.as_ref()) {
            Some(index) => Some(self.signals.open_point(index, samples_per_cycle)),
            None => self.signal(&sensor.signal, samples_per_cycle),
        }
    }

    /// A signal's true value in SI, after the anti-alias filter, at one of the last cycle's samples.
    ///
    /// Accelerations are without gravity, though a tilt shows in them; loads include the specimen's weight.
    pub(crate) fn sample(&self, signal: SignalId, index: usize) -> f64 {
        self.signals.sample(signal, index)
    }

    /// The motor of an axis at the end of the last cycle.
    pub(crate) fn motor(&self, axis: usize) -> MotorState {
        self.motors[axis].state()
    }

    /// Where a slider truly is.
    pub(crate) fn slider_m(&self, axis: usize) -> f64 {
        self.sliders_m[axis]
    }

    #[cfg(feature = "probe")]
    pub(crate) fn pose(&self) -> Pose {
        self.pose
    }

    #[cfg(feature = "probe")]
    pub(crate) fn axis_count(&self) -> usize {
        self.motors.len()
    }

    /// Opens or closes an axis's brake from an output, in place of its drive.
    pub(crate) fn switch_brake(&mut self, axis: usize, is_open: bool) {
        self.motors[axis].brake_output = Some(is_open);
    }

    /// What the drives of the model's rotor are asked for, if it has a rotor.
    pub(crate) fn rotor_demand(&mut self) -> Option<&mut RotorDrives> {
        self.specimen_model.air.rotor.as_mut().map(|rotor| &mut rotor.demand)
    }

    /// Seizes an axis's transmission for good.
    pub(crate) fn jam(&mut self, axis: usize) {
        self.motors[axis].jam();
    }

    /// Advances one bus cycle, with one demand for each axis.
    ///
    /// A demand takes effect at the next sync pulse, and its target is reached one cycle after that.
    pub(crate) fn step(&mut self, demands: &[MotorDemand], fan_is_on: bool) {
        let cycle_s = self.step_s * self.steps_per_cycle as f64;
        let velocity = self.velocity + self.acceleration * cycle_s / 2.0;
        self.equations = self
            .point_masses
            .equations(&(self.pose + velocity * cycle_s / 2.0), &velocity)
            .unwrap_or(self.equations);
        self.specimen_model.air.step(fan_is_on, cycle_s);
        self.signals.begin_cycle();
        for step in 1..=self.steps_per_cycle {
            self.integrate(step as f64 / self.steps_per_cycle as f64);
        }
        for (motor, &demand) in self.motors.iter_mut().zip(demands) {
            motor.latch(demand);
        }
    }

    fn integrate(&mut self, share_of_cycle: f64) {
        let h = self.step_s;
        let moved = self.pose + h * self.velocity;
        match self.mechanism.inverse(&moved) {
            Ok(sliders_m) => (self.pose, self.sliders_m) = (moved, sliders_m),
            // A link has gone flat, and the mechanism locks.
            Err(_) => self.velocity = Pose::zeros(),
        }
        let jacobian = self.mechanism.jacobian(&self.pose).unwrap_or_default();
        let slider_speeds = jacobian * self.velocity;
        let mut transmitted_n = Sliders::zeros();
        for (axis, motor) in self.motors.iter_mut().enumerate() {
            motor.advance();
            let (apart_m, play_m) =
                (motor.travel_m() - self.sliders_m[axis], self.settings.backlash_m / 2.0);
            if apart_m.abs() >= play_m {
                transmitted_n[axis] = self.settings.transmission_n_m
                    * (apart_m - play_m.copysign(apart_m))
                    + self.settings.transmission_n_s_m * (motor.speed_m_s() - slider_speeds[axis]);
            }
            motor.accelerate(transmitted_n[axis], share_of_cycle);
        }

        let EmulatedSpecimen { sprung_masses, centre_of_pressure, points, column, air, .. } =
            &mut self.specimen_model;
        points.step((self.velocity.xyz(), self.acceleration.xyz()), sprung_masses, h);
        let (to_world, axes) = (attitude(&self.pose), turning_axes(&self.pose));
        let sprung_n = sprung_masses.step(&self.velocity.xyz(), &self.acceleration.xyz(), h)
            + sprung_masses.mass_kg() * UP_M_S2;
        let crush_n =
            column.as_mut().map_or(0.0, |column| column.force_n(-self.pose.z, -self.velocity.z));
        let from_specimen =
            air.load(&to_world, &self.velocity.xyz(), &self.omega, (self.pose.z, h))
                - join(sprung_n, centre_of_pressure.step(h).cross(&sprung_n));
        let (force, moment) = split(&from_specimen);
        let applied = join(force + Vector3::z() * crush_n, axes.tr_mul(&moment));
        self.acceleration =
            self.equations.0 * (jacobian.tr_mul(&transmitted_n) + applied - self.equations.1);
        self.velocity += h * self.acceleration;
        points.sense((self.velocity.xyz(), self.acceleration.xyz()), sprung_masses);

        let omega = turning_axes(&(self.pose + h / 2.0 * self.velocity)) * split(&self.velocity).1;
        let alpha = (omega - std::mem::replace(&mut self.omega, omega)) / h;
        let truth = self.truth(&to_world, alpha, &from_specimen, crush_n);
        self.signals.record(&truth, self.specimen_model.points.accelerations_m_s2());
    }

    /// What the sensors feel. `from_specimen` is all that it puts on the platform but its rigid part's weight and inertia.
    fn truth(
        &self,
        to_world: &Rotation3<f64>,
        alpha: Vector3<f64>,
        from_specimen: &Wrench,
        crush_n: f64,
    ) -> TrueSignals {
        let EmulatedSpecimen { sprung_masses, air, accelerometer_m, .. } = &self.specimen_model;
        let lifting = |arm_m: Vector3<f64>| {
            self.acceleration.xyz()
                + UP_M_S2
                + alpha.cross(&arm_m)
                + self.omega.cross(&self.omega.cross(&arm_m))
        };
        let sensed = |at_m: &Vector3<f64>| to_world.inverse() * lifting(to_world * at_m) - UP_M_S2;
        let carried = self.weighed.iter().map(|(mass_kg, at_m)| {
            let force = *mass_kg * lifting(to_world * at_m);
            join(force, (to_world * at_m).cross(&force))
        });
        let (force, moment) =
            split(&(self.reading_sign * (carried.sum::<Wrench>() - from_specimen)));
        TrueSignals {
            platform_m_s2: sensed(&Vector3::zeros()),
            specimen_m_s2: sprung_masses
                .acceleration_m_s2()
                .unwrap_or_else(|| sensed(accelerometer_m)),
            reading: join(to_world.inverse() * force, to_world.inverse() * moment),
            crush_n,
            wind_m_s: air.wind_m_s(),
            pitot_pa: air.density_kg_m3 * air.wind_m_s().powi(2) / 2.0,
            rotor: air.rotor.as_ref().map_or([0.0; 2], |it| [it.speed_rad_s, it.drives.pitch_rad]),
        }
    }
}
