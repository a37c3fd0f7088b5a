//! What the operator can do with a test that has ended: write its report, and open its recording.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eframe::egui::{Button, Ui};

use super::widgets::{notice, progress, tooltip};
use crate::background::{BackgroundTask, ProgressTask};
use crate::review::comparison::ComparedRuns;
use crate::review::export::Export;
use crate::theme::StatusTone;
use crate::{Error, paths};

#[derive(Default)]
pub(super) struct FinishedTestView {
    report: ProgressTask<PathBuf>,
    viewer: Option<BackgroundTask<()>>,
    viewer_failure: Option<Error>,
}

impl FinishedTestView {
    pub(super) fn poll(&mut self) {
        self.report.poll();
        if let Some(ended) = self.viewer.as_ref().and_then(BackgroundTask::take) {
            (self.viewer, self.viewer_failure) = (None, ended.err());
        }
    }

    pub(super) fn is_working(&self) -> bool {
        self.report.is_running()
    }

    /// Laid out from the right. Says whether the operator wants the recording opened.
    pub(super) fn buttons(&mut self, ui: &mut Ui, recording: &Path) -> bool {
        let open =
            tooltip(ui.button("Open"), "Opens the recording under Review, to analyse or export it");
        match self.report.found().cloned() {
            Some(report) => {
                if tooltip(ui.button("Show the report"), "Opens the PDF in your usual viewer")
                    .clicked()
                {
                    self.viewer = Some(BackgroundTask::spawn(move || show_in_viewer(&report)));
                }
            }
            None => {
                let button = ui.add_enabled(!self.is_working(), Button::new("Report"));
                if tooltip(button, "Writes a PDF report beside the recording").clicked() {
                    let recording = recording.to_owned();
                    self.report.start(move |observer| {
                        let path = recording.with_extension("pdf");
                        let runs =
                            ComparedRuns { files: vec![recording], ..ComparedRuns::default() };
                        Export::Report(runs.into()).write(&path, observer).map(|_| path)
                    });
                }
            }
        }
        open.clicked()
    }

    /// How the writing of the report goes.
    pub(super) fn status(&mut self, ui: &mut Ui) {
        if self.report.progress().is_some_and(|done| progress(ui, "Writing the report", done)) {
            self.report.cancel();
        }
        let failure = self.report.result.as_ref().and_then(|it| it.as_ref().err());
        if let Some(error) = failure.or(self.viewer_failure.as_ref()) {
            notice(ui, StatusTone::Danger, &error.to_string());
        } else if self.report.found().is_some() {
            notice(ui, StatusTone::Good, "The report was written beside the recording.");
        }
    }
}

fn show_in_viewer(path: &Path) -> Result<(), Error> {
    let mut viewer = Command::new("xdg-open");
    let viewer = viewer.arg(std::path::absolute(path).map_err(Error::failed)?);
    let ended = viewer.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    let advice =
        || format!("No PDF viewer could be started. The report is in {}", paths::shown(path));
    ended.is_ok_and(|status| status.success()).then_some(()).ok_or_else(|| Error::failed(advice()))
}
