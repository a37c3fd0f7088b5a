//! Whose run a job is, and what its recordings are labelled with.

use shakedown_base::Labels;
use shakedown_base::document::Document;
use shakedown_recordings::Recording;
use shakedown_rig::DailyDose;

use crate::{Error, ExposureLog};

#[derive(Debug, Clone, Default)]
pub(crate) struct JobLabels {
    pub labels: Labels,
    /// The study that the job is a run of.
    pub study: Option<Document>,
    /// Whether the job counts for the subject's dose. A try on the emulator does not.
    pub is_exposure: bool,
}

impl JobLabels {
    /// The subject whose dose comes from the exposure log, and goes into it.
    pub(crate) fn logged_subject(&self) -> Option<&str> {
        self.labels.subject().filter(|_| self.is_exposure)
    }

    /// That subject's dose so far today.
    pub(crate) fn logged_dose(&self, emulated: bool) -> Result<DailyDose, Error> {
        let today = |subject| ExposureLog::default().today(subject, emulated);
        self.logged_subject().map_or(Ok(DailyDose::default()), today)
    }

    /// The texts that a recording keeps, by their names under `/setup`.
    pub(crate) fn files(&self) -> impl Iterator<Item = (String, String)> {
        let labels = (!self.labels.is_empty()).then(|| (Recording::LABELS, self.labels.to_toml()));
        let study = self.study.as_ref().map(|file| (Recording::STUDY, file.text().to_owned()));
        labels.into_iter().chain(study).map(|(name, text)| (name.to_owned(), text))
    }
}
