//! Everything that the command line prints passes through here.
//!
//! Names and notes come from files, which may hold terminal escape sequences. They are shown as text.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

/// Whether standard output has been written to. With `--json` it may hold only one object.
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// `text` with each character that could steer a terminal written as `\u001b`, which is also valid
/// inside a JSON string.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        reorders_text || (c.is_control() && c != '\n' && c != '\t')
    };
    if !text.contains(steers) {
        return text.into();
    }
    let shown = |c| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    text.chars().map(shown).collect()
}

/// Writes to standard output, and adds no line end.
pub(super) fn write(text: &str) -> io::Result<()> {
    HAS_PRINTED.store(true, Ordering::Relaxed);
    let mut out = io::stdout().lock();
    out.write_all(printable(text).as_bytes()).and_then(|()| out.flush())
}

/// Prints a result. A closed pipe is the reader's choice, and no failure.
pub(super) fn print(text: impl Display) {
    let _ = write(&format!("{text}\n"));
}

/// Prints a result as one JSON object if `json` is set, and otherwise as `text`. In the object, a
/// number that is not finite becomes null.
pub(super) fn print_either(json: bool, object: &impl Serialize, text: impl Display) {
    if json { print(serde_json::to_value(object).unwrap_or_default()) } else { print(text) }
}

/// Prints progress, a warning or an error. The terminal may have gone, and the rig must still stop.
pub(super) fn print_aside(text: impl Display) {
    let _ = writeln!(io::stderr(), "{}", printable(&text.to_string()));
}

/// Prints the JSON object of a refusal or a failure, unless the command has printed its own.
pub(super) fn print_json_error(message: impl Display) {
    if !HAS_PRINTED.load(Ordering::Relaxed) {
        print_either(true, &WithError::new((), Some(message)), "");
    }
}

/// A command's JSON object, with the key `error` if it was refused or has failed.
#[derive(Serialize)]
pub(super) struct WithError<T> {
    #[serde(flatten)]
    object: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl<T> WithError<T> {
    pub(super) fn new(object: T, message: Option<impl Display>) -> Self {
        Self { object, error: message.map(|message| message.to_string()) }
    }
}
