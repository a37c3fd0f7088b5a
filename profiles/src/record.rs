//! The record that a profile names: its columns in SI, its rate, and its values between samples.

use std::f64::consts::PI;

use serde::de::DeserializeOwned;
use shakedown_base::document::{Document, DocumentError, TextTable};
use shakedown_base::units::{Frequency, Positive, Ratio, Unit, readable};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof};

use crate::check::at_most;
use crate::kind::{SHARED_KEYS, ensure_axes};
use crate::library::PROFILES;

/// The longest record: it is worked on as one block, in the time that the outer loop has to spare.
const MAX_DURATION_S: f64 = 600.0;

/// The samples either side that the resampler's kernel spans.
const KERNEL_REACH: f64 = 16.0;

written_table! {
    partial pub(crate) struct RecordKeys {
        /// A text table of the motion, up to 600 s long and separated by commas, semicolons or tabs
        record: String as "record.csv",
        /// The time column. Uneven steps and empty cells are refused.
        time: Option<String> => otherwise("a column time, t or time_s"),
        /// The sample rate of a table that has no time column
        rate: Option<Positive<Frequency>> as "200 Hz",
        /// The column of each driven axis
        axis: ByDof<ColumnTable> = {},
        /// The level, as a share of the record's
        scale: Positive<Ratio> = "100 %",
    }
}

impl RecordKeys {
    /// Reads the keys that a kind has beside these.
    pub(crate) fn others<T: DeserializeOwned>(profile: &Document) -> Result<T, DocumentError> {
        let names = Self::KEYS.iter().map(|key| key.name);
        profile.section("", &Vec::from_iter(names.chain(SHARED_KEYS.iter().copied())))
    }
}

written_table! {
    struct ColumnTable {
        /// The heading of the record's column for this axis
        column: String as "z",
        /// The unit of that column
        unit: Option<String> => otherwise("the unit in the heading"),
    }
}

#[derive(Debug)]
pub(crate) struct MotionRecord {
    pub document: Document,
    pub rate_hz: f64,
    /// The factor that the profile puts on the values.
    pub scale: f64,
    /// At least one.
    pub axes: Vec<(Dof, Vec<f64>)>,
}

fn size(unit: Option<&str>, si: &str) -> Option<f64> {
    unit?.parse::<Unit>().ok()?.in_units_of(si)
}

impl MotionRecord {
    /// `units` gives an axis's SI unit, and another usual one.
    pub(crate) fn read(
        profile: &Document,
        units: fn(Dof) -> [&'static str; 2],
    ) -> Result<Self, DocumentError> {
        let RecordKeys { record: reference, time, rate, axis, scale } = profile.parse()?;
        let tables = axis.tables();
        ensure_axes(profile, &tables)?;
        let document = profile.open_at("record", &reference, PROFILES)?;
        let table = TextTable::read(&document, &tables[0].1.column)?;
        if table.row_count() < 10 {
            let cause = "the record has fewer than ten rows: is it the right file?";
            return Err(document.error_in_file(cause));
        }
        let mut axes = Vec::new();
        for (dof, ColumnTable { column, unit }) in &tables {
            let (error, [si, usual]) = (
                |key: &str, message: &str| profile.error(&format!("axis.{dof}.{key}"), message),
                units(*dof),
            );
            let column = table
                .find(column)
                .ok_or_else(|| error("column", "the record has no such column"))?;
            let no_unit = || {
                error(
                    "unit",
                    &format!(
                        "the column needs a unit that suits it: write unit = \"{si}\" or \"{usual}\""
                    ),
                )
            };
            let factor = size(unit.as_deref().or(table.unit(column)), si).ok_or_else(no_unit)?;
            axes.push((*dof, table.numbers(column)?.iter().map(|value| factor * value).collect()));
        }

        let names = time.as_deref().map_or(vec!["time", "t", "time_s"], |name| vec![name]);
        let rate_hz = match (rate, names.into_iter().find_map(|name| table.find(name))) {
            (Some(rate), _) => rate.si(),
            (None, Some(column)) => {
                let no_time = || {
                    profile.error(
                        "time",
                        "the time column's unit is no time: give the record's `rate` instead",
                    )
                };
                table.rate_hz(
                    column,
                    size(table.unit(column).or(Some("s")), "s").ok_or_else(no_time)?,
                )?
            }
            (None, None) => {
                let fix =
                    "no time column was found: name it with `time`, or give the record's `rate`";
                return Err(profile.error("time", fix));
            }
        };
        let record = Self { document, rate_hz, scale: scale.si(), axes };
        let lasts = format!(
            "the record lasts {}: check its rate, or cut it to {MAX_DURATION_S} s",
            readable(record.duration_s(), "s")
        );
        profile.ensure((0.05..=MAX_DURATION_S).contains(&record.duration_s()), "record", lasts)?;
        Ok(record)
    }

    /// What to write in the profile to scale the record by `level`.
    pub(crate) fn advise(&self, level: f64) -> String {
        let scale = at_most(100.0 * level * self.scale, "%");
        format!("lower the level by writing scale = \"{scale}\"")
    }

    pub(crate) fn duration_s(&self) -> f64 {
        self.axes[0].1.len() as f64 / self.rate_hz
    }
}

/// The values of `record` at `places` between its samples, through a Blackman-windowed sinc.
///
/// A `widening` above 1 lowers the cut-off from half the record's rate by that factor.
pub(crate) fn resample(
    record: &[f64],
    places: impl Iterator<Item = f64>,
    widening: f64,
) -> Vec<f64> {
    let widening = widening.max(1.0);
    let kernel = |distance: f64| {
        let (x, u) = (PI * distance / widening, PI * distance / widening / KERNEL_REACH);
        (if x == 0.0 { 1.0 } else { x.sin() / x }) * (0.42 + 0.5 * u.cos() + 0.08 * (2.0 * u).cos())
    };
    // The weights are made to add to one, or a steady value would ripple at the record's rate.
    let value = |at: f64| {
        let near = (at - widening * KERNEL_REACH).ceil() as i64
            ..=(at + widening * KERNEL_REACH).floor() as i64;
        let terms = near.map(|n| {
            (
                kernel(at - n as f64),
                usize::try_from(n).ok().and_then(|n| record.get(n)).unwrap_or(&0.0),
            )
        });
        let (sum, weights) = terms.fold((0.0, 0.0), |(sum, weights), (weight, value)| {
            (sum + weight * value, weights + weight)
        });
        sum / weights
    };
    places.map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resampling_keeps_a_tone_in_the_band_and_drops_one_that_would_alias() {
        for (rate_hz, hz, gain) in
            [(80.0, 30.0, 1.0), (204.8, 30.0, 1.0), (5000.0, 30.0, 1.0), (5000.0, 980.0, 0.0)]
        {
            let tone = |time_s: f64| (2.0 * PI * hz * time_s).sin();
            let record: Vec<f64> =
                (0..(2.0 * rate_hz) as usize).map(|n| tone(n as f64 / rate_hz)).collect();
            let resampled =
                resample(&record, (0..2000).map(|n| f64::from(n) * rate_hz / 1e3), rate_hz / 1e3);
            assert!(
                (500..1500).all(|n| (resampled[n] - gain * tone(n as f64 / 1e3)).abs() < 1e-3),
                "{hz} Hz at {rate_hz}"
            );
        }
    }
}
