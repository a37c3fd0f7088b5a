//! The arguments that `check`, `run` and `simulate` share: the profile, the rig, the specimen, and who or what
//! is tested.

use std::path::{Path, PathBuf};

use shakedown_base::Labels;
use shakedown_base::document::{Document, KeySetting};
use shakedown_base::units::{Acceleration, DoseValue};
use shakedown_engine::{Campaign, CampaignSummary, StudyFolder, TestFiles, TestPlan};
use shakedown_profiles::{STUDIES, Study};
use shakedown_rig::DailyDose;

use crate::Error;

#[derive(Debug, clap::Args)]
pub(super) struct ProfileArgs {
    /// The profile, study or campaign: a file, the folder of one that has begun, or a name from `shakedown list`
    profile: String,
    /// What is on the platform: a file or a built-in name [default: nothing]
    #[arg(long)]
    specimen: Option<String>,
    /// Set a key of the profile, as in 'waves.height=3 m', or of the specimen, as in 'specimen.mass=9 kg'; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<KeySetting>,
}

impl ProfileArgs {
    /// The files of a test, with the keys set.
    pub(super) fn files(&self, rig: Option<&str>) -> Result<TestFiles, Error> {
        TestFiles::open(&self.profile, rig, self.specimen.as_deref())?.with(&self.settings)
    }

    /// The file of a study or a campaign, with the rig and the specimen of the command line.
    fn with_chosen_files(&self, document: &Document, rig: Option<&str>) -> Document {
        document.with_reference("rig", rig).with_reference("specimen", self.specimen.as_deref())
    }

    /// The campaign, if that is what is given.
    pub(super) fn campaign(&self, rig: Option<&str>) -> Result<Option<Campaign>, Error> {
        let read = |file| {
            Campaign::from_document(&self.with_chosen_files(&file, rig))?.with(&self.settings)
        };
        Campaign::find(&self.profile).map(read).transpose()
    }

    /// The folder of that campaign: `out`, or else the folder that is given in place of a file.
    pub(super) fn campaign_folder(&self, campaign: &Campaign, out: Option<&Path>) -> PathBuf {
        let given = Some(Path::new(&self.profile)).filter(|path| CampaignSummary::is_at(path));
        out.or(given).map_or_else(|| campaign.usual_folder().into(), Path::to_owned)
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct TestFileArgs {
    #[command(flatten)]
    pub names: ProfileArgs,
    /// The rig: a file or a built-in name [default: the profile's]
    #[arg(long)]
    rig: Option<String>,
    /// Let this library, with Bladed's DISCON interface, control the turbine. It is code, so give only one that you trust
    #[arg(long, value_name = "LIBRARY")]
    controller: Option<std::path::PathBuf>,
    /// The code of the person, whose dose is kept in the exposure log. In a study: only their runs
    #[arg(long, value_name = "ID")]
    subject: Option<String>,
    /// A label for the recording, such as footwear=barefoot; may be repeated
    #[arg(long = "label", value_name = "KEY=VALUE")]
    labels: Vec<String>,
    /// The person's A(8) today that is not in the exposure log, such as "0.2 m/s^2"
    #[arg(long, value_name = "A8")]
    earlier_a8: Option<Acceleration>,
    /// Their vibration dose value today that is not in the log, such as "4 m/s^1.75"
    #[arg(long, value_name = "VDV")]
    earlier_vdv: Option<DoseValue>,
}

impl TestFileArgs {
    /// The plan, and the dose that the person has had before it beside the logged one.
    pub(super) fn load(&self) -> Result<(TestPlan, DailyDose), Error> {
        let mut plan = self.names.files(self.rig.as_deref())?.plan()?;
        self.allow_controller(&mut plan)?;
        let earlier = self.earlier_dose()?;
        if earlier != DailyDose::default()
            && !plan.trials().any(|trial| trial.setup.specimen.person)
        {
            return Err(Error::refused(
                "an earlier dose is given, but the specimen is no person: give one with `person = true`",
            ));
        }
        Ok((plan, earlier))
    }

    pub(super) fn allow_controller(&self, plan: &mut TestPlan) -> Result<(), Error> {
        self.controller.iter().try_for_each(|library| plan.allow_controller_library(library))
    }

    pub(super) fn earlier_dose(&self) -> Result<DailyDose, Error> {
        let earlier = DailyDose {
            a8: self.earlier_a8.unwrap_or_default().si(),
            vdv: self.earlier_vdv.unwrap_or_default().si(),
        };
        if earlier.a8 < 0.0 || earlier.vdv < 0.0 {
            return Err(Error::refused("an earlier dose cannot be negative"));
        }
        Ok(earlier)
    }

    /// The labels, with the subject among them.
    pub(super) fn labels(&self) -> Result<Labels, Error> {
        let mut labels = Labels::from_pairs(self.labels.iter().map(String::as_str))?;
        self.subject.iter().try_for_each(|code| labels.insert(Labels::SUBJECT, code))?;
        Ok(labels)
    }

    /// The folder that is given in place of a file, if it is a study's.
    pub(super) fn study_folder(&self) -> Option<&Path> {
        Some(Path::new(&self.names.profile)).filter(|path| StudyFolder::is_at(path))
    }

    /// The campaign, if that is what is given.
    pub(super) fn campaign(&self) -> Result<Option<Campaign>, Error> {
        self.names.campaign(self.rig.as_deref())
    }

    /// The study, if that is what is given, with the rig and the specimen of these arguments.
    pub(super) fn study(&self) -> Result<Option<Study>, Error> {
        let document = match self.study_folder() {
            Some(folder) => Some(StudyFolder::study_in(folder)?.document),
            None => Document::open(&self.names.profile, STUDIES).ok().filter(Study::describes),
        };
        let Some(document) = document else { return Ok(None) };
        if !self.names.settings.is_empty() {
            return Err(Error::refused(
                "every run of a study has the same files: change those, and leave --set out",
            ));
        }
        let document = self.names.with_chosen_files(&document, self.rig.as_deref());
        let study = Study::from_document(document)?;
        let labels = self.labels()?;
        if labels.iter().any(|(key, _)| key != Labels::SUBJECT) {
            return Err(Error::refused("a study labels its own runs: leave --label out"));
        }
        match labels.subject() {
            Some(code) if study.subjects.iter().all(|subject| subject.code != code) => Err(
                Error::refused(format!("{code} is no subject of this study: add them to its file")),
            ),
            None if self.earlier_dose()? != DailyDose::default() => Err(Error::refused(
                "an earlier dose belongs to one person: say whose it is with --subject",
            )),
            _ => Ok(Some(study)),
        }
    }
}
