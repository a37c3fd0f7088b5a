//! The exposure log: each subject's daily dose, and the export of all runs.

use std::path::Path;

use eframe::egui::{Button, ScrollArea, Ui};
use shakedown_base::results::Listing;
use shakedown_engine::{ExposureEntry, ExposureLog, export_exposure, exposure_by_day};

use crate::background::ProgressTask;
use crate::paths;
use crate::theme::StatusTone;
use crate::views::browser::FileBrowser;
use crate::views::listing::listing;
use crate::views::widgets::{empty, notice};

#[derive(Default)]
pub(super) struct ExposureView {
    log: ProgressTask<(Vec<ExposureEntry>, Listing)>,
    browser: Option<FileBrowser>,
    /// Gives the file that it has written.
    export: ProgressTask<String>,
}

impl ExposureView {
    pub(super) fn read() -> Self {
        let mut view = Self::default();
        view.log.start(|_| {
            let entries = ExposureLog::default().entries(None)?;
            let days = exposure_by_day(&entries);
            Ok((entries, days))
        });
        view
    }

    pub(super) fn show(&mut self, ui: &mut Ui, folder: &Path) {
        self.log.poll();
        self.export.poll();
        let (entries, days) = match &self.log.result {
            None => return empty(ui, "Reading…", ""),
            Some(Err(error)) => return notice(ui, StatusTone::Danger, &error.to_string()),
            Some(Ok((entries, _))) if entries.is_empty() => {
                return empty(
                    ui,
                    "The exposure log is empty",
                    "Every run that has a subject is kept here.",
                );
            }
            Some(Ok(log)) => log,
        };
        if ui
            .add_enabled(!self.export.is_running(), Button::new("Export every run as CSV…"))
            .clicked()
        {
            self.browser =
                Some(FileBrowser::to_create("Export the log", &folder.join("exposure.csv")));
        }
        if let Some(answer) = self.browser.as_mut().and_then(|browser| browser.show(ui.ctx()))
            && let Some((_, picked)) = self.browser.take().zip(answer)
        {
            let (entries, path) = (entries.clone(), picked.path);
            self.export
                .start(move |_| export_exposure(&entries, &path).map(|()| paths::shown(&path)));
        }
        match &self.export.result {
            Some(Ok(file)) => notice(ui, StatusTone::Good, &format!("Wrote {file}")),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            None => {}
        }
        ScrollArea::vertical()
            .id_salt("exposure")
            .auto_shrink(false)
            .show(ui, |ui| listing(ui, days));
    }
}
