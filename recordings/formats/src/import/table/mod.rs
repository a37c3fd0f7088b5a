//! Tables of numbers, from text or from a sheet, as people and instruments save them.

mod blocks;
mod cell;
mod column;
mod heading;
mod layout;
mod oscilloscope;
mod split;
mod time;

use shakedown_base::units::GRAVITY_M_S2;

use super::clock::TimeGrid;
use super::{HEADING, ImportHints, ImportedFile, Refusal, ensure_size};
use crate::{DecimalMark, ImportedChannel};
use cell::{DecimalMarkVotes, TimeStamp};
use column::{CellNotation, ImportedColumn};
use layout::TableLayout;
use oscilloscope::ScopeSettings;

/// The layout and the decimal mark are judged on this many rows, or on this many cells.
const HEAD: (usize, usize) = (2000, 1 << 18);

const MAX_FOOTER_ROWS: usize = 1000;

/// The trimmed cells of one line.
pub(super) struct Row {
    pub line: usize,
    pub cells: csv::StringRecord,
}

impl Row {
    pub(super) fn new(line: usize) -> Self {
        Self { line, cells: csv::StringRecord::new() }
    }

    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    fn values(&self) -> usize {
        self.cells.iter().filter(|cell| cell::is_value(cell)).count()
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The cells up to the last that holds anything.
    fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |n| n + 1)
    }
}

pub(super) fn read_text(text: &str, hints: &ImportHints) -> Result<ImportedFile, Refusal> {
    let mut table = NumericColumns::gather(split::rows(text), hints)?;
    let last_line = text.lines().count();
    let is_unended = !text.ends_with('\n') && table.lines.last() == Some(&last_line);
    if is_unended
        && table.columns.last().is_some_and(|c| c.values.last().is_some_and(|v| v.is_nan()))
    {
        table.drop_last_row();
        table
            .draft
            .remark(format!("the file is cut short within line {last_line}, which is left out"));
    }
    table.choose_table(hints.sheet.as_deref(), hints)?;
    table.finish(hints)
}

pub(super) fn read(
    rows: impl Iterator<Item = Row>,
    hints: &ImportHints,
) -> Result<ImportedFile, Refusal> {
    let mut table = NumericColumns::gather(rows, hints)?;
    table.choose_table(None, hints)?;
    table.finish(hints)
}

/// The columns of values, all equally long.
struct NumericColumns {
    draft: ImportedFile,
    columns: Vec<ImportedColumn>,
    /// The line of each row.
    lines: Vec<usize>,
    /// The first row of each block but the first.
    block_starts: Vec<usize>,
    stated_rate_hz: Option<f64>,
    stated_start_s: f64,
}

impl NumericColumns {
    fn gather(mut rows: impl Iterator<Item = Row>, hints: &ImportHints) -> Result<Self, Refusal> {
        let (mut head, mut cells) = (Vec::new(), 0);
        while head.len() < HEAD.0 && cells < HEAD.1 {
            let Some(row) = rows.next() else { break };
            cells += row.cells.len();
            head.push(row);
        }
        let scope = ScopeSettings::take_from(&mut head);
        let rows = rows.map(|row| scope.plain(row));
        let layout = TableLayout::find(&head)?;
        let mut table = Self {
            columns: columns(&layout, &head[layout.first_row..], hints)?,
            lines: Vec::new(),
            block_starts: Vec::new(),
            stated_rate_hz: scope.rate_hz.or(layout.stated_rate_hz()),
            stated_start_s: scope.start_s,
            draft: ImportedFile::default(),
        };
        for (index, heading) in layout.headings.iter().enumerate() {
            if !layout.valued.contains(&index) && !heading.name.is_empty() {
                let cells = head[layout.first_row..].iter().map(|row| row.cell(index));
                let what = match cells.filter(|cell| !cell.is_empty()).find(|c| !cell::is_value(c))
                {
                    Some(text) => format!("holds text such as \"{text:.20}\""),
                    None => "is empty".to_owned(),
                };
                table.draft.remark(format!("{} {what}, and is left out", heading.name));
            }
        }
        if let ([heading], false) = (&layout.headings[..], layout.title.is_empty()) {
            table.draft.remark(format!("\"{:.40}\" is taken as the heading", heading.written));
        }
        // Rows that start with a word are a footer, unless more values follow them.
        let (mut footer, mut is_in_headings) = (Vec::<Row>::new(), false);
        for row in head.into_iter().skip(layout.first_row).chain(rows) {
            if layout.names.as_ref() == Some(&row.cells) {
                table.end_block(footer.first().unwrap_or(&row).line, layout.summary_rows);
                (footer, is_in_headings) = (Vec::new(), true);
                continue;
            }
            let lead = row.cell(layout.valued[0]);
            is_in_headings &= !cell::is_value(lead);
            if is_in_headings {
                continue;
            }
            let is_total =
                |cell: &str| ["total", "sum", "mean"].iter().any(|w| w.eq_ignore_ascii_case(cell));
            if lead.starts_with(['#', '%']) && !cell::is_missing(lead) {
                continue;
            }
            let is_wordy =
                !cell::is_value(lead) && !cell::is_missing(lead) || is_total(row.cell(0));
            if is_wordy && footer.len() < MAX_FOOTER_ROWS {
                footer.push(row);
                continue;
            }
            for row in footer.drain(..).chain([row]) {
                table.push(&row, layout.headings.len())?;
            }
        }
        if let Some(row) = footer.first() {
            table
                .draft
                .remark(format!("the rows from line {} on are words, and are left out", row.line));
        }
        table.draft.title = layout.title;
        Ok(table)
    }

