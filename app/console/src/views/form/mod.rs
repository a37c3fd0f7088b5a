//! A file as a form. A field that is at fault gets a red frame, and the message goes into a line of
//! its own below the form, so that nothing moves while the operator types.

mod entries;
mod field;
mod grid;
mod saving;

use eframe::egui::{Button, ComboBox, Id, Label, Response, Sides, StrokeKind, Ui, vec2};
use shakedown_base::document::{Document, Key, ValueShape};
use shakedown_rig::Dof;
use toml_edit::InlineTable;

use super::widgets::{toned, tooltip};
use crate::files::MachineType;
use crate::forms::{
    FileKey, KeyEdit, ModeSelector, SHOWN_ELSEWHERE, TomlTree, coordinate_keys, edited, in_force,
    in_form_words, key_in, label,
};
use crate::theme::{self, Palette, StatusTone};
use crate::{Error, format, paths};
pub(super) use field::last_typed;
pub(super) use saving::SaveDialog;

/// A form on one frame.
pub(super) struct Form<'a> {
    file: &'a Document,
    tree: TomlTree<'a>,
    /// The file's key `kind`, if it has one.
    kind: String,
    error: Option<&'a Error>,
    /// The type of the chosen rig, which decides what the menus of files offer.
    machine: Option<MachineType>,
    /// The label and the meaning of the key that is being drawn.
    current: (String, &'static str),
    /// The label of the field that is at fault, once that has been drawn.
    at_fault: Option<String>,
    /// The meaning of the field that has the focus.
    help: Option<String>,
    edits: Vec<KeyEdit>,
    /// The key for which the operator wants to pick a file.
    pub wants_file: Option<(String, FileKey)>,
}

impl<'a> Form<'a> {
    /// `None` for a file that is no TOML. `error` may be of another file.
    pub(super) fn of(
        file: &'a Document,
        error: Option<&'a Error>,
        machine: Option<MachineType>,
    ) -> Option<Self> {
        let tree = TomlTree::of(file.text())?;
        Some(Self {
            kind: tree.text("kind"),
            file,
            tree,
            error,
            machine,
            current: Default::default(),
            at_fault: None,
            help: None,
            edits: Vec::new(),
            wants_file: None,
        })
    }

