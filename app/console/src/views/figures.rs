//! The single results of a test or an analysis: a short list for the side panel, and all in tables.

use eframe::egui::{CollapsingHeader, Grid, RichText, ScrollArea, Ui};
use shakedown_base::results::{Figure, FigureGroup, FigureTable, FigureTopic};

use super::results::chosen_location;
use super::widgets::{empty, entry, section};
use crate::results::ShownResults;
use crate::units::DisplayUnits;
use crate::{format, theme};

/// A group with more results than this is too long for the side panel.
const MAX_LISTED: usize = 15;

fn groups(shown: &ShownResults) -> Vec<FigureGroup<'_>> {
    match shown.live_overview {
        Some(_) => FigureGroup::as_they_come(&shown.figures),
        None => FigureGroup::of(&shown.figures),
    }
}

/// The groups as lists, without the diagnostics. Of several locations, only the chosen one is listed.
pub(super) fn short_list(ui: &mut Ui, shown: &ShownResults) {
    let locations = shown.locations();
    let place = format::heading(&chosen_location(ui, &locations).unwrap_or_default());
    for mut group in groups(shown).into_iter().filter(|it| it.topic != FigureTopic::Diagnostics) {
        section(ui, group.topic.title());
        let is_located = group.topic == FigureTopic::Response && locations.len() > 1;
        if let Some(FigureTable { rows, .. }) = group.table().filter(|_| is_located) {
            let is_chosen =
                |heading: &str| heading.rsplit_once(' ').is_some_and(|it| it.0 == place);
            let rows = rows.into_iter().filter(|row| is_chosen(&row.0));
            group.figures = rows.flat_map(|row| row.1).flatten().collect();
        }
        match group.figures.len() {
            1..=MAX_LISTED => list(ui, &group),
            _ => drop(ui.weak("See the table under the Results tab.")),
        }
    }
}

/// Fills `ui` with all the results. The diagnostics are folded away.
pub(super) fn tables(ui: &mut Ui, shown: &ShownResults) {
    if shown.figures.is_empty() {
        return empty(
            ui,
            "No results yet",
            "Single values, such as an RMS or a natural frequency, are listed here.",
        );
    }
    ScrollArea::both().id_salt("results").auto_shrink(false).show(ui, |ui| {
        for group in groups(shown) {
            if group.topic == FigureTopic::Diagnostics {
                ui.add_space(theme::GAP);
                let title = RichText::new(group.topic.title()).size(theme::LARGE_TEXT);
                CollapsingHeader::new(title).show_unindented(ui, |ui| table(ui, &group));
            } else {
                section(ui, group.topic.title());
                table(ui, &group);
            }
        }
    });
}

/// The results as running text.
pub(super) fn in_line(ui: &mut Ui, shown: &ShownResults) {
    for figure in &shown.figures {
        ui.weak(figure.label());
        ui.label(value(ui, figure));
        ui.add_space(theme::GAP);
    }
}

fn list(ui: &mut Ui, group: &FigureGroup) {
    group.figures.iter().for_each(|figure| entry(ui, &figure.label(), &value(ui, figure)));
}

fn table(ui: &mut Ui, group: &FigureGroup) {
    let grid =
        Grid::new(group.topic.title()).striped(true).spacing([2.0 * theme::WIDE_GAP, theme::GAP]);
    grid.min_row_height(0.0).show(ui, |ui| match group.table() {
        Some(FigureTable { columns, rows, .. }) => {
            ui.label("");
            columns.iter().for_each(|heading| drop(ui.weak(heading)));
            for (heading, cells) in rows {
                ui.end_row();
                ui.weak(heading);
                let cells: Vec<_> =
                    cells.iter().map(|cell| cell.map(|it| in_display_units(ui, it))).collect();
                let row: Vec<_> = cells.iter().map(Option::as_ref).collect();
                for cell in &row {
                    ui.label(cell.map_or("–".to_owned(), |figure| figure.text_in_row(&row)));
                }
            }
            ui.end_row();
        }
        None => {
            for figure in &group.figures {
                ui.weak(figure.label());
                ui.label(value(ui, figure));
                ui.end_row();
            }
        }
    });
}

fn value(ui: &Ui, figure: &Figure) -> String {
    in_display_units(ui, figure).text()
}

fn in_display_units(ui: &Ui, figure: &Figure) -> Figure {
    // Legal limits on dose are in m/s², so a dose is never shown in g.
    let units =
        if figure.name.starts_with("dose") { DisplayUnits::Si } else { DisplayUnits::of(ui.ctx()) };
    let (unit, factor) = units.instead_of(&figure.unit);
    Figure::new(&figure.name, figure.value * factor, unit)
}
