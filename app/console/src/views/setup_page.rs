//! The centre of Set up: the rehearsal, the forms that it follows, and the channels.

use eframe::egui::{Button, Panel, ScrollArea, Sides, Ui};
use shakedown_engine::{JobPurpose, PlanFile, Session};

use super::channels::channels;
use super::form::{SaveDialog, form};
use super::rehearsal;
use super::widgets::{badge, empty, notice};
use crate::forms::{PROFILE, SPECIMEN};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};

#[derive(Default)]
pub(crate) struct SetupPage {
    /// The file that is being edited, if any.
    part: Option<PlanFile>,
    pub saving: SaveDialog,
}

impl SetupPage {
    /// Returns what the operator has asked to start.
    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        session: &mut Session,
    ) -> Option<JobPurpose> {
        let mut wanted = heading(ui, setup, session).then_some(JobPurpose::Rehearsal);
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.part, None, "Margins");
            ui.selectable_value(&mut self.part, Some(PlanFile::Profile), "Edit profile");
            ui.selectable_value(&mut self.part, Some(PlanFile::Specimen), "Edit specimen");
            ui.selectable_value(&mut self.part, Some(PlanFile::Rig), "Channels");
        });
        ui.separator();
        let Some(part) = self.part else {
            rehearsal::overview(ui, setup);
            return wanted;
        };
        if part != PlanFile::Rig {
            let beside = Panel::right("margins").resizable(false).frame(theme::beside_frame());
            beside
                .exact_size(ui.available_width() / 2.0)
                .show(ui, |ui| rehearsal::beside(ui, setup));
        }
        let file = match setup.file(part) {
            Some(Ok(file)) => file,
            Some(Err(error)) => {
                notice(ui, StatusTone::Neutral, &error.to_string());
                return wanted;
            }
            None => {
                empty(ui, "Reading…", "");
                return wanted;
            }
        };
        self.saving.show(ui, setup, part, &file);
        let error = setup.last().and_then(|last| last.as_ref().err()).cloned();
        let changed =
            ScrollArea::vertical().id_salt(part).auto_shrink(false).show(ui, |ui| match part {
                PlanFile::Profile => form(ui, &file, &PROFILE, error.as_ref()),
                PlanFile::Specimen => form(ui, &file, SPECIMEN, error.as_ref()),
                PlanFile::Rig => {
                    let (changed, connects) = channels(ui, &file, error.as_ref(), setup, session);
                    wanted = wanted.or(connects.then_some(JobPurpose::Listen));
                    changed
                }
            });
        if let Some(text) = changed.inner {
            setup.choices.files.drafts.keep(part, &file, text);
        }
        wanted
    }
}

/// Says whether the operator has asked for a run on the emulator.
fn heading(ui: &mut Ui, setup: &mut Setup, session: &mut Session) -> bool {
    let (title, word, tone) = match setup.last() {
        None => ("Rehearsing…", "…", StatusTone::Neutral),
        Some(Ok(fit)) if fit.violations.is_empty() => (&*fit.plan.name, "FITS", StatusTone::Good),
        Some(Ok(unfit)) => (&*unfit.plan.name, "REFUSED", StatusTone::Danger),
        Some(Err(_)) => ("A file needs mending", "ERROR", StatusTone::Danger),
    };
    let verdict = |ui: &mut Ui| {
        let (word, tone) =
            if setup.is_working() { ("…", StatusTone::Neutral) } else { (word, tone) };
        badge(ui, word, tone);
        ui.heading(title);
    };
    let is_free = session.obstacle().or(setup.obstacle(JobPurpose::Rehearsal)).is_none();
    let buttons = |ui: &mut Ui| {
        let again = ui.button("Read the files again").clicked();
        let trial = ui.add_enabled(is_free, Button::new("Try on the emulator"));
        (
            again,
            trial.on_hover_text("At full speed. Nothing moves, and nothing is recorded.").clicked(),
        )
    };
    let ((), (again, trial)) = Sides::new().shrink_left().truncate().show(ui, verdict, buttons);
    if again {
        setup.read_again();
    }
    trial
}
