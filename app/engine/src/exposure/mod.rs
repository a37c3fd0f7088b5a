//! The exposure log: every run of every subject, kept across restarts.
//!
//! Each run has a small JSON file in its subject's folder. The file is written before the rig moves,
//! and replaced several times a second, so a kill loses almost none of the dose.

mod listing;
mod writer;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use shakedown_base::Labels;
use shakedown_rig::DailyDose;

use crate::{Error, TestPlan};
pub use listing::{SubjectDay, export_exposure, exposure_by_day, exposure_by_run};
pub(crate) use writer::ExposureWriter;

/// The environment variable that names another folder for the log.
const FOLDER_VARIABLE: &str = "SHAKEDOWN_EXPOSURE_LOG";

/// One run of one subject.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExposureEntry {
    /// The subject's code.
    pub subject: String,
    /// When the run started, in the lab's local time, as ISO 8601.
    pub started: String,
    /// When the entry was last written, which is the end of the run.
    pub ended: String,
    /// Whether the rig was the emulator.
    pub emulated: bool,
    /// `complete`, `aborted`, or `unfinished` for a run that is under way or was killed.
    pub status: String,
    /// The test's name.
    pub test: String,
    /// The rig's name.
    pub rig: String,
    /// Who ran the test.
    pub operator: String,
    /// The recording, unless the platform was only jogged.
    pub recording: Option<PathBuf>,
    /// The run's labels.
    pub labels: Labels,
    /// How long the dose was measured for.
    pub duration_s: f64,
    /// The run's own dose in x, y and z, with the factor 1.4 in x and y.
    pub doses: [DailyDose; 3],
}

impl ExposureEntry {
    /// The days that the run counts for. One that passes midnight counts whole for both.
    fn days(&self) -> impl Iterator<Item = &str> {
        let [first, last] = [&self.started, &self.ended].map(|it| it.get(..10).unwrap_or_default());
        std::iter::once(first).chain((last != first).then_some(last))
    }
}

/// The sum of some runs in each direction, and of those the worst.
fn total_dose<'a>(entries: impl IntoIterator<Item = &'a ExposureEntry>) -> DailyDose {
    let add = |sums: [DailyDose; 3], entry: &ExposureEntry| {
        std::array::from_fn(|axis| sums[axis].plus(entry.doses[axis]))
    };
    let sums = entries.into_iter().fold(Default::default(), add);
    sums.into_iter().fold(DailyDose::default(), DailyDose::worst)
}

/// The present local time, as an entry holds it.
pub(crate) fn local_time() -> String {
    jiff::Zoned::now().strftime("%Y-%m-%dT%H:%M:%S%.3f%:z").to_string()
}

/// The folder that holds the runs of all subjects.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ExposureLog {
    folder: PathBuf,
}

impl Default for ExposureLog {
    /// This user's log, or the one that the environment names.
    fn default() -> Self {
        let chosen = std::env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty());
        Self {
            folder: chosen.map_or_else(|| crate::state_folder().join("exposure"), PathBuf::from),
        }
    }
}

/// The names in a folder that are not hidden, in order. A folder that does not exist has none.
fn names_in(folder: &Path) -> Result<Vec<String>, Error> {
    let list = || -> std::io::Result<Vec<_>> {
        let names = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
        names.map(|name| name.map(|name| name.to_string_lossy().into_owned())).collect()
    };
    let mut names = match list() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Vec::new(),
        listed => listed.map_err(|cause| unreadable(folder, &cause))?,
    };
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}

fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::refused(format!(
        "the subject's dose is unknown, because {} in the exposure log cannot be read: {cause}. \
         Repair it, or move it away and give that run's dose as an earlier dose",
        path.display()
    ))
}

impl ExposureLog {
    /// Where the log is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The runs of one subject or of all, each subject's oldest first.
    pub fn entries(&self, subject: Option<&str>) -> Result<Vec<ExposureEntry>, Error> {
        let mut subjects = match subject {
            Some(code) => vec![Labels::subject_code(code)?],
            None => names_in(&self.folder)?,
        };
        subjects.retain(|code| subject.is_some() || self.folder.join(code).is_dir());
        let each = subjects.iter().map(|code| self.entries_since(code, ""));
        Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// A file's name starts with the day of its run, so older runs need not be read.
    fn entries_since(&self, code: &str, first_day: &str) -> Result<Vec<ExposureEntry>, Error> {
        let (folder, mut entries) = (self.folder.join(code), Vec::new());
        for name in names_in(&folder)? {
            if name.ends_with(".json") && *name >= *first_day {
                let path = folder.join(name);
                let bytes = std::fs::read(&path).map_err(|cause| unreadable(&path, &cause))?;
                let entry: ExposureEntry =
                    serde_json::from_slice(&bytes).map_err(|cause| unreadable(&path, &cause))?;
                entries.extend(Some(entry).filter(|entry| entry.duration_s > 0.0));
            }
        }
        Ok(entries)
    }

    /// A subject's dose so far today, on the emulator or on real rigs.
    pub fn today(&self, subject: &str, emulated: bool) -> Result<DailyDose, Error> {
        let today = jiff::Zoned::now().date();
        let (yesterday, today) =
            (today.yesterday().unwrap_or(today).to_string(), today.to_string());
        let entries = self.entries_since(&Labels::subject_code(subject)?, &yesterday)?;
        let counts = |it: &&ExposureEntry| it.emulated == emulated && it.days().any(|d| d == today);
        Ok(total_dose(entries.iter().filter(counts)))
    }
}

/// What an operator must be told about the subject of a plan.
///
/// A subject on a real rig means that someone stands there, so the specimen must be a person.
pub fn subject_warning(
    plan: &TestPlan,
    labels: &Labels,
    is_real_rig: bool,
) -> Result<Option<String>, Error> {
    let has_person = plan.trials().any(|run| run.setup.specimen.person);
    let no_person = "a subject is given, but the specimen is no person";
    match (labels.subject(), has_person) {
        (Some(_), false) if is_real_rig => Err(Error::refused(format!(
            "{no_person}, so a person's limits would not apply: choose one with `person = true`"
        ))),
        (Some(_), false) => Ok(Some(format!("{no_person}, so no dose is logged"))),
        (None, true) => Ok(Some(
            "a person is on the platform but no subject is given, so the exposure log will \
             neither count their earlier runs nor keep this one"
                .to_owned(),
        )),
        _ => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_direction_is_summed_before_the_worst_is_taken() {
        let only = |axis: usize| {
            let mut entry = ExposureEntry::default();
            entry.doses[axis] = DailyDose { a8: 0.3, vdv: 4.0 };
            entry
        };
        let total = total_dose(&[only(0), only(2), only(2)]);
        assert!((total.a8 - 0.3 * 2f64.sqrt()).abs() < 1e-12);
        assert!((total.vdv - 4.0 * 2f64.powf(0.25)).abs() < 1e-12);
    }
}
