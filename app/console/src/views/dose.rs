//! A person's dose that day against the rig's limits.

use eframe::egui::Ui;
use shakedown_base::units::{readable, significant};
use shakedown_rig::{DailyDose, PersonLimits};

use super::widgets::meter;

pub(super) fn dose(ui: &mut Ui, dose: DailyDose, caps: &PersonLimits) {
    for (name, had, cap, unit) in
        [("A(8)", dose.a8, caps.a8, "m/s^2"), ("VDV", dose.vdv, caps.vdv, "m/s^1.75")]
    {
        let had_text = significant((had * 1e3).round() / 1e3, 3);
        meter(ui, name, &format!("{had_text} of {}", readable(cap, unit)), had / cap);
    }
}
