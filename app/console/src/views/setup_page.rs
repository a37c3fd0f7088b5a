//! The centre of Set up: the gallery of tests, the summary of the chosen one, and the forms.

use std::path::Path;

use eframe::egui::{Button, Panel, ScrollArea, Sides, Ui, UiBuilder};
use shakedown_base::document::Document;
use shakedown_engine::{JobPurpose, Session};

use super::browser::FileBrowser;
use super::calibrator::CalibratorView;
use super::channels::ChannelsView;
use super::form::{Form, SaveDialog};
use super::gallery::gallery;
use super::rehearsal;
use super::target::TargetView;
use super::widgets::{badge, empty, notice, tooltip};
use crate::files::FileRole;
use crate::forms::{FileKey, TomlTree, keys_of};
use crate::manual::ManualPlace;
use crate::paths;
use crate::setup::Setup;
use crate::theme::{self, StatusTone};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum SetupTab {
    Gallery,
    #[default]
    Summary,
    Form(FileRole),
    Channels,
    Calibrator,
}

#[derive(Default)]
pub(crate) struct SetupPage {
    tab: SetupTab,
    channels: ChannelsView,
    pub calibrator: CalibratorView,
    target: TargetView,
    /// The dialog in which a file is being picked for a key of the open form.
    picker: Option<(FileBrowser, String)>,
    pub saving: SaveDialog,
}

impl SetupPage {
    /// The part of the manual that explains what is on show.
    pub(crate) fn help(&self, setup: &Setup) -> ManualPlace {
        let profile = setup.last_sound().and_then(|valid| valid.file(FileRole::Profile));
        let kind = profile.and_then(|file| Some(TomlTree::of(file.1.text())?.text("kind")));
        match self.tab {
            SetupTab::Gallery => ManualPlace::at("profiles.md"),
            SetupTab::Summary => ManualPlace::at("console.md#set-up"),
            SetupTab::Form(FileRole::Profile) => ManualPlace::of_kind(&kind.unwrap_or_default()),
            SetupTab::Form(FileRole::Specimen) => ManualPlace::at("rigs.md#specimen-files"),
            SetupTab::Form(FileRole::Rig) => ManualPlace::at("rigs.md#rig-files"),
            SetupTab::Form(FileRole::Floater) => ManualPlace::at("sea.md#floater-files"),
            SetupTab::Channels => ManualPlace::at("console.md#channels"),
            SetupTab::Calibrator => ManualPlace::at("calibration.md"),
        }
    }

