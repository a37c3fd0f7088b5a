//! Forms for the files that people write: which keys each has, and how typed text becomes TOML.

mod editing;
mod profiles;
mod specimens;

pub(super) use editing::{TomlTree, ValueSplitting};
pub(super) use profiles::PROFILE;
pub(super) use specimens::SPECIMEN;

/// One key of a table. Its label is the key in words.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field {
    pub key: &'static str,
    pub entry: Entry,
}

/// How a key is filled in. A text is what an empty field shows: its default, or an example.
#[derive(Debug, Clone, Copy)]
pub(super) enum Entry {
    /// Shown, but not changed.
    Fixed,
    /// A name or a path.
    Text(&'static str),
    /// A number, or a quantity with its unit.
    Value(&'static str),
    /// Yes or no, with its default.
    Flag(bool),
    Choice(&'static [&'static str]),
    /// A fixed number of values, such as a band or a point.
    Values(&'static [&'static str]),
    /// One value on each line.
    List(&'static str),
    /// Two values on each line, as a spreadsheet gives them. A lone value stands for itself.
    Rows(&'static str),
    /// A table that may be left out.
    Table(&'static [Field]),
    /// Any number of tables.
    Tables(&'static [Field]),
    /// A table for each coordinate that is driven.
    Axes(&'static [Field]),
    /// More keys of the same table, for as long as this key has one of these values.
    When(&'static [&'static str], &'static [Field]),
}

/// A list of fields, as `"key" Entry`.
macro_rules! fields {
    ($($key:literal $entry:expr),* $(,)?) => { &[$($crate::forms::Field { key: $key, entry: $entry }),*] };
}
use fields;

const POINT: Entry = Entry::Values(&["x, as 0 m", "y", "z"]);

/// The fields that a table has as it stands, with each [`Entry::When`] resolved.
pub(super) fn in_force(fields: &[Field], tree: &TomlTree, table: &str) -> Vec<Field> {
    let resolved = |field: &Field| match field.entry {
        Entry::When(values, more) => {
            let value = tree.text(&key_in(table, field.key));
            if values.contains(&value.as_str()) { in_force(more, tree, table) } else { Vec::new() }
        }
        _ => vec![*field],
    };
    fields.iter().flat_map(resolved).collect()
}

pub(super) fn key_in(table: &str, key: impl std::fmt::Display) -> String {
    if table.is_empty() { key.to_string() } else { format!("{table}.{key}") }
}

#[cfg(test)]
mod tests {
    use shakedown_base::document::Document;
    use shakedown_profiles::{PROFILES, Profile};
    use shakedown_rig::SPECIMENS;

    use super::*;

    /// Calls `visit` with each table of a file, and the fields that its form has for it.
    fn walk(fields: &[Field], tree: &TomlTree, table: &str, visit: &mut dyn FnMut(&str, &[Field])) {
        let fields = in_force(fields, tree, table);
        visit(table, &fields);
        for Field { key, entry } in fields {
            let key = key_in(table, key);
            match entry {
                Entry::Table(inner) if tree.has(&key) => walk(inner, tree, &key, visit),
                Entry::Tables(inner) | Entry::Axes(inner) => {
                    tree.keys(&key).iter().for_each(|k| walk(inner, tree, &key_in(&key, k), visit));
                }
                _ => {}
            }
        }
    }

    #[test]
    fn every_key_of_every_built_in_file_has_a_field() {
        for (library, form) in [(PROFILES, *PROFILE), (SPECIMENS, SPECIMEN)] {
            for (name, text) in library.iter().filter(|file| file.0.ends_with(".toml")) {
                let tree = TomlTree::of(text).unwrap();
                walk(form, &tree, "", &mut |table, fields| {
                    for key in tree.keys(table) {
                        assert!(fields.iter().any(|f| f.key == key), "{name}: {table}.{key}");
                    }
                });
            }
        }
    }

    #[test]
    fn every_field_of_a_profile_is_a_key_that_its_reader_knows() {
        for (name, text) in PROFILES.iter().filter(|file| file.0.ends_with(".toml")) {
            let tree = TomlTree::of(text).unwrap();
            walk(&PROFILE, &tree, "", &mut |table, fields| {
                for key in fields.iter().map(|field| key_in(table, field.key)) {
                    let text = shakedown_base::document::with_value(
                        text,
                        &key,
                        Some(ValueSplitting::Text.parse("?")),
                    )
                    .unwrap();
                    let error = Profile::from_document(Document::from_text(*name, text)).err();
                    let error = error.map(|error| error.to_string()).unwrap_or_default();
                    assert!(!error.contains("unknown key"), "{error}");
                }
            });
        }
    }
}
