//! The specimens of several recordings, ranked, with their transmissibilities in one chart.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Button, Grid, Id, RichText, ScrollArea, Sides, Ui};
use shakedown_analysis::{Comparison, SpecimenRank};

use super::ReviewNavigation;
use super::exporting::{ExportChoice, ExportChoices};
use crate::background::ProgressTask;
use crate::review::comparison::{ComparedRuns, ShownComparison};
use crate::review::export::Export;
use crate::review::in_fields;
use crate::theme::{self, StatusTone};
use crate::views::results;
use crate::views::widgets::{badge, caption, notice, section, source_badge, toned, waiting};
use crate::{chart, format, paths};

pub(super) struct ComparisonView {
    runs: ComparedRuns,
    work: ProgressTask<ShownComparison>,
}

impl ComparisonView {
    pub(super) fn of(files: Vec<PathBuf>) -> Self {
        let mut view = Self {
            runs: ComparedRuns { files, ..ComparedRuns::default() },
            work: ProgressTask::default(),
        };
        view.start();
        view
    }

    fn start(&mut self) {
        let runs = self.runs.clone();
        self.work.start(move |observer| runs.compare(observer));
    }

    pub(super) fn poll(&mut self) {
        self.work.poll();
    }

    pub(super) fn is_working(&self) -> bool {
        self.work.is_running()
    }

    /// Runs that cannot be ranked can still be set side by side in a report.
    pub(super) fn offers(&self) -> ExportChoices {
        let first = self.runs.files.first().cloned().unwrap_or_default();
        let mut offers = ExportChoices::beside(&first.with_file_name("comparison"));
        if let Some(compared) = self.work.found() {
            offers.sources.clone_from(&compared.sources);
            offers.list.push(ExportChoice::file(
                "Ranking",
                "csv",
                Export::Table(Arc::clone(&compared.answer)),
            ));
            offers.list.push(ExportChoice::picture());
        }
        offers.list.push(ExportChoice::file(
            "Report",
            "html",
            Export::Report(self.runs.clone().into()),
        ));
        offers
    }

    pub(super) fn side(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        caption(ui, "Axis");
        ui.horizontal(|ui| {
            for (name, axis) in [("x", Some("x")), ("y", Some("y")), ("z", None)] {
                if ui
                    .selectable_value(&mut self.runs.options.axis, axis.map(str::to_owned), name)
                    .changed()
                {
                    self.start();
                }
            }
        });
        let compared = self.work.found()?;
        let mut wish = None;
        for standing in &compared.ranking.standings {
            section(ui, &standing.specimen);
            for (path, weighted) in &standing.runs {
                let name = |ui: &mut Ui| {
                    let name = toned(ui, paths::file_name(path), StatusTone::Active);
                    ui.add(Button::new(name).frame(false).truncate()).clicked()
                };
                if Sides::new()
                    .shrink_left()
                    .truncate()
                    .show(ui, name, |ui| ui.label(format!("{weighted:.3}")))
                    .0
                {
                    wish = Some(ReviewNavigation::Open(path.clone()));
                }
            }
        }
        wish
    }

    pub(super) fn centre(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        match (&self.work.result, self.work.progress()) {
            (Some(Ok(compared)), _) => {
                show(ui, compared, Id::unique((&self.runs.files, &self.runs.options.axis)));
            }
            (Some(Err(error)), _) => {
                notice(ui, StatusTone::Danger, &in_fields(error));
                ui.weak("Only runs with a transmissibility are ranked. A report, under Export, sets any side by side.");
            }
            (None, done) => {
                return waiting(ui, "Comparing", done.unwrap_or(0.0))
                    .then_some(ReviewNavigation::Back);
            }
        }
        None
    }
}

fn show(ui: &mut Ui, compared: &ShownComparison, id: Id) {
    let Comparison { standings, winner, verdict, axis, weighting, band_hz, cautions, .. } =
        &compared.ranking;
    let title = |ui: &mut Ui| {
        if let Some(winner) = winner {
            badge(ui, "WINNER", StatusTone::Good);
            ui.heading(winner);
        } else {
            ui.heading("Comparison");
        }
    };
    let sources =
        |ui: &mut Ui| compared.sources.iter().for_each(|&source| source_badge(ui, source));
    Sides::new().shrink_left().truncate().show(ui, title, sources);
    ui.label(verdict);
    let [low_hz, high_hz] = band_hz;
    ui.weak(format!("Transmissibility in {axis} from {low_hz:.2} to {high_hz:.2} Hz, weighted by {weighting:?}. Lower is better."));
    ScrollArea::vertical()
        .id_salt("ranking")
        .auto_shrink([false, true])
        .max_height(theme::RANKING_HEIGHT)
        .show(ui, |ui| {
            ranking(ui, standings);
            for caution in cautions {
                ui.label(toned(ui, format::sentence(caution), StatusTone::Caution));
            }
        });
    ui.separator();
    let charts: Vec<_> = compared.shown.charts.iter().collect();
    ui.horizontal(|ui| {
        chart::peak_switch(ui);
        chart::key(ui, &charts);
    });
    results::grid(ui, &charts, id);
}

fn ranking(ui: &mut Ui, standings: &[SpecimenRank]) {
    Grid::new("ranking").spacing([theme::WIDE_GAP, 0.0]).show(ui, |ui| {
        for heading in
            ["Rank", "Specimen", "Runs", "Weighted", "95 % band", "Within the scatter of"]
        {
            ui.label(RichText::new(heading).small().weak());
        }
        ui.end_row();
        for (standing, rank) in standings.iter().zip(1..) {
            ui.label(format!("{rank}"));
            ui.label(&standing.specimen);
            ui.label(standing.runs.len().to_string());
            ui.label(format!("{:.3}", standing.weighted));
            ui.label(standing.radius95.map_or("–".to_owned(), |radius| format!("± {radius:.3}")));
            ui.weak(standing.within_scatter_of.join(", "));
            ui.end_row();
        }
    });
}
