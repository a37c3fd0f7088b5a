//! A floater: a rigid body, what the water does to it, and its mooring.

mod drag;
mod drift;
mod excitation;
mod file;
mod members;
mod modes;
mod plausibility;
mod radiation;
mod statics;
mod wamit;

pub(crate) use drag::{DragStrip, MAX_STRIPS};
pub(crate) use drift::{DriftLoads, averaged};
pub(crate) use excitation::{HeadingTable, Phasors};
use members::SlenderBody;
use nalgebra::{Matrix3, Rotation3};
use radiation::Radiation;
pub(crate) use radiation::RadiationMemory;
use shakedown_base::document::Document;
use shakedown_base::units::GRAVITY_M_S2;
pub use statics::NoEquilibrium;

use crate::frame::{angular, displacement_of, force_at, join};
use crate::mooring::Mooring;
use crate::turbine::Turbine;
use crate::waves::Water;
use crate::{Matrix6, Vector3, Vector6};

/// The floater's own mass, in its own axes.
#[derive(Debug, Clone)]
pub(crate) struct FloaterBody {
    mass_kg: f64,
    centre_m: Vector3,
    /// About the centre of gravity.
    inertia_kg_m2: Matrix3<f64>,
}

/// A weight's share of a hydrostatic stiffness, as WAMIT adds it, from the weight times its place.
pub(crate) fn weight_stiffness(moment_nm: &Vector3) -> Matrix6 {
    let mut stiffness = Matrix6::zeros();
    (stiffness[(3, 3)], stiffness[(4, 4)]) = (-moment_nm.z, -moment_nm.z);
    (stiffness[(3, 5)], stiffness[(4, 5)]) = (moment_nm.x, moment_nm.y);
    stiffness
}

/// The part of the floater that the potential flow describes.
#[derive(Debug, Clone, Copy)]
struct Hull {
    volume_m3: f64,
    /// The centre of buoyancy.
    centre_m: Vector3,
    hydrostatics: Matrix6,
    /// At infinite frequency.
    added_mass: Matrix6,
}

impl FloaterBody {
    fn weight_moment_nm(&self) -> Vector3 {
        self.centre_m * self.mass_kg * GRAVITY_M_S2
    }

    /// The same body in the earth's axes.
    pub(crate) fn turned(&self, attitude: &Rotation3<f64>) -> Self {
        Self {
            mass_kg: self.mass_kg,
            centre_m: attitude * self.centre_m,
            inertia_kg_m2: attitude * self.inertia_kg_m2 * attitude.inverse(),
        }
    }

    /// The mass matrix about the origin.
    pub(crate) fn mass(&self) -> Matrix6 {
        let arm = self.centre_m.cross_matrix();
        let mut mass = Matrix6::from_diagonal_element(self.mass_kg);
        mass.fixed_view_mut::<3, 3>(3, 0).copy_from(&(arm * self.mass_kg));
        mass.fixed_view_mut::<3, 3>(0, 3).copy_from(&(arm * -self.mass_kg));
        mass.fixed_view_mut::<3, 3>(3, 3)
            .copy_from(&(self.inertia_kg_m2 - arm * arm * self.mass_kg));
        mass
    }

    /// The centrifugal and gyroscopic load of turning.
    pub(crate) fn whirl(&self, velocity: &Vector6) -> Vector6 {
        let spin = angular(velocity);
        let centripetal_n = spin.cross(&spin.cross(&self.centre_m)) * self.mass_kg;
        -force_at(&self.centre_m, centripetal_n)
            - join(Vector3::zeros(), spin.cross(&(self.inertia_kg_m2 * spin)))
    }
}

