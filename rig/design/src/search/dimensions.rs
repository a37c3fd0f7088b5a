//! Chosen values of a rig file's `[mechanism]` table, and the file with other values in their place.
//!
//! Working on the text makes any length or angle of any mechanism a variable, with no code in it.

use std::ops;
use std::str::FromStr;

use shakedown_base::document::Document;
use shakedown_base::units::Quantity;
use shakedown_rig::Rig;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::SearchError;

/// The SI units that can be varied, each with the unit that is written and its size.
const UNITS: [(&str, &str, f64); 2] =
    [("m", "mm", 1e-3), ("rad", "deg", std::f64::consts::PI / 180.0)];

/// A key and its bounds as someone writes them: `leg.*.link=1 m..1.6 m`.
#[derive(Debug, Clone, PartialEq)]
pub struct DimensionRange {
    key: String,
    bounds: [Quantity; 2],
}

impl FromStr for DimensionRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || "write KEY=LOW..HIGH, such as link_length=200mm..260mm".to_owned();
        let (key, bounds) = text.split_once('=').ok_or_else(form)?;
        let (low, high) = bounds.split_once("..").ok_or_else(form)?;
        let [low, high] = [low, high].map(|end| end.parse::<Quantity>().map_err(|e| e.to_string()));
        let key = key.trim().trim_start_matches("mechanism.").to_owned();
        Ok(Self { key, bounds: [low?, high?] })
    }
}

/// One length or angle that may vary.
#[derive(Debug, Clone, PartialEq)]
pub struct FreeDimension {
    /// Its dotted key under `[mechanism]`. Lists count from 1.
    pub key: String,
    /// Its SI unit.
    pub unit: &'static str,
    /// Its value in the file.
    pub present: f64,
    /// The lowest and highest values that it may take.
    pub bounds: [f64; 2],
    /// The unit that it is written in, and that unit's size.
    written: (&'static str, f64),
    place: ops::Range<usize>,
}

impl FreeDimension {
    /// The value `share` of the way from its lower bound to its upper.
    pub(super) fn at(&self, share: f64) -> f64 {
        self.bounds[0] + share * (self.bounds[1] - self.bounds[0])
    }

    /// To a hundredth of a millimetre or of a degree, which is finer than anyone can build.
    pub(super) fn rounded(&self, value: f64) -> f64 {
        (100.0 * value / self.written.1).round() / 100.0 * self.written.1
    }

    /// A value as a rig file would have it.
    pub fn written(&self, value: f64) -> String {
        format!("{} {}", (1e6 * value / self.written.1).round() / 1e6, self.written.0)
    }
}

/// The dimensions of one rig that may vary.
#[derive(Debug, Clone)]
pub struct FreeDimensions {
    pub(super) rig: Rig,
    list: Vec<FreeDimension>,
}

impl FreeDimensions {
    /// Finds each of `ranges` in the rig's file. A `*` in a key stands for every item of a list.
    pub fn of(rig: &Rig, ranges: &[DimensionRange]) -> Result<Self, SearchError> {
        let root = DeTable::parse(rig.document.text()).map_err(SearchError::new)?;
        let root = DeValue::Table(root.into_inner());
        let mut known = Vec::new();
        root.get("mechanism").into_iter().for_each(|table| gather(table, "", &mut known));

        let mut list: Vec<FreeDimension> = Vec::new();
        for DimensionRange { key, bounds } in ranges {
            let before = list.len();
            for dimension in known.iter().filter(|dimension| matches(key, &dimension.key)) {
                if list.iter().any(|listed| listed.key == dimension.key) {
                    let key = &dimension.key;
                    return Err(SearchError(format!("`{key}` is given two ranges: keep one")));
                }
                let bounds = match bounds.each_ref().map(|end| end.value_in(dimension.unit)) {
                    [Some(low), Some(high)] if low < high => [low, high],
                    _ => {
                        return Err(SearchError(format!(
                            "`{key}` needs a lower and then a higher bound, each with a unit such as {}",
                            dimension.written.0
                        )));
                    }
                };
                list.push(FreeDimension { bounds, ..dimension.clone() });
            }
            if list.len() == before {
                let keys: Vec<_> = known.iter().map(|dimension| dimension.key.as_str()).collect();
                return Err(SearchError(format!(
                    "the mechanism has no length or angle `{key}`: use one of {}",
                    keys.join(", ")
                )));
            }
        }
        Ok(Self { rig: rig.clone(), list })
    }

    /// The dimensions, in the order of any list of values.
    pub fn list(&self) -> &[FreeDimension] {
        &self.list
    }

    /// The rig's file with these values.
    pub(super) fn file(&self, values: &[f64]) -> Document {
        let edit = |(at, &value): (&FreeDimension, _)| {
            (at.place.clone(), format!("\"{}\"", at.written(value)))
        };
        edited(&self.rig.document, self.list.iter().zip(values).map(edit).collect())
    }
}

/// A file with new text for the values at some pairs of table and key.
pub(super) fn with_values(file: &Document, values: Vec<([&str; 2], String)>) -> Document {
    let Ok(root) = DeTable::parse(file.text()) else { return file.clone() };
    let edit = |([table, key], new): ([&str; 2], String)| {
        Some((root.get_ref().get(table)?.get_ref().get(key)?.span(), new))
    };
    edited(file, values.into_iter().filter_map(edit).collect())
}

fn edited(file: &Document, mut edits: Vec<(ops::Range<usize>, String)>) -> Document {
    edits.sort_by_key(|edit| edit.0.start);
    let mut text = file.text().to_owned();
    edits.into_iter().rev().for_each(|(place, new)| text.replace_range(place, &new));
    Document::from_text(file.name(), text)
}

/// Adds every length and angle at or under `node`.
fn gather(node: &Spanned<DeValue>, key: &str, found: &mut Vec<FreeDimension>) {
    let under = |part: &dyn std::fmt::Display| format!("{key}.{part}").trim_matches('.').to_owned();
    match node.get_ref() {
        DeValue::Table(table) => {
            table.iter().for_each(|(name, child)| gather(child, &under(name.get_ref()), found));
        }
        DeValue::Array(items) => {
            (1..).zip(items.iter()).for_each(|(n, item)| gather(item, &under(&n), found));
        }
        DeValue::String(text) => found.extend(UNITS.iter().find_map(|&(unit, written, size)| {
            let present = text.parse::<Quantity>().ok()?.value_in(unit)?;
            let (key, written, place) = (key.to_owned(), (written, size), node.span());
            Some(FreeDimension { key, unit, present, bounds: [present; 2], written, place })
        })),
        _ => {}
    }
}

fn matches(pattern: &str, key: &str) -> bool {
    let (patterns, parts) = (pattern.split('.'), key.split('.'));
    patterns.clone().count() == parts.clone().count()
        && patterns.zip(parts).all(|(pattern, part)| pattern == "*" || pattern == part)
}
