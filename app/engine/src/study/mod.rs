//! A study that is being carried out: its folder, its progress, and the run that comes next.
//!
//! The folder holds a copy of the study's file, the recordings, and `progress.json`. Every change is
//! written at once, and a run's outcome is read from its recording, so a study goes on after a kill.

mod forecast;
mod listing;
mod progress;

use std::path::{Path, PathBuf};

use shakedown_base::Labels;
use shakedown_base::document::{Document, with_value};
use shakedown_profiles::{PlannedRun, Study};

use crate::options::slug;
use crate::safe_write::replace_file;
use crate::{Error, ExposureEntry, JobPurpose, JobRequest, RecordingDestination, RunOptions};
pub use forecast::{StudyForecast, SubjectForecast};
pub use progress::RunState;
use progress::{Attempt, StudyProgress};

const STUDY_FILE: &str = "study.toml";

/// The run that comes next.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NextRun {
    /// The run.
    pub run: PlannedRun,
    /// When the subject has rested for long enough, in seconds since 1970.
    rested_at_s: f64,
}

fn now_s() -> f64 {
    jiff::Timestamp::now().as_duration().as_secs_f64()
}

impl NextRun {
    /// How much longer the subject must rest.
    pub fn rest_left_s(&self) -> f64 {
        (self.rested_at_s - now_s()).clamp(0.0, self.run.rest_s)
    }
}

/// A study and its folder.
#[derive(Debug, Clone)]
pub struct StudyFolder {
    /// The study, as the folder's own copy describes it.
    pub study: Study,
    /// Its runs, in order.
    pub runs: Vec<PlannedRun>,
    folder: PathBuf,
    progress: StudyProgress,
}

impl StudyFolder {
    /// Whether a path is the folder of a study.
    pub fn is_at(path: &Path) -> bool {
        path.join(STUDY_FILE).is_file()
    }

    /// The name of the folder that a study gets unless another is chosen.
    pub fn usual_name(study: &Study) -> String {
        slug(&study.name)
    }

    /// The study in a folder, without a look at its progress.
    pub fn study_in(folder: &Path) -> Result<Study, Error> {
        Ok(Study::from_document(Document::read(&folder.join(STUDY_FILE))?)?)
    }

    /// Starts a study in `folder`, or goes on with it if it is there.
    ///
    /// Once it has begun, only its subjects, their masses and the rests may change.
    pub fn begin(study: &Study, folder: &Path) -> Result<Self, Error> {
        let text = self_contained(study)?;
        if Self::is_at(folder) {
            let earlier = Self::open(folder)?;
            if let Some(change) = earlier.forbidden_change(study) {
                return Err(Error::refused(format!(
                    "{} holds a study that has begun with {change}: undo that change, or choose \
                     a new folder",
                    folder.display()
                )));
            }
            if earlier.study.document.text() == text {
                return Ok(earlier);
            }
        }
        let path = folder.join(STUDY_FILE);
        replace_file(&path, text.as_bytes())
            .map_err(|cause| Error::refused(format!("cannot write {}: {cause}", path.display())))?;
        Self::open(folder)
    }

