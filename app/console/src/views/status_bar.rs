//! What is always in view: the rig, its state, the health of bus and disk, and Stop.

use std::path::{Path, PathBuf};

use eframe::egui::{Align, Button, Label, Layout, RichText, Sides, Theme, Ui, Vec2};
use shakedown_engine::{Commissioning, Session, SessionJob};
use shakedown_recordings::free_bytes;
use shakedown_rig::{Rig, RigState};

use super::keys::escape_closes_something;
use super::widgets::{badge, menu_arrow, tooltip};
use crate::Error;
use crate::background::LatestTask;
use crate::files::FileRole;
use crate::setup::Setup;
use crate::theme::{self, Palette, StatusTone};
use crate::units::DisplayUnits;
use crate::{format, paths};

/// How often the free space is measured.
const DISK_PERIOD_S: f64 = 10.0;

/// Less free space than this is shown as a warning.
const LOW_DISK_BYTES: u64 = 1_000_000_000;

pub(crate) struct StatusBar {
    /// The free space in a folder, in one period of time.
    disk: LatestTask<(PathBuf, u64), u64>,
}

impl Default for StatusBar {
    fn default() -> Self {
        Self { disk: LatestTask::new(|(folder, _)| free_bytes(folder).map_err(Error::failed)) }
    }
}

impl StatusBar {
    /// Says whether the operator asks for the manual.
    pub(crate) fn show(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) -> bool {
        let period = ui.input(|input| input.time / DISK_PERIOD_S) as u64;
        self.disk.ask(&(setup.choices.folder(), period));
        let sides = Sides::new().height(theme::STOP_BUTTON.y).shrink_left().truncate();
        let tools = |ui: &mut Ui| {
            stop_button(ui, session);
            ui.add_space(theme::GAP);
            let help = tooltip(
                ui.button("Help (F1)"),
                "Opens the manual at the page that explains this view",
            );
            view_menu(ui);
            self.health(ui, session);
            help.clicked()
        };
        sides.show(ui, |ui| identity(ui, setup, session), tools).1
    }

    /// Laid out from the right.
    fn health(&self, ui: &mut Ui, session: &Session) {
        let free = self.disk.last().and_then(|free| free.as_ref().ok()).copied();
        let is_low = free.is_some_and(|free| free < LOW_DISK_BYTES);
        readout(ui, "Disk free", free.map(format::bytes), is_low.then_some(StatusTone::Caution));

        let lost = session.latest().map(|run| run.now.frames_lost);
        let tone = lost.filter(|&lost| lost > 0).map(|_| StatusTone::Caution);
        readout(ui, "Frames lost", lost.map(|lost| lost.to_string()), tone);

        let recorded = session.test().filter(|run| run.now.recording.is_some());
        let tone = recorded.filter(|run| run.is_running()).map(|_| StatusTone::Active);
        readout(ui, "Recorded", recorded.map(|run| format::clock(run.now.time_s)), tone);
    }
}

fn stop_button(ui: &mut Ui, session: &Session) {
    let ink = StatusTone::Danger.solid().1;
    let keys = if escape_closes_something(ui.ctx()) { "F12" } else { "Esc or F12" };
    let word = RichText::new("STOP").size(theme::STOP_TEXT).color(ink);
    let button = Button::new(word).right_text(RichText::new(keys).color(ink));
    let button = button.fill(StatusTone::Danger.solid().0).min_size(theme::STOP_BUTTON);
    let stop = ui.add(button).accessible_name("STOP");
    // Stop acts when the button goes down, because the pointer may slide off it before it is released.
    if stop.is_pointer_button_down_on() || stop.clicked() {
        session.stop("the Stop button");
    }
    let meaning = "Brings the rig to rest and closes the recording. F12 always does the same. Esc \
                   does too, unless it has a menu or a dialog to close";
    tooltip(stop, meaning);
}

