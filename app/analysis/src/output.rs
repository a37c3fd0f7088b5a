//! What an analysis gives: its results, and the same as a CSV table and as one JSON object.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value};
use shakedown_base::results::{Figure, Plot, PlotScale, Results};
use shakedown_recordings::spreadsheet_text;

/// The heading over the plots of analyses.
pub(super) const PLOT_GROUP: &str = "Analysis";

/// A plot of `y` against frequency.
pub(super) fn spectrum<'a>(name: &str, y: PlotScale<'a>, frequencies_hz: Vec<f64>) -> Plot<'a> {
    Plot::new(PLOT_GROUP, name, [PlotScale::FREQUENCY, y], frequencies_hz)
}

#[derive(Debug)]
enum OutputCells {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl OutputCells {
    /// Numbers get the fewest digits that read back exactly.
    fn get(&self, row: usize) -> Option<String> {
        match self {
            Self::Numbers(numbers) => numbers.get(row).map(|number| format!("{number:?}")),
            Self::Texts(texts) => texts.get(row).map(|text| spreadsheet_text(text).into()),
        }
    }
}

/// The [`Results`] of an analysis, and the CSV table and the JSON object that it prints.
#[derive(Debug, Default)]
pub struct AnalysisOutput {
    /// Its figures and plots, in the form that a recording stores a test's.
    pub results: Results,
    /// The CSV table. Its columns are equally long.
    columns: Vec<(String, OutputCells)>,
    object: Map<String, Value>,
}

impl AnalysisOutput {
    pub(super) fn column(mut self, name: &str, numbers: impl IntoIterator<Item = f64>) -> Self {
        self.columns.push((name.to_owned(), OutputCells::Numbers(numbers.into_iter().collect())));
        self
    }

    pub(super) fn text_column(mut self, name: &str, texts: impl Iterator<Item: Display>) -> Self {
        let texts = texts.map(|text| text.to_string()).collect();
        self.columns.push((name.to_owned(), OutputCells::Texts(texts)));
        self
    }

    /// Adds a key to the JSON object.
    pub(super) fn with(mut self, key: &str, value: impl Serialize) -> Self {
        self.object.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// A column that is in the object too.
    pub(super) fn curve(self, name: &str, numbers: Vec<f64>) -> Self {
        self.with(name, &numbers[..]).column(name, numbers)
    }

    /// A number for the object that is also shown, if it is finite.
    pub(super) fn figure(mut self, key: &str, value: f64, unit: &str) -> Self {
        self.results.figures.extend(value.is_finite().then(|| Figure::new(key, value, unit)));
        self.with(key, value)
    }

    pub(super) fn plot(mut self, plot: Plot) -> Self {
        self.results.tables.push(plot.into());
        self
    }

    /// Writes one object, with `null` for a number that is not finite.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut out, &self.object)?;
        writeln!(out)
    }

    /// Writes the table, with every digit.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let header = self.columns.iter().map(|(name, _)| spreadsheet_text(name).into()).collect();
        let rows =
            (0..).map_while(|row| self.columns.iter().map(|(_, cells)| cells.get(row)).collect());
        let mut table = csv::Writer::from_writer(out);
        for record in std::iter::once::<Vec<String>>(header).chain(rows) {
            table.write_record(record).map_err(|error| match error.kind() {
                csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
                _ => error.into(),
            })?;
        }
        table.flush()
    }
}
