//! The work behind the Review page: listing, reading, analysing, comparing and exporting files.

pub(super) mod analysis;
pub(super) mod catalogue;
pub(super) mod comparison;
pub(super) mod export;
pub(super) mod reading;
pub(super) mod samples;

use super::format;

/// A message of the library's, with each option that it names turned into the field of that name.
pub(super) fn in_fields(message: impl ToString) -> String {
    let message = message.to_string().replace("--rate HZ", "--rate");
    let field = |word: &str| match word.strip_prefix("--") {
        Some(option) if option.starts_with(char::is_alphabetic) => {
            format::sentence(&option.replace('-', " "))
        }
        _ => word.to_owned(),
    };
    message.split(' ').map(field).collect::<Vec<_>>().join(" ")
}
