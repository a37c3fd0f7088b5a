//! What a client can ask for.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::client::RemoteClient;
use super::protocol::{RpcError, RpcRequest};
use crate::json::{dose_json, figures_json};
use crate::queues::POLL;
use crate::{Error, Job, JobHandle, lock, run_json};

const METHODS: [&str; 15] = [
    "check",
    "start",
    "wait",
    "status",
    "results",
    "stop",
    "pause",
    "resume",
    "level",
    "note",
    "proceed",
    "reset",
    "control",
    "release",
    "subscribe",
];

const MAX_NOTE_BYTES: usize = 10_000;
const MAX_CHANNELS: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NoParams {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LevelParams {
    level_db: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NoteParams {
    text: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ControlParams {
    keep_running: Option<bool>,
    /// The client counts as gone if it sends nothing for this long.
    silence_s: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SubscribeParams {
    #[serde(default)]
    events: bool,
    #[serde(default)]
    channels: Vec<String>,
}

pub(super) fn as_value(object: impl serde::Serialize) -> Value {
    serde_json::to_value(object).unwrap_or_default()
}

fn require(holds: bool, otherwise: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::refused(otherwise)) }
}

impl RemoteClient {
    /// Whether a method may take long to answer.
    pub(super) fn is_slow(method: &str) -> bool {
        ["check", "start", "wait"].contains(&method)
    }

    /// Does the part of a request that may not wait behind a slow one. Its answer reports any refusal.
    pub(super) fn act_at_once(&self, request: &RpcRequest) {
        match request.method.as_str() {
            "stop" | "control" => drop(self.answer(request, 0)),
            // A start that is followed at once by a lost connection must be stopped like any other.
            "start" => drop(self.take_control(None)),
            _ => {}
        }
    }

    /// `stops_seen` counts the stops that had come before this request.
    pub(super) fn answer(&self, request: &RpcRequest, stops_seen: u64) -> Result<Value, RpcError> {
        match request.method.as_str() {
            // No mistake in its parameters may hold a stop up.
            "stop" => self.server.shutdown.stop("a remote client"),
            "check" => return Ok(self.check(&request.params()?)?),
            "start" => return Ok(self.start(&request.params()?, stops_seen)?),
            "level" => self.set_level(request.params::<LevelParams>()?.level_db)?,
            "note" => {
                let NoteParams { text } = request.params()?;
                require(text.len() <= MAX_NOTE_BYTES, "a note may have up to 10 000 bytes")?;
                self.commanded_job()?.remote().note(&text);
            }
            "control" => self.control(&request.params()?)?,
            "subscribe" => {
                let SubscribeParams { events, channels } = request.params()?;
                require(channels.len() <= MAX_CHANNELS, "name up to 1000 channels")?;
                self.server.feed.subscribe(&self.outbox, events, channels);
            }
            plain if METHODS.contains(&plain) => {
                request.params::<NoParams>()?;
                return Ok(self.answer_plain(plain)?);
            }
            unknown => return Err(RpcError::unknown_method(unknown, &METHODS)),
        }
        Ok(Value::Null)
    }

    /// Answers a method that has no parameters.
    fn answer_plain(&self, method: &str) -> Result<Value, Error> {
        match method {
            "status" => return Ok(self.status()),
            "results" => return results(&*self.latest_job()?),
            "wait" => {
                let job = self.latest_job()?;
                while job.result().is_none() {
                    std::thread::sleep(POLL);
                }
                return results(&job);
            }
            "pause" | "resume" => {
                let job = self.commanded_job()?;
                require(job.snapshot().abilities.pause, "this test cannot pause")?;
                job.remote().set_paused(method == "pause");
            }
            "proceed" => {
                let job = self.commanded_job()?;
                require(job.snapshot().prompt.is_some(), "no prompt is waiting for an answer")?;
                job.remote().proceed();
            }
            "reset" => {
                self.take_control(None)?;
                self.latest_job()?.remote().reset();
            }
            _ => self.release("the commanding client giving up its control"),
        }
        Ok(Value::Null)
    }

    fn latest_job(&self) -> Result<Arc<Job>, Error> {
        self.server.shutdown.job().ok_or_else(|| Error::refused("no test has been started"))
    }

    /// The running job, for a client that has the control or can take it.
    fn commanded_job(&self) -> Result<Arc<Job>, Error> {
        let job = self.server.shutdown.job().filter(|job| job.result().is_none());
        let job = job.ok_or_else(|| Error::refused("no test is running"))?;
        self.take_control(None).map(|()| job)
    }

    fn set_level(&self, level_db: f64) -> Result<(), Error> {
        let job = self.commanded_job()?;
        require(job.snapshot().abilities.level, "this test's level cannot change")?;
        let range = "write a level from -24 to 0 dB, because nothing higher has been rehearsed";
        require((JobHandle::LOWEST_LEVEL_DB..=0.0).contains(&level_db), range)?;
        job.remote().set_level_db(level_db);
        Ok(())
    }

    fn control(&self, params: &ControlParams) -> Result<(), Error> {
        let is_usable = params.silence_s.is_none_or(|it| (0.1..=3600.0).contains(&it));
        require(is_usable, "write a silence_s from 0.1 to 3600")?;
        self.take_control(params.keep_running)?;
        let Some(silence_s) = params.silence_s else { return Ok(()) };
        self.stream
            .set_read_timeout(Some(Duration::from_secs_f64(silence_s)))
            .map_err(Error::failed)
    }

    fn status(&self) -> Value {
        let job = self.server.shutdown.job();
        let now = job.as_ref().map(|job| job.snapshot()).unwrap_or_default();
        let interface = lock(&self.server.setup).0.options.interface.clone();
        let control = lock(&self.server.control);
        json!({
            "running": job.as_ref().is_some_and(|job| job.result().is_none()),
            "state": now.state.to_string(),
            "alarm": now.alarm,
            "prompt": now.prompt,
            "test": job.is_some().then_some(&now.test),
            "step": now.step.0,
            "steps": now.step.1,
            "stage": now.progress.stage,
            "done": now.progress.done,
            "time_s": now.time_s,
            "remaining_s": now.remaining_s,
            "paused": job.as_ref().is_some_and(|job| job.remote().is_paused()),
            "level_db": job.as_ref().map_or(0.0, |job| job.remote().level_db()),
            "pose": now.pose.as_slice(),
            "frames_lost": now.frames_lost,
            "dose": now.exposure.as_ref().map(dose_json),
            "recording": now.recording.as_deref().map(std::path::Path::to_string_lossy),
            "emulated": now.emulated.or(interface.is_none().then_some(true)),
            "interface": interface,
            "control": match (control.is_held_by(self.number), control.is_taken()) {
                (true, _) => "yours",
                (false, true) => "taken",
                (false, false) => "free",
            },
        })
    }
}

/// The outcome of a job that has ended, or else what it has found so far.
fn results(job: &Job) -> Result<Value, Error> {
    match job.result() {
        Some(Ok(outcome)) => Ok(as_value(run_json(outcome))),
        Some(Err(error)) => Err(error.clone()),
        None => {
            let now = job.snapshot();
            let figures = figures_json(&now.findings);
            Ok(
                json!({ "name": now.test, "status": "running", "emulated": now.emulated, "results": figures }),
            )
        }
    }
}
