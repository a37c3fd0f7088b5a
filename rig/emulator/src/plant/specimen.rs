//! A specimen file's `[emulation]` table: what is truly on the platform, or under it.

use nalgebra::{Matrix3, Vector3};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{
    Angle, Area, Damping, Force, Hardening, Inertia, Length, Mass, Positive, Ratio, Stiffness, Xyz,
};
use shakedown_rig::{Rig, RigidBody, Specimen};

use super::air::{AerodynamicShape, AerodynamicSurface, WindModel};
use super::column::{CrushColumn, ForceLaw};
use super::measuring_points::{MeasuringPoints, POINT_KEYS};
use super::rotor::TurbineTable;
use super::sprung_masses::SprungMasses;
use super::standing_body::{BodyTable, CentreOfPressure, StandingBody};
use super::{FASTEST_RAD_S, PlantSettings};

/// A turbine whose file gives no inertia has these radii of gyration, in hub heights.
const TURBINE_GYRATION: Vector3<f64> = Vector3::new(0.3, 0.28, 0.13);

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SpecimenKind {
    Rigid,
    MassOnSole,
    StandingPerson,
    StandingBody,
    Heel,
    Steel,
    Turbine,
    Boat,
    BridgeDeck,
}

/// The keys that every kind has. True values are given where they differ from the stated ones.
#[derive(Deserialize)]
struct CommonKeys {
    kind: SpecimenKind,
    mass: Option<Positive<Mass>>,
    centre_of_gravity: Option<Xyz<Length>>,
    inertia: Option<Xyz<Positive<Inertia>>>,
    #[serde(default)]
    turbulence: Ratio,
}