/// The rig that is connected or, with none, the one that Start would connect.
fn identity(ui: &mut Ui, setup: &Setup, session: &Session) {
    let run = session.connected();
    let commissioning = session.commissioning().filter(|_| session.is_commissioning());
    let chosen = commissioning.map_or(setup.choices.interface(), Commissioning::interface);
    let interface = run.map_or(chosen, |run| run.interface.as_deref());
    let emulated = run.map_or(interface.is_none().then_some(true), SessionJob::is_emulated);
    let large = |text: &str| RichText::new(text).size(theme::LARGE_TEXT);
    match emulated {
        Some(true) => badge(ui, large("EMULATED"), StatusTone::Caution)
            .on_hover_text("No machine moves, and nothing here is a measurement."),
        Some(false) => badge(ui, large("HARDWARE"), StatusTone::Active),
        None => badge(ui, large("INTERFACE"), StatusTone::Neutral)
            .on_hover_text("Whatever answers on this interface will move."),
    };
    let (state, tone) = match commissioning {
        Some(_) => ("Commissioning".to_owned(), StatusTone::Active),
        None => run.map_or(("Idle".to_owned(), StatusTone::Neutral), state_of),
    };
    badge(ui, large(&state), tone);

    let rig = run.map(|run| &run.rig).or(setup.last_sound().map(|rehearsed| &rehearsed.plan.rig));
    let name = rig.map_or("No rig", |rig| &rig.name);
    let title = large(&match (interface, session.emulation().as_built()) {
        (Some(interface), _) => format!("{name} on {interface}"),
        (None, Some(as_built)) => {
            let file = paths::file_name(Path::new(as_built.document.name()));
            format!("{name}, as built in {file}")
        }
        (None, None) => name.to_owned(),
    });
    // Copies of a rig file share its name, but not its calibration.
    let file = rig.map_or(String::new(), |Rig { document, .. }| {
        let file = if document.is_on_disk() {
            paths::shown(Path::new(document.name()))
        } else {
            "built-in file".to_owned()
        };
        if setup.is_edited(FileRole::Rig) { format!("{file}, with unsaved edits") } else { file }
    });
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing = Vec2::ZERO;
        ui.add_space(theme::TIGHT);
        ui.add(Label::new(title).truncate());
        ui.add(Label::new(RichText::new(file).small().weak()).truncate());
    });
}

fn state_of(run: &SessionJob) -> (String, StatusTone) {
    let tone = match run.now.state {
        _ if run.now.prompt.is_some() => return ("Waiting".to_owned(), StatusTone::Neutral),
        RigState::Offline => return ("Connecting".to_owned(), StatusTone::Neutral),
        RigState::Ready => StatusTone::Neutral,
        RigState::Enabled | RigState::Paused | RigState::Stopping => StatusTone::Active,
        RigState::Running => StatusTone::Good,
        RigState::Fault => StatusTone::Danger,
    };
    (format::sentence(&run.now.state.to_string()), tone)
}

fn readout(ui: &mut Ui, name: &str, value: Option<String>, tone: Option<StatusTone>) {
    let palette = Palette::of(ui);
    let value = RichText::new(value.unwrap_or_else(|| "–".to_owned())).size(theme::LARGE_TEXT);
    let layout = Layout::top_down(Align::Min);
    ui.allocate_ui_with_layout(theme::READOUT, layout, |ui| {
        ui.set_min_size(theme::READOUT);
        ui.spacing_mut().item_spacing = Vec2::ZERO;
        ui.add(Label::new(RichText::new(name).small().weak()).extend());
        ui.add(Label::new(value.color(tone.map_or(palette.text, |t| palette.tone(t)))).extend());
    });
}

fn view_menu(ui: &mut Ui) {
    ui.menu_button(("View", menu_arrow()), |ui| {
        for (name, theme) in [("Dark theme", Theme::Dark), ("Light theme", Theme::Light)] {
            if ui.radio(ui.ctx().theme() == theme, name).clicked() {
                ui.ctx().set_theme(theme);
            }
        }
        ui.separator();
        for (name, units) in
            [("Acceleration in m/s²", DisplayUnits::Si), ("Acceleration in g", DisplayUnits::G)]
        {
            if ui.radio(DisplayUnits::of(ui.ctx()) == units, name).clicked() {
                units.choose(ui.ctx());
            }
        }
    });
}
