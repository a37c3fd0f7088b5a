//! Cummins' equation, one step at a time, without allocating.
//!
//! The method is leapfrog, which has no numerical damping. It takes each load as a sample at
//! the start of the step rather than as held over it, which would be half a step of delay.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Rotation3;

use crate::floater::RadiationMemory;
use crate::frame::{FloaterKinematics, angular, attitude, displacement_of, pose_of, turned};
use crate::mooring::MooringState;
use crate::scenario::ScenarioConditions;
use crate::{Floater, Forcing, Matrix6, SeaScenario, Vector3, Vector6};

/// The most that the fastest mode advances in one substep. Its period is then right to 0.1 %.
const SUBSTEP_RAD: f64 = 0.15;
const MAX_SUBSTEPS: f64 = 1000.0;
/// Linear hydrostatics say nothing beyond this rotation.
const OVERTURNED_RAD: f64 = 1.2;

/// Why the floater cannot be followed any further.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum FloaterLost {
    /// It has turned too far.
    #[error("the floater capsized or swung round by over 69°, beyond what the model covers")]
    Overturned,
    /// A catenary has no solution. Lines are counted from 1.
    #[error("mooring line {0} has no solution: its fairlead is aground, or it is overstretched")]
    Line(usize),
    /// The numbers are no longer finite.
    #[error("the floater's motion grew without bound: check its loads, damping and stiffness")]
    Diverged,
}

/// The state of a floater during a simulation or a test.
#[derive(Debug, Clone)]
pub struct FloaterDynamics {
    conditions: Arc<ScenarioConditions>,
    substep_s: f64,
    substeps: u32,
    substeps_done: u64,
    displacement: Vector6,
    attitude: Rotation3<f64>,
    /// Half a substep ago.
    midway_velocity: Vector6,
    /// A whole substep ago.
    acceleration: Vector6,
    /// The outer loads of the last two steps, newest first, from which substeps extrapolate.
    last_loads: Option<[Vector6; 2]>,
    added_mass: Matrix6,
    memory: RadiationMemory,
    mooring: MooringState,
    /// Whether the mooring has a solution at the present displacement.
    moored: Result<(), FloaterLost>,
}

/// The longest substep that resolves the floater's modes, damping and memory.
pub(crate) fn longest_substep_s(floater: &Floater) -> f64 {
    let damping = floater.mass().try_inverse().unwrap_or_default() * floater.linear_damping;
    let fastest_rad_s = (TAU / floater.periods_s().min()).max(damping.diagonal().max());
    (SUBSTEP_RAD / fastest_rad_s).min(floater.radiation.longest_tap_s()).min(0.1)
}

fn lost_line(index: usize) -> FloaterLost {
    FloaterLost::Line(index + 1)
}

impl SeaScenario {
    /// The floater at rest at the pose `from`, ready to advance by `step_s` at a time.
    pub fn dynamics(&self, step_s: f64, from: Vector6) -> FloaterDynamics {
        let floater = self.floater();
        let substeps = (step_s / longest_substep_s(floater)).ceil().clamp(1.0, MAX_SUBSTEPS);
        let memory = RadiationMemory::new(&floater.radiation, &floater.mass(), step_s / substeps);
        let displacement = displacement_of(&from);
        let mut mooring = MooringState::new(&floater.mooring);
        let conditions = (step_s / substeps, self.conditions.current_m_s);
        let moored = mooring.start(&floater.mooring, &displacement, conditions).map_err(lost_line);
        FloaterDynamics {
            conditions: Arc::clone(&self.conditions),
            substep_s: step_s / substeps,
            substeps: substeps as u32,
            substeps_done: 0,
            displacement,
            attitude: attitude(&displacement),
            midway_velocity: Vector6::zeros(),
            acceleration: Vector6::zeros(),
            last_loads: None,
            added_mass: floater.radiation.mass_at_infinity - memory.spurious_mass,
            memory,
            mooring,
            moored,
        }
    }
}

impl FloaterDynamics {
    /// Holds the floater at another pose. It is for the time before the first step.
    pub fn place(&mut self, pose: &Vector6) -> Result<(), FloaterLost> {
        self.displacement = displacement_of(pose);
        self.attitude = attitude(&self.displacement);
        self.moored = self
            .mooring
            .carry(&self.conditions.floater.mooring, &self.displacement)
            .map_err(lost_line);
        self.moored
    }

