//! The wind across a rotor's disc, and the load that it gives.
//!
//! Each quarter of the disc is loaded as if the whole rotor met that quarter's wind. So a disc that
//! turns in yaw or pitch meets more wind on one side than on the other, which damps the motion.

use std::f64::consts::FRAC_PI_4;

use crate::frame::{FloaterKinematics, force_at, rate_at};
use crate::wind::{Wind, WindChange};
use crate::{Vector3, Vector6};

/// Where a rotor is, in the floater's axes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RotorDisc {
    pub(crate) hub_m: Vector3,
    pub(crate) radius_m: f64,
    /// The shaft's direction, downwind.
    pub(crate) shaft: Vector3,
}

/// The wind along the shaft at four points of the disc, relative to each.
pub(crate) struct DiscFlow {
    disc: RotorDisc,
    density_kg_m3: f64,
    points: [(Vector3, f64); 4],
}

pub(crate) struct DiscLoads {
    /// The thrust, as a load about the origin in the floater's axes.
    pub(crate) thrust: Vector6,
    pub(crate) torque_nm: f64,
}

impl DiscFlow {
    pub(crate) fn new(
        disc: RotorDisc,
        floater: &FloaterKinematics,
        wind: &Wind,
        change: &WindChange,
    ) -> Self {
        // Blades taper as about 1/r, so each metre of them answers a change of the wind equally.
        // This ring has that line's mean square radius.
        let side = wind.nacelle * Vector3::y();
        let [side_m, up_m] =
            [side, disc.shaft.cross(&side)].map(|it| it * disc.radius_m / 3_f64.sqrt());
        let (shaft, hub_m) = (floater.attitude * disc.shaft, floater.attitude * disc.hub_m);
        let point = |own_m: Vector3| {
            let offset_m = floater.attitude * own_m;
            let heights_m = [floater.displacement.z + hub_m.z + offset_m.z, disc.hub_m.z];
            let air_m_s = wind.direction * wind.speed_at_m_s(change, &offset_m, heights_m);
            (
                disc.hub_m + own_m,
                shaft.dot(&(air_m_s - rate_at(&(hub_m + offset_m), &floater.velocity))),
            )
        };
        Self {
            disc,
            density_kg_m3: wind.density_kg_m3,
            points: [side_m, -side_m, up_m, -up_m].map(point),
        }
    }

    /// `coefficients` gives those of thrust and torque in a wind along the shaft.
    pub(crate) fn loads(&self, coefficients: impl Fn(f64) -> [f64; 2]) -> DiscLoads {
        let mut loads = DiscLoads { thrust: Vector6::zeros(), torque_nm: 0.0 };
        for &(at_m, u) in &self.points {
            let pressure_n =
                0.5 * self.density_kg_m3 * FRAC_PI_4 * self.disc.radius_m.powi(2) * u * u.abs();
            let [thrust, torque] = coefficients(u);
            loads.thrust += force_at(&at_m, self.disc.shaft * thrust * pressure_n);
            loads.torque_nm += torque * pressure_n * self.disc.radius_m;
        }
        loads
    }
}
