//! Forms for the files that people write: which keys each has, and how typed text becomes TOML.

mod breakpoints;
mod editing;
mod floaters;
mod labels;
mod modes;
mod rigs;
pub(super) mod sensors;
mod specimens;

use std::sync::LazyLock;

use shakedown_base::document::{Key, ValueShape};

pub(super) use breakpoints::{PSD_UNIT, TargetCurve};
pub(super) use editing::{
    KeyEdit, PastedTable, TomlTree, ValueSplitting, array_of_rows, edited, number,
};
pub(super) use labels::{FileKey, column_headings, in_form_words, label};
pub(super) use modes::ModeSelector;
use specimens::SPECIMEN;

use crate::files::FileRole;

static PROFILE: LazyLock<Vec<Key>> = LazyLock::new(shakedown_profiles::profile_keys);

/// The tables of a rig file that have views of their own, and so are left out of its form.
pub(super) const SHOWN_ELSEWHERE: [&str; 2] = ["bus", "commissioning"];

/// The keys of a whole file.
pub(super) fn keys_of(role: FileRole) -> &'static [Key] {
    match role {
        FileRole::Profile => &PROFILE,
        FileRole::Specimen => SPECIMEN,
        FileRole::Rig => rigs::RIG,
        FileRole::Floater => floaters::FLOATER,
    }
}

const fn text(name: &'static str, meaning: &'static str) -> Key {
    Key::new(name, ValueShape::Text, meaning)
}

/// `example` is in TOML.
const fn quantity(name: &'static str, meaning: &'static str, example: &'static str) -> Key {
    Key::new(name, ValueShape::Quantity, meaning).such_as(example)
}

const fn required(key: Key) -> Key {
    Key { is_required: true, ..key }
}

/// The keys that apply to a table as it stands.
pub(super) fn in_force(keys: &[Key], tree: &TomlTree, table: &str) -> Vec<Key> {
    let holds =
        |(other, values): (&str, &[&str])| values.contains(&&*tree.text(&key_in(table, other)));
    keys.iter().copied().filter(|key| key.condition.is_none_or(holds)).collect()
}

/// The keys of a table that has one value for each coordinate. They share the table's example.
pub(super) fn coordinate_keys(table: &Key) -> [Key; 6] {
    let value = Key {
        shape: ValueShape::Quantity,
        default: None,
        fallback: None,
        condition: None,
        ..*table
    };
    shakedown_base::Dof::ALL.map(|dof| Key { name: dof.name(), ..value })
}

/// What an empty field shows: the default, or else an example.
pub(super) fn hint(key: &Key) -> String {
    let default = typed(key.default, "").or(key.fallback.map(str::to_owned));
    default.or_else(|| example(key, "")).or_else(|| example(key, key.name)).unwrap_or_default()
}

pub(super) fn example(key: &Key, part: &str) -> Option<String> {
    typed(key.example, part).map(|text| format!("e.g. {text}"))
}

/// The first line of a part of a TOML value, as the operator would type it.
fn typed(toml: Option<&str>, part: &str) -> Option<String> {
    let text = TomlTree::of(&format!("value = {}", toml?))?.text(&format!("value.{part}"));
    text.lines().next().map(str::to_owned)
}

pub(super) fn key_in(table: &str, key: impl std::fmt::Display) -> String {
    if table.is_empty() { key.to_string() } else { format!("{table}.{key}") }
}

#[cfg(test)]
mod tests {
    use shakedown_base::document::Document;
    use shakedown_profiles::{PROFILES, Profile};
    use shakedown_rig::SPECIMENS;
    use shakedown_sea::FLOATERS;

    use super::*;

    /// Calls `visit` with each table of a file, and the fields that its form has for it.
    fn walk(fields: &[Key], tree: &TomlTree, table: &str, visit: &mut dyn FnMut(&str, &[Key])) {
        let fields = in_force(fields, tree, table);
        visit(table, &fields);
        for Key { name, shape, .. } in fields {
            let key = key_in(table, name);
            match shape {
                ValueShape::Table(inner) if tree.has(&key) => walk(inner, tree, &key, visit),
                ValueShape::List(ValueShape::Table(inner))
                | ValueShape::ByDof(ValueShape::Table(inner)) => {
                    tree.keys(&key).iter().for_each(|k| walk(inner, tree, &key_in(&key, k), visit));
                }
                _ => {}
            }
        }
    }

    #[test]
    fn an_empty_field_shows_the_default_or_else_an_example() {
        let named = |keys: &[Key], name: &str| *keys.iter().find(|key| key.name == name).unwrap();
        let key = |kind: &str, name: &str| {
            let file = format!("kind = \"{kind}\"");
            named(&in_force(&PROFILE, &TomlTree::of(&file).unwrap(), ""), name)
        };
        assert_eq!(hint(&key("random", "resolution")), "0.25 Hz");
        assert_eq!(hint(&key("random", "duration")), "e.g. 10 min");
        assert_eq!(hint(&key("crush", "max_travel")), "the workspace, or 15 mm with a curve");
        assert_eq!(example(&key("replay", "band"), "0").unwrap(), "e.g. 2 Hz");
        assert_eq!(example(&key("replay", "band"), "1").unwrap(), "e.g. 30 Hz");
        let ValueShape::ByDof(ValueShape::Table(axis)) = key("random", "axis").shape else {
            unreachable!()
        };
        assert_eq!(hint(&named(axis, "tones")), "e.g. 24 Hz; 0.4 m/s^2");
        let ValueShape::List(ValueShape::Table(step)) = key("move", "move").shape else {
            unreachable!()
        };
        assert_eq!(
            coordinate_keys(&named(step, "to")).map(|key| hint(&key)),
            ["", "", "e.g. 5 mm", "", "", ""]
        );
    }

    #[test]
    fn every_key_of_every_built_in_file_has_a_field() {
        for (library, form) in
            [(PROFILES, &PROFILE[..]), (SPECIMENS, SPECIMEN), (FLOATERS, floaters::FLOATER)]
        {
            for (name, text) in library.iter().filter(|file| file.0.ends_with(".toml")) {
                let tree = TomlTree::of(text).unwrap();
                walk(form, &tree, "", &mut |table, fields| {
                    for key in tree.keys(table) {
                        assert!(fields.iter().any(|f| f.name == key), "{name}: {table}.{key}");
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
                for key in fields.iter().map(|field| key_in(table, field.name)) {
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
