//! `shakedown analyze`: one kind of offline analysis on one file. Each kind in the registry is a subcommand.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{ArgMatches, Args as _, Command, FromArgMatches, Subcommand};
use shakedown_analysis::{ANALYSES, Analysis, AnalysisKind, AnalysisScope};
use shakedown_recordings::Recording;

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
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW, OpenFAST or WAV file
    file: PathBuf,
    /// The part of a recording to analyse, where --from and --to do not say
    #[arg(long, value_enum)]
    span: Option<RecordingPart>,
    /// Give the times and frequencies of a sea test at full scale, and take --from and --to so
    #[arg(long)]
    full_scale: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RecordingPart {
    /// The test at full level, without what came before and after it
    Test,
}

impl AnalyzeArgs {
    /// Narrows `scope` as --span asks, and points out what a sea test's reader may have overlooked.
    fn choose_span(&self, recording: &Recording, scope: &mut AnalysisScope) -> Result<(), Error> {
        let test = recording.attributes();
        let is_guided = !self.analysis.keeps_to_the_test();
        match self.input.span {
            Some(RecordingPart::Test) => {
                let start_s = test.test_start_s.ok_or_else(|| {
                    Error::refused("the file does not say when a test began: use --from and --to")
                })?;
                (scope.from_s, scope.to_s) =
                    (scope.from_s.or(Some(start_s)), scope.to_s.or(test.test_end_s));
            }
            None if is_guided
                && scope.from_s.is_none()
                && test.test_start_s > Some(0.0)
                && (self.input.full_scale || test.time_scale.is_some()) =>
            {
                reading::note(
                    "this includes what came before and after the test: add --span test to leave that out",
                );
            }
            None => {}
        }
        if let Some(scale) = test.time_scale.filter(|&scale| is_guided && scale != 1.0) {
            reading::note(&format!(
                "times are the model's, {scale} times shorter than the sea's: add --full-scale for the sea's"
            ));
        }
        Ok(())
    }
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
    let mut scope = args.span.scope(&hints);
    let mut recording = reading::open(&args.input.file, &args.analysis.hints(&hints, &scope))?;
    if args.input.full_scale {
        recording.use_full_scale_time();
    }
    args.choose_span(&recording, &mut scope)?;
    let answer = args.analysis.run(&recording, &scope, &TerminalProgress::new())?;
    reading::print_answer(&answer, json)
}
