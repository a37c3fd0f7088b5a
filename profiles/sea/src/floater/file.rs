//! Reads a floater file, and refuses a floater that would sink or capsize.

use std::f64::consts::TAU;

use nalgebra::Matrix3;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{
    Density, GRAVITY_M_S2, Inertia, Length, Mass, Positive, Quantity, Xyz,
};

use super::drag::{self, ColumnTable};
use super::drift::DriftLoads;
use super::excitation::{HeadingTable, Symmetry};
use super::members::{self, MemberTable, PlateTable};
use super::modes::NEUTRAL_RAD2_S2;
use super::wamit::{FirstColumn, WamitScaling};
use super::{Floater, FloaterBody, Hull, Radiation, weight_stiffness};
use crate::deck::{self, Deck};
use crate::files::{AttachedFiles, WrittenMatrix};
use crate::mooring::MooringTable;
use crate::turbine::TurbineTable;
use crate::waves::Water;
use crate::{MOTIONS, Matrix6, Vector3, Vector6};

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
    turbine: Option<TurbineTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BodyTable {
    mass: Positive<Mass>,
    centre_of_gravity: Xyz<Length>,
    inertia: Xyz<Positive<Inertia>>,
    /// The inertia tensor's terms xy, xz and yz.
    #[serde(default)]
    inertia_coupling: [Inertia; 3],
}

impl BodyTable {
    fn body(&self) -> FloaterBody {
        let ([xy, xz, yz], own) = (self.inertia_coupling.map(Inertia::si), self.inertia.si());
        FloaterBody {
            mass_kg: self.mass.si(),
            centre_m: self.centre_of_gravity.si(),
            inertia_kg_m2: Matrix3::new(own.x, xy, xz, xy, own.y, yz, xz, yz, own.z),
        }
    }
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
    first_column: FirstColumn,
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
    preload: [f64; 6],
    #[serde(default)]
    column: Vec<ColumnTable>,
    #[serde(default)]
    member: Vec<MemberTable>,
    #[serde(default)]
    plate: Vec<PlateTable>,
}

/// What potential flow gives, from either source.
struct Coefficients {
    hydrostatics: Matrix6,
    radiation: Radiation,
    excitation: Option<HeadingTable>,
    drift: Option<DriftLoads>,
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
        let keys = [
            "length_scale",
            "hst_includes_weight",
            "opposite_phase",
            "first_column",
            "symmetry",
            "drift",
        ];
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
        let wamit = WamitScaling {
            density_kg_m3: water.density_kg_m3,
            length_m,
            first_column: self.first_column,
        };
        let mut open = |ending| files.open("hydrodynamics.wamit", &format!("{stem}.{ending}"));
        let radiation = wamit.radiation(&open("1")?)?;
        let mut excitation = wamit.excitation(&open("3")?)?;
        let hydrostatics = wamit.stiffness(&open("hst")?)?
            - weight_stiffness(&body.weight_moment_nm()) * f64::from(has_weight);
        let drift = self.drift.as_ref().map(|file| files.open("hydrodynamics.drift", file));
        let mut drift = drift.map(|file| wamit.drift(&file?)).transpose()?;
        if self.opposite_phase {
            (excitation, drift) = (excitation.conjugated(), drift.map(DriftLoads::conjugated));
        }
        excitation.symmetry = self.symmetry;
        let drift = drift.map(|drift| drift.with_symmetry(self.symmetry));
        Ok(Coefficients { hydrostatics, radiation, excitation: Some(excitation), drift })
    }
}

impl Floater {
    /// Reads a floater file or an OpenFAST deck, with the files that it names, and finds the
    /// equilibrium and the periods.
    pub fn read(document: &Document) -> Result<Self, DocumentError> {
        if !deck::is_deck(document) {
            return Self::read_toml(document);
        }
        let Deck { floater, omissions, files } = Deck::read(document, None)?;
        let mut floater = Self::read_toml(&document.with_text(floater)).map_err(|error| {
            // A line of the floater file that the deck was turned into would mean nothing here.
            let cause = format!(
                "{}. `shakedown floater --out` writes the deck as a floater file",
                error.message()
            );
            if error.file() == document.name() { document.error_in_file(cause) } else { error }
        })?;
        floater.attachments.extend(files);
        Ok(Self { omissions, ..floater })
    }