    fn push(&mut self, row: &Row, width: usize) -> Result<(), Refusal> {
        if row.cells.iter().skip(width).any(cell::is_value) {
            return Err(layout::more_cells_than_headings(row));
        }
        // In a single column, an empty cell is a blank line, unless all lines are spaced out.
        if let ([column], [.., before, last]) = (&mut self.columns[..], &self.lines[..])
            && width == 1
            && last - before == 1
            && row.line > last + 1
        {
            column.push(None, last + 1, "");
            self.lines.push(last + 1);
        }
        self.lines.push(row.line);
        for column in &mut self.columns {
            let text = row.cell(column.index);
            let value = column.parse(text);
            column.push(value, row.line, text);
        }
        ensure_size(self.columns.len(), self.columns.len() * self.lines.len())
    }

    fn drop_last_row(&mut self) {
        self.lines.pop();
        self.columns.iter_mut().for_each(|column| column.values.truncate(self.lines.len()));
    }

    /// With no time column, nothing tells an empty row from a sample that was lost.
    fn remark_on_skipped_lines(&mut self) {
        let usual = self.lines.array_windows().map(|[line, next]| next - line).min();
        let mut skips = self.lines.array_windows().filter(|[line, next]| Some(next - line) > usual);
        if let Some([line, _]) = skips.next() {
            self.draft.remark(format!(
                "rows without values are left out in {} place(s), first after line {line}: \
                 if they are lost samples, the later ones come too early",
                1 + skips.count()
            ));
        }
    }

    fn finish(mut self, hints: &ImportHints) -> Result<ImportedFile, Refusal> {
        if self.lines.is_empty() {
            return Err("it holds no rows of numbers".to_owned());
        }
        if self.columns.len() > 1
            && hints.time_column.is_none()
            && time::is_row_number(&self.columns[0])
        {
            self.columns.remove(0);
        }
        self.columns
            .iter()
            .filter_map(ImportedColumn::holes)
            .for_each(|holes| self.draft.remark(holes));
        let candidates = time::candidates(&self.columns, hints)?;
        let times_s = candidates.first().and_then(|&index| self.times_s(index, hints));
        let clock = times_s.as_ref().and_then(|times_s| self.clock(times_s, candidates[0], hints));
        let sample_rate_hz = match (&clock, self.stated_rate_hz.filter(|_| hints.rate_hz.is_none()))
        {
            (Some(clock), _) => Some(clock.rate_hz),
            (None, stated_hz) => stated_hz.inspect(|hz| {
                self.draft.remark(format!("the rate of {hz} Hz is taken from the title"));
            }),
        };
        if times_s.is_none() {
            self.remark_on_skipped_lines();
        }
        ensure_size(0, clock.as_ref().map_or(0, |clock| clock.samples * self.columns.len()))?;

        for (index, column) in self.columns.into_iter().enumerate() {
            let is_time = clock.is_some() && candidates.contains(&index) || column.is_clock();
            let ImportedColumn { mut heading, mut values, .. } = column;
            if heading.is_in_grams_of_force() {
                self.draft.remark(format!("{} is taken to be in grams of force", heading.name));
                values.iter_mut().for_each(|value| *value *= 1e-3 * GRAVITY_M_S2);
                "N".clone_into(&mut heading.unit);
            }
            if let Some(clock) = clock.as_ref().filter(|_| !is_time) {
                values = clock.place(values);
            }
            // A channel that ends before the others has no gap.
            values.truncate(values.iter().rposition(|value| !value.is_nan()).map_or(0, |n| n + 1));
            if is_time || values.is_empty() {
                continue;
            }
            let written = Some(heading.written).filter(|text| !text.is_empty());
            self.draft.channels.push(ImportedChannel {
                sample_rate_hz,
                start_s: clock.as_ref().map_or(self.stated_start_s, |clock| clock.start_s),
                calibration: written.map(|text| (HEADING.to_owned(), text)).into_iter().collect(),
                ..ImportedChannel::new(&heading.name, &heading.unit, values)
            });
        }
        Ok(self.draft)
    }

