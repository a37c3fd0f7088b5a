//! `shakedown commission`: the steps of commissioning, in the terminal.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;
use shakedown_engine::{
    Commissioning, CommissioningStep, Emulation, OperatorQuestion, RunOptions, Session, Shutdown,
    StepOutcome, on_termination, unverified_warning,
};
use shakedown_rig::Rig;

use super::output::WithError;
use super::terminal::{REFRESH, read_lines};
use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct CommissionArgs {
    /// The rig file, or a built-in name
    rig: String,
    /// Where to save the corrected rig file [default: in its place, which needs --interface]
    #[arg(long, value_name = "RIG.toml", required_unless_present = "interface")]
    out: Option<PathBuf>,
    /// Run only this step; repeat for more [default: all, but on the emulator not `computer`]
    #[arg(long = "step", value_name = "STEP", value_parser = step_parser())]
    steps: Vec<CommissioningStep>,
    /// The rig's network interface [default: the emulator, in process]
    #[arg(long, value_name = "NIC")]
    interface: Option<String>,
    /// Keep the cycle on this processor
    #[arg(long, requires = "interface")]
    cpu: Option<usize>,
    /// The machine that the emulator truly is [default: the rig file]
    #[arg(long, value_name = "RIG", conflicts_with = "interface")]
    as_built: Option<String>,
    /// Run an emulated rig as fast as the computer allows
    #[arg(long)]
    fast: bool,
    /// Ask nothing, and believe the linear sensors. A real emergency stop is then not drilled
    #[arg(long)]
    yes: bool,
}

fn step_parser() -> impl TypedValueParser<Value = CommissioningStep> {
    let all = CommissioningStep::ALL;
    PossibleValuesParser::new(all.iter().map(|step| step.name())).try_map(move |name| {
        all.iter().copied().find(|step| step.name() == name).ok_or("there is no such step")
    })
}

#[derive(Serialize)]
struct StepJson {
    name: &'static str,
    passed: bool,
    findings: Vec<String>,
}

#[derive(Serialize)]
struct CommissionJson {
    steps: Vec<StepJson>,
    saved: Option<PathBuf>,
    /// Whether every step has now passed on hardware.
    verified: bool,
}

pub(super) fn run(args: CommissionArgs, json: bool) -> Result<Exit, Error> {
    let CommissionArgs { rig, out, mut steps, interface, cpu, as_built, fast, yes } = args;
    if steps.is_empty() {
        let left_out = match (&interface, yes) {
            (None, _) => Some(CommissioningStep::Computer),
            (Some(_), yes) => yes.then_some(CommissioningStep::EmergencyStop),
        };
        steps.extend(CommissioningStep::ALL.iter().filter(|step| Some(**step) != left_out));
    }
    steps.sort();
    let rig = Rig::open(&rig)?;
    let own_path = rig.document.is_on_disk().then(|| PathBuf::from(rig.document.name()));
    let path = out.or(own_path).ok_or_else(|| Error::refused("a built-in rig needs --out"))?;
    let shutdown = Shutdown::default();
    let mut session = Session::new(shutdown.clone(), Vec::new());
    session.set_emulation(Emulation::new(as_built.as_deref().map(Rig::open).transpose()?)?);
    session
        .begin_commissioning(rig, RunOptions { interface, cpu, fast, ..RunOptions::default() })?;
    commissioning(&mut session)?.check_destination(&path)?;
    on_termination(move |signal| _ = shutdown.finish(signal))?;

    let typed = (!yes).then(read_lines);
    let (mut done, mut failure, mut saved) = (Vec::new(), None, None);
    for step in steps {
        print_aside(format_args!("\n{}\n{}", step.title(), step.description()));
        let outcome = attend(&mut session, step, typed.as_ref());
        let findings = outcome.clone().unwrap_or_else(|error| vec![error.to_string()]);
        findings.iter().for_each(|finding| print_aside(format_args!("  {finding}")));
        done.push(StepJson { name: step.name(), passed: outcome.is_ok(), findings });
        // The later steps do not depend on the computer's check, and may run without it.
        failure = outcome.as_ref().err().cloned().or(failure);
        if outcome.is_err() && step != CommissioningStep::Computer {
            break;
        }
    }
    let commissioning = commissioning(&mut session)?;
    if commissioning.is_unsaved() {
        commissioning.save(&path)?;
        saved = Some(path);
    }
    let warning = unverified_warning(commissioning.rig());
    let summary =
        done.iter().map(|it| format!("{}  {}", if it.passed { "ok  " } else { "FAIL" }, it.name));
    let saving =
        saved.as_ref().map_or("Nothing was saved.".into(), |it| format!("Saved {}", it.display()));
    let text = summary.chain([saving]).chain(warning.clone()).collect::<Vec<_>>().join("\n");
    let object = CommissionJson { steps: done, saved, verified: warning.is_none() };
    print_either(json, &WithError::new(object, failure.as_ref()), format_args!("\n{text}"));
    Ok(failure.map_or(Exit::Done, |error| error.exit))
}

