//! The mooring: lines between anchors, free points and fairleads, and a stiffness matrix.

mod catenary;
mod file;
mod line;
mod lumped_mass;
mod moordyn;
mod point;
mod quasi_static;
mod sections;

pub(crate) use file::MooringTable;
use line::MooringLine;
use lumped_mass::LumpedMassLines;
use nalgebra::Matrix3x6;
use point::{MooringPoint, PointKind};
use quasi_static::QuasiStaticLines;

use crate::frame::{attitude, force_at, linear};
use crate::waves::Water;
use crate::{Matrix6, Vector3, Vector6};

/// Lumped masses that have been laid on their catenaries settle for this long, with their
/// velocities decaying at this rate.
const SETTLING_S: f64 = 80.0;
const SETTLING_HZ: f64 = 0.8;

/// A typical swing, as a share of the floater's size.
const SWING_SHARE: f64 = 0.1;

/// A floater that is placed further than this from where it was has its lines laid anew.
const MAX_CARRIED_M: f64 = 0.5;

/// Everything that holds a floater on station.
#[derive(Debug, Clone)]
pub(crate) struct Mooring {
    water: Water,
    points: Vec<MooringPoint>,
    pub(crate) lines: Vec<MooringLine>,
    stiffness: Matrix6,
    /// The downward pull that goes with `stiffness`.
    pretension_n: f64,
    /// Whether the lines move as lumped masses. If not, they are always at rest.
    pub(crate) is_dynamic: bool,
}

impl Mooring {
    /// The mooring at rest with the floater at `displacement`.
    pub(crate) fn at_rest(&self, displacement: &Vector6) -> Option<MooringState> {
        let mut state = MooringState::new(self);
        state.hold(self, displacement).ok().map(|()| state)
    }

    /// The indices of the lines that end on the floater.
    pub(crate) fn fairlead_lines(&self) -> impl Iterator<Item = usize> {
        let ends = self.lines.iter().map(|line| self.points[line.ends[1]].kind);
        ends.enumerate().filter(|end| end.1 == PointKind::Fairlead).map(|end| end.0)
    }

    /// What lumped masses add to the catenaries' mass and stiffness, for a floater of `size_m` that
    /// swings about `displacement`. Their stiffness changes as each node leaves the seabed, so it
    /// is taken over a swing like that of a decay test.
    pub(crate) fn lumped_mass_terms(
        &self,
        displacement: &Vector6,
        size_m: f64,
    ) -> Option<(Matrix6, Matrix6)> {
        let excess = |at: Vector6| {
            let mut state = MooringState::new(self);
            state.start(self, &at, (0.1, Vector3::zeros())).ok()?;
            Some(state.load - self.at_rest(&at)?.load)
        };
        let mut stiffness = Matrix6::zeros();
        // Buoyancy holds the other motions, and tendons would go slack in them.
        for (motion, swing) in
            [(0, SWING_SHARE * size_m), (1, SWING_SHARE * size_m), (5, SWING_SHARE / 2.0)]
        {
            let swing_of = |sign: f64| excess(displacement + Vector6::ith(motion, sign * swing));
            stiffness[(motion, motion)] =
                (swing_of(-1.0)? - swing_of(1.0)?)[motion] / (2.0 * swing);
        }
        Some((self.added_mass(displacement)?, stiffness))
    }

    /// The inertia that the lines add to a slow motion, in which they keep their static shapes.
    fn added_mass(&self, displacement: &Vector6) -> Option<Matrix6> {
        let masses = |at: Vector6| {
            let mut lines = LumpedMassLines::new(self, 0.025);
            lines.lay(self, &self.at_rest(&at)?.rest);
            Some(lines.masses().collect::<Vec<_>>())
        };
        let rest = masses(*displacement)?;
        let mut shapes = vec![Matrix3x6::zeros(); rest.len()];
        for (motion, step) in [1e-2, 1e-2, 1e-2, 1e-4, 1e-4, 1e-4].into_iter().enumerate() {
            let moved = masses(displacement + Vector6::ith(motion, step))?;
            for ((shape, before), after) in shapes.iter_mut().zip(&rest).zip(moved) {
                shape.set_column(motion, &((after.0 - before.0) / step));
            }
        }
        Some(shapes.iter().zip(rest).map(|(shape, (_, mass))| shape.tr_mul(&(mass * shape))).sum())
    }
}

