//! Finds a table among its title rows: where the values start, and what each column is called.

use std::collections::HashSet;

use shakedown_base::units::Quantity;

use super::heading::{ColumnHeading, lone_unit};
use super::{Refusal, Row, cell};

/// The values start at the first run of this many rows of which nearly all hold values.
const SETTLING_ROWS: usize = 5;

pub(super) struct TableLayout {
    /// The columns that hold values.
    pub valued: Vec<usize>,
    /// How many rows come before the values.
    pub first_row: usize,
    /// One heading for each column, whether or not it holds values.
    pub headings: Vec<ColumnHeading>,
    /// The rows above the headings.
    pub title: String,
    /// The row of names as it is written, which marks a new block if it comes again.
    pub names: Option<csv::StringRecord>,
    /// How many rows of numbers stand directly above it.
    pub summary_rows: usize,
}

impl TableLayout {
    /// `rows` are the table's first, and reach well into its values.
    pub(super) fn find(rows: &[Row]) -> Result<Self, Refusal> {
        let none = || "it holds no rows of numbers".to_owned();
        let later: Vec<_> = rows.iter().filter(|row| row.values() > 0).collect();
        let later = &later[later.len() / 2..];
        let width = later.iter().map(|row| row.width()).max().ok_or_else(none)?;
        crate::import::ensure_size(width, 0)?;
        let count =
            |column, is: fn(&str) -> bool| later.iter().filter(|r| is(r.cell(column))).count();
        let mostly = |column: &usize| 2 * count(*column, cell::is_value) > later.len();
        let steady: Vec<usize> = (0..width).filter(mostly).collect();
        let first_row = first_row_of_values(rows, &steady).ok_or_else(none)?;

        // A column that has only a few values is a channel too, unless it holds more words than
        // values.
        let body = &rows[first_row..];
        let is_valued = |column: &usize| {
            let cells =
                || body.iter().map(|row| row.cell(*column)).filter(|c| !cell::is_missing(c));
            2 * cells().filter(|c| cell::is_value(c)).count() > cells().count()
        };
        let (headings, title_rows) = headings(&rows[..first_row], &steady, &rows[first_row])?;
        let width = if headings.is_empty() {
            width
        } else {
            headings.len().max(steady[steady.len() - 1] + 1)
        };
        let valued = (0..width).filter(|c| steady.contains(c) || is_valued(c)).collect();
        let headings = headings.into_iter().chain(std::iter::repeat(ColumnHeading::default()));
        let line =
            |row: &Row| row.cells.iter().collect::<Vec<_>>().join("\t").trim().to_owned() + "\n";
        let title = rows[..title_rows].iter().map(line).collect();
        let names =
            rows[title_rows..first_row].first().filter(|row| !cell::is_value(row.cell(steady[0])));
        let is_summary = |row: &&Row| cell::is_value(row.cell(steady[0])) && row.values() > 1;
        let summary_rows = rows[..title_rows].iter().rev().take_while(is_summary).count();
        let (names, headings) =
            (names.map(|row| row.cells.clone()), headings.take(width).collect());
        Ok(Self { valued, first_row, headings, title, names, summary_rows })
    }

    /// The rate in a title row such as `Sample rate: 2 kHz`, or in one of its phrases.
    pub(super) fn stated_rate_hz(&self) -> Option<f64> {
        let rate_in = |line: &str| {
            let (label, rest) = line.split_at(line.find(|c: char| c.is_ascii_digit())?);
            let label = label.to_lowercase();
            let is_rate =
                ["sampl", "abtast", "data", "acquisition"].iter().any(|word| label.contains(word))
                    && ["rate", "freq"].iter().any(|word| label.contains(word));
            let in_label = ["khz", "hz"].into_iter().find(|unit| label.contains(unit));
            let quantity = format!("{rest} {}", in_label.unwrap_or("").replace('h', "H"));
            quantity.trim().parse::<Quantity>().ok().filter(|_| is_rate)?.value_in("Hz")
        };
        let phrases = self.title.split(['\n', '\t', ';']).flat_map(|part| part.split(", "));
        self.title.lines().chain(phrases).filter_map(rate_in).find(|&rate_hz| rate_hz > 0.0)
    }
}

fn first_row_of_values(rows: &[Row], steady: &[usize]) -> Option<usize> {
    let first = *steady.first()?;
    let values = |row: &Row| steady.iter().filter(|&&c| cell::is_value(row.cell(c))).count();
    let is_data = |row: &Row| {
        let fits = |c: &usize| cell::is_value(row.cell(*c)) || cell::is_missing(row.cell(*c));
        let is_blank = row.cells.iter().all(cell::is_missing);
        is_blank
            || values(row) > 0
                && (steady.iter().all(fits) && row.cells.len() > first
                    || cell::is_value(row.cell(first)) && 2 * values(row) >= steady.len())
    };
    let settles = |start: &usize| {
        let next = &rows[*start..rows.len().min(start + SETTLING_ROWS)];
        // A date in the title looks like a value, but headings follow it.
        let is_heading = |row: &Row| row.values() == 0 && row.filled() > 1 && !is_data(row);
        let is_title = next.windows(2).any(|pair| is_heading(&pair[0]) && is_data(&pair[1]));
        // An empty row may be part of the title, and a row of dashes gives no units.
        let is_lead_in = next[0].values() == 0
            && (next[0].cell(first) == "-" || !next.get(1).is_some_and(is_data));
        is_data(&next[0])
            && !is_title
            && !is_lead_in
            && next.iter().filter(|row| !is_data(row)).count() <= next.len() / 3
    };
    let start = (0..rows.len()).find(settles)?;
    // pandas heads unnamed columns with their numbers, and its own index with nothing.
    let numbered = rows[start].cells.iter().skip(1).zip(0u32..).all(|(c, n)| c.parse() == Ok(n));
    if first == 0 && numbered && rows[start].cell(0).is_empty() && start + 1 < rows.len() {
        return Some(start + 1);
    }
    // A first row with only one cell that is not a number is still data, and not a heading.
    let is_spoilt = match &rows[..start] {
        [.., above, row] => {
            above.values() == 0
                && above.filled() >= steady.len()
                && values(row) + 1 == steady.len()
                && values(row) > 0
        }
        _ => false,
    };
    Some(start - usize::from(is_spoilt))
}

