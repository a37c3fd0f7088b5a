//! Files that people write: read in any usual encoding, with errors that name file, line and fix.

mod edit;
mod error;
mod keys;
mod rows;
mod strict;
mod table;
mod text;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

pub use edit::with_value;
pub use error::DocumentError;
pub use keys::{Key, ValueShape, Written, key_name, parse_default};
pub use rows::{TextRow, delimited_rows, headed_rows, quoted_cells};
use strict::Strict;
pub use table::TextTable;
pub use text::decode;
pub use toml_edit::Value as TomlValue;

/// Built-in files, as file name and text.
pub type Library = &'static [(&'static str, &'static str)];

/// The text of a profile, specimen, rig or other input file, and where it came from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Document {
    name: String,
    text: String,
    /// What paths inside the file are relative to. Built-in files have none.
    folder: Option<PathBuf>,
    /// Unsaved texts of files that this one refers to, each after that file's name.
    edited: Vec<(String, String)>,
}

/// `path` with a leading `~` replaced by the user's home folder.
pub fn with_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(inside), Some(home)) => home.join(inside),
        _ => path.to_owned(),
    }
}

impl Document {
    /// A document that is not on disk. Errors call it `name`.
    pub fn from_text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), folder: None, edited: Vec::new() }
    }

    /// The same file as it would be with other contents.
    pub fn with_text(&self, text: impl Into<String>) -> Self {
        let (name, folder, edited) = (self.name.clone(), self.folder.clone(), self.edited.clone());
        Self { name, text: text.into(), folder, edited }
    }

    /// The same file, whose references lead to these unsaved texts instead of the files of those
    /// names.
    pub fn with_edited_references(self, edited: Vec<(String, String)>) -> Self {
        Self { edited, ..self }
    }

    /// The same text, with the paths in it taken from `folder`.
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Whether it was read from a file, rather than built in.
    pub fn is_on_disk(&self) -> bool {
        self.folder.is_some()
    }

    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, DocumentError> {
        let name = path.display().to_string();
        let text = text::read(path).map_err(|cause| DocumentError::in_file(&name, cause))?;
        Ok(Self { name, text, folder: path.parent().map(Path::to_owned), edited: Vec::new() })
    }

    /// Reads the file `reference`, or failing that takes the built-in of that name.
    pub fn open(reference: &str, library: Library) -> Result<Self, DocumentError> {
        Self::find(Some(Path::new("")), reference, library)
    }

    /// Opens a file that this one refers to: beside it, or failing that built in.
    pub fn open_beside(&self, reference: &str, library: Library) -> Result<Self, DocumentError> {
        let file = Self::find(self.folder.as_deref(), &reference.replace('\\', "/"), library)?;
        let edit = self.edited.iter().find(|edit| edit.0 == file.name);
        let file = edit.map(|edit| file.with_text(&edit.1)).unwrap_or(file);
        Ok(file.with_edited_references(self.edited.clone()))
    }

    /// The same for a `reference` that is written at `key`, where any error is then shown.
    pub fn open_at(
        &self,
        key: &str,
        reference: &str,
        library: Library,
    ) -> Result<Self, DocumentError> {
        self.open_beside(reference, library).map_err(|cause| self.error(key, cause.to_string()))
    }

    fn find(
        folder: Option<&Path>,
        reference: &str,
        library: Library,
    ) -> Result<Self, DocumentError> {
        let path = folder.unwrap_or(Path::new("")).join(with_home(Path::new(reference)));
        let stem = |file: &'static str| file.strip_suffix(".toml").unwrap_or(file);
        let built_in = library.iter().find(|(file, _)| stem(file) == reference);
        match built_in {
            Some(&(file, text)) if folder.is_none() || !path.is_file() => {
                Ok(Self::from_text(file, text))
            }
            _ if path.exists() || library.is_empty() => Self::read(&path),
            _ => {
                let names: Vec<_> =
                    library.iter().filter_map(|(file, _)| file.strip_suffix(".toml")).collect();
                let hint = error::suggestion(reference, &names).unwrap_or_default();
                let cause = format!("there is no such file{hint} (built in: {})", names.join(", "));
                Err(DocumentError::in_file(&path.display().to_string(), cause))
            }
        }
    }

    /// The path as the user gave it, or the built-in's file name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a profile, specimen, rig or other TOML file calls itself: its key `name`.
    pub fn title(&self) -> Result<String, DocumentError> {
        #[derive(serde::Deserialize)]
        struct Named {
            name: String,
        }
        self.parse().map(|Named { name }| name)
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses the whole document as TOML.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, DocumentError> {
        self.section("", &[])
    }

    /// Parses the table at the dotted `key`, leaving out the `others`, which another reader owns.
    pub fn section<T: DeserializeOwned>(
        &self,
        key: &str,
        others: &[&str],
    ) -> Result<T, DocumentError> {
        let root = self.tree()?;
        let (node, found) = descend(&root, key);
        if !found {
            return Err(self.error("", format!("the table [{key}] is missing: add it")));
        }
        let mut node = node.clone();
        if let DeValue::Table(table) = node.get_mut() {
            for &other in others {
                table.remove(other);
            }
        }
        T::deserialize(Strict(ValueDeserializer::from(node)))
            .map_err(|cause| DocumentError::from_toml(self, &cause, others))
    }

    /// Whether the dotted `key` is present.
    pub fn has(&self, key: &str) -> bool {
        self.tree().is_ok_and(|root| descend(&root, key).1)
    }

    /// An error at the dotted `key`, such as `axis.z.spectrum.2`, or at its nearest parent.
    pub fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        let span = self.tree().ok().map(|root| descend(&root, key).0.span());
        DocumentError::at(self, span, message.into())
    }

    /// An error in the file as a whole.
    pub fn error_in_file(&self, message: impl Into<String>) -> DocumentError {
        DocumentError::in_file(&self.name, message.into())
    }

    /// An error on a line, counted from 1.
    pub fn error_on_line(&self, line: usize, message: impl Into<String>) -> DocumentError {
        DocumentError::on_line(self, line, message.into())
    }

    /// Fails with `message` at `key` unless `holds`.
    pub fn ensure(
        &self,
        holds: bool,
        key: &str,
        message: impl Into<String>,
    ) -> Result<(), DocumentError> {
        if holds { Ok(()) } else { Err(self.error(key, message)) }
    }

    fn tree(&self) -> Result<Spanned<DeValue<'_>>, DocumentError> {
        let table = DeTable::parse(&self.text).map_err(|e| DocumentError::from_syntax(self, &e))?;
        Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }
}

