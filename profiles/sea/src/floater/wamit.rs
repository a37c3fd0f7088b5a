//! Reads WAMIT's `.1`, `.3`, `.8`, `.12d` and `.hst` files into SI. Missing terms are zero.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::TAU;

use num_complex::Complex64;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::GRAVITY_M_S2;

use super::drift::DriftLoads;
use super::excitation::{HeadingTable, Phasors};
use super::radiation::Radiation;
use crate::Matrix6;
use crate::files::{number, worded_lines};
use crate::numeric::Curve;

/// A period outside this range cannot be that of a water wave, and is refused.
const PERIODS_S: std::ops::RangeInclusive<f64> = 0.01..=1e5;

/// What makes WAMIT's numbers dimensional.
pub(super) struct WamitScaling {
    pub(super) density_kg_m3: f64,
    /// WAMIT's characteristic length, ULEN.
    pub(super) length_m: f64,
    pub(super) first_column: FirstColumn,
}

/// WAMIT writes periods in seconds. Some other programs write frequencies in rad/s.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum FirstColumn {
    #[default]
    Period,
    Frequency,
}

#[derive(Clone)]
struct WamitRow<'a> {
    document: &'a Document,
    line: usize,
    numbers: Vec<f64>,
}

impl WamitRow<'_> {
    fn error(&self, cause: impl Into<String>) -> DocumentError {
        self.document.error_on_line(self.line, cause)
    }

    /// The motion in `column`, counted from 0.
    fn motion(&self, column: usize) -> Result<usize, DocumentError> {
        let mode = self.numbers[column];
        (0..6).find(|&motion| mode == f64::from(motion + 1)).map(|m| m as usize).ok_or_else(|| {
            self.error(format!("there is no mode {mode}: give one rigid body's modes, 1 to 6"))
        })
    }

    fn frequency_rad_s(&self, first_column: FirstColumn) -> Result<f64, DocumentError> {
        let period_s = match first_column {
            FirstColumn::Period => self.numbers[0],
            FirstColumn::Frequency => TAU / self.numbers[0],
        };
        PERIODS_S.contains(&period_s).then(|| TAU / period_s).ok_or_else(|| {
            self.error(format!("{period_s} is no wave's period: write it in seconds"))
        })
    }
}

/// The rows of a file whose `columns` are named, and whose first `keys` columns tell rows apart.
/// A row for a limit of frequency may lack the last column.
fn rows<'a>(
    document: &'a Document,
    columns: &[&str],
    keys: usize,
) -> Result<Vec<WamitRow<'a>>, DocumentError> {
    let mut lines = worded_lines(document).peekable();
    let is_title = |words: &[&str]| words.iter().take(2).all(|word| word.parse::<f64>().is_err());
    lines.next_if(|(_, words)| is_title(words));
    let mut seen = HashSet::new();
    let mut rows = Vec::new();
    for (line, words) in lines {
        let numbers = words.iter().map(|word| number(document, line, word));
        let row = WamitRow { document, line, numbers: numbers.collect::<Result<_, _>>()? };
        let is_limit = row.numbers[0] <= 0.0 && columns[0] == "period";
        if words.len() != columns.len() && !(is_limit && words.len() + 1 == columns.len()) {
            let (found, layout) = (words.len(), columns.join(" "));
            return Err(row.error(format!("the row has {found} numbers: write `{layout}`")));
        }
        if !seen.insert(row.numbers[..keys].iter().map(|&n| key(n)).collect::<Vec<_>>()) {
            return Err(row.error("an earlier row gives the same term: keep one of the two"));
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Err(document.error_in_file("the file has no rows: is it the right one?"));
    }
    Ok(rows)
}