    /// Advances by one step. `forcing` and `load` are those at [`Self::time_s`], before the step;
    /// `load` is a force and a moment about the floater's origin, in the floater's own axes.
    pub fn step(&mut self, forcing: &Forcing, load: &Vector6) -> Result<(), FloaterLost> {
        let outer = forcing.wave_load() + turned(&self.attitude, &(load + forcing.recorded));
        let [last, earlier] = self.last_loads.unwrap_or([outer; 2]);
        self.last_loads = Some([outer, last]);
        // Linear extrapolation would lag the load by (ω·step)³, and quadratic extrapolation would
        // lead it by as much. This share of the curvature cancels that phase error, which could
        // otherwise drive a mode.
        let (change, bend) = (outer - last, outer - last * 2.0 + earlier);
        (0..self.substeps).try_for_each(|substep| {
            let share = f64::from(substep) / f64::from(self.substeps);
            self.advance(forcing, outer + (change + bend * (1.0 + 2.0 * share) / 6.0) * share)
        })
    }

    fn advance(&mut self, forcing: &Forcing, outer: Vector6) -> Result<(), FloaterLost> {
        let ScenarioConditions { floater, free, current_m_s, .. } = &*self.conditions;
        let velocity = self.velocity();
        let body = floater.body.turned(&self.attitude);
        let waves_m_s = |index: usize| Vector3::from(forcing.waves.water_m_s[index].map(f64::from));
        self.moored?;
        let mut load = outer
            + self.mooring.load
            + floater.restoring(&self.displacement, &self.attitude)
            + floater.drag(&self.attitude, &velocity, *current_m_s, waves_m_s)
            + body.whirl(&velocity)
            - self.memory.resist(&velocity);
        let mut mass = body.mass() + self.added_mass;
        for held in (0..6).filter(|&motion| !free[motion]) {
            mass.row_mut(held).fill(0.0);
            mass.column_mut(held).fill(0.0);
            (mass[(held, held)], load[held]) = (1.0, 0.0);
        }
        let acceleration = mass.cholesky().ok_or(FloaterLost::Diverged)?.solve(&load);
        let kick_s = if self.substeps_done == 0 { self.substep_s / 2.0 } else { self.substep_s };
        let midway_velocity = self.midway_velocity + acceleration * kick_s;
        let displacement = self.displacement + midway_velocity * self.substep_s;
        if !displacement.iter().all(|motion| motion.abs() < 1e9) {
            return Err(FloaterLost::Diverged);
        }
        if angular(&displacement).norm() > OVERTURNED_RAD {
            return Err(FloaterLost::Overturned);
        }
        (self.acceleration, self.midway_velocity) = (acceleration, midway_velocity);
        (self.displacement, self.attitude) = (displacement, attitude(&displacement));
        self.substeps_done += 1;
        let time_s = self.time_s();
        for (is_intact, break_s) in self.mooring.intact.iter_mut().zip(&self.conditions.breaks_s) {
            *is_intact = time_s < *break_s;
        }
        self.moored = self.mooring.follow(&floater.mooring, &self.displacement).map_err(lost_line);
        self.moored
    }

    /// The velocity of the origin and the angular velocity, now.
    pub fn velocity(&self) -> Vector6 {
        self.midway_velocity + self.acceleration * (self.substep_s / 2.0)
    }

    /// The origin's translation, then roll, pitch and yaw as in R = Rx·Ry·Rz.
    pub fn pose(&self) -> Vector6 {
        pose_of(&self.displacement)
    }

    /// The six motions as FAST reports them and as they are recorded: the angles are a rotation
    /// vector. They differ from [`Self::pose`] by half the product of the other two angles.
    pub fn motions(&self) -> Vector6 {
        self.displacement
    }

    /// Each line's tension at the end that is nearer to the floater; zero once it has broken.
    pub fn tensions_n(&self) -> &[f64] {
        &self.mooring.tensions_n
    }

    /// The time since the release.
    pub fn time_s(&self) -> f64 {
        self.substeps_done as f64 * self.substep_s
    }

    pub(crate) fn conditions(&self) -> &ScenarioConditions {
        &self.conditions
    }

    pub(crate) fn kinematics(&self) -> FloaterKinematics {
        FloaterKinematics {
            displacement: self.displacement,
            attitude: self.attitude,
            velocity: self.velocity(),
            acceleration: self.acceleration,
        }
    }
}
