//! A sea test as it goes: waves, motions, loads and line tensions, at model or full scale.

use eframe::egui::{Id, Ui};
use shakedown_engine::{LiveTrace, SessionJob};
use shakedown_sea::ModelScale;

use super::results::grid;
use super::widgets::empty;
use crate::chart::Chart;

/// In the order in which they are shown.
const SHOWN: [&str; 5] = ["wave_elevation", "floater_", "line", "turbine_", "aero_"];

#[derive(Default)]
pub(super) struct SeaView {
    at_model_scale: bool,
}

impl SeaView {
    pub(super) fn show(&mut self, ui: &mut Ui, run: &SessionJob, scale: ModelScale, id: Id) {
        ui.horizontal(|ui| {
            ui.radio_value(&mut self.at_model_scale, false, "Full scale");
            ui.radio_value(&mut self.at_model_scale, true, "Model scale");
            ui.weak(format!("lengths 1:{}, velocities 1:{}", scale.length, scale.velocity));
        });
        let place = |name: &str| SHOWN.iter().position(|start| name.starts_with(start));
        let mut traces = run.traces(|name| place(name).is_some());
        if traces.is_empty() {
            return empty(ui, "No signals", "The sea is shown while the rig is connected.");
        }
        traces.sort_by_key(|trace| place(&trace.name));
        traces.iter_mut().for_each(|trace| self.resize(trace, scale));
        grid(
            ui,
            &Chart::of_traces(&traces).iter().collect::<Vec<_>>(),
            id.with(self.at_model_scale),
        );
    }

    /// The floater's channels are recorded at full scale; the balance's, and time, at the model's.
    fn resize(&self, trace: &mut LiveTrace, scale: ModelScale) {
        let ratio = match trace.unit.as_str() {
            "m" => scale.length,
            "N" => scale.force(),
            "N m" => scale.moment(),
            "m/s" => scale.velocity,
            "rad/s" => scale.time().recip(),
            "W" => scale.force() * scale.velocity,
            _ => 1.0,
        };
        let is_models = trace.name.starts_with("aero_");
        let factor = ratio.powi(i32::from(is_models) - i32::from(self.at_model_scale));
        let pace = if self.at_model_scale { 1.0 } else { scale.time() };
        trace
            .points
            .iter_mut()
            .for_each(|[time_s, value]| (*time_s, *value) = (*time_s * pace, *value * factor));
    }
}
