//! The set-up form: what to run, on what, and what to note in the recording.

use eframe::egui::{Button, Checkbox, DragValue, Grid, ScrollArea, TextEdit, TextWrapMode, Ui};
use shakedown_base::document::{Document, Library};
use shakedown_engine::PlanFile;
use shakedown_rig::DailyDose;

use super::browser::FileBrowser;
use super::widgets::{caption, menu_arrow, text_field};
use crate::background::LatestTask;
use crate::setup::{RehearsedPlan, Setup, SetupChoices, library};
use crate::{paths, theme};

const EMULATOR: &str = "none: the emulator";

/// How often an open menu of interfaces is brought up to date.
const LISTING_PERIOD_S: f64 = 2.0;

pub(crate) struct ChoicesView {
    browser: Option<(FileBrowser, PlanFile)>,
    /// The network interfaces, in one period of time.
    interfaces: LatestTask<u64, Vec<String>>,
}

impl Default for ChoicesView {
    fn default() -> Self {
        let list = |_: &u64| {
            let found = std::fs::read_dir("/sys/class/net").into_iter().flatten().flatten();
            let names = found.map(|entry| entry.file_name().to_string_lossy().into_owned());
            let mut names: Vec<_> = names.filter(|name| name != "lo").collect();
            names.sort();
            Ok(names)
        };
        Self { browser: None, interfaces: LatestTask::new(list) }
    }
}

impl ChoicesView {
    pub(crate) fn show(&mut self, ui: &mut Ui, setup: &mut Setup) {
        let has_person = setup.last_sound().is_some_and(RehearsedPlan::has_person);
        let has_balance = setup.last_sound().is_some_and(|last| last.plan.rig.balance.is_some());
        let choices = &mut setup.choices;
        self.file(ui, choices, PlanFile::Profile, None);
        self.file(ui, choices, PlanFile::Specimen, Some("none: a bare platform"));
        if has_person {
            earlier_dose(ui, &mut choices.files.earlier_dose);
        }
        if has_balance {
            ui.checkbox(&mut choices.reuses_loads, "Reuse the identified loads").on_hover_text(
                "The wind can then stay on between tests. Untick it after touching the model.",
            );
        }
        self.file(ui, choices, PlanFile::Rig, Some("the one that the profile names"));
        field_with_menu(ui, "Network interface", &mut choices.interface, EMULATOR, |ui, chosen| {
            self.interfaces.ask(&ui.input(|input| (input.time / LISTING_PERIOD_S) as u64));
            ui.selectable_value(chosen, String::new(), EMULATOR);
            for name in self.interfaces.last().into_iter().flatten().flatten() {
                ui.selectable_value(chosen, name.clone(), name);
            }
        });
        particulars(ui, choices);

        if let Some(answer) = self.browser.as_mut().and_then(|(browser, _)| browser.show(ui.ctx()))
            && let Some(((_, part), picked)) = self.browser.take().zip(answer)
        {
            *choices.files.reference(part) = paths::shown(&picked.path);
        }
    }

    /// `blank` is what no file stands for.
    fn file(
        &mut self,
        ui: &mut Ui,
        choices: &mut SetupChoices,
        part: PlanFile,
        blank: Option<&str>,
    ) {
        let (name, usual_folder) = (format!("{part:?}"), choices.folder());
        let hint = blank.unwrap_or("a built-in name or a path");
        field_with_menu(ui, &name, choices.files.reference(part), hint, |ui, chosen| {
            if ui.button("Open a file…").clicked() {
                let path = paths::typed(chosen);
                let folder = path.parent().filter(|_| path.is_absolute()).unwrap_or(&usual_folder);
                self.browser = Some((FileBrowser::to_open(&name, folder, "toml"), part));
            }
            built_ins(ui, chosen, library(part), blank);
        });
    }
}

fn particulars(ui: &mut Ui, choices: &mut SetupChoices) {
    let is_emulated = choices.interface().is_none();
    ui.add_enabled(is_emulated, Checkbox::new(&mut choices.fast, "Fast"))
        .on_hover_text("Run the emulator as fast as the computer allows")
        .on_disabled_hover_text("Only the emulator can run faster than the clock");

    text_field(ui, "Operator", &mut choices.operator, "");
    let label = caption(ui, "Notes");
    let notes = TextEdit::multiline(&mut choices.notes).id_salt("notes").desired_rows(2);
    ui.add(notes.desired_width(f32::INFINITY)).labelled_by(label);
    text_field(ui, "Recordings folder", &mut choices.folder, "");
}

/// A field beside a menu of what it may hold.
fn field_with_menu(
    ui: &mut Ui,
    name: &str,
    text: &mut String,
    hint: &str,
    menu: impl FnOnce(&mut Ui, &mut String),
) {
    let label = caption(ui, name);
    ui.horizontal(|ui| {
        let width = ui.available_width() - theme::MENU_BUTTON_WIDTH - theme::GAP;
        let field = TextEdit::singleline(text).id_salt(name).desired_width(width);
        ui.add(field.hint_text(hint)).labelled_by(label);
        let menu = ui.menu_button(menu_arrow(), |ui| {
            ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
            ScrollArea::vertical().max_height(theme::MENU_HEIGHT).show(ui, |ui| menu(ui, text));
        });
        menu.response.accessible_name(format!("Choose the {}", name.to_lowercase()));
    });
}

fn built_ins(ui: &mut Ui, chosen: &mut String, library: Library, blank: Option<&str>) {
    Grid::new("built-ins").show(ui, |ui| {
        for (file, text) in library {
            let Some(name) = file.strip_suffix(".toml") else { continue };
            ui.selectable_value(chosen, name.to_owned(), name);
            ui.weak(Document::from_text(name, *text).title().unwrap_or_default());
            ui.end_row();
        }
    });
    if let Some(blank) = blank {
        ui.selectable_value(chosen, String::new(), blank);
    }
}

fn earlier_dose(ui: &mut Ui, dose: &mut DailyDose) {
    caption(ui, "This person's earlier dose today");
    Grid::new("earlier dose").show(ui, |ui| {
        let mut measure = |name, value, unit, step| {
            let label = ui.label(name).id;
            let field = DragValue::new(value).range(0.0..=f64::MAX).speed(step).max_decimals(3);
            ui.add(field.suffix(unit)).labelled_by(label);
            ui.end_row();
        };
        measure("A(8)", &mut dose.a8, " m/s²", 0.002);
        measure("VDV", &mut dose.vdv, " m/s^1.75", 0.02);
    });
    let clear = ui.add_enabled(*dose != DailyDose::default(), Button::new("New person"));
    if clear.on_hover_text("Start again from no dose").clicked() {
        *dose = DailyDose::default();
    }
}
