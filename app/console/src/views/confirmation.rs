//! The confirmation that is asked for before anything moves on a network interface, and before a
//! controller library is loaded.

use std::path::Path;

use eframe::egui::{Context, Id, Modal, Ui};
use shakedown_engine::{JobRequest, unverified_warning};

use super::keys::dialog_is_dismissed;
use super::widgets::{entry, notice, solid_button};
use crate::theme::{self, StatusTone};

/// A job that waits for the operator to confirm it. It starts exactly as it is shown.
pub(crate) struct StartConfirmation {
    launch: JobRequest,
    is_clear: bool,
    trusts_library: bool,
    /// Says that the rig file has not been commissioned.
    warning: Option<String>,
}

impl StartConfirmation {
    pub(crate) fn of(launch: JobRequest) -> Self {
        Self {
            warning: unverified_warning(&launch.plan.rig),
            launch,
            is_clear: false,
            trusts_library: false,
        }
    }

    /// Shows the dialog while `pending` holds one, and gives up the job once it is confirmed.
    pub(crate) fn ask(pending: &mut Option<Self>, context: &Context) -> Option<JobRequest> {
        pending.take_if(|_| dialog_is_dismissed(context));
        let this = pending.as_mut()?;
        let dialog = Modal::new(Id::unique("confirmation"));
        let dialog = dialog.frame(theme::dialog_frame(&context.global_style()));
        let is_confirmed = dialog.show(context, |ui| this.contents(ui)).inner?;
        let mut launch = pending.take().filter(|_| is_confirmed)?.launch;
        if let Some(library) = launch.plan.unconfirmed_library().map(Path::to_owned) {
            launch.plan.allow_controller_library(&library).ok()?;
        }
        Some(launch)
    }

    /// The answer, once there is one.
    fn contents(&mut self, ui: &mut Ui) -> Option<bool> {
        let JobRequest { plan, options, labels, .. } = &self.launch;
        ui.set_width(theme::DIALOG_WIDTH);
        ui.heading("The rig is about to move");
        ui.add_space(theme::GAP);
        entry(ui, "Rig", &plan.rig.name);
        entry(ui, "Interface", options.interface.as_deref().unwrap_or("the emulator"));
        entry(ui, "Motion", &plan.name);
        if let Some(trial) = plan.trials().next() {
            entry(ui, "On the platform", &trial.setup.specimen.name);
        }
        for (key, value) in
            labels.subject().map(|code| ("subject", code)).into_iter().chain(labels.conditions())
        {
            entry(ui, &crate::format::sentence(key), value);
        }
        if !plan.trials().any(|trial| trial.setup.specimen.person) {
            ui.label("The limits for a person do not apply: nobody may be on the platform.");
        }
        if let Some(warning) = &self.warning {
            notice(
                ui,
                StatusTone::Caution,
                &format!("{warning} They are under Rig, Commissioning."),
            );
        }
        let library = plan.unconfirmed_library();
        if let Some(library) = library {
            let text = format!(
                "The profile names the controller {}. It is a program, and can do all that you can do on this computer.",
                library.display()
            );
            notice(ui, StatusTone::Caution, &text);
            ui.checkbox(&mut self.trusts_library, "I trust this library: load it");
        }
        let may_load = library.is_none() || self.trusts_library;
        ui.add_space(theme::GAP);
        ui.checkbox(
            &mut self.is_clear,
            "Nothing is in the way, and the emergency stop is in reach",
        );
        ui.add_space(theme::GAP);
        let buttons = ui.horizontal(|ui| {
            let cancel = ui.add(solid_button("Cancel", StatusTone::Neutral, theme::BANNER_BUTTON));
            let confirm = solid_button("Move the rig", StatusTone::Good, theme::BANNER_BUTTON);
            let confirm = ui.add_enabled(self.is_clear && may_load, confirm);
            (cancel.clicked() || confirm.clicked()).then(|| confirm.clicked())
        });
        buttons.inner
    }
}
