//! The banner that offers to rebuild an interrupted recording, and says what came of it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use eframe::egui::Ui;
use shakedown_engine::Session;
use shakedown_recordings::{Recovery, recover_observed};

use super::ReviewNavigation;
use crate::background::ProgressTask;
use crate::review::catalogue::{CatalogueState, RecordingCatalogue};
use crate::theme::{self, StatusTone};
use crate::views::banners::banner;
use crate::views::widgets::solid_button;
use crate::{format, paths};

const TITLE: &str = "RECOVERY";

#[derive(Default)]
pub(super) struct RecoveryBanner {
    /// Recordings that have been tried or put off. The list still offers them.
    answered: BTreeSet<PathBuf>,
    work: ProgressTask<Recovery>,
}

impl RecoveryBanner {
    pub(super) fn start(&mut self, path: PathBuf) {
        self.answered.insert(path.clone());
        self.work.start(move |observer| Ok(recover_observed(&path, observer)?.0));
    }

    pub(super) fn poll(&mut self) {
        self.work.poll();
    }

    pub(super) fn is_working(&self) -> bool {
        self.work.is_running()
    }

    /// The reason why no recovery can start now, if there is one. Rebuilding would compete with a
    /// test for the disk.
    pub(super) fn obstacle(&self, session: &Session) -> Option<&'static str> {
        let testing = session.is_testing().then_some("Wait for the test to end.");
        testing.or(self.is_working().then_some("Another recording is being recovered."))
    }

    pub(super) fn banner(
        &mut self,
        ui: &mut Ui,
        catalogue: &RecordingCatalogue,
        session: &Session,
    ) -> Option<ReviewNavigation> {
        let button = |text, tone| solid_button(text, tone, theme::BANNER_BUTTON);
        let (mut wish, mut is_closed) = (None, false);
        let mut interrupted =
            catalogue.entries().iter().filter(|entry| entry.state == CatalogueState::Interrupted);
        if let Some(done) = self.work.progress() {
            let text = format!("Recovering the recording: {:.0} %", 100.0 * done);
            banner(ui, TITLE, StatusTone::Active, &text, |ui| {
                let cancel = ui.add(button("Cancel", StatusTone::Neutral));
                if cancel.on_hover_text("Nothing is lost, and you can recover it later.").clicked()
                {
                    self.work.cancel();
                }
            });
        } else if let Some(result) = &self.work.result {
            let (tone, text) = match result {
                Ok(recovery) => (StatusTone::Good, account(recovery)),
                Err(error) => (StatusTone::Danger, format::sentence(&error.to_string())),
            };
            banner(ui, TITLE, tone, &text, |ui| {
                is_closed = ui.add(button("Close", StatusTone::Neutral)).clicked();
                if let Ok(recovery) = result
                    && ui.add(button("Show it", StatusTone::Good)).clicked()
                {
                    (wish, is_closed) =
                        (Some(ReviewNavigation::Open(recovery.recording.clone())), true);
                }
            });
        } else if let Some(entry) = interrupted.find(|entry| !self.answered.contains(&entry.path)) {
            let text = format!(
                "{} was interrupted before it was closed. Its data can be recovered.",
                entry.file
            );
            let obstacle = self.obstacle(session);
            banner(ui, TITLE, StatusTone::Caution, &text, |ui| {
                if ui.add(button("Later", StatusTone::Neutral)).clicked() {
                    self.answered.insert(entry.path.clone());
                }
                let recover =
                    ui.add_enabled(obstacle.is_none(), button("Recover", StatusTone::Good));
                if recover.on_disabled_hover_text(obstacle.unwrap_or_default()).clicked() {
                    wish = Some(ReviewNavigation::Recover(entry.path.clone()));
                }
            });
        }
        self.work.result.take_if(|_| is_closed);
        wish
    }
}

fn account(recovery: &Recovery) -> String {
    let name = paths::file_name(&recovery.recording);
    if recovery.was_whole {
        return format!("{name} was whole, so only its journal was deleted.");
    }
    let mut text = format!("Recovered {name} up to {:.1} s.", recovery.end_s);
    if !recovery.gaps.is_empty() {
        text += " Some samples are lost: its events say where.";
    }
    for path in &recovery.kept {
        text += &format!(" Kept {}, which may hold something more.", paths::file_name(path));
    }
    text
}
