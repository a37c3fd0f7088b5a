//! The samples of the channels that the operator picks, and the span that is selected in them.

use std::sync::Arc;

use eframe::egui::{Button, DragValue, Id, Sides, Ui};
use shakedown_recordings::{ExportSelection, Recording, RootAttributes};

use crate::chart::{Chart, Timeline, peak_switch};
use crate::review::samples::{SampleLoader, View, is_timed};
use crate::theme::StatusTone;
use crate::views::channel_picker::ChannelPicker;
use crate::views::results::lay_out;
use crate::views::widgets::{empty, notice, section, toned};

/// The families of channels that a file opens on: the first list whose first family it has.
const USUAL: [&[&str]; 3] =
    [&["crush_travel", "crush_force"], &["floater"], &["accel_platform", "accel_specimen"]];
/// A file with none of the usual channels opens on this many of its first.
const FIRST_CHANNELS: usize = 3;
const ZOOM_STEP: f64 = 4.0;
/// Dragging a time this far changes it by the width of the view.
const DRAG_POINTS: f64 = 500.0;

pub(super) struct RecordedTracesView {
    names: Vec<String>,
    picker: ChannelPicker,
    /// The indices of the channels that the picker has on.
    chosen: Vec<usize>,
    samples: SampleLoader,
    timeline: Timeline,
    is_timed: bool,
}

impl RecordedTracesView {
    /// `None` for a file with no channels.
    pub(super) fn of(recording: &Arc<Recording>) -> Option<Self> {
        let names: Vec<_> =
            recording.channels().iter().map(|channel| channel.name.clone()).collect();
        let has = |family: &str| names.iter().any(|name| Chart::family_of(name) == family);
        let usual = USUAL.into_iter().find(|families| has(families[0]));
        let mut picker = ChannelPicker::of(usual.unwrap_or_default());
        if usual.is_none() {
            names.iter().take(FIRST_CHANNELS).for_each(|name| picker.switch(name));
        }
        let samples = SampleLoader::of(Arc::clone(recording));
        let (timeline, is_timed) = (samples.timeline(), is_timed(recording));
        let mut view = Self { names, picker, chosen: Vec::new(), samples, timeline, is_timed };
        view.follow_picker();
        (!view.names.is_empty()).then_some(view)
    }

    fn follow_picker(&mut self) {
        self.chosen = (0..self.names.len())
            .filter(|&index| self.picker.is_shown(&self.names[index]))
            .collect();
    }

    pub(super) fn poll(&mut self) {
        self.samples.poll();
    }

    pub(super) fn is_working(&self) -> bool {
        self.samples.is_working()
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn shown(&self) -> Vec<String> {
        self.chosen.iter().map(|&index| self.names[index].clone()).collect()
    }

    /// In seconds. `None` is the whole recording.
    pub(super) fn span(&self) -> Option<[f64; 2]> {
        self.timeline.span
    }

    /// The channels on show over the span, if there are any.
    pub(super) fn selection(&self) -> Option<ExportSelection> {
        let [from_s, to_s] = [0, 1].map(|end| self.span().map(|span| span[end]));
        (!self.chosen.is_empty()).then(|| ExportSelection {
            channels: self.shown(),
            from_s,
            to_s,
            results: false,
        })
    }

    pub(super) fn span_fields(&mut self, ui: &mut Ui, test: &RootAttributes) {
        section(ui, "Time span");
        if !self.is_timed {
            ui.weak(
                "The file gives no sample rate, so it is shown by row. Enter one under “Rate”.",
            );
            return;
        }
        let ([start, end], view) = (self.timeline.whole(), self.timeline.view());
        let mut span = self.span().unwrap_or([start, end]);
        let mut is_changed = false;
        ui.horizontal(|ui| {
            let limits = [start..=span[1].max(start), span[0].min(end)..=end];
            for ((name, time_s), limits) in ["From", "To"].into_iter().zip(&mut span).zip(limits) {
                let label = ui.weak(name).id;
                let field =
                    DragValue::new(time_s).suffix(" s").speed((view[1] - view[0]) / DRAG_POINTS);
                let field =
                    field.range(limits).clamp_existing_to_range(false).update_while_editing(false);
                is_changed |= ui.add(field.max_decimals(6)).labelled_by(label).changed();
            }
        });
        if is_changed {
            self.timeline.span = Some(span);
        }
        ui.horizontal(|ui| {
            let at_level = test.test_start_s.zip(test.test_end_s).map(<[_; 2]>::from);
            for (name, span) in [("Full level", at_level), ("In view", Some(view))] {
                if ui.add_enabled(span.is_some(), Button::new(name)).clicked() {
                    self.timeline.span = span;
                }
            }
            if ui.add_enabled(self.span().is_some(), Button::new("All")).clicked() {
                self.timeline.span = None;
            }
        });
        ui.weak("You can also hold Shift and drag over the samples.");
    }

    pub(super) fn show(&mut self, ui: &mut Ui, id: Id) {
        let Self { names, picker, chosen, samples, timeline, .. } = self;
        let tools = |ui: &mut Ui| {
            let is_switched = picker.menu(ui, names, chosen.len());
            zoom_buttons(ui, timeline);
            peak_switch(ui);
            is_switched
        };
        if Sides::new().shrink_right().truncate().show(ui, tools, |ui| fineness(ui, samples)).0 {
            self.follow_picker();
        }
        self.samples.ask(View { channels: self.chosen.clone(), range: self.timeline.view() });
        match &self.samples.shown {
            _ if self.chosen.is_empty() => {
                empty(ui, "No channel is chosen", "Choose some in the menu above.");
            }
            None => empty(ui, "Reading the samples…", ""),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            Some(Ok(decimated)) => {
                let charts: Vec<_> = decimated.charts.iter().collect();
                let rows: Vec<_> = charts.chunks(1).collect();
                lay_out(ui, &rows, |ui, chart| chart.show_along(ui, id, &mut self.timeline));
            }
        }
        // A file without a sample rate has no times, so no span can be selected in it.
        self.timeline.span.take_if(|_| !self.is_timed);
    }
}

fn zoom_buttons(ui: &mut Ui, timeline: &mut Timeline) {
    for (name, factor) in [("Zoom in", ZOOM_STEP), ("Zoom out", ZOOM_STEP.recip())] {
        if ui.button(name).on_hover_text("You can also hold Ctrl and turn the wheel.").clicked() {
            timeline.zoom(factor);
        }
    }
    for (name, range) in [("Zoom to span", timeline.span), ("Show all", Some(timeline.whole()))] {
        if ui.add_enabled(range.is_some(), Button::new(name)).clicked() {
            range.into_iter().for_each(|range| timeline.look_at(range));
        }
    }
}

/// Shows a warning on the right while the charts are a preview that may lack a peak.
fn fineness(ui: &mut Ui, samples: &mut SampleLoader) {
    if !matches!(&samples.shown, Some(Ok(decimated)) if !decimated.is_exact) {
        return;
    }
    let progress = samples.refining.progress();
    match progress {
        Some(_) if ui.button("Cancel").clicked() => samples.refining.cancel(),
        None if ui.button("Refine").clicked() => samples.refine(),
        _ => {}
    }
    let text = progress.map_or_else(
        || "Coarse: peaks may be missing".to_owned(),
        |done| format!("Coarse, refining: {:.0} %", 100.0 * done),
    );
    ui.label(toned(ui, text, StatusTone::Caution));
}
