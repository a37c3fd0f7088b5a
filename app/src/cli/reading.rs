//! What the commands that read files share: their options, and the terminal as their watcher.

use std::io;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use shakedown_analysis::{AnalysisOutput, AnalysisScope, SpecimenRun, in_unit};
use shakedown_base::units::in_si;
use shakedown_engine::StudyFolder;
use shakedown_recordings::{
    DataSource, DecimalMark, ImportHints, ProgressObserver, Recording, UnitHint,
};

use super::{output, print_aside, print_either};
use crate::{Error, Exit};

const BAR_STEPS: f64 = 1000.0;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading other programs' files")]
pub(super) struct ImportOptions {
    /// The sample rate of channels that have none
    #[arg(long, value_name = "HZ", value_parser = rate)]
    rate: Option<f64>,
    /// The unit of channels that have none, or CHANNEL=UNIT for one; may be repeated
    #[arg(long = "unit", value_name = "UNIT")]
    units: Vec<UnitHint>,
    /// The column that holds the time, by name or number from 1, or none
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The unit of the time column, such as ms
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    time_unit: Option<f64>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The encoding of a text with no byte-order mark, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook [default: the one with the most samples]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// One of several tables in a text file, counted from 1 [default: the first]
    #[arg(long, value_name = "N", conflicts_with = "sheet")]
    table: Option<usize>,
}

fn rate(text: &str) -> Result<f64, String> {
    let rate_hz = in_unit("Hz")(text)?;
    (rate_hz > 0.0).then_some(rate_hz).ok_or_else(|| "give a sample rate above zero".to_owned())
}

fn time_unit(text: &str) -> Result<f64, &'static str> {
    in_si(text).filter(|si| si.0 == "s").map(|si| si.1).ok_or("give a unit such as s, ms, us or ns")
}

impl ImportOptions {
    pub(super) fn hints(&self) -> ImportHints {
        ImportHints {
            rate_hz: self.rate,
            units: self.units.clone(),
            time_column: self.time.clone(),
            time_unit_s: self.time_unit,
            decimal: self.decimal,
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone().or(self.table.map(|number| number.to_string())),
            keep_rows: false,
        }
    }

    /// Opens files that may each be given as `SPECIMEN=FILE`.
    pub(super) fn runs(&self, files: &[PathBuf]) -> Result<Vec<SpecimenRun>, Error> {
        let run = |file: &PathBuf| {
            let named =
                file.to_str().and_then(|text| text.split_once('=')).filter(|_| !file.exists());
            let path = named.map_or(&**file, |(_, path)| Path::new(path));
            let run = SpecimenRun::from(shakedown_recordings::safe_open(path, &self.hints())?);
            for remark in run.recording.remarks() {
                note(&format!("{}: {remark}", path.display()));
            }
            Ok(SpecimenRun {
                specimen: named.map_or(run.specimen, |(name, _)| name.to_owned()),
                ..run
            })
        };
        let runs = files.iter().map(run).collect::<Result<Vec<_>, Error>>()?;
        if runs.iter().any(|run| unmeasured(&run.recording).is_some()) {
            note("this draws on emulated or simulated recordings, not on measurements alone");
        }
        Ok(runs)
    }
}

/// The files, with the recordings that count in place of each study's folder.
pub(super) fn with_studies(files: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let expanded = |file: &PathBuf| match StudyFolder::is_at(file) {
        true => StudyFolder::open(file).map(|folder| folder.recordings()),
        false => Ok(vec![file.clone()]),
    };
    Ok(files.iter().map(expanded).collect::<Result<Vec<_>, _>>()?.concat())
}

/// The study, if its folder is all that is given.
pub(super) fn lone_study(files: &[PathBuf]) -> Result<Option<StudyFolder>, Error> {
    match files {
        [folder] if StudyFolder::is_at(folder) => StudyFolder::open(folder).map(Some),
        _ => Ok(None),
    }
}

/// Opens any readable file, and passes on what the user should know about it.
pub(super) fn open(file: &Path, hints: &ImportHints) -> Result<Recording, Error> {
    let recording = shakedown_recordings::safe_open(file, hints)?;
    recording.remarks().iter().for_each(|remark| note(remark));
    if let Some(source) = unmeasured(&recording) {
        note(&format!("this recording was {source}, not measured"));
    }
    Ok(recording)
}

fn unmeasured(recording: &Recording) -> Option<DataSource> {
    recording.attributes().source.filter(|source| source.is_modelled())
}

#[derive(Debug, clap::Args)]
pub(super) struct SpanOptions {
    /// Start at this time
    #[arg(long, value_name = "S", value_parser = in_unit("s"), allow_negative_numbers = true)]
    pub from: Option<f64>,
    /// End just before this time
    #[arg(long, value_name = "S", value_parser = in_unit("s"), allow_negative_numbers = true)]
    pub to: Option<f64>,
}

impl SpanOptions {
    pub(super) fn scope(&self, hints: &ImportHints) -> AnalysisScope {
        AnalysisScope {
            from_s: self.from,
            to_s: self.to,
            units: hints.loose_units().map(str::to_owned).collect(),
        }
    }
}

/// Notes go to standard error, which keeps a table clean. They quote files, so control characters
/// are removed.
pub(super) fn note(text: &str) {
    print_aside(format_args!("note: {}", text.replace(char::is_control, " ")));
}

/// Shows notes and, on a terminal, a bar until it is dropped.
pub(super) struct TerminalProgress(ProgressBar, fn(&str));

impl TerminalProgress {
    pub(super) fn new() -> Self {
        Self::showing(note)
    }

    /// The same, with another way to show a note.
    pub(super) fn showing(show: fn(&str)) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %");
        Self(
            ProgressBar::new(BAR_STEPS as u64)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
            show,
        )
    }
}

impl ProgressObserver for TerminalProgress {
    fn note(&self, text: &str) {
        self.0.suspend(|| self.1(text));
    }

    fn proceed(&self, done: f64) -> bool {
        self.0.set_position((done * BAR_STEPS) as u64);
        true
    }
}

impl Drop for TerminalProgress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

pub(super) fn print_answer(answer: &AnalysisOutput, json: bool) -> Result<Exit, Error> {
    let mut out = Vec::new();
    let written = if json { answer.write_json(&mut out) } else { answer.write_csv(&mut out) };
    match written.and_then(|()| output::write(&String::from_utf8_lossy(&out))) {
        // A reader such as `head` has all that it wants.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write the result: {cause}")))
        }
        _ => Ok(Exit::Done),
    }
}

/// The files that a command wrote.
#[derive(Serialize)]
pub(super) struct FilesJson {
    files: Vec<String>,
}

impl FilesJson {
    pub(super) fn of<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Self { files: files.into_iter().map(|file| file.display().to_string()).collect() }
    }
}

/// Ends a command by naming the files that it wrote.
pub(super) fn print_files(files: &[PathBuf], json: bool) -> Exit {
    let written = FilesJson::of(files);
    print_either(json, &written, written.files.join("\n"));
    Exit::Done
}
