//! Sets an accelerometer's sensitivity from a hand calibrator, and shows the earlier calibrations.

use eframe::egui::{Button, ComboBox, ScrollArea, TextEdit, Ui};
use shakedown_analysis::in_unit;
use shakedown_engine::{
    HandCalibration, JobPurpose, JobRequest, RecordingDestination, RunOptions, Session,
    calibration_history,
};
use shakedown_rig::Rig;

use super::listing::listing;
use super::widgets::{bar, cell, notice};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};
use crate::{Error, format};

pub(crate) struct CalibratorView {
    channel: String,
    level: String,
    frequency: String,
    /// The calibration that is being measured.
    measuring: Option<HandCalibration>,
    /// The job that the operator has just asked for.
    pub request: Option<JobRequest>,
    outcome: Option<Result<String, Error>>,
}

impl Default for CalibratorView {
    fn default() -> Self {
        Self {
            channel: String::new(),
            level: "10 m/s²".to_owned(),
            frequency: "159.2 Hz".to_owned(),
            measuring: None,
            request: None,
            outcome: None,
        }
    }
}

impl CalibratorView {
    /// Returns the rig file's new text when a calibration has passed.
    pub(super) fn show(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) -> Option<String> {
        let rig = &setup.last_sound()?.plan.rig;
        let text = self.conclude(rig, setup, session);
        ui.label(
            "Mount the accelerometer on the calibrator, switch the calibrator on, and press Measure. \
             The drives stay off.",
        );
        ui.add_enabled_ui(self.measuring.is_none(), |ui| self.fields(ui, setup));
        let is_free = session.obstacle().or(setup.obstacle(JobPurpose::Listen)).is_none();
        let can_start = is_free && !session.is_running() && !self.channel.is_empty();
        if ui.add_enabled(can_start, Button::new("Measure")).clicked() {
            self.outcome = self.start(rig, setup).err().map(Err);
        }
        match (&self.outcome, session.test().filter(|_| self.measuring.is_some())) {
            (_, Some(job)) => bar(ui, job.now.progress.done, StatusTone::Active),
            (Some(Ok(text)), _) => notice(ui, StatusTone::Good, text),
            (Some(Err(error)), _) => {
                notice(ui, StatusTone::Danger, &format::sentence(&error.to_string()));
            }
            (None, None) => {}
        }
        let scroll = ScrollArea::vertical().id_salt("history").auto_shrink(false);
        scroll.show(ui, |ui| listing(ui, &calibration_history(rig, None)));
        text
    }

    fn fields(&mut self, ui: &mut Ui, setup: &Setup) {
        ui.horizontal(|ui| {
            let label = cell(ui, theme::FORM_LABEL_WIDTH, |ui| ui.label("Accelerometer").id);
            let chosen = if self.channel.is_empty() { "choose one" } else { &self.channel };
            let menu = ComboBox::from_id_salt("calibrated").selected_text(chosen).width(200.0);
            let menu = menu.show_ui(ui, |ui| {
                for sensor in setup.sensors().iter().filter(|sensor| sensor.unit == "m/s^2") {
                    ui.selectable_value(&mut self.channel, sensor.name.clone(), &sensor.name);
                }
            });
            menu.response.labelled_by(label);
        });
        for (name, text) in [("Level (rms)", &mut self.level), ("Frequency", &mut self.frequency)] {
            ui.horizontal(|ui| {
                let label = cell(ui, theme::FORM_LABEL_WIDTH, |ui| ui.label(name).id);
                ui.add(TextEdit::singleline(text).id_salt(name).desired_width(200.0))
                    .labelled_by(label);
            });
        }
    }

    fn start(&mut self, rig: &Rig, setup: &Setup) -> Result<(), Error> {
        let value = |text: &str, unit, advice: &str| {
            in_unit(unit)(text).map_err(|_| Error::refused(advice))
        };
        let level_m_s2 = value(&self.level, "m/s^2", "enter a level such as 10 m/s² or 1 g")?;
        let frequency_hz = value(&self.frequency, "Hz", "enter a frequency such as 159.2 Hz")?;
        let calibration = HandCalibration::new(rig, &self.channel, level_m_s2, frequency_hz);
        let options = RunOptions {
            destination: RecordingDestination::Nowhere,
            ..setup.options(JobPurpose::Test)
        };
        self.request = Some(JobRequest::new(JobPurpose::Test, calibration.plan()?, options));
        self.measuring = Some(calibration);
        Ok(())
    }

    fn conclude(&mut self, rig: &Rig, setup: &Setup, session: &Session) -> Option<String> {
        let end = session.test()?.end.clone().filter(|_| self.request.is_none())?;
        let calibration = self.measuring.take()?;
        let found =
            end.and_then(|outcome| calibration.result(&outcome, setup.choices.operator.trim()));
        let found = found.map_err(|error| self.outcome = Some(Err(error))).ok()?;
        let (advice, is_entered) = match () {
            () if found.emulated && rig.document.is_on_disk() => {
                ("The sensor was emulated, so your rig file has not been changed.", false)
            }
            () if !calibration.is_of(rig) => {
                ("The rig file has changed since: measure again.", false)
            }
            () => ("Save the rig file to keep it.", true),
        };
        let (name, new, old) = (&self.channel, &found.sensitivity, &found.previous);
        self.outcome =
            Some(Ok(format!("The sensitivity of {name} is {new}. It was {old}. {advice}")));
        is_entered.then(|| found.rig_text().to_owned())
    }
}
