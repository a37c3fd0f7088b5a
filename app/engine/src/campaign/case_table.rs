//! A text table of cases, as a spreadsheet saves it.

use shakedown_base::document::{Document, DocumentError, KeySetting, headed_rows};

/// The heading of the column that gives each case its seed.
const SEED: &str = "seed";

/// The headings of columns that are only for people to read.
const REMARKS: [&str; 4] = ["remark", "note", "comment", "case"];

/// What one row sets.
#[derive(Debug, Clone, Default)]
pub(super) struct CaseRow {
    pub settings: Vec<KeySetting>,
    pub seed: Option<u64>,
}

/// The key and the unit in a heading such as `waves.height (m)`.
fn split_heading(heading: &str) -> (&str, Option<&str>) {
    let in_brackets = |(open, close)| heading.strip_suffix(close)?.split_once(open);
    let parts = [('(', ')'), ('[', ']')].into_iter().find_map(in_brackets);
    parts.map_or((heading, None), |(key, unit): (&str, &str)| (key.trim(), Some(unit.trim())))
}

/// A cell as the value of a key. A decimal comma is possible only if commas do not part the cells.
fn value_of(cell: &str, unit: Option<&str>, delimiter: u8) -> String {
    let with_point = cell.replacen(',', ".", usize::from(delimiter != b','));
    match (with_point.parse::<f64>().is_ok(), unit) {
        (true, Some(unit)) => format!("{cell} {unit}"),
        (true, None) => with_point,
        (false, _) if ["TRUE", "FALSE"].contains(&cell) => cell.to_lowercase(),
        (false, _) => cell.to_owned(),
    }
}

/// The keys that the table sets, and its rows. An empty cell leaves the profile's own value.
pub(super) fn read_cases(table: &Document) -> Result<(Vec<String>, Vec<CaseRow>), DocumentError> {
    let no_case = || table.error_in_file("write a row of keys, and below it a row for each case");
    // Comments and Excel's line that names the separator are blanked, so that the lines keep their numbers.
    let is_preamble = |line: &str| line.starts_with("# ") || line.starts_with("sep=");
    let lines = table.text().lines().map(|line| if is_preamble(line) { "" } else { line });
    let text = lines.collect::<Vec<_>>().join("\n");
    let (delimiter, header, rows) = headed_rows(&text, |_| true).ok_or_else(no_case)?;
    let headings = header.cells.iter().map(split_heading);
    let headings: Vec<_> = headings.map(|(key, unit)| (key.to_lowercase(), unit)).collect();
    let headings: Vec<_> = headings.iter().map(|(key, unit)| (key.as_str(), *unit)).collect();
    let is_remark = |key: &str| REMARKS.contains(&key.trim_end_matches('s'));
    let mut keys = Vec::new();
    for &(key, _) in headings.iter().filter(|(key, _)| !key.is_empty()) {
        let error = |message| table.error_on_line(header.line, message);
        KeySetting::new(key, "any").map_err(|cause| error(cause.to_string()))?;
        if keys.iter().any(|earlier| earlier == key) {
            return Err(error(format!("two columns set {key}: keep one")));
        }
        keys.push(key.to_owned());
    }
    let has_seeds = keys.iter().any(|key| key == SEED);
    keys.retain(|key| key != SEED && !is_remark(key));

    let mut cases = Vec::new();
    for row in rows {
        let (error, mut case) =
            (|text: &str| table.error_on_line(row.line, text), CaseRow::default());
        if row.cells.len() < headings.iter().rposition(|it| !it.0.is_empty()).map_or(0, |at| at + 1)
        {
            return Err(error("this row has fewer cells than the row of keys"));
        }
        for (index, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            match headings.get(index).filter(|(key, _)| !key.is_empty()) {
                None => return Err(error("this row has a value in a column that has no key")),
                Some((SEED, _)) => case.seed = cell.parse().ok(),
                Some((key, _)) if is_remark(key) => {}
                Some(&(key, unit)) => {
                    let setting = KeySetting::new(key, &value_of(cell, unit, delimiter));
                    case.settings.push(setting.map_err(|cause| error(&cause.to_string()))?);
                }
            }
        }
        if has_seeds && case.seed.is_none() {
            return Err(error("write a whole number from 0 up as this row's seed"));
        }
        cases.push(case);
    }
    if cases.is_empty() { Err(no_case()) } else { Ok((keys, cases)) }
}
