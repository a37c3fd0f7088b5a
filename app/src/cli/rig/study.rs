//! What the studies of `shakedown rig workspace` have in common: their result, and a survey as JSON.

use serde::Serialize;
use serde_json::Value;
use shakedown_design::WorkspaceSummary;

use super::table;
use crate::{Error, Exit};

/// The result of a map, an envelope, a sweep or a search.
pub(super) struct DesignStudy {
    /// Its key in the JSON object.
    pub key: &'static str,
    /// The list under that key.
    pub rows: Value,
    /// What is printed without `--json`.
    pub text: String,
    pub exit: Exit,
}

impl DesignStudy {
    /// A study whose text is its rows as CSV.
    pub(super) fn table(
        key: &'static str,
        rows: impl Iterator<Item: Serialize>,
    ) -> Result<Self, Error> {
        let rows =
            rows.map(serde_json::to_value).collect::<Result<Vec<_>, _>>().map_err(Error::failed)?;
        Ok(Self { key, text: table::csv(&rows)?, rows: rows.into(), exit: Exit::Done })
    }
}

#[derive(Serialize)]
pub(super) struct SurveyJson {
    covered: f64,
    conditioning_min: Option<f64>,
    conditioning_max: Option<f64>,
    force_multiplication_max: Option<f64>,
    joint_angle_max_rad: Option<f64>,
    clearance_min_m: Option<f64>,
    rail_length_m: Option<f64>,
    overall_length_m: Option<f64>,
}

impl SurveyJson {
    pub(super) fn of(survey: &WorkspaceSummary) -> Self {
        let quality = &survey.quality;
        let length = |length_m: f64| quality.conditioning.map(|_| length_m);
        Self {
            covered: survey.covered,
            conditioning_min: quality.conditioning.map(|range| range[0]),
            conditioning_max: quality.conditioning.map(|range| range[1]),
            force_multiplication_max: quality.force_multiplication,
            joint_angle_max_rad: quality.joint_angle_rad(),
            clearance_min_m: quality.clearance_m(),
            rail_length_m: length(survey.rail_length_m()),
            overall_length_m: length(survey.overall_length_m()),
        }
    }
}