    pub(super) fn tree(&self) -> &TomlTree<'a> {
        &self.tree
    }

    pub(super) fn edit(&mut self, edits: impl IntoIterator<Item = KeyEdit>) {
        self.edits.extend(edits);
    }

    /// The file's new text, if the operator has changed it.
    pub(super) fn finish(self) -> Option<String> {
        edited(self.file.text(), Some(self.edits).filter(|edits| !edits.is_empty())?)
    }

    /// Names and explains the fields that are drawn next.
    pub(super) fn describe(&mut self, title: &str, meaning: &'static str) {
        self.current = (title.to_owned(), meaning);
    }

    /// The fields of the table at `key`, and then any keys of it that `fields` does not describe.
    pub(super) fn table(&mut self, ui: &mut Ui, key: &str, fields: &[Key]) {
        let fields = in_force(fields, &self.tree, key);
        let mut selector = ModeSelector::of(&self.tree, key);
        let mut hides: Box<dyn Fn(&str) -> bool> = Box::new(|_| false);
        for field in &fields {
            if let Some(selector) = selector.take_if(|selector| selector.governs(field.name)) {
                let mode = self.mode_selector(ui, key, selector);
                hides = Box::new(move |name| selector.hides(mode, name));
            }
            let own = key_in(key, field.name);
            if !hides(field.name) || self.tree.has(&own) {
                self.field(ui, &own, field.name, field);
            }
        }
        for name in self.tree.keys(key) {
            let own = key_in(key, &name);
            if fields.iter().all(|field| field.name != name) && !SHOWN_ELSEWHERE.contains(&&*own) {
                let meaning = "The manual explains this value. Press F1 to open it";
                self.field(ui, &own, &name, &Key::new("", self.tree.shape(&own), meaning));
            }
        }
    }

    /// Returns the mode. It is remembered, because emptying a field can leave the file with none.
    fn mode_selector(&mut self, ui: &mut Ui, table: &str, selector: &ModeSelector) -> usize {
        let id = Id::unique(("mode", self.file.name(), &self.kind, table));
        let remembered = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let before = selector.in_force(&self.tree, table).unwrap_or(remembered);
        let mut mode = before;
        ui.horizontal(|ui| {
            tooltip(field::label(ui, selector.title), selector.meaning);
            let menu = ComboBox::from_id_salt(id).width(ui.available_width());
            let menu = menu.show_index(ui, &mut mode, selector.modes.len(), |index| {
                selector.modes[index].name
            });
            let name = field::name(&key_in(table, selector.title.to_lowercase()));
            tooltip(menu.accessible_name(name), selector.meaning);
        });
        if mode != before {
            self.edits.extend(selector.switch(&self.tree, table, mode));
        }
        ui.data_mut(|data| data.insert_temp(id, mode));
        before
    }

    fn field(&mut self, ui: &mut Ui, key: &str, name: &str, field: &Key) {
        // Only a sine's own duration is the time at one frequency.
        let kind = if key.starts_with("dwell.") { "" } else { &self.kind };
        let rescales = name == "rms" && self.tree.has(&key.replace(".rms", ".spectrum"));
        let title = if rescales { "Scale to this RMS".to_owned() } else { label(kind, name) };
        self.describe(&title, field.meaning);
        match field.shape {
            ValueShape::List(ValueShape::Table(fields)) => {
                let count = self.tree.keys(key).len();
                for index in 0..count {
                    let title = format!("{title} {}", index + 1);
                    self.group(
                        ui,
                        &key_in(key, index),
                        &title,
                        &Key { is_required: false, ..*field },
                        fields,
                    );
                }
                self.adder(ui, &key_in(key, count), &title.to_lowercase(), field);
            }
            ValueShape::ByDof(ValueShape::Table(fields)) => {
                let driven = self.tree.keys(key);
                for dof in &driven {
                    self.group(ui, &key_in(key, dof), &format!("Axis {dof}"), field, fields);
                }
                ui.horizontal_wrapped(|ui| {
                    for dof in Dof::ALL.iter().filter(|dof| !driven.contains(&dof.to_string())) {
                        if self.machine.as_ref().is_none_or(|machine| machine.moves_in(*dof)) {
                            self.adder(ui, &key_in(key, dof), &format!("axis {dof}"), field);
                        }
                    }
                });
            }
            ValueShape::Table(_) | ValueShape::ByDof(_) if !self.tree.has(key) => {
                self.adder(ui, key, &title.to_lowercase(), field);
            }
            ValueShape::Table(fields) => self.group(ui, key, &title, field, fields),
            ValueShape::ByDof(_) => {
                let applies = |own: &Key| {
                    let moves = |dof| self.machine.as_ref().is_none_or(|it| it.moves_in(dof));
                    Dof::from_name(own.name).is_some_and(moves)
                };
                let fields: Vec<_> = coordinate_keys(field).into_iter().filter(applies).collect();
                self.group(ui, key, &title, field, &fields);
            }
            _ => self.entry(ui, key, field),
        }
    }

    fn group(&mut self, ui: &mut Ui, key: &str, title: &str, own: &Key, fields: &[Key]) {
        let frame = theme::group_frame(ui).show(ui, |ui| {
            ui.set_width(ui.available_width());
            let remove = |ui: &mut Ui| {
                let name = format!("Remove {}", field::name(key));
                !own.is_required && ui.small_button("Remove").accessible_name(name).clicked()
            };
            if Sides::new().show(ui, |ui| tooltip(ui.strong(title), own.meaning), remove).1 {
                self.edits.push((key.to_owned(), None));
            }
            self.table(ui, key, fields);
        });
        // The error of a table, if none of its fields has taken it.
        self.describe(title, "");
        self.mark(ui, key, &frame.response);
    }

    fn adder(&mut self, ui: &mut Ui, key: &str, what: &str, field: &Key) {
        if tooltip(ui.add(Button::new(format!("Add {what}")).small()), field.meaning).clicked() {
            self.edits.push((key.to_owned(), Some(InlineTable::new().into())));
        }
    }

    /// Gives a field its tooltip, and a red frame if the file's error is about `key`.
    fn mark(&mut self, ui: &Ui, key: &str, field: &Response) {
        let (title, meaning) = &self.current;
        tooltip(field.clone(), meaning);
        if field.has_focus() && !meaning.is_empty() {
            self.help =
                Some(format!("{title}: {}.", meaning.trim_end_matches('.').replace('`', "")));
        }
        if self.at_fault.is_none() && self.is_at_fault(ui, key) {
            let pen = (theme::THICK_LINE, Palette::of(ui).tone(StatusTone::Danger));
            ui.painter().rect_stroke(field.rect, theme::RADIUS, pen, StrokeKind::Inside);
            self.at_fault = Some(title.clone());
        }
    }

    fn is_at_fault(&self, ui: &Ui, key: &str) -> bool {
        let error = self.error.and_then(Error::document_error);
        let own = error.filter(|error| error.file() == self.file.name());
        let Some(line) = own.and_then(|error| error.line()) else { return false };
        let lines = self.tree.lines(key);
        // An error gives only a line. If several fields share that line, it is taken to be about the
        // one that was typed in last.
        let typed = last_typed(ui).filter(|typed| !typed.starts_with(key));
        let is_anothers = typed.is_some_and(|typed| self.tree.lines(&typed) == lines);
        !is_anothers && lines.is_some_and(|lines| lines.contains(&line))
    }

    /// Fills `ui` with the error, or else with why the test cannot run, or else with the meaning of
    /// the field that has the focus.
    pub(super) fn message(&self, ui: &mut Ui, refusal: Option<&String>) {
        let error = self.error.map(|error| match error.document_error() {
            Some(fault) => {
                let text = in_form_words(&self.kind, fault.message().lines().next().unwrap_or(""));
                let other = Some(fault.file()).filter(|file| *file != self.file.name());
                let place = other.map(|file| format!("In {}", paths::file_name(file.as_ref())));
                match place.or(self.at_fault.clone()) {
                    Some(place) => format!("{place}: {text}"),
                    None => text,
                }
            }
            None => error.to_string(),
        });
        let text = match error.as_ref().or(refusal) {
            Some(text) => toned(ui, format::sentence(text), StatusTone::Danger),
            None => toned(ui, self.help.as_deref().unwrap_or(""), StatusTone::Neutral),
        };
        let room = vec2(ui.available_width(), 0.0);
        let scroll =
            eframe::egui::ScrollArea::vertical().id_salt("message").min_scrolled_height(0.0);
        scroll.show(ui, |ui| ui.allocate_ui(room, |ui| ui.add(Label::new(text).wrap())));
    }
}
