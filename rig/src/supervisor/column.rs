//! The force on the crush column, from two sources: the load cell, and the motors' torque.
//!
//! A force on the platform loads every motor, while a jam loads one. So each motor gives an estimate
//! of its own, and the load cell is contradicted only when all of them contradict it.

use shakedown_base::units::GRAVITY_M_S2;

use super::gain::GainEstimate;
use super::{StopReason, require};
use crate::limits::SetPoint;
use crate::{CrushFixture, Dof, Inputs, Motion, Pose, Rig, RigidBody, Sensor, Sliders, Specimen};

/// From this force on, the column counts as loaded. A load cell's zero is closer than this.
pub(super) const LOADED_N: f64 = 200.0;

/// The time constant that smooths both sources.
const SMOOTHING_S: f64 = 0.005;

/// When a specimen breaks, the cell's reading falls at once and the torque within this time.
const RELEASE_S: f64 = 0.05;

/// A motor's friction may reverse, and may be twice the rig file's.
const FRICTION_ALLOWANCE: f64 = 4.0;

/// A change of speed `Δv` can cause an acceleration of `Δv` times this, through the drive's own
/// loop or through a resonance of the specimen. The effect fades in [`RINGING_S`].
const RESPONSE_RAD_S: f64 = 100.0;
const RINGING_S: f64 = 0.5;

/// The motors' static torques are worked out again after this many cycles.
const MODEL_CYCLES: usize = 10;

/// The cell's gain is fitted to samples above this force, while recent changes of speed are small.
const CONTACT_N: f64 = 30.0;
const STEADY_M_S: f64 = 0.05;

/// The fit needs this range of force, and this many samples.
const MIN_RANGE_N: f64 = 400.0;
const MIN_SAMPLES: f64 = 50.0;

/// A straight line through the cell's force against the motors', by Welford's method. Friction and
/// weight are constant while the platform descends, so they do not enter its slope.
#[derive(Debug, Clone, Copy, Default)]
struct LineFit {
    count: f64,
    mean_motors_n: f64,
    mean_cell_n: f64,
    variance: f64,
    covariance: f64,
    peak_cell_n: f64,
}

impl LineFit {
    fn add(&mut self, motors_n: f64, cell_n: f64) {
        self.count += 1.0;
        let from_mean_n = motors_n - self.mean_motors_n;
        self.mean_motors_n += from_mean_n / self.count;
        self.mean_cell_n += (cell_n - self.mean_cell_n) / self.count;
        self.variance += from_mean_n * (motors_n - self.mean_motors_n);
        self.covariance += from_mean_n * (cell_n - self.mean_cell_n);
        self.peak_cell_n = self.peak_cell_n.max(cell_n);
    }
}

#[derive(Debug, Clone)]
pub(super) struct ColumnCheck {
    cell: Option<Sensor>,
    limit_n: f64,
    tolerance: f64,
    load: RigidBody,
    /// All that the motors accelerate, with their own rotors.
    moving_kg: f64,
    /// A person can shift their whole weight.
    person_n: f64,

    /// Each motor's torque at rest at the present pose, and its change for a newton on the column.
    rest_nm: Sliders,
    per_newton_nm: Sliders,
    cycles: usize,
    /// The sum of the recent changes in the set-points' speed.
    speed_changes_m_s: f64,

    cell_n: f64,
    motors_n: Sliders,
    /// The cell's reading when the drives were enabled, and the motors' force less that.
    first_cell_n: f64,
    tare_n: f64,
    /// The recent peaks of the cell's force, and of the most that any motor allows.
    recent_cell_n: f64,
    recent_high_n: f64,
    is_contradicted: bool,
    fit: LineFit,
}

impl ColumnCheck {
    pub(super) fn new(
        rig: &Rig,
        fixture: CrushFixture,
        specimen: &Specimen,
        cell: Option<&Sensor>,
    ) -> Self {
        let (masses, drivetrain) = (rig.mechanism.masses(), &rig.drivetrain);
        let rotor_kg = drivetrain.inertia_kg_m2 / drivetrain.travel_per_rad_m().powi(2);
        let axes_kg = rig.axis_count() as f64 * (rotor_kg + masses.slider_kg + masses.link_kg);
        Self {
            cell: cell.cloned(),
            limit_n: fixture.force_n,
            tolerance: rig.tolerances().load_cell,
            load: specimen.body,
            moving_kg: axes_kg + masses.platform.mass_kg + specimen.body.mass_kg,
            person_n: f64::from(specimen.person) * specimen.body.mass_kg * GRAVITY_M_S2,
            rest_nm: Sliders::zeros(),
            per_newton_nm: Sliders::repeat(f64::INFINITY),
            cycles: 0,
            speed_changes_m_s: 0.0,
            cell_n: 0.0,
            motors_n: Sliders::zeros(),
            first_cell_n: 0.0,
            tare_n: 0.0,
            recent_cell_n: 0.0,
            recent_high_n: 0.0,
            is_contradicted: false,
            fit: LineFit::default(),
        }
    }

    /// The force on the column: the cell's, unless the motors contradict it.
    pub(super) fn force_n(&self, rig: &Rig) -> f64 {
        if self.is_contradicted { self.by_motors_n(rig) } else { self.cell_n }
    }

