//! The hexaglide: six sliders on rails along x, in mirrored pairs, under a platform with six freedoms.

use nalgebra::{Matrix6, Rotation3, Vector3};
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Force, Inertia, Length, Mass, Positive, Xyz};

use super::clearance::LineSegment;
use super::{Leg, Mechanism, MovingMasses, OutOfReach};
use crate::{Dof, Limit, LimitUsage, Pose, RigidBody, Sliders, attitude, join, turning_axes};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HexaglideTable {
    height: Positive<Length>,
    platform_mass: Positive<Mass>,
    platform_centre: Xyz<Length>,
    platform_inertia: Xyz<Positive<Inertia>>,
    slider_mass: Positive<Mass>,
    link_mass: Positive<Mass>,
    link_load: Positive<Force>,
    link_compression: Option<Positive<Force>>,
    joint_angle: Positive<Angle>,
    link_clearance: Positive<Length>,
    rail_clearance: Positive<Length>,
    force_multiplication: f64,
    leg: [LegTable; 3],
}

/// Where a slider runs: upwind or downwind of its platform joint.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SliderSide {
    Upwind,
    Downwind,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LegTable {
    link: Positive<Length>,
    rail: [Length; 2],
    slider: SliderSide,
    joint_radius: Positive<Length>,
    joint_bearing: Angle,
    joint_depth: Length,
    slider_axis: [f64; 3],
    platform_axis: [f64; 3],
}

/// What a leg has beyond its ends.
#[derive(Debug, Clone, Copy)]
struct LinkGeometry {
    length_m: f64,
    /// 1 if the slider is downwind of its joint, and -1 if upwind.
    side: f64,
    /// The middles of the two joints' ranges, pointing from slider to platform.
    slider_axis: Vector3<f64>,
    platform_axis: Vector3<f64>,
}

#[derive(Debug)]
pub(super) struct Hexaglide {
    legs: [Leg; 6],
    links: [LinkGeometry; 6],
    masses: MovingMasses,
    link_load_n: f64,
    link_compression_n: f64,
    joint_angle_rad: f64,
    link_clearance_m: f64,
    rail_clearance_m: f64,
    force_multiplication: f64,
}

/// One leg at one pose, in the world's axes.
#[derive(Clone, Copy, Default)]
struct PlacedLeg {
    slider_m: f64,
    /// From the tool point to the platform joint.
    arm_m: Vector3<f64>,
    /// The unit vector from the slider to that joint.
    along: Vector3<f64>,
}

impl Hexaglide {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: HexaglideTable = document.section("mechanism", &["kind"])?;
        let is_bound = file.force_multiplication >= 1.0 && file.force_multiplication.is_finite();
        document.ensure(
            is_bound,
            "mechanism.force_multiplication",
            "write a bound of 1 or more",
        )?;
        for (index, table) in file.leg.iter().enumerate() {
            let has_axes = [table.slider_axis, table.platform_axis]
                .iter()
                .all(|&axis| Vector3::from(axis).norm().is_normal());
            document.ensure(
                has_axes,
                &format!("mechanism.leg.{index}"),
                "a joint's axis needs a direction: write three numbers, not all zero",
            )?;
        }
        // Legs 6, 5 and 4 mirror 1, 2 and 3.
        let table = |leg: usize| {
            (&file.leg[leg.min(5 - leg)], Vector3::new(1.0, if leg < 3 { 1.0 } else { -1.0 }, 1.0))
        };
        let leg = |leg: usize| {
            let (table, mirror) = table(leg);
            let (radius_m, (sin, cos)) =
                (table.joint_radius.si(), table.joint_bearing.si().sin_cos());
            Leg {
                rail_m: Vector3::new(
                    0.0,
                    table.rail[0].si(),
                    table.rail[1].si() - file.height.si(),
                )
                .component_mul(&mirror),
                direction: Vector3::x(),
                joint_m: Vector3::new(radius_m * cos, radius_m * sin, -table.joint_depth.si())
                    .component_mul(&mirror),
            }
        };
        let link = |leg: usize| {
            let (table, mirror) = table(leg);
            let [slider_axis, platform_axis] = [table.slider_axis, table.platform_axis]
                .map(|axis| mirror.component_mul(&Vector3::from(axis)).normalize());
            LinkGeometry {
                length_m: table.link.si(),
                side: if matches!(table.slider, SliderSide::Downwind) { 1.0 } else { -1.0 },
                slider_axis,
                platform_axis,
            }
        };
        let platform = RigidBody {
            mass_kg: file.platform_mass.si(),
            centre_m: file.platform_centre.si(),
            inertia_kg_m2: nalgebra::Matrix3::from_diagonal(&file.platform_inertia.si()),
        };
        Ok(Self {
            legs: std::array::from_fn(leg),
            links: std::array::from_fn(link),
            masses: MovingMasses {
                platform,
                slider_kg: file.slider_mass.si(),
                link_kg: file.link_mass.si(),
            },
            link_load_n: file.link_load.si(),
            // Hexafloat's tubes buckle at half the load that they bear in tension.
            link_compression_n: file.link_compression.map_or(file.link_load.si() / 2.0, |n| n.si()),
            joint_angle_rad: file.joint_angle.si(),
            link_clearance_m: file.link_clearance.si(),
            rail_clearance_m: file.rail_clearance.si(),
            force_multiplication: file.force_multiplication,
        })
    }

    fn place(&self, pose: &Pose, to_world: &Rotation3<f64>) -> Result<[PlacedLeg; 6], OutOfReach> {
        let mut placed = [PlacedLeg::default(); 6];
        for (index, (leg, link)) in self.legs.iter().zip(&self.links).enumerate() {
            let arm_m = to_world * leg.joint_m;
            let d = pose.xyz() + arm_m - leg.rail_m;
            let run_squared = link.length_m * link.length_m - d.y * d.y - d.z * d.z;
            if run_squared.is_nan() || run_squared <= 0.0 || d.x.is_nan() {
                return Err(OutOfReach { leg: index });
            }
            let run_m = link.side * run_squared.sqrt();
            placed[index] = PlacedLeg {
                slider_m: d.x + run_m,
                arm_m,
                along: Vector3::new(-run_m, d.y, d.z) / link.length_m,
            };
        }
        Ok(placed)
    }

    /// The largest link load from unit forces and moments, and the link that bears it.
    fn force_multiplication(placed: &[PlacedLeg; 6]) -> (usize, f64) {
        let wrenches =
            Matrix6::from_columns(&placed.map(|leg| join(leg.along, leg.arm_m.cross(&leg.along))));
        wrenches.try_inverse().map_or((0, f64::INFINITY), |loads| loads.abs().column_sum().argmax())
    }
}

