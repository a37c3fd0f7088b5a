//! What the operator can do to a running test: pause it, turn it down, and add a note.

use eframe::egui::{Slider, Ui};
use shakedown_engine::{JobHandle, SessionJob};

use super::dose::dose;
use super::widgets::{caption, is_entered, main_button, section, text_field, tooltip};
use crate::theme::StatusTone;

/// `note` holds what has been typed and not yet sent.
pub(super) fn steering(ui: &mut Ui, run: &SessionJob, note: &mut String) {
    let (remote, abilities) = (&run.remote, run.now.abilities);
    // Between the tests of a sequence there is nothing to steer, and no recording to write in.
    if run.now.prompt.is_some() {
        return;
    }
    // A pause lasts into a sequence's next test, so it can always be undone.
    let (text, tone) = match remote.is_paused() {
        true => ("Resume", StatusTone::Good),
        false => ("Pause", StatusTone::Neutral),
    };
    let can_pause = abilities.pause || remote.is_paused();
    if ui.add_enabled_ui(can_pause, |ui| main_button(ui, text, tone, None)).inner {
        remote.set_paused(!remote.is_paused());
    }
    let label = caption(ui, "Level (0 dB is the profile's full level)");
    let mut level_db = remote.level_db();
    ui.spacing_mut().slider_width = 0.7 * ui.available_width();
    let slider = Slider::new(&mut level_db, JobHandle::LOWEST_LEVEL_DB..=0.0).step_by(0.5);
    let slider = slider.fixed_decimals(1).suffix(" dB").update_while_editing(false);
    let slider = ui.add_enabled(abilities.level, slider).labelled_by(label);
    let meaning =
        "Turns the test down while it runs. It cannot go above the level that was checked";
    if tooltip(slider, meaning)
        .on_disabled_hover_text("This test has no level to change.")
        .changed()
    {
        remote.set_level_db(level_db);
    }

    let field = text_field(ui, "Add a note", note, "Type it, then press Enter");
    let field =
        tooltip(field, "The note is kept in the recording, with the time at which you press Enter");
    if is_entered(&field) && !note.trim().is_empty() {
        remote.note(std::mem::take(note).trim());
    }

    if let Some((exposure, caps)) = run.now.exposure.zip(run.rig.person.as_ref()) {
        section(ui, "Dose today");
        dose(ui, exposure.worst(), caps);
    }
}
