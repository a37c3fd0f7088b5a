//! A profile or a specimen as a form, with the reader's error beside the field that it is about.

mod field;
mod saving;

use eframe::egui::{Button, ComboBox, Sides, Ui};
use shakedown_base::document::{Document, Key, ValueShape};
use shakedown_rig::Dof;
use toml_edit::{InlineTable, Value};

use super::widgets::{notice, toned};
use crate::Error;
use crate::format;
use crate::forms::{TomlTree, ValueSplitting, coordinate_keys, example, hint, in_force, key_in};
use crate::theme::{self, StatusTone};
use field::typed_field;
pub(super) use saving::SaveDialog;

/// A form on one frame.
pub(super) struct Form<'a> {
    file: &'a Document,
    tree: TomlTree<'a>,
    /// The line at fault and what is wrong with it, until a field has shown it.
    fault: Option<(usize, String)>,
    /// The key that the operator has changed, and its new value.
    change: Option<(String, Option<Value>)>,
}

impl<'a> Form<'a> {
    /// `None` for a file that is no TOML. `error` may be of another file.
    pub(super) fn of(file: &'a Document, error: Option<&Error>) -> Option<Self> {
        let own = error.and_then(Error::document_error).filter(|error| error.file() == file.name());
        let fault = own.and_then(|error| {
            Some((error.line()?, format::sentence(error.message().lines().next()?)))
        });
        Some(Self { file, tree: TomlTree::of(file.text())?, fault, change: None })
    }

