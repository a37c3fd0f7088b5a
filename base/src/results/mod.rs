//! The one form in which tests and analyses give their results, recordings store them, and the
//! window and reports draw them.

mod figures;
mod listing;
mod plot;

pub use figures::{FigureGroup, FigureTable, FigureTopic, split_location};
pub use listing::Listing;
pub use plot::{Plot, PlotScale, Series, SeriesRole};

/// One number, stored as the scalar `/results/NAME`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    /// Its name under `/results`.
    pub name: String,
    /// The number.
    pub value: f64,
    /// Its unit; empty for a ratio or a count.
    pub unit: String,
}

impl Figure {
    /// A named number with its unit.
    pub fn new(name: impl Into<String>, value: f64, unit: impl Into<String>) -> Self {
        Self { name: name.into(), value, unit: unit.into() }
    }
}

/// One column of a [`Table`], stored as `/results/TABLE/COLUMN`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    /// Its name in the table.
    pub name: String,
    /// The unit of its values.
    pub unit: String,
    /// Further attributes, as names and texts.
    pub attributes: Vec<(String, String)>,
    /// The values, from the first row.
    pub values: Vec<f64>,
}

impl Column {
    /// A column with no further attributes.
    pub fn new(name: impl Into<String>, unit: impl Into<String>, values: Vec<f64>) -> Self {
        Self { name: name.into(), unit: unit.into(), attributes: Vec::new(), values }
    }

    /// One of the column's further attributes.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        find(&self.attributes, name)
    }
}

/// Columns that belong together, such as a spectrum and its frequencies.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// Its name under `/results`.
    pub name: String,
    /// Attributes of the whole table, as names and texts.
    pub attributes: Vec<(String, String)>,
    /// The columns, in order.
    pub columns: Vec<Column>,
}

impl Table {
    /// One of the table's attributes.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        find(&self.attributes, name)
    }
}

fn find<'a>(texts: &'a [(String, String)], name: &str) -> Option<&'a str> {
    texts.iter().find(|text| text.0 == name).map(|text| text.1.as_str())
}

/// The contents of `/results`. Figures, texts and tables share one set of names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    /// Single numbers.
    pub figures: Vec<Figure>,
    /// Names and texts, such as a verdict.
    pub texts: Vec<(String, String)>,
    /// Tables of numbers.
    pub tables: Vec<Table>,
}

impl Results {
    /// The name of the text that says what a reader should know about the results, a line for each thing.
    pub const CAVEATS: &str = "caveats";

    /// Adds that text, unless there are no `caveats`.
    pub fn add_caveats(&mut self, caveats: &[String]) {
        self.texts
            .extend((!caveats.is_empty()).then(|| (Self::CAVEATS.to_owned(), caveats.join("\n"))));
    }

    /// Each of the caveats.
    pub fn caveats(&self) -> impl Iterator<Item = &str> {
        self.text(Self::CAVEATS).unwrap_or_default().lines()
    }

    /// The text of this name.
    pub fn text(&self, name: &str) -> Option<&str> {
        find(&self.texts, name)
    }
}
