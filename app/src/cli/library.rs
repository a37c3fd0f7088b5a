//! `shakedown list` and `shakedown init`: the built-in files, named or written out for editing.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};
use shakedown_base::document::{Document, Library};
use shakedown_profiles::PROFILES;
use shakedown_rig::bus::DEVICE_PROFILES;
use shakedown_rig::{RIGS, SPECIMENS};
use shakedown_sea::FLOATERS;

use super::print;
use crate::{Error, Exit};

const SHELVES: [(&str, Library); 5] = [
    ("profiles", PROFILES),
    ("specimens", SPECIMENS),
    ("floaters", FLOATERS),
    ("rigs", RIGS),
    ("devices", DEVICE_PROFILES),
];

#[derive(Deserialize)]
struct Label {
    name: String,
}

/// Each built-in's name on the command line, and what it calls itself.
fn labels(library: Library) -> Result<Vec<(&'static str, String)>, Error> {
    let named = library.iter().filter_map(|&(file, text)| {
        Some((file.strip_suffix(".toml")?, Document::from_text(file, text)))
    });
    named.map(|(name, document)| Ok((name, document.parse::<Label>()?.name))).collect()
}

pub(super) fn list(json: bool) -> Result<Exit, Error> {
    let (mut object, mut text) = (serde_json::Map::new(), Vec::new());
    for (shelf, library) in SHELVES {
        let labels = labels(library)?;
        object.insert(
            shelf.to_owned(),
            labels.iter().map(|(name, title)| json!({ "name": name, "title": title })).collect(),
        );
        text.push(format!("{shelf}:"));
        text.extend(labels.iter().map(|(name, title)| format!("  {name:<20}{title}")));
    }
    print(if json { Value::Object(object).to_string() } else { text.join("\n") });
    Ok(Exit::Done)
}

#[derive(Debug, clap::Args)]
pub(super) struct InitArgs {
    /// The folder to write to
    dir: PathBuf,
}

/// Writes nothing unless it can write all: an edited file is never replaced.
pub(super) fn init(args: &InitArgs, json: bool) -> Result<Exit, Error> {
    let shelved = |(shelf, library): (&'static str, Library)| {
        library.iter().map(move |&(file, text)| (args.dir.join(shelf).join(file), text))
    };
    let files: Vec<(PathBuf, &str)> = SHELVES.into_iter().flat_map(shelved).collect();
    if let Some((taken, _)) = files.iter().find(|file| file.0.symlink_metadata().is_ok()) {
        return Err(Error::refused(format!(
            "{} already exists and is never overwritten: choose another folder",
            taken.display()
        )));
    }
    for (path, text) in &files {
        write_new(path, text)
            .map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))?;
    }
    let paths = files.iter().map(|file| file.0.to_string_lossy());
    print(match json {
        true => json!({ "files": Value::from_iter(paths) }).to_string(),
        false => format!("Wrote {} files under {}.", files.len(), args.dir.display()),
    });
    Ok(Exit::Done)
}

fn write_new(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    std::fs::File::create_new(path)?.write_all(text.as_bytes())
}
