//! Splits the text of a table into rows and cells, for every reader of tables.

use csv::StringRecord;

/// A header is looked for in this many rows.
const MAX_TITLE_ROWS: usize = 1000;

/// One row of a text table.
#[derive(Debug, Clone)]
pub struct TextRow {
    /// The line that it starts on, counted from 1.
    pub line: usize,
    /// Its cells, without quotes and without the spaces around them.
    pub cells: StringRecord,
}

/// The rows that hold anything, with their cells divided by `delimiter`.
pub fn delimited_rows(text: &str, delimiter: u8) -> impl Iterator<Item = TextRow> {
    let mut lines = text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty());
    let rows = std::iter::from_fn(move || {
        let (text, line) = lines.next()?;
        if !text.contains('"') {
            let cells = text.split(char::from(delimiter)).map(str::trim).collect();
            return Some(TextRow { line, cells });
        }
        // A quoted cell may hold a line break, but a stray quote must not swallow the table.
        let mut text = text.to_owned();
        let is_open = |text: &str| text.matches('"').count() % 2 == 1;
        let mut ahead = lines.clone();
        if let Some((next, _)) = ahead.next().filter(|next| is_open(&text) && is_open(next.0)) {
            (text, lines) = (format!("{text} {next}"), ahead);
        }
        Some(TextRow { line, cells: quoted_cells(&text, char::from(delimiter)).into() })
    });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// The delimiter, the header and the rows below it, for a table that is known by one heading.
///
/// The delimiter is the one that gives the header most columns.
pub fn headed_rows(
    text: &str,
    is_known_heading: impl Fn(&str) -> bool,
) -> Option<(u8, TextRow, impl Iterator<Item = TextRow>)> {
    let attempt = |delimiter: u8| {
        let mut rows = delimited_rows(text, delimiter);
        let is_header = |row: &TextRow| row.cells.iter().any(&is_known_heading);
        Some((delimiter, rows.by_ref().take(MAX_TITLE_ROWS).find(is_header)?, rows))
    };
    b",;\t|".iter().copied().filter_map(attempt).max_by_key(|(_, header, _)| header.cells.len())
}

/// The cells of one line. Unlike a strict CSV reader, this allows spaces around a quoted cell.
pub fn quoted_cells(text: &str, separator: char) -> Vec<String> {
    let (mut is_quoted, mut may_open) = (false, true);
    let ends_cell = |c: char| {
        let ends = c == separator && !is_quoted;
        match c {
            '"' if is_quoted || may_open => (is_quoted, may_open) = (!is_quoted, true),
            _ => may_open = ends || may_open && c == ' ',
        }
        ends
    };
    let unquoted = |cell: &str| match cell.strip_prefix('"').and_then(|c| c.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\"").trim().to_owned(),
        None => cell.to_owned(),
    };
    text.split(ends_cell).map(str::trim).map(unquoted).collect()
}
