//! A campaign's folder: which cases are finished, and the summary of them.
//!
//! The recordings decide, and the summary only saves opening them all again. So a campaign goes on
//! after a kill, and the recordings of parts that ran elsewhere can be copied into one folder.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use shakedown_base::results::Figure;
use shakedown_recordings::{
    DataSource, Recording, RecordingError, SequenceIndex, Status, journal_path, recover,
};

use super::summary::{CSV_FILE, CaseEnd, JSON_FILE};
use super::{Campaign, CampaignCase, CampaignPart, CampaignSummary, checksum};
use crate::safe_write::replace_file;
use crate::{Error, Exit};

/// The copy of the campaign's file.
pub(super) const CAMPAIGN_FILE: &str = "as-run.toml";

/// The folder that keeps the recordings of attempts which were cut short.
const INTERRUPTED: &str = "interrupted";

/// While cases end faster than this, the summary is not written after each of them.
const SUMMARY_PERIOD: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct CampaignFolder {
    pub campaign: Campaign,
    path: PathBuf,
    summary: CampaignSummary,
    written_at: Instant,
}

impl CampaignFolder {
    /// Finds out what `path` holds already, and writes nothing. `sources` are those that the new
    /// cases may have.
    pub(super) fn inspect(
        campaign: &Campaign,
        path: &Path,
        sources: &[DataSource],
    ) -> Result<Self, Error> {
        let is_taken = [CSV_FILE, JSON_FILE].iter().any(|file| path.join(file).exists());
        if path.is_file() || is_taken && !path.join(CAMPAIGN_FILE).exists() {
            let place = path.display();
            return Err(Error::refused(format!(
                "{place} holds other results: choose a new folder"
            )));
        }
        let (summary, written_at) = (CampaignSummary::of(campaign), Instant::now());
        let mut folder =
            Self { campaign: campaign.clone(), path: path.to_owned(), summary, written_at };
        folder.catch_up()?;
        match folder.summary.source().filter(|source| !sources.contains(source)) {
            Some(source) => Err(folder.mismatch(&format!("cases whose source is \"{source}\""))),
            None => Ok(folder),
        }
    }

    /// Makes the folder, with its copy of the campaign's file and its summary.
    pub(super) fn begin(&mut self) -> Result<(), Error> {
        let path = self.path.join(CAMPAIGN_FILE);
        replace_file(&path, self.campaign.text.as_bytes())
            .map_err(|cause| Error::refused(format!("cannot write {}: {cause}", path.display())))?;
        self.write_summary()
    }

    fn mismatch(&self, what: &str) -> Error {
        let place = self.path.display();
        Error::refused(format!(
            "{place} holds {what}, which these would not match: choose a new folder"
        ))
    }

    /// The cases of a part that have yet to be made. Those that were cut short come last, so that one
    /// which always aborts cannot hold up the others.
    pub(super) fn waiting(&self, part: CampaignPart) -> Vec<usize> {
        let case = |number: usize| &self.summary.cases[number - 1];
        let mut numbers: Vec<_> =
            self.campaign.numbers(part).filter(|&it| !case(it).is_finished()).collect();
        numbers.sort_by_key(|&number| case(number).verdict() == "abort");
        numbers
    }

    /// The exit status that the verdicts of a part call for.
    pub(super) fn exit(&self, part: CampaignPart) -> Exit {
        let mut verdicts =
            self.campaign.numbers(part).map(|it| self.summary.cases[it - 1].verdict());
        let are_good = verdicts.all(|it| ["pass", "inconclusive", "complete"].contains(&it));
        if are_good { Exit::Done } else { Exit::Unsatisfactory }
    }

    pub(super) fn summary(&self) -> &CampaignSummary {
        &self.summary
    }

    fn recording_path(&self, case: &CampaignCase) -> PathBuf {
        self.path.join(case.stem() + ".h5")
    }

    /// Takes in the cases that have ended since, here or in another program.
    fn catch_up(&mut self) -> Result<(), Error> {
        // A summary that is absent or damaged is made again from the recordings.
        let kept = CampaignSummary::read(&self.path).ok();
        let beyond = kept.iter().flat_map(|kept| kept.cases.iter().skip(self.summary.cases.len()));
        if beyond.clone().any(|case| case.is_finished()) {
            return Err(self.mismatch("a campaign with more cases"));
        }
        for number in 1..=self.summary.cases.len() {
            if self.summary.cases[number - 1].is_finished() {
                continue;
            }
            let case = self.campaign.case(number);
            let path = self.recording_path(&case);
            if !path.exists() || journal_path(&path).exists() {
                continue;
            }
            let known = kept.as_ref().and_then(|kept| {
                let end = kept.cases.get(number - 1)?.end.as_ref()?;
                (end.is_finished && end.bytes == size_of_file(&path)).then_some(())?;
                Some((end.clone(), kept.figures(end)))
            });
            // A recording that cannot be read counts as an attempt that was cut short.
            if let Some((end, figures)) = known.or_else(|| read_end(&path).ok()) {
                self.enter(&case, end, figures)?;
            }
        }
        Ok(())
    }

