//! The recordings of a folder, to search, open and select, and the ways to any other file.

use std::collections::BTreeSet;
use std::path::PathBuf;

use eframe::egui::{
    Align, Button, Label, Layout, RichText, ScrollArea, Sides, TextEdit, Ui, UiBuilder, vec2,
};

use super::ReviewNavigation;
use crate::paths;
use crate::review::catalogue::{CatalogueState, Entry, RecordingCatalogue};
use crate::setup::SetupChoices;
use crate::theme::{self, Palette, StatusTone};
use crate::views::browser::FileBrowser;
use crate::views::widgets::{empty, is_entered, notice, section, text_field};

const HEADINGS: [&str; 7] = ["", "File", "Test", "Specimen", "Date", "Verdict", "Source"];

#[derive(Default)]
pub(super) struct List {
    search: String,
    path: String,
    selected: BTreeSet<PathBuf>,
    choosing_folder: Option<FileBrowser>,
    choosing_file: Option<FileBrowser>,
}

impl List {
    /// The selected recordings that are still in the folder. They stay selected when the search
    /// changes.
    pub(super) fn selected(&self, catalogue: &RecordingCatalogue) -> Vec<PathBuf> {
        let readable =
            catalogue.entries().iter().rev().filter(|entry| entry.state == CatalogueState::Read);
        readable
            .map(|entry| &entry.path)
            .filter(|path| self.selected.contains(*path))
            .cloned()
            .collect()
    }

    pub(super) fn side(
        &mut self,
        ui: &mut Ui,
        choices: &mut SetupChoices,
        catalogue: &RecordingCatalogue,
    ) -> Option<ReviewNavigation> {
        text_field(ui, "Recordings folder", &mut choices.folder, "")
            .on_hover_text("New tests are recorded here too.");
        if ui.button("Choose a folder…").clicked() {
            self.choosing_folder =
                Some(FileBrowser::for_folder("Choose a folder", &choices.folder(), "h5"));
        }
        if let Some(folder) = answer(&mut self.choosing_folder, ui) {
            choices.folder = paths::shown(&folder);
        }

        section(ui, "Any other file");
        ui.weak("HDF5, CSV, xlsx, UFF, LabVIEW and WAV files can be opened. You can also drop a file on the window.");
        let field = text_field(ui, "Path", &mut self.path, "Type a path, then press Enter");
        let typed =
            (is_entered(&field) && !self.path.trim().is_empty()).then(|| paths::typed(&self.path));
        if ui.button("Open a file…").clicked() {
            self.choosing_file = Some(FileBrowser::to_open("Open a file", &choices.folder(), ""));
        }

        let selected = self.selected(catalogue);
        if !selected.is_empty() {
            section(ui, &format!("{} selected", selected.len()));
            if ui.button("Clear the selection").clicked() {
                self.selected.clear();
            }
            for path in selected {
                ui.add(Label::new(RichText::new(paths::file_name(&path)).weak()).truncate());
            }
        }
        answer(&mut self.choosing_file, ui).or(typed).map(ReviewNavigation::Open)
    }

    pub(super) fn centre(
        &mut self,
        ui: &mut Ui,
        catalogue: &RecordingCatalogue,
        can_recover: bool,
    ) -> Option<ReviewNavigation> {
        match catalogue.looked() {
            None => empty(ui, "Reading the folder…", ""),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            Some(Ok(())) if catalogue.entries().is_empty() => {
                let advice = "Run a test, choose another folder, or drop a file on the window.";
                empty(ui, "No recordings in this folder", advice);
            }
            Some(Ok(())) => return self.table(ui, catalogue, can_recover),
        }
        None
    }

