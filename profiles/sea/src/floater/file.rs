//! Reads a floater file, and refuses a floater that would sink or capsize.

use std::f64::consts::TAU;

use nalgebra::Matrix3;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{
    Density, GRAVITY_M_S2, Inertia, Length, Mass, Positive, Quantity, Xyz,
};

use super::drag::{self, ColumnTable};
use super::excitation::{HeadingTable, Symmetry};
use super::modes::NEUTRAL_RAD2_S2;
use super::wamit::WamitScaling;
use super::{Floater, FloaterBody, Radiation};
use crate::files::{AttachedFiles, WrittenMatrix};
use crate::mooring::{Mooring, MooringTable};
use crate::waves::Water;
use crate::{MOTIONS, Matrix6, Vector6};

const SEA_WATER_KG_M3: f64 = 1025.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FloaterFile {
    name: Option<String>,
    water_depth: Positive<Length>,
    water_density: Option<Positive<Density>>,
    displaced_volume: Quantity,
    centre_of_buoyancy: Option<Xyz<Length>>,
    freeboard: Option<Positive<Length>>,
    body: BodyTable,
    hydrodynamics: HydrodynamicsTable,
    #[serde(default)]
    mooring: MooringTable,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BodyTable {
    mass: Positive<Mass>,
    centre_of_gravity: Xyz<Length>,
    inertia: Xyz<Positive<Inertia>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HydrodynamicsTable {
    wamit: Option<String>,
    length_scale: Option<Positive<Length>>,
    hst_includes_weight: Option<bool>,
    #[serde(default)]
    opposite_phase: bool,
    #[serde(default)]
    symmetry: Symmetry,
    drift: Option<String>,
    added_mass: Option<WrittenMatrix>,
    hydrostatic_stiffness: Option<WrittenMatrix>,
    #[serde(default)]
    linear_damping: WrittenMatrix,
    #[serde(default)]
    quadratic_damping: WrittenMatrix,
    #[serde(default)]
    extra_stiffness: WrittenMatrix,
    #[serde(default)]
    column: Vec<ColumnTable>,
}

/// What potential flow gives, from either source.
struct Coefficients {
    hydrostatics: Matrix6,
    radiation: Radiation,
    excitation: Option<HeadingTable>,
    drift: Option<HeadingTable>,
}

/// The weight's share of a hydrostatic stiffness, as WAMIT adds it.
fn weight_stiffness(body: &FloaterBody) -> Matrix6 {
    let moment = body.centre_m * body.mass_kg * GRAVITY_M_S2;
    let mut stiffness = Matrix6::zeros();
    (stiffness[(3, 3)], stiffness[(4, 4)]) = (-moment.z, -moment.z);
    (stiffness[(3, 5)], stiffness[(4, 5)]) = (moment.x, moment.y);
    stiffness
}

impl HydrodynamicsTable {
    fn refuse(document: &Document, keys: &[&str], why: &str) -> Result<(), DocumentError> {
        keys.iter().try_for_each(|name| {
            let key = format!("hydrodynamics.{name}");
            document.ensure(!document.has(&key), &key, format!("`{name}` {why}: remove it"))
        })
    }

    fn plain(&self, document: &Document) -> Result<Coefficients, DocumentError> {
        let (mass, stiffness) =
            self.added_mass.zip(self.hydrostatic_stiffness).ok_or_else(|| {
                let fix = "add `wamit`, or both `added_mass` and `hydrostatic_stiffness`";
                document.error("hydrodynamics", format!("the coefficients are missing: {fix}"))
            })?;
        let keys = ["length_scale", "hst_includes_weight", "opposite_phase", "symmetry", "drift"];
        Self::refuse(document, &keys, "goes with `wamit` only")?;
        let radiation = Radiation::constant(mass.0);
        Ok(Coefficients { hydrostatics: stiffness.0, radiation, excitation: None, drift: None })
    }

    fn wamit(
        &self,
        stem: &str,
        files: &mut AttachedFiles,
        water: &Water,
        body: &FloaterBody,
    ) -> Result<Coefficients, DocumentError> {
        let document = files.document;
        Self::refuse(document, &["added_mass", "hydrostatic_stiffness"], "comes from `wamit`")?;
        let untold = |key| {
            let cause = format!("the key `{key}` is missing, and WAMIT's files do not say: add it");
            document.error("hydrodynamics.wamit", cause)
        };
        let length_m = self.length_scale.ok_or_else(|| untold("length_scale"))?.si();
        let has_weight = self.hst_includes_weight.ok_or_else(|| untold("hst_includes_weight"))?;
        let wamit = WamitScaling { density_kg_m3: water.density_kg_m3, length_m };
        let mut open = |ending| files.open("hydrodynamics.wamit", &format!("{stem}.{ending}"));
        let radiation = wamit.radiation(&open("1")?)?;
        let mut excitation = wamit.excitation(&open("3")?)?;
        let hydrostatics =
            wamit.stiffness(&open("hst")?)? - weight_stiffness(body) * f64::from(has_weight);
        if self.opposite_phase {
            excitation = excitation.conjugated();
        }
        let drift = self.drift.as_ref().map(|file| files.open("hydrodynamics.drift", file));
        let mut drift = drift.map(|file| wamit.drift(&file?)).transpose()?;
        for rose in drift.iter_mut().chain([&mut excitation]) {
            rose.symmetry = self.symmetry;
        }
        Ok(Coefficients { hydrostatics, radiation, excitation: Some(excitation), drift })
    }
}

impl Floater {
    /// Reads a floater file and the files that it names, and finds equilibrium and periods.
    pub fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: FloaterFile = document.parse()?;
        let mut files = AttachedFiles::beside(document);
        let density_kg_m3 = file.water_density.map_or(SEA_WATER_KG_M3, |density| density.si());
        let water = Water { depth_m: file.water_depth.si(), density_kg_m3 };
        let volume_m3 = file.displaced_volume.value_in("m^3").filter(|&volume| volume > 0.0);
        let volume_m3 = volume_m3.ok_or_else(|| {
            document.error("displaced_volume", "write a positive volume, such as \"8000 m^3\"")
        })?;
        let body = FloaterBody {
            mass_kg: file.body.mass.si(),
            centre_m: file.body.centre_of_gravity.si(),
            inertia_kg_m2: Matrix3::from_diagonal(&file.body.inertia.si()),
        };
        let table = &file.hydrodynamics;
        let Coefficients { hydrostatics, radiation, excitation, drift } = match &table.wamit {
            Some(stem) => table.wamit(stem, &mut files, &water, &body)?,
            None => table.plain(document)?,
        };
        let mut floater = Self {
            name: file.name.unwrap_or_else(|| document.name().to_owned()),
            document: document.clone(),
            body,
            volume_m3,
            centre_of_buoyancy_m: file.centre_of_buoyancy.map(|at| at.si()).unwrap_or_default(),
            hydrostatics,
            extra_stiffness: table.extra_stiffness.0,
            linear_damping: table.linear_damping.0,
            quadratic_damping: table.quadratic_damping.0,
            radiation,
            excitation,
            drift,
            strips: drag::strips(document, &table.column, &water)?,
            mooring: Mooring::read(&file.mooring, &mut files, &water)?,
            attachments: files.opened,
            water,
            rest: Vector6::zeros(),
            periods_s: Vector6::zeros(),
        };
        floater.check_coefficients()?;
        floater
            .check_afloat(file.freeboard.map_or(volume_m3.cbrt() / 2.0, |height| height.si()))?;
        floater.check_stable(&Vector6::zeros())?;
        floater.rest = floater
            .settle(Vector6::zeros(), [true; 6], |_| Vector6::zeros())
            .map_err(|cause| document.error("body.centre_of_gravity", cause.to_string()))?;
        let period_s = |square: f64| match square {
            ..NEUTRAL_RAD2_S2 => f64::INFINITY,
            _ => TAU / square.sqrt(),
        };
        floater.periods_s = floater.check_stable(&floater.rest)?.map(period_s);
        Ok(floater)
    }

    fn check_coefficients(&self) -> Result<(), DocumentError> {
        for (name, damping) in
            [("linear_damping", self.linear_damping), ("quadratic_damping", self.quadratic_damping)]
        {
            let cause = "negative damping would drive the floater: write zero or more";
            let key = format!("hydrodynamics.{name}");
            self.document.ensure(damping.diagonal().min() >= 0.0, &key, cause)?;
        }
        if let Some((omega, force)) = self.excitation.as_ref().map(HeadingTable::longest_wave) {
            let is_long = self.water.wave_number(omega) * self.volume_m3.cbrt() < 0.5;
            self.document.ensure(
                !is_long || force.im >= 0.0,
                "hydrodynamics.wamit",
                "in long waves the surge force should lead the wave by 90°, and here it lags: \
                 if the files have the time factor e^(-iωt), and only then, \
                 set `opposite_phase = true`",
            )?;
        }
        self.document.ensure(
            self.mass().cholesky().is_some(),
            "hydrodynamics",
            "mass and added mass together are not positive: check the added mass and its scale",
        )
    }

    fn check_afloat(&self, freeboard_m: f64) -> Result<(), DocumentError> {
        let upright = Vector6::zeros();
        let (load, stiffness) =
            self.static_load(&upright).zip(self.stiffness(&upright)).ok_or_else(|| {
                self.document.error("mooring", "a line has no solution: check its length and EA")
            })?;
        let displaced_t = self.water.density_kg_m3 * self.volume_m3 / 1e3;
        let carried_t = displaced_t - load[2] / GRAVITY_M_S2 / 1e3;
        let fail = |fate| {
            let cause = format!(
                "the floater would {fate}: with the mooring's pull it weighs {carried_t:.1} t, \
                 and it displaces {displaced_t:.1} t: check `mass` and `displaced_volume`"
            );
            Err(self.document.error("body.mass", cause))
        };
        if -load[2] > freeboard_m * stiffness[(2, 2)].max(0.0) {
            fail("sink")
        } else if carried_t < displaced_t / 2.0 && load[2] > freeboard_m * stiffness[(2, 2)] / 4.0 {
            fail("rise out of the water")
        } else {
            Ok(())
        }
    }

    /// ω² of each motion about `displacement`, if all are stable.
    fn check_stable(&self, displacement: &Vector6) -> Result<Vector6, DocumentError> {
        let squares = self.squared_frequencies(displacement).ok_or_else(|| {
            self.document.error("body", "the floater has no natural modes: check its numbers")
        })?;
        match squares.argmin() {
            (_, lowest) if lowest > -NEUTRAL_RAD2_S2 => Ok(squares),
            (motion @ (3 | 4), _) => Err(self.document.error(
                "body.centre_of_gravity",
                format!(
                    "the floater would capsize in {}: lower its centre of gravity, \
                     or check whether the hydrostatic stiffness includes the weight",
                    MOTIONS[motion]
                ),
            )),
            (motion, _) => Err(self.document.error(
                "hydrodynamics",
                format!("the stiffness in {} is negative: check its sign", MOTIONS[motion]),
            )),
        }
    }
}
