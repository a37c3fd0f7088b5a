//! The files that the operator can choose: built-in ones, recent ones, and those in their folders.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use shakedown_base::document::{Document, Library};
use shakedown_engine::PlanFile;
use shakedown_profiles::PROFILES;
use shakedown_rig::{Dof, RIGS, SPECIMENS};
use shakedown_sea::FLOATERS;

use crate::forms::TomlTree;
use crate::paths;

/// This many recent files of each role are remembered.
const MAX_RECENT: usize = 8;
/// A folder's TOML files beyond this many are not read for a menu.
const MAX_LISTED: usize = 200;

/// What a file describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FileRole {
    Profile,
    Specimen,
    Rig,
    Floater,
}

impl From<PlanFile> for FileRole {
    fn from(part: PlanFile) -> Self {
        match part {
            PlanFile::Profile => Self::Profile,
            PlanFile::Specimen => Self::Specimen,
            PlanFile::Rig => Self::Rig,
        }
    }
}

impl FileRole {
    pub(crate) const ALL: [Self; 4] = [Self::Profile, Self::Specimen, Self::Rig, Self::Floater];

    /// Its name, which is also the key with which another file refers to it.
    pub(crate) const fn name(self) -> &'static str {
        ["profile", "specimen", "rig", "floater"][self as usize]
    }

    /// The built-in files.
    pub(crate) const fn library(self) -> Library {
        [PROFILES, SPECIMENS, RIGS, FLOATERS][self as usize]
    }

    /// The role that a file's keys suggest.
    pub(crate) fn of(file: &Document) -> Option<Self> {
        let marks = [
            ("kind", Self::Profile),
            ("mechanism", Self::Rig),
            ("hydrodynamics", Self::Floater),
            ("mass", Self::Specimen),
        ];
        marks.into_iter().find(|mark| file.has(mark.0)).map(|mark| mark.1)
    }
}

/// What a rig is like, as far as that decides which files suit it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MachineType {
    mechanism: String,
    is_in_tunnel: bool,
    /// The names of the coordinates that it moves in.
    coordinates: Vec<String>,
}

impl MachineType {
    pub(crate) fn of_rig(rig: &Document) -> Option<Self> {
        let tree = TomlTree::of(rig.text())?;
        let mut coordinates = tree.keys("workspace");
        coordinates.sort();
        Some(Self {
            mechanism: tree.text("mechanism.kind"),
            is_in_tunnel: tree.has("tunnel"),
            coordinates,
        })
    }

    pub(crate) fn moves_in(&self, dof: Dof) -> bool {
        self.coordinates.iter().any(|name| name == dof.name())
    }

    pub(crate) fn of_profile(profile: &Document) -> Option<Self> {
        Self::of_rig(&named_by(profile, FileRole::Rig).ok()?)
    }
}

/// The rig or the floater that a profile names.
pub(crate) fn named_by(profile: &Document, role: FileRole) -> Result<Document, crate::Error> {
    let named = TomlTree::of(profile.text()).map(|tree| tree.text(role.name())).unwrap_or_default();
    let reference = if named.is_empty() && role == FileRole::Rig { "shaker" } else { &named };
    if role == FileRole::Floater && reference.to_lowercase().ends_with(".fst") {
        return Err(crate::Error::refused(format!(
            "This floater is an OpenFAST deck, which has no form. To edit it, write it as a \
             floater file with the command “shakedown floater {reference} --out floater.toml”."
        )));
    }
    Ok(profile.open_beside(reference, role.library())?)
}

/// One line of a menu of files.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct KnownFile {
    pub role: FileRole,
    /// A path or the name of a built-in, as it is typed.
    pub reference: String,
    pub title: String,
    /// For a rig, what it is. For a profile, what it is meant for.
    pub machine: Option<MachineType>,
    /// Whether a specimen is a model for the wind tunnel.
    is_aerodynamic: bool,
}

impl KnownFile {
    pub(crate) fn of(role: FileRole, file: &Document) -> Self {
        let reference = match file.is_on_disk() {
            true => paths::shown(&std::path::absolute(file.name()).unwrap_or_default()),
            false => file.name().trim_end_matches(".toml").to_owned(),
        };
        let machine = match role {
            FileRole::Rig => MachineType::of_rig(file),
            FileRole::Profile => MachineType::of_profile(file),
            _ => None,
        };
        let is_aerodynamic = file.has("rotor") || file.has("aerodynamics");
        Self { role, reference, title: file.title().unwrap_or_default(), machine, is_aerodynamic }
    }

    /// Whether it can be used on a rig like this. Any rig can take the place of another.
    pub(crate) fn suits(&self, machine: Option<&MachineType>) -> bool {
        machine.is_none_or(|machine| match self.role {
            FileRole::Profile => self.machine.as_ref().is_none_or(|own| own == machine),
            FileRole::Specimen => self.is_aerodynamic == machine.is_in_tunnel,
            FileRole::Rig | FileRole::Floater => true,
        })
    }
}

pub(crate) fn built_in_files(role: FileRole) -> &'static [KnownFile] {
    static FILES: std::sync::LazyLock<[Vec<KnownFile>; 4]> = std::sync::LazyLock::new(|| {
        FileRole::ALL.map(|role| {
            let files = role.library().iter().filter(|file| file.0.ends_with(".toml"));
            files
                .map(|&(name, text)| KnownFile::of(role, &Document::from_text(name, text)))
                .collect()
        })
    });
    &FILES[role as usize]
}

/// Puts `file` first among the `recent` ones.
pub(crate) fn remember(recent: &mut Vec<KnownFile>, file: &KnownFile) {
    if recent.iter().find(|known| known.role == file.role) == Some(file) {
        return;
    }
    let mut kept = 1;
    recent.retain(|known| {
        let is_rival = known.role == file.role;
        kept += usize::from(is_rival && known.reference != file.reference);
        !is_rival || (known.reference != file.reference && kept <= MAX_RECENT)
    });
    recent.insert(0, file.clone());
}

/// The `recent` files that still exist, and then the others in their folders and in `folder`.
pub(crate) fn own_files(recent: &[KnownFile], folder: &Path) -> Vec<KnownFile> {
    let mut paths: Vec<PathBuf> = recent.iter().map(|file| paths::typed(&file.reference)).collect();
    let beside = paths.iter().filter_map(|path| path.parent());
    let folders: std::collections::BTreeSet<_> =
        beside.chain([folder]).map(Path::to_owned).collect();
    for folder in folders {
        let found = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path());
        let is_new = |path: &PathBuf| {
            path.extension().is_some_and(|ending| ending == "toml") && !paths.contains(path)
        };
        let mut found: Vec<_> = found.filter(is_new).take(MAX_LISTED).collect();
        found.sort();
        paths.extend(found);
    }
    let files = paths.iter().filter(|path| path.is_file()).filter_map(|it| Document::read(it).ok());
    files.filter_map(|file| Some(KnownFile::of(FileRole::of(&file)?, &file))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_ins_for_another_rig_do_not_suit() {
        let named = |role, name: &str| {
            built_in_files(role).iter().find(|file| file.reference == name).unwrap()
        };
        for (rig, profile, specimen) in [("shaker", "random", "boot"), ("hexafloat", "sea", "boat")]
        {
            for other in ["shaker", "hexafloat"] {
                let machine = named(FileRole::Rig, other).machine.as_ref();
                assert_eq!(named(FileRole::Profile, profile).suits(machine), rig == other);
                assert_eq!(named(FileRole::Specimen, specimen).suits(machine), rig == other);
            }
        }
    }
}