    fn enter(
        &mut self,
        case: &CampaignCase,
        end: CaseEnd,
        figures: Vec<Figure>,
    ) -> Result<(), Error> {
        if end.is_finished
            && end.checksum != checksum::of_files(&self.campaign.files_of(case)?, case.seed)?
        {
            let number = case.number;
            return Err(
                self.mismatch(&format!("a case {number} with another profile, specimen or seed"))
            );
        } else if let Some(source) = self.summary.source().filter(|&source| source != end.source) {
            return Err(self.mismatch(&format!("both {source} and {} cases", end.source)));
        }
        self.summary.enter(case.number, end, figures);
        Ok(())
    }

    /// The path for a case's recording. What an earlier attempt has left there is moved aside.
    pub(super) fn clear_for(&self, case: &CampaignCase) -> Result<PathBuf, Error> {
        let (path, stem) = (self.recording_path(case), case.stem());
        let loads = crate::options::loads_path(&path);
        let left = [journal_path(&path), journal_path(&loads), loads, path.clone()];
        for journal in left[..2].iter().filter(|journal| journal.exists()) {
            // A journal that cannot be recovered is kept as it is.
            if let Err(RecordingError::Live(_)) = recover(journal) {
                let number = case.number;
                return Err(Error::refused(format!(
                    "another program is making case {number} right now"
                )));
            }
        }
        let move_aside = || -> io::Result<()> {
            let places =
                (1..).map(|n| self.path.join(INTERRUPTED).join(format!("{stem}-attempt-{n}")));
            let place = places.into_iter().find(|place| !place.exists()).unwrap_or_default();
            std::fs::create_dir_all(&place)?;
            for entry in std::fs::read_dir(&self.path)? {
                let name = entry?.file_name();
                let rest = name.to_str().and_then(|name| name.strip_prefix(&stem));
                if rest.is_some_and(|rest| rest.starts_with(['.', '-'])) {
                    std::fs::rename(self.path.join(&name), place.join(&name))?;
                }
            }
            Ok(())
        };
        if left.iter().any(|file| file.exists()) {
            let failed =
                |cause| format!("cannot move the earlier attempt at {stem} aside: {cause}");
            move_aside().map_err(|cause| Error::failed(failed(cause)))?;
        }
        Ok(path)
    }

    /// Takes in a case that has just ended, and gives its verdict.
    pub(super) fn take(&mut self, case: &CampaignCase) -> Result<String, Error> {
        let path = self.recording_path(case);
        // A test whose identification has failed has no recording of its own.
        if path.exists() {
            let (end, figures) = read_end(&path)?;
            self.enter(case, end, figures)?;
        }
        if self.written_at.elapsed() >= SUMMARY_PERIOD {
            self.write_summary()?;
        }
        Ok(self.summary.cases[case.number - 1].verdict().to_owned())
    }

    /// Writes the summary, with the cases of any other parts that share the folder.
    pub(super) fn write_summary(&mut self) -> Result<(), Error> {
        // Not every file system has locks.
        let _lock = File::open(&self.path).and_then(|file| file.lock().map(|()| file));
        self.catch_up()?;
        self.summary.write(&self.path)?;
        self.written_at = Instant::now();
        Ok(())
    }
}

fn size_of_file(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

/// How the case with this recording ended, and its results.
fn read_end(path: &Path) -> Result<(CaseEnd, Vec<Figure>), RecordingError> {
    let recording = Recording::open(path)?;
    let (attributes, results) = (recording.attributes(), recording.results()?);
    let source = attributes.source.unwrap_or(DataSource::Imported);
    let events = recording.events()?;
    let stop = events.iter().rfind(|event| ["stop", "fault"].contains(&&*event.kind));
    let is_complete = attributes.status == Some(Status::Complete);
    // A simulation whose floater has capsized would do so again.
    let is_final = source == DataSource::Simulated && stop.is_some_and(|it| it.kind == "fault");
    let steps = SequenceIndex::steps(&results).filter(|_| is_complete);
    let steps: Vec<_> = steps
        .map(|[file, _]| Recording::open(path.with_file_name(file)))
        .collect::<Result<_, _>>()?;
    let end = CaseEnd {
        recording: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        source,
        is_finished: is_complete || is_final,
        verdict: match attributes.status {
            Some(Status::Complete) => results.text("verdict").unwrap_or("complete"),
            Some(Status::Aborted) => "abort",
            _ => "interrupted",
        }
        .to_owned(),
        reason: results.text("reason").or(stop.map(|it| &*it.text)).unwrap_or_default().to_owned(),
        checksum: checksum::of_recordings(&recording, &steps),
        bytes: size_of_file(path),
        caveats: results.caveats().map(str::to_owned).collect(),
        values: Vec::new(),
    };
    let mut figures = Vec::new();
    let mut add = |prefix: &str, own: &[Figure]| {
        // The computer's timing is no result of the case.
        let own = own.iter().filter(|it| !it.name.starts_with("cycle") && it.value.is_finite());
        figures
            .extend(own.map(|it| Figure::new(format!("{prefix}{}", it.name), it.value, &it.unit)));
    };
    if end.is_finished {
        add("", &results.figures);
        for (step, number) in steps.iter().zip(1..) {
            add(&format!("step{number}_"), &step.results()?.figures);
        }
    }
    Ok((end, figures))
}
