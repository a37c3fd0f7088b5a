//! The last few seconds of the channels that the operator picks.

use std::cell::RefCell;

use eframe::egui::{Id, Ui};
use shakedown_engine::SessionJob;

use super::channel_picker::ChannelPicker;
use super::results::grid;
use super::widgets::empty;
use crate::chart::{Chart, peak_switch};

pub(super) struct LiveTracesView(ChannelPicker);

impl LiveTracesView {
    pub(super) fn of(usual: &'static [&'static str]) -> Self {
        Self(ChannelPicker::of(usual))
    }

    pub(super) fn show(&mut self, ui: &mut Ui, run: &SessionJob, id: Id) {
        // Only the chosen channels are copied, but the picker needs every name.
        let names = RefCell::new(Vec::new());
        let traces = run.traces(|name| {
            names.borrow_mut().push(name.to_owned());
            self.0.is_shown(name)
        });
        let names = names.into_inner();
        if names.is_empty() {
            return empty(ui, "No signals", "Channels are shown while the rig is connected.");
        }
        ui.horizontal(|ui| {
            self.0.menu(ui, &names, traces.len());
            peak_switch(ui);
        });
        let charts = Chart::of_traces(&traces);
        if charts.is_empty() {
            return empty(ui, "No channel is chosen", "Choose some in the menu above.");
        }
        grid(ui, &charts.iter().collect::<Vec<_>>(), id);
    }
}
