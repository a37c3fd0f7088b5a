//! One key of a file, set from outside it: by `--set`, or by a case of a campaign.

use std::fmt;
use std::str::FromStr;

use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::{Document, DocumentError, with_value};
use crate::Error;

/// A dotted key and its new value, as in `waves.height=3 m`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeySetting {
    /// The key. A number in it is a place in a list, counted from 0.
    pub key: String,
    /// The value as it would stand in the file, except that a text needs no quotes.
    pub value: String,
}

impl FromStr for KeySetting {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (key, value) = text.split_once('=').ok_or_else(|| {
            Error::refused(format!("\"{text}\" sets no key: write it like \"waves.height=3 m\""))
        })?;
        Self::new(key, value)
    }
}

impl fmt::Display for KeySetting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.key, self.value)
    }
}

impl KeySetting {
    /// Checks the form of the key. Whether a file has room for it shows only when it is applied.
    pub fn new(key: &str, value: &str) -> Result<Self, Error> {
        const MAX_DEPTH: usize = 16;
        let (key, value) = (key.trim(), value.trim());
        let is_word = |part: &str| {
            !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
        };
        if !key.split('.').all(is_word) || key.split('.').count() > MAX_DEPTH {
            let advice = "write words joined by dots, such as waves.height";
            return Err(Error::refused(format!("\"{key}\" is no key: {advice}")));
        } else if value.is_empty() {
            return Err(Error::refused(format!("{key} is given no value")));
        }
        Ok(Self { key: key.to_owned(), value: value.to_owned() })
    }

    /// The file with this value.
    pub fn apply(&self, file: &Document) -> Result<Document, Error> {
        let tree = tree_of(file)?;
        let is_text = item_at(&tree, &self.key).is_some_and(Item::is_str);
        let value = match self.value.parse::<Value>() {
            Ok(value @ (Value::String(_) | Value::Array(_) | Value::InlineTable(_))) => value,
            Ok(value) if !is_text && !value.is_datetime() => value,
            _ => self.value.as_str().into(),
        };
        let is_place = |last: &str| last.parse::<usize>().is_ok();
        let fits = match self.key.rsplit_once('.').filter(|(_, last)| is_place(last)) {
            Some((list, _)) => {
                item_at(&tree, list).is_some_and(Item::is_array) && file.has(&self.key)
            }
            None => true,
        };
        let text = with_value(file.text(), &self.key, Some(value)).filter(|_| fits);
        text.map(|text| file.with_text(text)).ok_or_else(|| {
            let (key, name) = (&self.key, file.name());
            Error::refused(format!(
                "{key} cannot be set, because {name} has no such table or place. Places in a list \
                 count from 0"
            ))
        })
    }

    /// `text` with this key added to its `table`, as a list of the one value.
    pub fn listed_in(&self, text: &str, table: &str) -> Option<String> {
        let mut tree: DocumentMut = text.parse().ok()?;
        let value = self.value.parse().unwrap_or_else(|_| Value::from(&self.value));
        let keys = tree.entry(table).or_insert_with(toml_edit::table).as_table_like_mut()?;
        keys.insert(&self.key, Item::Value(Value::from_iter([value])));
        Some(tree.to_string())
    }

    /// The values that each key of a file's `table` lists, in the file's order.
    pub fn lists_in(file: &Document, table: &str) -> Result<Vec<Vec<Self>>, DocumentError> {
        let (tree, mut leaves) = (tree_of(file)?, Vec::new());
        if let Some(item) = tree.get(table) {
            let keys = item.as_table_like().ok_or_else(|| file.error(table, "write a table"))?;
            gather(keys, "", &mut leaves);
        }
        let list = |(key, item): (String, &Item)| {
            let error = |message: String| file.error(&format!("{table}.{key}"), message);
            let values = item.as_array().filter(|values| !values.is_empty()).ok_or_else(|| {
                error(format!("give {key} a list of values, such as [\"2 m\", \"4 m\"]"))
            })?;
            let setting = |value| Self::new(&key, &without_quotes(value));
            let settings: Result<Vec<_>, _> = values.iter().map(setting).collect();
            settings.map_err(|cause| error(cause.to_string()))
        };
        leaves.into_iter().map(list).collect()
    }
}

fn tree_of(file: &Document) -> Result<DocumentMut, DocumentError> {
    // This gives the better message for a mistake in the syntax.
    file.tree()?;
    file.text().parse().map_err(|cause| file.error_in_file(format!("{cause}")))
}

fn item_at<'a>(tree: &'a DocumentMut, key: &str) -> Option<&'a Item> {
    key.split('.').try_fold(tree.as_item(), |item, part| match part.parse::<usize>() {
        Ok(index) => item.get(index),
        Err(_) => item.get(part),
    })
}

/// Collects what is no table, each with its dotted key.
fn gather<'a>(table: &'a dyn TableLike, prefix: &str, leaves: &mut Vec<(String, &'a Item)>) {
    for (key, item) in table.iter() {
        match item.as_table_like() {
            Some(inner) => gather(inner, &format!("{prefix}{key}."), leaves),
            None => leaves.push((format!("{prefix}{key}"), item)),
        }
    }
}

/// A text keeps its quotes only if it would be taken for something else without them.
fn without_quotes(value: &Value) -> String {
    match value.as_str().filter(|text| text.parse::<Value>().is_err()) {
        Some(text) => text.to_owned(),
        None => value.clone().decorated("", "").to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "name = \"a\" # kept\nband = [\"2 Hz\", \"9 Hz\"]\n[[step]]\nrepeat = 1\n";

    fn set(text: &str) -> Result<String, Error> {
        let setting: KeySetting = text.parse()?;
        Ok(setting.apply(&Document::from_text("a.toml", FILE))?.text().to_owned())
    }

    #[test]
    fn a_value_gets_the_type_that_it_would_have_in_the_file() {
        for (setting, expected) in [
            ("name=2026", "name = \"2026\" # kept"),
            ("name = x=y", "name = \"x=y\""),
            ("step.0.repeat=3", "repeat = 3"),
            ("band.1=20 Hz", "band = [\"2 Hz\", \"20 Hz\"]"),
            ("band=[\"1 Hz\", \"5 Hz\"]", "band = [\"1 Hz\", \"5 Hz\"]"),
            ("waves.height=3 m", "[waves]\nheight = \"3 m\""),
            ("still_air=true", "still_air = true"),
        ] {
            assert!(set(setting).unwrap().contains(expected), "{setting}: {:?}", set(setting));
        }
    }

    #[test]
    fn a_key_that_has_no_room_is_refused() {
        for wrong in ["band.2=1 Hz", "step.1.repeat=2", "step.0=3", "name.x=1", "a..b=1", "a=", "a"]
        {
            assert!(set(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn keys_of_a_table_of_lists_may_be_quoted_or_dotted() {
        let text = "[vary]\n\"a.b\" = [\"2 m\", \"3\"]\nc.d = [1.5, [1, 2]]\n";
        let lists = KeySetting::lists_in(&Document::from_text("a.toml", text), "vary").unwrap();
        let shown: Vec<_> = lists.concat().iter().map(KeySetting::to_string).collect();
        assert_eq!(shown, ["a.b = 2 m", "a.b = \"3\"", "c.d = 1.5", "c.d = [1, 2]"]);
    }
}
