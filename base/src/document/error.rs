//! What is wrong with a file, where, and how to mend it.

use std::fmt;
use std::ops::Range;

use super::Document;

/// Longer lines are cut when they are quoted.
const EXCERPT_CHARS: usize = 160;

/// A fault in a file that someone wrote.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DocumentError {
    file: String,
    /// The line's number and text.
    place: Option<(usize, String)>,
    message: String,
}

impl DocumentError {
    /// The file at fault, as [`Document::name`] gives it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// What is wrong and how to mend it, without the file and the line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.0)
    }

    pub(super) fn in_file(file: &str, message: String) -> Self {
        Self { file: file.to_owned(), place: None, message }
    }

    pub(super) fn on_line(document: &Document, line: usize, message: String) -> Self {
        let text = document.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
        let excerpt = text.trim_end().chars().take(EXCERPT_CHARS).collect();
        Self { file: document.name.clone(), place: Some((line, excerpt)), message }
    }

    /// An error at a span of bytes. The empty span at zero stands for the whole file.
    pub(super) fn at(document: &Document, span: Option<Range<usize>>, message: String) -> Self {
        match span.filter(|span| span.end > 0) {
            Some(span) => {
                let before = document.text.bytes().take(span.start);
                Self::on_line(document, 1 + before.filter(|&b| b == b'\n').count(), message)
            }
            None => Self::in_file(&document.name, message),
        }
    }

    pub(super) fn from_syntax(document: &Document, cause: &toml::de::Error) -> Self {
        let mut error = Self::at(document, cause.span(), cause.message().trim().to_owned());
        let value = error.place.as_ref().and_then(|place| place.1.split_once('='));
        if cause.message().contains("duplicate") {
            error.message += ": keep one of the two";
        } else if value.is_some_and(|(_, value)| !value.contains('"')) {
            error.message += ": put a text or a quantity in straight quotes, as in \"10 min\"";
        }
        error
    }

    /// Rewords serde's messages. `others` are keys that are valid here but read elsewhere.
    pub(super) fn from_toml(document: &Document, cause: &toml::de::Error, others: &[&str]) -> Self {
        let original = cause.message().trim();
        let quoted: Vec<&str> = original.split('`').skip(1).step_by(2).collect();
        let message = match quoted.split_first() {
            Some((key, known)) if original.starts_with("unknown field") => {
                let fix = suggestion(key, &[known, others].concat())
                    .unwrap_or_else(|| format!(": remove it, or use one of {}", known.join(", ")));
                format!("unknown key `{key}`{fix}")
            }
            Some((word, known)) if original.starts_with("unknown variant") => {
                let fix = suggestion(word, known)
                    .unwrap_or_else(|| format!(": use one of {}", known.join(", ")));
                format!("`{word}` is not known here{fix}")
            }
            Some((key, _)) if original.starts_with("missing field") => {
                format!("the key `{key}` is missing: add it")
            }
            _ => original.to_owned(),
        };
        Self::at(document, cause.span(), message)
    }
}

/// The words "did you mean" with the known word nearest to `written`, if one is near enough.
pub(super) fn suggestion(written: &str, known: &[&str]) -> Option<String> {
    let written = written.to_lowercase();
    known
        .iter()
        .map(|word| (strsim::damerau_levenshtein(&written, word), word))
        .filter(|(distance, word)| *distance <= word.len() / 3)
        .min()
        .map(|(_, word)| format!(": did you mean `{word}`?"))
}

impl fmt::Display for DocumentError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { file, place, message } = self;
        match place {
            Some((line, text)) => write!(f, "{file}:{line}: {message}\n  {line} | {text}"),
            None => write!(f, "{file}: {message}"),
        }
    }
}

impl std::error::Error for DocumentError {}
