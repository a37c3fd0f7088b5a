//! Strips across the window that wait for the operator, whatever page is open.

use eframe::egui::{Panel, RichText, Sides, Ui};
use shakedown_engine::Session;

use super::widgets::{badge, solid_button};
use crate::format;
use crate::theme::{self, StatusTone};

/// The fault that stopped the rig, until it has been reset.
pub(crate) fn alarm(ui: &mut Ui, session: &mut Session) {
    let Some(run) = session.connected() else { return };
    let (is_latched, reset_tried) = (run.is_latched(), run.reset_tried);
    let Some(text) = run.now.alarm.clone().or(is_latched.then(|| "resetting…".to_owned())) else {
        return;
    };
    banner(ui, "ALARM", StatusTone::Danger, &format::sentence(&text), |ui| {
        let reset = solid_button("Reset", StatusTone::Neutral, theme::BANNER_BUTTON);
        if ui.add_enabled(is_latched, reset).clicked() {
            session.reset();
        }
        if reset_tried {
            let advice = "For a fault that Reset cannot clear, such as a broken cable. \
                          The next start connects afresh, and checks the rig again.";
            let disconnect = solid_button("Disconnect", StatusTone::Neutral, theme::BANNER_BUTTON);
            if ui.add(disconnect).on_hover_text(advice).clicked() {
                session.disconnect();
            }
        }
    });
}

/// What a sequence asks the operator to do before it goes on.
pub(crate) fn prompt(ui: &mut Ui, session: &Session) {
    let Some(run) = session.connected() else { return };
    let Some(text) = &run.now.prompt else { return };
    banner(ui, "TO DO", StatusTone::Active, text, |ui| {
        if ui.add(solid_button("Continue", StatusTone::Good, theme::BANNER_BUTTON)).clicked() {
            run.remote.proceed();
        }
    });
}

pub(super) fn banner(
    ui: &mut Ui,
    title: &str,
    tone: StatusTone,
    text: &str,
    buttons: impl FnOnce(&mut Ui),
) {
    Panel::top(title).frame(theme::banner_frame(ui, tone)).show(ui, |ui| {
        let message = |ui: &mut Ui| {
            badge(ui, title, tone);
            ui.label(RichText::new(text).size(theme::LARGE_TEXT));
        };
        Sides::new().height(theme::BANNER_BUTTON.y).shrink_left().wrap().show(ui, message, buttons);
    });
}
