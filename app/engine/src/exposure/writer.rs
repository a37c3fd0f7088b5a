//! Keeps one run's entry in the exposure log up to date.

use std::path::{Path, PathBuf};

use shakedown_base::Labels;
use shakedown_recordings::Status;
use shakedown_rig::{DailyDose, Dof, Exposure};

use super::{ExposureEntry, ExposureLog, local_time};
use crate::safe_write::replace_file;
use crate::{Error, RunOptions, TestRun};

pub(crate) struct ExposureWriter {
    path: PathBuf,
    entry: ExposureEntry,
}

impl ExposureWriter {
    /// Writes an entry with no dose yet, which shows that the log can be written.
    pub(crate) fn begin(
        labels: &Labels,
        test_run: &TestRun,
        options: &RunOptions,
        recording: Option<&Path>,
        emulated: bool,
    ) -> Result<Self, Error> {
        let entry = ExposureEntry {
            subject: labels.subject().unwrap_or_default().to_owned(),
            started: local_time(),
            emulated,
            test: test_run.name.clone(),
            rig: test_run.setup.rig.name.clone(),
            operator: options.operator.clone(),
            recording: recording.and_then(|path| std::path::absolute(path).ok()),
            labels: labels.clone(),
            ..ExposureEntry::default()
        };
        let time = entry.started.get(..23).unwrap_or_default().replace(':', "");
        let name = format!("{time}-{:08x}.json", rand::random::<u32>());
        let path = ExposureLog::default().folder.join(&entry.subject).join(name);
        let mut writer = Self { path, entry };
        writer.write(None, None).map(|()| writer)
    }

    /// Writes the dose so far, and the `status` once the run has ended.
    pub(crate) fn write(
        &mut self,
        exposure: Option<Exposure>,
        status: Option<Status>,
    ) -> Result<(), Error> {
        if let Some(Exposure { doses, .. }) = exposure {
            self.entry.doses = Dof::LINEAR.map(|dof| DailyDose::of(dof, &doses[dof.index()]));
            self.entry.duration_s = doses[0].duration_s;
        }
        self.entry.status = status.map_or("unfinished", Status::as_str).to_owned();
        self.entry.ended = local_time();
        let write = || replace_file(&self.path, &serde_json::to_vec_pretty(&self.entry)?);
        write().map_err(|cause| {
            Error::failed(format!("cannot write the exposure log {}: {cause}", self.path.display()))
        })
    }
}
