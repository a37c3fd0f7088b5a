//! The row above a form: whether it has been edited, and Save, Save as and Revert.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, Label, Sides, Ui};
use shakedown_base::document::Document;

use crate::Error;
use crate::background::BackgroundTask;
use crate::files::FileRole;
use crate::setup::Setup;
use crate::theme::StatusTone;
use crate::views::browser::{FileBrowser, PickedFile};
use crate::views::widgets::{notice, toned};
use crate::{drafts, paths};

#[derive(Default)]
pub(crate) struct SaveDialog {
    asking: Option<(FileBrowser, FileRole, Document)>,
    writing: Option<BackgroundTask<(FileRole, Document, PathBuf)>>,
    failure: Option<Error>,
}

impl SaveDialog {
    /// `saved` is the file without its unsaved edits.
    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        setup: &mut Setup,
        role: FileRole,
        saved: &Document,
    ) {
        let drafts = &setup.choices.files.drafts;
        let (is_edited, is_outdated) = (drafts.has(role, saved), drafts.is_outdated(role, saved));
        let file = &drafts.amend(role, saved.clone());
        let name = |ui: &mut Ui| {
            let name = paths::file_name(Path::new(file.name()));
            let name = if file.is_on_disk() { name } else { format!("built-in {name}") };
            let (name, tone) = match is_edited {
                true => (format!("Not saved: {name}"), StatusTone::Caution),
                false => (name, StatusTone::Neutral),
            };
            ui.add(Label::new(toned(ui, name, tone)).truncate());
        };
        Sides::new().shrink_left().truncate().show(ui, name, |ui| {
            let revert = ui.add_enabled(is_edited, Button::new("Revert"));
            if revert.on_hover_text("Discards the edits that have not been saved.").clicked() {
                setup.choices.files.drafts.discard(role, file);
            }
            if ui.button("Save as…").clicked() {
                let beside = setup.choices.folder().join(format!("my-{}", file.name()));
                let path = if file.is_on_disk() { file.name().into() } else { beside };
                self.asking = Some((FileBrowser::to_save("Save as", &path), role, file.clone()));
            }
            let save = ui.add_enabled(is_edited && file.is_on_disk(), Button::new("Save"));
            let why_not = "There are no edits, or this is a built-in file, which needs Save as.";
            if save.on_disabled_hover_text(why_not).clicked() {
                self.write(
                    role,
                    file.clone(),
                    PickedFile { path: file.name().into(), replaces: true },
                );
            }
        });
        if is_outdated {
            let warning = "This file was changed elsewhere after you began to edit it here. \
                           Revert shows that version, and Save replaces it.";
            notice(ui, StatusTone::Caution, warning);
        }
        if let Some(error) = &self.failure {
            notice(ui, StatusTone::Danger, &error.to_string());
        }
    }

    /// Completes a save, whichever page is open. The saved file becomes the chosen one.
    pub(crate) fn poll(&mut self, ui: &Ui, setup: &mut Setup) {
        if let Some(answer) = self.asking.as_mut().and_then(|asking| asking.0.show(ui.ctx()))
            && let Some(((_, role, file), picked)) = self.asking.take().zip(answer)
        {
            self.write(role, file, picked);
        }
        let Some(written) = self.writing.as_ref().and_then(BackgroundTask::take) else { return };
        (self.writing, self.failure) = (None, written.as_ref().err().cloned());
        if let Ok((role, file, path)) = written {
            let files = &mut setup.choices.files;
            // What has been typed since is still a draft.
            if files.drafts.amend(role, file.clone()).text() == file.text() {
                files.drafts.discard(role, &file);
            }
            match role == FileRole::Floater && Path::new(file.name()) == path {
                true => setup.read_again(),
                false => setup.choose(role, &paths::shown(&path)),
            }
        }
    }

    fn write(&mut self, role: FileRole, file: Document, PickedFile { path, replaces }: PickedFile) {
        let write = move || drafts::save(&path, file.text(), replaces).map(|()| (role, file, path));
        self.writing = Some(BackgroundTask::spawn(write));
    }
}
