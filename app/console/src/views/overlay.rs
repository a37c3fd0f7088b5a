//! An earlier run, whose transmissibility is drawn behind that of the present one.

use std::path::Path;

use eframe::egui::{Label, RichText, Ui};
use shakedown_recordings::ImportHints;

use super::browser::FileBrowser;
use super::widgets::caption;
use crate::Error;
use crate::background::BackgroundTask;
use crate::chart::Chart;
use crate::results::{OpenFile, ShownResults};

const GROUP: &str = "Transmissibility";

#[derive(Default)]
pub(super) struct EarlierRunOverlay {
    earlier: Option<Result<ShownResults, Error>>,
    /// The operator has chosen it. Otherwise it is the test before.
    is_chosen: bool,
    browser: Option<FileBrowser>,
    reading: Option<BackgroundTask<ShownResults>>,
}

fn suits(shown: &ShownResults) -> bool {
    shown.groups().contains(&GROUP)
}

fn read(path: &Path) -> Result<ShownResults, Error> {
    let shown = OpenFile::read(path, &ImportHints::default())?.shown;
    Some(shown).filter(suits).ok_or_else(|| Error::refused("it has no transmissibility"))
}

impl EarlierRunOverlay {
    /// Takes the results of a test that is over, as another begins.
    pub(super) fn offer(&mut self, shown: ShownResults) {
        if !self.is_chosen && suits(&shown) {
            self.earlier = Some(Ok(shown));
        }
    }

    /// The chart that goes behind `chart`.
    pub(super) fn behind(&self, chart: &Chart) -> Option<&Chart> {
        let charts = &self.earlier.as_ref()?.as_ref().ok()?.charts;
        charts.iter().find(|earlier| chart.group == GROUP && earlier.is_like(chart))
    }

    /// The choice of a run, for results that have a transmissibility.
    pub(super) fn side(&mut self, ui: &mut Ui, shown: &ShownResults, folder: &Path) {
        if let Some(answer) = self.browser.as_mut().and_then(|browser| browser.show(ui.ctx())) {
            self.browser = None;
            self.reading = answer.map(|picked| BackgroundTask::spawn(move || read(&picked.path)));
        }
        if let Some(shown) = self.reading.as_ref().and_then(BackgroundTask::take) {
            (self.earlier, self.is_chosen, self.reading) = (Some(shown), true, None);
        }
        if !suits(shown) {
            return;
        }
        caption(ui, "Earlier run, drawn as a dashed line");
        ui.horizontal(|ui| {
            if ui.button("Choose…").clicked() {
                self.browser =
                    Some(FileBrowser::to_open("Choose an earlier recording", folder, "h5"));
            }
            if self.earlier.is_some() && ui.button("Clear").clicked() {
                (self.earlier, self.is_chosen) = (None, false);
            }
            let name = match &self.earlier {
                Some(Ok(shown)) => match shown.recording.as_deref().and_then(Path::file_name) {
                    Some(name) => name.to_string_lossy().into_owned(),
                    None => format!("{}, emulated", shown.title),
                },
                Some(Err(error)) => error.to_string(),
                None => "none".to_owned(),
            };
            ui.add(Label::new(RichText::new(name).weak()).truncate());
        });
    }
}