    pub(super) fn tree(&self) -> &TomlTree<'a> {
        &self.tree
    }

    /// The file's new text, if the operator has changed it.
    pub(super) fn finish(self) -> Option<String> {
        let (key, value) = self.change?;
        shakedown_base::document::with_value(self.file.text(), &key, value)
    }

    /// The fields of the table at `key`, and any keys of it that have no field.
    pub(super) fn table(&mut self, ui: &mut Ui, key: &str, fields: &[Key]) {
        let fields = in_force(fields, &self.tree, key);
        for field in &fields {
            self.field(ui, &key_in(key, field.name), field);
        }
        let is_stray = |name: &String| fields.iter().all(|field| field.name != name);
        for name in self.tree.keys(key).into_iter().filter(is_stray) {
            self.heading(ui, &key_in(key, &name), &format!("`{name}` does not belong here"));
        }
    }

    fn field(&mut self, ui: &mut Ui, key: &str, field: &Key) {
        let title = format::heading(field.name);
        match field.shape {
            ValueShape::List(ValueShape::Table(fields)) => {
                let count = self.tree.keys(key).len();
                for index in 0..count {
                    self.group(ui, &key_in(key, index), &format!("{title} {}", index + 1), fields);
                }
                self.adder(ui, &key_in(key, count), &title.to_lowercase());
            }
            ValueShape::ByDof(ValueShape::Table(fields)) => {
                let (driven, idle): (Vec<Dof>, _) =
                    Dof::ALL.iter().partition(|dof| self.tree.has(&key_in(key, dof)));
                for dof in driven {
                    self.group(ui, &key_in(key, dof), &format!("Axis {dof}"), fields);
                }
                ui.horizontal_wrapped(|ui| {
                    idle.iter().for_each(|dof| self.adder(ui, &key_in(key, dof), dof.name()));
                });
            }
            ValueShape::Table(_) | ValueShape::ByDof(_) if !self.tree.has(key) => {
                self.adder(ui, key, &title.to_lowercase());
            }
            ValueShape::Table(fields) => self.group(ui, key, &title, fields),
            ValueShape::ByDof(_) => self.group(ui, key, &title, &coordinate_keys(field)),
            shape => {
                ui.horizontal_top(|ui| {
                    field::label(ui, &title);
                    self.entry(ui, key, field, shape);
                });
                self.error(ui, key);
            }
        }
    }

    fn entry(&mut self, ui: &mut Ui, key: &str, field: &Key, shape: ValueShape) {
        let (width, text, hint) = (ui.available_width(), self.tree.text(key), &hint(field));
        match shape {
            // A profile's kind is shown, but not changed.
            _ if key == "kind" => drop(ui.label(text)),
            ValueShape::Either([_, general]) => self.entry(ui, key, field, *general),
            ValueShape::Text => self.typed(ui, key, ValueSplitting::Text, hint, width),
            ValueShape::List(ValueShape::Tuple(_)) => {
                self.typed(ui, key, ValueSplitting::Rows, hint, width);
            }
            ValueShape::List(_) => self.typed(ui, key, ValueSplitting::List, hint, width),
            ValueShape::Point => {
                let x = format!("x, {}", example(field, "").as_deref().unwrap_or("as 0 m"));
                self.values(ui, key, &[x, "y".to_owned(), "z".to_owned()]);
            }
            ValueShape::Tuple(values) => {
                let hint = |index: usize| example(field, &index.to_string()).unwrap_or_default();
                self.values(ui, key, &Vec::from_iter((0..values.len()).map(hint)));
            }
            ValueShape::Flag => {
                let mut flag = text.parse().unwrap_or(field.default == Some("true"));
                if ui.checkbox(&mut flag, "").accessible_name(field::name(key)).changed() {
                    self.change = Some((key.to_owned(), Some(flag.into())));
                }
            }
            ValueShape::Choice(choices) => {
                let shown =
                    |choice: &str| if choice.is_empty() { "not given" } else { choice }.to_owned();
                let menu = ComboBox::from_id_salt(key).width(width).selected_text(shown(&text));
                let menu = menu.show_ui(ui, |ui| {
                    for &choice in choices.iter().chain(&[""]) {
                        if ui.selectable_label(choice == text, shown(choice)).clicked() {
                            let value = (!choice.is_empty()).then(|| choice.into());
                            self.change = Some((key.to_owned(), value));
                        }
                    }
                });
                menu.response.accessible_name(field::name(key));
            }
            _ => self.typed(ui, key, ValueSplitting::Value, hint, width),
        }
    }

    /// A text field for `key`. Emptying it removes the key.
    pub(super) fn typed(
        &mut self,
        ui: &mut Ui,
        key: &str,
        cells: ValueSplitting,
        hint: &str,
        width: f32,
    ) {
        if let Some(text) = typed_field(ui, key, self.tree.text(key), cells, hint, width) {
            let value = (!text.trim().is_empty()).then(|| cells.parse(&text));
            self.change = Some((key.to_owned(), value));
        }
    }

    fn values(&mut self, ui: &mut Ui, key: &str, hints: &[String]) {
        let count = hints.len() as f32;
        let width = (ui.available_width() + theme::GAP) / count - theme::GAP;
        let mut texts: Vec<_> = (0..hints.len()).map(|i| self.tree.text(&key_in(key, i))).collect();
        for (index, hint) in hints.iter().enumerate() {
            let shown = texts[index].clone();
            if let Some(text) =
                typed_field(ui, &key_in(key, index), shown, ValueSplitting::Value, hint, width)
            {
                texts[index] = text;
                let is_given = texts.iter().any(|text| !text.trim().is_empty());
                let values = texts.iter().map(|text| ValueSplitting::Value.parse(text)).collect();
                self.change = Some((key.to_owned(), is_given.then_some(values)));
            }
        }
    }

    fn group(&mut self, ui: &mut Ui, key: &str, title: &str, fields: &[Key]) {
        theme::group_frame(ui).show(ui, |ui| {
            self.heading(ui, key, title);
            self.table(ui, key, fields);
            // An error of a table on one line, if none of its fields has taken it.
            self.error(ui, key);
        });
    }

    fn heading(&mut self, ui: &mut Ui, key: &str, title: &str) {
        let remove = |ui: &mut Ui| {
            ui.small_button("Remove")
                .accessible_name(format!("Remove {}", field::name(key)))
                .clicked()
        };
        if Sides::new().show(ui, |ui| ui.strong(title), remove).1 {
            self.change = Some((key.to_owned(), None));
        }
    }

    fn adder(&mut self, ui: &mut Ui, key: &str, what: &str) {
        if ui.add(Button::new(format!("Add {what}")).small()).clicked() {
            self.change = Some((key.to_owned(), Some(InlineTable::new().into())));
        }
    }

    /// Shows the file's error, if it is about `key`.
    pub(super) fn error(&mut self, ui: &mut Ui, key: &str) {
        let lines = self.tree.lines(key);
        // An error gives only a line. If several fields share that line, it is shown at the one
        // that was typed in last.
        let typed = field::last_typed(ui).filter(|typed| !typed.starts_with(key));
        let is_anothers = typed.is_some_and(|typed| self.tree.lines(&typed) == lines);
        let is_here = |(line, _): &mut (usize, String)| lines.is_some_and(|l| l.contains(line));
        if let Some((_, text)) = self.fault.take_if(|fault| !is_anothers && is_here(fault)) {
            ui.label(toned(ui, text, StatusTone::Danger));
        }
    }
}

/// The whole form of a file. Returns its new text if it has been changed.
pub(super) fn form(
    ui: &mut Ui,
    file: &Document,
    fields: &[Key],
    error: Option<&Error>,
) -> Option<String> {
    let Some(mut form) = Form::of(file, error) else {
        notice(
            ui,
            StatusTone::Danger,
            "This file is not TOML, so it has no form. Mend it in an editor.",
        );
        return None;
    };
    ui.push_id(file.name(), |ui| form.table(ui, "", fields));
    form.finish()
}
