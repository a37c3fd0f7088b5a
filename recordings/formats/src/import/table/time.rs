//! Finds the column of a table that holds the time, and its unit.

use shakedown_base::units::in_si;

use super::Refusal;
use super::cell::DAY_S;
use super::column::ImportedColumn;
use crate::ImportHints;

const NAMES: [&str; 8] = ["t", "ts", "sec", "secs", "seconds", "millis", "micros", "date"];
const WORDS: [&str; 8] = ["time", "zeit", "temps", "tiempo", "tempo", "tijd", "elapsed", "epoch"];
/// The years 2001 to 2100, in seconds from 1970 and in a spreadsheet's days from 1900.
const EPOCH_S: std::ops::Range<f64> = 1e9..4.1e9;
const SERIAL_DAYS: std::ops::Range<f64> = 36_892.0..73_051.0;

fn written_unit_s(column: &ImportedColumn) -> Option<f64> {
    let by_name = match &*column.heading.name.to_lowercase() {
        "sec" | "secs" | "seconds" | "seconds_elapsed" => Some(1.0),
        "millis" => Some(1e-3),
        "micros" => Some(1e-6),
        _ => None,
    };
    in_si(&column.heading.unit).filter(|si| si.0 == "s").map(|si| si.1).or(by_name)
}

fn known(column: &ImportedColumn) -> impl DoubleEndedIterator<Item = f64> + Clone {
    column.values.iter().copied().filter(|value| !value.is_nan())
}

fn rises(column: &ImportedColumn) -> bool {
    known(column).is_sorted() && known(column).next() < known(column).next_back()
}

/// Whether the first of several columns only numbers the rows.
pub(super) fn is_row_number(column: &ImportedColumn) -> bool {
    let first = column.values[0];
    let counts = column.values.iter().enumerate().all(|(n, &value)| value == first + n as f64);
    (first == 0.0 || first == 1.0) && counts && column.heading.unit.is_empty() && !is_named(column)
}

fn is_named(column: &ImportedColumn) -> bool {
    let name = column.heading.name.to_lowercase();
    let is_worded = NAMES.contains(&&*name) || WORDS.iter().any(|word| name.contains(word));
    // A unit of another kind shows that "T" is a temperature.
    let is_other = in_si(&column.heading.unit).is_some() || column.heading.unit.contains('°');
    column.is_clock() || written_unit_s(column).is_some() || is_worded && !is_other
}

/// The columns that hold a time, the likeliest first.
pub(super) fn candidates(
    columns: &[ImportedColumn],
    hints: &ImportHints,
) -> Result<Vec<usize>, Refusal> {
    if hints.time_column.as_deref() == Some("none") {
        return Ok(Vec::new());
    }
    if let Some(wanted) = &hints.time_column {
        let is_it = |column: &ImportedColumn| {
            [&column.heading.name, &column.heading.written]
                .iter()
                .any(|n| n.eq_ignore_ascii_case(wanted))
                || wanted.parse() == Ok(column.index + 1)
        };
        let absent = || format!("it has no column of numbers \"{wanted}\" for --time");
        return Ok(vec![columns.iter().position(is_it).ok_or_else(absent)?]);
    }
    if columns.len() < 2 {
        return Ok(Vec::new());
    }
    let mut named: Vec<_> = (0..columns.len()).filter(|&n| is_named(&columns[n])).collect();
    named.sort_by_key(|&n| (!rises(&columns[n]), unit_s(&columns[n], hints).is_none()));
    // Only the first column counts as the time if its values do not rise. Other such columns are
    // durations, and become channels.
    let likeliest = named.first().copied();
    named.retain(|&n| Some(n) == likeliest || rises(&columns[n]));
    let is_bare = columns[0].heading.name.is_empty() && rises(&columns[0]);
    Ok(if named.is_empty() && is_bare && hints.rate_hz.is_none() { vec![0] } else { named })
}

/// The seconds in one of the column's units, and whether that is only assumed.
fn unit_s(column: &ImportedColumn, hints: &ImportHints) -> Option<(f64, bool)> {
    let sure =
        if column.is_clock() { Some(1.0) } else { hints.time_unit_s.or(written_unit_s(column)) };
    let (first, last) = (known(column).next()?, known(column).next_back()?);
    let epoch =
        [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|unit_s| EPOCH_S.contains(&(first * unit_s)));
    // Whole numbers could be in any unit of time, so none is assumed for them.
    let has_decimals = known(column).any(|value| value.fract() != 0.0);
    let is_serial = SERIAL_DAYS.contains(&first) && last - first < 1.0;
    let assumed = has_decimals.then_some(if is_serial { DAY_S } else { 1.0 });
    sure.or(epoch).map(|unit_s| (unit_s, false)).or(assumed.map(|unit_s| (unit_s, true)))
}

/// A column's times in seconds, and a remark if their unit is assumed. Dates count from the first.
pub(super) fn seconds(
    column: &ImportedColumn,
    hints: &ImportHints,
) -> Result<(Vec<f64>, Option<String>), String> {
    let label = column.label();
    let (unit_s, is_assumed) = unit_s(column, hints).ok_or_else(|| {
        format!("{label} has whole numbers and no unit: give --time-unit, such as ms, or --rate")
    })?;
    let first = known(column).next().unwrap_or(0.0);
    let origin = if first * unit_s >= EPOCH_S.start { first } else { 0.0 };
    let unit = if unit_s == DAY_S { "days" } else { "seconds" };
    let remark = format!("{label} is taken as the time in {unit}: --time-unit says otherwise");
    let times_s = column.values.iter().map(|value| (value - origin) * unit_s);
    Ok((times_s.collect(), is_assumed.then_some(remark)))
}
