//! The points at which mooring lines end: anchors, fairleads, and free points such as joints, clump
//! weights and buoys.

use shakedown_base::units::GRAVITY_M_S2;

use crate::Vector3;
use crate::waves::Water;

/// An anchor this near the seabed, as a share of the depth, is on it.
const SEABED_TOLERANCE: f64 = 1e-3;

/// What holds a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PointKind {
    Anchor,
    Fairlead,
    Free(PointBody),
}

/// The clump weight or the buoy at a free point. A plain joint has zeros.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PointBody {
    pub(super) mass_kg: f64,
    pub(super) volume_m3: f64,
    /// The drag coefficient times the area.
    pub(super) drag_area_m2: f64,
    pub(super) added_mass_coefficient: f64,
    /// A steady force besides weight and buoyancy.
    pub(super) force_n: Vector3,
}

impl PointBody {
    /// The steady force at the height `z_m`. A buoy is taken as a cube, which loses its buoyancy as
    /// it rises through the surface.
    pub(super) fn steady_force_n(&self, z_m: f64, water: &Water) -> Vector3 {
        let submerged = (0.5 - z_m / self.volume_m3.cbrt().max(1e-3)).clamp(0.0, 1.0);
        let lifted_kg = submerged * self.volume_m3 * water.density_kg_m3 - self.mass_kg;
        self.force_n + Vector3::z() * lifted_kg * GRAVITY_M_S2
    }
}

/// One end of one or more lines.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MooringPoint {
    pub(super) kind: PointKind,
    /// A fairlead is in the floater's axes. For a free point this is a guess of where it rests.
    pub(super) at_m: Vector3,
}

impl MooringPoint {
    /// The point, if it can be in this `water`.
    pub(super) fn new(kind: PointKind, mut at_m: Vector3, water: &Water) -> Result<Self, String> {
        let (height_m, tolerance_m) = (at_m.z + water.depth_m, SEABED_TOLERANCE * water.depth_m);
        match kind {
            PointKind::Free(body) => {
                let sizes =
                    [body.mass_kg, body.volume_m3, body.drag_area_m2, body.added_mass_coefficient];
                if sizes.iter().any(|&size| size < 0.0) {
                    return Err("the point's mass, volume or drag is negative: mend it".to_owned());
                }
                at_m.z = at_m.z.max(-water.depth_m);
            }
            _ if height_m < -tolerance_m || kind == PointKind::Fairlead && height_m <= 0.0 => {
                return Err(format!(
                    "an end of the line is at z = {} m, under the seabed at {} m: \
                     check `water_depth`",
                    at_m.z, -water.depth_m
                ));
            }
            PointKind::Anchor if at_m.z > 0.1 * water.depth_m => {
                let cause =
                    "the anchor is far above the water: z points up, so depths are negative";
                return Err(cause.to_owned());
            }
            PointKind::Anchor if height_m <= tolerance_m => at_m.z = -water.depth_m,
            _ => {}
        }
        Ok(Self { kind, at_m })
    }

    pub(super) fn body(&self) -> Option<&PointBody> {
        if let PointKind::Free(body) = &self.kind { Some(body) } else { None }
    }
}
