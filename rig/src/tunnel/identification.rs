//! Finds a model's ten inertial parameters, the balance's six offsets and its delay from a still-air run.
//!
//! The reading is linear in the first sixteen, so each trial delay is one least-squares problem.

use nalgebra::{Matrix3, SMatrix, SVector, Vector3};

use super::correction::{LowPassBank, delayed};
use super::load_model::LONGEST_DELAY_S;
use super::{DriveLag, LoadModel};
use crate::{Pose, Rig, RigidBody, SensedMotion, Wrench, join};

/// Mass, its first moment, and the inertia about the tool point as xx, yy, zz, xy, xz, yz.
const INERTIAL: usize = 10;
const UNKNOWNS: usize = INERTIAL + 6;

/// The wrench that each inertial parameter needs, for one unit of it.
type Regressors = SMatrix<f64, 6, INERTIAL>;

/// The filters have settled by this time.
const SETTLED_S: f64 = 0.5;

/// Filtered samples this close say nothing new.
const STRIDE_S: f64 = 0.01;

/// One cycle of a still-air run.
#[derive(Debug, Clone, Copy)]
pub struct IdentificationSample {
    /// From a [`super::MotionEstimator`].
    pub felt: SensedMotion,
    /// The balance's reading.
    pub reading: Wrench,
    /// The pose by the encoders.
    pub pose: Pose,
    /// The pose that the drives were last given.
    pub command: Pose,
}

fn inertia_of(terms: &[f64]) -> Matrix3<f64> {
    let [xx, yy, zz, xy, xz, yz] = std::array::from_fn(|index| terms[index]);
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
}

fn regressors(felt: &SensedMotion) -> Regressors {
    let SensedMotion { specific_force, omega, alpha } = *felt;
    let column = |parameter: usize| match parameter {
        0 => join(specific_force, Vector3::zeros()),
        1..=3 => {
            let arm = Vector3::ith(parameter - 1, 1.0);
            join(felt.at(&arm) - specific_force, arm.cross(&specific_force))
        }
        _ => {
            let inertia = inertia_of(Wrench::ith(parameter - 4, 1.0).as_slice());
            join(Vector3::zeros(), inertia * alpha + omega.cross(&(inertia * omega)))
        }
    };
    Regressors::from_columns(&std::array::from_fn::<_, INERTIAL, _>(column))
}

struct LoadFit {
    /// Filtered, on every cycle.
    rows: Vec<(Regressors, Wrench)>,
    first: usize,
    stride: usize,
}

impl LoadFit {
    /// The best parameters for a delay in cycles, and the sum of the squares that they leave.
    fn solve(&self, delay: f64) -> Option<(SVector<f64, UNKNOWNS>, f64)> {
        let (mut normal, mut right, mut squares) =
            (SMatrix::<f64, UNKNOWNS, UNKNOWNS>::zeros(), SVector::zeros(), 0.0);
        let mut design = SMatrix::<f64, 6, UNKNOWNS>::zeros();
        design.fixed_columns_mut::<6>(INERTIAL).fill_with_identity();
        for cycle in (self.first..self.rows.len()).step_by(self.stride) {
            design
                .fixed_columns_mut::<INERTIAL>(0)
                .copy_from(&-delayed(delay, |age| self.rows[cycle - age].0));
            normal += design.tr_mul(&design);
            right += design.tr_mul(&self.rows[cycle].1);
            squares += self.rows[cycle].1.norm_squared();
        }
        let parameters = normal.cholesky()?.solve(&right);
        Some((parameters, (squares - parameters.dot(&right)).max(0.0)))
    }

    /// The sum of the squares of the readings about their mean.
    fn fluctuation(&self) -> f64 {
        let readings = || self.rows[self.first..].iter().step_by(self.stride).map(|row| row.1);
        let mean = readings().sum::<Wrench>() / readings().count() as f64;
        readings().map(|reading| (reading - mean).norm_squared()).sum()
    }
}

