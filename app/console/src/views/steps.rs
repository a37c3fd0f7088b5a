//! The tests of a sequence, with their verdicts, to pick one from.

use eframe::egui::{Button, ScrollArea, Ui, vec2};

use super::widgets::{section, toned};
use crate::theme::{self, StatusTone};

/// `step` gives the name and the verdict's word of each of `count` tests. Returns the one clicked.
pub(super) fn steps<'a>(
    ui: &mut Ui,
    count: usize,
    chosen: Option<usize>,
    step: impl Fn(usize) -> (&'a str, &'a str),
) -> Option<usize> {
    if count == 0 {
        return None;
    }
    section(ui, "Tests");
    let (height, mut clicked) = (ui.spacing().interact_size.y, None);
    let list = ScrollArea::vertical().id_salt("steps").max_height(theme::LIST_HEIGHT);
    list.show_rows(ui, height, count, |ui, rows| {
        for index in rows {
            let (name, word) = step(index);
            let word = toned(ui, word, StatusTone::of_verdict(word));
            let row = Button::selectable(chosen == Some(index), format!("{}. {name}", index + 1));
            let row = row.right_text(word).truncate().min_size(vec2(ui.available_width(), height));
            if ui.add(row).clicked() {
                clicked = Some(index);
            }
        }
    });
    clicked
}
