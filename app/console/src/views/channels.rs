//! The rig's sensors: where each one is, its calibration, and its live level.

use eframe::egui::{Button, RichText, ScrollArea, TextWrapMode, Ui, vec2};
use shakedown_base::channel::ChannelInfo;
use shakedown_base::document::Document;
use shakedown_engine::{ChannelLevel, JobPurpose, Session, SessionJob};
use shakedown_rig::Sensor;

use super::form::Form;
use super::widgets::{bar, cell, menu_arrow, notice, tooltip};
use crate::background::LatestTask;
use crate::forms::sensors::{InputTerminal, NewSensor, ways_to_add};
use crate::forms::{ValueSplitting, key_in};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};
use crate::units::DisplayUnits;

/// The level bar spans this many decades below an input's full scale.
const DECADES: f64 = 4.0;

const ROLES: [&str; 7] =
    ["response", "control", "force", "moment", "crush-force", "wind", "monitor"];

/// A column of the table: the key that it edits, its heading, its share of the width, what an empty
/// field shows, and its meaning.
type Column = (&'static str, &'static str, f32, &'static str, &'static str);

const PLACEMENT: [Column; 8] = [
    ("name", "Name", 0.2, "", "The channel's name in recordings: letters, digits and underscores"),
    ("input", "Input", 0.06, "", "The number of the terminal's input that the sensor is wired to"),
    (
        "role",
        "Role",
        0.15,
        "",
        "Tests are controlled on a control sensor. A response sensor gets a transmissibility. A monitor is only recorded",
    ),
    (
        "location",
        "Location",
        0.16,
        "",
        "Where the sensor is, such as knee. Sensors at one location share their plots",
    ),
    ("direction", "Direction", 0.11, "", "The direction in which the sensor measures"),
    (
        "range",
        "Input range",
        0.11,
        "",
        "The largest signal that the input is set to measure, such as 10 V",
    ),
    ("iepe", "IEPE", 0.09, "", "Whether the terminal powers the sensor with a constant current"),
    ("limit", "Abort limit", 0.12, "none", "The rig stops if this sensor reads more, such as 2 g"),
];

const CALIBRATION: [Column; 7] = [
    ("", "Name", 0.18, "", ""),
    (
        "sensitivity",
        "Sensitivity",
        0.16,
        "e.g. 100 mV/g",
        "The value on the sensor's calibration certificate, with its unit",
    ),
    (
        "serial",
        "Serial number",
        0.14,
        "unknown",
        "The sensor's serial number, which is kept in each recording",
    ),
    ("calibrated", "Calibrated on", 0.14, "year-month-day", "The date of the calibration"),
    ("", "Mean", 0.13, "", ""),
    ("", "Peak", 0.13, "", ""),
    ("", "Share of range", 0.12, "", ""),
];

pub(super) struct ChannelsView {
    shows_placement: bool,
    ways_to_add: LatestTask<Document, Vec<NewSensor>>,
    /// The rig file with the sensor that the operator has just added.
    pub added: Option<String>,
    /// The sensors' names before that, until the new row has been scrolled into view.
    names_before: Option<Vec<String>>,
}

impl Default for ChannelsView {
    fn default() -> Self {
        let ways_to_add = LatestTask::new(|file| Ok(ways_to_add(file)));
        Self { shows_placement: false, ways_to_add, added: None, names_before: None }
    }
}

