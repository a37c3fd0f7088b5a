//! The guided steps of commissioning: their list, the chosen step, and saving the rig file.

use eframe::egui::{Button, RichText, ScrollArea, Ui};
use shakedown_engine::{Commissioning, CommissioningStep, OperatorQuestion, RunOptions, Session};
use shakedown_recordings::DataSource;

use super::widgets::{empty, entry, main_button, notice, section, solid_button, text_field};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};
use crate::{Error, format, paths};

pub(crate) struct CommissioningPage {
    step: CommissioningStep,
    is_clear: bool,
    /// The question on show, with what has been typed into each of its fields.
    typed: Option<(OperatorQuestion, Vec<String>)>,
    path: String,
    /// Why the last attempt to begin or to save has failed.
    error: Option<Error>,
}

impl Default for CommissioningPage {
    fn default() -> Self {
        let step = CommissioningStep::Computer;
        Self { step, is_clear: false, typed: None, path: String::new(), error: None }
    }
}

impl CommissioningPage {
    pub(crate) fn side(&mut self, ui: &mut Ui, setup: &mut Setup, session: &mut Session) {
        match session.commissioning_mut() {
            None => self.begin(ui, setup, session),
            Some(commissioning) => {
                self.list(ui, commissioning);
                let is_idle = commissioning.running().is_none();
                let ends = ui.add_enabled_ui(is_idle, |ui| self.saving(ui, setup, commissioning));
                if ends.inner {
                    session.end_commissioning();
                    *self = Self::default();
                }
            }
        }
        if let Some(error) = &self.error {
            notice(ui, StatusTone::Danger, &error.to_string());
        }
    }

    fn begin(&mut self, ui: &mut Ui, setup: &Setup, session: &mut Session) {
        let rig = setup.current().and_then(|it| it.as_ref().ok()).map(|it| &it.plan.rig);
        let obstacle = rig.is_none().then_some("Choose a valid rig file under Set up.");
        let is_pressed = main_button(ui, "Begin commissioning", StatusTone::Good, obstacle);
        let Some(rig) = rig.filter(|_| is_pressed) else { return };
        let interface = setup.choices.interface().map(str::to_owned);
        self.path = match rig.document.is_on_disk() && interface.is_some() {
            true => rig.document.name().to_owned(),
            false => paths::shown(&setup.choices.folder().join("commissioned-rig.toml")),
        };
        let fast = setup.choices.fast && interface.is_none();
        let options = RunOptions { interface, fast, ..RunOptions::default() };
        self.error = session.begin_commissioning(rig.clone(), options).err();
    }

    fn list(&mut self, ui: &mut Ui, commissioning: &Commissioning) {
        ui.heading(&commissioning.rig().name);
        entry(ui, "Machine", commissioning.interface().unwrap_or("the emulator"));
        ui.add_space(theme::GAP);
        self.step = commissioning.running().unwrap_or(self.step);
        for (index, &step) in CommissioningStep::ALL.iter().enumerate() {
            let title = format!("{}. {}", index + 1, step.title());
            if ui.selectable_value(&mut self.step, step, title).changed() {
                self.is_clear = false;
            }
            ui.indent(index, |ui| {
                ui.label(RichText::new(status(commissioning, step)).small().weak())
            });
        }
    }

