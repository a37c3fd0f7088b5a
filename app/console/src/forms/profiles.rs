//! The form of a profile, made from the description of its keys.

use std::sync::LazyLock;

use shakedown_base::Dof;
use shakedown_base::document::{Key, ValueShape};
use shakedown_profiles::profile_keys;

use super::{Entry, Field, POINT, TomlTree};

/// It is made once and lasts as long as the program, so its parts are leaked.
pub(crate) static PROFILE: LazyLock<&[Field]> = LazyLock::new(|| fields(&profile_keys()));

fn fields(keys: &[Key]) -> &'static [Field] {
    let field = |key: &Key| {
        let entry = if key.name == "kind" { Entry::Fixed } else { entry(key, key.shape) };
        let field = Field { key: key.name, entry };
        key.condition.map_or(field, |(other, values)| Field {
            key: other,
            entry: Entry::When(values, vec![field].leak()),
        })
    };
    keys.iter().map(field).collect::<Vec<_>>().leak()
}

fn entry(key: &Key, shape: ValueShape) -> Entry {
    match shape {
        ValueShape::Text => Entry::Text(hint(key)),
        ValueShape::Quantity | ValueShape::Number | ValueShape::Count => Entry::Value(hint(key)),
        ValueShape::Flag => Entry::Flag(key.default == Some("true")),
        ValueShape::Choice(words) => Entry::Choice(words),
        ValueShape::Point => POINT,
        ValueShape::Tuple(values) => {
            let hints = (0..values.len()).map(|index| example(key, &index.to_string()));
            Entry::Values(hints.collect::<Vec<_>>().leak())
        }
        ValueShape::List(ValueShape::Table(keys)) => Entry::Tables(fields(keys)),
        ValueShape::List(ValueShape::Tuple(_)) => Entry::Rows(hint(key)),
        ValueShape::List(_) => Entry::List(hint(key)),
        ValueShape::Table(keys) => Entry::Table(fields(keys)),
        ValueShape::ByDof(ValueShape::Table(keys)) => Entry::Axes(fields(keys)),
        ValueShape::ByDof(_) => {
            let field =
                |dof: Dof| Field { key: dof.name(), entry: Entry::Value(example(key, dof.name())) };
            Entry::Table(Vec::from(Dof::ALL.map(field)).leak())
        }
        ValueShape::Either([_, general]) => entry(key, *general),
    }
}

/// What an empty field shows: the default, or else an example.
fn hint(key: &Key) -> &'static str {
    typed(key.default, "").or(key.fallback).unwrap_or_else(|| example(key, ""))
}

fn example(key: &Key, part: &str) -> &'static str {
    typed(key.example, part).map_or("", |text| format!("as {text}").leak())
}

/// The first line of a part of a TOML value, as the operator would type it.
fn typed(toml: Option<&str>, part: &str) -> Option<&'static str> {
    let text = TomlTree::of(&format!("value = {}", toml?))?.text(&format!("value.{part}"));
    text.leak().lines().next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_field_shows_the_default_or_else_an_example() {
        let keys = profile_keys();
        let shown = |kind: &str, name: &str| {
            let is_of_kind = |key: &&Key| key.condition.is_some_and(|(_, kinds)| kinds == [kind]);
            let key = keys.iter().filter(is_of_kind).find(|key| key.name == name).unwrap();
            format!("{:?}", entry(key, key.shape))
        };
        assert_eq!(shown("random", "resolution"), r#"Value("0.25 Hz")"#);
        assert_eq!(shown("random", "duration"), r#"Value("as 10 min")"#);
        assert_eq!(shown("crush", "max_travel"), r#"Value("the workspace")"#);
        assert_eq!(shown("replay", "band"), r#"Values(["as 2 Hz", "as 30 Hz"])"#);
        assert!(shown("random", "axis").contains(r#"Rows("as 24 Hz; 0.4 m/s^2")"#));
    }
}
