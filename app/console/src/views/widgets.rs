//! Small pieces that several views share.

use eframe::egui::{
    Align, Atom, Button, Id, Key, Label, Layout, Rect, Response, RichText, Sense, Sides, TextEdit,
    TextStyle, TextWrapMode, Ui, UiBuilder, Vec2, WidgetText, vec2,
};
use shakedown_recordings::DataSource;

use crate::theme::{self, Palette, StatusTone};

/// A word on a coloured ground.
pub(super) fn badge(ui: &mut Ui, text: impl Into<RichText>, tone: StatusTone) -> Response {
    let (fill, ink) = tone.solid();
    let text = WidgetText::from(text.into().color(ink));
    let text = text.into_galley(ui, Some(TextWrapMode::Extend), f32::INFINITY, TextStyle::Body);
    let (_, rect) = ui.allocate_space(text.size() + 2.0 * vec2(theme::GAP, theme::TIGHT));
    ui.painter().rect_filled(rect, theme::RADIUS, fill);
    ui.place(rect, Label::new(text).selectable(false))
}

/// A text in the colour of a tone.
pub(super) fn toned(ui: &Ui, text: impl Into<String>, tone: StatusTone) -> RichText {
    RichText::new(text).color(Palette::of(ui).tone(tone))
}

/// Explains a widget in a sentence while the pointer rests on it.
pub(super) fn tooltip(widget: Response, meaning: &str) -> Response {
    match meaning.trim_end_matches('.') {
        "" => widget,
        meaning => widget.on_hover_ui(|ui| {
            ui.set_max_width(theme::SIDE_WIDTH);
            ui.label(format!("{}.", meaning.replace('`', "")));
        }),
    }
}

/// One cell of a row. It keeps its width, whatever is in it.
pub(super) fn cell<T>(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let (_, rect) = ui.allocate_space(vec2(width, ui.spacing().interact_size.y));
    let layout = Layout::left_to_right(Align::Center);
    let mut inner = ui.new_child(UiBuilder::new().max_rect(rect).layout(layout));
    inner.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
    contents(&mut inner)
}

/// The arrow that marks a menu. Of the bundled fonts, only the monospaced one has it.
pub(super) fn menu_arrow() -> RichText {
    RichText::new("▼").monospace()
}

/// Shows where results came from, in a warning colour unless they were measured.
pub(super) fn source_badge(ui: &mut Ui, source: DataSource) {
    let tone = if source.is_modelled() { StatusTone::Caution } else { StatusTone::Neutral };
    badge(ui, RichText::new(format!("{source} data")).small(), tone);
}

pub(super) fn solid_button(
    text: impl Into<RichText>,
    tone: StatusTone,
    size: Vec2,
) -> Button<'static> {
    let (fill, ink) = tone.solid();

    Button::new((Atom::grow(), text.into().color(ink), Atom::grow()))
        .fill(fill)
        .min_size(size)
        .gap(0.0)
}

/// A button across the side panel, with the reason beneath it if it cannot be pressed.
pub(super) fn main_button(
    ui: &mut Ui,
    text: &str,
    tone: StatusTone,
    obstacle: Option<&str>,
) -> bool {
    let size = vec2(ui.available_width(), theme::LARGE_BUTTON_HEIGHT);
    let tone = if obstacle.is_some() { StatusTone::Neutral } else { tone };
    let button = solid_button(RichText::new(text).size(theme::LARGE_TEXT), tone, size);
    let pressed = ui.add_enabled(obstacle.is_none(), button).clicked();
    if let Some(obstacle) = obstacle {
        ui.weak(obstacle);
    }
    pressed
}

/// The caption of the field that follows. Returns the id to label it by.
pub(super) fn caption(ui: &mut Ui, text: &str) -> Id {
    ui.add_space(theme::TIGHT);
    ui.label(RichText::new(text).small().weak()).id
}

/// A line of text across the panel, under its caption.
pub(super) fn text_field(ui: &mut Ui, name: &str, text: &mut String, hint: &str) -> Response {
    let label = caption(ui, name);
    let field = TextEdit::singleline(text).id_salt(name).hint_text(hint);
    ui.add(field.desired_width(f32::INFINITY)).labelled_by(label)
}

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(theme::GAP);
    ui.label(RichText::new(title).size(theme::LARGE_TEXT));
}

/// A name on the left, cut short if it must be, and its value on the right.
pub(super) fn entry(ui: &mut Ui, name: &str, value: &str) {
    let height = ui.text_style_height(&TextStyle::Body);
    let sides = Sides::new().height(height).shrink_left().truncate();
    sides.show(ui, |ui| ui.weak(name), |ui| ui.label(value));
}

/// How much of a limit is used, in words and as a bar.
pub(super) fn meter(ui: &mut Ui, name: &str, value: &str, share: f64) {
    entry(ui, name, value);
    bar(ui, share, StatusTone::of_share(share));
    ui.add_space(theme::TIGHT);
}

pub(super) fn bar(ui: &mut Ui, share: f64, tone: StatusTone) {
    let size = vec2(ui.available_width(), theme::METER_HEIGHT);
    let (mut rect, _) = ui.allocate_exact_size(size, Sense::hover());
    let palette = Palette::of(ui);
    ui.painter().rect_filled(rect, theme::RADIUS, palette.line);
    rect.set_width(size.x * if share < 1.0 { share.max(0.0) as f32 } else { 1.0 });
    ui.painter().rect_filled(rect, theme::RADIUS, palette.tone(tone));
}

/// A message in full, in a box. Lines after the first quote a file, and keep their columns.
pub(super) fn notice(ui: &mut Ui, tone: StatusTone, message: &str) {
    theme::notice_frame(ui, tone).show(ui, |ui| {
        ui.set_width(ui.available_width());
        let (first, quoted) = message.split_once('\n').unwrap_or((message, ""));
        ui.label(first);
        if !quoted.is_empty() {
            ui.monospace(quoted);
        }
    });
}

/// Fills a view that has nothing to show with what to do about that.
pub(super) fn empty(ui: &mut Ui, title: &str, advice: &str) {
    ui.with_layout(Layout::top_down(Align::Center), |ui| {
        ui.add_space(ui.available_height() / 3.0);
        ui.heading(title);
        ui.weak(advice);
    });
}

/// How far long work is, with a button that gives it up. Says whether that was pressed.
pub(super) fn progress(ui: &mut Ui, doing: &str, done: f64) -> bool {
    let text = format!("{doing}: {:.0} %", 100.0 * done);
    let sides = Sides::new().shrink_left().truncate();
    let (_, cancel) = sides.show(ui, |ui| ui.label(text), |ui| ui.button("Cancel"));
    bar(ui, done, StatusTone::Active);
    cancel.clicked()
}

/// The same, for a view that has nothing else to show yet.
pub(super) fn waiting(ui: &mut Ui, doing: &str, done: f64) -> bool {
    let size = vec2(theme::PROGRESS_WIDTH, theme::LARGE_BUTTON_HEIGHT);
    let place = UiBuilder::new().max_rect(Rect::from_center_size(ui.max_rect().center(), size));
    progress(&mut ui.new_child(place), doing, done)
}

/// Whether Enter has just been pressed in a field.
pub(super) fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter))
}
