//! Writes the keys of a floater file.

use std::fmt::{self, Display};

use shakedown_base::document::TomlValue;

use crate::{Matrix6, Vector3};

#[derive(Debug, Default)]
pub(super) struct FloaterText(String);

/// A number with nine digits at most, and without the noise of its sums.
fn rounded(value: f64) -> String {
    let value =
        if value.abs() < 1e-9 { 0.0 } else { format!("{value:.8e}").parse().unwrap_or(value) };
    if value.abs() < 1e8 { format!("{value}") } else { format!("{value:e}") }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

impl FloaterText {
    pub(super) fn table(&mut self, heading: &str) -> &mut Self {
        self.0 += &format!("\n{heading}\n");
        self
    }

    pub(super) fn append(&mut self, other: &Self) -> &mut Self {
        self.0 += &other.0;
        self
    }

    pub(super) fn raw(&mut self, key: &str, value: impl Display) -> &mut Self {
        self.0 += &format!("{key} = {value}\n");
        self
    }

    pub(super) fn text(&mut self, key: &str, text: &str) -> &mut Self {
        self.raw(key, TomlValue::from(text))
    }

    pub(super) fn number(&mut self, key: &str, value: f64) -> &mut Self {
        self.raw(key, rounded(value))
    }

    pub(super) fn numbers(&mut self, key: &str, values: &[f64]) -> &mut Self {
        self.raw(key, list(values.iter().copied().map(rounded)))
    }

    pub(super) fn quantity(&mut self, key: &str, value: f64, unit: &str) -> &mut Self {
        self.raw(key, format!("\"{} {unit}\"", rounded(value)))
    }

    pub(super) fn vector(&mut self, key: &str, vector: Vector3, unit: &str) -> &mut Self {
        self.raw(key, list(vector.iter().map(|&value| format!("\"{} {unit}\"", rounded(value)))))
    }

    pub(super) fn matrix(&mut self, key: &str, matrix: &Matrix6) -> &mut Self {
        if *matrix == Matrix6::from_diagonal(&matrix.diagonal()) {
            return self.numbers(key, matrix.diagonal().as_slice());
        }
        let rows = matrix
            .row_iter()
            .map(|row| format!("    {},\n", list(row.iter().copied().map(rounded))));
        self.raw(key, format!("[\n{}]", rows.collect::<String>()))
    }
}

impl Display for FloaterText {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}