impl ChannelsView {
    /// Says whether the operator asks to connect.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        form: &mut Form,
        file: &Document,
        setup: &Setup,
        session: &mut Session,
    ) -> bool {
        let terminals = InputTerminal::all(form.tree());
        let name_at = |form: &Form, key: &String| form.tree().text(&key_in(key, "name"));
        let names: Vec<_> =
            terminals.iter().flat_map(|it| &it.channels).map(|key| name_at(form, key)).collect();
        let connects = ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_placement, false, "Calibration and levels");
            ui.selectable_value(&mut self.shows_placement, true, "Names and places");
            ui.add_space(theme::WIDE_GAP);
            self.add_menu(ui, file, &names);
            buttons(ui, setup, session)
        });
        if let Some(error) = session.jog().and_then(|run| run.end.as_ref()?.as_ref().err()) {
            notice(ui, StatusTone::Danger, &error.to_string());
        }
        let readings = LiveReadings::of(setup, session);
        let columns = if self.shows_placement { &PLACEMENT[..] } else { &CALIBRATION };
        let spare = ui.spacing().scroll.allocated_width() + theme::MENU_BUTTON_WIDTH;
        let room = ui.available_width().min(theme::TABLE_WIDTH)
            - spare
            - columns.len() as f32 * theme::GAP;
        ui.horizontal(|ui| {
            for &(_, heading, share, _, meaning) in columns {
                cell(ui, share * room, |ui| {
                    tooltip(ui.label(RichText::new(heading).small().weak()), meaning)
                });
            }
        });
        ScrollArea::vertical().id_salt("channels").auto_shrink(false).show(ui, |ui| {
            for terminal in &terminals {
                terminal_heading(ui, form, terminal);
                for key in &terminal.channels {
                    let name = name_at(form, key);
                    let row = ui.horizontal(|ui| match self.shows_placement {
                        true => placement(ui, form, key, &name, room),
                        false => calibration(ui, Some((form, key)), &name, &readings, room),
                    });
                    if self.names_before.take_if(|before| !before.contains(&name)).is_some() {
                        row.response.scroll_to_me(None);
                    }
                }
            }
            // A balance brings its own channels, which the rig file does not list.
            let is_fixed =
                |sensor: &&Sensor| sensor.calibration.iter().all(|it| it.0 != "terminal");
            for sensor in readings.sensors.iter().filter(is_fixed).filter(|_| !self.shows_placement)
            {
                ui.horizontal(|ui| calibration(ui, None, &sensor.name, &readings, room));
            }
        });
        connects.inner
    }

    fn add_menu(&mut self, ui: &mut Ui, file: &Document, names: &[String]) {
        ui.menu_button(("Add a sensor", menu_arrow()), |ui| {
            ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
            self.ways_to_add.ask(file);
            match self.ways_to_add.answer_to(file) {
                Some(Ok(ways)) if !ways.is_empty() => {
                    for NewSensor { place, text } in ways {
                        if ui.button(place).clicked() {
                            (self.added, self.shows_placement) = (Some(text.clone()), true);
                            self.names_before = Some(names.to_vec());
                            ui.close();
                        }
                    }
                }
                Some(_) => {
                    drop(ui.label("The rig file has an error, or it has no input terminal."));
                }
                None => drop(ui.label("Looking for free inputs…")),
            }
        });
    }
}

fn terminal_heading(ui: &mut Ui, form: &mut Form, terminal: &InputTerminal) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(crate::format::sentence(&terminal.title())).small());
        if terminal.channels.is_empty() && ui.small_button("Remove this terminal").clicked() {
            form.edit([(terminal.key.clone(), None)]);
        }
    });
}

fn placement(ui: &mut Ui, form: &mut Form, table: &str, name: &str, room: f32) {
    // What the name implies applies wherever the file says nothing.
    let implied = ChannelInfo::of(name, "", &[]);
    for (key, heading, share, hint, meaning) in PLACEMENT {
        let (own, width) = (key_in(table, key), share * room);
        form.describe(&format!("{heading} of {name}"), meaning);
        cell(ui, width, |ui| match key {
            "role" => {
                form.choice(ui, &own, &ROLES, Some(&format!("({})", implied.role.name())), width);
            }
            "direction" => {
                let blank = format!("({})", implied.direction.map_or("none", |dof| dof.name()));
                form.choice(ui, &own, &["x", "y", "z"], Some(&blank), width);
            }
            "location" => form.typed(
                ui,
                &own,
                ValueSplitting::Text,
                implied.location.as_deref().unwrap_or(""),
                width,
            ),
            "iepe" => form.flag(ui, &own, false),
            "input" => form.typed(ui, &own, ValueSplitting::Value, hint, width),
            _ => form.typed(ui, &own, ValueSplitting::Text, hint, width),
        });
    }
    let remove = Button::new("×").min_size(vec2(theme::MENU_BUTTON_WIDTH, 0.0));
    if tooltip(ui.add(remove).accessible_name(format!("Remove {name}")), "Removes this sensor")
        .clicked()
    {
        form.edit([(table.to_owned(), None)]);
    }
}

