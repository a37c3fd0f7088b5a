//! Finds what separates the cells of a text table, and splits it into rows.

use shakedown_base::document::{TextRow, delimited_rows, quoted_cells};

use super::{Row, cell};

/// The separator is judged on the last of this many rows, which lie below any title.
const SAMPLED_ROWS: usize = 400;
const JUDGED_ROWS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Byte(u8),
    Spaces,
    /// The table has one column.
    Nothing,
}

/// The rows that are not blank.
pub(super) fn rows(text: &str) -> impl Iterator<Item = Row> {
    split(text, separator(text))
}

fn split(text: &str, separator: Separator) -> Box<dyn Iterator<Item = Row> + '_> {
    let lines = text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty());
    let Separator::Byte(byte) = separator else {
        return Box::new(lines.map(move |(text, line)| {
            let whole = || vec![text.trim().trim_matches('"').to_owned()];
            let cells = if separator == Separator::Spaces { words(text) } else { whole() };
            Row { line, cells: cells.into() }
        }));
    };
    Box::new(delimited_rows(text, byte).map(|TextRow { line, cells }| Row { line, cells }))
}

/// Splits at spaces, but keeps a unit with the name before it and a time with its date.
fn words(text: &str) -> Vec<String> {
    let text = text.trim().trim_start_matches(['#', '%']).trim_start().replace('\t', "  ");
    let is_wordy = !text.split_whitespace().any(cell::is_value);
    if is_wordy && text.contains("  ") && !text.contains('"') {
        let names = text.split("  ").map(str::trim).filter(|name| !name.is_empty());
        return names.map(str::to_owned).collect();
    }
    let mut cells: Vec<String> = Vec::new();
    for word in quoted_cells(&text, ' ').into_iter().filter(|word| !word.is_empty()) {
        let continues = |last: &String| {
            word.starts_with(['(', '[']) && !last.starts_with(['(', '['])
                || word.contains(':')
                    && !cell::is_value(last)
                    && cell::is_value(&format!("{last} {word}"))
        };
        match cells.last_mut().filter(|last| continues(last)) {
            Some(last) => *last += &format!(" {word}"),
            None => cells.push(word),
        }
    }
    cells
}

/// The separator's sample of rows, and the share of the last ones' cells that are values.
/// The share is zero unless most of those rows have several cells, and a value among them.
fn judge(text: &str, separator: Separator) -> (Vec<Row>, f64) {
    let rows: Vec<Row> = split(text, separator).take(SAMPLED_ROWS).collect();
    let judged = &rows[rows.len() - rows.len().div_ceil(2).min(JUDGED_ROWS)..];
    let least_cells = if separator == Separator::Nothing { 1 } else { 2 };
    let fitting = judged.iter().filter(|row| row.cells.len() >= least_cells && row.values() > 0);
    let is_fit = 2 * fitting.clone().count() >= judged.len().max(1);
    let (values, filled) = fitting.fold((0, 0), |(v, f), row| (v + row.values(), f + row.filled()));
    let share = if is_fit { values as f64 / filled as f64 } else { 0.0 };
    (rows, share)
}

fn separator(text: &str) -> Separator {
    // These characters never occur inside a number, so any of them that divides the rows is the
    // separator.
    let plain = [b';', b'\t', b'|'].map(Separator::Byte);
    if let Some(&found) = plain.iter().find(|&&separator| judge(text, separator).1 > 0.0) {
        return found;
    }
    let comma = Separator::Byte(b',');
    let [(rows, by_comma), (_, by_spaces), (_, whole)] =
        [comma, Separator::Spaces, Separator::Nothing].map(|separator| judge(text, separator));
    // "1,5" is two integers or one decimal number. It is two if there is a heading for each.
    let heading = rows.iter().take_while(|row| row.values() == 0).last();
    let is_padded = |cell: &str| cell.len() > 1 && cell.starts_with('0');
    let has_decimals = rows.iter().any(|row| row.cells.get(1).is_some_and(is_padded));
    let is_one_column = heading.map_or(has_decimals, |row| row.cells.len() == 1);
    if whole > 0.5 && (is_one_column && by_spaces == 0.0 || by_comma.max(by_spaces) == 0.0) {
        Separator::Nothing
    } else if by_spaces > by_comma {
        Separator::Spaces
    } else {
        comma
    }
}
