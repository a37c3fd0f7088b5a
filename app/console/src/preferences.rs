//! What the console remembers from one day to the next. It keeps no setting that affects the rig's
//! motion.

use std::path::{Path, PathBuf};

use eframe::egui::{Context, Theme, ThemePreference};
use serde::{Deserialize, Serialize};

use super::background::LatestTask;
use super::setup::SetupChoices;
use super::units::DisplayUnits;
use crate::Error;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub operator: String,
    pub folder: String,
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

    fn write(&self, path: &Path) -> std::io::Result<()> {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        std::fs::write(path, serde_json::to_vec_pretty(self)?)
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
            dark: (theme != ThemePreference::System).then_some(theme == ThemePreference::Dark),
            units: DisplayUnits::of(context),
        }
    }
}

/// Writes the preferences whenever the operator changes them. A failure to write is ignored.
pub(super) struct PreferenceSaver {
    path: PathBuf,
    /// What the console opened with, until something changes.
    untouched: Option<Preferences>,
    writer: LatestTask<(PathBuf, Preferences), ()>,
}

impl PreferenceSaver {
    pub(super) fn new(path: PathBuf, context: &Context, choices: &SetupChoices) -> Self {
        let untouched = Some(Preferences::now(context, choices));
        let writer = LatestTask::new(|(path, kept): &(PathBuf, Preferences)| {
            kept.write(path).map_err(Error::failed)
        });
        Self { path, untouched, writer }
    }

    pub(super) fn poll(&mut self, context: &Context, choices: &SetupChoices) {
        let now = Preferences::now(context, choices);
        self.untouched.take_if(|untouched| *untouched != now);
        if self.untouched.is_none() {
            self.writer.ask(&(self.path.clone(), now));
        }
    }
}
