//! Sets an accelerometer's sensitivity from a hand calibrator, and finds calibrations that are overdue.

use std::path::Path;

use jiff::civil::Date;
use serde::Deserialize;
use shakedown_base::document::{Document, TomlValue, with_value};
use shakedown_base::results::Listing;
use shakedown_base::units::{Quantity, readable, significant};
use shakedown_profiles::{CALIBRATION_FACTOR, Setup};
use shakedown_recordings::Status;
use shakedown_rig::Rig;

use crate::{Error, Exit, RunOutcome, TestPlan, rig_file};

/// How long the calibrator is measured for.
const DURATION: &str = "5 s";

/// One accelerometer on a hand calibrator.
#[derive(Debug, Clone)]
pub struct HandCalibration {
    rig: Rig,
    channel: String,
    level_m_s2: f64,
    frequency_hz: f64,
}

/// What a calibration found, before it is saved.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NewSensitivity {
    /// The rig file's sensitivity, as it is written there.
    pub previous: String,
    /// The sensitivity that was found, in the same unit.
    pub sensitivity: String,
    /// The second over the first.
    pub factor: f64,
    /// Whether the sensor was emulated.
    pub emulated: bool,
    original: Document,
    corrected: String,
}

impl NewSensitivity {
    /// The rig file's text with the new sensitivity and its entry in the history.
    pub fn rig_text(&self) -> &str {
        &self.corrected
    }

    /// Writes that text.
    pub fn save(&self, path: &Path) -> Result<Rig, Error> {
        rig_file::check_destination(&self.original, !self.emulated, path)?;
        rig_file::save(&self.corrected, path)
    }
}

impl HandCalibration {
    /// The calibrator has the rms `level_m_s2`, at `frequency_hz`.
    pub fn new(rig: &Rig, channel: &str, level_m_s2: f64, frequency_hz: f64) -> Self {
        Self { rig: rig.clone(), channel: channel.to_owned(), level_m_s2, frequency_hz }
    }

    /// Whether it was set up with this very rig file.
    pub fn is_of(&self, rig: &Rig) -> bool {
        self.rig.document == rig.document
    }

    /// Refuses beforehand a place at which the result could not be saved.
    pub fn check_destination(&self, is_emulated: bool, path: &Path) -> Result<(), Error> {
        rig_file::check_destination(&self.rig.document, !is_emulated, path)
    }

    /// The recording that measures the calibrator. On the emulator, the sensor is on one.
    pub fn plan(&self) -> Result<TestPlan, Error> {
        let Self { level_m_s2, frequency_hz, .. } = self;
        let (name, channel) = (
            TomlValue::from(format!("Calibration of {}", self.channel)),
            TomlValue::from(self.channel.as_str()),
        );
        let calibrator = format!(
            "calibrator = {{ channel = {channel}, level = \"{level_m_s2} m/s^2\", \
             frequency = \"{frequency_hz} Hz\" }}\n"
        );
        let profile = format!(
            "name = {name}\nkind = \"record\"\nduration = \"{DURATION}\"\n\
             channels = [{channel}]\n{calibrator}"
        );
        let specimen = format!(
            "name = \"Hand calibrator\"\nmass = \"0.5 kg\"\n\n[emulation]\nkind = \"rigid\"\n{calibrator}"
        );
        let [profile, specimen] =
            [profile, specimen].map(|it| Document::from_text("calibration", it));
        TestPlan::from_documents(profile, Some(self.rig.document.clone()), Some(specimen))
    }

