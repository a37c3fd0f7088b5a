//! Edits that have not been saved. They are checked and run as they stand, and outlast a restart.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use shakedown_base::document::Document;

use crate::Error;
use crate::files::FileRole;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Draft {
    role: FileRole,
    /// The file's path, or the built-in's file name.
    file: String,
    text: String,
    /// The file's text when the editing began.
    original: String,
}

/// Each is kept under its file's name, so choosing another file and coming back loses nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct UnsavedEdits(Vec<Draft>);

impl UnsavedEdits {
    fn find(&self, role: FileRole, file: &Document) -> Option<&Draft> {
        self.0.iter().find(|draft| draft.role == role && draft.file == file.name())
    }

    /// `file` as it has been edited. A profile also gets the edits of the floater that it names.
    pub(super) fn amend(&self, role: FileRole, file: Document) -> Document {
        let file = self.find(role, &file).map(|draft| file.with_text(&draft.text)).unwrap_or(file);
        let floaters = self.0.iter().filter(|draft| draft.role == FileRole::Floater);
        let floaters = floaters.filter(|_| role == FileRole::Profile);
        file.with_edited_references(floaters.map(|it| (it.file.clone(), it.text.clone())).collect())
    }

    /// Only the edits of profiles.
    pub(super) fn of_profiles(&self) -> Self {
        Self(self.0.iter().filter(|draft| draft.role == FileRole::Profile).cloned().collect())
    }

    pub(super) fn has(&self, role: FileRole, file: &Document) -> bool {
        self.find(role, file).is_some()
    }

    /// Whether another program has changed the `saved` file since the editing began.
    pub(super) fn is_outdated(&self, role: FileRole, saved: &Document) -> bool {
        self.find(role, saved).is_some_and(|draft| draft.original != saved.text())
    }

    /// The role and the name of each file that has been edited.
    pub(super) fn files(&self) -> impl Iterator<Item = (FileRole, &str)> {
        self.0.iter().map(|draft| (draft.role, &*draft.file))
    }

    /// Keeps `text` in place of the `saved` file.
    pub(super) fn keep(&mut self, role: FileRole, saved: &Document, text: String) {
        let original = self.find(role, saved).map_or(saved.text(), |it| &it.original).to_owned();
        self.discard(role, saved);
        if text != saved.text() {
            self.0.push(Draft { role, file: saved.name().to_owned(), text, original });
        }
    }

    pub(super) fn discard(&mut self, role: FileRole, file: &Document) {
        self.0.retain(|draft| draft.role != role || draft.file != file.name());
    }
}

/// Writes a file whole or not at all. One that exists is kept unless `replace` says otherwise.
pub(super) fn save(path: &Path, text: &str, replace: bool) -> Result<(), Error> {
    let write = || -> std::io::Result<()> {
        let path = std::path::absolute(path)?;
        // A link is followed, so that it still leads to the saved file.
        let path = path.canonicalize().unwrap_or(path);
        let folder = path.parent().unwrap_or(&path);
        std::fs::create_dir_all(folder)?;
        let usual = std::fs::Permissions::from_mode(0o666);
        let permissions = path.metadata().map_or(usual, |old| old.permissions());
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        if replace { file.persist(&path) } else { file.persist_noclobber(&path) }?;
        Ok(())
    };
    write().map_err(|cause| Error::failed(format!("{} was not saved: {cause}", path.display())))
}