/// The headings, if the rows `above` the values end in any, and how many rows are left as a title.
fn headings(
    above: &[Row],
    steady: &[usize],
    data: &Row,
) -> Result<(Vec<ColumnHeading>, usize), Refusal> {
    let named = |row: &Row| steady.iter().filter(|&&column| !row.cell(column).is_empty()).count();
    let spans = |row: &Row| {
        let reaches = steady.last().is_some_and(|&last| row.cells.len() > last);
        reaches && 2 * named(row) >= steady.len()
    };
    let is_units = |row: &Row| {
        let cells = steady.iter().map(|&column| row.cell(column)).filter(|cell| !cell.is_empty());
        // A cell with only "t" is far more often the name of the time than the unit tonne.
        let is_unit =
            |cell: &&str| *cell == "-" || lone_unit(cell).1 && !cell.eq_ignore_ascii_case("t");
        row.values() == 0 && 2 * cells.clone().filter(is_unit).count() >= cells.count().max(1)
    };
    // Loggers may say how each column was sampled, in a row below its unit.
    let above = match above {
        [.., names, units, last]
            if spans(names)
                && !is_units(names)
                && names.values() == 0
                && is_units(units)
                && units.filled() > 1
                && !is_units(last) =>
        {
            &above[..above.len() - 1]
        }
        _ => above,
    };
    // Others list each column's properties there, such as "Filter: none".
    let is_property = |row: &&Row| {
        2 * row.cells.iter().filter(|cell| cell.contains([':', '='])).count() > row.filled()
    };
    let plain = &above[..above.len() - above.iter().rev().take_while(is_property).count()];
    let above = match plain {
        [.., names, units] if spans(names) && is_units(units) && units.filled() > 1 => plain,
        _ => above,
    };
    // An oscilloscope's channels have numbers for names.
    let are_names = |row: &Row| {
        row.values() < named(row).div_ceil(2)
            || row.cells.iter().skip(1).all(|cell| cell.len() <= 1) && !cell::is_value(row.cell(0))
    };
    let (rest, names, units) = match above {
        [rest @ .., names, units] if spans(names) && are_names(names) && is_units(units) => {
            (rest, names, Some(units))
        }
        [rest @ .., names] if spans(names) => (rest, names, None),
        [.., names]
            if names.values() == 0
                && names.width() > 1
                && 2 * names.width() >= data.width()
                && data.cells.iter().all(|c| !c.contains(['.', ','])) =>
        {
            return Err(more_cells_than_headings(data));
        }
        _ => return Ok((Vec::new(), above.len())),
    };

    let labels = usize::from(names.width() == data.width() + 1 && is_label(names));
    let mut headings: Vec<_> =
        names.cells.iter().take(names.width()).skip(labels).map(ColumnHeading::parse).collect();
    let units = units
        .iter()
        .flat_map(|row| row.cells.iter().skip(labels * usize::from(row.width() > data.width())));
    for (heading, unit) in headings.iter_mut().zip(units) {
        if !lone_unit(unit).0.is_empty() {
            lone_unit(unit).0.clone_into(&mut heading.unit);
        }
    }
    // Names that repeat are told apart by the row above, whose merged cells are written once.
    let mut seen = HashSet::new();
    let repeats = !headings.iter().all(|h| h.name.is_empty() || seen.insert(h.name.clone()));
    let groups = rest.last().filter(|row| repeats && row.values() == 0 && row.filled() > 1);
    let mut group = "";
    for (heading, cell) in
        headings.iter_mut().zip(groups.iter().flat_map(|row| (0..).map(|c| row.cell(c))))
    {
        group = if cell.is_empty() { group } else { cell };
        if !group.is_empty() {
            heading.name = format!("{group}_{}", heading.name);
        }
    }
    Ok((headings, rest.len() - usize::from(groups.is_some())))
}

/// Whether the first cell only announces the names, as in `;Columns, time, Ax`.
fn is_label(names: &Row) -> bool {
    const LABELS: [&str; 6] = ["column", "header", "heading", "field", "name", "channel"];
    let [first, second] = [0, 1].map(|index| names.cell(index).to_lowercase());
    let word = first.trim_matches(|c: char| !c.is_alphabetic());
    let is_marked = first.starts_with([';', '#', '%', '/'])
        && second.starts_with("time")
        && !word.contains("date");
    first.ends_with(':') || is_marked || LABELS.contains(&word.trim_end_matches('s'))
}

pub(super) fn more_cells_than_headings(row: &Row) -> Refusal {
    format!(
        "line {} has more numbers than the table has columns: if commas mark its decimals, \
         save it with semicolons or tabs between the cells",
        row.line
    )
}
