//! `shakedown compare`: specimens ranked by their weighted transmissibility.

use std::path::PathBuf;

use shakedown_analysis::{CompareOptions, compare};

use super::reading::{self, ImportOptions, SpanOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct CompareArgs {
    /// The runs, which are grouped by their specimen's name; SPECIMEN=FILE names it
    #[arg(required = true, num_args = 2..)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: CompareOptions,
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: &CompareArgs, json: bool) -> Result<Exit, Error> {
    let (runs, scope) = (args.reading.runs(&args.files)?, args.span.scope(&args.reading.hints()));
    let comparison = compare(&runs, &args.options, &scope, &TerminalProgress::new())?;
    comparison.cautions.iter().chain([&comparison.verdict]).for_each(|text| reading::note(text));
    reading::print_answer(&comparison.answer, json)
}
