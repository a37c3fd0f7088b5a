//! The rig's sensors: their calibration, which can be edited, and their live levels.

use eframe::egui::{Button, Grid, Label, Ui};
use shakedown_base::document::Document;
use shakedown_engine::Level;
use shakedown_rig::Sensor;

use super::form::Form;
use super::widgets::{bar, notice};
use crate::Error;
use crate::forms::{Cells, Tree, key_in};
use crate::setup::Setup;
use crate::station::{Purpose, Run, Station};
use crate::theme::{self, Tone};
use crate::units::Units;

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
    setup: &mut Setup,
    station: &Station,
) -> (Option<String>, bool) {
    let run = station.connected().filter(|run| run.is_running());
    let sensors = setup.sensors().to_vec();
    let connects = ui.horizontal(|ui| buttons(ui, setup, station, &sensors)).inner;
    let failure = station.jog().and_then(|run| run.end.as_ref()?.as_ref().err());
    for error in failure.into_iter().chain(error) {
        notice(ui, Tone::Danger, &error.to_string());
    }
    let Some(mut form) = Form::of(file, error) else { return (None, connects) };
    let (levels, units) = (run.map(Run::levels).unwrap_or_default(), Units::of(ui.ctx()));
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
                        form.typed(ui, &key_in(table, key), Cells::Text, hint, width);
                        form.error(ui, &key_in(table, key));
                    })),
                    None => {
                        drop(ui.add(Label::new(stated.map_or("–", |entry| &entry.1)).truncate()));
                    }
                }
            }
            let level = levels.iter().find(|level| level.name == sensor.name);
            // A test's samples have been tared already.
            let zero = if station.is_testing() { 0.0 } else { setup.tare_of(&sensor.name) };
            for value in
                [level.map(|level| level.mean - zero), level.map(|level| level.peak_from(zero))]
            {
                ui.label(value.map_or("–".to_owned(), |value| units.readable(value, &sensor.unit)));
            }
            let share = level.map_or(0.0, |level| level.peak_from(0.0) / sensor.full_scale);
            ui.scope(|ui| bar(ui, 1.0 + share.log10() / DECADES, Tone::of_share(share)))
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
fn buttons(ui: &mut Ui, setup: &mut Setup, station: &Station, sensors: &[Sensor]) -> bool {
    let run = station.jog().filter(|run| run.is_running());
    let is_free = station.obstacle().or(setup.obstacle(Purpose::Listen)).is_none();
    let connects = run.is_none() && ui.add_enabled(is_free, Button::new("Connect")).clicked();
    if run.is_some() && ui.button("Disconnect").clicked() {
        station.stop("the operator");
    }
    let tare = ui.add_enabled(run.is_some(), Button::new("Tare"));
    if tare.on_hover_text("Forces and moments count as zero as they are now").clicked() {
        let is_load =
            |level: &Level| sensors.iter().any(|s| s.name == level.name && s.unit.starts_with('N'));
        let loads = run.map(Run::levels).unwrap_or_default().into_iter().filter(is_load);
        setup.set_tare(loads.map(|level| (level.name, level.mean)).collect());
    }
    if ui.add_enabled(!setup.tare().is_empty(), Button::new("Clear the tare")).clicked() {
        setup.set_tare(Vec::new());
    }
    ui.weak(match run {
        Some(_) => "Edits take effect at the next connection.",
        None => "Connect shows the levels, with the brakes on.",
    });
    connects
}

/// The key of the table that describes a channel.
fn table_of(tree: &Tree, name: &str) -> Option<String> {
    let inside = |key: String| tree.keys(&key).into_iter().map(move |place| key_in(&key, place));
    inside("bus.device".to_owned())
        .flat_map(|device| inside(key_in(&device, "channels")))
        .find(|channel| tree.text(&key_in(channel, "name")) == name)
}
