//! Edits that have not been saved. They are rehearsed and run as they stand.

use std::collections::BTreeMap;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use shakedown_base::document::Document;
use shakedown_engine::PlanFile;

use crate::Error;

/// Each is kept under its file's name, so choosing another file and coming back loses nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct UnsavedEdits(BTreeMap<(PlanFile, String), String>);

impl UnsavedEdits {
    /// `file` as it has been edited.
    pub(super) fn amend(&self, part: PlanFile, file: Document) -> Document {
        let draft = self.0.get(&(part, file.name().to_owned()));
        draft.map(|text| file.with_text(text)).unwrap_or(file)
    }

    pub(super) fn has(&self, part: PlanFile, file: &Document) -> bool {
        self.0.contains_key(&(part, file.name().to_owned()))
    }

    pub(super) fn keep(&mut self, part: PlanFile, file: &Document, text: String) {
        self.0.insert((part, file.name().to_owned()), text);
    }

    pub(super) fn discard(&mut self, part: PlanFile, file: &Document) {
        self.0.remove(&(part, file.name().to_owned()));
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