fn own_keys<T: DeserializeOwned>(document: &Document) -> Result<T, DocumentError> {
    let common = ["kind", "mass", "centre_of_gravity", "inertia", "turbulence"];
    document.section("emulation", &[&common[..], &POINT_KEYS].concat())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NoKeys {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SoleTable {
    stiffness: Xyz<Positive<Stiffness>>,
    damping: Xyz<Positive<Damping>>,
    #[serde(default)]
    softening: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HeelTable {
    gap: Positive<Length>,
    stiffness: Positive<Stiffness>,
    hardening: Option<Hardening>,
    #[serde(default)]
    loss: f64,
    #[serde(default)]
    softening: f64,
    breaks_at: Option<Positive<Force>>,
    #[serde(default)]
    rate_stiffening: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SteelTable {
    gap: Positive<Length>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoatTable {
    sail_area: Positive<Area>,
    centre_of_effort: Xyz<Length>,
    wind_angle: Angle,
    trim: Angle,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeckTable {
    chord: Positive<Length>,
    span: Positive<Length>,
    drag: f64,
    lift_slope: f64,
    moment_slope: f64,
}

/// A specimen as it truly is.
#[derive(Debug)]
pub(super) struct EmulatedSpecimen {
    /// What is fixed to the platform.
    pub body: RigidBody,
    /// What is sprung on it.
    pub sprung_masses: SprungMasses,
    pub centre_of_pressure: CentreOfPressure,
    pub points: MeasuringPoints,
    /// What stands on the column below.
    pub column: Option<CrushColumn>,
    pub air: WindModel,
    pub accelerometer_m: Vector3<f64>,
}

impl EmulatedSpecimen {
    pub(super) fn read(
        rig: &Rig,
        document: Option<&Document>,
        settings: &PlantSettings,
        seed: u64,
    ) -> Result<Self, DocumentError> {
        let stated = document.map_or(Ok(Specimen::none()), Specimen::from_document)?;
        let air = |turbulence, surface| {
            WindModel::new(
                rig.air_density_kg_m3.unwrap_or_default(),
                stated.wind_m_s,
                turbulence,
                surface,
                seed,
            )
        };
        let plain = Self {
            body: stated.body,
            sprung_masses: SprungMasses::default(),
            centre_of_pressure: CentreOfPressure::default(),
            points: MeasuringPoints::default(),
            column: None,
            air: air(0.0, None),
            accelerometer_m: stated.accelerometer_m,
        };
        let Some(document) = document.filter(|document| document.has("emulation")) else {
            return Ok(plain);
        };

        let plain = Self { points: MeasuringPoints::read(document, Vec::new())?, ..plain };
        let header: CommonKeys = document.section("emulation", &[])?;
        let turbulence = header.turbulence.si();
        document.ensure(
            (0.0..=0.3).contains(&turbulence),
            "emulation.turbulence",
            "write an intensity from 0 to \"30 %\"",
        )?;
        let body = RigidBody {
            mass_kg: header.mass.map_or(stated.body.mass_kg, |mass| mass.si()),
            centre_m: header.centre_of_gravity.map_or(stated.body.centre_m, |centre| centre.si()),
            inertia_kg_m2: header
                .inertia
                .map_or(stated.body.inertia_kg_m2, |inertia| Matrix3::from_diagonal(&inertia.si())),
        };
        let on_column = |law, gap: Positive<Length>| {
            let message = "the emulated rig has no crush column: give it emulation.frame_stiffness";
            let frame_n_m =
                settings.frame_n_m.ok_or_else(|| document.error("emulation.kind", message))?;
            Ok::<_, DocumentError>(Some(CrushColumn::new(law, gap.si(), frame_n_m)))
        };
        let sprung = |sprung_masses: SprungMasses, plain| Self {
            body: RigidBody::point(body.mass_kg - sprung_masses.mass_kg()),
            sprung_masses,
            ..plain
        };
        let in_wind = |body, shape, at_m, plain| Self {
            body,
            air: air(turbulence, Some(AerodynamicSurface { shape, at_m })),
            ..plain
        };
        Ok(match header.kind {
            SpecimenKind::Rigid => own_keys(document).map(|NoKeys {}| Self {
                body,
                air: air(turbulence, None),
                ..plain
            })?,
            SpecimenKind::StandingPerson => own_keys(document)
                .map(|NoKeys {}| sprung(SprungMasses::standing_person(body.mass_kg), plain))?,
            SpecimenKind::StandingBody => {
                let StandingBody { masses, points, centre_of_pressure } =
                    own_keys::<BodyTable>(document)?.body(document, body.mass_kg, seed)?;
                let points = MeasuringPoints::read(document, points)?;
                Self { centre_of_pressure, points, ..sprung(masses, plain) }
            }
            SpecimenKind::MassOnSole => sprung(sole(document, body.mass_kg)?, plain),
            SpecimenKind::Steel => Self {
                body: RigidBody::default(),
                column: on_column(ForceLaw::STEEL, own_keys::<SteelTable>(document)?.gap)?,
                ..plain
            },
            SpecimenKind::Heel => {
                let table: HeelTable = own_keys(document)?;
                Self {
                    body: RigidBody::default(),
                    column: on_column(heel_law(document, &table)?, table.gap)?,
                    ..plain
                }
            }
            SpecimenKind::Turbine => {
                let rotor = own_keys::<TurbineTable>(document)?.rotor(document)?;
                let usual = Matrix3::from_diagonal(
                    &(TURBINE_GYRATION * rotor.hub_m.z)
                        .map(|radius_m| body.mass_kg * radius_m * radius_m),
                );
                let inertia_kg_m2 =
                    if body.inertia_kg_m2 == Matrix3::zeros() { usual } else { body.inertia_kg_m2 };
                let mut air = air(turbulence, None);
                air.rotor = Some(rotor);
                Self { body: RigidBody { inertia_kg_m2, ..body }, air, ..plain }
            }
            SpecimenKind::Boat => {
                let table: BoatTable = own_keys(document)?;
                let shape = AerodynamicShape::Sail {
                    area_m2: table.sail_area.si(),
                    chord_rad: table.trim.si() - table.wind_angle.si(),
                };
                in_wind(body, shape, table.centre_of_effort.si(), plain)
            }
            SpecimenKind::BridgeDeck => {
                let DeckTable { chord, span, drag, lift_slope, moment_slope } = own_keys(document)?;
                let is_sound = [drag, lift_slope, moment_slope]
                    .iter()
                    .all(|coefficient| coefficient.abs() <= 20.0);
                document.ensure(
                    is_sound,
                    "emulation",
                    "write coefficients and slopes between -20 and 20",
                )?;
                in_wind(
                    body,
                    AerodynamicShape::Deck {
                        chord_m: chord.si(),
                        span_m: span.si(),
                        drag,
                        lift_slope,
                        moment_slope,
                    },
                    body.centre_m,
                    plain,
                )
            }
        })
    }
}

fn ensure_share(document: &Document, key: &str, share: f64) -> Result<(), DocumentError> {
    document.ensure(
        (0.0..=0.9).contains(&share),
        &format!("emulation.{key}"),
        "write a share from 0 to 0.9",
    )
}

fn sole(document: &Document, mass_kg: f64) -> Result<SprungMasses, DocumentError> {
    let table: SoleTable = own_keys(document)?;
    let (k, c) = (table.stiffness.si(), table.damping.si());
    let fastest = FASTEST_RAD_S;
    let too =
        |what| format!("this sole is too {what} for its mass to emulate: use kind = \"rigid\"");
    document.ensure(k.max() / mass_kg < fastest * fastest, "emulation.stiffness", too("stiff"))?;
    document.ensure(c.max() / mass_kg < fastest, "emulation.damping", too("damped"))?;
    ensure_share(document, "softening", table.softening)?;
    Ok(SprungMasses::on_sole(mass_kg, k, c, table.softening))
}

fn heel_law(document: &Document, table: &HeelTable) -> Result<ForceLaw, DocumentError> {
    let hardening_n_m3 = table.hardening.map_or(0.0, Hardening::si);
    document.ensure(
        hardening_n_m3 >= 0.0,
        "emulation.hardening",
        "write zero or a positive value",
    )?;
    ensure_share(document, "loss", table.loss)?;
    ensure_share(document, "rate_stiffening", table.rate_stiffening)?;
    ensure_share(document, "softening", table.softening)?;
    Ok(ForceLaw {
        stiffness_n_m: table.stiffness.si(),
        hardening_n_m3,
        loss: table.loss,
        softening: table.softening,
        rate_stiffening: table.rate_stiffening,
        breaks_at_n: table.breaks_at.map_or(f64::INFINITY, |force| force.si()),
    })
}
