//! Options by which the user supplies what a file does not state, such as a rate or a unit.

use std::str::FromStr;

use shakedown_base::units::{Unit, UnitError};

/// The mark before a number's decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("give point or comma"),
        }
    }
}

/// A unit for one channel, written `CHANNEL=UNIT`, or for all that have none, written `UNIT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnitHint {
    /// The channel, by name or number from 1.
    pub channel: Option<String>,
    /// The unit as it was written.
    pub unit: String,
}

impl FromStr for UnitHint {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (channel, unit) = text.rsplit_once('=').map_or((None, text), |(c, u)| (Some(c), u));
        unit.parse::<Unit>()?;
        Ok(Self { channel: channel.map(str::to_owned), unit: unit.trim().to_owned() })
    }
}

/// What the user says about how to read a file. The default takes everything from the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ImportHints {
    /// The rate of channels that have none.
    pub rate_hz: Option<f64>,
    /// Units. One that names its channel replaces the file's.
    pub units: Vec<UnitHint>,
    /// The column that holds the time, by name or by number from 1, or `none`.
    pub time_column: Option<String>,
    /// The seconds in one unit of the time column.
    pub time_unit_s: Option<f64>,
    /// The decimal mark of a text table.
    pub decimal: Option<DecimalMark>,
    /// The encoding of a text with no byte-order mark, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The name of a workbook's sheet, or the number from 1 of one of several tables in a text.
    pub sheet: Option<String>,
    /// Leaves rows at uneven times as they are, with no rate, in place of resampling them.
    pub keep_rows: bool,
}

impl ImportHints {
    /// The units that name no channel. If there are several, an analysis picks by dimension.
    pub fn loose_units(&self) -> impl Iterator<Item = &str> {
        self.units.iter().filter(|hint| hint.channel.is_none()).map(|hint| &*hint.unit)
    }
}
