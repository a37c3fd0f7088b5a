//! The JSON Schemas of a profile and of a study, with which an editor completes and checks the TOML.

use serde_json::{Map, Value, json};
use shakedown_base::Dof;
use shakedown_base::document::{Document, Key, ValueShape};
use shakedown_profiles::{profile_keys, study_keys};

/// Tells Taplo, and the editors that use it, which files each schema is for.
const EDITOR_SETTINGS: &str = "[[rule]]\ninclude = [\"profiles/**/*.toml\"]\nschema.path = \"schemas/profile.json\"\n\n\
     [[rule]]\ninclude = [\"studies/**/*.toml\"]\nschema.path = \"schemas/study.json\"\n";

/// The files that `init` writes beside the built-in ones, as path and text.
pub(super) fn schema_files() -> [(&'static str, String); 3] {
    let keys = profile_keys();
    let of_kind = |kind: &str| {
        let applies = |key: &Key| key.condition.is_none_or(|(_, kinds)| kinds.contains(&kind));
        Vec::from_iter(keys.iter().copied().filter(applies))
    };
    let kinds = keys.iter().flat_map(|key| match key.shape {
        ValueShape::Choice(kinds) if key.name == "kind" => kinds,
        _ => &[],
    });
    let rules = kinds.map(|kind| {
        let is_kind = json!({ "properties": { "kind": { "const": kind } }, "required": ["kind"] });
        json!({ "if": is_kind, "then": table(&of_kind(kind)) })
    });
    let mut schema = table(&of_kind(""));
    schema["additionalProperties"] = true.into();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["allOf"] = rules.collect();
    let mut study = table(&study_keys());
    study["$schema"] = schema["$schema"].clone();
    [
        ("schemas/profile.json", format!("{schema:#}\n")),
        ("schemas/study.json", format!("{study:#}\n")),
        ("taplo.toml", EDITOR_SETTINGS.to_owned()),
    ]
}

fn object(properties: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    json!({ "type": "object", "properties": Value::from_iter(properties), "additionalProperties": false })
}

fn table(keys: &[Key]) -> Value {
    let mut schema = object(keys.iter().map(|key| (key.name, described(key))));
    schema["required"] = keys.iter().filter(|key| key.is_required).map(|key| key.name).collect();
    schema
}

fn described(key: &Key) -> Value {
    let parsed = |toml: &str| {
        let document = Document::from_text(key.name, format!("value = {toml}"));
        document.parse::<Map<String, Value>>().ok()?.remove("value")
    };
    let mut schema = value(key.shape);
    let notes = [
        ("description", Some(key.meaning.into())),
        ("default", key.default.and_then(parsed)),
        ("examples", key.example.and_then(parsed).map(|example| json!([example]))),
        ("x-fallback", key.fallback.map(Value::from)),
        ("x-only-with", key.condition.map(|(other, values)| json!({ other: values }))),
    ];
    notes
        .into_iter()
        .for_each(|(name, note)| note.into_iter().for_each(|note| schema[name] = note));
    schema
}

fn value(shape: ValueShape) -> Value {
    match shape {
        ValueShape::Text | ValueShape::Quantity => json!({ "type": "string" }),
        ValueShape::Number => json!({ "type": "number" }),
        ValueShape::Count => json!({ "type": "integer", "minimum": 0 }),
        ValueShape::Flag => json!({ "type": "boolean" }),
        ValueShape::Choice(words) => json!({ "enum": words }),
        ValueShape::Point => {
            let by_name = object(Dof::LINEAR.map(|dof| (dof.name(), value(ValueShape::Quantity))));
            json!({ "anyOf": [value(ValueShape::Tuple(&[ValueShape::Quantity; 3])), by_name] })
        }
        ValueShape::Tuple(shapes) => {
            let (items, count) =
                (Value::from_iter(shapes.iter().copied().map(value)), shapes.len());
            json!({ "type": "array", "items": items, "minItems": count, "maxItems": count })
        }
        ValueShape::List(shape) => json!({ "type": "array", "items": value(*shape) }),
        ValueShape::Table(keys) => table(keys),
        ValueShape::ByDof(shape) => object(Dof::ALL.map(|dof| (dof.name(), value(*shape)))),
        ValueShape::Either(shapes) => json!({ "anyOf": shapes.map(value) }),
    }
}