/// `None` if the run did not move the model enough to tell, or the rig has no balance.
pub fn identify(rig: &Rig, run: &[IdentificationSample]) -> Option<LoadModel> {
    let (corner_hz, rate_hz) = (rig.balance?.filter_hz, rig.rate_hz());
    let (mut for_motion, mut for_reading) = (
        LowPassBank::<{ 6 * INERTIAL }>::new(corner_hz, rate_hz),
        LowPassBank::<6>::new(corner_hz, rate_hz),
    );
    let filter = |IdentificationSample { felt, reading, .. }: &IdentificationSample| {
        let regressors = regressors(felt);
        let smooth = for_motion.step(std::array::from_fn(|index| regressors[index]));
        (Regressors::from_column_slice(&smooth), Wrench::from(for_reading.step((*reading).into())))
    };
    let problem = LoadFit {
        rows: run.iter().map(filter).collect(),
        first: rig.cycles(SETTLED_S),
        stride: rig.cycles(STRIDE_S),
    };

    // What is left grows as the square of the error in the delay, so a parabola finds its least.
    let longest = (LONGEST_DELAY_S * rate_hz).floor() - 1.0;
    let mut delay = longest / 2.0;
    for reach in [longest / 2.0, longest / 10.0, longest / 40.0] {
        let middle = delay.clamp(reach, longest - reach);
        let [early, here, late] = [middle - reach, middle, middle + reach]
            .map(|delay| problem.solve(delay).map(|found| found.1));
        delay = (middle + reach * (early? - late?) / (2.0 * (early? + late? - 2.0 * here?)))
            .clamp(0.0, longest);
        if delay.is_nan() {
            return None;
        }
    }

    let (parameters, squares) = problem.solve(delay)?;
    let mass_kg = parameters[0];
    let centre_m = parameters.fixed_rows::<3>(1) / mass_kg;
    let of_centre =
        mass_kg * (Matrix3::identity() * centre_m.norm_squared() - centre_m * centre_m.transpose());
    let body = RigidBody {
        mass_kg,
        centre_m,
        inertia_kg_m2: inertia_of(&parameters.as_slice()[4..]) - of_centre,
    };
    let residual = (squares / problem.fluctuation()).sqrt();
    let offset = parameters.fixed_rows::<6>(INERTIAL).into();
    (mass_kg > 0.0).then_some(LoadModel {
        body,
        offset,
        delay_s: (delay + 1.0) * rig.cycle_s,
        drive_lag: DriveLag::measured(rig, run)?,
        residual,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Motion;

    #[test]
    fn a_known_body_and_delay_are_found_from_exact_readings() {
        let rig = Rig::open("hexafloat").unwrap();
        let body = RigidBody {
            mass_kg: 12.0,
            centre_m: Vector3::new(0.1, -0.05, 0.7),
            inertia_kg_m2: inertia_of(&[1.0, 0.8, 0.4, 0.05, -0.1, 0.02]),
        };
        let offset = Wrench::new(3.0, -2.0, 9.0, 0.5, 0.1, -0.3);
        let motion = |time_s: f64| {
            let wave = |order: i32| {
                Pose::from_fn(|i, _| {
                    let omega = 3.0 + 1.3 * i as f64;
                    0.1 * omega.powi(order)
                        * (omega * time_s + f64::from(order) * std::f64::consts::FRAC_PI_2).sin()
                })
            };
            Motion { pose: wave(0), velocity: wave(1), acceleration: wave(2) }
        };
        let felt = |time_s: f64| SensedMotion::of(&motion(time_s));
        let observe = |time_s: f64| IdentificationSample {
            felt: felt(time_s - 1e-3),
            reading: offset - body.wrench(&felt(time_s - 4.3e-3)),
            pose: motion(time_s).pose,
            command: motion(time_s + 0.012).pose,
        };
        let found =
            identify(&rig, &(0..10_000).map(|n| observe(f64::from(n) * 1e-3)).collect::<Vec<_>>())
                .unwrap();
        assert!(
            (found.delay_s - 4.3e-3).abs() < 1e-5 && (found.body.mass_kg - 12.0).abs() < 1e-3,
            "{found:?}"
        );
        assert!(
            (found.body.centre_m - body.centre_m).amax() < 1e-4
                && (found.offset - offset).amax() < 0.01
        );
        assert!(
            (found.body.inertia_kg_m2 - body.inertia_kg_m2).amax() < 1e-3 && found.residual < 1e-3
        );
        let delay = DriveLag::uniform(0.012, 0.012 * 0.012 / 2.0);
        assert!((found.drive_lag.first_s - delay.first_s).amax() < 5e-5);
        assert!((found.drive_lag.second_s2 - delay.second_s2).amax() < 1e-6);
    }

    #[test]
    fn a_model_that_never_moved_cannot_be_identified() {
        let still = IdentificationSample {
            felt: SensedMotion::of(&Motion::default()),
            reading: Wrench::repeat(1.0),
            pose: Pose::zeros(),
            command: Pose::zeros(),
        };
        assert_eq!(identify(&Rig::open("hexafloat").unwrap(), &[still; 2000]), None);
    }
}
