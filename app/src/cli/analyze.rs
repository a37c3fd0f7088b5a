//! `shakedown analyze`: one kind of offline analysis on one file. Each kind in the registry is a subcommand.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{ArgMatches, Args as _, Command, FromArgMatches, Subcommand};
use shakedown_analysis::{ANALYSES, Analysis, AnalysisKind};

use super::reading::{self, ImportOptions, SpanOptions, TerminalProgress};
use crate::{Error, Exit};

pub(super) struct AnalyzeArgs {
    input: AnalysisInputArgs,
    analysis: Box<dyn Analysis>,
    span: SpanOptions,
    reading: ImportOptions,
}

#[derive(clap::Args)]
struct AnalysisInputArgs {
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW or WAV file
    file: PathBuf,
}

impl Subcommand for AnalyzeArgs {
    fn augment_subcommands(command: Command) -> Command {
        let subcommand = |kind: &AnalysisKind| {
            let own = (kind.add_options)(AnalysisInputArgs::augment_args(Command::new(kind.name)));
            ImportOptions::augment_args(SpanOptions::augment_args(own))
                .about(kind.about)
                .long_about(None)
        };
        command.subcommands(ANALYSES.iter().map(subcommand))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        ANALYSES.iter().any(|kind| kind.name == name)
    }
}

impl FromArgMatches for AnalyzeArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen =
            |kind: &'static AnalysisKind| Some((kind, matches.subcommand_matches(kind.name)?));
        let (kind, matches) = (ANALYSES.iter().find_map(chosen))
            .ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
        Ok(Self {
            input: AnalysisInputArgs::from_arg_matches(matches)?,
            analysis: (kind.read_options)(matches)?,
            span: SpanOptions::from_arg_matches(matches)?,
            reading: ImportOptions::from_arg_matches(matches)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|args| *self = args)
    }
}

pub(super) fn run(args: &AnalyzeArgs, json: bool) -> Result<Exit, Error> {
    let hints = args.reading.hints();
    let scope = args.span.scope(&hints);
    let recording = reading::open(&args.input.file, &args.analysis.hints(&hints, &scope))?;
    let answer = args.analysis.run(&recording, &scope, &TerminalProgress::new())?;
    reading::print_answer(&answer, json)
}
