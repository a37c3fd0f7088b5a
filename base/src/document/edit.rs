//! Changes single keys of a TOML text, and leaves its comments and its order alone.
//!
//! A key is dotted, with numbers for the places in an array: `axis.z.band.1`.

use toml_edit::{DocumentMut, InlineTable, Item, Table, Value};

/// `text` with `key` set to `value`, or without it. An empty inline table makes a new table, and a
/// place just beyond an array adds to it. `None` if the file has no room for the key.
pub fn with_value(text: &str, key: &str, value: Option<Value>) -> Option<String> {
    let mut file: DocumentMut = text.parse().ok()?;
    set(
        file.as_item_mut(),
        &key.split('.').filter(|part| !part.is_empty()).collect::<Vec<_>>(),
        value,
    )?;
    Some(file.to_string())
}

fn set(parent: &mut Item, path: &[&str], value: Option<Value>) -> Option<()> {
    let (&part, rest) = path.split_first()?;
    if let Ok(index) = part.parse::<usize>() {
        return match (parent, value) {
            (parent, value) if !rest.is_empty() => set(parent.get_mut(index)?, rest, value),
            (Item::ArrayOfTables(tables), Some(_)) => {
                tables.push(Table::new());
                Some(())
            }
            (Item::Value(Value::Array(array)), Some(value)) => {
                match index < array.len() {
                    true => drop(array.replace(index, value)),
                    false => array.push(value),
                }
                Some(())
            }
            (Item::ArrayOfTables(tables), None) => {
                (index < tables.len()).then(|| drop(tables.remove(index)))
            }
            (Item::Value(Value::Array(array)), None) => {
                (index < array.len()).then(|| drop(array.remove(index)))
            }
            _ => None,
        };
    }
    let is_inline = parent.is_inline_table();
    let table = parent.as_table_like_mut()?;
    let new_table = |is_implicit| match is_inline {
        true => Item::Value(InlineTable::new().into()),
        false => {
            let mut table = Table::new();
            table.set_implicit(is_implicit);
            Item::Table(table)
        }
    };
    match (rest.first(), value) {
        (None, None) => drop(table.remove(part)),
        (None, Some(Value::InlineTable(new))) if new.is_empty() => {
            drop(table.insert(part, new_table(false)));
        }
        (None, Some(mut value)) => match table.get_mut(part).and_then(Item::as_value_mut) {
            Some(old) => {
                *value.decor_mut() = old.decor().clone();
                *old = value;
            }
            None => drop(table.insert(part, Item::Value(value))),
        },
        (Some(next), value) => {
            let is_place = next.parse::<usize>().is_ok();
            let absent =
                || if is_place { Item::ArrayOfTables(Default::default()) } else { new_table(true) };
            set(table.entry(part).or_insert_with(absent), rest, value)?;
        }
    }
    Some(())
}
