//! Reads the lines of a MoorDyn file, in the old layout or the new: columns go by their headings.

use shakedown_base::document::{Document, DocumentError};

use super::line::{MooringLine, MooringLineSpec};
use crate::Vector3;
use crate::files::{number, worded_lines};
use crate::waves::Water;

/// A line of the file: its number and its words.
type Row<'a> = (usize, Vec<&'a str>);

/// The table under one title.
struct MoorDynSection<'a> {
    document: &'a Document,
    headings: Row<'a>,
    rows: Vec<Row<'a>>,
}

impl<'a> MoorDynSection<'a> {
    /// The first section with one of the `titles`.
    fn find(document: &'a Document, titles: &[&str]) -> Result<Self, DocumentError> {
        let is_rule = |row: &Row| row.1[0].starts_with("---");
        let is_title = |row: &Row| {
            let title = row.1.join(" ").trim_matches(['-', ' ']).to_uppercase();
            is_rule(row) && titles.iter().any(|known| title.starts_with(known))
        };
        let mut body = worded_lines(document)
            .skip_while(|row| !is_title(row))
            .skip(1)
            .take_while(|row| !is_rule(row))
            .map(|(line, words)| {
                let is_comment = |word: &&str| word.starts_with(['#', '!']);
                (line, words.into_iter().take_while(|word| !is_comment(word)).collect::<Vec<_>>())
            })
            .filter(|row| !row.1.is_empty())
            .peekable();
        let count = body.next_if(|row| row.1[0].parse::<usize>().is_ok());
        let headings = body.next().ok_or_else(|| {
            let title = titles[0];
            document.error_in_file(format!("there is no table of {title}: is it a MoorDyn file?"))
        })?;
        body.next_if(|units| units.1[0].starts_with(['(', '[']));
        let rows: Vec<_> = body.collect();
        if let Some((line, words)) = count.filter(|count| count.1[0].parse() != Ok(rows.len())) {
            let cause = format!("{} rows are announced and {} follow", words[0], rows.len());
            return Err(document.error_on_line(line, cause + ": make them agree"));
        }
        let section = Self { document, headings, rows };
        section.check_rows()?;
        Ok(section)
    }

    fn check_rows(&self) -> Result<(), DocumentError> {
        let fail = |line, cause: &str| Err(self.document.error_on_line(line, cause));
        let mut names = std::collections::HashSet::new();
        for (line, words) in &self.rows {
            // The last column, of output flags, may be left empty.
            if words.len() + 1 < self.headings.1.len() {
                return fail(*line, "the row is shorter than its headings: fill every column");
            }
            if !names.insert(words[0].to_lowercase()) {
                return fail(*line, "an earlier row has the same name: give each its own");
            }
        }
        match self.rows.len() {
            1..=1000 => Ok(()),
            _ => fail(self.headings.0, "the table needs from 1 to 1000 rows: check the file"),
        }
    }

    /// The cell of `row` under the first heading that is one of `names`.
    fn word(&self, row: &Row<'a>, names: &[&str]) -> Result<&'a str, DocumentError> {
        let is_named = |heading: &&str| names.iter().any(|name| heading.eq_ignore_ascii_case(name));
        let column = self.headings.1.iter().position(is_named).ok_or_else(|| {
            let cause = format!("no column is headed {}: add it", names.join(" or "));
            self.document.error_on_line(self.headings.0, cause)
        })?;
        row.1.get(column).copied().ok_or_else(|| {
            self.document.error_on_line(row.0, format!("{} is missing: add it", names[0]))
        })
    }

    fn number(&self, row: &Row<'a>, names: &[&str]) -> Result<f64, DocumentError> {
        number(self.document, row.0, self.word(row, names)?)
    }

    fn positive(&self, row: &Row<'a>, names: &[&str]) -> Result<f64, DocumentError> {
        Some(self.number(row, names)?).filter(|&value| value > 0.0).ok_or_else(|| {
            let cause = format!("{} is not above zero: write a positive value", names[0]);
            self.document.error_on_line(row.0, cause)
        })
    }

    /// The row called `name`, to which `line` refers.
    fn named(&self, name: &str, what: &str, line: usize) -> Result<&Row<'a>, DocumentError> {
        self.rows.iter().find(|row| row.1[0].eq_ignore_ascii_case(name)).ok_or_else(|| {
            let cause = format!("there is no {what} \"{name}\": add it, or name another");
            self.document.error_on_line(line, cause)
        })
    }
}

enum MoorDynLineEnd {
    Anchor(Vector3),
    Fairlead(Vector3),
}

fn end<'a>(points: &MoorDynSection<'a>, row: &Row<'a>) -> Result<MoorDynLineEnd, DocumentError> {
    let along = |axis| points.number(row, &[axis]);
    let at_m = Vector3::new(along("X")?, along("Y")?, along("Z")?);
    match points.word(row, &["Type", "Attachment"])?.to_lowercase().as_str() {
        "fixed" | "fix" | "anchor" => Ok(MoorDynLineEnd::Anchor(at_m)),
        "vessel" | "coupled" | "fairlead" => Ok(MoorDynLineEnd::Fairlead(at_m)),
        other => Err(points.document.error_on_line(
            row.0,
            format!(
                "a point of type \"{other}\" is not modelled: \
                 run each line from a fixed point straight to a vessel point"
            ),
        )),
    }
}

pub(super) fn read(document: &Document, water: &Water) -> Result<Vec<MooringLine>, DocumentError> {
    let types = MoorDynSection::find(document, &["LINE TYPES", "LINE DICTIONARY"])?;
    let points =
        MoorDynSection::find(document, &["POINT", "CONNECTION PROPERTIES", "NODE PROPERTIES"])?;
    let lines = MoorDynSection::find(document, &["LINES", "LINE PROPERTIES", "LINE LIST"])?;
    let read_line = |row| {
        let kind = types.named(lines.word(row, &["LineType"])?, "line type", row.0)?;
        let end = |names| end(&points, points.named(lines.word(row, names)?, "point", row.0)?);
        let (anchor_m, fairlead_m) =
            match (end(&["AttachA", "NodeAnch"])?, end(&["AttachB", "NodeFair"])?) {
                (MoorDynLineEnd::Anchor(anchor_m), MoorDynLineEnd::Fairlead(fairlead_m))
                | (MoorDynLineEnd::Fairlead(fairlead_m), MoorDynLineEnd::Anchor(anchor_m)) => {
                    (anchor_m, fairlead_m)
                }
                _ => {
                    let cause = "both ends are of one type: join a fixed point to a vessel point";
                    return Err(document.error_on_line(row.0, cause));
                }
            };
        let written = MooringLineSpec {
            anchor_m,
            fairlead_m,
            length_m: lines.positive(row, &["UnstrLen"])?,
            diameter_m: types.number(kind, &["Diam"])?,
            mass_kg_m: types.positive(kind, &["MassDen", "Mass/m", "MassDenInAir"])?,
            stiffness_n: types.positive(kind, &["EA"])?,
        };
        written.in_water(water).map_err(|cause| document.error_on_line(row.0, cause))
    };
    lines.rows.iter().map(read_line).collect()
}
