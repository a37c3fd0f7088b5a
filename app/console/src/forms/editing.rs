//! Reads single keys of a TOML text, and turns typed text into their values.
//!
//! A key is dotted, with numbers for the places in an array: `axis.z.band.1`.

use std::ops::RangeInclusive;

use shakedown_base::document::{ValueShape, with_value};
use shakedown_base::units::Unit;
use toml_edit::{Array, Item, Value};

/// A key with its new value, or with none if it is to be removed.
pub(crate) type KeyEdit = (String, Option<Value>);

/// `text` after each of the edits in turn. `None` if the file has no room for one of them.
pub(crate) fn edited(text: &str, edits: Vec<KeyEdit>) -> Option<String> {
    edits.into_iter().try_fold(text.to_owned(), |text, (key, value)| with_value(&text, &key, value))
}

/// A file's keys, with their lines.
pub(crate) struct TomlTree<'a>(toml_edit::Document<&'a str>);

impl<'a> TomlTree<'a> {
    /// `None` if the text is no TOML.
    pub(crate) fn of(text: &'a str) -> Option<Self> {
        toml_edit::Document::parse(text).ok().map(Self)
    }

    fn item(&self, key: &str) -> Option<&Item> {
        parts(key).try_fold(self.0.as_item(), |item, part| match part.parse::<usize>() {
            // A point may be written as a table too.
            Ok(index) => item.get(index).or_else(|| item.get(["x", "y", "z"].get(index)?)),
            Err(_) => item.get(part),
        })
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.item(key).is_some()
    }

    /// The keys of a table, or the places of an array.
    pub(crate) fn keys(&self, key: &str) -> Vec<String> {
        let Some(item) = self.item(key) else { return Vec::new() };
        match item.as_table_like() {
            Some(table) => table.iter().map(|(key, _)| key.to_owned()).collect(),
            None => (0..)
                .take_while(|&i: &usize| item.get(i).is_some())
                .map(|i| i.to_string())
                .collect(),
        }
    }

    /// A value as it is typed: an array has a line for each row. Empty if the key is absent.
    pub(crate) fn text(&self, key: &str) -> String {
        self.item(key).and_then(Item::as_value).map_or_else(String::new, |value| typed(value, "\n"))
    }

    /// The cells of an array of arrays, as they are typed.
    pub(crate) fn rows(&self, key: &str) -> Vec<Vec<String>> {
        let cells = |row: String| {
            self.keys(&row).iter().map(|it| self.text(&format!("{row}.{it}"))).collect()
        };
        self.keys(key).iter().map(|row| cells(format!("{key}.{row}"))).collect()
    }

    /// The shape of a value as it is written, for a key that no form describes.
    pub(crate) fn shape(&self, key: &str) -> ValueShape {
        let Some(item) = self.item(key) else { return ValueShape::Quantity };
        match item.get(0) {
            _ if item.is_table_like() => ValueShape::Table(&[]),
            _ if item.is_bool() => ValueShape::Flag,
            Some(first) if first.is_table_like() => ValueShape::List(&ValueShape::Table(&[])),
            Some(first) if first.is_array() => {
                ValueShape::List(&ValueShape::List(&ValueShape::Quantity))
            }
            _ if item.is_array() => ValueShape::List(&ValueShape::Quantity),
            _ => ValueShape::Quantity,
        }
    }

    /// The lines, from 1, that a key's value is written on.
    pub(crate) fn lines(&self, key: &str) -> Option<RangeInclusive<usize>> {
        let span = self.item(key)?.span()?;
        let line = |at| 1 + self.0.raw().bytes().take(at).filter(|&byte| byte == b'\n').count();
        Some(line(span.start)..=line(span.end))
    }
}

fn parts(key: &str) -> impl Iterator<Item = &str> {
    key.split('.').filter(|part| !part.is_empty())
}

fn typed(value: &Value, separator: &str) -> String {
    match value {
        Value::String(text) => text.value().clone(),
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) if number.value().abs() < 1e-4 => format!("{:e}", number.value()),
        Value::Float(number) => number.value().to_string(),
        Value::Boolean(flag) => flag.value().to_string(),
        Value::Datetime(date) => date.value().to_string(),
        Value::Array(rows) => {
            rows.iter().map(|row| typed(row, "; ")).collect::<Vec<_>>().join(separator)
        }
        Value::InlineTable(_) => String::new(),
    }
}

/// How typed text is divided into values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ValueSplitting {
    Text,
    /// A number if it reads as one, with either decimal mark.
    Value,
    List,
    Rows,
}

impl ValueSplitting {
    pub(crate) fn parse(self, text: &str) -> Value {
        let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
        match self {
            Self::Text => text.trim().into(),
            Self::Value => number(text).unwrap_or_else(|| text.trim().into()),
            Self::List => lines().map(|line| Self::Value.parse(line)).collect(),
            Self::Rows => array_of_rows(&PastedTable::of(text).rows),
        }
    }
}

