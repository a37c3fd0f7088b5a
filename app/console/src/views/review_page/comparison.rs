//! Several recordings compared: the choices, the answer, and the ranking of specimens.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Button, ComboBox, Id, RichText, ScrollArea, Sides, TextEdit, Ui};
use shakedown_analysis::{AnyComparison, Comparison, GroupComparison, SpecimenRank, in_unit};

use super::ReviewNavigation;
use super::exporting::{ExportChoice, ExportChoices};
use super::groups::{self, GroupTab};
use crate::background::ProgressTask;
use crate::review::comparison::{ComparedRuns, ShownComparison};
use crate::review::export::Export;
use crate::review::in_fields;
use crate::theme::{self, StatusTone};
use crate::views::results;
use crate::views::widgets::{badge, caption, cell, notice, source_badge, toned, tooltip, waiting};
use crate::{chart, format, paths};

/// The options of the command line that this view has fields for.
const FIELDS: &[(&str, &str)] = &[("axis", "Direction"), ("band", "Frequency band")];

pub(super) struct ComparisonView {
    /// The ends of the band, as they are typed.
    band: [String; 2],
    runs: ComparedRuns,
    work: ProgressTask<ShownComparison>,
    /// The labels that the runs can be grouped by, each with its values.
    conditions: ProgressTask<Vec<(String, Vec<String>)>>,
    tab: GroupTab,
}

impl ComparisonView {
    pub(super) fn of(files: Vec<PathBuf>, by: Option<&str>) -> Self {
        let mut view = Self {
            runs: ComparedRuns { files, ..ComparedRuns::default() },
            work: ProgressTask::default(),
            band: Default::default(),
            conditions: ProgressTask::default(),
            tab: GroupTab::default(),
        };
        view.runs.groups.by = by.map(str::to_owned);
        let runs = view.runs.clone();
        view.conditions.start(move |_| Ok(runs.conditions()));
        view.start();
        view
    }

    fn start(&mut self) {
        let runs = self.runs.clone();
        self.work.start(move |observer| runs.compare(observer));
    }

