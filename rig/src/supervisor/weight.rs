//! Weighs what is on the platform: by the force plate or the balance while the brakes are still on,
//! and then by the motors' torque as well.

use std::fmt;

use shakedown_base::channel::{ChannelRole, ChannelTable};
use shakedown_base::units::{GRAVITY_M_S2, readable};

use crate::{Dof, Inputs, Motion, Pose, Rig, RigidBody, Sensor, Sliders, Specimen};

/// The share by which a stated mass and a sensor's sensitivity together may be off.
const MASS_TOLERANCE: f64 = 0.13;

/// The mass on the platform by the specimen file, and by two measurements.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WeightCheck {
    stated_kg: f64,
    plate_kg: Option<f64>,
    /// `None` while the brakes carry the weight.
    motors_kg: Option<f64>,
    /// The plate's reading, in newtons, for one kilogram.
    plate_n_kg: f64,
    plate_tolerance_kg: f64,
    motors_tolerance_kg: f64,
}

impl WeightCheck {
    /// The same, with a reading of `zero_n` on the force plate counting as nothing.
    pub fn with_tare(self, zero_n: f64) -> Self {
        Self { plate_kg: self.plate_kg.map(|kg| kg - zero_n / self.plate_n_kg), ..self }
    }

    /// The measured mass: the force plate's if there is one, as it is the more precise.
    pub fn measured_kg(&self) -> Option<f64> {
        self.plate_kg.or(self.motors_kg)
    }

    /// Whether either source finds more than the specimen file states.
    pub fn is_too_heavy(&self) -> bool {
        self.plate_excess() > 1.0 || self.motors_excess() > 1.0
    }

    /// Whether the motors find less than the file states, or confirm a plate that does.
    pub fn is_too_light(&self) -> bool {
        let both_kg = self.plate_kg.zip(self.motors_kg);
        let confirms =
            both_kg.is_some_and(|(plate, motors)| motors < (self.stated_kg + plate) / 2.0);
        self.motors_excess() < -1.0 || self.plate_excess() < -1.0 && confirms
    }

    /// Whether both sources agree with the file.
    pub fn agrees(&self) -> bool {
        self.plate_excess().abs() <= 1.0 && self.motors_excess().abs() <= 1.0
    }

    /// The plate's mass less the stated one, over its tolerance.
    fn plate_excess(&self) -> f64 {
        self.plate_kg.map_or(0.0, |kg| (kg - self.stated_kg) / self.plate_tolerance_kg)
    }

    /// The motors' mass less the stated one, over their tolerance.
    fn motors_excess(&self) -> f64 {
        self.motors_kg.map_or(0.0, |kg| (kg - self.stated_kg) / self.motors_tolerance_kg)
    }

    /// What could explain the disagreement, and so what to check.
    pub(super) fn remedy(&self) -> &'static str {
        match (self.plate_excess().abs() > 1.0, self.motors_excess().abs() > 1.0) {
            (true, false) => {
                "check who or what is on the platform, and the specimen file's mass. If they are \
                 right, check the force plate's zero, sign and sensitivity"
            }
            _ => {
                "check who or what is on the platform, that it is free to move, and the specimen \
                 file's mass. If they are right, check the drives' directions, the rated torque, \
                 the travel per turn and the masses in the rig file"
            }
        }
    }
}

impl fmt::Display for WeightCheck {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sources =
            [("the force plate carries", self.plate_kg), ("the motors carry", self.motors_kg)];
        let reading =
            |(words, kg): (&str, Option<f64>)| Some(format!("{words} {} kg", kg?.round() as i64));
        let readings: Vec<String> = sources.into_iter().filter_map(reading).collect();
        let stated = readable(self.stated_kg, "kg");
        write!(
            f,
            "the measured weight contradicts the specimen's {stated} ({})",
            readings.join(", and ")
        )
    }
}

/// Averages the readings for a [`WeightCheck`].
#[derive(Debug, Clone)]
pub(super) struct WeightMeter {
    load: RigidBody,
    tolerance_kg: f64,
    plate: Option<Sensor>,
    cell: Option<Sensor>,
    cycles: f64,
    torques_nm: Sliders,
    plate_n: f64,
    cell_n: f64,
}

impl WeightMeter {
    pub(super) fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor]) -> Self {
        Self {
            load: specimen.body,
            tolerance_kg: rig.tolerances().weight_kg + MASS_TOLERANCE * specimen.body.mass_kg,
            plate: sensors.with_role(ChannelRole::Force, Some(Dof::Z)).cloned(),
            cell: sensors.with_role(ChannelRole::CrushForce, None).cloned(),
            cycles: 0.0,
            torques_nm: Sliders::zeros(),
            plate_n: 0.0,
            cell_n: 0.0,
        }
    }

    pub(super) fn restart(&mut self) {
        self.cycles = 0.0;
    }

    pub(super) fn add(&mut self, inputs: &Inputs) {
        self.cycles += 1.0;
        let read =
            |sensor: &Option<Sensor>| sensor.as_ref().map_or(0.0, |s| s.mean(&inputs.samples));
        let torques_nm = Sliders::from(inputs.axes.map(|axis| axis.torque_nm));
        self.torques_nm += (torques_nm - self.torques_nm) / self.cycles;
        self.plate_n += (read(&self.plate) - self.plate_n) / self.cycles;
        self.cell_n += (read(&self.cell) - self.cell_n) / self.cycles;
    }

    /// The motors feel the weight only if they are `powered`, on a rig that moves vertically.
    pub(super) fn result(&self, rig: &Rig, pose: Pose, powered: bool) -> Option<WeightCheck> {
        let expected = rig.effort(&Motion::at_rest(pose), &self.load, &Pose::zeros()).ok()?;
        // By virtual work, the vertical force is the sum of the sliders' forces times dq/dz.
        let kg_per_nm = rig.mechanism.jacobian(&pose).ok()?.column(Dof::Z.index())
            / (rig.drivetrain.travel_per_rad_m() * GRAVITY_M_S2);
        let extra_kg = kg_per_nm.dot(&(self.torques_nm - expected.torques_nm));
        // The column may be carrying some of the weight.
        let on_column_kg = (self.cell_n / GRAVITY_M_S2).min(-extra_kg).max(0.0);
        let machine_kg = kg_per_nm.dot(&expected.torques_nm) - self.load.mass_kg;
        let friction_kg = kg_per_nm.lp_norm(1) * rig.drivetrain.friction_nm;
        // A balance reads what the model puts on it, and a force plate what it gives the specimen.
        let plate_n_kg = if rig.balance.is_some() { -GRAVITY_M_S2 } else { GRAVITY_M_S2 };
        Some(WeightCheck {
            stated_kg: self.load.mass_kg,
            plate_kg: self
                .plate
                .as_ref()
                .filter(|_| self.cycles > 0.0)
                .map(|_| self.plate_n / plate_n_kg),
            motors_kg: Some(self.load.mass_kg + extra_kg + on_column_kg)
                .filter(|_| powered && rig.dofs().contains(&Dof::Z)),
            plate_n_kg,
            plate_tolerance_kg: self.tolerance_kg,
            motors_tolerance_kg: self.tolerance_kg + MASS_TOLERANCE * machine_kg + friction_kg,
        })
    }
}
