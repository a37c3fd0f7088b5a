//! The tilt table: a slider along x pitches a table about the tool point, through a rod.

use nalgebra::{Matrix3, Matrix6, Vector3};
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Inertia, Length, Mass, Positive, Xyz};

use super::{Leg, Mechanism, MovingMasses, OutOfReach};
use crate::{Dof, Limit, LimitUsage, Pose, RigidBody, Sliders, attitude};

/// The lever that stands for the dead point and all beyond it, so that the load stays a number.
const MIN_LEVER_M: f64 = 1e-6;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SliderCrankTable {
    joint_offset: Length,
    joint_depth: Length,
    rail_depth: Length,
    link_length: Positive<Length>,
    link_angle: Positive<Angle>,
    force_multiplication: f64,
    platform_mass: Positive<Mass>,
    platform_centre: Xyz<Length>,
    platform_inertia: Xyz<Positive<Inertia>>,
    slider_mass: Positive<Mass>,
    link_mass: Positive<Mass>,
}

#[derive(Debug)]
pub(super) struct SliderCrank {
    leg: [Leg; 1],
    link_m: f64,
    link_angle_rad: f64,
    force_multiplication: f64,
    /// The sign of the link's lever at home. Beyond the dead point it has the other.
    sense: f64,
    masses: MovingMasses,
}

/// The mechanism at one pitch.
struct PlacedLink {
    slider_m: f64,
    /// The unit vector from the slider to the table's joint.
    along: Vector3<f64>,
    /// The moment about the pivot of a unit thrust in the link.
    lever_m: f64,
}

impl SliderCrank {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: SliderCrankTable = document.section("mechanism", &["kind"])?;
        let table = Self {
            leg: [Leg {
                rail_m: -file.rail_depth.si() * Vector3::z(),
                direction: Vector3::x(),
                joint_m: -Vector3::new(file.joint_offset.si(), 0.0, file.joint_depth.si()),
            }],
            link_m: file.link_length.si(),
            link_angle_rad: file.link_angle.si(),
            force_multiplication: file.force_multiplication,
            sense: 1.0,
            masses: MovingMasses {
                platform: RigidBody {
                    mass_kg: file.platform_mass.si(),
                    centre_m: file.platform_centre.si(),
                    inertia_kg_m2: Matrix3::from_diagonal(&file.platform_inertia.si()),
                },
                slider_kg: file.slider_mass.si(),
                link_kg: file.link_mass.si(),
            },
        };
        let home = table.place(&Pose::zeros()).map_err(|_| {
            document.error("mechanism.link_length", "the link does not reach the rail: lengthen it")
        })?;
        document.ensure(
            (1.0..f64::INFINITY).contains(&(home.lever_m.abs() * table.force_multiplication)),
            "mechanism.force_multiplication",
            "at home the link's load for 1 N m is above this bound: raise it, or lower the joint",
        )?;
        Ok(Self { sense: home.lever_m.signum(), ..table })
    }

    fn place(&self, pose: &Pose) -> Result<PlacedLink, OutOfReach> {
        let [leg] = &self.leg;
        let joint_m = attitude(&Dof::Pitch.pose(pose[Dof::Pitch.index()])) * leg.joint_m;
        let rise_m = joint_m.z - leg.rail_m.z;
        let run_m = (self.link_m * self.link_m - rise_m * rise_m).sqrt();
        let along = Vector3::new(run_m, 0.0, rise_m) / self.link_m;
        (run_m > 0.0)
            .then(|| PlacedLink {
                slider_m: joint_m.x - run_m,
                along,
                lever_m: joint_m.cross(&along).y,
            })
            .ok_or(OutOfReach { leg: 0 })
    }
}

impl Mechanism for SliderCrank {
    fn dofs(&self) -> &'static [Dof] {
        &[Dof::Pitch]
    }

    fn inverse(&self, pose: &Pose) -> Result<Sliders, OutOfReach> {
        Ok(Sliders::ith(0, self.place(pose)?.slider_m))
    }

    fn jacobian(&self, pose: &Pose) -> Result<Matrix6<f64>, OutOfReach> {
        let PlacedLink { along, lever_m, .. } = self.place(pose)?;
        let mut jacobian = Matrix6::zeros();
        jacobian[(0, Dof::Pitch.index())] = lever_m / along.x;
        Ok(jacobian)
    }

    fn legs(&self) -> &[Leg] {
        &self.leg
    }

    fn masses(&self) -> MovingMasses {
        self.masses
    }

    /// The two singularities: the link square to its rail, and the link in line with the pivot.
    fn constrain(&self, pose: &Pose, report: &mut dyn FnMut(LimitUsage)) -> Result<(), OutOfReach> {
        let PlacedLink { along, lever_m, .. } = self.place(pose)?;
        report(LimitUsage::new(Limit::JointAngle(0), along.z.abs().asin(), self.link_angle_rad));
        let multiplication = (self.sense * lever_m).max(MIN_LEVER_M).recip();
        report(LimitUsage::new(Limit::Singularity(0), multiplication, self.force_multiplication));
        Ok(())
    }
}
