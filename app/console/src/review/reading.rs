//! The fields in which the operator supplies what a file does not state, such as a rate or a unit.

use shakedown_analysis::in_unit;
use shakedown_base::units::in_si;
use shakedown_recordings::ImportHints;

use crate::Error;

/// The fields as typed. Each is named after the command line's option, and may be empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct HintFields {
    pub rate: String,
    /// `UNIT` or `CHANNEL=UNIT`, divided by commas.
    pub unit: String,
    pub time: String,
    pub time_unit: String,
    pub decimal: String,
    pub encoding: String,
    pub sheet: String,
}

impl HintFields {
    pub(crate) fn hints(&self) -> Result<ImportHints, Error> {
        let rate = |text: &str| {
            in_unit("Hz")(text)
                .ok()
                .filter(|&hz| hz > 0.0)
                .ok_or("give a rate above zero, such as 2 kHz")
        };
        let units = |text: &str| text.split(',').map(|unit| unit.trim().parse()).collect();
        let seconds = |text: &str| {
            in_si(text).filter(|si| si.0 == "s").map(|si| si.1).ok_or("give a unit such as s or ms")
        };
        let word = |text: &String| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
        Ok(ImportHints {
            rate_hz: parse("Rate", &self.rate, rate)?,
            units: parse("Unit", &self.unit, units)?.unwrap_or_default(),
            time_column: word(&self.time),
            time_unit_s: parse("Time unit", &self.time_unit, seconds)?,
            decimal: parse("Decimal", &self.decimal, str::parse)?,
            encoding: word(&self.encoding),
            sheet: word(&self.sheet),
            keep_rows: false,
        })
    }
}

/// `None` for an empty field. An error names the field.
pub(super) fn parse<T, E: std::fmt::Display>(
    field: &str,
    text: &str,
    read: impl Fn(&str) -> Result<T, E>,
) -> Result<Option<T>, Error> {
    let value = Some(text.trim()).filter(|text| !text.is_empty()).map(read).transpose();
    value.map_err(|cause| Error::refused(format!("{field}: {cause}")))
}