    /// The new sensitivity, from the outcome of [`Self::plan`].
    pub fn result(&self, outcome: &RunOutcome, operator: &str) -> Result<NewSensitivity, Error> {
        let found = outcome.findings.figures.iter().find(|it| it.name == CALIBRATION_FACTOR);
        let factor = found.filter(|_| outcome.status == Status::Complete).map(|it| it.value);
        let factor = factor.ok_or_else(|| {
            let reason = format!("the sensitivity was not changed: {}", outcome.reason);
            Error::new(outcome.exit.max(Exit::Unsatisfactory), reason)
        })?;
        let original = self.rig.document.clone();
        let unwritten =
            || Error::refused(format!("the rig file gives {} no sensitivity", self.channel));
        let (key, keys) = channel_in(&original, &self.channel).ok_or_else(unwritten)?;
        let previous = keys.sensitivity.ok_or_else(unwritten)?;
        let sensitivity = scaled(&previous, factor).ok_or_else(unwritten)?;

        let today = jiff::Zoned::now().date().to_string();
        let entry = format!("calibration.history.{}", self.rig.calibrations().entries.len());
        let reference = format!(
            "{} rms at {}",
            readable(self.level_m_s2, "m/s^2"),
            readable(self.frequency_hz, "Hz")
        );
        let reference = if outcome.emulated { reference + ", emulated" } else { reference };
        let values = [
            (format!("{key}.sensitivity"), &*sensitivity),
            (format!("{key}.calibrated"), &today),
            // A value just beyond an array of tables adds a table.
            (entry.clone(), "new"),
            (format!("{entry}.channel"), &self.channel),
            (format!("{entry}.date"), &today),
            (format!("{entry}.sensitivity"), &sensitivity),
            (format!("{entry}.previous"), &previous),
            (format!("{entry}.serial"), &keys.serial.unwrap_or_default()),
            (format!("{entry}.reference"), &reference),
            (format!("{entry}.operator"), operator),
        ];
        let set = |text: String, (key, value): &(String, &str)| {
            with_value(&text, key, Some((*value).into()))
        };
        let written = values.iter().filter(|(_, value)| !value.is_empty());
        let corrected = written.into_iter().try_fold(original.text().to_owned(), set);
        let corrected = corrected.ok_or_else(|| {
            original.error("calibration.history", "write each entry as [[calibration.history]]")
        })?;
        let emulated = outcome.emulated;
        Ok(NewSensitivity { previous, sensitivity, factor, emulated, original, corrected })
    }
}

#[derive(Deserialize)]
struct BusTable {
    device: Vec<DeviceTable>,
}

#[derive(Deserialize)]
struct DeviceTable {
    #[serde(default)]
    channels: Vec<ChannelTable>,
}

#[derive(Deserialize)]
struct ChannelTable {
    name: String,
    sensitivity: Option<String>,
    serial: Option<String>,
}

/// The dotted key of a channel's table in a rig file, and what it holds.
fn channel_in(rig: &Document, name: &str) -> Option<(String, ChannelTable)> {
    let devices = rig.section::<BusTable>("bus", &[]).ok()?.device;
    devices.into_iter().enumerate().find_map(|(device, table)| {
        let (index, channel) =
            table.channels.into_iter().enumerate().find(|it| it.1.name == name)?;
        Some((format!("bus.device.{device}.channels.{index}"), channel))
    })
}

/// A written quantity times a factor, in the unit that it is written in.
fn scaled(written: &str, factor: f64) -> Option<String> {
    let quantity: Quantity = written.parse().ok()?;
    let mut starts = written.char_indices().filter(|(_, c)| c.is_alphabetic() || *c == '(');
    starts.find_map(|(start, _)| {
        let unit = written[start..].trim();
        Some(format!("{} {unit}", significant(quantity.value_in(unit)? * factor, 5)))
    })
}

/// The calibrations that a rig file has kept, of one channel or of all.
pub fn calibration_history(rig: &Rig, channel: Option<&str>) -> Listing {
    let headings = ["Date", "Channel", "Sensitivity", "Before", "Serial", "Calibrator", "Operator"];
    let mut listing = Listing::new("Calibration history", headings);
    for it in rig.calibrations().entries {
        if channel.is_none_or(|channel| it.channel == channel) {
            let (found, before) = (it.sensitivity, it.previous);
            listing.push([
                it.date,
                it.channel,
                found,
                before,
                it.serial,
                it.reference,
                it.operator,
            ]);
        }
    }
    listing
}

/// A warning that names the sensors whose calibration is older than the rig file allows.
pub(crate) fn overdue_warning(setup: &Setup, today: Date) -> Option<String> {
    let interval_s = setup.rig.calibrations().interval_s;
    let overdue = setup.sensors.iter().filter_map(|sensor| {
        let (_, written) = sensor.calibration.iter().find(|entry| entry.0 == "calibrated")?;
        let date: Date = written.parse().ok()?;
        (today.duration_since(date).as_secs_f64() > interval_s)
            .then(|| format!("{} (calibrated {date})", sensor.name))
    });
    let overdue: Vec<_> = overdue.collect();
    (!overdue.is_empty()).then(|| {
        let (days, sensors) = (interval_s / 86_400.0, overdue.join(", "));
        format!("a calibration holds for {days:.0} days, and is overdue for {sensors}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_sensitivity_keeps_the_unit_and_the_sign_of_the_old_one() {
        assert_eq!(scaled("100 mV/g", 1.0123).unwrap(), "101.23 mV/g");
        assert_eq!(scaled("-10,2mV/(m/s²)", 0.5).unwrap(), "-5.1 mV/(m/s²)");
        assert_eq!(scaled("1e-1 V/g", 2.0).unwrap(), "0.2 V/g");
    }
}
