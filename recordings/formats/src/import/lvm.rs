//! LabVIEW measurement files: a header, then segments of rows that may each have a header too.

use super::clock::TimeGrid;
use super::{ImportedFile, Refusal, ensure_size, rate};
use crate::ImportedChannel;

pub(super) const SIGNATURE: &str = "LabVIEW Measurement";

/// The first cell of the row that names the columns, and the heading of each time column.
const TIME: &str = "X_Value";
const COMMENT: &str = "Comment";
/// A header has a few dozen keys.
const MAX_KEYS: usize = 200;

/// One channel, as its first segment describes it.
struct SegmentChannel<'a> {
    name: &'a str,
    unit: &'a str,
    column: usize,
    /// The column of its time stamps, which is empty if the file has none.
    time_column: usize,
    rate_hz: Option<f64>,
    start_s: f64,
    /// The samples in each segment.
    declared: Option<usize>,
    values: Vec<f64>,
    times_s: Vec<f64>,
}

/// The rows of a segment's header, each a key and then a value for each column.
#[derive(Default)]
struct SegmentHeader<'a>(Vec<Vec<&'a str>>);

impl<'a> SegmentHeader<'a> {
    /// With a time column for each channel, values stand above either column of the pair.
    fn get(&self, key: &str, column: usize) -> Option<&'a str> {
        let row = self.0.iter().rev().find(|row| row[0] == key)?;
        let cell = |column: usize| row.get(column).copied().filter(|cell| !cell.is_empty());
        let has_pairs = self.0.iter().any(|row| row.starts_with(&["X_Columns", "Multi"]));
        cell(column).or_else(|| cell(column - 1).filter(|_| has_pairs && column > 1))
    }

    fn tracks(&self, names: &[&'a str]) -> Result<Vec<SegmentChannel<'a>>, Refusal> {
        ensure_size(names.len() / 2, 0)?;
        let (mut tracks, mut time_column) = (Vec::new(), 0);
        for (column, &name) in names.iter().enumerate() {
            let get = |key| self.get(key, column);
            match name {
                TIME => time_column = column,
                COMMENT | "" => {}
                _ if get("X_Dimension").is_some_and(|x| x.eq_ignore_ascii_case("frequency")) => {
                    return Err(format!("{name} is a spectrum, not a time record"));
                }
                _ => tracks.push(SegmentChannel {
                    name,
                    unit: get("Y_Unit_Label").unwrap_or_default(),
                    column,
                    time_column,
                    rate_hz: get("Delta_X").and_then(rate::of_written_step),
                    start_s: get("X0").and_then(number).unwrap_or(0.0),
                    declared: get("Samples").and_then(|count| count.parse().ok()),
                    values: Vec::new(),
                    times_s: Vec::new(),
                }),
            }
        }
        Ok(tracks)
    }
}

/// LabVIEW writes no thousands separators, so a comma can only mark decimals.
fn number(cell: &str) -> Option<f64> {
    let value = cell.parse().ok().or_else(|| cell.replace(',', ".").parse().ok());
    value.filter(|value: &f64| value.is_finite())
}

pub(super) fn read(text: &str) -> Result<ImportedFile, Refusal> {
    let separator =
        if text.lines().take(10).any(|l| l.starts_with("Separator,")) { ',' } else { '\t' };
    let (mut draft, mut header) = (ImportedFile::default(), SegmentHeader::default());
    let (mut tracks, mut lines) = (Vec::<SegmentChannel>::new(), Vec::new());
    let (mut segments, mut is_special) = (0, false);
    for (line, number_of_line) in text.lines().zip(1..) {
        let cells: Vec<&str> = line.split(separator).map(str::trim).collect();
        match cells[0] {
            "***Start_Special***" => is_special = true,
            "***End_Special***" => is_special = false,
            _ if is_special || cells.iter().all(|cell| cell.is_empty()) => {}
            TIME => {
                let next = header.tracks(&cells)?;
                let kind =
                    |t: &SegmentChannel<'_>| (t.name.to_owned(), t.unit.to_owned(), t.rate_hz);
                if segments == 0 {
                    tracks = next;
                } else if !next.iter().map(kind).eq(tracks.iter().map(kind)) {
                    return Err(format!("its channels change on line {number_of_line}: split it"));
                }
                header.0.retain(|row| row[0] == "X_Columns");
                segments += 1;
            }
            key if segments == 0 || key.starts_with(|c: char| c.is_alphabetic() || c == '*') => {
                if segments == 0 {
                    draft.title += &format!("{}\n", line.trim_end());
                }
                header.0.retain(|row| row[0] != key);
                header.0.extend(Some(cells).filter(|_| header.0.len() < MAX_KEYS));
            }
            _ => {
                lines.push(number_of_line);
                ensure_size(tracks.len(), tracks.len() * lines.len())?;
                let cell = |column: usize| cells.get(column).copied().and_then(number);
                for track in &mut tracks {
                    track.values.push(cell(track.column).unwrap_or(f64::NAN));
                    track.times_s.extend(cell(track.time_column));
                }
            }
        }
    }
    for track in tracks {
        track.finish(&lines, segments, &mut draft)?;
    }
    Ok(draft)
}

impl SegmentChannel<'_> {
    fn finish(
        mut self,
        lines: &[usize],
        segments: usize,
        draft: &mut ImportedFile,
    ) -> Result<(), Refusal> {
        let name = self.name;
        // Channels of different lengths share the rows.
        let length = self.values.iter().rposition(|value| !value.is_nan()).map_or(0, |n| n + 1);
        self.values.truncate(length);
        self.times_s.truncate(length);
        if let Some(row) = self.values.iter().position(|value| value.is_nan()) {
            draft.remark(format!("{name} has no number on line {}; no gap is filled", lines[row]));
        }
        if let Some(each) = self.declared.filter(|&each| !length.is_multiple_of(each)) {
            draft.remark(format!(
                "{name} may be cut short: it has {length} samples, in segments of {each}"
            ));
        }
        if length == 0 {
            return Ok(());
        }
        // If the file has a single header, only the count of samples shows where a segment ends.
        let segments =
            segments.max(self.declared.and_then(|each| length.checked_div(each)).unwrap_or(0));
        match TimeGrid::fit(&self.times_s).ok().filter(|_| self.times_s.len() == length) {
            Some(clock) => {
                let held: usize = draft.channels.iter().map(|channel| channel.values.len()).sum();
                ensure_size(0, held + clock.samples)?;
                for remark in clock.remarks(|row| lines[row]) {
                    draft.remark(format!("for {name}, {remark}"));
                }
                (self.rate_hz, self.start_s) = (Some(clock.rate_hz), clock.start_s);
                self.values = clock.place(self.values);
            }
            None if segments > 1 && draft.channels.is_empty() => draft.remark(format!(
                "its {segments} segments are joined end to end, whatever time passed between them"
            )),
            None => {}
        }
        let channel = ImportedChannel::new(name, self.unit, self.values);
        draft.channels.push(ImportedChannel {
            sample_rate_hz: self.rate_hz,
            start_s: self.start_s,
            ..channel
        });
        Ok(())
    }
}
