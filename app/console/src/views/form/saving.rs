//! The row above a form: whether it has been edited, and Save, Save as and Revert.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, Label, RichText, Sides, Ui};
use shakedown_base::document::Document;
use shakedown_engine::PlanFile;

use crate::Error;
use crate::background::BackgroundTask;
use crate::setup::Setup;
use crate::theme::StatusTone;
use crate::views::browser::{FileBrowser, PickedFile};
use crate::views::widgets::{notice, toned};
use crate::{drafts, paths};

#[derive(Default)]
pub(crate) struct SaveDialog {
    asking: Option<(FileBrowser, PlanFile, Document)>,
    writing: Option<BackgroundTask<(PlanFile, Document, PathBuf)>>,
    failure: Option<Error>,
}

impl SaveDialog {
    /// `file` is as it has been edited.
    pub(crate) fn show(&mut self, ui: &mut Ui, setup: &mut Setup, part: PlanFile, file: &Document) {
        let is_edited = setup.choices.files.drafts.has(part, file);
        let name = |ui: &mut Ui| {
            if is_edited {
                ui.label(toned(ui, "Not saved", StatusTone::Caution));
            }
            let name = paths::shown(Path::new(file.name()));
            let name = if file.is_on_disk() { name } else { format!("built-in {name}") };
            ui.add(Label::new(RichText::new(name).weak()).truncate());
        };
        Sides::new().shrink_left().truncate().show(ui, name, |ui| {
            if ui.add_enabled(is_edited, Button::new("Revert")).clicked() {
                setup.choices.files.drafts.discard(part, file);
            }
            if ui.button("Save as…").clicked() {
                let beside = setup.choices.folder().join(format!("my-{}", file.name()));
                let path = if file.is_on_disk() { file.name().into() } else { beside };
                self.asking = Some((FileBrowser::to_save("Save as", &path), part, file.clone()));
            }
            if ui.add_enabled(is_edited && file.is_on_disk(), Button::new("Save")).clicked() {
                self.write(
                    part,
                    file.clone(),
                    PickedFile { path: file.name().into(), replaces: true },
                );
            }
        });
        if let Some(error) = &self.failure {
            notice(ui, StatusTone::Danger, &error.to_string());
        }
    }

    /// Completes a save, whichever page is open. The saved file becomes the chosen one.
    pub(crate) fn poll(&mut self, ui: &Ui, setup: &mut Setup) {
        if let Some(answer) = self.asking.as_mut().and_then(|asking| asking.0.show(ui.ctx()))
            && let Some(((_, part, file), picked)) = self.asking.take().zip(answer)
        {
            self.write(part, file, picked);
        }
        let Some(written) = self.writing.as_ref().and_then(BackgroundTask::take) else { return };
        (self.writing, self.failure) = (None, written.as_ref().err().cloned());
        if let Ok((part, file, path)) = written {
            let files = &mut setup.choices.files;
            // What has been typed since is still a draft.
            if files.drafts.amend(part, file.clone()) == file {
                files.drafts.discard(part, &file);
            }
            *files.reference(part) = paths::shown(&path);
            setup.read_again();
        }
    }

    fn write(&mut self, part: PlanFile, file: Document, PickedFile { path, replaces }: PickedFile) {
        let write = move || drafts::save(&path, file.text(), replaces).map(|()| (part, file, path));
        self.writing = Some(BackgroundTask::spawn(write));
    }
}