fn commissioning(session: &mut Session) -> Result<&mut Commissioning, Error> {
    session.commissioning_mut().ok_or_else(|| Error::failed("commissioning has not begun"))
}

/// Runs one step to its end. Without `typed` lines, the sensors' values answer its questions.
fn attend(
    session: &mut Session,
    step: CommissioningStep,
    typed: Option<&Receiver<String>>,
) -> StepOutcome {
    if let Some(typed) = typed.filter(|_| step.powers_motors()) {
        print_aside("Press Enter when nothing is in the way and the emergency stop is in reach.");
        forget_early_lines(typed);
        while let Err(waited) = typed.recv_timeout(REFRESH) {
            if waited == RecvTimeoutError::Disconnected {
                return Err(Error::refused("nobody can answer: give --yes"));
            } else if session.has_shut_down() {
                break;
            }
        }
    }
    session.start_step(step);
    let mut shown = None;
    while session.is_commissioning() {
        let running = commissioning(session)?;
        if let Some(question) = running.question() {
            if shown.replace(question.clone()).as_ref() != Some(&question) {
                print_aside(as_text(&question, typed.is_some()));
                typed.into_iter().for_each(forget_early_lines);
            }
            match reply(&question, typed) {
                Ok(None) => {}
                Ok(Some(values)) => {
                    running.answer(values).unwrap_or_else(print_aside);
                    shown = None;
                }
                Err(reason) => running.stop(reason),
            }
        }
        std::thread::sleep(REFRESH);
        session.poll();
    }
    let outcome = commissioning(session)?.outcome(step).cloned();
    outcome.unwrap_or_else(|| Err(Error::new(Exit::Unsatisfactory, "the program is ending")))
}

/// An Enter that was pressed before a prompt was shown must not set the rig moving.
fn forget_early_lines(typed: &Receiver<String>) {
    if std::io::stdin().is_terminal() {
        typed.try_iter().for_each(drop);
    }
}

/// The answer so far, or the words after "stopped by" if none can come.
fn reply(
    question: &OperatorQuestion,
    typed: Option<&Receiver<String>>,
) -> Result<Option<Vec<f64>>, &'static str> {
    let measured: Option<Vec<f64>> = question.fields.iter().map(|field| field.measured).collect();
    match typed.map(Receiver::try_recv) {
        _ if question.fields.is_empty() => Ok(None),
        None => {
            measured.map(Some).ok_or("a question that no linear sensor answers: leave out --yes")
        }
        Some(Err(TryRecvError::Empty)) => Ok(None),
        Some(Err(TryRecvError::Disconnected)) => Err("a question that nobody can answer"),
        Some(Ok(line)) if line.trim().is_empty() => Ok(Some(measured.unwrap_or_default())),
        Some(Ok(line)) => {
            let number = |word: &str| word.replace(',', ".").parse().unwrap_or(f64::NAN);
            Ok(Some(line.split_whitespace().map(number).collect()))
        }
    }
}

fn as_text(question: &OperatorQuestion, is_attended: bool) -> String {
    let fields = question.fields.iter().map(|field| match field.measured {
        Some(_) => format!("\n  {}: {} by the sensors", field.label, field.measured_text()),
        None => format!("\n  {}", field.label),
    });
    let how = match is_attended && !question.fields.is_empty() {
        true => {
            "\nType these numbers with spaces between, or press Enter to accept the sensors' values."
        }
        false => "",
    };
    format!("{}{}{how}", question.text, fields.collect::<String>())
}
