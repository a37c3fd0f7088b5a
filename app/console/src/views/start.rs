//! The Start button, with what it will start or why it cannot.

use eframe::egui::{Label, RichText, Ui};
use shakedown_engine::{JobPurpose, Session};

use super::widgets::main_button;
use crate::setup::Setup;
use crate::theme::StatusTone;

/// Says whether it was pressed.
pub(crate) fn start(ui: &mut Ui, setup: &Setup, session: &Session) -> bool {
    let obstacle = session.obstacle().or(setup.obstacle(JobPurpose::Test));
    let pressed = main_button(ui, "Start", StatusTone::Good, obstacle);
    if let Some(rehearsed) = setup.last_sound().filter(|_| obstacle.is_none()) {
        let next = format!("Next: {}", rehearsed.plan.name);
        ui.add(Label::new(RichText::new(next).weak()).truncate());
    }
    pressed
}