/// A floater that has been read, and found to float upright.
#[derive(Debug, Clone)]
pub struct Floater {
    name: String,
    document: Document,
    attachments: Vec<Document>,
    pub(crate) water: Water,
    pub(crate) body: FloaterBody,
    warnings: Vec<String>,
    omissions: Vec<String>,
    hull: Hull,
    members: SlenderBody,
    /// Of the hull and the members together, like the centre of buoyancy and the hydrostatics.
    pub(crate) volume_m3: f64,
    centre_of_buoyancy_m: Vector3,
    /// The stiffness of buoyancy alone, without the weight's.
    hydrostatics: Matrix6,
    extra_stiffness: Matrix6,
    preload: Vector6,
    pub(crate) linear_damping: Matrix6,
    pub(crate) quadratic_damping: Matrix6,
    pub(crate) radiation: Radiation,
    pub(crate) excitation: Option<HeadingTable>,
    pub(crate) drift: Option<DriftLoads>,
    pub(crate) strips: Vec<DragStrip>,
    pub(crate) mooring: Mooring,
    pub(crate) turbine: Turbine,
    /// The displacement in still water and still air.
    pub(crate) rest: Vector6,
    periods_s: Vector6,
}

impl Floater {
    /// The name that its file gives it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The floater file. That of an OpenFAST deck is the TOML that the deck was turned into.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The files that the floater file refers to.
    pub fn attachments(&self) -> &[Document] {
        &self.attachments
    }

    /// What looks wrong in its files, although they can be used.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What its OpenFAST deck has and the model leaves out, and what that changes.
    pub fn omissions(&self) -> &[String] {
        &self.omissions
    }

    /// The mass of the whole body, its centre of gravity, and its inertia about that centre.
    pub fn mass_properties(&self) -> (f64, Vector3, Matrix3<f64>) {
        (self.body.mass_kg, self.body.centre_m, self.body.inertia_kg_m2)
    }

    /// Whether its lines move as lumped masses. If not, they are quasi-static.
    pub fn has_dynamic_lines(&self) -> bool {
        self.mooring.is_dynamic
    }

    /// The indices of the lines that end on the floater.
    pub fn fairlead_lines(&self) -> Vec<usize> {
        self.mooring.fairlead_lines().collect()
    }

    /// How many mooring lines it has.
    pub fn line_count(&self) -> usize {
        self.mooring.lines.len()
    }

    /// The undamped period of the mode that each motion leads; infinite if nothing restores it.
    pub fn periods_s(&self) -> Vector6 {
        self.periods_s
    }

    /// The mass matrix about the origin, upright, with the added mass at infinite frequency.
    pub fn mass(&self) -> Matrix6 {
        self.body.mass() + self.radiation.mass_at_infinity
    }

    /// Each line's tension at the end that is nearer to the floater, with the floater held at `pose`.
    pub fn tensions_n(&self, pose: &Vector6) -> Option<Vec<f64>> {
        Some(self.mooring.at_rest(&displacement_of(pose))?.tensions_n)
    }

    /// Weight, buoyancy, preload and extra stiffness, in the earth's axes.
    pub(crate) fn restoring(&self, displacement: &Vector6, attitude: &Rotation3<f64>) -> Vector6 {
        let up = Vector3::z() * GRAVITY_M_S2;
        force_at(&(attitude * self.body.centre_m), up * -self.body.mass_kg)
            + force_at(&self.centre_of_buoyancy_m, up * self.water.density_kg_m3 * self.volume_m3)
            + self.preload
            - (self.hydrostatics + self.extra_stiffness) * displacement
    }

    /// Strip drag and added damping, in a current and with the waves' velocity at each strip.
    pub(crate) fn drag(
        &self,
        attitude: &Rotation3<f64>,
        velocity: &Vector6,
        current_m_s: Vector3,
        waves_m_s: impl Fn(usize) -> Vector3,
    ) -> Vector6 {
        let through_water = velocity - join(current_m_s, Vector3::zeros());
        let mut load = -self.linear_damping * velocity
            - self.quadratic_damping * through_water.map(|speed| speed * speed.abs());
        for (index, strip) in self.strips.iter().enumerate() {
            load += strip.load(attitude, velocity, current_m_s + waves_m_s(index));
        }
        load
    }
}
