//! The files of a test, with any keys that are set from outside them.

use shakedown_base::document::{Document, KeySetting};
use shakedown_profiles::PROFILES;
use shakedown_rig::{RIGS, SPECIMENS};

use crate::{Error, TestPlan};

/// A profile, and the specimen and the rig that are chosen for it.
#[derive(Debug, Clone)]
pub struct TestFiles {
    pub(crate) profile: Document,
    /// `None` for the one that the profile names.
    pub(crate) rig: Option<Document>,
    pub(crate) specimen: Option<Document>,
    /// The keys that have been set.
    settings: Vec<KeySetting>,
}

impl TestFiles {
    pub(crate) fn new(
        profile: Document,
        rig: Option<Document>,
        specimen: Option<Document>,
    ) -> Self {
        Self { profile, rig, specimen, settings: Vec::new() }
    }

    /// Reads the files, each given by path or by the name of a built-in.
    pub fn open(profile: &str, rig: Option<&str>, specimen: Option<&str>) -> Result<Self, Error> {
        let open = |name: Option<&str>, library| name.map(|it| Document::open(it, library));
        let profile = Document::open(profile, PROFILES)?;
        Ok(Self::new(profile, open(rig, RIGS).transpose()?, open(specimen, SPECIMENS).transpose()?))
    }

    /// The same files with these keys set. A key that begins with `specimen.` is the specimen's.
    ///
    /// Nothing that would change a safety limit can be set.
    pub fn with(mut self, settings: &[KeySetting]) -> Result<Self, Error> {
        for setting in settings {
            let refused =
                |why: &str| Error::refused(format!("{} cannot be set: {why}", setting.key));
            let (table, key) = setting.key.split_once('.').unwrap_or((&setting.key, ""));
            match (table, &self.specimen) {
                ("rig", _) => {
                    return Err(refused(
                        "the rig file holds the safety limits, so it is used only as it is saved",
                    ));
                }
                ("specimen", _) if key.is_empty() => {
                    return Err(refused("name one of the specimen's keys, such as specimen.mass"));
                }
                ("specimen", None) => return Err(refused("no specimen is given")),
                ("specimen", _) if key == "person" && setting.value != "true" => {
                    return Err(refused("that would lift the limits for a person"));
                }
                ("kind" | "step", _) if self.could_remove_person(key) => {
                    return Err(refused(
                        "that could lift the limits for a person in this sequence",
                    ));
                }
                ("specimen", Some(file)) => {
                    self.specimen = Some(KeySetting::new(key, &setting.value)?.apply(file)?);
                }
                _ => self.profile = setting.apply(&self.profile)?,
            }
            self.settings.push(setting.clone());
        }
        Ok(self)
    }

    /// Whether this is a sequence that a person may take part in, and a new value for the key `inner`
    /// of its steps could change what is on the platform.
    fn could_remove_person(&self, inner: &str) -> bool {
        let has_person = |plan: TestPlan| plan.trials().any(|run| run.setup.specimen.person);
        self.is_sequence()
            && !(inner.ends_with(".repeat") || inner.ends_with(".prompt"))
            && self.plan().map_or(true, has_person)
    }

    pub(crate) fn is_sequence(&self) -> bool {
        self.profile.kind().as_deref() == Some("sequence")
    }

    /// Checks the files, and joins them up.
    pub fn plan(&self) -> Result<TestPlan, Error> {
        let Self { profile, rig, specimen, .. } = self.clone();
        TestPlan::from_documents(profile, rig, specimen).map_err(|cause| self.explain(cause))
    }

    /// Adds to an error that the line which it shows may not be in the saved file.
    pub(crate) fn explain(&self, error: Error) -> Error {
        let settings: Vec<_> = self.settings.iter().map(KeySetting::to_string).collect();
        match settings.is_empty() {
            true => error,
            false => Error::new(error.exit, format!("{error}\n  (with {})", settings.join(", "))),
        }
    }
}
