//! How good a mechanism is at a pose, or at the worst of several.

use nalgebra::Matrix6;
use shakedown_rig::{Dof, Limit, LimitUsage, Mechanism, OutOfReach, Pose, attitude, join, square};

/// The worst of each measure over some poses. One that is out of reach adds only to `needs`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct KinematicQuality {
    /// The lowest and highest ratio of the Jacobian's smallest singular value to its largest.
    pub conditioning: Option<[f64; 2]>,
    /// The largest link load from unit forces and moments together.
    pub force_multiplication: Option<f64>,
    /// The most that is asked of each kind of limit.
    pub needs: Vec<LimitUsage>,
}

impl KinematicQuality {
    /// The quality at one pose, by the mechanism's own limits.
    pub fn at(mechanism: &dyn Mechanism, pose: &Pose) -> Self {
        let measure = || {
            let (mut needs, ratio) = (Vec::new(), conditioning(mechanism, pose)?);
            mechanism.constrain(pose, &mut |need| needs.push(need))?;
            Ok(Self {
                conditioning: Some([ratio; 2]),
                force_multiplication: Some(force_multiplication(mechanism, pose)?),
                needs: LimitUsage::worst_of_each(needs),
            })
        };
        measure().unwrap_or_else(|OutOfReach { leg }| Self {
            needs: vec![LimitUsage {
                limit: Limit::Reach(leg),
                needed: f64::INFINITY,
                allowed: 1.0,
            }],
            ..Self::default()
        })
    }

    /// The worse of two in each measure.
    pub fn and(self, other: Self) -> Self {
        let ratios = self.conditioning.into_iter().chain(other.conditioning);
        let loads = self.force_multiplication.into_iter().chain(other.force_multiplication);
        Self {
            conditioning: ratios.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
            force_multiplication: loads.reduce(f64::max),
            needs: LimitUsage::worst_of_each(self.needs.into_iter().chain(other.needs)),
        }
    }

    /// Whether every limit holds.
    pub fn fits(&self) -> bool {
        self.needs.iter().all(LimitUsage::fits)
    }

    /// The limit that is used most.
    pub fn tightest(&self) -> Option<LimitUsage> {
        self.needs.iter().copied().max_by(|a, b| a.share().total_cmp(&b.share()))
    }

    /// The largest angle of a joint from the middle of its range, if the mechanism limits that.
    pub fn joint_angle_rad(&self) -> Option<f64> {
        self.need_like(Limit::JointAngle(0)).map(|need| need.needed)
    }

    /// The smallest gap between two links' axes, if the mechanism limits that.
    pub fn clearance_m(&self) -> Option<f64> {
        self.need_like(Limit::LinkClearance(0, 0)).map(|need| need.allowed)
    }

    fn need_like(&self, limit: Limit) -> Option<&LimitUsage> {
        self.needs.iter().find(|need| need.limit.is_like(limit))
    }
}

/// An angle counts as the arc that it turns the platform's joints through, at their mean radius.
pub(crate) fn conditioning(mechanism: &dyn Mechanism, pose: &Pose) -> Result<f64, OutOfReach> {
    let (legs, dofs) = (mechanism.legs(), mechanism.dofs());
    let radius_m = legs.iter().map(|leg| leg.joint_m.norm()).sum::<f64>() / legs.len() as f64;
    let mut jacobian = mechanism.jacobian(pose)?;
    jacobian.columns_mut(Dof::Roll.index(), 3).unscale_mut(radius_m);
    if !jacobian.sum().is_finite() {
        return Ok(0.0);
    }
    let jacobian = square(&jacobian, dofs).view((0, 0), (dofs.len(), dofs.len())).into_owned();
    let gains = jacobian.try_svd(false, false, f64::EPSILON, 200).map(|svd| svd.singular_values);
    Ok(gains.map_or(0.0, |gains| (gains.min() / gains.max()).max(0.0)))
}

fn force_multiplication(mechanism: &dyn Mechanism, pose: &Pose) -> Result<f64, OutOfReach> {
    let (sliders_m, to_world) = (mechanism.inverse(pose)?, attitude(pose));
    let mut wrenches = Matrix6::zeros();
    for (axis, leg) in mechanism.legs().iter().enumerate() {
        let along = leg.link(&pose.xyz(), &to_world, sliders_m[axis]).normalize();
        wrenches.set_row(axis, &join(along, (to_world * leg.joint_m).cross(&along)).transpose());
    }
    let loads = square(&wrenches, mechanism.dofs()).try_inverse();
    Ok(loads.map_or(f64::INFINITY, |loads| {
        loads.abs().row_sum().columns(0, mechanism.legs().len()).max()
    }))
}
