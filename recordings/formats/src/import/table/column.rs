//! One column of a table, gathered row by row.

use super::cell::{self, DAY_S, TimeStamp};
use super::heading::ColumnHeading;
use crate::DecimalMark;

/// How a column's cells are read.
pub(super) enum CellNotation {
    Number(DecimalMark),
    /// Times of day, which become seconds from the first.
    TimeOfDay {
        first: Option<TimeStamp>,
        days_s: f64,
        latest_s: f64,
    },
}

pub(super) struct ImportedColumn {
    /// Its place in a row.
    pub index: usize,
    pub heading: ColumnHeading,
    pub notation: CellNotation,
    /// NaN where a cell holds no value.
    pub values: Vec<f64>,
    /// The line and text of the first such cell.
    first_hole: Option<(usize, String)>,
}

impl ImportedColumn {
    pub(super) fn new(index: usize, heading: ColumnHeading, notation: CellNotation) -> Self {
        Self { index, heading, notation, values: Vec::new(), first_hole: None }
    }

    pub(super) fn is_clock(&self) -> bool {
        matches!(self.notation, CellNotation::TimeOfDay { .. })
    }

    /// What a message calls it.
    pub(super) fn label(&self) -> String {
        match &*self.heading.name {
            "" => format!("column {}", self.index + 1),
            name => name.to_owned(),
        }
    }

    pub(super) fn parse(&mut self, text: &str) -> Option<f64> {
        match &mut self.notation {
            CellNotation::Number(mark) => cell::number(text, *mark),
            CellNotation::TimeOfDay { first, days_s, latest_s } => {
                let stamp = TimeStamp::parse(text)?;
                let first = first.get_or_insert(stamp);
                let time_s =
                    (stamp.seconds - first.seconds) as f64 + (stamp.fraction - first.fraction);
                if !stamp.has_date && time_s + *days_s < *latest_s - 0.5 * DAY_S {
                    *days_s += DAY_S;
                }
                *latest_s = time_s + *days_s;
                Some(*latest_s)
            }
        }
    }

    pub(super) fn push(&mut self, value: Option<f64>, line: usize, text: &str) {
        if value.is_none() && self.first_hole.is_none() {
            self.first_hole = Some((line, text.chars().take(20).collect()));
        }
        self.values.push(value.unwrap_or(f64::NAN));
    }

    /// Says where the column has no values, if it has such cells.
    pub(super) fn holes(&self) -> Option<String> {
        let (line, text) = self.first_hole.as_ref()?;
        let what = if text.is_empty() { "an empty cell".to_owned() } else { format!("{text:?}") };
        let more = match self.values.iter().filter(|value| value.is_nan()).count() {
            0 => return None,
            1 => String::new(),
            holes => format!(", and no number in {} more rows", holes - 1),
        };
        Some(format!("{} has {what} on line {line}{more}; nothing is filled in", self.label()))
    }
}
