//! One sea to simulate: its profile, and perhaps a specimen's rotor at full scale.

use std::path::Path;
use std::sync::Arc;

use shakedown_base::document::Document;
use shakedown_profiles::{Profile, Test, TurbineStatistics, sea_channels, sea_with_model};
use shakedown_recordings::{ChannelSpec, DataSource, RecordingHeader};
use shakedown_rig::{ModelRotor, Specimen};
use shakedown_sea::{SeaScenario, SeaSimulation, SimulationError};

use crate::{Error, files_of};

/// The rig's cycle, so that a simulation and a test of one profile have the same samples.
const CYCLE_S: f64 = 1e-3;
const UNSCALED_STEP_S: f64 = 0.025;

pub(super) struct SimulationSetup {
    pub name: String,
    pub scenario: SeaScenario,
    pub step_s: f64,
    /// What the user should know about the choice of files.
    pub note: Option<String>,
    profile: Document,
    files: Vec<(String, String)>,
}

/// The sea with the rotor that is to feel the wind: the specimen's, scaled up, or else the floater's.
fn with_rotor(
    sea: &SeaScenario,
    profile: &Profile,
    model: Option<(&Document, Option<&ModelRotor>)>,
) -> Result<SeaScenario, Error> {
    let sea = match model {
        _ if profile.still_air => return Ok(sea.with_rotor(None)),
        Some((file, rotor)) => {
            let specimen = Specimen::from_document(file)?;
            let scaled = sea_with_model(sea, (&specimen, rotor), None);
            return Ok(scaled.map_err(|cause| profile.document.error_in_file(cause.to_string()))?);
        }
        None => sea.clone(),
    };
    let no_rotor = "no rotor feels this wind: give the floater a [turbine] with its `performance`, or give --specimen";
    profile.document.ensure(
        sea.has_rotor() || sea.wind_m_s().is_none_or(|m_s| m_s == 0.0),
        "wind",
        no_rotor,
    )?;
    Ok(sea)
}

impl SimulationSetup {
    pub(super) fn of(
        profile: &Profile,
        test: &Arc<dyn Test>,
        specimen: Option<&Document>,
        library: Option<&Path>,
    ) -> Result<Self, Error> {
        let no_sea = "only a sea can be simulated: use `run` for this";
        let scenario = test.sea().ok_or_else(|| profile.document.error("kind", no_sea))?;
        let rotor = specimen.map(ModelRotor::read).transpose()?.flatten();
        let mut scenario =
            with_rotor(scenario, profile, specimen.map(|file| (file, rotor.as_ref())))?;
        if let Some(library) = library {
            let unused = "--controller needs a rotor with a `performance` table, and a wind: add them, or leave it out";
            scenario.has_controlled_rotor().then_some(()).ok_or_else(|| Error::refused(unused))?;
            scenario = scenario.with_controller_library(library);
        }
        let test =
            rotor.as_ref().and_then(|rotor| test.with_rotor(rotor)).unwrap_or_else(|| test.clone());
        Ok(Self {
            step_s: scenario.scale.map_or(UNSCALED_STEP_S, |scale| CYCLE_S * scale.time()),
            files: files_of(&*test, Some(&profile.document), specimen),
            scenario,
            name: profile.name.clone(),
            note: (specimen.filter(|_| rotor.is_none() && !profile.still_air))
                .map(|file| format!("{} has no [rotor], so the air is still", file.name())),
            profile: profile.document.clone(),
        })
    }

    pub(super) fn start(&self, seed: u64) -> Result<SeaSimulation, Error> {
        self.scenario.simulation(seed, self.step_s).map_err(|cause| {
            let key = if matches!(cause, SimulationError::Controller(_)) {
                "controller"
            } else {
                "floater"
            };
            self.profile.error(key, cause.to_string()).into()
        })
    }

    pub(super) fn header(&self, seed: u64) -> RecordingHeader {
        let channel = |(name, unit)| ChannelSpec::new(name, unit, 1.0 / self.step_s);
        let turbine = TurbineStatistics::new(&self.scenario);
        RecordingHeader {
            source: DataSource::Simulated,
            seed,
            operator: String::new(),
            notes: String::new(),
            software_version: env!("CARGO_PKG_VERSION").to_owned(),
            time_scale: 1.0,
            setup: self.files.clone(),
            channels: sea_channels(&self.scenario)
                .into_iter()
                .chain(turbine.channels())
                .map(channel)
                .collect(),
        }
    }
}
