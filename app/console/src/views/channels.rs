//! The rig's sensors: their calibration, which can be edited, and their live levels.

use eframe::egui::{Button, Grid, Label, Ui};
use shakedown_base::document::Document;
use shakedown_engine::{ChannelLevel, JobPurpose, Session, SessionJob};
use shakedown_rig::Sensor;

use super::form::Form;
use super::widgets::{bar, notice};
use crate::Error;
use crate::forms::{TomlTree, ValueSplitting, key_in};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};
use crate::units::DisplayUnits;

/// The level bar spans this many decades below an input's full scale.
const DECADES: f64 = 4.0;

/// The keys of a channel that can be edited, with their headings and what an empty one shows.
const COLUMNS: [[&str; 3]; 3] = [
    ["sensitivity", "Sensitivity", "as 100 mV/g"],
    ["serial", "Serial", "unknown"],
    ["calibrated", "Calibrated", "unknown"],
];

/// Returns the rig file's new text if it has been edited, and whether the operator asks to connect.
pub(super) fn channels(
    ui: &mut Ui,
    file: &Document,
    error: Option<&Error>,
    setup: &Setup,
    session: &mut Session,
) -> (Option<String>, bool) {
    let sensors = setup.sensors().to_vec();
    let connects = ui.horizontal(|ui| buttons(ui, setup, session, &sensors)).inner;
    let run = session.connected().filter(|run| run.is_running());
    // A test's samples have been tared already.
    let rig = setup.rig_address().filter(|_| !session.is_testing());
    let tare = rig.map_or(&[][..], |rig| session.tare(&rig));
    let failure = session.jog().and_then(|run| run.end.as_ref()?.as_ref().err());
    for error in failure.into_iter().chain(error) {
        notice(ui, StatusTone::Danger, &error.to_string());
    }
    let Some(mut form) = Form::of(file, error) else { return (None, connects) };
    let (levels, units) =
        (run.map(SessionJob::levels).unwrap_or_default(), DisplayUnits::of(ui.ctx()));
    // Seven columns, of which the names may need more than their share.
    let room = ui.available_width();
    let width = (room / 7.0).min((room - theme::CHANNEL_NAME_WIDTH) / 6.0) - theme::GAP;
    Grid::new("channels").striped(true).min_col_width(width).show(ui, |ui| {
        let headings = COLUMNS.map(|column| column[1]);
        for heading in ["Channel"].iter().chain(&headings).chain(&["Mean", "Peak", "Level"]) {
            ui.weak(*heading);
        }
        ui.end_row();
        for sensor in &sensors {
            ui.label(&sensor.name);
            let table = table_of(form.tree(), &sensor.name);
            for [key, _, hint] in COLUMNS {
                let stated = sensor.calibration.iter().find(|entry| entry.0 == key);
                match &table {
                    Some(table) => drop(ui.vertical(|ui| {
                        form.typed(ui, &key_in(table, key), ValueSplitting::Text, hint, width);
                        form.error(ui, &key_in(table, key));
                    })),
                    None => {
                        drop(ui.add(Label::new(stated.map_or("–", |entry| &entry.1)).truncate()));
                    }
                }
            }
            let level = levels.iter().find(|level| level.name == sensor.name);
            let zero = tare.iter().find(|zero| zero.0 == sensor.name).map_or(0.0, |zero| zero.1);
            for value in
                [level.map(|level| level.mean - zero), level.map(|level| level.peak_from(zero))]
            {
                ui.label(value.map_or("–".to_owned(), |value| units.readable(value, &sensor.unit)));
            }
            let share = level.map_or(0.0, |level| level.peak_from(0.0) / sensor.full_scale);
            ui.scope(|ui| bar(ui, 1.0 + share.log10() / DECADES, StatusTone::of_share(share)))
                .response
                .on_hover_text(format!(
                    "{:.2} % of the input's range; the bar spans 80 dB",
                    100.0 * share
                ));
            ui.end_row();
        }
    });
    (form.finish(), connects)
}

/// Says whether the operator asks to connect.
fn buttons(ui: &mut Ui, setup: &Setup, session: &mut Session, sensors: &[Sensor]) -> bool {
    let run = session.jog().filter(|run| run.is_running());
    let is_free = session.obstacle().or(setup.obstacle(JobPurpose::Listen)).is_none();
    let connects = run.is_none() && ui.add_enabled(is_free, Button::new("Connect")).clicked();
    if run.is_some() && ui.button("Disconnect").clicked() {
        session.stop("the operator");
    }
    let (rig, mut zeros) = (setup.rig_address(), None);
    let tare = ui.add_enabled(run.is_some(), Button::new("Tare"));
    if tare.on_hover_text("Forces and moments count as zero as they are now").clicked() {
        let is_load = |level: &ChannelLevel| {
            sensors.iter().any(|s| s.name == level.name && s.unit.starts_with('N'))
        };
        let loads = run.map(SessionJob::levels).unwrap_or_default().into_iter().filter(is_load);
        zeros = Some(loads.map(|level| (level.name, level.mean)).collect());
    }
    let is_tared = rig.as_ref().is_some_and(|rig| !session.tare(rig).is_empty());
    if ui.add_enabled(is_tared, Button::new("Clear the tare")).clicked() {
        zeros = Some(Vec::new());
    }
    ui.weak(match run {
        Some(_) => "Edits take effect at the next connection.",
        None => "Connect shows the levels, with the brakes on.",
    });
    rig.zip(zeros).into_iter().for_each(|(rig, zeros)| session.set_tare(rig, zeros));
    connects
}

/// The key of the table that describes a channel.
fn table_of(tree: &TomlTree, name: &str) -> Option<String> {
    let inside = |key: String| tree.keys(&key).into_iter().map(move |place| key_in(&key, place));
    inside("bus.device".to_owned())
        .flat_map(|device| inside(key_in(&device, "channels")))
        .find(|channel| tree.text(&key_in(channel, "name")) == name)
}
