//! A test's events, oldest first.

use eframe::egui::{Align, Label, Layout, RichText, ScrollArea, TextStyle, TextWrapMode, Ui, vec2};
use shakedown_recordings::Event;

use super::widgets::{empty, toned};
use crate::format;
use crate::theme::{self, StatusTone};

/// In a longer list each event has one line, so that only those in view need to be laid out.
const MAX_WRAPPED: usize = 300;

pub(super) fn events(ui: &mut Ui, events: &[Event]) {
    if events.is_empty() {
        return empty(
            ui,
            "No events",
            "States, levels, warnings, faults and notes are listed here.",
        );
    }
    let height = ui.text_style_height(&TextStyle::Body);
    let list = ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true);
    let show = |ui: &mut Ui, events: &[Event], wrap| {
        ui.spacing_mut().interact_size.y = height;
        events.iter().for_each(|event| row(ui, event, height, wrap));
    };
    if events.len() <= MAX_WRAPPED {
        list.show(ui, |ui| show(ui, events, TextWrapMode::Wrap));
    } else {
        let cut = TextWrapMode::Truncate;
        list.show_rows(ui, height, events.len(), |ui, rows| show(ui, &events[rows], cut));
    }
}

fn row(ui: &mut Ui, event: &Event, height: f32, wrap: TextWrapMode) {
    let tone = match event.kind.as_str() {
        "fault" => StatusTone::Danger,
        "warning" | "stop" => StatusTone::Caution,
        "note" | "prompt" => StatusTone::Active,
        _ => StatusTone::Neutral,
    };
    let time = RichText::new(format!("{:.3} s", event.time_s)).weak();
    let kind = toned(ui, &event.kind, tone);
    let layouts = [Layout::right_to_left(Align::Center), Layout::left_to_right(Align::Center)];
    // An imported recording keeps the remarks on its file as warnings, with advice on options.
    let text = match &*event.kind {
        "warning" => format::without_options(&event.text, |_| None),
        _ => event.text.clone(),
    };
    ui.horizontal_top(|ui| {
        for ((text, width), layout) in
            [time, kind].into_iter().zip(theme::EVENT_COLUMNS).zip(layouts)
        {
            ui.allocate_ui_with_layout(vec2(width, height), layout, |ui| {
                ui.set_min_width(width);
                ui.label(text);
            });
        }
        ui.add(Label::new(text).wrap_mode(wrap));
    });
}
