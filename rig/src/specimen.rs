//! What is on the platform, as far as the operator knows it.

use std::f64::consts::FRAC_PI_4;

use nalgebra::{Matrix3, Vector3};
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError, Library};
use shakedown_base::units::{Area, Inertia, Length, Mass, Positive, Speed, Xyz};

use crate::RigidBody;
use crate::model_rotor::RotorKeys;

/// The built-in specimen files.
pub const SPECIMENS: Library = &[
    ("boot.toml", include_str!("../builtin/boot.toml")),
    ("person.toml", include_str!("../builtin/person.toml")),
    ("subject.toml", include_str!("../builtin/subject.toml")),
    ("heel.toml", include_str!("../builtin/heel.toml")),
    ("steel.toml", include_str!("../builtin/steel.toml")),
    ("turbine.toml", include_str!("../builtin/turbine.toml")),
    ("controlled-turbine.toml", include_str!("../builtin/controlled-turbine.toml")),
    ("boat.toml", include_str!("../builtin/boat.toml")),
    ("bridge-deck.toml", include_str!("../builtin/bridge-deck.toml")),
];

/// A specimen. Its file's `[emulation]` table is not here, so no controller can use it.
///
/// Points are in the platform's axes, from its tool point.
#[derive(Debug, Clone, PartialEq)]
pub struct Specimen {
    /// What the lab calls it.
    pub name: String,
    /// What the platform carries.
    pub body: RigidBody,
    /// Whether someone stands on the platform.
    pub person: bool,
    /// Where its accelerometer is.
    pub accelerometer_m: Vector3<f64>,
    /// The wind that it is to be tested in; zero for still air.
    pub wind_m_s: f64,
    /// The point that aerodynamic moments are given about.
    pub reference_m: Vector3<f64>,
    /// The area and length that coefficients are referred to.
    pub reference_size: Option<[f64; 2]>,
    /// The rotor that the engineer expects, if it is a turbine.
    pub rotor: Option<Rotor>,
}

/// A rotor that faces along x. [`ModelRotor`](crate::ModelRotor) has all that its table says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rotor {
    /// The hub.
    pub hub_m: Vector3<f64>,
    /// The swept area.
    pub area_m2: f64,
    /// The thrust over the swept area and the dynamic pressure.
    pub thrust_coefficient: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SpecimenFile {
    name: String,
    mass: Positive<Mass>,
    centre_of_gravity: Option<Xyz<Length>>,
    inertia: Option<Xyz<Positive<Inertia>>>,
    accelerometer: Option<Xyz<Length>>,
    #[serde(default)]
    person: bool,
    rotor: Option<RotorKeys>,
    #[serde(default)]
    aerodynamics: AerodynamicsTable,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct AerodynamicsTable {
    wind: Option<Speed>,
    reference_point: Option<Xyz<Length>>,
    reference_area: Option<Positive<Area>>,
    reference_length: Option<Positive<Length>>,
}

impl Specimen {
    /// Nothing on the platform.
    pub fn none() -> Self {
        Self {
            name: "Bare platform".to_owned(),
            body: RigidBody::default(),
            person: false,
            accelerometer_m: Vector3::zeros(),
            wind_m_s: 0.0,
            reference_m: Vector3::zeros(),
            reference_size: None,
            rotor: None,
        }
    }

    /// Checks a specimen file.
    pub fn from_document(document: &Document) -> Result<Self, DocumentError> {
        let file: SpecimenFile = document.section("", &["emulation"])?;
        let (rotor, air) = (file.rotor.as_ref(), &file.aerodynamics);
        let winds = [air.wind, rotor.and_then(|rotor| rotor.wind)];
        document.ensure(
            winds.contains(&None),
            "aerodynamics.wind",
            "[rotor] has the wind too: keep one of the two",
        )?;
        let wind_m_s = winds[0].or(winds[1]).map_or(0.0, Speed::si);
        let wind_key = if winds[0].is_some() { "aerodynamics.wind" } else { "rotor.wind" };
        let is_wind = wind_m_s == 0.0 || (1.0..=100.0).contains(&wind_m_s);
        document.ensure(is_wind, wind_key, "write 0 m/s for still air, or from 1 to 100 m/s")?;
        let has_both = air.reference_area.is_some() == air.reference_length.is_some();
        document.ensure(
            has_both,
            "aerodynamics",
            "coefficients need both `reference_area` and `reference_length`: add the other",
        )?;

        let diameter_m = rotor.map(|rotor| rotor.diameter.si());
        let plain = |rotor: &RotorKeys| {
            Ok::<_, DocumentError>(Rotor {
                hub_m: rotor.hub_m(),
                area_m2: FRAC_PI_4 * rotor.diameter.si().powi(2),
                thrust_coefficient: rotor.typical_coefficient(document, wind_m_s)?,
            })
        };
        let rotor = rotor.map(plain).transpose()?;
        let centre_m = file.centre_of_gravity.map_or(Vector3::zeros(), |centre| centre.si());
        let inertia_kg_m2 =
            Matrix3::from_diagonal(&file.inertia.map_or(Vector3::zeros(), |inertia| inertia.si()));
        let given_size = air
            .reference_area
            .zip(air.reference_length)
            .map(|(area, length)| [area.si(), length.si()]);
        Ok(Self {
            name: file.name,
            body: RigidBody { mass_kg: file.mass.si(), centre_m, inertia_kg_m2 },
            person: file.person,
            accelerometer_m: file
                .accelerometer
                .map(|at| at.si())
                .or(rotor.map(|rotor| rotor.hub_m))
                .unwrap_or(centre_m),
            wind_m_s,
            reference_m: air.reference_point.map_or(Vector3::zeros(), |at| at.si()),
            reference_size: given_size
                .or(rotor.zip(diameter_m).map(|(rotor, diameter_m)| [rotor.area_m2, diameter_m])),
            rotor,
        })
    }
}