    fn forbidden_change(&self, new: &Study) -> Option<&'static str> {
        let (old, runs) = (&self.study, new.runs());
        let is_kept =
            |run: &PlannedRun| runs.get(run.number - 1).is_some_and(|it| it.labels == run.labels);
        let has_begun = |run: &&PlannedRun| self.progress.of(&run.labels).is_some();
        let mut begun = self.runs.iter().filter(has_begun).peekable();
        begun.peek()?;
        let texts = |it: &Study| {
            [Some(&it.profile), Some(&it.specimen), it.rig.as_ref()]
                .map(|file| file.map(|file| file.text().to_owned()))
        };
        let changes = [
            (old.name != new.name, "another name"),
            (texts(old) != texts(new), "another profile, specimen or rig"),
            (!begun.all(is_kept), "other subjects, factors, repeats or another seed"),
        ];
        changes.into_iter().find(|change| change.0).map(|change| change.1)
    }

    /// Opens a study's folder. The recording of a run that was killed is recovered.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let study = Self::study_in(folder)?;
        let progress = StudyProgress::update(folder, |_| Ok(()))?;
        Ok(Self { runs: study.runs(), study, folder: folder.to_owned(), progress })
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// Takes in the outcome of the runs that have ended.
    pub fn refresh(&mut self) -> Result<(), Error> {
        self.change(|_| Ok(()))
    }

    fn change(
        &mut self,
        edit: impl FnOnce(&mut StudyProgress) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.progress = StudyProgress::update(&self.folder, edit)?;
        Ok(())
    }

    /// How far one run has come.
    pub fn state(&self, run: &PlannedRun) -> RunState {
        self.progress.of(&run.labels).map_or(RunState::Waiting, |record| record.state())
    }

    /// The runs that have yet to be made.
    pub fn waiting(&self) -> impl Iterator<Item = &PlannedRun> {
        self.runs.iter().filter(|run| self.state(run) == RunState::Waiting)
    }

    /// The first waiting run of a subject that `is_available` accepts.
    pub fn next(&self, is_available: impl Fn(&str) -> bool) -> Option<NextRun> {
        let run = self.waiting().find(|run| is_available(&run.subject.code))?.clone();
        let last_end_s = self.progress.last_end_s(&run.subject.code);
        Some(NextRun { rested_at_s: last_end_s.map_or(0.0, |end_s| end_s + run.rest_s), run })
    }

    /// A run in words: `Run 3 of 36: subject S01, footwear barefoot, posture upright`.
    pub fn describe(&self, run: &PlannedRun) -> String {
        let repeat = (self.study.repeats > 1).then(|| format!(", repeat {}", run.repeat));
        let (number, count) = (run.number, self.runs.len());
        format!("Run {number} of {count}: {}{}", run.labels, repeat.unwrap_or_default())
    }

    fn run(&self, number: usize) -> Result<PlannedRun, Error> {
        let run = self.runs.iter().find(|run| run.number == number).cloned();
        run.ok_or_else(|| Error::refused(format!("the study's runs are 1 to {}", self.runs.len())))
    }

    /// Leaves a run out of the study. If it has been made, its recording no longer counts.
    pub fn skip(&mut self, number: usize, reason: &str) -> Result<(), Error> {
        let (run, reason) = (self.run(number)?, required(reason)?);
        self.change(|progress| {
            progress.of_mut(&run.labels).skipped = Some(reason);
            Ok(())
        })
    }

    /// Makes a run wait again, after it has been made or skipped. Its recording is kept.
    pub fn repeat(&mut self, number: usize, reason: &str) -> Result<(), Error> {
        let (run, reason) = (self.run(number)?, required(reason)?);
        if self.state(&run) == RunState::Waiting {
            return Err(Error::refused(format!("run {number} has not been made yet")));
        }
        self.change(|progress| {
            let record = progress.of_mut(&run.labels);
            record.skipped = None;
            record.attempts.last_mut().map(|attempt| attempt.repeated.get_or_insert(reason));
            Ok(())
        })
    }

    /// Notes that a run begins, and gives its job. The study chooses the recording and the labels.
    pub fn request(
        &mut self,
        next: &NextRun,
        mut options: RunOptions,
    ) -> Result<JobRequest, Error> {
        let run = &next.run;
        // The emulator's subjects need no rest when it runs faster than the clock.
        if !options.fast && next.rest_left_s() > 0.0 {
            let left = shakedown_base::format::duration(next.rest_left_s().ceil());
            return Err(Error::refused(format!(
                "{} must rest for another {left}",
                run.subject.code
            )));
        }
        let plan = forecast::plan_of(&self.study, &run.subject)?;
        let stem =
            format!("{:03}-{}-{}", run.number, run.subject.code, slug(&run.levels.join(" ")));
        let (mut attempt, mut file) = (0, String::new());
        self.change(|progress| {
            progress.keep_to_one_rig(options.may_be_real())?;
            let record = progress.of_mut(&run.labels);
            // An attempt that never reached the rig has left no recording, and does not count.
            record.attempts.pop_if(|attempt| attempt.end.is_none());
            attempt = record.attempts.len() + 1;
            file = if attempt == 1 { format!("{stem}.h5") } else { format!("{stem}-{attempt}.h5") };
            record.attempts.push(Attempt { recording: file.clone(), end: None, repeated: None });
            Ok(())
        })?;
        options.destination = RecordingDestination::File(self.folder.join(file));
        let offset = (run.number + self.runs.len() * (attempt - 1)) as u64;
        options.seed = options.seed.map(|seed| seed.wrapping_add(offset));
        let mut request = JobRequest::new(JobPurpose::Test, plan, options);
        (request.labels, request.study) = (run.labels.clone(), Some(self.study.document.clone()));
        request.labels.insert(Labels::STUDY, &self.study.name)?;
        request.labels.insert(Labels::RUN, &run.number.to_string())?;
        request.labels.insert(Labels::ATTEMPT, &attempt.to_string())?;
        Ok(request)
    }

    /// The recording of each run that counts.
    pub fn recordings(&self) -> Vec<PathBuf> {
        let done = self.runs.iter().filter(|run| matches!(self.state(run), RunState::Done(_)));
        let last = |run: &PlannedRun| self.progress.of(&run.labels)?.attempts.last();
        done.filter_map(last).map(|attempt| self.folder.join(&attempt.recording)).collect()
    }

    /// The exposure of every attempt, also of those that do not count.
    pub fn exposures(&self) -> Vec<ExposureEntry> {
        let mut entries: Vec<_> = self.progress.exposures().cloned().collect();
        entries.sort_by(|a, b| (&a.subject, &a.started).cmp(&(&b.subject, &b.started)));
        entries
    }
}

fn required(reason: &str) -> Result<String, Error> {
    let reason = Some(reason.trim().to_owned()).filter(|reason| !reason.is_empty());
    reason.ok_or_else(|| Error::refused("give a reason, which the study's report will show"))
}

/// A study's text with the whole path of each file that it names, so that it can stand anywhere.
fn self_contained(study: &Study) -> Result<String, Error> {
    let files = [
        ("profile", Some(&study.profile)),
        ("specimen", Some(&study.specimen)),
        ("rig", study.rig.as_ref()),
    ];
    let mut text = study.document.text().to_owned();
    for (key, file) in files {
        let Some(file) = file.filter(|file| file.is_on_disk()) else { continue };
        let path = std::fs::canonicalize(file.name()).map_err(Error::refused)?;
        text = with_value(&text, key, Some((*path.to_string_lossy()).into())).unwrap_or(text);
    }
    Ok(text)
}
