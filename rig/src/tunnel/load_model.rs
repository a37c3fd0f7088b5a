//! What a still-air run finds out about a model and the rig under it, and how that is kept.

use nalgebra::Matrix6;
use serde::{Deserialize, Serialize};
use shakedown_base::document::{Document, DocumentError};

use super::DriveLag;
use crate::{RigidBody, Wrench};

/// The longest delay that a balance may have.
pub(super) const LONGEST_DELAY_S: f64 = 0.02;

/// A lead beyond this would be no compensation, but a motion of its own.
const LONGEST_LAG_S: f64 = 0.1;

/// Everything in the balance's reading that is not the wind, and how the drives move under it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LoadModel {
    /// The model, with whatever of the balance is above its gauges.
    pub body: RigidBody,
    /// The reading with nothing on the balance.
    pub offset: Wrench,
    /// How long the balance trails the encoders.
    pub delay_s: f64,
    /// How the encoders trail the set-points.
    pub drive_lag: DriveLag,
    /// The rms that this left unexplained in the still-air run, over that of the fluctuating loads.
    pub residual: f64,
}

/// The keys carry their units, since a program writes them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LoadModelFile {
    mass_kg: f64,
    centre_of_gravity_m: [f64; 3],
    inertia_kg_m2: [[f64; 3]; 3],
    offset_n_and_nm: [f64; 6],
    delay_s: f64,
    /// By columns.
    drive_lag_s_and_s2: [[[f64; 6]; 6]; 2],
    residual: f64,
}

impl LoadModel {
    /// As TOML, with every digit.
    pub fn to_text(&self) -> String {
        let stored = LoadModelFile {
            mass_kg: self.body.mass_kg,
            centre_of_gravity_m: self.body.centre_m.into(),
            inertia_kg_m2: self.body.inertia_kg_m2.into(),
            offset_n_and_nm: self.offset.into(),
            delay_s: self.delay_s,
            drive_lag_s_and_s2: [self.drive_lag.first_s, self.drive_lag.second_s2].map(Into::into),
            residual: self.residual,
        };
        // Numbers and arrays of them always serialise.
        toml::to_string(&stored).unwrap_or_default()
    }

    /// Reads what [`Self::to_text`] wrote.
    pub fn from_document(document: &Document) -> Result<Self, DocumentError> {
        let stored: LoadModelFile = document.parse()?;
        let body = RigidBody {
            mass_kg: stored.mass_kg,
            centre_m: stored.centre_of_gravity_m.into(),
            inertia_kg_m2: stored.inertia_kg_m2.into(),
        };
        let [first_s, second_s2] = stored.drive_lag_s_and_s2.map(Matrix6::from);
        let model = Self {
            body,
            offset: stored.offset_n_and_nm.into(),
            delay_s: stored.delay_s,
            drive_lag: DriveLag { first_s, second_s2 },
            residual: stored.residual,
        };
        let numbers = body.centre_m.iter().chain(&body.inertia_kg_m2).chain(&model.offset);
        let is_sound =
            numbers.chain([&body.mass_kg]).all(|number| number.is_finite()) && body.mass_kg > 0.0;
        let is_within = |terms: Matrix6<f64>, most| terms.iter().all(|term| term.abs() <= most);
        let is_lag =
            is_within(first_s, LONGEST_LAG_S) && is_within(second_s2, LONGEST_LAG_S.powi(2));
        document.ensure(
            is_sound && is_lag && (0.0..=LONGEST_DELAY_S).contains(&model.delay_s),
            "",
            "these loads are damaged: identify them again",
        )?;
        Ok(model)
    }
}
