//! The menu beside a field that names a file.

use eframe::egui::{Grid, RichText, ScrollArea, TextWrapMode, Ui};

use super::widgets::menu_arrow;
use crate::files::{FileRole, KnownFile, MachineType, built_in_files};
use crate::{paths, theme};

/// A menu that chooses the value of the field called `name`.
pub(super) fn field_menu(ui: &mut Ui, name: &str, rows: impl FnOnce(&mut Ui)) {
    let menu = ui.menu_button(menu_arrow(), |ui| {
        ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
        ScrollArea::vertical().max_height(theme::MENU_HEIGHT).show(ui, rows);
    });
    menu.response.accessible_name(format!("Choose the {}", name.to_lowercase()));
}

/// The same, with a first line that opens a file. Says whether that line was clicked.
pub(super) fn file_menu(ui: &mut Ui, name: &str, rows: impl FnOnce(&mut Ui)) -> bool {
    let mut wants_file = false;
    field_menu(ui, name, |ui| {
        wants_file = ui.button("Open a file…").clicked();
        rows(ui);
    });
    wants_file
}

/// The built-in files that suit the rig.
pub(super) fn built_in_rows(
    ui: &mut Ui,
    chosen: &mut String,
    role: FileRole,
    machine: Option<&MachineType>,
) {
    let files = built_in_files(role).iter().filter(|file| file.suits(machine));
    file_rows(ui, "Built in", chosen, &files.collect::<Vec<_>>());
}

pub(super) fn file_rows(ui: &mut Ui, heading: &str, chosen: &mut String, files: &[&KnownFile]) {
    if files.is_empty() {
        return;
    }
    ui.label(RichText::new(heading).small().weak());
    Grid::new(heading).show(ui, |ui| {
        for KnownFile { reference, title, .. } in files {
            let name = paths::file_name(reference.as_ref());
            let row = ui.selectable_value(chosen, reference.clone(), &name);
            if name != *reference {
                row.on_hover_text(reference);
            }
            ui.weak(title);
            ui.end_row();
        }
    });
}
