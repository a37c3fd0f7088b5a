//! How the drives trail their set-points, and how that is measured.

use nalgebra::{Matrix6, SMatrix, SVector};

use super::IdentificationSample;
use super::correction::LowPassBank;
use crate::{Pose, Rig};

/// Poses this far apart give rates that are free of the encoders' steps.
const DIFFERENCE_S: f64 = 0.01;

/// The filters have settled after this many periods of their corner.
const SETTLING_PERIODS: f64 = 4.0;

/// The set-point that the drives were last given is `(1 + first_s s + second_s2 s²)` times the pose.
/// The terms are matrices, since a tall model's inertia makes the servos give in other coordinates too.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DriveLag {
    /// On the diagonal, the time by which each coordinate trails.
    pub first_s: Matrix6<f64>,
    /// What goes with the pose's acceleration.
    pub second_s2: Matrix6<f64>,
}

impl DriveLag {
    /// The same terms in every coordinate.
    pub fn uniform(first_s: f64, second_s2: f64) -> Self {
        let [first_s, second_s2] = [first_s, second_s2].map(Matrix6::from_diagonal_element);
        Self { first_s, second_s2 }
    }

    /// As the rig file has it: a delay, and a first-order lag.
    pub fn nominal(rig: &Rig) -> Self {
        let (lag_s, delay_s) =
            (rig.drivetrain.lag_s, (rig.drivetrain.delay_s - rig.cycle_s).max(0.0));
        Self::uniform(lag_s + delay_s, delay_s * (lag_s + delay_s / 2.0))
    }

    /// By least squares on accelerations, which favours the quick motion that a lag matters to.
    pub(super) fn measured(rig: &Rig, run: &[IdentificationSample]) -> Option<Self> {
        let stride = rig.cycles(DIFFERENCE_S).max(1);
        let settled = rig.cycles(SETTLING_PERIODS / rig.band_hz) / stride;
        let step_s = stride as f64 * rig.cycle_s;
        let bends = |of: fn(&IdentificationSample) -> Pose| -> Vec<Pose> {
            // Above the band there is mostly friction's doing, which would bias the fit.
            let [mut first, mut second] = [LowPassBank::new(rig.band_hz, rig.rate_hz()); 2];
            let smooth: Vec<_> =
                run.iter().map(|at| second.step(first.step(of(at).into()))).collect();
            let spaced: Vec<_> = smooth.into_iter().step_by(stride).map(Pose::from).collect();
            spaced.windows(3).map(|at| at[0] - 2.0 * at[1] + at[2]).collect()
        };
        let (poses, commands) = (bends(|at| at.pose), bends(|at| at.command));
        let (mut normal, mut right) =
            (SMatrix::<f64, 12, 12>::zeros(), SMatrix::<f64, 12, 6>::zeros());
        for (&[before, now, after], command) in
            poses.array_windows().zip(commands.iter().skip(1)).skip(settled)
        {
            let (slope, bend) = ((after - before) / 2.0, after - 2.0 * now + before);
            let rates = SVector::<f64, 12>::from_iterator(slope.iter().chain(&bend).copied());
            normal += rates * rates.transpose();
            right += rates * (command - now).transpose();
        }
        let terms = normal.cholesky()?.solve(&right).transpose();
        Some(Self {
            first_s: terms.fixed_columns::<6>(0) * step_s,
            second_s2: terms.fixed_columns::<6>(6) * step_s.powi(2),
        })
    }
}
