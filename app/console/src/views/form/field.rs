//! One text field of a form, which shows the file's value except while it is being typed in.

use eframe::egui::{Align, Id, Label, Layout, Response, RichText, TextEdit, Ui, vec2};

use crate::forms::ValueSplitting;
use crate::{format, theme};

/// The key that was typed in last, and its text as typed.
#[derive(Clone)]
struct TypedText(String, String);

pub(crate) fn last_typed(ui: &Ui) -> Option<String> {
    ui.data(|data| data.get_temp(Id::NULL)).map(|TypedText(key, _)| key)
}

pub(super) fn id(key: &str) -> Id {
    Id::unique(("form field", key))
}

/// What a screen reader calls a key's field: `axis.z.band.0` is "Axis z band 1".
pub(super) fn name(key: &str) -> String {
    let counted = |part: &str| part.parse().map_or(part.to_owned(), |i: usize| (i + 1).to_string());
    format::heading(&key.split('.').map(counted).collect::<Vec<_>>().join(" "))
}

pub(super) fn label(ui: &mut Ui, text: &str) -> Response {
    let size = vec2(theme::FORM_LABEL_WIDTH, ui.spacing().interact_size.y);
    let label = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_size(size);
        ui.add(Label::new(RichText::new(text).weak()).truncate())
    });
    label.inner
}

/// Returns the field, and its text if that has changed. While the field has the focus it keeps the
/// text as typed, because a half-typed value would otherwise be tidied under the cursor.
pub(super) fn typed_field(
    ui: &mut Ui,
    key: &str,
    stored: String,
    cells: ValueSplitting,
    hint: &str,
    width: f32,
) -> (Response, Option<String>) {
    let typing = ui.data(|data| data.get_temp(Id::NULL)).filter(|TypedText(typed, _)| typed == key);
    let mut text = match typing {
        Some(TypedText(_, text)) if ui.memory(|memory| memory.has_focus(id(key))) => text,
        _ => stored,
    };
    let field = match cells {
        ValueSplitting::Text | ValueSplitting::Value => TextEdit::singleline(&mut text),
        ValueSplitting::List | ValueSplitting::Rows => {
            TextEdit::multiline(&mut text).desired_rows(1)
        }
    };
    let field = ui
        .add(field.id(id(key)).hint_text(RichText::new(hint).italics()).desired_width(width))
        .accessible_name(name(key));
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(Id::NULL, TypedText(key.to_owned(), text.clone())));
    }
    let changed = field.changed().then_some(text);
    (field, changed)
}
