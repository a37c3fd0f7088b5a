//! A dialog that picks a file or a folder. It is not modal, so Stop can still be pressed.

use std::path::{Path, PathBuf};

use eframe::egui::{Align2, Button, Context, ScrollArea, Ui, Window, vec2};

use super::keys::dialog_is_dismissed;
use super::widgets::{is_entered, notice, solid_button, text_field};
use crate::Error;
use crate::background::LatestTask;
use crate::paths;
use crate::theme::{self, StatusTone};

pub(crate) struct PickedFile {
    pub path: PathBuf,
    /// The operator has been told that the file exists, and wants it replaced.
    pub replaces: bool,
}

/// A name in a folder. Folders sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FolderEntry {
    is_file: bool,
    name: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BrowserMode {
    Open,
    Save,
    /// Saving under a name that no file has.
    Create,
    Folder,
}

pub(crate) struct FileBrowser {
    title: String,
    /// Of the files that are listed; all are, if there is none.
    ending: String,
    aim: BrowserMode,
    folder: String,
    name: String,
    listing: LatestTask<PathBuf, Vec<FolderEntry>>,
}

impl FileBrowser {
    pub(crate) fn to_open(title: &str, folder: &Path, ending: &str) -> Self {
        Self {
            title: title.to_owned(),
            ending: ending.to_owned(),
            aim: BrowserMode::Open,
            folder: paths::shown(folder),
            name: String::new(),
            listing: LatestTask::new(|folder| list(folder)),
        }
    }

    pub(crate) fn to_save(title: &str, suggested: &Path) -> Self {
        let text = |part: Option<&std::ffi::OsStr>| {
            part.unwrap_or_default().to_string_lossy().into_owned()
        };
        let whole = std::path::absolute(suggested).unwrap_or_default();
        let opened =
            Self::to_open(title, whole.parent().unwrap_or(&whole), &text(suggested.extension()));
        Self { aim: BrowserMode::Save, name: text(suggested.file_name()), ..opened }
    }

    pub(crate) fn to_create(title: &str, suggested: &Path) -> Self {
        Self { aim: BrowserMode::Create, ..Self::to_save(title, suggested) }
    }

    pub(crate) fn for_folder(title: &str, folder: &Path, ending: &str) -> Self {
        Self { aim: BrowserMode::Folder, ..Self::to_open(title, folder, ending) }
    }

    /// The answer, once there is one: a file, or none.
    pub(crate) fn show(&mut self, context: &Context) -> Option<Option<PickedFile>> {
        if dialog_is_dismissed(context) {
            return Some(None);
        }
        self.listing.ask(&paths::typed(&self.folder));
        let window = Window::new(self.title.clone()).collapsible(false).resizable(false);
        let window = window.anchor(Align2::CENTER_CENTER, vec2(0.0, theme::STOP_BUTTON.y));
        let frame = theme::dialog_frame(&context.global_style());
        window.frame(frame).show(context, |ui| self.contents(ui))?.inner?
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<Option<PickedFile>> {
        ui.set_width(theme::DIALOG_WIDTH);
        text_field(ui, "Folder", &mut self.folder, "");
        let list = ScrollArea::vertical().auto_shrink(false).max_height(theme::LIST_HEIGHT);
        let mut is_done =
            list.min_scrolled_height(theme::LIST_HEIGHT).show(ui, |ui| self.names(ui)).inner;
        if self.aim == BrowserMode::Folder {
            self.name.clear();
        } else {
            is_done |= is_entered(&text_field(ui, "File name", &mut self.name, ""));
        }

        let (folder, mut name) = (paths::typed(&self.folder), paths::typed(&self.name));
        let saves = matches!(self.aim, BrowserMode::Save | BrowserMode::Create);
        if saves && name.extension().is_none() {
            name.set_extension(&self.ending);
        }
        let listed = self.listing.answer_to(&folder).and_then(|names| names.as_ref().ok());
        let replaces =
            saves && listed.is_some_and(|all| all.iter().any(|one| name == Path::new(&one.name)));
        let is_named = !self.name.trim().is_empty();
        let (word, tone, is_ready) = match (self.aim, replaces) {
            (BrowserMode::Open, _) => ("Open", StatusTone::Good, is_named),
            (BrowserMode::Folder, _) => ("Choose", StatusTone::Good, true),
            (BrowserMode::Save, true) => ("Replace", StatusTone::Caution, is_named),
            (BrowserMode::Create, true) => ("Name taken", StatusTone::Caution, false),
            (_, false) => ("Save file", StatusTone::Good, is_named),
        };
        let path = if is_named { folder.join(name) } else { folder };
        ui.add_space(theme::GAP);
        let buttons = ui.horizontal(|ui| {
            let cancel = ui.add(solid_button("Cancel", StatusTone::Neutral, theme::BANNER_BUTTON));
            let accept = ui.add_enabled(is_ready, solid_button(word, tone, theme::BANNER_BUTTON));
            // A file is replaced only through the Replace button, and never by Enter or a double
            // click.
            let accepts = accept.clicked() || (is_done && is_ready && !replaces);
            (accepts || cancel.clicked()).then(|| accepts.then_some(PickedFile { path, replaces }))
        });
        buttons.inner
    }

    /// Says whether a file has been double-clicked.
    fn names(&mut self, ui: &mut Ui) -> bool {
        let folder = paths::typed(&self.folder);
        let row = |ui: &mut Ui, text: String, is_chosen| {
            let size = vec2(ui.available_width(), 0.0);
            ui.add(Button::selectable(is_chosen, text).right_text("").truncate().min_size(size))
        };
        if let Some(parent) =
            folder.parent().filter(|_| row(ui, "../  (the folder above)".into(), false).clicked())
        {
            self.folder = paths::shown(parent);
        }
        let listed = match self.listing.answer_to(&folder) {
            Some(Ok(listed)) => &listed[..],
            Some(Err(error)) => {
                notice(ui, StatusTone::Neutral, &error.to_string());
                &[]
            }
            None => &[],
        };
        let mut is_done = false;
        for FolderEntry { is_file, name } in listed {
            if !is_file && row(ui, format!("{name}/"), false).clicked() {
                self.folder = paths::shown(&folder.join(name));
            } else if *is_file && name.to_lowercase().ends_with(&self.ending) {
                let row = row(ui, name.clone(), *name == self.name);
                if row.clicked() {
                    self.name.clone_from(name);
                }
                is_done |= row.double_clicked();
            }
        }
        is_done
    }
}

fn list(folder: &Path) -> Result<Vec<FolderEntry>, Error> {
    let entries = std::fs::read_dir(folder).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::NotFound => {
            Error::refused("This folder does not exist yet. Saving a file in it makes it.")
        }
        _ => Error::refused(format!("This folder cannot be read: {cause}")),
    })?;
    let listed = entries.flatten().map(|entry| FolderEntry {
        is_file: !entry.path().is_dir(),
        name: entry.file_name().to_string_lossy().into_owned(),
    });
    let mut listed: Vec<_> = listed.filter(|one| !one.name.starts_with('.')).collect();
    listed.sort();
    Ok(listed)
}