/// `fields` has the form and the key of the sensor's table, if the sensor can be edited.
fn calibration(
    ui: &mut Ui,
    mut fields: Option<(&mut Form, &String)>,
    name: &str,
    readings: &LiveReadings,
    room: f32,
) {
    let [name_width, .., mean_width, peak_width, bar_width] = CALIBRATION.map(|it| it.2 * room);
    cell(ui, name_width, |ui| ui.label(name));
    let sensor = readings.sensors.iter().find(|sensor| sensor.name == name);
    for (key, heading, share, hint, meaning) in
        CALIBRATION.into_iter().filter(|it| !it.0.is_empty())
    {
        cell(ui, share * room, |ui| match &mut fields {
            Some((form, table)) => {
                form.describe(&format!("{heading} of {name}"), meaning);
                form.typed(ui, &key_in(table, key), ValueSplitting::Text, hint, share * room);
            }
            None => {
                let stated =
                    sensor.and_then(|it| it.calibration.iter().find(|entry| entry.0 == key));
                ui.label(stated.map_or("–", |entry| &entry.1));
            }
        });
    }
    let level = readings.levels.iter().find(|level| level.name == name).zip(sensor);
    let zero = readings.tare.iter().find(|zero| zero.0 == name).map_or(0.0, |zero| zero.1);
    let units = DisplayUnits::of(ui.ctx());
    let texts = level.map(|(level, sensor)| {
        [level.mean - zero, level.peak_from(zero)].map(|value| units.readable(value, &sensor.unit))
    });
    for (index, width) in [mean_width, peak_width].into_iter().enumerate() {
        cell(ui, width, |ui| ui.label(texts.as_ref().map_or("–", |texts| &texts[index])));
    }
    let share = level.map_or(0.0, |(level, sensor)| level.peak_from(0.0) / sensor.full_scale);
    let meaning =
        format!("The peak is {:.2} % of the input's range. The bar spans 80 dB", 100.0 * share);
    cell(ui, bar_width, |ui| {
        let bar =
            ui.scope(|ui| bar(ui, 1.0 + share.log10() / DECADES, StatusTone::of_share(share)));
        tooltip(bar.response, &meaning);
    });
}

/// The sensors of the last valid rig file, with their levels while the rig is connected.
struct LiveReadings<'a> {
    sensors: &'a [Sensor],
    levels: Vec<ChannelLevel>,
    tare: &'a [(String, f64)],
}

impl<'a> LiveReadings<'a> {
    fn of(setup: &'a Setup, session: &'a Session) -> Self {
        let run = session.connected().filter(|run| run.is_running());
        // A test's samples have been tared already.
        let rig = setup.rig_address().filter(|_| !session.is_testing());
        Self {
            sensors: setup.sensors(),
            levels: run.map(SessionJob::levels).unwrap_or_default(),
            tare: rig.map_or(&[][..], |rig| session.tare(&rig)),
        }
    }
}

/// Says whether the operator asks to connect.
fn buttons(ui: &mut Ui, setup: &Setup, session: &mut Session) -> bool {
    let run = session.jog().filter(|run| run.is_running());
    let is_free = session.obstacle().or(setup.obstacle(JobPurpose::Listen)).is_none();
    let text = if run.is_some() { "Disconnect" } else { "Connect" };
    let button = Button::new(text).min_size(vec2(theme::BANNER_BUTTON.x, 0.0));
    let meaning = "While it is connected, the table shows each sensor's level. The brakes stay on. \
                   Edits take effect at the next connection";
    let is_pressed = tooltip(ui.add_enabled(is_free || run.is_some(), button), meaning).clicked();
    if is_pressed && run.is_some() {
        session.stop("the operator");
    }
    let (rig, mut zeros, connects) = (setup.rig_address(), None, is_pressed && run.is_none());
    let tare = ui.add_enabled(run.is_some(), Button::new("Tare"));
    if tooltip(tare, "Takes the present forces and moments as zero").clicked() {
        let is_load = |level: &ChannelLevel| {
            setup.sensors().iter().any(|s| s.name == level.name && s.unit.starts_with('N'))
        };
        let loads = run.map(SessionJob::levels).unwrap_or_default().into_iter().filter(is_load);
        zeros = Some(loads.map(|level| (level.name, level.mean)).collect());
    }
    let is_tared = rig.as_ref().is_some_and(|rig| !session.tare(rig).is_empty());
    if ui.add_enabled(is_tared, Button::new("Clear the tare")).clicked() {
        zeros = Some(Vec::new());
    }
    rig.zip(zeros).into_iter().for_each(|(rig, zeros)| session.set_tare(rig, zeros));
    connects
}