/// An array of arrays, with a line for each row so that an error can name its row.
pub(crate) fn array_of_rows(rows: &[Vec<String>]) -> Value {
    let mut array = Array::new();
    for cells in rows {
        let row: Value = cells.iter().map(|cell| ValueSplitting::Value.parse(cell)).collect();
        array.push_formatted(row.decorated("\n    ", ""));
    }
    array.set_trailing_comma(true);
    array.set_trailing("\n");
    array.into()
}

/// A table that was copied from a spreadsheet or a text.
pub(crate) struct PastedTable {
    /// The first row, if it has only words.
    headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl PastedTable {
    pub(crate) fn of(text: &str) -> Self {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let mut rows: Vec<Vec<String>> =
            lines.map(|line| cells_of(line).into_iter().map(str::to_owned).collect()).collect();
        let is_word = |cell: &String| {
            !cell.starts_with(|it: char| it.is_ascii_digit() || "+-.,".contains(it))
        };
        let has_headings = rows.len() > 1 && rows[0].iter().all(is_word);
        Self { headings: if has_headings { rows.remove(0) } else { Vec::new() }, rows }
    }

    /// The unit in a column's heading, which may be `g²/Hz`, `PSD (g²/Hz)` or `PSD [g²/Hz]`.
    pub(crate) fn unit(&self, column: usize) -> Option<&str> {
        let heading = self.headings.get(column)?;
        let inner =
            heading.split_once(['(', '[']).and_then(|(_, rest)| rest.strip_suffix([')', ']']));
        let last_word = heading.rsplit(' ').next();
        [Some(&**heading), inner, last_word]
            .into_iter()
            .flatten()
            .find(|it| it.parse::<Unit>().is_ok())
    }
}

pub(crate) fn number(text: &str) -> Option<Value> {
    let text = text.trim().replacen(',', ".", 1);
    let float = || text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from);
    text.parse::<i64>().ok().map(Value::from).or_else(float)
}

/// A comma divides cells only where nothing else does, since it may be a decimal mark.
fn cells_of(line: &str) -> Vec<&str> {
    let by = |separator: &str| {
        line.split(separator).map(str::trim).filter(|c| !c.is_empty()).collect::<Vec<_>>()
    };
    let are_numbers = |cells: &Vec<&str>| cells.iter().all(|cell| number(cell).is_some());
    let marked = ["\t", ";", ", "].into_iter().map(by).find(|cells| cells.len() > 1);
    let bare =
        || [" ", ","].into_iter().map(by).find(|cells| cells.len() > 1 && are_numbers(cells));
    marked.or_else(bare).unwrap_or_else(|| vec![line])
}

#[cfg(test)]
mod tests {
    use toml_edit::InlineTable;

    use super::*;

    #[test]
    fn a_change_keeps_the_comments() {
        let text = "# Boots\nduration = \"1 min\"  # at level\n\n[axis.z]\nrms = \"1 g\"\n";
        let longer =
            with_value(text, "duration", Some(ValueSplitting::Value.parse(" 2,5 min "))).unwrap();
        assert_eq!(longer, text.replace("1 min", "2,5 min"));
    }

    #[test]
    fn tables_come_and_go() {
        let new = || Some(InlineTable::new().into());
        let mut text = String::new();
        for (key, value) in [
            ("axis.x", new()),
            ("step.0", new()),
            ("step.1", new()),
            ("step.1.repeat", Some(ValueSplitting::Value.parse("3"))),
            ("step.0", None),
        ] {
            text = with_value(&text, key, value).unwrap();
        }
        assert_eq!(text.trim(), "[axis.x]\n\n[[step]]\nrepeat = 3");
    }

    #[test]
    fn breakpoints_read_alike_however_they_were_copied() {
        for pasted in [
            "Hz\tLevel\r\n2\t0,01\r\n30.5\t1e-3\r\n",
            "2; 0,01\n30,5;0.001",
            "2 0.01\n\n30.5   0.001",
            "2,0.01\n30.5, 0.001",
        ] {
            let text =
                with_value("", "spectrum", Some(ValueSplitting::Rows.parse(pasted))).unwrap();
            assert_eq!(
                TomlTree::of(&text).unwrap().text("spectrum"),
                "2; 0.01\n30.5; 0.001",
                "{pasted}"
            );
        }
    }

    #[test]
    fn the_unit_is_found_in_a_heading_however_it_is_written() {
        for heading in ["g²/Hz", "PSD (g²/Hz)", "PSD [g²/Hz]", "PSD g²/Hz"] {
            let table = PastedTable::of(&format!("Hz\t{heading}\n2\t0,01\n"));
            assert_eq!(table.unit(1), Some("g²/Hz"), "{heading}");
        }
        assert_eq!(PastedTable::of("Hz\tLevel\n2\t0,01\n").unit(1), None);
    }
}
