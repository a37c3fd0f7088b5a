//! Replaces a small file in one step, so that a kill or a power cut leaves the old or the new one.

use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

/// A file with these contents that is on the disk beside `path`, under a name of its own.
pub(crate) fn draft_beside(path: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let usual = std::fs::Permissions::from_mode(0o666);
    let mut draft = tempfile::Builder::new().permissions(usual).tempfile_in(folder)?;
    draft.write_all(contents)?;
    draft.as_file().sync_all().map(|()| draft)
}

pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    draft_beside(path, contents)?.persist(path).map(drop).map_err(|failure| failure.error)
}
