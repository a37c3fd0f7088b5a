//! Moving the platform by hand: it goes only while a button is held.

use eframe::egui::{Button, Grid, Id, Key, Panel, RichText, Sense, Slider, Ui, vec2};
use shakedown_engine::{JobPurpose, Session, SessionJob};
use shakedown_rig::{Dof, Pose, RigState};

use super::mechanism::mechanism;
use super::traces::LiveTracesView;
use super::widgets::{caption, empty, main_button, notice, solid_button, tooltip};
use crate::setup::Setup;
use crate::theme::{self, Palette, StatusTone};

pub(crate) struct JogPage {
    /// The speed, in per cent of the jogging speed.
    speed: f64,
    traces: LiveTracesView,
}

impl Default for JogPage {
    fn default() -> Self {
        Self { speed: 50.0, traces: LiveTracesView::of(&["pose", "axis_torque"]) }
    }
}

impl JogPage {
    /// Says whether the operator has asked to enable the drives.
    pub(crate) fn side(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) -> bool {
        let run = session.jog().filter(|run| run.is_running() && run.purpose == JobPurpose::Jog);
        let mut enable = false;
        if run.is_none() {
            let obstacle = session.obstacle().or(setup.obstacle(JobPurpose::Jog));
            enable = main_button(ui, "Enable", StatusTone::Good, obstacle);
        } else if main_button(ui, "End jogging", StatusTone::Neutral, None) {
            session.stop("the operator");
        }
        let label = caption(ui, "Speed");
        ui.spacing_mut().slider_width = 0.7 * ui.available_width();
        let speed = Slider::new(&mut self.speed, 5.0..=100.0).step_by(5.0).fixed_decimals(0);
        tooltip(
            ui.add(speed.suffix(" %")).labelled_by(label),
            "The share of the highest jogging speed",
        );

        let rig = run.map(|run| &run.rig).or(setup.last_sound().map(|last| &last.plan.rig));
        caption(ui, "Hold a button to move");
        let directions = buttons(ui, rig.map_or(&[], |rig| rig.dofs()), run);
        let size = vec2(2.0 * theme::JOG_BUTTON.x + theme::GAP, theme::JOG_BUTTON.y);
        let homewards = is_held(ui, solid_button("Home", StatusTone::Active, size), can_move(run));
        let directions = if homewards { Pose::repeat(1.0) } else { directions };
        if let Some(run) = run {
            run.remote.jog(directions * self.speed / 100.0, homewards);
        }
        enable
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, session: &Session) {
        let Some(run) = session.jog().filter(|run| run.purpose == JobPurpose::Jog) else {
            let advice = "Press Enable to power the drives. The chosen specimen's limits apply, and nothing is recorded.";
            return empty(ui, "Jogging is off", advice);
        };
        match &run.end {
            Some(Err(error)) => return notice(ui, StatusTone::Danger, &error.to_string()),
            Some(Ok(outcome)) => {
                notice(ui, StatusTone::Neutral, &format!("Jogging has ended: {}", outcome.reason));
            }
            None => {}
        }
        let beside = Panel::right("mechanism").resizable(false).frame(theme::beside_frame());
        beside
            .exact_size(ui.available_width() / 2.0)
            .show(ui, |ui| mechanism(ui, &run.rig, &run.now.pose, &run.now.torques_nm));
        self.traces.show(ui, run, Id::unique("jog"));
    }
}

fn can_move(run: Option<&SessionJob>) -> bool {
    run.is_some_and(|run| matches!(run.now.state, RigState::Enabled | RigState::Running))
}

/// Two buttons and the measured value for each coordinate. Returns the directions that are held.
fn buttons(ui: &mut Ui, dofs: &[Dof], run: Option<&SessionJob>) -> Pose {
    let mut held = Pose::zeros();
    Grid::new("jog").show(ui, |ui| {
        for &dof in dofs {
            for (sign, direction) in [("−", -1.0), ("+", 1.0)] {
                let button =
                    solid_button(format!("{dof} {sign}"), StatusTone::Active, theme::JOG_BUTTON);
                held[dof.index()] +=
                    if is_held(ui, button, can_move(run)) { direction } else { 0.0 };
            }
            let measured = run.map_or("–".to_owned(), |run| reading(dof, &run.now.pose));
            ui.label(RichText::new(measured).monospace().color(Palette::of(ui).direction(dof)));
            ui.end_row();
        }
    });
    held
}

/// Sliding off a button lets go of it, and so does leaving the window.
fn is_held(ui: &mut Ui, button: Button, is_enabled: bool) -> bool {
    let response = ui.add_enabled(is_enabled, button.sense(Sense::click_and_drag()));
    let by_pointer = response.is_pointer_button_down_on() && response.contains_pointer();
    let by_key = response.has_focus() && ui.input(|input| input.key_down(Key::Space));
    is_enabled && (by_pointer || by_key)
}

fn reading(dof: Dof, pose: &Pose) -> String {
    let value = pose[dof.index()];
    let (value, unit) =
        if dof.unit() == "m" { (value * 1e3, " mm") } else { (value.to_degrees(), "°") };
    // Adding zero turns a negative zero into a positive one.
    format!("{:+8.2}{unit}", (value * 100.0).round() / 100.0 + 0.0)
}
