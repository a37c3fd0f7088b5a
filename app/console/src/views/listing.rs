//! Draws a table of texts.

use eframe::egui::{Grid, RichText, ScrollArea, TextStyle, TextWrapMode, Ui, WidgetText};
use shakedown_base::results::Listing;

use super::widgets::section;
use crate::theme;

/// A longer text is broken into lines.
const WIDEST_CELL: f32 = 420.0;

pub(super) fn listing(ui: &mut Ui, Listing { title, headings, rows }: &Listing) {
    section(ui, title);
    let widest = WIDEST_CELL.min(0.7 * ui.available_width());
    ScrollArea::horizontal().id_salt(title).show(ui, |ui| {
        let grid = Grid::new(title).striped(true).spacing([theme::WIDE_GAP, theme::TIGHT]);
        grid.min_row_height(0.0).show(ui, |ui| {
            // A heading may take two lines, so that it does not widen its column.
            for heading in headings {
                let middle = heading.len() / 2;
                let space =
                    heading.match_indices(' ').map(|it| it.0).min_by_key(|at| at.abs_diff(middle));
                let text = match space.filter(|_| heading.len() > 14) {
                    Some(at) => format!("{}\n{}", &heading[..at], &heading[at + 1..]),
                    None => heading.clone(),
                };
                ui.label(RichText::new(text).small().weak());
            }
            if !headings.is_empty() {
                ui.end_row();
            }
            for row in rows {
                for text in row {
                    let (text, wrap) = (WidgetText::from(text), Some(TextWrapMode::Wrap));
                    ui.label(text.into_galley(ui, wrap, widest, TextStyle::Body));
                }
                ui.end_row();
            }
        });
    });
}
