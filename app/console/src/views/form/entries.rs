//! The rows of a form that hold one key each: texts, numbers, choices and files.

use eframe::egui::{ComboBox, Ui};
use shakedown_base::document::{Key, ValueShape};

use super::{Form, field};
use crate::forms::{FileKey, PSD_UNIT, ValueSplitting, example, hint, key_in};
use crate::theme;
use crate::views::file_menu::{built_in_rows, file_menu};
use crate::views::widgets::tooltip;

impl Form<'_> {
    pub(super) fn entry(&mut self, ui: &mut Ui, key: &str, field: &Key) {
        let has_rows = matches!(self.tree.shape(key), ValueShape::List(ValueShape::List(_)));
        let shape = match field.shape {
            ValueShape::Either([_, general]) if has_rows => *general,
            ValueShape::Either([simple, _]) => *simple,
            shape => shape,
        };
        if let ValueShape::List(ValueShape::Tuple([_, _])) = shape {
            return self.grid(ui, key, field);
        }
        // Three moments of inertia are too long to stand beside their label.
        let has_own_line = matches!(shape, ValueShape::Point) && field.name.ends_with("inertia");
        if has_own_line {
            tooltip(field::label(ui, &self.current.0), field.meaning);
        }
        ui.horizontal_top(|ui| {
            if !has_own_line {
                tooltip(field::label(ui, &self.current.0), field.meaning);
            }
            self.control(ui, key, field, shape, has_rows);
        });
        if let ValueShape::Either([_, ValueShape::List(ValueShape::Tuple(_))]) = field.shape {
            self.offer_rows(ui, key);
        }
    }

    fn control(&mut self, ui: &mut Ui, key: &str, field: &Key, shape: ValueShape, has_rows: bool) {
        let (width, text, hint) = (ui.available_width(), self.tree.text(key), &hint(field));
        let is_psd_unit = field.name == "unit" && self.kind == "random";
        match shape {
            // The kind of a profile or a mechanism is shown, but not changed.
            _ if matches!(key, "kind" | "mechanism.kind") => drop(field::label(ui, &text)),
            _ if is_psd_unit => {
                let units = [PSD_UNIT, "g^2/Hz", "N^2/Hz"];
                let count = if key.starts_with("axis") { 2 } else { 3 };
                self.choice(ui, key, &units[..count], None, width);
            }
            ValueShape::Text => match FileKey::of(field.name) {
                Some(target) => self.file_field(ui, key, target, hint),
                None => self.typed(ui, key, ValueSplitting::Text, hint, width),
            },
            ValueShape::List(inner) => {
                let is_nested =
                    has_rows || matches!(inner, ValueShape::List(_) | ValueShape::Tuple(_));
                let cells = if is_nested { ValueSplitting::Rows } else { ValueSplitting::List };
                self.typed(ui, key, cells, hint, width);
            }
            ValueShape::Point => {
                let x = format!("x, {}", example(field, "").as_deref().unwrap_or("e.g. 0 m"));
                self.values(ui, key, &[x, "y".to_owned(), "z".to_owned()]);
            }
            ValueShape::Tuple(values) => {
                let hint = |index: usize| example(field, &index.to_string()).unwrap_or_default();
                self.values(ui, key, &Vec::from_iter((0..values.len()).map(hint)));
            }
            ValueShape::Flag => self.flag(ui, key, field.default == Some("true")),
            ValueShape::Choice(choices) => {
                let blank =
                    if hint.is_empty() { "none".to_owned() } else { format!("default: {hint}") };
                self.choice(ui, key, choices, (!field.is_required).then_some(&blank), width);
            }
            _ => self.typed(ui, key, ValueSplitting::Value, hint, width),
        }
    }

    pub(crate) fn flag(&mut self, ui: &mut Ui, key: &str, default: bool) {
        let mut flag = self.tree.text(key).parse().unwrap_or(default);
        let checkbox = ui.checkbox(&mut flag, "").accessible_name(field::name(key));
        self.mark(ui, key, &checkbox);
        self.edits.extend(checkbox.changed().then(|| (key.to_owned(), Some(flag.into()))));
    }

    /// A menu of words. `blank` is the line that leaves the key out, if that is allowed.
    pub(crate) fn choice(
        &mut self,
        ui: &mut Ui,
        key: &str,
        words: &[&str],
        blank: Option<&str>,
        width: f32,
    ) {
        let text = self.tree.text(key);
        let shown = if text.is_empty() { blank.unwrap_or("Choose…") } else { &text };
        let menu = ComboBox::from_id_salt(key).width(width).truncate().selected_text(shown);
        let menu = menu.height(theme::MENU_HEIGHT).show_ui(ui, |ui| {
            for &word in words {
                if ui.selectable_label(word == text, word).clicked() {
                    self.edits.push((key.to_owned(), Some(word.into())));
                }
            }
            if blank.is_some_and(|blank| ui.selectable_label(text.is_empty(), blank).clicked()) {
                self.edits.push((key.to_owned(), None));
            }
        });
        self.mark(ui, key, &menu.response.accessible_name(field::name(key)));
    }

    /// A text field for `key`. Emptying it removes the key.
    pub(crate) fn typed(
        &mut self,
        ui: &mut Ui,
        key: &str,
        cells: ValueSplitting,
        hint: &str,
        width: f32,
    ) {
        let (field, changed) = field::typed_field(ui, key, self.tree.text(key), cells, hint, width);
        self.mark(ui, key, &field);
        let value = |text: String| (!text.trim().is_empty()).then(|| cells.parse(&text));
        self.edits.extend(changed.map(|text| (key.to_owned(), value(text))));
    }

    fn file_field(&mut self, ui: &mut Ui, key: &str, target: FileKey, hint: &str) {
        let width = ui.available_width() - theme::MENU_BUTTON_WIDTH - theme::GAP;
        self.typed(ui, key, ValueSplitting::Text, hint, width);
        let mut chosen = self.tree.text(key);
        let wants_file = file_menu(ui, &format!("file of {}", field::name(key)), |ui| {
            if let FileKey::Written(role) = target {
                built_in_rows(ui, &mut chosen, role, self.machine.as_ref());
            }
        });
        if wants_file {
            self.wants_file = Some((key.to_owned(), target));
        } else if chosen != self.tree.text(key) {
            self.edits.push((key.to_owned(), Some(chosen.into())));
        }
    }

    fn values(&mut self, ui: &mut Ui, key: &str, hints: &[String]) {
        let width = (ui.available_width() + theme::GAP) / hints.len() as f32 - theme::GAP;
        let mut texts: Vec<_> = (0..hints.len()).map(|i| self.tree.text(&key_in(key, i))).collect();
        for (index, hint) in hints.iter().enumerate() {
            let (own, shown) = (key_in(key, index), texts[index].clone());
            let (field, changed) =
                field::typed_field(ui, &own, shown, ValueSplitting::Value, hint, width);
            self.mark(ui, &own, &field);
            if let Some(text) = changed {
                texts[index] = text;
                let is_given = texts.iter().any(|text| !text.trim().is_empty());
                let values = texts.iter().map(|text| ValueSplitting::Value.parse(text)).collect();
                self.edits.push((key.to_owned(), is_given.then_some(values)));
            }
        }
    }
}
