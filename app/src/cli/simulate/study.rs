//! What `simulate` is asked to run: a sea profile, and perhaps a specimen's rotor at full scale.

use std::path::Path;

use shakedown_base::document::Document;
use shakedown_engine::files_of;
use shakedown_profiles::{Profile, ProfileBody, TurbineStatistics, sea_channels, sea_with_model};
use shakedown_recordings::{ChannelSpec, DataSource, RecordingHeader};
use shakedown_rig::{ModelRotor, SPECIMENS, Specimen};
use shakedown_sea::{SeaScenario, SeaSimulation, SimulationError};

use crate::Error;
use crate::cli::print_aside;

/// The rig's cycle, so that a simulation and a test of one profile have the same samples.
const CYCLE_S: f64 = 1e-3;
const UNSCALED_STEP_S: f64 = 0.025;

pub(super) struct SimulationSetup {
    pub name: String,
    pub scenario: SeaScenario,
    pub step_s: f64,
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
            if rotor.is_none() {
                print_aside(format_args!(
                    "note: {} has no [rotor], so the air is still",
                    file.name()
                ));
            }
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
    pub(super) fn load(
        profile: &str,
        specimen: Option<&str>,
        library: Option<&Path>,
    ) -> Result<Self, Error> {
        let profile = Profile::open(profile)?;
        let sea = match &profile.body {
            ProfileBody::Test(test) => test.sea().map(|scenario| (test, scenario.clone())),
            ProfileBody::Sequence(_) => None,
        };
        let no_sea = "only a sea can be simulated: use `run` for this";
        let (test, scenario) = sea.ok_or_else(|| profile.document.error("kind", no_sea))?;
        let specimen = specimen.map(|name| Document::open(name, SPECIMENS)).transpose()?;
        let rotor = specimen.as_ref().map(ModelRotor::read).transpose()?.flatten();
        let mut scenario =
            with_rotor(&scenario, &profile, specimen.as_ref().map(|file| (file, rotor.as_ref())))?;
        if let Some(library) = library {
            let unused = "--controller needs a rotor with a `performance` table, and a wind: add them, or leave it out";
            scenario.has_controlled_rotor().then_some(()).ok_or_else(|| Error::refused(unused))?;
            scenario = scenario.with_controller_library(library);
        }
        let test = rotor.and_then(|rotor| test.with_rotor(&rotor)).unwrap_or_else(|| test.clone());
        Ok(Self {
            step_s: scenario.scale.map_or(UNSCALED_STEP_S, |scale| CYCLE_S * scale.time()),
            files: files_of(&*test, Some(&profile.document), specimen.as_ref()),
            scenario,
            name: profile.name,
            profile: profile.document,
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
