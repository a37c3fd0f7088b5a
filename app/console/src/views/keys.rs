//! The two keys that stop the rig.
//!
//! F12 always does. Esc does too, unless a menu or a dialog is open: people press Esc to close
//! those, and must not lose a test by it.

use eframe::egui::{Context, Id, Key, Popup};

fn id() -> Id {
    Id::unique("dialog")
}

/// A dialog calls this on each frame that it is shown. Says whether Esc has been pressed to close it.
pub(crate) fn dialog_is_dismissed(context: &Context) -> bool {
    let frame = context.cumulative_frame_nr();
    context.data_mut(|data| data.insert_temp(id(), frame));
    context.input(|input| input.key_pressed(Key::Escape))
}

/// Whether a menu or a dialog is on the screen.
pub(crate) fn escape_closes_something(context: &Context) -> bool {
    let last_shown: Option<u64> = context.data(|data| data.get_temp(id()));
    Popup::is_any_open(context)
        || last_shown.is_some_and(|it| it + 1 >= context.cumulative_frame_nr())
}

/// The key that has been pressed to stop the rig, as it completes the words "stopped by".
pub(crate) fn stop_key(context: &Context) -> Option<&'static str> {
    let is_pressed = |key| context.input(|input| input.key_pressed(key));
    match () {
        () if is_pressed(Key::F12) => Some("the F12 key"),
        () if is_pressed(Key::Escape) && !escape_closes_something(context) => Some("the Esc key"),
        () => None,
    }
}
