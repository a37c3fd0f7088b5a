//! The terminal during a run: progress and events out, the operator's typed commands in.

use std::io::{BufRead, IsTerminal};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use shakedown_base::units::Decibels;
use shakedown_engine::{Job, JobHandle, JobSnapshot, RunOutcome, TestPlan};

use super::output::printable;
use super::{check, print_aside};
use crate::Error;

pub(super) const COMMANDS: &str =
    "While it runs, type and enter: stop, pause, resume, level -6 dB, note TEXT. Ctrl-C stops too.";

pub(super) const REFRESH: Duration = Duration::from_millis(20);
const BAR_STEPS: u64 = 1000;

/// Shows a job until it ends, and the rehearsal of its `plan` if that is given. With `unattended`,
/// prompts are answered at once.
pub(super) fn attend(
    job: &Job,
    plan: Option<&TestPlan>,
    unattended: bool,
    typed: &Receiver<String>,
) -> Result<RunOutcome, Error> {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {wide_msg}");
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let say = |text: String| bar.suspend(|| print_aside(text));
    let mut shown = JobSnapshot::default();
    loop {
        let result = job.result().cloned();
        let now = job.snapshot();
        news(plan, &shown, &now).into_iter().for_each(say);
        bar.set_position((now.progress.done * BAR_STEPS as f64) as u64);
        bar.set_message(format!(
            "{}, {}, {:.0} s left",
            now.state,
            printable(&now.progress.stage),
            now.remaining_s
        ));
        if let Some(result) = result {
            bar.finish_and_clear();
            return result;
        }
        match (typed.try_recv(), now.prompt.is_some()) {
            (_, true) if unattended => job.remote().proceed(),
            (Ok(line), true) if line.trim().is_empty() => job.remote().proceed(),
            (Err(TryRecvError::Disconnected), true) => {
                job.remote().stop("a prompt that nobody can answer: give --yes");
            }
            (Ok(line), _) => obey(job.remote(), &now, line.trim()).unwrap_or_else(say),
            _ => {}
        }
        shown = now;
        std::thread::sleep(REFRESH);
    }
}

/// What has happened between two snapshots.
fn news(plan: Option<&TestPlan>, before: &JobSnapshot, now: &JobSnapshot) -> Vec<String> {
    let mut lines = Vec::new();
    if let (Some(plan), None, Some(checks)) = (plan, &before.checks, &now.checks) {
        lines.push(check::as_text(plan, checks));
    }
    if now.emulated == Some(true) && before.emulated.is_none() {
        lines.push("The rig is EMULATED.".to_owned());
    }
    for event in now.events.iter().skip(before.events.len()).filter(|event| event.kind != "end") {
        lines.push(format!("{:>9.3} s  {:<8} {}", event.time_s, event.kind, event.text));
    }
    if let Some(prompt) = now.prompt.as_ref().filter(|_| now.prompt != before.prompt) {
        lines.push(format!("{prompt}\nPress Enter to go on."));
    }
    lines
}

fn obey(remote: &JobHandle, now: &JobSnapshot, line: &str) -> Result<(), String> {
    match line.split_once(' ').unwrap_or((line, "")) {
        ("", _) => {}
        ("stop", _) => remote.stop("the operator"),
        ("pause", _) if !now.abilities.pause => return Err("This test cannot pause.".to_owned()),
        ("pause", _) => remote.set_paused(true),
        ("resume", _) => remote.set_paused(false),
        ("level", _) if !now.abilities.level => {
            return Err("This test's level cannot change.".to_owned());
        }
        ("level", level) => remote.set_level_db(level.parse::<Decibels>()?.si()),
        ("note", text) => remote.note(text),
        _ => return Err(COMMANDS.to_owned()),
    }
    Ok(())
}

/// The lines of standard input. The channel closes where they end.
pub(super) fn read_lines() -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    let stdin = std::io::stdin();
    // A background job that read its terminal would be suspended, cycle and all.
    let in_background =
        stdin.is_terminal() && nix::unistd::tcgetpgrp(&stdin) != Ok(nix::unistd::getpgrp());
    if !in_background {
        std::thread::spawn(move || {
            stdin.lock().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
    }
    lines
}
