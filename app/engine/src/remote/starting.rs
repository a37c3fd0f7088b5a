//! A client's `check` and `start`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc;

use serde::Deserialize;
use serde_json::{Map, Value, json};
use shakedown_base::Labels;
use shakedown_base::document::KeySetting;

use super::RemoteSetup;
use super::client::RemoteClient;
use super::methods::as_value;
use crate::labelling::JobLabels;
use crate::queues::POLL;
use crate::{
    Error, Exit, JobPurpose, JobRequest, RecordingDestination, TestFiles, TestPlan, check_json,
    lock, read_loads, subject_warning, unverified_warning,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TestParams {
    profile: String,
    specimen: Option<String>,
    rig: Option<String>,
    #[serde(default)]
    set: Map<String, Value>,
    subject: Option<String>,
    #[serde(default)]
    labels: BTreeMap<String, String>,
    seed: Option<u64>,
    out: Option<PathBuf>,
    loads: Option<PathBuf>,
    operator: Option<String>,
    notes: Option<String>,
    #[serde(default)]
    confirm: bool,
    #[serde(default)]
    keep_running: bool,
}

/// A JSON value as TOML would write it.
fn as_toml(value: &Value) -> String {
    let joined = |parts: Vec<String>| parts.join(", ");
    match value {
        Value::Array(items) => format!("[{}]", joined(items.iter().map(as_toml).collect())),
        Value::Object(keys) => {
            let pairs =
                keys.iter().map(|(key, value)| format!("{} = {}", json!(key), as_toml(value)));
            format!("{{ {} }}", joined(pairs.collect()))
        }
        plain => plain.to_string(),
    }
}

impl TestParams {
    fn plan(&self, setup: &RemoteSetup) -> Result<TestPlan, Error> {
        if setup.options.interface.is_some() && (self.rig.is_some() || setup.rig.is_none()) {
            return Err(Error::refused(
                "the rig file holds the safety limits, so on an interface only the server chooses it",
            ));
        }
        let mut files =
            TestFiles::open(&self.profile, self.rig.as_deref(), self.specimen.as_deref())?;
        files.rig = files.rig.or(setup.rig.clone());
        let setting = |(key, value): (&String, &Value)| {
            KeySetting::new(key, &value.as_str().map_or_else(|| as_toml(value), str::to_owned))
        };
        files.with(&self.set.iter().map(setting).collect::<Result<Vec<_>, _>>()?)?.plan()
    }

    fn labels(&self) -> Result<Labels, Error> {
        let mut labels = Labels::default();
        self.labels.iter().try_for_each(|(key, value)| labels.insert(key, value))?;
        self.subject.iter().try_for_each(|code| labels.insert(Labels::SUBJECT, code))?;
        Ok(labels)
    }

    fn request(&self, setup: RemoteSetup) -> Result<JobRequest, Error> {
        let (plan, labels, mut options) = (self.plan(&setup)?, self.labels()?, setup.options);
        let has_person = plan.trials().any(|run| run.setup.specimen.person);
        if options.may_be_real() && plan.moves() && has_person && labels.subject().is_none() {
            return Err(Error::refused(
                "a person on a real rig needs a subject, whose dose is then logged",
            ));
        }
        if options.interface.is_some() && plan.moves() && !setup.operator_confirms && !self.confirm
        {
            return Err(Error::refused(
                "this would move the rig on an interface. Make sure that nothing is in the way and \
                 that the emergency stop is in reach, and then give \"confirm\": true",
            ));
        }
        options.destination =
            self.out.clone().map_or(options.destination, RecordingDestination::File);
        options.seed = self.seed.or(options.seed);
        options.loads = self.loads.as_deref().map(read_loads).transpose()?;
        options.operator = self.operator.clone().unwrap_or(options.operator);
        options.notes = self.notes.clone().unwrap_or(options.notes);
        let mut request = JobRequest::new(JobPurpose::Test, plan, options);
        request.labels = labels;
        Ok(request)
    }
}

impl RemoteClient {
    pub(super) fn check(&self, params: &TestParams) -> Result<Value, Error> {
        let (setup, unlogged) = lock(&self.server.setup).clone();
        let labels = JobLabels { labels: params.labels()?, study: None, is_exposure: true };
        let earlier = unlogged.plus(labels.logged_dose(!setup.options.may_be_real())?);
        let plan = params.plan(&setup)?;
        Ok(as_value(check_json(&plan, &plan.check(earlier))))
    }

    /// Answers once the test has passed its rehearsal and has begun.
    pub(super) fn start(&self, params: &TestParams, stops_seen: u64) -> Result<Value, Error> {
        self.take_control(None)?;
        let mut request = params.request(lock(&self.server.setup).0.clone())?;
        let JobRequest { plan, labels, options, .. } = &request;
        let unverified = options.interface.as_ref().and_then(|_| unverified_warning(&plan.rig));
        let mut warnings = Vec::from_iter(subject_warning(plan, labels, options.may_be_real())?);
        warnings.extend(unverified);
        let (plan, (reply, started)) = (plan.clone(), mpsc::channel());
        (request.stops_seen, request.reply) = (Some(stops_seen), Some(reply));
        // If the session has ended, the request is dropped with its way to reply.
        let _ = self.server.starts.send(request);
        (self.server.wake)();
        let cancelled = "the start was cancelled by a stop, or by the operator";
        let job = started.recv().map_err(|_| Error::new(Exit::Unsatisfactory, cancelled))??;
        if params.keep_running {
            lock(&self.server.control).keep(self.number, &job);
        }
        loop {
            let (ended, now) = (job.result().cloned().transpose()?, job.snapshot());
            if ended.is_some() || now.emulated.is_some() || now.prompt.is_some() {
                warnings.extend(now.checks.iter().flat_map(|checks| plan.warnings(checks)));
                let recording = now.recording.as_deref().map(std::path::Path::to_string_lossy);
                return Ok(
                    json!({ "recording": recording, "emulated": now.emulated, "warnings": warnings }),
                );
            }
            std::thread::sleep(POLL);
        }
    }
}
