//! What each kind of test declares about its profiles, and the checks that their readers share.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use shakedown_base::document::{Document, DocumentError, Key};
use shakedown_base::written_table;

use crate::Test;

/// A value of the key `kind`.
pub(crate) struct TestKind {
    pub name: &'static str,
    /// The tables of keys that its profiles have at the top level, beside [`SharedKeys`].
    pub keys: &'static [&'static [Key]],
    pub read: fn(&Document) -> Result<Arc<dyn Test>, DocumentError>,
}

written_table! {
    partial pub(crate) struct SharedKeys {
        /// What the lab calls the test
        pub name: String as "Factory floor",
        /// The rig that the test is meant for: a file or a built-in name
        pub rig: Option<String> => otherwise("shaker"),
    }
}

written_table! {
    partial pub(crate) struct WindKeys {
        /// Run without wind, whatever the specimen says
        pub still_air: bool = false,
    }
}

/// The keys that any profile may have, and that a kind's own reader leaves out.
pub(crate) const SHARED_KEYS: &[&str] = &["name", "kind", "rig", "still_air"];

/// Reads the keys of a profile that belong to its kind.
pub(crate) fn own_keys<T: DeserializeOwned>(document: &Document) -> Result<T, DocumentError> {
    document.section("", SHARED_KEYS)
}

/// No test, stage or pause is longer than this.
const MAX_DURATION_S: f64 = 30.0 * 86_400.0;

/// Refuses a duration that can only be a slip of the unit.
pub(crate) fn ensure_duration(
    document: &Document,
    key: &str,
    duration_s: f64,
) -> Result<(), DocumentError> {
    document.ensure(
        (0.0..=MAX_DURATION_S).contains(&duration_s),
        key,
        "write a time from zero to 30 days",
    )
}

pub(crate) fn ensure_count(
    document: &Document,
    key: &str,
    count: usize,
) -> Result<(), DocumentError> {
    document.ensure((1..=1_000_000).contains(&count), key, "write a count from 1 to 1000000")
}

/// Refuses a profile that moves nothing.
pub(crate) fn ensure_axes<T>(document: &Document, axes: &[T]) -> Result<(), DocumentError> {
    document.ensure(!axes.is_empty(), "axis", "no axis is driven: add a table such as [axis.z]")
}