/// Turns a number into a key for a map. Positive and negative zero give the same key.
fn key(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl WamitScaling {
    /// ρ·L^k, where k rises from `power` by one for each rotation among the `motions`.
    fn scale(&self, power: i32, motions: &[usize]) -> f64 {
        let rotations = motions.iter().filter(|&&motion| motion >= 3).count();
        self.density_kg_m3 * self.length_m.powi(power + rotations as i32)
    }

    /// Reads a `.hst` file.
    pub(super) fn stiffness(&self, document: &Document) -> Result<Matrix6, DocumentError> {
        let mut stiffness = Matrix6::zeros();
        for row in rows(document, &["i", "j", "C"], 2)? {
            let (i, j) = (row.motion(0)?, row.motion(1)?);
            stiffness[(i, j)] = row.numbers[2] * GRAVITY_M_S2 * self.scale(2, &[i, j]);
        }
        if stiffness[(3, 3)] == 0.0 || stiffness[(4, 4)] == 0.0 {
            let cause = "the term 4 4 or 5 5 is missing, and every hull has both";
            return Err(document.error_in_file(format!("{cause}: is the file complete?")));
        }
        Ok(stiffness)
    }

    /// Reads a `.1` file.
    pub(super) fn radiation(&self, document: &Document) -> Result<Radiation, DocumentError> {
        let mut at_infinity = None;
        let mut terms: BTreeMap<u64, [Matrix6; 2]> = BTreeMap::new();
        for row in rows(document, &["period", "i", "j", "A", "B"], 3)? {
            let (i, j) = (row.motion(1)?, row.motion(2)?);
            let scale = self.scale(3, &[i, j]);
            if row.numbers[0] == 0.0 {
                at_infinity.get_or_insert_with(Matrix6::zeros)[(i, j)] = row.numbers[3] * scale;
                continue;
            }
            let omega =
                if row.numbers[0] == -1.0 { 0.0 } else { row.frequency_rad_s(self.first_column)? };
            let [mass, damping] = terms.entry(key(omega)).or_default();
            mass[(i, j)] = row.numbers[3] * scale;
            damping[(i, j)] = row.numbers.get(4).map_or(0.0, |b| b * scale * omega);
        }
        let counts = terms.iter().map(|(&omega, [mass, _])| {
            (f64::from_bits(omega), (0..3).filter(|&i| mass[(i, i)] != 0.0).count())
        });
        let most = counts.clone().map(|(_, count)| count).max().unwrap_or(0);
        if let Some((omega, _)) = counts.into_iter().find(|&(_, count)| count < most) {
            return Err(document.error_in_file(format!(
                "the period {:.4} s lacks an added mass that others have: is the file complete?",
                TAU / omega
            )));
        }
        let curve = |part: usize| {
            Curve::new(terms.iter().map(|(&omega, both)| (f64::from_bits(omega), both[part])))
        };
        match curve(0).zip(curve(1)).filter(|_| terms.len() >= 4) {
            Some((mass, damping)) => Ok(Radiation::new(mass, &damping, at_infinity)),
            None => Err(document.error_in_file(
                "radiation memory needs at least four wave periods: compute more of them",
            )),
        }
    }

    /// Reads a `.3` file: loads per metre of wave amplitude.
    pub(super) fn excitation(&self, document: &Document) -> Result<HeadingTable, DocumentError> {
        let columns = ["period", "heading", "i", "modulus", "phase", "re", "im"];
        self.rose(document, rows(document, &columns, 3)?, 2)
    }

    /// Reads loads per square metre of wave amplitude: the mean loads of a `.7`, `.8` or `.9` file,
    /// or the quadratic transfer function of a `.10d`, `.11d` or `.12d` file.
    pub(super) fn drift(&self, document: &Document) -> Result<DriftLoads, DocumentError> {
        let columns =
            ["period", "period", "heading", "heading", "i", "modulus", "phase", "re", "im"];
        let is_full = worded_lines(document).last().is_some_and(|row| row.1.len() == columns.len());
        let is_sum =
            [".10s", ".11s", ".12s"].iter().any(|ending| document.name().ends_with(ending));
        if is_sum {
            let cause =
                "loads at the sums of frequencies are not modelled: name the file that ends in d";
            return Err(document.error_in_file(cause));
        }
        let periods = 1 + usize::from(is_full);
        let mut rows = rows(document, &columns[2 - periods..], periods + 3)?;
        // Unequal headings are for crossing seas, and negative modes for a moving origin.
        rows.retain(|row| {
            row.numbers[periods] == row.numbers[periods + 1] && row.numbers[periods + 2] >= 0.0
        });
        for row in &mut rows {
            row.numbers.remove(periods);
        }
        let file = document.name().to_owned();
        if !is_full {
            return Ok(DriftLoads { file, mean: self.rose(document, rows, 1)?, rows: Vec::new() });
        }
        // A file may give only one of Q(i, j) and Q(j, i), which are conjugates.
        let mirrored = rows.iter().cloned().map(|mut row| {
            row.numbers.swap(0, 1);
            row.numbers[7] = -row.numbers[7];
            row
        });
        let (mut by_first, mut diagonal) = (BTreeMap::<u64, Vec<_>>::new(), Vec::new());
        for mut row in mirrored.chain(rows.iter().cloned()).filter(|row| row.numbers[0] > 0.0) {
            let omega = row.frequency_rad_s(self.first_column)?;
            if row.numbers.remove(0) == row.numbers[0] {
                diagonal.push(row.clone());
            }
            by_first.entry(key(omega)).or_default().push(row);
        }
        let table = |(omega, rows)| Ok((f64::from_bits(omega), self.rose(document, rows, 1)?));
        let rows = by_first.into_iter().map(table).collect::<Result<_, DocumentError>>()?;
        Ok(DriftLoads { file, mean: self.rose(document, diagonal, 1)?, rows })
    }

    fn rose(
        &self,
        document: &Document,
        rows: Vec<WamitRow>,
        power: i32,
    ) -> Result<HeadingTable, DocumentError> {
        let mut headings: BTreeMap<u64, (&WamitRow, BTreeMap<u64, Phasors>)> = BTreeMap::new();
        for row in rows.iter().filter(|row| ![0.0, -1.0].contains(&row.numbers[0])) {
            let (omega, motion) = (row.frequency_rad_s(self.first_column)?, row.motion(2)?);
            let term = Complex64::new(row.numbers[5], row.numbers[6]);
            if (term.norm() - row.numbers[3].abs()).abs() > 0.02 * term.norm() + 1e-3 {
                return Err(row.error("the modulus is not that of re and im: check the columns"));
            }
            let (_, terms) = headings.entry(key(row.numbers[1])).or_insert((row, BTreeMap::new()));
            terms.entry(key(omega)).or_default().0[motion] =
                term * GRAVITY_M_S2 * self.scale(power, &[motion]);
        }
        let periods = headings.values().map(|(_, terms)| terms.len()).max().unwrap_or(0);
        if let Some((row, terms)) = headings.values().find(|(_, terms)| terms.len() < periods) {
            return Err(row.error(format!(
                "this heading has {} periods and another has {periods}: is the file complete?",
                terms.len()
            )));
        }
        let curves = headings.values().filter_map(|(row, terms)| {
            let points = terms.iter().map(|(&omega, &term)| (f64::from_bits(omega), term));
            Some((row.numbers[1].to_radians(), Curve::new(points)?))
        });
        HeadingTable::new(curves.collect()).ok_or_else(|| {
            document.error_in_file("no row is for a wave period: is it the right file?")
        })
    }
}
