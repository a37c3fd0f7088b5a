//! Cummins' equation, one step at a time, without allocating.
//!
//! The method is leapfrog, which has no numerical damping. It takes each load as a sample at
//! the start of the step rather than as held over it, which would be half a step of delay.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Rotation3;

use crate::floater::{DragStrip, RadiationMemory};
use crate::frame::{angular, attitude, displacement_of, linear, pose_of, turned};
use crate::mooring::FairleadPull;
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
    wave_travel: Vector3,
    pulls: Vec<FairleadPull>,
    tensions_n: Vec<f64>,
    /// At the present displacement.
    mooring_load: Result<Vector6, FloaterLost>,
}

/// The longest substep that resolves the floater's modes, damping and memory.
pub(crate) fn longest_substep_s(floater: &Floater) -> f64 {
    let damping = floater.mass().try_inverse().unwrap_or_default() * floater.linear_damping;
    let fastest_rad_s = (TAU / floater.periods_s().min()).max(damping.diagonal().max());
    (SUBSTEP_RAD / fastest_rad_s).min(floater.radiation.longest_tap_s()).min(0.1)
}

impl SeaScenario {
    /// The floater at rest at the pose `from`, ready to advance by `step_s` at a time.
    pub fn dynamics(&self, step_s: f64, from: Vector6) -> FloaterDynamics {
        let floater = self.floater();
        let substeps = (step_s / longest_substep_s(floater)).ceil().clamp(1.0, MAX_SUBSTEPS);
        let memory = RadiationMemory::new(&floater.radiation, &floater.mass(), step_s / substeps);
        let heading_rad = self.conditions.waves.as_ref().map_or(0.0, |waves| waves.heading_rad);
        let displacement = displacement_of(&from);
        let mut dynamics = FloaterDynamics {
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
            wave_travel: Vector3::new(heading_rad.cos(), heading_rad.sin(), 0.0),
            pulls: vec![FairleadPull::default(); floater.line_count()],
            tensions_n: vec![0.0; floater.line_count()],
            mooring_load: Ok(Vector6::zeros()),
        };
        dynamics.mooring_load = dynamics.moor();
        dynamics
    }
}

impl FloaterDynamics {
    /// Holds the floater at another pose. It is for the time before the first step.
    pub fn place(&mut self, pose: &Vector6) -> Result<(), FloaterLost> {
        self.displacement = displacement_of(pose);
        self.attitude = attitude(&self.displacement);
        self.mooring_load = self.moor();
        self.mooring_load.map(drop)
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
        let velocity = self.rates();
        let body = floater.body.turned(&self.attitude);
        let waves_m_s = |index: usize, strip: &DragStrip| {
            let direction = if strip.is_end { Vector3::z() } else { self.wave_travel };
            direction * f64::from(forcing.waves.water_m_s[index])
        };
        let mut load = outer
            + self.mooring_load?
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
        self.mooring_load = self.moor();
        self.mooring_load.map(drop)
    }

    fn moor(&mut self) -> Result<Vector6, FloaterLost> {
        let (mooring, time_s) = (&self.conditions.floater.mooring, self.time_s());
        let mut load = mooring.spring_load(&self.displacement);
        for (index, (line, pull)) in mooring.lines.iter().zip(&mut self.pulls).enumerate() {
            if time_s < self.conditions.breaks_s[index] {
                let held = line.load(&self.displacement, &self.attitude, pull);
                load += held.ok_or(FloaterLost::Line(index + 1))?;
            } else {
                *pull = FairleadPull::default();
            }
            self.tensions_n[index] = pull.tension_n();
        }
        Ok(load)
    }

    /// The velocity of the origin and the angular velocity, now.
    fn rates(&self) -> Vector6 {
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

    /// Each line's tension at its fairlead; zero once it has broken.
    pub fn tensions_n(&self) -> &[f64] {
        &self.tensions_n
    }

    /// The time since the release.
    pub fn time_s(&self) -> f64 {
        self.substeps_done as f64 * self.substep_s
    }

    /// The floater's x axis, and the velocity of its point `at_m`, both in the earth's axes.
    pub(crate) fn shaft_and_velocity(&self, at_m: &Vector3) -> (Vector3, Vector3) {
        let rates = self.rates();
        let velocity = linear(&rates) + angular(&rates).cross(&(self.attitude * at_m));
        (self.attitude * Vector3::x(), velocity)
    }
}
