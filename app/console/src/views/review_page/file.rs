//! One open file: its stored results, its samples, an analysis of them, and its events.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Id, Ui};
use shakedown_recordings::{ExportSelection, ImportHints};

use super::ReviewNavigation;
use super::analysis::AnalysisView;
use super::exporting::{ExportChoice, ExportChoices};
use super::reading::ReadingFields;
use super::samples::RecordedTracesView;
use crate::background::{ProgressTask, discard};
use crate::paths;
use crate::results::OpenFile;
use crate::review::comparison::ComparedRuns;
use crate::review::export::Export;
use crate::review::{in_fields, reading_fields};
use crate::theme::StatusTone;
use crate::views::events::events;
use crate::views::figures;
use crate::views::results::{self, Tab};
use crate::views::steps::steps;
use crate::views::widgets::{caption, empty, main_button, notice, section};

pub(super) struct FileView {
    path: PathBuf,
    fields: ReadingFields,
    /// What the file was last read with.
    hints: ImportHints,
    stored: ProgressTask<OpenFile>,
    /// Once a file with channels has been read.
    samples: Option<RecordedTracesView>,
    analysis: AnalysisView,
    tab: Tab,
}

impl FileView {
    pub(super) fn open(path: &Path) -> Self {
        let mut view = Self {
            path: path.to_owned(),
            fields: ReadingFields::default(),
            hints: ImportHints::default(),
            stored: ProgressTask::default(),
            samples: None,
            analysis: AnalysisView::default(),
            tab: Tab::default(),
        };
        view.read(ImportHints::default());
        view
    }

    fn read(&mut self, hints: ImportHints) {
        discard((self.stored.result.take(), self.samples.take()));
        (self.analysis, self.hints) = (AnalysisView::default(), hints.clone());
        let path = self.path.clone();
        self.stored.start(move |_| OpenFile::read(&path, &hints));
    }

    pub(super) fn poll(&mut self) {
        if self.stored.poll()
            && let Some(stored) = self.stored.found()
        {
            self.samples = RecordedTracesView::of(&stored.recording);
            let has_only_samples = stored.shown.charts.is_empty() && self.samples.is_some();
            self.tab = if has_only_samples { Tab::Samples } else { Tab::Overview };
        }
        self.samples.iter_mut().for_each(RecordedTracesView::poll);
        self.analysis.work.poll();
    }

    pub(super) fn is_working(&self) -> bool {
        self.stored.is_running()
            || self.samples.as_ref().is_some_and(RecordedTracesView::is_working)
            || self.analysis.work.is_running()
    }

    fn is_analysing(&self) -> bool {
        matches!(self.tab, Tab::Samples | Tab::Analysis)
    }

    pub(super) fn offers(&self) -> ExportChoices {
        let mut offers = ExportChoices::beside(&self.path);
        let Some(stored) = self.stored.found() else { return offers };
        let data = |selection| Export::Data(Arc::clone(&stored.recording), selection);
        offers.sources.extend(stored.shown.source);
        if let Some(selection) = self.samples.as_ref().and_then(RecordedTracesView::selection) {
            for ending in ["csv", "uff", "mat"] {
                offers.list.push(ExportChoice::file("Samples", ending, data(selection.clone())));
            }
        }
        for ending in ["csv", "mat"].into_iter().filter(|_| stored.has_results) {
            offers.list.push(ExportChoice::file(
                "Results",
                ending,
                data(ExportSelection { results: true, ..ExportSelection::default() }),
            ));
        }
        if let Some(analysed) = self.analysis.work.found() {
            offers.list.push(ExportChoice::file(
                "Analysis",
                "csv",
                Export::Table(Arc::clone(&analysed.answer)),
            ));
        }
        let runs = ComparedRuns {
            files: vec![self.path.clone()],
            hints: self.hints.clone(),
            ..ComparedRuns::default()
        };
        let plots = match self.analysis.work.found().filter(|_| self.tab == Tab::Analysis) {
            Some(analysed) => Export::Plots(Arc::clone(&analysed.answer), offers.sources.clone()),
            None => Export::Report(runs.clone().into()),
        };
        offers.list.extend([ExportChoice::file("Plots", "svg", plots), ExportChoice::picture()]);
        offers.add_reports(&runs);
        offers
    }

    pub(super) fn foot(&mut self, ui: &mut Ui) {
        let Some((stored, samples)) = self.stored.found().zip(self.samples.as_ref()) else {
            return;
        };
        if self.is_analysing() && main_button(ui, "Analyse", StatusTone::Active, None) {
            self.analysis.start(&stored.recording, &self.hints, samples);
            self.tab = Tab::Analysis;
        }
    }

    pub(super) fn side(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        if let Some(hints) = self.fields.show(ui, self.stored.result.as_ref()) {
            self.read(hints);
        }
        let (stored, is_analysing) = (self.stored.found()?, self.is_analysing());
        if let Some(samples) = self.samples.as_mut().filter(|_| is_analysing) {
            samples.span_fields(ui, stored.recording.attributes());
            self.analysis.side(ui, samples.names());
            return None;
        }
        let step = |index: usize| ("Open its recording", stored.steps[index].1.as_str());
        let chosen = steps(ui, stored.steps.len(), None, step);
        figures::short_list(ui, &stored.shown);
        section(ui, "About the recording");
        for (name, text) in &stored.particulars {
            caption(ui, name);
            ui.label(text);
        }
        chosen.map(|index| ReviewNavigation::Open(stored.steps[index].0.clone()))
    }

    pub(super) fn centre(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        match &self.stored.result {
            Some(Ok(_)) => self.contents(ui),
            Some(Err(error)) => {
                notice(ui, StatusTone::Danger, &in_fields(error, reading_fields(None)));
            }
            None => {
                empty(ui, "Reading…", &paths::shown(&self.path));
                return ui
                    .vertical_centered(|ui| ui.button("Cancel").clicked())
                    .inner
                    .then_some(ReviewNavigation::Back);
            }
        }
        None
    }

    fn contents(&mut self, ui: &mut Ui) {
        let Some(stored) = self.stored.found() else { return };
        results::verdict(ui, &stored.shown, |_| {});
        let others = if self.samples.is_some() { &[Tab::Samples, Tab::Analysis][..] } else { &[] };
        let charts = results::tabs(ui, &mut self.tab, &stored.shown, others);
        let id = Id::unique(&self.path);
        match (&self.tab, &mut self.samples) {
            (Tab::Events, _) => events(ui, &stored.events),
            (Tab::Samples, Some(samples)) => samples.show(ui, id),
            (Tab::Analysis, _) => self.analysis.show(ui, id, stored.shown.source),
            (Tab::Results, _) => figures::tables(ui, &stored.shown),
            _ if !charts.is_empty() => results::grid(ui, &charts, id),
            _ if !stored.steps.is_empty() => {
                empty(ui, "A sequence", "Each of its tests has a recording of its own: open one.");
            }
            (_, Some(_)) => empty(
                ui,
                "No stored plots",
                "Open the Samples tab to see the signals and to analyse them.",
            ),
            (_, None) => {
                empty(
                    ui,
                    "No samples and no stored plots",
                    "Use Export to write out what the file holds.",
                );
            }
        }
    }
}
