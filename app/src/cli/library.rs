//! `shakedown list` and `shakedown init`: the built-in files, named or written out for editing.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use shakedown_base::document::{Document, Library};
use shakedown_ethercat::DEVICE_PROFILES;
use shakedown_profiles::{PROFILES, STUDIES};
use shakedown_rig::{RIGS, SPECIMENS};
use shakedown_sea::FLOATERS;

use super::print_either;
use super::reading::FilesJson;
use crate::{Error, Exit};

const LIBRARIES: [(&str, Library); 6] = [
    ("profiles", PROFILES),
    ("studies", STUDIES),
    ("specimens", SPECIMENS),
    ("floaters", FLOATERS),
    ("rigs", RIGS),
    ("devices", DEVICE_PROFILES),
];

#[derive(Serialize)]
struct BuiltInJson {
    /// Its name on the command line.
    name: &'static str,
    /// What it calls itself.
    title: String,
}

fn labels(library: Library) -> Result<Vec<BuiltInJson>, Error> {
    let named = library.iter().filter_map(|&(file, text)| {
        Some((file.strip_suffix(".toml")?, Document::from_text(file, text)))
    });
    named.map(|(name, document)| Ok(BuiltInJson { name, title: document.title()? })).collect()
}

pub(super) fn list(json: bool) -> Result<Exit, Error> {
    let (mut object, mut text) = (serde_json::Map::new(), Vec::new());
    for (folder, library) in LIBRARIES {
        let labels = labels(library)?;
        object.insert(folder.to_owned(), serde_json::to_value(&labels).map_err(Error::failed)?);
        text.push(format!("{folder}:"));
        text.extend(
            labels.iter().map(|BuiltInJson { name, title }| format!("  {name:<20}{title}")),
        );
    }
    print_either(json, &object, text.join("\n"));
    Ok(Exit::Done)
}

#[derive(Debug, clap::Args)]
pub(super) struct InitArgs {
    /// The folder to write to
    dir: PathBuf,
}

/// Writes nothing unless it can write all: an edited file is never replaced.
pub(super) fn init(args: &InitArgs, json: bool) -> Result<Exit, Error> {
    let in_folder = |(folder, library): (&'static str, Library)| {
        library.iter().map(move |&(file, text)| (args.dir.join(folder).join(file), text))
    };
    let schemas = super::schema::schema_files();
    let schemas = schemas.iter().map(|(path, text)| (args.dir.join(path), text.as_str()));
    let mut files: Vec<(PathBuf, &str)> = LIBRARIES.into_iter().flat_map(in_folder).collect();
    files.extend(schemas);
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
    let text = format!("Wrote {} files under {}.", files.len(), args.dir.display());
    print_either(json, &FilesJson::of(files.iter().map(|file| &file.0)), text);
    Ok(Exit::Done)
}

pub(super) fn write_new(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    std::fs::File::create_new(path)?.write_all(text.as_bytes())
}
