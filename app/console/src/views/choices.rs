//! The set-up form: what to run, on what, and what to note in the recording.

use std::path::PathBuf;

use eframe::egui::{Button, Checkbox, DragValue, Grid, Label, RichText, TextEdit, Ui};
use shakedown_rig::DailyDose;

use super::browser::FileBrowser;
use super::file_menu::{built_in_rows, field_menu, file_menu, file_rows};
use super::widgets::{caption, text_field, tooltip};
use crate::background::LatestTask;
use crate::files::{FileRole, KnownFile, own_files};
use crate::setup::{RehearsedPlan, Setup, SetupChoices};
use crate::{format, paths, theme};

const EMULATOR: &str = "none: the emulator";

/// How often an open menu is brought up to date.
const LISTING_PERIOD_S: f64 = 2.0;

pub(crate) struct ChoicesView {
    browser: Option<(FileBrowser, FileRole)>,
    /// The recent files and those in the recordings folder, in one period of time.
    own_files: LatestTask<(Vec<KnownFile>, PathBuf, u64), Vec<KnownFile>>,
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
        let own_files = LatestTask::new(|(recent, folder, _): &(Vec<_>, PathBuf, _)| {
            Ok(own_files(recent, folder))
        });
        Self { browser: None, own_files, interfaces: LatestTask::new(list) }
    }
}

impl ChoicesView {
    pub(crate) fn show(&mut self, ui: &mut Ui, setup: &mut Setup) {
        let has_person = setup.last_sound().is_some_and(RehearsedPlan::has_person);
        let has_balance = setup.last_sound().is_some_and(|last| last.plan.rig.balance.is_some());
        self.file(ui, setup, FileRole::Profile);
        self.file(ui, setup, FileRole::Specimen);
        self.file(ui, setup, FileRole::Rig);
        self.interface(ui, &mut setup.choices.interface);
        if has_person {
            subject(ui, setup);
        }
        let choices = &mut setup.choices;
        particulars(ui, choices);
        if has_person {
            earlier_dose(ui, &mut choices.files.earlier_dose);
        }
        if has_balance {
            ui.checkbox(&mut choices.reuses_loads, "Reuse the identified loads").on_hover_text(
                "The wind can then stay on between tests. Switch this off after you touch the model.",
            );
        }

        if let Some(answer) = self.browser.as_mut().and_then(|(browser, _)| browser.show(ui.ctx()))
            && let Some(((_, role), picked)) = self.browser.take().zip(answer)
        {
            setup.choose(role, &paths::shown(&picked.path));
        }
    }

    fn interface(&mut self, ui: &mut Ui, chosen: &mut String) {
        let name = "Network interface";
        let meaning = "The port that the rig's EtherCAT cable is in. It is never remembered, so \
                       the window always opens on the emulator";
        field_beside_menu(ui, [name, name], chosen, EMULATOR, meaning, |ui, chosen| {
            field_menu(ui, name, |ui| {
                self.interfaces.ask(&period(ui));
                ui.selectable_value(chosen, String::new(), EMULATOR);
                for name in self.interfaces.last().into_iter().flatten().flatten() {
                    ui.selectable_value(chosen, name.clone(), name);
                }
            });
        });
    }

