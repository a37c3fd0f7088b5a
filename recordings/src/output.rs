//! New files, which never replace another and leave nothing behind if they cannot be finished.

use std::fs::{self, File, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::RecordingError;
use crate::error::WithPath;
use crate::space::{DiskSpace, folder_of, sync_folder_of};

/// A file that gets its name only once it is whole. Dropping it unfinished leaves nothing behind.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    draft: NamedTempFile,
}

impl OutputFile {
    /// Starts a file at `path`, which must not exist.
    pub fn create(path: &Path) -> Result<Self, RecordingError> {
        if path.symlink_metadata().is_ok() {
            return Err(RecordingError::Exists(path.to_owned()));
        }
        let unsuitable = |problem| RecordingError::Unsuitable { path: path.to_owned(), problem };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".shakedown-").permissions(Permissions::from_mode(0o666));
        let draft = builder.tempfile_in(folder_of(path)).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => unsuitable("its folder does not exist: create it first".into()),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                RecordingError::Full(path.to_owned())
            }
            kind => unsuitable(format!("{kind}: choose another place")),
        })?;
        Ok(Self { path: path.to_owned(), draft })
    }

    /// Refuses at once what would not fit on the disk.
    pub fn ensure_room(&self, bytes: u64) -> Result<(), RecordingError> {
        let fits = bytes <= DiskSpace::at(&self.path).writing(&self.path)?.for_file_of(0);
        fits.then_some(()).ok_or_else(|| RecordingError::Full(self.path.clone()))
    }

    /// What to write to.
    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    pub(crate) fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Syncs the file and gives it its name, which is returned.
    pub fn finish(self) -> Result<PathBuf, RecordingError> {
        let Self { path, draft } = self;
        draft.as_file().sync_all().writing(&path)?;
        match draft.persist_noclobber(&path) {
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                return Err(RecordingError::Exists(path));
            }
            outcome => outcome.writing(&path)?,
        };
        sync_folder_of(&path).writing(&path)?;
        Ok(path)
    }
}

/// A file that did not exist before, and is deleted again unless it is kept.
pub(crate) struct NewFile(Option<PathBuf>);

impl NewFile {
    pub(crate) fn create(path: &Path) -> Result<(File, Self), RecordingError> {
        let refused = |problem| RecordingError::Refused { path: path.to_owned(), problem };
        let file = File::create_new(path).map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => RecordingError::Exists(path.to_owned()),
            ErrorKind::NotFound => refused("its folder does not exist: create it first".into()),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                RecordingError::Full(path.to_owned())
            }
            _ => refused(format!("{cause}: choose another place")),
        })?;
        Ok((file, Self(Some(path.to_owned()))))
    }

    pub(crate) fn keep(mut self) {
        self.0 = None;
    }
}

impl Drop for NewFile {
    fn drop(&mut self) {
        if let Some(path) = &self.0 {
            // The error that led here is the one to report.
            let _ = fs::remove_file(path);
        }
    }
}
