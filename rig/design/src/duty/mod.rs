//! What a test asks of motors, screws and guides.

mod catalogue;
mod hull;
mod parts;
mod sizing;
mod wear;

use std::sync::{Arc, Mutex, PoisonError};

use shakedown_rig::{InverseDynamics, Pose, Rehearsal, RehearsalObserver, Rig, Specimen};

pub use catalogue::read_catalogue;
pub use parts::{AxisParts, CatalogueMotor, LoadRating};
pub use sizing::{AxisDuty, MotorSizing};
pub use wear::{AxisWear, BearingLife, FatigueLoad, RigWear};

/// The load on a rig's parts, summed over the tests that are rehearsed into it.
#[derive(Debug, Clone)]
pub struct DutyCycle {
    /// The load at each gear's output.
    pub axes: Vec<AxisDuty>,
    /// The fatigue of screws and guides.
    pub wear: RigWear,
    /// The parts that bear it.
    pub parts: AxisParts,
    rig: Rig,
    /// How often the test that is being rehearsed is run.
    times: usize,
}

impl DutyCycle {
    /// No duty yet.
    pub fn new(rig: &Rig, parts: &AxisParts) -> Self {
        Self {
            axes: vec![AxisDuty::default(); rig.axis_count()],
            wear: RigWear::new(rig),
            rig: rig.clone(),
            parts: parts.clone(),
            times: 1,
        }
    }

    /// The highest load factor of any axis.
    pub fn beta_w_s(&self) -> f64 {
        self.axes.iter().map(AxisDuty::beta_w_s).fold(0.0, f64::max)
    }

    /// How `motor` would do, through the rig's gear or the nearest that is usable.
    pub fn fit(&self, motor: &CatalogueMotor) -> MotorSizing {
        MotorSizing::of(motor, &self.axes, self.parts.gear.recip())
    }

    /// Adds all that `play` plays into its rehearsal, `times` over.
    pub fn rehearse<T>(
        &mut self,
        times: usize,
        specimen: &Specimen,
        play: impl FnOnce(Rehearsal) -> T,
    ) -> T {
        let witness = Arc::new(Mutex::new(Self { times, ..self.clone() }));
        let outcome = play(Rehearsal::new(&self.rig, specimen).witnessed_by(witness.clone()));
        self.clone_from(&witness.lock().unwrap_or_else(PoisonError::into_inner));
        outcome
    }
}

impl RehearsalObserver for DutyCycle {
    fn see(&mut self, pose: &Pose, effort: &InverseDynamics, lasting_s: f64) {
        let InverseDynamics { sliders, torques_nm, .. } = effort;
        let lasting_s = lasting_s * self.times as f64;
        let (lever_m, gear) = (self.rig.drivetrain.travel_per_rad_m(), self.parts.gear);
        for (axis, duty) in self.axes.iter_mut().enumerate() {
            let [speed, acceleration] =
                [sliders.velocity[axis], sliders.acceleration[axis]].map(|rate| rate / lever_m);
            let passed_on_nm = torques_nm[axis] - self.parts.motor.inertia_kg_m2 * acceleration;
            duty.add(passed_on_nm * gear, speed / gear, acceleration / gear, lasting_s);
        }
        self.wear.add(&self.rig, pose, sliders, torques_nm, lasting_s);
    }
}