    fn file(&mut self, ui: &mut Ui, setup: &mut Setup, role: FileRole) {
        let (meaning, blank) = match role {
            FileRole::Specimen => ("What is on the platform", Some("none: a bare platform")),
            FileRole::Rig => (
                "The machine, with its limits and its sensors' calibration",
                Some("the one that the profile names"),
            ),
            _ => ("The test to run: a built-in name or the path of a file", None),
        };
        let (name, machine) = (format::sentence(role.name()), setup.machine().cloned());
        let title = if setup.is_edited(role) {
            format!("{name} (edited, not saved)")
        } else {
            name.clone()
        };
        let (recent, usual_folder) = (setup.choices.recent.clone(), setup.choices.folder());
        let Some(chosen) = setup.choices.files.reference(role) else { return };
        let hint = blank.unwrap_or("a built-in name or a path");
        field_beside_menu(ui, [&name, &title], chosen, hint, meaning, |ui, chosen| {
            let wants_file = file_menu(ui, &name, |ui| {
                self.own_files.ask(&(recent, usual_folder.clone(), period(ui)));
                let own = self.own_files.last().into_iter().flatten().flatten();
                let own: Vec<_> = own.filter(|file| file.role == role).collect();
                file_rows(ui, "Your files", chosen, &own);
                built_in_rows(ui, chosen, role, machine.as_ref());
                blank.inspect(|blank| drop(ui.selectable_value(chosen, String::new(), *blank)));
            });
            if wants_file {
                let path = paths::typed(chosen);
                let folder = path.parent().filter(|_| path.is_absolute()).unwrap_or(&usual_folder);
                let title = format!("Open a {}", role.name());
                self.browser = Some((FileBrowser::to_open(&title, folder, "toml"), role));
            }
        });
    }
}

fn period(ui: &Ui) -> u64 {
    ui.input(|input| (input.time / LISTING_PERIOD_S) as u64)
}

/// The subject's field, and the dose that the exposure log has for them.
fn subject(ui: &mut Ui, setup: &mut Setup) {
    let files = &mut setup.choices.files;
    let field = text_field(ui, "Subject", &mut files.subject, "a code such as S01");
    if tooltip(field, "The exposure log keeps each subject's dose. Use a code, and not a name")
        .changed()
    {
        // The earlier dose was the last person's.
        files.earlier_dose = DailyDose::default();
    }
    let text = match setup.last_sound().and_then(|valid| valid.subject.as_ref()) {
        Some((code, dose)) if *dose == DailyDose::default() => format!("{code} has no run today."),
        Some((_, DailyDose { a8, vdv })) => format!("Logged today: A(8) {a8:.3}, VDV {vdv:.2}"),
        None => "Without a code, no dose is logged.".to_owned(),
    };
    ui.add(Label::new(RichText::new(text).weak()).truncate());
}

fn particulars(ui: &mut Ui, choices: &mut SetupChoices) {
    let is_emulated = choices.interface().is_none();
    ui.add_enabled(is_emulated, Checkbox::new(&mut choices.fast, "Run the emulator fast"))
        .on_hover_text("The test then runs as fast as the computer allows, and not in real time.")
        .on_disabled_hover_text("Only the emulator can run faster than real time.");

    tooltip(
        text_field(ui, "Operator", &mut choices.operator, ""),
        "Your name, for the recording and the report",
    );
    let labels =
        text_field(ui, "Labels", &mut choices.labels, "e.g. footwear=barefoot, posture=upright");
    tooltip(labels, "The conditions of the run, by which recordings can be compared later");
    let label = caption(ui, "Notes");
    let notes = TextEdit::multiline(&mut choices.notes).id_salt("notes").desired_rows(2);
    let notes = ui.add(notes.desired_width(f32::INFINITY)).labelled_by(label);
    tooltip(notes, "Any text that should be kept in the recording and the report");
    let folder = text_field(ui, "Recordings folder", &mut choices.folder, "");
    tooltip(folder, "Each test is recorded to a new file in this folder");
}

/// A field with a name and a caption, beside a menu of what it may hold.
fn field_beside_menu(
    ui: &mut Ui,
    [name, title]: [&str; 2],
    text: &mut String,
    hint: &str,
    meaning: &str,
    menu: impl FnOnce(&mut Ui, &mut String),
) {
    caption(ui, title);
    ui.horizontal(|ui| {
        let width = ui.available_width() - theme::MENU_BUTTON_WIDTH - theme::GAP;
        let field = TextEdit::singleline(text).id_salt(name).desired_width(width);
        tooltip(ui.add(field.hint_text(hint)).accessible_name(name), meaning);
        menu(ui, text);
    });
}

fn earlier_dose(ui: &mut Ui, dose: &mut DailyDose) {
    caption(ui, "Earlier dose today that is not in the log");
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
