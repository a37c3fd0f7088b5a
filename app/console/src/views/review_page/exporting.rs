//! The Export menu, its dialog, and how the writing goes.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use eframe::egui::{Area, Context, Id, Rect, Sense, Ui};
use shakedown_recordings::DataSource;

use crate::Error;
use crate::background::ProgressTask;
use crate::paths;
use crate::review::comparison::ComparedRuns;
use crate::review::export::Export;
use crate::review::in_fields;
use crate::theme::{self, StatusTone};
use crate::views::browser::FileBrowser;
use crate::views::widgets::{menu_arrow, notice, progress};

/// The frames in which the dialog and the pointer's readout leave the plots before a picture.
const SETTLING_FRAMES: u8 = 3;
const PICTURE_DELAY_FRAMES: Duration = Duration::from_secs(10);

/// One line of the menu.
pub(super) struct ExportChoice {
    what: &'static str,
    ending: &'static str,
    /// `None` for a picture, which is yet to be taken.
    export: Option<Export>,
}

impl ExportChoice {
    pub(super) fn file(what: &'static str, ending: &'static str, export: Export) -> Self {
        Self { what, ending, export: Some(export) }
    }

    pub(super) fn picture() -> Self {
        Self { what: "Picture", ending: "png", export: None }
    }

    /// Says what an export of samples holds, since the operator may be looking at something else.
    fn title(&self) -> String {
        match &self.export {
            Some(Export::Data(_, selection)) if !selection.results => {
                let span = if selection.from_s.is_some() { "the span" } else { "the whole time" };
                format!("Export {} channels over {span}", selection.channels.len())
            }
            _ => format!("Export the {}", self.what.to_lowercase()),
        }
    }
}

/// What a view can export.
pub(super) struct ExportChoices {
    /// The file after which exports are named.
    origin: PathBuf,
    pub sources: Vec<DataSource>,
    pub list: Vec<ExportChoice>,
}

impl ExportChoices {
    pub(super) fn beside(origin: &Path) -> Self {
        Self { origin: origin.to_owned(), sources: Vec::new(), list: Vec::new() }
    }

    /// Offers the report of `runs`.
    pub(super) fn add_reports(&mut self, runs: &ComparedRuns) {
        for ending in ["pdf", "html"] {
            self.list.push(ExportChoice::file(
                "Report",
                ending,
                Export::Report(runs.clone().into()),
            ));
        }
    }

    /// A CSV table cannot say that its numbers were emulated or simulated, so the suggested file
    /// name says it.
    fn suggestion(&self, offer: &ExportChoice) -> PathBuf {
        let modelled = self.sources.iter().find(|source| source.is_modelled());
        let mark = modelled.map(|source| format!("-{source}")).unwrap_or_default();
        let stem = self.origin.file_stem().unwrap_or_default().to_string_lossy();
        self.origin.with_file_name(format!(
            "{stem}{mark}-{}.{}",
            offer.what.to_lowercase(),
            offer.ending
        ))
    }
}

#[derive(Default)]
pub(super) struct ExportMenu {
    asking: Option<(FileBrowser, ExportChoice)>,
    /// Where a picture is to go, and the frames until it is taken.
    posing: Option<(PathBuf, u8)>,
    work: ProgressTask<Vec<PathBuf>>,
}

impl ExportMenu {
    pub(super) fn poll(&mut self) {
        self.work.poll();
    }

    pub(super) fn is_working(&self) -> bool {
        self.work.is_running() || self.posing.is_some()
    }

    /// Drops what belongs to a view that is left. A file that is being written is still completed.
    pub(super) fn forget(&mut self) {
        (self.asking, self.posing, self.work.result) = (None, None, None);
    }

    pub(super) fn status(&mut self, ui: &mut Ui) {
        if self.work.progress().is_some_and(|done| progress(ui, "Writing", done)) {
            self.work.cancel();
        }
        match &self.work.result {
            Some(Ok(files)) => {
                let first = files.first().map(|file| paths::shown(file)).unwrap_or_default();
                let more =
                    (files.len() > 1).then(|| format!(", and {} more beside it", files.len() - 1));
                notice(ui, StatusTone::Good, &format!("Wrote {first}{}", more.unwrap_or_default()));
            }
            Some(Err(error)) => {
                notice(
                    ui,
                    StatusTone::Danger,
                    &in_fields(error, &[("from", "From"), ("to", "To")]),
                );
            }
            None => {}
        }
    }

    pub(super) fn menu(&mut self, ui: &mut Ui, offers: impl FnOnce() -> ExportChoices) {
        let is_free = !self.is_working();
        let items = |ui: &mut Ui| {
            let mut offers = offers();
            if offers.list.is_empty() {
                ui.weak("Nothing has been read.");
            }
            for offer in std::mem::take(&mut offers.list) {
                if ui
                    .button(format!("{} as {}…", offer.what, offer.ending.to_uppercase()))
                    .clicked()
                {
                    let dialog = FileBrowser::to_create(&offer.title(), &offers.suggestion(&offer));
                    (self.asking, self.work.result) = (Some((dialog, offer)), None);
                }
            }
        };
        ui.add_enabled_ui(is_free, |ui| ui.menu_button(("Export", menu_arrow()), items));
        ui.add_space(theme::TIGHT);
    }

    /// Asks for the file's name, and takes a picture of `area`, whose heading names the data's source.
    pub(super) fn dialog(&mut self, context: &Context, area: Rect) {
        if let Some(answer) = self.asking.as_mut().and_then(|asking| asking.0.show(context))
            && let Some(((_, offer), picked)) = self.asking.take().zip(answer)
        {
            match offer.export {
                Some(export) => {
                    self.work.start(move |observer| export.write(&picked.path, observer));
                }
                None => self.posing = Some((picked.path, SETTLING_FRAMES)),
            }
        }
        let Some((path, frames)) = self.posing.take() else { return };
        // A transparent layer keeps the pointer's readout out of the picture.
        let cover = Area::new(Id::unique("cover")).fixed_pos(area.min).constrain(false);
        cover.show(context, |ui| ui.allocate_exact_size(area.size(), Sense::click_and_drag()));
        match frames.checked_sub(1) {
            Some(frames) => self.posing = Some((path, frames)),
            None => self.take_picture(context, area, path),
        }
    }

    fn take_picture(&mut self, context: &Context, area: Rect, path: PathBuf) {
        let (send, taken) = mpsc::channel();
        context.request_screenshot(move |window| drop(send.send(window)));
        let in_pixels = area * context.pixels_per_point();
        self.work.start(move |observer| {
            let window = taken.recv_timeout(PICTURE_DELAY_FRAMES);
            let window = window.map_err(|_| {
                Error::failed("the window gave no picture: keep it in view, and try again")
            })?;
            let whole =
                Rect::from_x_y_ranges(0.0..=window.width() as f32, 0.0..=window.height() as f32);
            let area = Rect::from_two_pos(whole.clamp(in_pixels.min), whole.clamp(in_pixels.max));
            Export::Picture(window.region(&area, None)).write(&path, observer)
        });
    }
}