    /// The time of each row. Rows that have none cannot be placed, and are dropped.
    fn times_s(&mut self, index: usize, hints: &ImportHints) -> Option<Vec<f64>> {
        let (mut times_s, remark) = match time::seconds(&self.columns[index], hints) {
            Ok(found) => found,
            Err(cause) => {
                self.draft.remark(cause);
                return None;
            }
        };
        remark.into_iter().for_each(|remark| self.draft.remark(remark));
        fn keep_timed<T>(rows: &mut Vec<T>, times_s: &[f64]) {
            let mut times_s = times_s.iter();
            rows.retain(|_| times_s.next().is_some_and(|time_s| time_s.is_finite()));
        }
        keep_timed(&mut self.lines, &times_s);
        self.columns.iter_mut().for_each(|column| keep_timed(&mut column.values, &times_s));
        times_s.retain(|time_s| time_s.is_finite());
        Some(times_s)
    }

    fn clock<'a>(
        &mut self,
        times_s: &'a [f64],
        index: usize,
        hints: &ImportHints,
    ) -> Option<TimeGrid<'a>> {
        match TimeGrid::fit(times_s) {
            Ok(clock) if hints.keep_rows && !clock.is_plain() => {
                self.draft.remark("the times are uneven, and the rows are taken as they are");
                self.columns[index].values.clear();
                None
            }
            Ok(clock) => {
                clock.remarks(|row| self.lines[row]).into_iter().for_each(|r| self.draft.remark(r));
                Some(clock)
            }
            Err((row, cause)) => {
                let (label, line) = (self.columns[index].label(), self.lines.get(row)?);
                self.draft.remark(format!(
                    "{label} {cause} at line {line}, so it is no time base: mend it, or give --rate"
                ));
                None
            }
        }
    }
}

/// Empty columns that know how their cells are written.
fn columns(
    layout: &TableLayout,
    rows: &[Row],
    hints: &ImportHints,
) -> Result<Vec<ImportedColumn>, Refusal> {
    let cells = |index: usize| rows.iter().map(move |row| row.cell(index));
    let overall = DecimalMarkVotes::of(layout.valued.iter().flat_map(|&index| cells(index))).mark();
    let column = |&index: &usize| {
        let own = DecimalMarkVotes::of(cells(index));
        let is_clock =
            cells(index).find(|text| cell::is_value(text)).and_then(TimeStamp::parse).is_some();
        let notation = match (hints.decimal.or(own.mark()).or(overall), own.doubtful) {
            _ if is_clock => CellNotation::TimeOfDay { first: None, days_s: 0.0, latest_s: 0.0 },
            (None, Some(text)) => {
                return Err(format!(
                    "the comma in \"{text}\" could mark decimals or thousands: give --decimal comma or point"
                ));
            }
            (mark, _) => CellNotation::Number(mark.unwrap_or(DecimalMark::Point)),
        };
        Ok(ImportedColumn::new(index, layout.headings[index].clone(), notation))
    };
    layout.valued.iter().map(column).collect()
}
