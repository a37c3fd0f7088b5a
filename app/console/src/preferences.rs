//! What the console remembers from one day to the next. It never keeps the network interface, so
//! it always opens on the emulator unless it is told otherwise.

use std::path::{Path, PathBuf};

use eframe::egui::{Context, Theme, ThemePreference};
use serde::{Deserialize, Serialize};

use super::background::LatestTask;
use super::drafts::{self, UnsavedEdits};
use super::files::KnownFile;
use super::setup::SetupChoices;
use super::units::DisplayUnits;
use crate::Error;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub operator: String,
    pub folder: String,
    /// The files that were chosen last.
    pub profile: Option<String>,
    pub specimen: Option<String>,
    pub rig: Option<String>,
    pub recent: Vec<KnownFile>,
    pub edits: UnsavedEdits,
    /// `None` follows the desktop.
    dark: Option<bool>,
    units: DisplayUnits,
}

impl Preferences {
    /// A file that is missing or damaged gives the defaults.
    pub(super) fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    fn write(&self, path: &Path) -> Result<(), Error> {
        drafts::save(path, &serde_json::to_string_pretty(self).map_err(Error::failed)?, true)
    }

    pub(super) fn apply(&self, context: &Context) {
        self.units.choose(context);
        if let Some(dark) = self.dark {
            context.set_theme(Theme::from_dark_mode(dark));
        }
    }

    fn now(context: &Context, choices: &SetupChoices) -> Self {
        let theme = context.options(|options| options.theme_preference);
        Self {
            operator: choices.operator.clone(),
            folder: choices.folder.clone(),
            profile: Some(choices.files.profile.clone()),
            specimen: Some(choices.files.specimen.clone()),
            rig: Some(choices.files.rig.clone()),
            recent: choices.recent.clone(),
            edits: choices.files.drafts.clone(),
            dark: (theme != ThemePreference::System).then_some(theme == ThemePreference::Dark),
            units: DisplayUnits::of(context),
        }
    }
}

/// Writes the preferences whenever the operator changes them.
pub(super) struct PreferenceSaver {
    path: PathBuf,
    context: Context,
    /// What the console opened with, until something changes.
    untouched: Option<Preferences>,
    writer: LatestTask<(PathBuf, Preferences), ()>,
}

impl PreferenceSaver {
    pub(super) fn new(path: PathBuf, context: &Context, choices: &SetupChoices) -> Self {
        let untouched = Some(Preferences::now(context, choices));
        let writer = LatestTask::new(|(path, kept): &(PathBuf, Preferences)| kept.write(path));
        Self { path, context: context.clone(), untouched, writer }
    }

    pub(super) fn poll(&mut self, choices: &SetupChoices) {
        let now = Preferences::now(&self.context, choices);
        self.untouched.take_if(|untouched| *untouched != now);
        if self.untouched.is_none() {
            self.writer.ask(&(self.path.clone(), now));
        }
    }

    /// Why the last attempt to write has failed, if it has.
    pub(super) fn failure(&self) -> Option<&Error> {
        self.writer.last()?.as_ref().err()
    }

    /// Writes what has changed since the last frame, and waits until that is done.
    pub(super) fn finish(&mut self, choices: &SetupChoices) {
        self.writer.wait();
        self.poll(choices);
        self.writer.wait();
    }
}
