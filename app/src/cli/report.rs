//! `shakedown report`: one HTML, PDF or SVG file about a recording, or about several and how they compare.

use std::path::PathBuf;

use shakedown_analysis::{CompareOptions, GroupOptions};
use shakedown_report::{StudyRecords, write_grouped, write_study};

use super::reading::{self, ImportOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ReportArgs {
    /// A recording, a study's folder or any readable file; several are compared, and SPECIMEN=FILE names a group
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The file to write, which must not exist: a report as .html or .pdf, or only the plots as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten, next_help_heading = "Comparing")]
    groups: GroupOptions,
    #[command(flatten)]
    comparing: CompareOptions,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: ReportArgs, json: bool) -> Result<Exit, Error> {
    let ReportArgs { files, out, groups, comparing, .. } = &args;
    let runs = groups.select(args.reading.runs(&reading::with_studies(files)?)?)?;
    let progress = TerminalProgress::new();
    match reading::lone_study(files)?.filter(|_| *groups == GroupOptions::default()) {
        Some(folder) => {
            let (summary, factors, listings) =
                (folder.summary(), folder.factor_names(), folder.records());
            let name = &folder.study.name;
            let study =
                StudyRecords { name, summary: &summary, factors: &factors, listings: &listings };
            write_study(study, runs, comparing, out, &progress)?;
        }
        None => write_grouped(&runs, groups, comparing, out, &progress)?,
    }
    drop(progress);
    Ok(reading::print_files(&[args.out], json))
}