    pub(super) fn poll(&mut self) {
        self.work.poll();
        self.conditions.poll();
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
            let long_form = compared.long_form.clone().map(Export::Table);
            offers
                .list
                .extend(long_form.map(|it| ExportChoice::file("Values of each run", "csv", it)));
            let plots = Export::Plots(Arc::clone(&compared.answer), compared.sources.clone());
            offers
                .list
                .extend([ExportChoice::file("Plots", "svg", plots), ExportChoice::picture()]);
        }
        offers.add_reports(&self.runs);
        offers
    }

    pub(super) fn side(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        caption(ui, "Direction");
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
        self.band_fields(ui);
        self.group_menus(ui);
        let AnyComparison::Ranking(ranking) = &self.work.found()?.comparison else { return None };
        for caution in &ranking.cautions {
            let shorten = |text: String, file: &PathBuf| {
                text.replace(&*file.to_string_lossy(), &paths::file_name(file))
            };
            let text = self.runs.files.iter().fold(in_fields(caution, FIELDS), shorten);
            notice(ui, StatusTone::Caution, &format!("Caution: {text}."));
        }
        let mut wish = None;
        for standing in &ranking.standings {
            caption(ui, &standing.specimen);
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

    /// Chooses the label to compare, its reference, and which value of each other label to keep.
    fn group_menus(&mut self, ui: &mut Ui) {
        let Some(conditions) = self.conditions.found().filter(|it| !it.is_empty()) else { return };
        let (before, groups) = (self.runs.groups.clone(), &mut self.runs.groups);
        let keys: Vec<_> = conditions.iter().map(|condition| condition.0.clone()).collect();
        menu(ui, "Compare by", "specimen", &keys, &mut groups.by);
        if groups.by != before.by {
            (groups.reference, groups.only) = (None, Vec::new());
        }
        for (key, values) in conditions {
            if groups.by.as_ref() == Some(key) {
                menu(ui, "Reference", "automatic", values, &mut groups.reference);
                continue;
            }
            let start = format!("{key}=");
            let mut kept =
                groups.only.iter().find_map(|it| it.strip_prefix(&start)).map(str::to_owned);
            menu(ui, &format::sentence(key), "all", values, &mut kept);
            groups.only.retain(|pair| !pair.starts_with(&start));
            groups.only.extend(kept.map(|value| start + &value));
        }
        if *groups != before {
            self.start();
        }
    }

    /// The comparison starts again when a field is left with a whole band, or with none.
    fn band_fields(&mut self, ui: &mut Ui) {
        caption(ui, "Frequency band");
        let mut is_left = false;
        ui.horizontal(|ui| {
            let width = (ui.available_width() - theme::GAP) / 2.0;
            for (text, name) in self.band.iter_mut().zip(["Lowest frequency", "Highest frequency"])
            {
                let field =
                    TextEdit::singleline(text).hint_text(name.to_lowercase()).desired_width(width);
                let meaning = "If both are empty, the band is the one that every run has driven";
                is_left |= tooltip(ui.add(field).accessible_name(name), meaning).lost_focus();
            }
        });
        let filled = self.band.iter().filter(|text| !text.trim().is_empty());
        match filled.map(|text| in_unit("Hz")(text)).collect::<Result<Vec<_>, _>>() {
            Ok(band) if band.len() != 1 => {
                if is_left
                    && std::mem::replace(&mut self.runs.options.band, band)
                        != self.runs.options.band
                {
                    self.start();
                }
            }
            _ => drop(ui.weak("Enter both ends, such as 4 Hz and 20 Hz.")),
        }
    }

    pub(super) fn centre(&mut self, ui: &mut Ui) -> Option<ReviewNavigation> {
        match (&self.work.result, self.work.progress()) {
            (Some(Ok(compared)), _) => {
                let ComparedRuns { files, options, groups, .. } = &self.runs;
                show(ui, compared, &mut self.tab, Id::unique((files, &options.axis, &groups.by)));
            }
            (Some(Err(error)), _) => {
                notice(ui, StatusTone::Danger, &format::sentence(&in_fields(error, FIELDS)));
                ui.weak("Only runs with a transmissibility are ranked. To see other runs side by side, export a report.");
            }
            (None, done) => {
                return waiting(ui, "Comparing", done.unwrap_or(0.0))
                    .then_some(ReviewNavigation::Back);
            }
        }
        None
    }
}

/// A menu of `values`, in which `None` is called `blank`.
fn menu(ui: &mut Ui, name: &str, blank: &str, values: &[String], chosen: &mut Option<String>) {
    let label = caption(ui, name);
    let menu = ComboBox::from_id_salt(name).selected_text(chosen.as_deref().unwrap_or(blank));
    let menu = menu.truncate().width(ui.available_width()).show_ui(ui, |ui| {
        ui.selectable_value(chosen, None, blank);
        for value in values {
            ui.selectable_value(chosen, Some(value.clone()), value);
        }
    });
    menu.response.labelled_by(label);
}

fn show(ui: &mut Ui, compared: &ShownComparison, tab: &mut GroupTab, id: Id) {
    let (AnyComparison::Ranking(Comparison { winner, verdict, .. })
    | AnyComparison::Groups(GroupComparison { winner, verdict, .. })) = &compared.comparison;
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
    let Comparison { standings, axis, weighting, band_hz, .. } = match &compared.comparison {
        AnyComparison::Ranking(ranking) => ranking,
        AnyComparison::Groups(it) => return groups::show(ui, it, &compared.shown, tab, id),
    };
    let [low_hz, high_hz] = band_hz;
    ui.weak(format!("The transmissibility in {axis} is averaged from {low_hz:.2} to {high_hz:.2} Hz with the weighting {weighting:?} of ISO 2631-1. Lower is better."));
    ScrollArea::vertical()
        .id_salt("ranking")
        .auto_shrink([false, true])
        .max_height(theme::RANKING_HEIGHT)
        .show(ui, |ui| {
            ranking(ui, standings);
        });
    ui.separator();
    let charts: Vec<_> = compared.shown.charts.iter().collect();
    ui.horizontal(|ui| {
        chart::peak_switch(ui);
        chart::key(ui, &charts);
    });
    results::grid(ui, &charts, id);
}

/// Each column has a fixed share of the width, so that a long name cannot push anything away.
fn ranking(ui: &mut Ui, standings: &[SpecimenRank]) {
    const COLUMNS: [(&str, f32); 6] = [
        ("Rank", 0.05),
        ("Specimen", 0.4),
        ("Runs", 0.05),
        ("Weighted transmissibility", 0.19),
        ("95 % interval", 0.11),
        ("Not different from rank", 0.2),
    ];
    let room = ui.available_width() - theme::GAP * COLUMNS.len() as f32;
    let row = |ui: &mut Ui, texts: [RichText; 6]| {
        ui.horizontal(|ui| {
            for (text, (_, share)) in texts.into_iter().zip(COLUMNS) {
                cell(ui, share * room, |ui| ui.label(text));
            }
        });
    };
    ui.spacing_mut().item_spacing.y = 0.0;
    row(ui, COLUMNS.map(|(heading, _)| RichText::new(heading).small().weak()));
    for (standing, rank) in standings.iter().zip(1..) {
        let alike = standings
            .iter()
            .zip(1..)
            .filter(|it| standing.within_scatter_of.contains(&it.0.specimen));
        let texts = [
            format!("{rank}"),
            standing.specimen.clone(),
            standing.runs.len().to_string(),
            format!("{:.3}", standing.weighted),
            standing.radius95.map_or("–".to_owned(), |radius| format!("± {radius:.3}")),
            alike.map(|(_, rank)| format!("{rank}")).collect::<Vec<_>>().join(", "),
        ];
        row(ui, texts.map(RichText::new));
    }
}