/// The lines during a simulation or a test. Its errors are the index of a line with no solution.
#[derive(Debug, Clone)]
pub(crate) struct MooringState {
    rest: QuasiStaticLines,
    moving: Option<LumpedMassLines>,
    current_m_s: Vector3,
    displacement: Vector6,
    /// Whether each line still holds.
    pub(crate) intact: Vec<bool>,
    /// Each line's tension at the end that is nearer to the floater.
    pub(crate) tensions_n: Vec<f64>,
    /// On the floater, in the earth's axes.
    pub(crate) load: Vector6,
}

impl MooringState {
    /// Quasi-static lines, which have no solution yet.
    pub(crate) fn new(mooring: &Mooring) -> Self {
        Self {
            rest: QuasiStaticLines::new(mooring),
            moving: None,
            current_m_s: Vector3::zeros(),
            displacement: Vector6::zeros(),
            intact: vec![true; mooring.lines.len()],
            tensions_n: vec![0.0; mooring.lines.len()],
            load: Vector6::zeros(),
        }
    }

    /// Brings the lines to rest at `displacement`, ready to advance by `step_s` at a time.
    pub(crate) fn start(
        &mut self,
        mooring: &Mooring,
        displacement: &Vector6,
        (step_s, current_m_s): (f64, Vector3),
    ) -> Result<(), usize> {
        self.hold(mooring, displacement)?;
        if mooring.is_dynamic {
            self.current_m_s = current_m_s;
            self.moving.insert(LumpedMassLines::new(mooring, step_s)).lay(mooring, &self.rest);
            for _ in 0..(SETTLING_S / step_s) as usize {
                self.advance(mooring, displacement, SETTLING_HZ)?;
            }
        }
        Ok(())
    }

    /// Follows a floater that is being carried to its start, and keeps the lines near rest.
    pub(crate) fn carry(&mut self, mooring: &Mooring, displacement: &Vector6) -> Result<(), usize> {
        let moved = displacement - self.displacement;
        let distance_m = |point: &MooringPoint| {
            (linear(&moved) + attitude(&moved) * point.at_m - point.at_m).norm()
        };
        let mut fairleads = mooring.points.iter().filter(|point| point.kind == PointKind::Fairlead);
        if self.moving.is_some() && fairleads.any(|point| distance_m(point) > MAX_CARRIED_M) {
            self.hold(mooring, displacement)?;
            self.moving.iter_mut().for_each(|lines| lines.lay(mooring, &self.rest));
        }
        self.advance(mooring, displacement, SETTLING_HZ / 2.0)
    }

    /// Follows the floater through one step.
    pub(crate) fn follow(
        &mut self,
        mooring: &Mooring,
        displacement: &Vector6,
    ) -> Result<(), usize> {
        self.advance(mooring, displacement, 0.0)
    }

    fn advance(&mut self, mooring: &Mooring, to: &Vector6, settling_hz: f64) -> Result<(), usize> {
        if self.moving.is_none() {
            return self.hold(mooring, to);
        }
        self.move_fairleads(mooring, to);
        if let Some(lines) = &mut self.moving {
            lines.advance(
                mooring,
                (&self.rest.points_m, &self.intact),
                self.current_m_s,
                settling_hz,
            );
            self.rest.forces_n.copy_from_slice(&lines.forces_n);
            self.tensions_n.iter_mut().zip(lines.tensions_n()).for_each(|(kept, new)| *kept = new);
        }
        self.sum_load(mooring);
        self.tensions_n.iter().position(|tension_n| !tension_n.is_finite()).map_or(Ok(()), Err)
    }

    /// The quasi-static solution.
    fn hold(&mut self, mooring: &Mooring, displacement: &Vector6) -> Result<(), usize> {
        self.move_fairleads(mooring, displacement);
        self.rest.solve(mooring, &self.intact)?;
        for (tension_n, pull) in self.tensions_n.iter_mut().zip(&self.rest.pulls) {
            *tension_n = pull.tension_n();
        }
        self.sum_load(mooring);
        Ok(())
    }

    fn move_fairleads(&mut self, mooring: &Mooring, displacement: &Vector6) {
        let attitude = attitude(displacement);
        self.displacement = *displacement;
        for (at_m, point) in self.rest.points_m.iter_mut().zip(&mooring.points) {
            if point.kind == PointKind::Fairlead {
                *at_m = linear(displacement) + attitude * point.at_m;
            }
        }
    }

    fn sum_load(&mut self, mooring: &Mooring) {
        let QuasiStaticLines { points_m, forces_n, .. } = &self.rest;
        self.load = -mooring.stiffness * self.displacement - Vector6::z() * mooring.pretension_n;
        for ((point, at_m), force_n) in mooring.points.iter().zip(points_m).zip(forces_n) {
            if point.kind == PointKind::Fairlead {
                self.load += force_at(&(at_m - linear(&self.displacement)), *force_n);
            }
        }
    }
}
