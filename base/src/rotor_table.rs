//! A rotor's coefficients against tip-speed ratio and blade pitch, as ROSCO's `Cp_Ct_Cq` files give them.

use crate::document::{Document, DocumentError, Library};

/// The built-in table, from `scripts/rotor.py`.
pub const ROTOR_TABLES: Library = &[("rotor-5mw.txt", include_str!("../builtin/rotor-5mw.txt"))];

/// The coefficients have a row for each tip-speed ratio, and a column for each pitch.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RotorTable {
    /// At least two, in rising order.
    pub pitches_rad: Vec<f64>,
    /// The tip's speed over the wind's. There are at least two, in rising order.
    pub speed_ratios: Vec<f64>,
    /// The thrust over ½ ρ A u².
    pub thrust: Vec<Vec<f64>>,
    /// The torque over ½ ρ A R u².
    pub torque: Vec<Vec<f64>>,
}

/// The rows of numbers under the first comment that has `title`, each with its line's number.
fn block(document: &Document, title: &str) -> Result<Vec<(usize, Vec<f64>)>, DocumentError> {
    let lines = (1..).zip(document.text().lines().map(str::trim)).filter(|line| !line.1.is_empty());
    let is_title =
        |text: &str| text.starts_with('#') && text.to_lowercase().contains(&title.to_lowercase());
    let rows = lines
        .skip_while(|line| !is_title(line.1))
        .skip(1)
        .take_while(|line| !line.1.starts_with('#'));
    let numbers = |(line, text): (usize, &str)| {
        let number = |word: &str| {
            word.parse().ok().filter(|value: &f64| value.abs() < 1e3).ok_or_else(|| {
                document.error_on_line(line, format!("\"{word}\" is not a usable number: mend it"))
            })
        };
        Ok((line, text.split_whitespace().map(number).collect::<Result<_, _>>()?))
    };
    let rows = rows.map(numbers).collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() {
        let cause = format!("there are no numbers under \"# {title}\": is it a Cp_Ct_Cq file?");
        return Err(document.error_in_file(cause));
    }
    Ok(rows)
}

impl RotorTable {
    /// Reads a `Cp_Ct_Cq` file.
    pub fn read(document: &Document) -> Result<Self, DocumentError> {
        let axis = |title| {
            let rows = block(document, title)?;
            let (line, values) =
                (rows[0].0, rows.into_iter().flat_map(|row| row.1).collect::<Vec<_>>());
            let rises = values.len() >= 2 && values.is_sorted_by(|a, b| a < b);
            let cause = "write at least two values, in rising order";
            if rises { Ok(values) } else { Err(document.error_on_line(line, cause)) }
        };
        let (pitches_deg, speed_ratios) = (axis("Pitch angle")?, axis("TSR")?);
        let coefficients = |title| {
            let rows = block(document, title)?;
            let (height, width) = (speed_ratios.len(), pitches_deg.len());
            match rows.iter().find(|row| row.1.len() != width || rows.len() != height) {
                None => Ok(rows.into_iter().map(|row| row.1).collect()),
                Some((line, _)) => Err(document.error_on_line(
                    *line,
                    format!(
                        "the table needs {height} rows of {width} values, for its tip-speed ratios \
                         and its pitch angles: is the file complete?"
                    ),
                )),
            }
        };
        let (thrust, torque) =
            (coefficients("Thrust coefficient")?, coefficients("Torque coefficient")?);
        let pitches_rad = pitches_deg.into_iter().map(f64::to_radians).collect();
        Ok(Self { pitches_rad, speed_ratios, thrust, torque })
    }
}
