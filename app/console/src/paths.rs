//! Paths as an operator reads and types them, with `~` for the home folder.

use std::path::{Path, PathBuf};

/// `recordings` among the user's documents or, failing that, in their home.
pub(super) fn default_folder() -> PathBuf {
    let home = std::env::home_dir().unwrap_or_default();
    let documents = home.join("Documents");
    if documents.is_dir() { documents } else { home }.join("recordings")
}

/// The path for a report in the folder of a study or a campaign, which is named after the time.
pub(super) fn new_report_in(folder: &Path) -> PathBuf {
    folder.join(format!("report-{}.pdf", jiff::Zoned::now().strftime("%Y%m%d-%H%M%S")))
}

pub(super) fn shown(path: &Path) -> String {
    match std::env::home_dir().and_then(|home| path.strip_prefix(home).ok()) {
        Some(inside) => Path::new("~").join(inside).display().to_string(),
        None => path.display().to_string(),
    }
}

pub(super) fn typed(text: &str) -> PathBuf {
    shakedown_base::document::with_home(Path::new(text.trim()))
}

/// A path or a built-in's name, in a form that means the same from any working folder.
pub(super) fn anchored(reference: &str) -> String {
    let path = typed(reference);
    match std::path::absolute(&path) {
        Ok(whole) if path.is_file() => shown(&whole),
        _ => reference.to_owned(),
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