    /// Says whether the operator has ended the commissioning.
    fn saving(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        commissioning: &mut Commissioning,
    ) -> bool {
        text_field(ui, "Save the rig file as", &mut self.path, "");
        let is_unsaved = commissioning.is_unsaved();
        let buttons = ui.horizontal(|ui| {
            if ui.add_enabled(is_unsaved, Button::new("Save")).clicked() {
                let path = paths::typed(self.path.trim());
                self.error = commissioning.save(&path).err();
                if self.error.is_none() {
                    setup.adopt(&path);
                    setup.read_again();
                }
            }
            ui.button(if is_unsaved { "End without saving" } else { "End" }).clicked()
        });
        buttons.inner
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, session: &mut Session) {
        let is_taken = session.is_connected();
        let Some(commissioning) = session.commissioning() else {
            let advice =
                "Seven steps compare the chosen rig file with its machine, and correct the file.";
            return empty(ui, "Commissioning", advice);
        };
        let mut starts = false;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.set_max_width(ui.available_width().min(1.5 * theme::DIALOG_WIDTH));
            ui.heading(self.step.title());
            ui.label(self.step.description());
            ui.add_space(theme::GAP);
            match commissioning.running() {
                Some(_) => self.running(ui, commissioning),
                None => starts = self.idle(ui, commissioning, is_taken),
            }
        });
        if starts {
            (self.is_clear, self.typed) = (false, None);
            session.start_step(self.step);
        }
    }

    /// Shows how the step last ended, and says whether the operator starts it.
    fn idle(&mut self, ui: &mut Ui, commissioning: &Commissioning, is_taken: bool) -> bool {
        match commissioning.outcome(self.step) {
            Some(Ok(findings)) => findings.iter().for_each(|it| notice(ui, StatusTone::Good, it)),
            Some(Err(error)) => {
                notice(ui, StatusTone::Danger, &format::sentence(&error.to_string()));
            }
            None => {}
        }
        if self.step.powers_motors() {
            let promise =
                "The platform is empty, nothing is in the way, and the emergency stop is in reach";
            ui.checkbox(&mut self.is_clear, promise);
        }
        if is_taken {
            ui.weak(
                "The rig is in use by a test, by jogging or by the Channels view. End that first.",
            );
        }
        let may_start = !is_taken && (self.is_clear || !self.step.powers_motors());
        let next = CommissioningStep::ALL.iter().copied().find(|step| *step > self.step);
        let buttons = ui.horizontal(|ui| {
            let run = solid_button("Run this step", StatusTone::Good, theme::BANNER_BUTTON);
            let starts = ui.add_enabled(may_start, run).clicked();
            let onwards = solid_button("Next step", StatusTone::Neutral, theme::BANNER_BUTTON);
            if let Some(next) = next.filter(|_| ui.add(onwards).clicked()) {
                (self.step, self.is_clear) = (next, false);
            }
            starts
        });
        buttons.inner
    }

    fn running(&mut self, ui: &mut Ui, commissioning: &Commissioning) {
        let Some(question) = commissioning.question() else {
            self.typed = None;
            ui.horizontal(|ui| (ui.spinner(), ui.label("The step is running. Esc stops it.")));
            return;
        };
        self.typed.take_if(|typed| typed.0 != question);
        let (question, texts) = self.typed.get_or_insert_with(|| {
            let texts = question.fields.iter().map(|field| field.measured_text()).collect();
            (question, texts)
        });
        notice(ui, StatusTone::Caution, &question.text);
        if question.fields.is_empty() {
            return;
        }
        section(ui, "Your answer");
        for (field, text) in question.fields.iter().zip(texts.iter_mut()) {
            text_field(ui, &field.label, text, "");
        }
        let values: Option<Vec<f64>> =
            texts.iter().map(|it| it.trim().replace(',', ".").parse().ok()).collect();
        ui.add_space(theme::GAP);
        let confirm = solid_button("Confirm", StatusTone::Good, theme::BANNER_BUTTON);
        if ui.add_enabled(values.is_some(), confirm).clicked() {
            self.error = commissioning.answer(values.unwrap_or_default()).err();
        }
    }
}

fn status(commissioning: &Commissioning, step: CommissioningStep) -> String {
    match (commissioning.outcome(step), step.verification(commissioning.rig())) {
        _ if commissioning.running() == Some(step) => "Running".to_owned(),
        (Some(Err(_)), _) => "Failed".to_owned(),
        (_, None) => "Not verified".to_owned(),
        (_, Some(passed)) if passed.source == DataSource::Hardware => {
            format!("Passed on {}", passed.date)
        }
        (_, Some(passed)) => format!("Passed on the emulator on {}", passed.date),
    }
}
