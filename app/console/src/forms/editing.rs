//! Reads single keys of a TOML text, and turns typed text into their values.
//!
//! A key is dotted, with numbers for the places in an array: `axis.z.band.1`.

use std::ops::RangeInclusive;

use toml_edit::{Array, Item, Value};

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
            Self::Rows => {
                let mut rows: Vec<Vec<&str>> = lines().map(cells_of).collect();
                let is_heading = |cell: &&str| cell.starts_with(char::is_alphabetic);
                if rows.len() > 1 && rows[0].iter().all(is_heading) {
                    rows.remove(0);
                }
                if let [row] = &rows[..]
                    && let [lone] = row[..]
                {
                    return Self::Value.parse(lone);
                }
                // A line each lets an error name its row.
                let row = |cells: &Vec<&str>| {
                    let row: Value = cells.iter().map(|cell| Self::Value.parse(cell)).collect();
                    row.decorated("\n    ", "")
                };
                let mut array = Array::new();
                rows.iter().for_each(|cells| array.push_formatted(row(cells)));
                array.set_trailing_comma(true);
                array.set_trailing("\n");
                array.into()
            }
        }
    }
}

fn number(text: &str) -> Option<Value> {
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
    use shakedown_base::document::with_value;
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
        assert_eq!(ValueSplitting::Rows.parse("0,2 g").as_str(), Some("0,2 g"));
    }
}
