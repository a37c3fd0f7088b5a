//! `shakedown run`: runs a test in the terminal and reports how it ended.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use shakedown_emulator::InjectedFault;
use shakedown_engine::{
    Emulation, JobPurpose, JobRequest, Percentiles, RecordingDestination, RunOptions, RunOutcome,
    Session, Shutdown, StudyFolder, on_termination, read_loads, subject_warning,
    unverified_warning,
};
use shakedown_rig::Rig;

use super::check::{ExposureJson, dose_json};
use super::files::TestFileArgs;
use super::output::{WithError, print_either};
use super::study::StudyRunner;
use super::{print_aside, terminal};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
#[command(after_help = terminal::COMMANDS)]
pub(super) struct RunArgs {
    #[command(flatten)]
    files: TestFileArgs,
    /// The recording, which must not exist, or a study's folder [default: named after the test and the time]
    #[arg(long, value_name = "FILE.h5")]
    out: Option<PathBuf>,
    /// The seed of the signal, and of the emulator's noise [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
    /// The rig's network interface [default: the emulator, in process]
    #[arg(long, value_name = "NIC")]
    interface: Option<String>,
    /// Keep the cycle on this processor
    #[arg(long, requires = "interface")]
    cpu: Option<usize>,
    /// Run an emulated rig as fast as the computer allows
    #[arg(long)]
    fast: bool,
    /// The machine that the emulator truly is, while the controller believes --rig [default: the same]
    #[arg(long, value_name = "RIG", conflicts_with = "interface")]
    as_built: Option<String>,
    /// Inject a fault into the emulator, such as drive-fault:2@40s or sensor-frozen:crush_force@9s
    #[arg(long = "fault", value_name = "KIND[:AXIS]@TIME")]
    faults: Vec<InjectedFault>,
    /// First clear any fault that the drives hold from an earlier run
    #[arg(long)]
    reset: bool,
    /// Take the model's own loads from this recording, and make no identification
    #[arg(long, value_name = "FILE.h5")]
    loads: Option<PathBuf>,
    /// Answer the prompts of a sequence or a study without waiting
    #[arg(long)]
    yes: bool,
    /// Who runs the test
    #[arg(long, default_value = "", hide_default_value = true)]
    operator: String,
    /// Notes to keep with the recording
    #[arg(long, default_value = "", hide_default_value = true)]
    notes: String,
}

impl RunArgs {
    fn options(&self) -> Result<RunOptions, Error> {
        let in_folder = RecordingDestination::Folder(PathBuf::new());
        Ok(RunOptions {
            destination: self.out.clone().map_or(in_folder, RecordingDestination::File),
            seed: self.seed,
            interface: self.interface.clone(),
            cpu: self.cpu,
            fast: self.fast,
            reset: self.reset,
            loads: self.loads.as_deref().map(read_loads).transpose()?,
            operator: self.operator.clone(),
            notes: self.notes.clone(),
            ..RunOptions::default()
        })
    }

    /// A session that a signal stops.
    fn session(&self) -> Result<Session, Error> {
        let shutdown = Shutdown::default();
        let mut session = Session::new(shutdown.clone(), self.faults.clone());
        session
            .set_emulation(Emulation::new(self.as_built.as_deref().map(Rig::open).transpose()?)?);
        session.set_dose(self.files.earlier_dose()?);
        on_termination(move |signal| {
            shutdown.finish(signal);
        })?;
        Ok(session)
    }
}

pub(super) fn run(args: RunArgs, json: bool) -> Result<Exit, Error> {
    let labels = args.files.labels()?;
    if let Some(study) = args.files.study()? {
        let folder = args.out.clone().or(args.files.study_folder().map(PathBuf::from));
        let folder = folder.unwrap_or_else(|| StudyFolder::usual_name(&study).into());
        let runner = StudyRunner {
            options: args.options()?,
            session: args.session()?,
            subject: labels.subject().map(str::to_owned),
            unattended: args.yes,
        };
        return runner.run(&study, &folder, json);
    }
    let ((plan, _), options) = (args.files.load()?, args.options()?);
    let unverified = args.interface.as_ref().filter(|_| plan.moves());
    if let Some(warning) = unverified.and_then(|_| unverified_warning(&plan.rig)) {
        print_aside(format_args!("warning: {warning} Run `shakedown commission`."));
    }
    if let Some(warning) = subject_warning(&plan, &labels, options.may_be_real())? {
        let advice = if labels.subject().is_none() { ": give --subject" } else { "" };
        print_aside(format_args!("warning: {warning}{advice}"));
    }
    let mut request = JobRequest::new(JobPurpose::Test, plan.clone(), options);
    request.labels = labels;
    let mut session = args.session()?;
    let job = session.start(request);
    let job =
        job.ok_or_else(|| Error::new(Exit::Unsatisfactory, "stopped before the test began"))?;
    let outcome = terminal::attend(&job, Some(&plan), args.yes, &terminal::read_lines())?;
    print_either(json, &as_json(&outcome), as_text(&outcome));
    Ok(outcome.exit)
}

#[derive(Serialize)]
struct RunJson<'a> {
    name: &'a str,
    status: &'static str,
    verdict: &'static str,
    reason: &'a str,
    recording: Option<String>,
    emulated: bool,
    seed: u64,
    cycles: u64,
    frames_lost: u64,
    cycles_missed: u64,
    compute_us: Percentiles,
    lateness_us: Percentiles,
    /// The figures, by name.
    results: Value,
    dose: Option<ExposureJson>,
    steps: Vec<WithError<Self>>,
}

fn as_json(outcome: &RunOutcome) -> WithError<RunJson<'_>> {
    let figures =
        outcome.findings.figures.iter().map(|figure| (figure.name.as_str(), figure.value));
    let object = RunJson {
        name: &outcome.name,
        status: outcome.status.as_str(),
        verdict: outcome.verdict(),
        reason: &outcome.reason,
        recording: outcome.recording.as_ref().map(|path| path.display().to_string()),
        emulated: outcome.emulated,
        seed: outcome.seed,
        cycles: outcome.cycles,
        frames_lost: outcome.frames_lost,
        cycles_missed: outcome.cycles_missed(),
        compute_us: outcome.compute_us,
        lateness_us: outcome.lateness_us,
        results: figures.collect(),
        dose: outcome.exposure.as_ref().map(dose_json),
        steps: outcome.steps.iter().map(as_json).collect(),
    };
    WithError::new(object, (outcome.exit >= Exit::Refused).then_some(&outcome.reason))
}

fn as_text(outcome: &RunOutcome) -> String {
    let mut lines: Vec<String> = outcome.steps.iter().map(|step| as_text(step) + "\n").collect();
    let source = if outcome.emulated { " (EMULATED rig)" } else { "" };
    lines.push(format!(
        "{}{source}: {}\n  {}",
        outcome.name,
        outcome.verdict().to_uppercase(),
        outcome.reason
    ));
    for figure in outcome.figures() {
        lines.push(format!("  {:<29} {}", figure.name.replace('_', " "), figure.text()));
    }
    lines.extend(
        outcome
            .recording
            .iter()
            .map(|path| format!("Recorded to {} with seed {}", path.display(), outcome.seed)),
    );
    lines.join("\n")
}
