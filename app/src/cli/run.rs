//! `shakedown run`: runs a test in the terminal and reports how it ended.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_emulator::InjectedFault;
use shakedown_engine::{
    CampaignPart, Emulation, Job, JobPurpose, JobRequest, RecordingDestination, RunOptions,
    RunOutcome, Session, Shutdown, StudyFolder, TestPlan, on_termination, read_loads, run_json,
    subject_warning, unverified_warning,
};
use shakedown_rig::Rig;

use super::files::TestFileArgs;
use super::output::print_either;
use super::study::StudyRunner;
use super::{campaign, print_aside, terminal};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
#[command(after_help = terminal::COMMANDS)]
pub(super) struct RunArgs {
    #[command(flatten)]
    files: TestFileArgs,
    /// The recording, which must not exist, or the folder of a study or a campaign [default: named after the test and the time]
    #[arg(long, value_name = "FILE.h5")]
    out: Option<PathBuf>,
    /// The seed of the signal, and of the emulator's noise [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
    /// Of a campaign, make only the cases K, K + N, K + 2N and so on
    #[arg(long, value_name = "K/N")]
    part: Option<CampaignPart>,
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

    fn warn_if_unverified(&self, plan: &TestPlan) {
        let moves_real_rig = self.interface.is_some() && plan.moves();
        if let Some(warning) = unverified_warning(&plan.rig).filter(|_| moves_real_rig) {
            print_aside(format_args!("warning: {warning} Run `shakedown commission`."));
        }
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

fn start(session: &mut Session, request: JobRequest) -> Result<Arc<Job>, Error> {
    let job = session.start(request);
    job.ok_or_else(|| Error::new(Exit::Unsatisfactory, "stopped before the test began"))
}

pub(super) fn run(args: RunArgs, json: bool) -> Result<Exit, Error> {
    let labels = args.files.labels()?;
    if let Some(study) = args.files.study()? {
        campaign::refuse_part(args.part)?;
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
    if let Some(campaign) = args.files.campaign()? {
        let folder = args.files.names.campaign_folder(&campaign, args.out.as_deref());
        let part = campaign::part(args.part, args.seed)?;
        let mut request = campaign.request(&folder, part, args.options()?)?;
        request.labels = labels;
        args.files.allow_controller(&mut request.plan)?;
        args.warn_if_unverified(&request.plan);
        let mut session = args.session()?;
        let job = start(&mut session, request)?;
        let outcome = terminal::attend(&job, None, args.yes, &terminal::read_lines())?;
        return campaign::conclude(&folder, outcome.exit, &outcome.reason, json);
    }
    let ((plan, _), options) = (args.files.load()?, args.options()?);
    campaign::refuse_part(args.part)?;
    args.warn_if_unverified(&plan);
    if let Some(warning) = subject_warning(&plan, &labels, options.may_be_real())? {
        let advice = if labels.subject().is_none() { ": give --subject" } else { "" };
        print_aside(format_args!("warning: {warning}{advice}"));
    }
    let mut request = JobRequest::new(JobPurpose::Test, plan.clone(), options);
    request.labels = labels;
    let mut session = args.session()?;
    let job = start(&mut session, request)?;
    let outcome = terminal::attend(&job, Some(&plan), args.yes, &terminal::read_lines())?;
    print_either(json, &run_json(&outcome), as_text(&outcome));
    Ok(outcome.exit)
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