    fn table(
        &mut self,
        ui: &mut Ui,
        catalogue: &RecordingCatalogue,
        can_recover: bool,
    ) -> Option<ReviewNavigation> {
        let found = catalogue.matching(&self.search);
        let search = |ui: &mut Ui| {
            let label = ui.label("Search").id;
            let field = TextEdit::singleline(&mut self.search)
                .hint_text("specimen, date, verdict, operator, notes…");
            ui.add(field.desired_width(theme::DIALOG_WIDTH)).labelled_by(label);
        };
        let (_, selects_all) = Sides::new().show(ui, search, |ui| {
            let all = ui.button("Select all");
            ui.weak(format!("{} of {}", found.len(), catalogue.entries().len()));
            all.clicked()
        });
        if selects_all {
            self.selected.extend(found.iter().map(|entry| entry.path.clone()));
        }
        if found.is_empty() {
            empty(
                ui,
                "No recording matches",
                "A recording is listed only if it has every word that you typed.",
            );
            return None;
        }
        // The scroll bar's room is always left, so that the rows line up with their headings.
        let width = ui.available_width() - ui.spacing().scroll.allocated_width();
        for (mut cell, heading) in cells(ui, width, false).into_iter().zip(HEADINGS) {
            cell.label(RichText::new(heading).small().weak());
        }
        let mut wish = None;
        ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            theme::LIST_ROW_HEIGHT,
            found.len(),
            |ui, rows| {
                for index in rows {
                    ui.push_id(&found[index].path, |ui| {
                        let cells = cells(ui, width, index % 2 == 0);
                        wish = self.row(cells, found[index], can_recover).or(wish.take());
                    });
                }
            },
        );
        wish
    }

    fn row(
        &mut self,
        cells: [Ui; 7],
        entry: &Entry,
        can_recover: bool,
    ) -> Option<ReviewNavigation> {
        let [mut tick, mut file, mut test, mut specimen, mut date, mut verdict, mut data] = cells;
        let mut is_selected = self.selected.contains(&entry.path);
        if entry.state == CatalogueState::Read {
            let checkbox = tick.checkbox(&mut is_selected, ());
            tick.ctx().accesskit_node_builder(checkbox.id, |node| {
                node.set_label(format!("Select {}", entry.file));
            });
            if checkbox.changed() && !self.selected.remove(&entry.path) {
                self.selected.insert(entry.path.clone());
            }
        }
        let can_open = !matches!(entry.state, CatalogueState::Live | CatalogueState::Interrupted);
        let palette = Palette::of(&file);
        let name = RichText::new(&entry.file).color(palette.tone(StatusTone::Active));
        let opens = file.add_enabled(can_open, Button::new(name).frame(false).truncate()).clicked();
        let what = match &entry.state {
            CatalogueState::Unreadable(error) => RichText::new(error.to_string()).weak(),
            _ => RichText::new(&entry.test),
        };
        test.add(Label::new(what).truncate());
        specimen.add(Label::new(&entry.specimen).truncate());
        date.weak(&entry.date);
        let tone = if entry.state == CatalogueState::Live {
            StatusTone::Active
        } else {
            StatusTone::of_verdict(&entry.verdict)
        };
        verdict.add(Label::new(RichText::new(&entry.verdict).color(palette.tone(tone))).truncate());
        if let Some(source) = entry.source {
            let tone = if source.is_modelled() { StatusTone::Caution } else { StatusTone::Neutral };
            data.label(RichText::new(source.as_str()).color(palette.tone(tone)));
        }
        if entry.state == CatalogueState::Interrupted
            && (data.add_enabled(can_recover, Button::new("Recover")))
                .accessible_name(format!("Recover {}", entry.file))
                .clicked()
        {
            return Some(ReviewNavigation::Recover(entry.path.clone()));
        }
        opens.then(|| ReviewNavigation::Open(entry.path.clone()))
    }
}

/// One row's cells, from the left.
fn cells(ui: &mut Ui, width: f32, is_striped: bool) -> [Ui; 7] {
    let (_, row) = ui.allocate_space(vec2(width, theme::LIST_ROW_HEIGHT));
    if is_striped {
        ui.painter().rect_filled(row, theme::RADIUS, Palette::of(ui).stripe());
    }
    let gaps = HEADINGS.len() as f32 * theme::GAP;
    let free = width - gaps - theme::TICK_COLUMN - theme::FACT_COLUMNS.iter().sum::<f32>();
    let [file, test, specimen] = theme::NAME_COLUMNS.map(|share| share * free);
    let [date, verdict, data] = theme::FACT_COLUMNS;
    let mut left = row.left() + theme::GAP;
    [theme::TICK_COLUMN, file, test, specimen, date, verdict, data].map(|width| {
        let cell = row.with_min_x(left).with_max_x(left + width);
        left += width + theme::GAP;
        ui.new_child(UiBuilder::new().max_rect(cell).layout(Layout::left_to_right(Align::Center)))
    })
}

/// Shows a dialog until it is answered, and returns what was picked.
fn answer(dialog: &mut Option<FileBrowser>, ui: &Ui) -> Option<PathBuf> {
    let picked = dialog.as_mut()?.show(ui.ctx())?;
    *dialog = None;
    picked.map(|picked| picked.path)
}
