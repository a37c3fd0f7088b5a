//! The mooring at rest: each line is a catenary, and each free point is where its forces balance.

use nalgebra::{DMatrix, DVector};

use super::Mooring;
use super::catenary::FairleadPull;
use crate::Vector3;

/// The step of the differences that give a line's stiffness.
const NUDGE_M: f64 = 1e-5;
/// A weak spring keeps the equations regular for a point whose lines are slack.
const FAINT_N_M: f64 = 1e-2;
/// The points are at rest once a step moves none of them further than this.
const SETTLED_M: f64 = 1e-9;
/// If the steps never become that small, the force that is left may be this share of the tension.
const ACCEPTED_SHARE: f64 = 1e-4;
const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 30;

/// The solution, which is also the guess for the next one. Solving does not allocate.
#[derive(Debug, Clone)]
pub(super) struct QuasiStaticLines {
    /// Where each point is, and the force on it.
    pub(super) points_m: Vec<Vector3>,
    pub(super) forces_n: Vec<Vector3>,
    pub(super) pulls: Vec<FairleadPull>,
    /// The numbers of the free points. Each has three rows in the equations.
    free: Vec<usize>,
    stiffness: DMatrix<f64>,
    step_m: DVector<f64>,
    before_m: Vec<Vector3>,
}

impl QuasiStaticLines {
    pub(super) fn new(mooring: &Mooring) -> Self {
        let points_m: Vec<_> = mooring.points.iter().map(|point| point.at_m).collect();
        let is_free = |&point: &usize| mooring.points[point].body().is_some();
        let free: Vec<_> = (0..points_m.len()).filter(is_free).collect();
        Self {
            forces_n: vec![Vector3::zeros(); points_m.len()],
            pulls: vec![FairleadPull::default(); mooring.lines.len()],
            stiffness: DMatrix::zeros(3 * free.len(), 3 * free.len()),
            step_m: DVector::zeros(3 * free.len()),
            before_m: points_m.clone(),
            points_m,
            free,
        }
    }

    /// Finds the free points by Newton's method, with the others where they are. The error is the
    /// index of a line that has no solution.
    pub(super) fn solve(&mut self, mooring: &Mooring, intact: &[bool]) -> Result<(), usize> {
        self.sum_forces(mooring, intact)?;
        if self.free.is_empty() {
            return Ok(());
        }
        for _ in 0..MAX_STEPS {
            self.find_step(mooring, intact)?;
            if self.step_m.amax() < SETTLED_M {
                return Ok(());
            }
            self.take_step(mooring, intact)?;
        }
        let largest_n = self.pulls.iter().map(FairleadPull::tension_n).fold(1.0, f64::max);
        let is_unbalanced = |point: &usize| {
            self.free.contains(point)
                && self.unbalanced_n(mooring, *point).norm() > ACCEPTED_SHARE * largest_n
        };
        mooring
            .lines
            .iter()
            .position(|line| line.ends.iter().any(is_unbalanced))
            .map_or(Ok(()), Err)
    }

    fn sum_forces(&mut self, mooring: &Mooring, intact: &[bool]) -> Result<(), usize> {
        for (index, point) in mooring.points.iter().enumerate() {
            let z_m = self.points_m[index].z;
            let own = point.body().map(|body| body.steady_force_n(z_m, &mooring.water));
            self.forces_n[index] = own.unwrap_or_default();
        }
        for (index, (line, pull)) in mooring.lines.iter().zip(&mut self.pulls).enumerate() {
            if !intact[index] {
                *pull = FairleadPull::default();
                continue;
            }
            let ends_m = line.ends.map(|end| self.points_m[end]);
            let forces_n = line.forces_n(ends_m, mooring.water.depth_m, pull).ok_or(index)?;
            line.ends.iter().zip(forces_n).for_each(|(&end, force)| self.forces_n[end] += force);
        }
        Ok(())
    }

    /// Whether the seabed carries a point.
    fn is_aground(&self, mooring: &Mooring, point: usize) -> bool {
        self.points_m[point].z <= -mooring.water.depth_m && self.forces_n[point].z <= 0.0
    }

    fn unbalanced_n(&self, mooring: &Mooring, point: usize) -> Vector3 {
        let force_n = self.forces_n[point];
        if self.is_aground(mooring, point) { force_n.xy().push(0.0) } else { force_n }
    }

