//! Reads columns of numbers from a text table, as spreadsheets and loggers save them.

use super::{Document, DocumentError, TextRow, headed_rows};

/// A time step may differ from the mean by this share. A larger difference is jitter or a gap, and
/// would distort the record.
const STEP_TOLERANCE: f64 = 0.1;

/// A table in a written file: the rows under its header, with the line that each came from.
pub struct TextTable<'a> {
    document: &'a Document,
    header_line: usize,
    /// Each column's name, and the unit in brackets after it or in the row below.
    headings: Vec<(String, Option<String>)>,
    rows: Vec<TextRow>,
    decimal_comma: bool,
}

fn split_heading(heading: &str) -> (String, Option<String>) {
    match heading.split_once(['(', '[']).filter(|_| heading.ends_with([')', ']'])) {
        Some((name, unit)) => (name.trim().to_owned(), Some(unit[..unit.len() - 1].to_owned())),
        None => (heading.to_owned(), None),
    }
}

fn is_named(heading: &str, name: &str) -> bool {
    heading.eq_ignore_ascii_case(name) || split_heading(heading).0.eq_ignore_ascii_case(name)
}

impl<'a> TextTable<'a> {
    /// The table whose header is the first line with a column called `name`.
    pub fn read(document: &'a Document, name: &str) -> Result<Self, DocumentError> {
        let absent = || {
            document.error_in_file(format!(
                "no column is headed `{name}`: check the name, and the file's header"
            ))
        };
        let (delimiter, header, rows) =
            headed_rows(document.text(), |cell| is_named(cell, name)).ok_or_else(absent)?;
        let mut table = Self {
            document,
            header_line: header.line,
            headings: header.cells.iter().map(split_heading).collect(),
            rows: rows.collect(),
            // A table of one column has no separator, so a comma in it marks decimals.
            decimal_comma: delimiter != b',',
        };
        let is_wordy =
            |cell: &str| !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c));
        if table.rows.first().is_some_and(|row| row.cells.iter().all(is_wordy)) {
            for (heading, unit) in table.headings.iter_mut().zip(&table.rows.remove(0).cells) {
                heading.1.get_or_insert(split_heading(unit).1.unwrap_or(unit.to_owned()));
            }
        }
        if table.rows.is_empty() {
            return Err(table.error_in_header("no rows follow the header: is it the right file?"));
        }
        Ok(table)
    }

    /// How many rows there are: one at least.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// An error on the header's line.
    pub fn error_in_header(&self, message: impl Into<String>) -> DocumentError {
        self.document.error_on_line(self.header_line, message)
    }

    /// An error on the line of a row, counted from 0.
    pub fn error_in_row(&self, row: usize, message: impl Into<String>) -> DocumentError {
        self.document
            .error_on_line(self.rows.get(row).map_or(self.header_line, |r| r.line), message)
    }

    /// The column called `name`, in any case and with or without its unit.
    pub fn find(&self, name: &str) -> Option<usize> {
        let name = split_heading(name).0;
        self.headings.iter().position(|heading| heading.0.eq_ignore_ascii_case(&name))
    }

    /// A column's unit as written, if it has one.
    pub fn unit(&self, column: usize) -> Option<&str> {
        self.headings[column].1.as_deref().filter(|unit| !unit.is_empty())
    }

    /// A column's values, all finite.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>, DocumentError> {
        let number = |TextRow { line, cells: row }: &TextRow| {
            let (cell, name) = (row.get(column).unwrap_or_default(), &self.headings[column].0);
            if row.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
                return Err(self.document.error_on_line(
                    *line,
                    "this row has more cells than the header: check its decimal marks",
                ));
            }
            let plain = if self.decimal_comma { cell.replace(',', ".") } else { cell.to_owned() };
            let wrong = || {
                self.document.error_on_line(*line, format!("`{name}` holds \"{cell}\" here: write a number, since gaps are never filled"))
            };
            plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(wrong)
        };
        self.rows.iter().map(number).collect()
    }

    /// The rate of a time column whose values are `unit_s` seconds each.
    pub fn rate_hz(&self, column: usize, unit_s: f64) -> Result<f64, DocumentError> {
        let times = self.numbers(column)?;
        let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        let misses = times
            .array_windows()
            .map(|[before, time]| (time - before - step).abs())
            .zip(&self.rows[1..]);
        match misses.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((miss, TextRow { line, .. })) if step <= 0.0 || miss > STEP_TOLERANCE * step => {
                Err(self.document.error_on_line(*line, "the time does not advance evenly here: cut the record at the gap, or resample it"))
            }
            _ => Ok(1.0 / (step * unit_s)),
        }
    }
}