/// The deepest node on the way to `key`, and whether it is `key` itself.
fn descend<'a, 'i>(root: &'a Spanned<DeValue<'i>>, key: &str) -> (&'a Spanned<DeValue<'i>>, bool) {
    let mut node = root;
    for part in key.split('.').filter(|part| !part.is_empty()) {
        let child = match part.parse::<usize>() {
            Ok(index) => node.get_ref().get(index),
            Err(_) => node.get_ref().get(part),
        };
        match child {
            Some(child) => node = child,
            None => return (node, false),
        }
    }
    (node, true)
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::units::{Positive, Time};

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Example {
        duration: Positive<Time>,
    }

    fn message(text: &str) -> String {
        let document = Document::from_text("a.toml", text);
        document.section::<Example>("", &["name"]).unwrap_err().to_string()
    }

    #[test]
    fn errors_name_file_line_and_fix() {
        for (line, fix) in [
            ("duratoin = \"1 s\"", "did you mean `duration`?"),
            ("nmae = \"x\"", "did you mean `name`?"),
            ("duration = 10", "such as \"10 s\""),
            ("duration = \"10 mm\"", "write a time"),
            ("duration = \"-1 s\"", "write a positive value"),
            ("duration = 10 min", "straight quotes"),
            ("duration = “10 min”", "straight quotes"),
        ] {
            let message = message(&format!("# A test\n{line}\n"));
            assert!(message.starts_with("a.toml:2: "), "{message}");
            assert!(message.contains(fix) && message.ends_with(line), "{message}");
        }
    }

    #[test]
    fn a_reference_may_start_at_the_home_folder() {
        let error = Document::from_text("a.toml", "").open_beside("~/absent.toml", &[]);
        let expected = std::env::home_dir().unwrap().join("absent.toml");
        assert_eq!(Path::new(error.unwrap_err().file()), expected);
    }

    #[test]
    fn a_dotted_key_finds_its_line() {
        let document = Document::from_text("a.toml", "[axis.z]\nlevel = [\n  1,\n  2,\n]\n");
        assert_eq!(document.error("axis.z.level.1", "wrong").line(), Some(4));
        assert_eq!(document.error("axis.z.absent", "wrong").line(), Some(1));
    }

    #[test]
    fn files_from_windows_editors_read_like_plain_ones() {
        let text = "# 5 m/s²\r\nduration = \"2 min\"\r\n";
        let little = || text.encode_utf16().flat_map(u16::to_le_bytes);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.toml");
        for bytes in [
            [&[0xEF, 0xBB, 0xBF], text.as_bytes()].concat(),
            [0xFF, 0xFE].into_iter().chain(little()).collect(),
            little().collect(),
            text.chars().map(|c| c as u8).collect(),
        ] {
            std::fs::write(&path, bytes).unwrap();
            let document = Document::read(&path).unwrap();
            assert_eq!(document.text(), text.replace('\r', ""));
            assert_eq!(document.parse::<Example>().unwrap().duration.si(), 120.0);
        }
    }
}
