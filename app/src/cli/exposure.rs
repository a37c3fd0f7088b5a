//! `shakedown exposure`: the subjects' runs and daily doses, from the exposure log.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_engine::{
    ExposureEntry, ExposureLog, SubjectDay, export_exposure, exposure_by_day, exposure_by_run,
};

use super::{print_either, reading};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ExposureArgs {
    /// The code of one subject, whose runs are then listed too [default: all subjects]
    subject: Option<String>,
    /// Write every run to this CSV file, which must not exist
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
}

#[derive(Serialize)]
struct ExposureJson<'a> {
    log: String,
    days: Vec<SubjectDay>,
    runs: &'a [ExposureEntry],
}

pub(super) fn run(args: ExposureArgs, json: bool) -> Result<Exit, Error> {
    let log = ExposureLog::default();
    let entries = log.entries(args.subject.as_deref())?;
    if let Some(path) = args.out {
        export_exposure(&entries, &path)?;
        return Ok(reading::print_files(&[path], json));
    }
    let folder = log.folder().display().to_string();
    let text = match (&entries[..], &args.subject) {
        ([], Some(code)) => format!("The exposure log in {folder} has no run of {code}."),
        ([], None) => format!("The exposure log in {folder} is empty."),
        (_, Some(_)) => format!("{}\n\n{}", exposure_by_run(&entries), exposure_by_day(&entries)),
        (_, None) => exposure_by_day(&entries).to_string(),
    };
    print_either(
        json,
        &ExposureJson { log: folder, days: SubjectDay::of(&entries), runs: &entries },
        text,
    );
    Ok(Exit::Done)
}