    /// The cell's gain against the motors, once it has been loaded enough to tell.
    pub(super) fn estimate(&self, rig: &Rig) -> Option<GainEstimate> {
        let range_n = self.fit.peak_cell_n - self.first_cell_n.max(0.0);
        // Friction takes a short way to build up after each reversal.
        let friction_n = rig.drivetrain.friction_nm / self.per_newton_nm[0].abs();
        (range_n >= MIN_RANGE_N && self.fit.count >= MIN_SAMPLES).then(|| GainEstimate {
            gain: self.fit.covariance / self.fit.variance,
            uncertainty: 0.7 * friction_n / range_n,
        })
    }

    /// Takes one cycle. Until the drives follow a `command`, the two sources are made to agree.
    pub(super) fn step(
        &mut self,
        rig: &Rig,
        inputs: &Inputs,
        pose: &Pose,
        command: Option<&SetPoint>,
    ) -> Result<(), StopReason> {
        let reading_n = self.cell.as_ref().map(|cell| cell.mean(&inputs.samples));
        self.measure(rig, inputs, pose, reading_n.unwrap_or_default());
        let Some(command) = command else {
            (self.first_cell_n, self.recent_cell_n) = (self.cell_n, self.cell_n);
            self.tare_n += self.by_motors_n(rig) - self.cell_n;
            (self.is_contradicted, self.recent_high_n) = (false, self.cell_n);
            return Ok(());
        };
        let speed_change_m_s = command.sliders.acceleration.amax() * rig.cycle_s;
        self.speed_changes_m_s +=
            speed_change_m_s - self.speed_changes_m_s * rig.cycle_s / RINGING_S;

        let [low_n, high_n] = self.range_by_motors_n(rig);
        let hold_peak = |peak_n: &mut f64, now_n: f64| {
            *peak_n = now_n.max(*peak_n + (now_n - *peak_n) * rig.cycle_s / RELEASE_S);
        };
        hold_peak(&mut self.recent_cell_n, self.cell_n);
        hold_peak(&mut self.recent_high_n, high_n);
        let is_steady = self.speed_changes_m_s < STEADY_M_S;
        let is_pressing = self.cell_n > self.first_cell_n + CONTACT_N;
        if is_steady && is_pressing && command.platform.velocity.z < 0.0 {
            self.fit.add(self.by_motors_n(rig), self.cell_n);
        }
        let differs = self.recent_cell_n < low_n - self.tolerance * low_n.abs()
            || self.cell_n - self.tolerance * self.cell_n.abs() > self.recent_high_n;
        let wrong_gain = self.estimate(rig).filter(|estimate| estimate.is_beyond(self.tolerance));
        self.is_contradicted |= differs || wrong_gain.is_some();

        if let Some(force_n) = reading_n {
            require(force_n.abs() <= self.limit_n, StopReason::Overload { force_n })?;
            let (cell_n, motors_n) = (self.cell_n, self.by_motors_n(rig));
            require(!differs, StopReason::LoadCell { cell_n, motors_n })?;
            wrong_gain.map_or(Ok(()), |it| Err(StopReason::LoadCellGain { gain: it.gain }))?;
        }
        let is_bearable =
            low_n + self.tare_n <= self.limit_n && high_n + self.tare_n >= -self.limit_n;
        require(
            is_bearable,
            StopReason::OverloadByTorque { force_n: self.by_motors_n(rig) + self.tare_n },
        )
    }

    fn measure(&mut self, rig: &Rig, inputs: &Inputs, pose: &Pose, reading_n: f64) {
        if self.cycles.is_multiple_of(MODEL_CYCLES) {
            let torques_nm = |force_n: f64| {
                let effort = rig.effort(&Motion::at_rest(*pose), &self.load, &Dof::Z.pose(force_n));
                effort.map(|effort| effort.torques_nm)
            };
            if let (Ok(rest_nm), Ok(pressing_nm)) = (torques_nm(0.0), torques_nm(1.0)) {
                (self.rest_nm, self.per_newton_nm) = (rest_nm, pressing_nm - rest_nm);
            }
        }
        self.cycles += 1;
        let share = (rig.cycle_s / SMOOTHING_S).min(1.0);
        self.cell_n += share * (reading_n - self.cell_n);
        for (axis, input) in inputs.axes.iter().enumerate().take(rig.axis_count()) {
            let force_n = (input.torque_nm - self.rest_nm[axis]) / self.per_newton_nm[axis];
            self.motors_n[axis] += share * (force_n - self.motors_n[axis]);
        }
    }

    /// The force by all motors together, each counting as much as it carries.
    fn by_motors_n(&self, rig: &Rig) -> f64 {
        let shares = self.per_newton_nm.rows(0, rig.axis_count());
        let weighted = shares.iter().zip(&self.motors_n).map(|(share, n)| share.abs() * n);
        weighted.sum::<f64>() / shares.lp_norm(1) - self.tare_n
    }

    /// The lowest and the highest force that any one motor's torque can stand for.
    fn range_by_motors_n(&self, rig: &Rig) -> [f64; 2] {
        let inertial_n = self.moving_kg * RESPONSE_RAD_S * self.speed_changes_m_s;
        let unknown_nm = FRICTION_ALLOWANCE * rig.drivetrain.friction_nm
            + (inertial_n + self.person_n) * rig.drivetrain.travel_per_rad_m()
                / rig.axis_count() as f64;
        (0..rig.axis_count()).fold([f64::INFINITY, f64::NEG_INFINITY], |[low_n, high_n], axis| {
            let force_n = self.motors_n[axis] - self.tare_n;
            let unknown_n = unknown_nm / self.per_newton_nm[axis].abs();
            [low_n.min(force_n - unknown_n), high_n.max(force_n + unknown_n)]
        })
    }
}
