//! The question that is asked when the window is closed during a test, or with unsaved edits.

use eframe::egui::{Context, Id, Modal, Ui, ViewportCommand};
use shakedown_engine::{Commissioning, Session};

use super::keys::dialog_is_dismissed;
use super::widgets::{entry, notice, solid_button};
use crate::drafts::UnsavedEdits;
use crate::theme::{self, StatusTone};
use crate::{Error, format, paths};

#[derive(Clone, Copy)]
pub(crate) struct ClosingEffects {
    has_stopped_test: bool,
    /// Commissioning has corrected the rig file, and that has not been saved.
    loses_corrections: bool,
}

#[derive(Default)]
pub(crate) enum ClosingDialog {
    #[default]
    Hidden,
    Asking(ClosingEffects),
    /// The operator has confirmed, so the next request goes through.
    Confirmed,
}

impl ClosingDialog {
    /// Stops the rig at once if the window is asked to close, and keeps the window if there is
    /// something to ask.
    pub(crate) fn intercept(&mut self, context: &Context, session: &Session, edits: &UnsavedEdits) {
        if !context.input(|input| input.viewport().close_requested()) {
            return;
        }
        session.stop("closing the window");
        let has_stopped_test = session.is_testing();
        // A second request, while the question is on show, closes the window and keeps the edits.
        let loses_corrections = session.commissioning().is_some_and(Commissioning::is_unsaved);
        let asks = has_stopped_test || loses_corrections || edits.files().next().is_some();
        if matches!(self, Self::Hidden) && asks {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            *self = Self::Asking(ClosingEffects { has_stopped_test, loses_corrections });
        }
    }

    /// `loss` is why the edits cannot be kept until the next start, if they cannot.
    pub(crate) fn show(
        &mut self,
        context: &Context,
        edits: &mut UnsavedEdits,
        loss: Option<&Error>,
    ) {
        let Self::Asking(effects) = *self else { return };
        let dialog =
            Modal::new(Id::unique("closing")).frame(theme::dialog_frame(&context.global_style()));
        let answer = dialog.show(context, |ui| question(ui, effects, edits, loss)).inner;
        match answer.or(dialog_is_dismissed(context).then_some(false)) {
            Some(true) => {
                *self = Self::Confirmed;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
            Some(false) => *self = Self::Hidden,
            None => {}
        }
    }
}

/// Whether to close, once the operator has answered.
fn question(
    ui: &mut Ui,
    effects: ClosingEffects,
    edits: &mut UnsavedEdits,
    loss: Option<&Error>,
) -> Option<bool> {
    ui.set_width(theme::DIALOG_WIDTH);
    ui.heading("Close shakedown?");
    if effects.loses_corrections {
        let warning =
            "Closing will lose the results of commissioning. Save them under Rig, Commissioning.";
        notice(ui, StatusTone::Danger, warning);
    }
    if effects.has_stopped_test {
        ui.label("The test has been stopped. Its recording keeps everything up to that moment.");
    }
    let has_edits = edits.files().next().is_some();
    if has_edits {
        ui.label("These files have edits that are not saved:");
        for (role, name) in edits.files() {
            entry(ui, &format::sentence(role.name()), &paths::file_name(name.as_ref()));
        }
        match loss {
            Some(error) => {
                notice(ui, StatusTone::Danger, &format!("Closing will lose them: {error}"));
            }
            None => {
                drop(ui.label("If you keep the edits, they will be here again at the next start."));
            }
        }
    }
    ui.add_space(theme::GAP);
    let buttons = ui.horizontal(|ui| {
        let mut button =
            |text, tone| ui.add(solid_button(text, tone, theme::BANNER_BUTTON)).clicked();
        let stays = button("Stay open", StatusTone::Neutral);
        let discards = has_edits && button("Discard and close", StatusTone::Caution);
        let closes = button(
            if has_edits && loss.is_none() { "Keep and close" } else { "Close" },
            StatusTone::Good,
        );
        if discards {
            *edits = UnsavedEdits::default();
        }
        (stays || discards || closes).then_some(!stays)
    });
    buttons.inner
}
