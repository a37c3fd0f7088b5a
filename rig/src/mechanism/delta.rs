//! The linear delta: three vertical sliders below a platform that only translates.

use std::f64::consts::TAU;

use nalgebra::{Matrix6, Vector2, Vector3};
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Length, Mass, Positive};

use super::{Leg, Mechanism, MovingMasses, OutOfReach};
use crate::{Dof, Pose, RigidBody, Sliders};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeltaTable {
    rail_radius: Positive<Length>,
    platform_radius: Positive<Length>,
    link_length: Positive<Length>,
    platform_mass: Positive<Mass>,
    slider_mass: Positive<Mass>,
}

#[derive(Debug)]
pub(super) struct LinearDelta {
    /// Each rail seen from above, measured from its platform joint at home.
    rails_m: [Vector2<f64>; 3],
    link_m: f64,
    /// How far the platform joints are above the sliders at home.
    home_rise_m: f64,
    legs: [Leg; 3],
    masses: MovingMasses,
}

impl LinearDelta {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: DeltaTable = document.section("mechanism", &["kind"])?;
        let span_m = file.rail_radius.si() - file.platform_radius.si();
        let link_m = file.link_length.si();
        document.ensure(
            span_m > 0.0 && span_m < link_m,
            "mechanism.link_length",
            "the links do not fit: rail_radius must exceed platform_radius, by less than a link",
        )?;
        let outwards = [0.0, TAU / 3.0, 2.0 * TAU / 3.0]
            .map(|angle: f64| Vector2::new(angle.cos(), angle.sin()));
        let home_rise_m = (link_m * link_m - span_m * span_m).sqrt();
        let leg = |outward: Vector2<f64>| Leg {
            rail_m: (file.rail_radius.si() * outward).push(-home_rise_m),
            direction: Vector3::z(),
            joint_m: (file.platform_radius.si() * outward).push(0.0),
        };
        Ok(Self {
            rails_m: outwards.map(|outward| span_m * outward),
            link_m,
            home_rise_m,
            legs: outwards.map(leg),
            // The short links are counted with the parts at their ends.
            masses: MovingMasses {
                platform: RigidBody::point(file.platform_mass.si()),
                slider_kg: file.slider_mass.si(),
                link_kg: 0.0,
            },
        })
    }

    /// The link of one leg as a vector from its slider to the platform.
    fn link(&self, leg: usize, pose: &Pose) -> Result<Vector3<f64>, OutOfReach> {
        let across = pose.xy() - self.rails_m[leg];
        let rise_squared = self.link_m * self.link_m - across.norm_squared();
        if rise_squared > 0.0 {
            Ok(across.push(rise_squared.sqrt()))
        } else {
            Err(OutOfReach { leg })
        }
    }
}

impl Mechanism for LinearDelta {
    fn dofs(&self) -> &'static [Dof] {
        &Dof::LINEAR
    }

    fn inverse(&self, pose: &Pose) -> Result<Sliders, OutOfReach> {
        let mut sliders = Sliders::zeros();
        for leg in 0..3 {
            sliders[leg] = pose.z + self.home_rise_m - self.link(leg, pose)?.z;
        }
        Ok(sliders)
    }

    /// The platform is one link away from three points: above the centre of their circle.
    fn forward(&self, sliders: &Sliders, _near: &Pose) -> Option<Pose> {
        let [first, second, third] =
            [0, 1, 2].map(|leg| self.rails_m[leg].push(sliders[leg] - self.home_rise_m));
        let (a, b) = (second - first, third - first);
        let normal = a.cross(&b);
        let to_centre = (a.norm_squared() * b - b.norm_squared() * a).cross(&normal)
            / (2.0 * normal.norm_squared());
        let height = (self.link_m * self.link_m - to_centre.norm_squared()).sqrt();
        let point = first + to_centre + height * normal.normalize();
        height.is_finite().then(|| Pose::new(point.x, point.y, point.z, 0.0, 0.0, 0.0))
    }

    fn jacobian(&self, pose: &Pose) -> Result<Matrix6<f64>, OutOfReach> {
        let mut jacobian = Matrix6::zeros();
        for leg in 0..3 {
            let link = self.link(leg, pose)?;
            jacobian.fixed_view_mut::<1, 3>(leg, 0).tr_copy_from(&(link / link.z));
        }
        Ok(jacobian)
    }

    fn legs(&self) -> &[Leg] {
        &self.legs
    }

    fn masses(&self) -> MovingMasses {
        self.masses
    }
}