impl Mechanism for Hexaglide {
    fn dofs(&self) -> &'static [Dof] {
        &Dof::ALL
    }

    fn inverse(&self, pose: &Pose) -> Result<Sliders, OutOfReach> {
        Ok(self.place(pose, &attitude(pose))?.map(|leg| leg.slider_m).into())
    }

    /// A link keeps its length, so both its ends have the same speed along it.
    fn jacobian(&self, pose: &Pose) -> Result<Matrix6<f64>, OutOfReach> {
        let axes = turning_axes(pose);
        let row = |leg: PlacedLeg| {
            (join(leg.along, axes.tr_mul(&leg.arm_m.cross(&leg.along))) / leg.along.x).transpose()
        };
        Ok(Matrix6::from_rows(&self.place(pose, &attitude(pose))?.map(row)))
    }

    fn legs(&self) -> &[Leg] {
        &self.legs
    }

    fn masses(&self) -> MovingMasses {
        self.masses
    }

    fn link_load_n(&self) -> Option<f64> {
        Some(self.link_load_n)
    }

    fn link_compression_n(&self) -> Option<f64> {
        Some(self.link_compression_n)
    }

    fn constrain(&self, pose: &Pose, report: &mut dyn FnMut(LimitUsage)) -> Result<(), OutOfReach> {
        let to_world = attitude(pose);
        let placed = self.place(pose, &to_world)?;
        let links: [LineSegment; 6] = std::array::from_fn(|i| LineSegment {
            from: self.legs[i].rail_m + Vector3::x() * placed[i].slider_m,
            span: placed[i].along * self.links[i].length_m,
        });
        for (i, (link, leg)) in self.links.iter().zip(&placed).enumerate() {
            let cosine = leg
                .along
                .dot(&link.slider_axis)
                .min(leg.along.dot(&(to_world * link.platform_axis)));
            report(LimitUsage::new(
                Limit::JointAngle(i),
                cosine.clamp(-1.0, 1.0).acos(),
                self.joint_angle_rad,
            ));
            let rails = self.legs.iter().enumerate().filter(|rail| rail.0 != i);
            let to_rail_m = rails
                .map(|rail| links[i].distance_to_rail(&rail.1.rail_m))
                .fold(f64::INFINITY, f64::min);
            report(LimitUsage::new(Limit::RailClearance(i), self.rail_clearance_m, to_rail_m));
            let neighbours = (i + 1..6).map(|j| (j, links[i].distance_to(&links[j])));
            if let Some((j, gap_m)) = neighbours.min_by(|a, b| a.1.total_cmp(&b.1)) {
                report(LimitUsage::new(Limit::LinkClearance(i, j), self.link_clearance_m, gap_m));
            }
        }
        let (leg, multiplication) = Self::force_multiplication(&placed);
        report(LimitUsage::new(Limit::Singularity(leg), multiplication, self.force_multiplication));
        Ok(())
    }
}
