//! A model's identified loads, as recordings keep them for later tests.

use std::path::Path;

use shakedown_base::document::Document;
use shakedown_rig::LoadModel;

use crate::Error;

/// Their name under `/results` where they were found, and under `/setup` where they were used.
pub(super) const LOADS: &str = "loads";

/// The loads that the recording at `path` found or used.
pub fn read_loads(path: &Path) -> Result<LoadModel, Error> {
    let recording = shakedown_recordings::safe_open(path, &Default::default())?;
    let mut texts = recording.results()?.texts.into_iter().chain(recording.setup()?);
    let absent = || {
        Error::refused(format!(
            "{} holds no identified loads: give a recording of `identification`",
            path.display()
        ))
    };
    let (_, text) = texts.find(|text| text.0 == LOADS).ok_or_else(absent)?;
    Ok(LoadModel::from_document(&Document::from_text(path.display().to_string(), text))?)
}
