//! Studies on the command line: `check` and `run` of a study, and `shakedown study`.

mod running;

use std::path::PathBuf;

use serde::Serialize;
use shakedown_base::Labels;
use shakedown_engine::{RunState, StudyFolder, StudyForecast};
use shakedown_profiles::{PlannedRun, Study};
use shakedown_rig::DailyDose;

use super::files::TestFileArgs;
use super::output::{WithError, print_either};
use super::print_aside;
use crate::{Error, Exit};
pub(super) use running::StudyRunner;

#[derive(Debug, clap::Args)]
pub(super) struct StudyArgs {
    /// The study's folder, as `shakedown run` has made it
    folder: PathBuf,
    /// Leave this run out; may be repeated
    #[arg(long, value_name = "RUN", requires = "reason")]
    skip: Vec<usize>,
    /// Make this run again, after it has been made or skipped; may be repeated
    #[arg(long, value_name = "RUN", requires = "reason")]
    repeat: Vec<usize>,
    /// Why. The study's report shows it
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
}

#[derive(Serialize)]
struct RunJson {
    run: usize,
    labels: Labels,
    state: &'static str,
    /// The verdict of a run that is done, or the reason for one that is skipped.
    remark: Option<String>,
}

impl RunJson {
    fn of(run: &PlannedRun, state: RunState) -> Self {
        let (state, remark) = match state {
            RunState::Waiting => ("waiting", None),
            RunState::Done(verdict) => ("done", Some(verdict)),
            RunState::Skipped(reason) => ("skipped", Some(reason)),
        };
        Self { run: run.number, labels: run.labels.clone(), state, remark }
    }
}

#[derive(Serialize)]
struct StatusJson {
    name: String,
    folder: String,
    /// `complete` once no run is waiting.
    status: &'static str,
    reason: String,
    runs: Vec<RunJson>,
    /// The recordings that count.
    recordings: Vec<String>,
}

impl StatusJson {
    fn of(folder: &StudyFolder, reason: String) -> Self {
        Self {
            name: folder.study.name.clone(),
            folder: folder.path().display().to_string(),
            status: if folder.waiting().next().is_none() { "complete" } else { "unfinished" },
            reason,
            runs: folder.runs.iter().map(|run| RunJson::of(run, folder.state(run))).collect(),
            recordings: folder.recordings().iter().map(|it| it.display().to_string()).collect(),
        }
    }
}

/// `shakedown study`: shows how far a study has come, and skips or repeats runs.
pub(super) fn status(args: &StudyArgs, json: bool) -> Result<Exit, Error> {
    if !StudyFolder::is_at(&args.folder) {
        let folder = args.folder.display();
        return Err(Error::refused(format!("{folder} is no study's folder: it has no study.toml")));
    }
    let mut folder = StudyFolder::open(&args.folder)?;
    let reason = args.reason.as_deref().unwrap_or_default();
    args.skip.iter().try_for_each(|&number| folder.skip(number, reason))?;
    args.repeat.iter().try_for_each(|&number| folder.repeat(number, reason))?;
    let [protocol, runs, exposure, _] = folder.records();
    let text = format!(
        "{}\n\n{protocol}\n\n{runs}\n\n{exposure}\n\n{}",
        folder.study.name,
        folder.summary()
    );
    print_either(json, &StatusJson::of(&folder, folder.summary()), text);
    Ok(Exit::Done)
}

#[derive(Serialize)]
struct CheckJson<'a> {
    ok: bool,
    violations: &'a [String],
    warnings: &'a [String],
    /// The time of the waiting runs, without the rests.
    duration_s: f64,
    run_dose: DailyDose,
    subjects: Vec<shakedown_engine::SubjectForecast>,
    runs: Vec<RunJson>,
}

fn refusal(forecast: &StudyForecast) -> Option<Error> {
    let reasons = forecast.violations.join("\n  also, ");
    (!reasons.is_empty())
        .then(|| Error::refused(format!("the study's test does not fit: {reasons}")))
}

/// `shakedown check` of a study: its order, and the dose of each subject.
pub(super) fn check(
    study: &Study,
    files: &TestFileArgs,
    is_emulated: bool,
    json: bool,
) -> Result<Exit, Error> {
    let (forecast, labels) = (StudyForecast::of(study)?, files.labels()?);
    let begun = files.study_folder().map(StudyFolder::open).transpose()?;
    let state = |run: &PlannedRun| begun.as_ref().map_or(RunState::Waiting, |it| it.state(run));
    let runs = study.runs();
    let is_wanted =
        |run: &&PlannedRun| labels.subject().is_none_or(|code| code == run.subject.code);
    let waiting: Vec<_> =
        runs.iter().filter(is_wanted).filter(|run| state(run) == RunState::Waiting).collect();
    let subjects =
        forecast.subjects(waiting.iter().copied(), is_emulated, files.earlier_dose()?)?;
    let order = begun.as_ref().map_or_else(|| StudyFolder::order(study), StudyFolder::status);
    let (protocol, doses) = (StudyFolder::protocol(study), StudyForecast::listing(&subjects));
    let refusal = refusal(&forecast);
    let object = CheckJson {
        ok: refusal.is_none(),
        violations: &forecast.violations,
        warnings: &forecast.warnings,
        duration_s: waiting.len() as f64 * forecast.run_s,
        run_dose: forecast.run_dose,
        subjects,
        runs: runs.iter().map(|run| RunJson::of(run, state(run))).collect(),
    };
    let fits = if refusal.is_none() { "\n\nThe study fits." } else { "" };
    let text = format!("{}\n\n{protocol}\n\n{order}\n\n{doses}{fits}", study.name);
    print_either(json, &WithError::new(object, refusal.as_ref()), text);
    forecast.warnings.iter().for_each(|warning| print_aside(format_args!("warning: {warning}")));
    refusal.map_or(Ok(Exit::Done), Err)
}
