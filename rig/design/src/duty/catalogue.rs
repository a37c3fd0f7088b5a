//! Reads a table of motors, as a spreadsheet saves it.

use csv::StringRecord;
use shakedown_base::document::{Document, DocumentError, TextRow, headed_rows};
use shakedown_base::units::{Inertia, Kind, Positive, Quantity, RotarySpeed, Torque};

use super::CatalogueMotor;

const COLUMNS: [&str; 5] = ["name", "rated_torque", "peak_torque", "inertia", "top_speed"];

/// A top speed below this, about 100 rpm, is a thousands separator that was read as a decimal mark.
const SLOWEST_RAD_S: f64 = 10.0;

/// The motors of a CSV file. A unit stands in brackets in the heading, in the row below it, or in each cell.
pub fn read_catalogue(document: &Document) -> Result<Vec<CatalogueMotor>, DocumentError> {
    let table = headed_rows(document.text(), |cell| heading(cell).0 == COLUMNS[1]);
    let (_, first_header, rows) = table.ok_or_else(|| {
        let columns = COLUMNS.join(", ");
        document.error_in_file(format!("no line heads the columns: it needs {columns}"))
    })?;
    let at = |row: &TextRow, message: String| document.error_on_line(row.line, message);
    let (mut header, mut rows) = (first_header.cells.clone(), rows.peekable());
    for name in COLUMNS {
        let count = header.iter().filter(|cell| heading(cell).0 == name).count();
        if count != 1 {
            return Err(at(
                &first_header,
                format!("{count} columns are headed `{name}`: one must be"),
            ));
        }
    }
    let is_number = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
    let is_units =
        |row: &TextRow| row.cells.len() == header.len() && !row.cells.iter().any(is_number);
    if let Some(units) = rows.next_if(is_units) {
        let with_unit = |(name, unit): (&str, &str)| match heading(name) {
            (name, "") => format!("{name} ({})", unit.trim_matches(['(', ')', '[', ']'])),
            _ => name.to_owned(),
        };
        header = header.iter().zip(&units.cells).map(with_unit).collect();
    }
    let motors: Vec<CatalogueMotor> = rows
        .filter(|row| !row.cells[0].starts_with('#') && row.cells != first_header.cells)
        .map(|row| {
            CatalogueRow { header: &header, cells: &row.cells }.motor().map_err(|why| at(&row, why))
        })
        .collect::<Result<_, _>>()?;
    if motors.is_empty() {
        return Err(at(
            &first_header,
            "no motors follow the header: is it the right file?".to_owned(),
        ));
    }
    Ok(motors)
}

/// The column's name as it is spelled in [`COLUMNS`], and its unit.
fn heading(cell: &str) -> (String, &str) {
    let (name, unit) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
    let words: Vec<_> = name.split([' ', '\u{a0}', '-', '_']).filter(|w| !w.is_empty()).collect();
    (words.join("_").to_lowercase(), unit.strip_suffix([')', ']']).unwrap_or(unit))
}

struct CatalogueRow<'a> {
    header: &'a StringRecord,
    cells: &'a StringRecord,
}

impl CatalogueRow<'_> {
    fn motor(&self) -> Result<CatalogueMotor, String> {
        if self.cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            return Err("this row has more cells than the header: check its commas".to_owned());
        }
        let motor = CatalogueMotor {
            name: Vec::from_iter(self.cell("name")?.0.split_whitespace()).join(" "),
            rated_torque_nm: self.quantity::<Torque>("rated_torque")?,
            peak_torque_nm: self.quantity::<Torque>("peak_torque")?,
            inertia_kg_m2: self.quantity::<Inertia>("inertia")?,
            top_speed_rad_s: self.quantity::<RotarySpeed>("top_speed")?,
        };
        if motor.peak_torque_nm < motor.rated_torque_nm {
            return Err("the peak torque is below the rated torque: check both".to_owned());
        }
        if motor.top_speed_rad_s < SLOWEST_RAD_S {
            return Err("the top speed is too low: write it without a thousands separator".into());
        }
        Ok(motor)
    }

    /// A cell's text, and the unit in its heading.
    fn cell(&self, name: &str) -> Result<(&str, &str), String> {
        let mut cells = self.header.iter().map(heading).zip(self.cells);
        let found = cells.find(|(heading, text)| heading.0 == name && !text.is_empty());
        found
            .map(|(heading, text)| (text, heading.1))
            .ok_or(format!("`{name}` is empty: fill it in"))
    }

    fn quantity<K: Kind>(&self, name: &str) -> Result<f64, String> {
        let (text, unit) = self.cell(name)?;
        let is_bare = text.parse::<Quantity>().is_ok_and(|bare| bare.value_in("").is_some());
        let text = format!("{text} {}", if is_bare { unit } else { "" }).replace("kgcm", "kg cm");
        let quantity = text.parse::<Quantity>().map_err(|cause| format!("`{name}`: {cause}"))?;
        let value = Positive::<K>::from_quantity(&quantity);
        value.map(|value| value.value()).map_err(|cause| format!("`{name}`: {cause}"))
    }
}
