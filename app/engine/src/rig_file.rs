//! Saves a rig file that the program has corrected, without destroying anything.

use std::path::Path;

use shakedown_base::document::Document;
use shakedown_ethercat::BusSegment;
use shakedown_rig::Rig;

use crate::Error;
use crate::safe_write::draft_beside;

/// Refuses any file that exists, except the `original` itself if it is unchanged and the new values
/// are `measured` on the machine that it describes.
pub(crate) fn check_destination(
    original: &Document,
    measured: bool,
    path: &Path,
) -> Result<(), Error> {
    let real_path = |path: &Path| path.canonicalize().ok();
    let is_own_file =
        original.is_on_disk() && real_path(path) == real_path(Path::new(original.name()));
    let reason = match Document::read(path) {
        _ if !path.exists() => return Ok(()),
        _ if !is_own_file => "it exists",
        _ if !measured => "values found on the emulator may not replace those of a real machine",
        Ok(now) if now.text() == original.text() => return Ok(()),
        _ => "it has been changed since it was read",
    };
    Err(Error::refused(format!("cannot save as {}: {reason}. Choose a new name", path.display())))
}

/// Writes a rig file, but only if it can be read back from that place.
pub(crate) fn save(text: &str, path: &Path) -> Result<Rig, Error> {
    let failed = |cause| Error::failed(format!("cannot write {}: {cause}", path.display()));
    let draft = draft_beside(path, text.as_bytes()).map_err(failed)?;
    // Device profiles that the file names are looked for beside it.
    BusSegment::of(&Rig::from_document(Document::read(draft.path())?)?)?;
    draft.persist(path).map_err(|cause| failed(cause.error))?;
    Ok(Rig::from_document(Document::read(path)?)?)
}
