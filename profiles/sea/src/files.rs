//! What the readers share: the built-in files, the files read so far, numbers and matrices.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError, Library, TextTable};
use shakedown_base::rotor_table::ROTOR_TABLES;
use shakedown_base::units::Unit;

use crate::{Matrix6, Vector6};

macro_rules! library {
    ($($name:literal),*; $($other:literal),*) => { library!(@files $(
        concat!($name, ".toml"), concat!($name, ".1"), concat!($name, ".3"), concat!($name, ".hst"),
    )* $($other),*) };
    (@files $($file:expr),*) => {
        &[$(($file, include_str!(concat!("../builtin/", $file))),)* ROTOR_TABLES[0]]
    };
}

/// The built-in floaters, and their coefficients from `scripts/floaters.py`.
pub const FLOATERS: Library = library![
    "oc3-spar", "semi-submersible", "sailing-boat"; "semi-submersible-5mw.toml", "semi-submersible.8"
];

/// Opens the files that a document refers to, and keeps them for the recording.
pub(crate) struct AttachedFiles<'a> {
    pub(crate) document: &'a Document,
    pub(crate) opened: Vec<Document>,
}

impl<'a> AttachedFiles<'a> {
    pub(crate) fn beside(document: &'a Document) -> Self {
        Self { document, opened: Vec::new() }
    }

    /// Opens `reference`, which the document gives at `key`.
    pub(crate) fn open(&mut self, key: &str, reference: &str) -> Result<Document, DocumentError> {
        let is_built_in = FLOATERS.iter().any(|(name, _)| *name == reference);
        let file =
            self.document.open_at(key, reference, if is_built_in { FLOATERS } else { &[] })?;
        self.opened.push(file.clone());
        Ok(file)
    }
}

/// A finite number as C or Fortran prints it.
pub(crate) fn number(document: &Document, line: usize, word: &str) -> Result<f64, DocumentError> {
    let parsed = word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse());
    parsed.ok().filter(|number: &f64| number.abs() < 1e30).ok_or_else(|| {
        let cause = format!("\"{word}\" is not a usable number: write one such as 1.5e3");
        document.error_on_line(line, cause)
    })
}

/// The lines that are not blank, each with its number and its words.
pub(crate) fn worded_lines(document: &Document) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let words = document.text().lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    (1..).zip(words).filter(|(_, words)| !words.is_empty())
}

/// The same for a file that Fortran reads, in which commas separate words too and quotes join them.
pub(crate) fn listed_lines(document: &Document) -> impl Iterator<Item = (usize, Vec<&str>)> {
    fn words(mut rest: &str) -> Vec<&str> {
        let (is_gap, mut words) = (|c: char| c.is_whitespace() || c == ',', Vec::new());
        loop {
            rest = rest.trim_start_matches(is_gap);
            let Some(first) = rest.chars().next() else { return words };
            let quoted = rest.strip_prefix(['"', '\'']).and_then(|inner| inner.split_once(first));
            let (word, after) = quoted.or(rest.split_once(is_gap)).unwrap_or((rest, ""));
            words.push(word);
            rest = after;
        }
    }
    (1..).zip(document.text().lines().map(words)).filter(|(_, words)| !words.is_empty())
}

/// A matrix in SI units, written as six diagonal terms or six rows of six.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "Terms")]
pub(crate) struct WrittenMatrix(pub(crate) Matrix6);

#[derive(Deserialize)]
#[serde(untagged, expecting = "write six plain numbers in SI units, or six rows of six")]
enum Terms {
    Diagonal(Vec<f64>),
    Rows(Vec<Vec<f64>>),
}

impl TryFrom<Terms> for WrittenMatrix {
    type Error = &'static str;

    fn try_from(terms: Terms) -> Result<Self, Self::Error> {
        let matrix = match terms {
            Terms::Diagonal(terms) if terms.len() == 6 => {
                Matrix6::from_diagonal(&Vector6::from_vec(terms))
            }
            Terms::Rows(rows) if rows.len() == 6 && rows.iter().all(|row| row.len() == 6) => {
                Matrix6::from_fn(|i, j| rows[i][j])
            }
            _ => return Err("the matrix has the wrong size: write six terms, or six rows of six"),
        };
        let is_usable = matrix.iter().all(|term| term.abs() < 1e30);
        is_usable.then_some(Self(matrix)).ok_or("a term is out of range: write finite numbers")
    }
}

/// The column called `name` in the SI unit `si`, converted from the unit in its heading.
pub(crate) fn column(table: &TextTable, name: &str, si: &str) -> Result<Vec<f64>, DocumentError> {
    let index = table.find(name).ok_or_else(|| {
        table.error_in_header(format!("no column is headed `{name}`: check the spelling"))
    })?;
    let unit = table.unit(index).and_then(|unit| unit.parse::<Unit>().ok());
    let size = unit.and_then(|unit| unit.in_units_of(si)).ok_or_else(|| {
        table.error_in_header(format!("`{name}` lacks a fitting unit: head it `{name} ({si})`"))
    })?;
    let values: Vec<_> = table.numbers(index)?.iter().map(|value| value * size).collect();
    match values.iter().position(|value| value.abs() >= 1e30) {
        Some(row) => Err(table.error_in_row(row, format!("`{name}` is out of range: mend it"))),
        None => Ok(values),
    }
}

/// The even step of a table's `time` column, which must last for `duration_s`.
pub(crate) fn sampling_s(table: &TextTable, duration_s: f64) -> Result<f64, DocumentError> {
    let times_s = column(table, "time", "s")?;
    let last = times_s.len() - 1;
    let span_s = times_s[last] - times_s[0];
    let step_s = match table.find("time").filter(|_| last > 0) {
        Some(index) => table.rate_hz(index, 1.0).map(|_| span_s / last as f64)?,
        None => 0.0,
    };
    if span_s + 1.5 * step_s < duration_s {
        let cause = format!("the record ends after {span_s} s and the test lasts {duration_s} s");
        return Err(table.error_in_row(last, cause + ": shorten `duration`"));
    }
    Ok(step_s)
}
