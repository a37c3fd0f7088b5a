//! What the Study page shows: the form of a new study, and a study that is open.

mod form;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_analysis::{CompareOptions, SpecimenRun};
use shakedown_base::results::Listing;
use shakedown_engine::{NextRun, StudyFolder, StudyForecast, SubjectForecast};
use shakedown_recordings::{ImportHints, ProgressObserver, safe_open};
use shakedown_report::{StudyRecords, write_study};
use shakedown_rig::DailyDose;

use crate::Error;
pub(crate) use form::{StudyForm, StudyPreview};

/// The studies in a folder of recordings, each with its name.
pub(crate) fn studies_in(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let named = |path: PathBuf| {
        let name = StudyFolder::study_in(&path).map(|study| study.name);
        let name = name.unwrap_or_else(|_| crate::paths::file_name(&path));
        (path, name)
    };
    let mut studies: Vec<_> = paths.filter(|path| StudyFolder::is_at(path)).map(named).collect();
    studies.sort();
    studies
}

/// A study with all that the page shows of it, which is worked out off the window's thread.
#[derive(Clone)]
pub(crate) struct OpenStudy {
    pub folder: StudyFolder,
    pub forecast: Arc<StudyForecast>,
    /// Whether the doses are those of the emulator.
    pub is_emulated: bool,
    /// The subjects who have runs waiting.
    pub subjects: Vec<SubjectForecast>,
    /// The protocol, the runs, the daily exposure and each run's exposure.
    pub records: [Listing; 4],
    pub summary: String,
}

impl OpenStudy {
    /// Rehearses the study's test, unless that `forecast` has been made already.
    pub(crate) fn of(
        folder: StudyFolder,
        forecast: Option<Arc<StudyForecast>>,
        is_emulated: bool,
    ) -> Result<Self, Error> {
        let forecast =
            forecast.map_or_else(|| StudyForecast::of(&folder.study).map(Arc::new), Ok)?;
        let subjects = forecast.subjects(folder.waiting(), is_emulated, DailyDose::default())?;
        let (records, summary) = (folder.records(), folder.summary());
        Ok(Self { folder, forecast, is_emulated, subjects, records, summary })
    }

    /// The next run of the `chosen` subject, or of anyone, whose dose leaves room for it.
    pub(crate) fn next(&self, chosen: Option<&str>) -> Option<NextRun> {
        let has_room =
            |code: &str| self.subjects.iter().any(|it| it.subject == code && it.runs_today > 0);
        self.folder.next(|code| chosen.is_none_or(|chosen| chosen == code) && has_room(code))
    }

    /// Writes the report as a PDF in the study's folder, and returns its path.
    pub(crate) fn write_report(&self, observer: &dyn ProgressObserver) -> Result<PathBuf, Error> {
        let open = |path: &PathBuf| safe_open(path, &ImportHints::default()).map(SpecimenRun::from);
        let runs = self.folder.recordings().iter().map(open).collect::<Result<_, _>>()?;
        let time = jiff::Zoned::now().strftime("%Y%m%d-%H%M%S");
        let path = self.folder.path().join(format!("report-{time}.pdf"));
        let records = StudyRecords {
            name: &self.folder.study.name,
            summary: &self.summary,
            factors: &self.folder.factor_names(),
            listings: &self.records,
        };
        write_study(records, runs, &CompareOptions::default(), &path, observer).map(|()| path)
    }
}
