//! The work behind the Review page: listing, reading, analysing, comparing and exporting files.

pub(super) mod analysis;
pub(super) mod catalogue;
pub(super) mod comparison;
pub(super) mod export;
pub(super) mod reading;
pub(super) mod samples;

use shakedown_recordings::DataSource;

use super::format;

/// The options of the command line for reading a file, each with the field that sets it.
const READING_FIELDS: [(&str, &str); 8] = [
    ("rate", "Rate"),
    ("unit", "Unit"),
    ("time", "Time"),
    ("time-unit", "Time unit"),
    ("decimal", "Decimal"),
    ("encoding", "Encoding"),
    ("sheet", "Sheet or table"),
    ("table", "Sheet or table"),
];

/// A message of the library's, for a view that has these `fields`, each after the option that it
/// sets. Advice about any other option is left out.
pub(super) fn in_fields(message: impl ToString, fields: &[(&str, &str)]) -> String {
    let field_for = |option: &str| {
        fields.iter().find(|field| field.0 == option).map(|field| format!("“{}”", field.1))
    };
    format::without_options(&message.to_string(), field_for)
}

/// The fields for reading a file, which only another program's file has.
pub(super) fn reading_fields(
    source: Option<DataSource>,
) -> &'static [(&'static str, &'static str)] {
    if source.is_none_or(|source| source == DataSource::Imported) { &READING_FIELDS } else { &[] }
}
