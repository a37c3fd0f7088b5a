//! `shakedown run` of a study: tells the operator what comes next, and makes the runs in turn.

use std::path::Path;
use std::sync::mpsc::{Receiver, TryRecvError};

use shakedown_base::format::duration;
use shakedown_engine::{NextRun, RunOptions, Session, StudyFolder, StudyForecast};
use shakedown_profiles::Study;
use shakedown_recordings::Status;

use super::super::output::{WithError, print_either};
use super::super::{print_aside, terminal};
use super::{StatusJson, refusal};
use crate::{Error, Exit};

const ANSWERS: &str = "Press Enter to start it. Or type: skip REASON, repeat REASON (for the run \
                       before), or stop.";

pub(in crate::cli) struct StudyRunner {
    pub session: Session,
    pub options: RunOptions,
    /// The one subject whose runs are to be made, if not everyone's.
    pub subject: Option<String>,
    /// Whether each run starts as soon as the rest is over.
    pub unattended: bool,
}

enum Answer {
    Start,
    /// A run has been skipped or is to be repeated, so another may be next.
    Changed,
    Stop(&'static str),
}

impl StudyRunner {
    pub(in crate::cli) fn run(
        mut self,
        study: &Study,
        path: &Path,
        json: bool,
    ) -> Result<Exit, Error> {
        let forecast = StudyForecast::of(study)?;
        refusal(&forecast).map_or(Ok(()), Err)?;
        let mut folder = StudyFolder::begin(study, path)?;
        print_aside(format_args!("{} in {}. {}", study.name, path.display(), folder.summary()));
        let (exit, reason) = self.make_runs(&mut folder, &forecast, &terminal::read_lines())?;
        let next = match folder.waiting().next() {
            Some(_) => format!("To go on: shakedown run {}", path.display()),
            None => format!("For the answer: shakedown report {} --out report.pdf", path.display()),
        };
        let text = format!("{}: {reason}\n{}\n{next}", study.name, folder.summary());
        let failure = (exit >= Exit::Refused).then(|| reason.clone());
        print_either(json, &WithError::new(StatusJson::of(&folder, reason), failure), text);
        Ok(exit)
    }

    /// Returns the exit status, and why no further run was made.
    fn make_runs(
        &mut self,
        folder: &mut StudyFolder,
        forecast: &StudyForecast,
        typed: &Receiver<String>,
    ) -> Result<(Exit, String), Error> {
        let (mut exit, mut last_run) = (Exit::Done, None);
        loop {
            let is_wanted = |code: &str| self.subject.as_deref().is_none_or(|own| own == code);
            let spent = forecast.spent(
                folder.waiting(),
                !self.options.may_be_real(),
                self.session.dose(),
            )?;
            let Some(next) =
                folder.next(|code| is_wanted(code) && !spent.iter().any(|it| it == code))
            else {
                let spent: Vec<_> = spent.into_iter().filter(|code| is_wanted(code)).collect();
                return Ok(match &spent[..] {
                    [] => (exit, "no run is waiting".to_owned()),
                    codes => {
                        let reason = "the daily dose leaves no room for another run today for";
                        (Exit::Unsatisfactory, format!("{reason} {}", codes.join(", ")))
                    }
                });
            };
            match self.ask(folder, &next, last_run, typed) {
                Answer::Start => {}
                Answer::Changed => continue,
                Answer::Stop(reason) => return Ok((Exit::Unsatisfactory, reason.to_owned())),
            }
            let request = folder.request(&next, self.options.clone())?;
            let job = self.session.start(request);
            let job = job.ok_or_else(|| Error::failed("the run could not be started"))?;
            let outcome = terminal::attend(&job, None, false, typed);
            self.session.poll();
            folder.refresh()?;
            let outcome = outcome?;
            print_aside(format_args!("{}: {}", outcome.verdict().to_uppercase(), outcome.reason));
            (exit, last_run) = (exit.max(outcome.exit), Some(next.run.number));
            self.options.reset = false;
            if outcome.status != Status::Complete || outcome.exit == Exit::Failed {
                return Ok((
                    exit,
                    format!("run {} ended early: {}", next.run.number, outcome.reason),
                ));
            }
        }
    }

    /// Says what comes next, and waits for the end of the rest and for the operator.
    fn ask(
        &self,
        folder: &mut StudyFolder,
        next: &NextRun,
        last_run: Option<usize>,
        typed: &Receiver<String>,
    ) -> Answer {
        let rest_left_s = || if self.options.fast { 0.0 } else { next.rest_left_s() };
        print_aside(format_args!("\n{}", folder.describe(&next.run)));
        if rest_left_s() > 0.0 {
            let (code, rest) = (&next.run.subject.code, duration(rest_left_s().ceil()));
            print_aside(format_args!("{code} rests for another {rest} first."));
        }
        let mut has_asked = self.unattended;
        while !self.session.has_shut_down() {
            let has_rested = rest_left_s() == 0.0;
            if has_rested && self.unattended {
                return Answer::Start;
            } else if has_rested && !std::mem::replace(&mut has_asked, true) {
                print_aside(ANSWERS);
            }
            let line = match typed.try_recv() {
                Ok(line) => line,
                Err(TryRecvError::Disconnected) if !self.unattended => {
                    return Answer::Stop("nobody can answer the prompt: give --yes");
                }
                Err(_) => {
                    std::thread::sleep(terminal::REFRESH);
                    continue;
                }
            };
            let decided = match (line.trim().split_once(' ').unwrap_or((line.trim(), "")), last_run)
            {
                (("", _), _) if has_rested => return Answer::Start,
                // An early Enter must not start the rig later, when nobody expects it.
                (("", _), _) => Err(Error::refused("the rest is not over yet")),
                (("stop", _), _) => return Answer::Stop("stopped by the operator"),
                (("skip", reason), _) => folder.skip(next.run.number, reason),
                (("repeat", reason), Some(number)) => folder.repeat(number, reason),
                (("repeat", _), None) => {
                    Err(Error::refused("no run has been made yet: use `shakedown study --repeat`"))
                }
                _ => Err(Error::refused(ANSWERS)),
            };
            match decided {
                Ok(()) => return Answer::Changed,
                Err(error) => print_aside(error),
            }
        }
        Answer::Stop("stopped by a signal")
    }
}