    /// Returns what the operator has asked to start.
    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        session: &mut Session,
    ) -> Option<JobPurpose> {
        let tries = heading(ui, setup, session);
        self.tabs(ui, setup);
        let mut connects = false;
        match self.tab {
            SetupTab::Gallery => {
                if ui.add_enabled_ui(!session.is_testing(), |ui| gallery(ui, setup)).inner {
                    self.tab = SetupTab::Form(FileRole::Profile);
                }
            }
            SetupTab::Summary => rehearsal::overview(ui, setup),
            SetupTab::Form(role) => connects = self.file(ui, setup, session, role),
            SetupTab::Channels => connects = self.file(ui, setup, session, FileRole::Rig),
            SetupTab::Calibrator => self.calibrate(ui, setup, session),
        }
        tries.then_some(JobPurpose::Rehearsal).or(connects.then_some(JobPurpose::Listen))
    }

    fn tabs(&mut self, ui: &mut Ui, setup: &Setup) {
        let (before, floater) = (self.tab, SetupTab::Form(FileRole::Floater));
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.tab, SetupTab::Gallery, "New test");
            ui.selectable_value(&mut self.tab, SetupTab::Summary, "Summary");
            for role in [FileRole::Profile, FileRole::Specimen, FileRole::Rig] {
                ui.selectable_value(
                    &mut self.tab,
                    SetupTab::Form(role),
                    format!("Edit {}", role.name()),
                );
            }
            ui.selectable_value(&mut self.tab, SetupTab::Channels, "Channels");
            ui.selectable_value(&mut self.tab, SetupTab::Calibrator, "Hand calibrator");
            if setup.has_floater() {
                ui.selectable_value(&mut self.tab, floater, "Edit floater");
            } else if self.tab == floater {
                self.tab = SetupTab::Summary;
            }
        });
        self.picker.take_if(|_| self.tab != before);
        ui.separator();
    }

    /// A new sensitivity is an edit of the rig file, like one that is typed.
    fn calibrate(&mut self, ui: &mut Ui, setup: &mut Setup, session: &Session) {
        let Some(Ok(saved)) = setup.saved_file(FileRole::Rig) else { return };
        self.saving.show(ui, setup, FileRole::Rig, &saved);
        if let Some(text) = self.calibrator.show(ui, setup, session) {
            setup.choices.files.drafts.keep(FileRole::Rig, &saved, text);
        }
    }

    /// Edits one of the chosen files. Says whether the operator asks to connect.
    fn file(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        session: &mut Session,
        role: FileRole,
    ) -> bool {
        let saved = match setup.saved_file(role) {
            Some(Ok(saved)) => saved,
            Some(Err(error)) => {
                notice(ui, StatusTone::Neutral, &error.to_string());
                return false;
            }
            None => {
                empty(ui, "Reading…", "");
                return false;
            }
        };
        let file = setup.choices.files.drafts.amend(role, saved.clone());
        let last = setup.last().cloned();
        let error = last.as_ref().and_then(|last| last.as_ref().err());
        let Some(mut form) = Form::of(&file, error, setup.machine().cloned()) else {
            let advice =
                "This file is not valid TOML, so it has no form. Correct it in a text editor.";
            notice(ui, StatusTone::Danger, advice);
            return false;
        };
        if self.tab != SetupTab::Channels {
            self.beside(ui, setup, &file, &mut form);
        }
        self.saving.show(ui, setup, role, &saved);

        let whole = ui.available_rect_before_wrap();
        let (above, below) = whole.split_top_bottom_at_y(whole.bottom() - theme::MESSAGE_HEIGHT);
        let mut inner = ui.new_child(UiBuilder::new().id_salt(file.name()).max_rect(above));
        let connects = self.tab == SetupTab::Channels
            && self.channels.show(&mut inner, &mut form, &file, setup, session);
        if self.tab != SetupTab::Channels {
            let scroll = ScrollArea::vertical().id_salt(role).auto_shrink(false);
            scroll.show(&mut inner, |ui| form.table(ui, "", keys_of(role)));
        }
        let refusals = last.iter().flatten().flat_map(|valid| setup.refusals(valid));
        let mut message = ui.new_child(UiBuilder::new().id_salt("message").max_rect(below));
        message.separator();
        form.message(&mut message, refusals.collect::<Vec<_>>().first());

        self.pick_file(ui, &mut form, &file, &setup.choices.folder());
        if let Some(text) = self.channels.added.take().or(form.finish()) {
            setup.choices.files.drafts.keep(role, &saved, text);
        }
        connects
    }

    /// The right half, beside a form.
    fn beside(&mut self, ui: &mut Ui, setup: &Setup, file: &Document, form: &mut Form) {
        let panel = Panel::right("margins").resizable(false).frame(theme::beside_frame());
        panel.exact_size(0.46 * ui.available_width()).show(ui, |ui| {
            ScrollArea::vertical().id_salt("beside").auto_shrink(false).show(ui, |ui| {
                let dragged = self.target.show(ui, file.name(), form.tree());
                rehearsal::beside(ui, setup, dragged.is_none());
                form.edit(dragged.into_iter().flatten());
            });
        });
    }

    fn pick_file(&mut self, ui: &Ui, form: &mut Form, file: &Document, usual_folder: &Path) {
        if let Some((key, target)) = form.wants_file.take() {
            let beside = Path::new(file.name()).parent().filter(|_| file.is_on_disk());
            let ending = if matches!(target, FileKey::Written(role) if role != FileRole::Floater) {
                "toml"
            } else {
                ""
            };
            let browser =
                FileBrowser::to_open("Open a file", beside.unwrap_or(usual_folder), ending);
            self.picker = Some((browser, key));
        }
        if let Some(answer) = self.picker.as_mut().and_then(|picker| picker.0.show(ui.ctx()))
            && let Some(((_, key), picked)) = self.picker.take().zip(answer)
        {
            form.edit([(key, Some(paths::shown(&picked.path).into()))]);
        }
    }
}

/// Says whether the operator has asked for a run on the emulator.
fn heading(ui: &mut Ui, setup: &mut Setup, session: &mut Session) -> bool {
    let (word, tone) = match setup.current() {
        None => ("CHECKING", StatusTone::Neutral),
        Some(Ok(valid)) if setup.refusals(valid).is_empty() => ("WITHIN LIMITS", StatusTone::Good),
        Some(Ok(_)) => ("CANNOT RUN", StatusTone::Danger),
        Some(Err(_)) => ("INPUT ERROR", StatusTone::Danger),
    };
    let title = setup.last_sound().map_or("", |valid| &valid.plan.name);
    let verdict = |ui: &mut Ui| {
        super::widgets::cell(ui, theme::VERDICT_WIDTH, |ui| badge(ui, word, tone));
        ui.heading(title);
    };
    let is_free = session.obstacle().or(setup.obstacle(JobPurpose::Rehearsal)).is_none();
    let buttons = |ui: &mut Ui| {
        let again = tooltip(
            ui.button("Read the files again"),
            "Use this after you change a file in another program",
        );
        let trial = ui.add_enabled(is_free, Button::new("Try on the emulator"));
        let meaning = "Runs the test on the emulator as fast as possible. Nothing moves, and nothing is recorded";
        (again.clicked(), tooltip(trial, meaning).clicked())
    };
    let ((), (again, trial)) = Sides::new().shrink_left().truncate().show(ui, verdict, buttons);
    if again {
        setup.read_again();
    }
    trial
}
