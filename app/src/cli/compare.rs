//! `shakedown compare`: specimens ranked, or conditions compared within subjects.

use std::path::{Path, PathBuf};

use shakedown_analysis::{AnyComparison, CompareOptions, GroupOptions, compare_any};
use shakedown_recordings::OutputFile;

use super::reading::{self, ImportOptions, SpanOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct CompareArgs {
    /// The runs, or a study's folder. SPECIMEN=FILE names the group of a run
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    groups: GroupOptions,
    /// Also write each run's own values to this file, one in each row, for R or pandas
    #[arg(long, value_name = "FILE.csv")]
    long_form: Option<PathBuf>,
    #[command(flatten)]
    options: CompareOptions,
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: &CompareArgs, json: bool) -> Result<Exit, Error> {
    let (files, mut groups) = (reading::with_studies(&args.files)?, args.groups.clone());
    if let (None, Some(folder)) = (&groups.by, reading::lone_study(&args.files)?) {
        groups.by = folder.factor_names().into_iter().next();
    }
    if files.len() < 2 {
        return Err(Error::refused("a comparison needs at least two runs"));
    }
    let (runs, scope) = (args.reading.runs(&files)?, args.span.scope(&args.reading.hints()));
    let runs = groups.select(runs)?;
    let comparison = compare_any(&runs, &groups, &args.options, &scope, &TerminalProgress::new())?;
    comparison.notes().for_each(|text| reading::note(text));
    args.long_form.iter().try_for_each(|path| write_long_form(&comparison, path))?;
    reading::print_answer(comparison.answer(), json)
}

fn write_long_form(comparison: &AnyComparison, path: &Path) -> Result<(), Error> {
    let AnyComparison::Groups(groups) = comparison else {
        return Err(Error::refused("--long-form is for crush tests, or for --by with subjects"));
    };
    let output = OutputFile::create(path)?;
    (groups.long_form.write_csv(output.file()))
        .map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))?;
    Ok(output.finish().map(drop)?)
}
