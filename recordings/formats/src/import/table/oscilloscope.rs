//! Oscilloscopes that put their settings inside the table. Their rows are rewritten as a plain table.

use super::Row;
use super::heading::lone_unit;
use crate::import::rate;

/// What an oscilloscope's settings say about its rows.
#[derive(Default)]
pub(super) struct ScopeSettings {
    /// How many cells at the start of every row are settings.
    leading_cells: usize,
    pub rate_hz: Option<f64>,
    pub start_s: f64,
}

fn row_of(line: usize, cells: impl IntoIterator<Item: AsRef<str>>) -> Row {
    Row { line, cells: cells.into_iter().collect() }
}

impl ScopeSettings {
    /// Takes any settings out of the first rows of a table.
    pub(super) fn take_from(head: &mut Vec<Row>) -> Self {
        Self::beside_units(head).or_else(|| Self::beside_samples(head)).unwrap_or_default()
    }

    /// Rigol numbers the rows, and writes the start and the step at the end of the row of units.
    fn beside_units(head: &mut [Row]) -> Option<Self> {
        let [names, units, ..] = head else { return None };
        let at = names.cells.iter().position(|cell| cell.eq_ignore_ascii_case("start"))?;
        (at > 1 && names.cell(at + 1).eq_ignore_ascii_case("increment")).then_some(())?;
        let (rate_hz, start_s) =
            (rate::of_written_step(units.cell(at + 1))?, units.cell(at).parse().ok()?);
        *names = row_of(names.line, names.cells.iter().take(at));
        *units =
            row_of(units.line, std::iter::once("-").chain(units.cells.iter().take(at).skip(1)));
        Some(Self { leading_cells: 0, rate_hz: Some(rate_hz), start_s })
    }

    /// Tektronix lists its settings in the first three columns, beside the time and the samples.
    fn beside_samples(head: &mut Vec<Row>) -> Option<Self> {
        let setting = |name: &str| Some(head.iter().find(|row| row.cell(0) == name)?.cell(1));
        let first =
            head.first().filter(|row| row.cell(0) == "Record Length" && row.width() == 5)?;
        let (name, unit) =
            (setting("Source").unwrap_or("CH1"), setting("Vertical Units").unwrap_or("V"));
        let across = setting("Horizontal Units").unwrap_or("s");
        let headings =
            [format!("x [{}]", lone_unit(across).0), format!("{name} [{}]", lone_unit(unit).0)];
        let (settings, headings) =
            (Self { leading_cells: 3, ..Self::default() }, row_of(first.line, headings));
        *head = std::iter::once(headings)
            .chain(head.drain(..).map(|row| settings.plain(row)))
            .collect();
        Some(settings)
    }

    /// A later row without the cells that belong to the settings.
    pub(super) fn plain(&self, row: Row) -> Row {
        match self.leading_cells {
            0 => row,
            count => row_of(row.line, row.cells.iter().skip(count)),
        }
    }
}
