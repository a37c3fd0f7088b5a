//! Excel workbooks. A sheet's cells are handed to the table reader as texts.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx, XlsxError};

use super::table::{self, Row};
use super::{ImportHints, ImportedFile, Refusal, ensure_size};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

const DAY_S: f64 = 86_400.0;

fn unreadable(cause: XlsxError) -> Refusal {
    format!("it is not an xlsx workbook, or is damaged ({cause})")
}

/// Reads the sheet that the hints name, or else the one with the most samples.
pub(super) fn read(bytes: &[u8], hints: &ImportHints) -> Result<ImportedFile, Refusal> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &hints.sheet {
        let absent = || format!("it has no sheet \"{wanted}\"; it has {}", names.join(", "));
        let name =
            names.iter().find(|name| name.eq_ignore_ascii_case(wanted)).ok_or_else(absent)?;
        return read_sheet(&mut workbook, name, hints);
    }
    let size = |draft: &ImportedFile| {
        draft.channels.iter().map(|channel| channel.values.len()).sum::<usize>()
    };
    let (mut tables, mut refusals) = (Vec::new(), Vec::new());
    let mut largest: Option<(&str, ImportedFile)> = None;
    for name in &names {
        match read_sheet(&mut workbook, name, hints) {
            Ok(draft) => {
                tables.push(name.as_str());
                if largest.as_ref().is_none_or(|(_, other)| size(&draft) > size(other)) {
                    largest = Some((name, draft));
                }
            }
            Err(cause) => refusals.push(format!("on sheet \"{name}\", {cause}")),
        }
    }
    refusals.truncate(3);
    let (name, mut draft) = largest.ok_or_else(|| match &refusals[..] {
        [] => "it has no sheets".to_owned(),
        _ => refusals.join("; "),
    })?;
    if tables.len() > 1 {
        let all = tables.join(", ");
        draft.remark(format!("of the sheets {all}, {name} is read: choose another with --sheet"));
    }
    Ok(draft)
}

fn read_sheet(
    workbook: &mut Workbook,
    name: &str,
    hints: &ImportHints,
) -> Result<ImportedFile, Refusal> {
    // Cell by cell, because a sheet's stated size need not be true.
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut rows, mut cells): (Vec<Row>, usize) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let text = as_text(cell.get_value().clone().into());
        if text.is_empty() {
            continue;
        }
        let (line, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if rows.last().is_none_or(|row| row.line != line) {
            rows.push(Row::new(line));
        }
        if let Some(row) = rows.last_mut() {
            let skipped = column.saturating_sub(row.cells.len());
            cells += skipped + 1;
            ensure_size(column, cells)?;
            row.cells.extend(std::iter::repeat_n("", skipped).chain([text.trim()]));
        }
    }
    table::read(rows.into_iter(), hints)
}

fn as_text(value: Data) -> String {
    match value {
        // Excel stores a time as a count of days. The time stamp keeps hours beyond 24, so that the
        // date is not lost.
        Data::DateTime(time) => {
            let microseconds = (time.as_f64() * DAY_S * 1e6).round() as u64;
            let (seconds, fraction) = (microseconds / 1_000_000, microseconds % 1_000_000);
            format!("{}:{:02}:{:02}.{fraction:06}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        value => value.to_string(),
    }
}
