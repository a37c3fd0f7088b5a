//! Strips across the window that wait for the operator, whatever page is open.

use eframe::egui::{Id, Label, Panel, RichText, Sides, Ui};
use shakedown_engine::{RemoteServer, Session};

use super::widgets::{badge, solid_button};
use crate::theme::{self, StatusTone};
use crate::{format, paths};

/// A reset that is going to succeed has done so within this time.
const RESET_S: f64 = 1.0;

/// The fault that stopped the rig, until it has been reset.
pub(crate) fn alarm(ui: &mut Ui, session: &mut Session) {
    let Some(run) = session.connected() else { return };
    let (is_latched, reset_tried) = (run.is_latched(), run.reset_tried);
    let Some(text) = run.now.alarm.clone().or(is_latched.then(|| "resetting…".to_owned())) else {
        return;
    };
    let (id, now_s) = (Id::unique("reset"), ui.input(|input| input.time));
    let pressed_s: Option<f64> = ui.data(|data| data.get_temp(id)).filter(|_| reset_tried);
    let reply = match pressed_s {
        None => "",
        Some(pressed_s) if now_s < pressed_s + RESET_S => "\nResetting…",
        Some(_) => {
            "\nReset did not clear the alarm, because its cause is still there. Remove the cause, then press Reset again."
        }
    };
    banner(ui, "ALARM", StatusTone::Danger, &(format::sentence(&text) + reply), |ui| {
        let reset = solid_button("Reset", StatusTone::Neutral, theme::BANNER_BUTTON);
        if ui.add_enabled(is_latched, reset).clicked() {
            session.reset();
            ui.data_mut(|data| data.insert_temp(id, now_s));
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

/// Says that other programs can reach the rig, and whether one of them commands it.
pub(crate) fn remote_control(ui: &mut Ui, server: &RemoteServer, session: &Session) {
    if session.is_remotely_controlled() {
        let text = "Another program controls the rig. Stop works as ever.";
        return banner(ui, "REMOTE CONTROL", StatusTone::Caution, text, |ui| {
            let take = solid_button("Take control", StatusTone::Neutral, theme::BANNER_BUTTON);
            let advice = "A running test goes on. That program can then only watch and stop.";
            if ui.add(take).on_hover_text(advice).clicked() {
                server.take_back_control();
            }
        });
    }
    Panel::top("socket").frame(theme::bar_frame(ui)).show(ui, |ui| {
        let (socket, count) = (paths::shown(server.path()), server.client_count());
        let text =
            format!("Other programs can control the rig through {socket}. Watching now: {count}");
        ui.add(Label::new(RichText::new(text).weak()).truncate());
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
