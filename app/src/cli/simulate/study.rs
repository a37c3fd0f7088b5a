//! What `simulate` is asked to run: a sea profile, and perhaps a specimen's rotor at full scale.

use shakedown_base::document::Document;
use shakedown_engine::files_of;
use shakedown_profiles::{Profile, ProfileBody, full_scale_thrust, sea_channels};
use shakedown_recordings::{ChannelSpec, DataSource, RecordingHeader};
use shakedown_rig::{SPECIMENS, Specimen};
use shakedown_sea::{RotorThrust, SeaScenario, Vector6};

use crate::Error;
use crate::cli::print_aside;

/// The rig's cycle, so that a simulation and a test of one profile have the same samples.
const CYCLE_S: f64 = 1e-3;
const UNSCALED_STEP_S: f64 = 0.025;

pub(super) struct SimulationSetup {
    pub name: String,
    pub scenario: SeaScenario,
    pub thrust: Option<RotorThrust>,
    pub step_s: f64,
    profile: Document,
    files: Vec<(String, String)>,
}

/// The specimen's rotor, scaled up.
fn thrust(
    file: &Document,
    profile: &Profile,
    sea: &SeaScenario,
) -> Result<Option<RotorThrust>, Error> {
    let specimen = Specimen::from_document(file)?;
    if specimen.rotor.is_none() {
        print_aside(format_args!("note: {} has no [rotor], so the air is still", file.name()));
        return Ok(None);
    }
    let unscaled = "the specimen's rotor is a model's: add [scale] to size it up";
    let scale = sea.scale.ok_or_else(|| profile.document.error_in_file(unscaled))?;
    Ok(full_scale_thrust(&specimen, scale, None).filter(|_| !profile.still_air))
}

impl SimulationSetup {
    pub(super) fn load(profile: &str, specimen: Option<&str>) -> Result<Self, Error> {
        let profile = Profile::open(profile)?;
        let sea = match &profile.body {
            ProfileBody::Test(test) => test.sea().map(|scenario| (test, scenario.clone())),
            ProfileBody::Sequence(_) => None,
        };
        let no_sea = "only a sea can be simulated: use `run` for this";
        let (test, scenario) = sea.ok_or_else(|| profile.document.error("kind", no_sea))?;
        let specimen = specimen.map(|name| Document::open(name, SPECIMENS)).transpose()?;
        let thrust = specimen.as_ref().map(|specimen| thrust(specimen, &profile, &scenario));
        Ok(Self {
            thrust: thrust.transpose()?.flatten(),
            step_s: scenario.scale.map_or(UNSCALED_STEP_S, |scale| CYCLE_S * scale.time()),
            files: files_of(&**test, Some(&profile.document), specimen.as_ref()),
            scenario,
            name: profile.name,
            profile: profile.document,
        })
    }

    pub(super) fn start_pose(&self) -> Result<Vector6, Error> {
        let steady = |pose: &Vector6| self.thrust.map_or(Vector6::zeros(), |t| t.steady_load(pose));
        let refusal = |cause| self.profile.error("floater", format!("{cause}")).into();
        self.scenario.start_pose(steady).map_err(refusal)
    }

    pub(super) fn header(&self, seed: u64) -> RecordingHeader {
        let channel = |(name, unit)| ChannelSpec::new(name, unit, 1.0 / self.step_s);
        RecordingHeader {
            source: DataSource::Simulated,
            seed,
            operator: String::new(),
            notes: String::new(),
            software_version: env!("CARGO_PKG_VERSION").to_owned(),
            time_scale: 1.0,
            setup: self.files.clone(),
            channels: sea_channels(&self.scenario).into_iter().map(channel).collect(),
        }
    }
}