    /// The stiffness with which the lines and the surface hold the free points.
    fn assemble(&mut self, mooring: &Mooring, intact: &[bool]) -> Result<(), usize> {
        self.stiffness.fill(0.0);
        self.stiffness.fill_diagonal(FAINT_N_M);
        for (index, line) in mooring.lines.iter().enumerate().filter(|line| intact[line.0]) {
            let rows = line.ends.map(|end| self.free.iter().position(|&point| point == end));
            let ends_m = line.ends.map(|end| self.points_m[end]);
            let forces_n = |ends_m| {
                line.forces_n(ends_m, mooring.water.depth_m, &mut { self.pulls[index] })
                    .ok_or(index)
            };
            let at_rest = forces_n(ends_m)?;
            for (end, axis) in (0..6).map(|n| (n / 3, n % 3)) {
                let Some(moved) = rows[end] else { continue };
                let mut nudged_m = ends_m;
                nudged_m[end][axis] += NUDGE_M;
                for ((row, before), after) in rows.iter().zip(at_rest).zip(forces_n(nudged_m)?) {
                    let Some(row) = row else { continue };
                    let mut column =
                        self.stiffness.fixed_view_mut::<3, 1>(3 * row, 3 * moved + axis);
                    column += (before - after) / NUDGE_M;
                }
            }
        }
        for (row, &point) in self.free.iter().enumerate() {
            let Some(body) = mooring.points[point].body() else { continue };
            let lift_n =
                |up_m| body.steady_force_n(self.points_m[point].z + up_m, &mooring.water).z;
            self.stiffness[(3 * row + 2, 3 * row + 2)] += (lift_n(0.0) - lift_n(NUDGE_M)) / NUDGE_M;
        }
        Ok(())
    }

    fn find_step(&mut self, mooring: &Mooring, intact: &[bool]) -> Result<(), usize> {
        self.assemble(mooring, intact)?;
        for (row, &point) in self.free.iter().enumerate() {
            let force_n = self.unbalanced_n(mooring, point);
            self.step_m.fixed_rows_mut::<3>(3 * row).copy_from(&force_n);
            if self.is_aground(mooring, point) {
                self.stiffness.row_mut(3 * row + 2).fill(0.0);
                self.stiffness[(3 * row + 2, 3 * row + 2)] = 1.0;
            }
        }
        solve_in_place(&mut self.stiffness, &mut self.step_m);
        Ok(())
    }

    /// The work of the unbalanced forces along the step.
    fn work_j(&self, mooring: &Mooring) -> f64 {
        let work_j = |(row, &point): (usize, &usize)| {
            self.unbalanced_n(mooring, point).dot(&self.step_m.fixed_rows::<3>(3 * row))
        };
        self.free.iter().enumerate().map(work_j).sum()
    }

    /// The energy is convex, so a step is halved until it does not go far beyond the lowest energy.
    fn take_step(&mut self, mooring: &Mooring, intact: &[bool]) -> Result<(), usize> {
        let (depth_m, first_work_j) = (mooring.water.depth_m, self.work_j(mooring));
        self.before_m.copy_from_slice(&self.points_m);
        let mut share = (0.1 * depth_m / self.step_m.amax()).min(1.0).copysign(first_work_j);
        let mut summed = Ok(());
        for _ in 0..MAX_HALVINGS {
            for (row, &point) in self.free.iter().enumerate() {
                let at_m = self.before_m[point] + self.step_m.fixed_rows::<3>(3 * row) * share;
                self.points_m[point] = at_m.xy().push(at_m.z.max(-depth_m));
            }
            summed = self.sum_forces(mooring, intact);
            if summed.is_ok() && self.work_j(mooring) / first_work_j > -0.7 {
                break;
            }
            share /= 2.0;
        }
        summed
    }
}

/// Gaussian elimination, which needs no pivoting for a stiffness matrix. nalgebra's would allocate.
fn solve_in_place(matrix: &mut DMatrix<f64>, right: &mut DVector<f64>) {
    for pivot in 0..right.len() {
        matrix[(pivot, pivot)] = matrix[(pivot, pivot)].max(FAINT_N_M);
        for row in pivot + 1..right.len() {
            let factor = matrix[(row, pivot)] / matrix[(pivot, pivot)];
            if factor != 0.0 {
                for column in pivot..right.len() {
                    matrix[(row, column)] -= factor * matrix[(pivot, column)];
                }
                right[row] -= factor * right[pivot];
            }
        }
    }
    matrix.solve_upper_triangular_mut(right);
}
