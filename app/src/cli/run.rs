//! `shakedown run`: runs a test in the terminal and reports how it ended.

use std::path::PathBuf;

use serde_json::{Value, json};
use shakedown_dsp::units::readable;
use shakedown_emulator::Fault;
use shakedown_rig::Rig;

use super::check::dose_json;
use super::files::Files;
use super::output::with_error;
use super::{print, terminal};
use crate::engine::{Destination, Options, Outcome, Session, on_termination, read_loads};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
#[command(after_help = terminal::COMMANDS)]
pub(super) struct Args {
    #[command(flatten)]
    files: Files,
    /// The recording, which must not exist [default: named after the test and the time]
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
    faults: Vec<Fault>,
    /// First clear any fault that the drives hold from an earlier run
    #[arg(long)]
    reset: bool,
    /// Take the model's own loads from this recording, and make no identification
    #[arg(long, value_name = "FILE.h5")]
    loads: Option<PathBuf>,
    /// Answer a sequence's prompts without waiting
    #[arg(long)]
    yes: bool,
    /// Who runs the test
    #[arg(long, default_value = "", hide_default_value = true)]
    operator: String,
    /// Notes to keep with the recording
    #[arg(long, default_value = "", hide_default_value = true)]
    notes: String,
}

pub(super) fn run(args: Args, json: bool) -> Result<Exit, Error> {
    let (plan, earlier_dose) = args.files.load()?;
    let options = Options {
        destination: args.out.map_or(Destination::Folder(PathBuf::new()), Destination::File),
        seed: args.seed,
        interface: args.interface,
        cpu: args.cpu,
        fast: args.fast,
        faults: args.faults,
        reset: args.reset,
        earlier_dose,
        loads: args.loads.as_deref().map(read_loads).transpose()?,
        operator: args.operator,
        notes: args.notes,
        ..Options::default()
    };
    let session = Session::emulating(args.as_built.as_deref().map(Rig::open).transpose()?)?;
    let job = session.start(plan.clone(), options);
    let remote = job.remote().clone();
    on_termination(move |signal| remote.stop(signal))?;
    let outcome = terminal::attend(&job, &plan, args.yes)?;
    print(if json { as_json(&outcome).to_string() } else { as_text(&outcome) });
    Ok(outcome.exit)
}

fn as_json(outcome: &Outcome) -> Value {
    let figures =
        outcome.findings.figures.iter().map(|figure| (figure.name.as_str(), figure.value));
    let object = json!({
        "name": outcome.name,
        "status": outcome.status.as_str(),
        "verdict": outcome.verdict(),
        "reason": outcome.reason,
        "recording": outcome.recording.as_ref().map(|path| path.to_string_lossy()),
        "emulated": outcome.emulated,
        "seed": outcome.seed,
        "cycles": outcome.cycles,
        "frames_lost": outcome.frames_lost,
        "cycles_missed": outcome.cycles_missed(),
        "compute_us": outcome.compute_us,
        "lateness_us": outcome.lateness_us,
        "results": Value::from_iter(figures),
        "dose": outcome.exposure.as_ref().map(dose_json),
        "steps": Value::from_iter(outcome.steps.iter().map(as_json)),
    });
    with_error(object, (outcome.exit >= Exit::Refused).then_some(&outcome.reason))
}

fn as_text(outcome: &Outcome) -> String {
    let mut lines: Vec<String> = outcome.steps.iter().map(|step| as_text(step) + "\n").collect();
    let source = if outcome.emulated { " (EMULATED rig)" } else { "" };
    lines.push(format!(
        "{}{source}: {}\n  {}",
        outcome.name,
        outcome.verdict().to_uppercase(),
        outcome.reason
    ));
    for figure in outcome.figures() {
        lines.push(format!(
            "  {:<30}{}",
            figure.name.replace('_', " "),
            readable(figure.value, &figure.unit)
        ));
    }
    lines.extend(
        outcome
            .recording
            .iter()
            .map(|path| format!("Recorded to {} with seed {}", path.display(), outcome.seed)),
    );
    lines.join("\n")
}
