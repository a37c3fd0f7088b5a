//! The largest sine against frequency, and the limit that sets it.

use eframe::egui::{Id, Ui};
use shakedown_base::results::{Plot, PlotScale};
use shakedown_base::units::readable;
use shakedown_design::SineLimit;
use shakedown_rig::{Dof, Specimen};

use super::subject::StudiedPlan;
use crate::Error;
use crate::chart::Chart;
use crate::views::results;
use crate::views::widgets::{entry, section};

pub(super) struct Envelope {
    load: String,
    curves: Vec<Vec<SineLimit>>,
    charts: Vec<Chart>,
}

impl Envelope {
    pub(super) fn of(StudiedPlan(plan): &StudiedPlan) -> Result<Self, Error> {
        let carried = plan.trials().next().map(|trial| trial.setup.specimen.clone());
        let specimen = carried.unwrap_or_else(Specimen::none);
        let curve = |&dof: &Dof| SineLimit::envelope(&plan.rig, &specimen, dof);
        let curves: Vec<_> = plan.rig.dofs().iter().map(curve).collect();
        let charts = curves.chunk_by(|a, b| a[0].dof.unit() == b[0].dof.unit()).flat_map(|alike| {
            let unit = alike[0][0].dof.unit();
            let rate = if unit == "m" { "m/s^2" } else { "rad/s^2" };
            [
                chart(alike, "amplitude", unit, |point| point.amplitude),
                chart(alike, "acceleration", rate, SineLimit::acceleration),
            ]
        });
        Ok(Self { load: specimen.name.clone(), charts: charts.collect(), curves })
    }

    pub(super) fn side(&self, ui: &mut Ui) {
        section(ui, "What limits the sine");
        for curve in &self.curves {
            for band in curve.chunk_by(|a, b| a.limit.is_like(b.limit)) {
                let SineLimit { dof, frequency_hz, limit, .. } = band[band.len() - 1];
                entry(
                    ui,
                    &format!("{dof}, up to {}", readable(frequency_hz, "Hz")),
                    &limit.to_string(),
                );
            }
        }
    }

    pub(super) fn centre(&self, ui: &mut Ui) {
        ui.label(format!(
            "The largest continuous sine (peak) that the rig can play with this specimen: {}",
            self.load
        ));
        results::grid(ui, &Vec::from_iter(&self.charts), Id::unique("envelope"));
    }
}

fn chart(
    curves: &[Vec<SineLimit>],
    quantity: &'static str,
    unit: &'static str,
    value: fn(&SineLimit) -> f64,
) -> Chart {
    let group = if unit.starts_with("rad") { "angular" } else { "linear" };
    let scales = [PlotScale::FREQUENCY, PlotScale::log(quantity, unit)];
    let frequencies_hz = curves[0].iter().map(|point| point.frequency_hz).collect();
    let plot = Plot::new(group, format!("{group}_{quantity}"), scales, frequencies_hz);
    Chart::of_plot(&curves.iter().fold(plot, |plot, curve| {
        plot.with_curve(curve[0].dof.name(), curve.iter().map(value).collect())
    }))
}