    fn read_toml(document: &Document) -> Result<Self, DocumentError> {
        let file: FloaterFile = document.parse()?;
        let mut files = AttachedFiles::beside(document);
        let density_kg_m3 = file.water_density.map_or(SEA_WATER_KG_M3, |density| density.si());
        let water = Water { depth_m: file.water_depth.si(), density_kg_m3 };
        let (table, body) = (&file.hydrodynamics, file.body.body());
        let mut strips = drag::strips(document, &table.column, &water)?;
        let members = members::read(document, (&table.member, &table.plate), &water, &mut strips)?;
        let is_volume = |&own: &f64| own >= 0.0 && own + members.volume_m3 > 0.0;
        let hull_m3 = file.displaced_volume.value_in("m^3").filter(is_volume).ok_or_else(|| {
            document.error("displaced_volume", "write a positive volume, such as \"8000 m^3\"")
        })?;
        let Coefficients { hydrostatics, radiation, excitation, drift } = match &table.wamit {
            Some(stem) => table.wamit(stem, &mut files, &water, &body)?,
            None => table.plain(document)?,
        };
        let centre_m = file.centre_of_buoyancy.map_or(Vector3::zeros(), |at| at.si());
        let volume_m3 = hull_m3 + members.volume_m3;
        let turbine = file.turbine.as_ref().map(|table| table.read(&mut files));
        let mut floater = Self {
            name: file.name.unwrap_or_else(|| document.name().to_owned()),
            document: document.clone(),
            warnings: Vec::new(),
            omissions: Vec::new(),
            body,
            hull: Hull {
                volume_m3: hull_m3,
                centre_m,
                hydrostatics,
                added_mass: radiation.mass_at_infinity,
            },
            volume_m3,
            centre_of_buoyancy_m: (centre_m * hull_m3 + members.moment_m4) / volume_m3,
            hydrostatics: hydrostatics + members.hydrostatics,
            extra_stiffness: table.extra_stiffness.0,
            preload: table.preload.into(),
            linear_damping: table.linear_damping.0,
            quadratic_damping: table.quadratic_damping.0,
            radiation,
            members,
            excitation,
            drift,
            strips,
            mooring: file.mooring.read(&mut files, &water)?,
            turbine: turbine.transpose()?.unwrap_or_default(),
            attachments: files.opened,
            water,
            rest: Vector6::zeros(),
            periods_s: Vector6::zeros(),
        };
        let warnings = floater.check_wamit(table.hst_includes_weight == Some(true))?;
        floater.radiation = floater.radiation.with_mass(floater.members.added_mass);
        let freeboard_m = file.freeboard.map_or(volume_m3.cbrt() / 2.0, |height| height.si());
        match (floater.find_rest(freeboard_m), warnings.first()) {
            (Ok(()), _) => Ok(Self { warnings, ..floater }),
            (Err(error), None) => Err(error),
            (Err(error), Some(likely_cause)) => Err(document.error(
                "hydrodynamics.wamit",
                format!("{likely_cause}. As it is, {}", error.message()),
            )),
        }
    }

    /// Finds the equilibrium and the periods of a floater that has them.
    fn find_rest(&mut self, freeboard_m: f64) -> Result<(), DocumentError> {
        self.check_coefficients()?;
        self.check_afloat(freeboard_m)?;
        self.check_stable(&Vector6::zeros())?;
        self.rest = self
            .settle(Vector6::zeros(), [true; 6], |_| Vector6::zeros())
            .map_err(|cause| self.document.error("body.centre_of_gravity", cause.to_string()))?;
        let period_s = |square: f64| match square {
            ..NEUTRAL_RAD2_S2 => f64::INFINITY,
            _ => TAU / square.sqrt(),
        };
        let squares = self.check_stable(&self.rest)?;
        // Slack lines restore nothing, whichever way they are modelled.
        let is_taut = self.mooring.is_dynamic && squares.min() > NEUTRAL_RAD2_S2;
        let refined = is_taut.then(|| self.squared_frequencies_with_dynamic_lines()).flatten();
        self.periods_s = refined.unwrap_or(squares).map(period_s);
        Ok(())
    }

    fn check_coefficients(&self) -> Result<(), DocumentError> {
        for (name, damping) in
            [("linear_damping", self.linear_damping), ("quadratic_damping", self.quadratic_damping)]
        {
            let cause = "negative damping would drive the floater: write zero or more";
            let key = format!("hydrodynamics.{name}");
            self.document.ensure(damping.diagonal().min() >= 0.0, &key, cause)?;
        }
        let is_finite = self.preload.iter().all(|load| load.abs() < 1e30);
        self.document.ensure(is_finite, "hydrodynamics.preload", "write six finite numbers")?;
        let is_body = self.body.inertia_kg_m2.cholesky().is_some();
        self.document.ensure(
            is_body,
            "body.inertia_coupling",
            "no body has this inertia: lower these terms",
        )?;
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
