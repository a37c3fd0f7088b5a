//! What the chosen test will ask of the rig, or why it cannot run.

use eframe::egui::{Id, ScrollArea, Ui, vec2};
use shakedown_base::units::readable;
use shakedown_engine::PlanStep;
use shakedown_rig::{Limit, LimitUsage};

use super::dose::dose;
use super::widgets::{empty, entry, meter, notice, section};
use crate::format;
use crate::setup::{RehearsedPlan, Setup};
use crate::theme::{self, StatusTone};
use crate::units::DisplayUnits;

/// The most steps of a sequence that are listed.
const MAX_STEPS: usize = 40;

/// The whole rehearsal.
pub(super) fn overview(ui: &mut Ui, setup: &Setup) {
    with_rehearsal(ui, setup, |ui, rehearsed| {
        ui.spacing_mut().item_spacing.x = 2.0 * theme::WIDE_GAP;
        ui.columns_const(|[left, right]| {
            // Text placed directly in an egui column would be justified.
            left.vertical(|ui| margins(ui, rehearsed));
            right.vertical(|ui| {
                summary(ui, rehearsed);
                preview(ui, rehearsed, usize::MAX);
            });
        });
    });
}

/// What goes beside a form.
pub(super) fn beside(ui: &mut Ui, setup: &Setup) {
    with_rehearsal(ui, setup, |ui, rehearsed| {
        preview(ui, rehearsed, 1);
        predicted_dose(ui, rehearsed);
        margins(ui, rehearsed);
    });
}

fn with_rehearsal(ui: &mut Ui, setup: &Setup, show: impl FnOnce(&mut Ui, &RehearsedPlan)) {
    ScrollArea::vertical().id_salt("rehearsal").auto_shrink(false).show(ui, |ui| {
        match setup.last() {
            None => empty(ui, "Rehearsing…", "Every test is tried against the rig's limits first."),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            Some(Ok(rehearsed)) => {
                rehearsed.violations.iter().for_each(|text| notice(ui, StatusTone::Danger, text));
                rehearsed.warnings.iter().for_each(|text| notice(ui, StatusTone::Caution, text));
                show(ui, rehearsed);
            }
        }
    });
}

/// At most `count` charts at a time; with more, a row of buttons chooses the first.
fn preview(ui: &mut Ui, rehearsed: &RehearsedPlan, count: usize) {
    let (charts, id) = (&rehearsed.preview, Id::unique("preview"));
    let mut first = 0;
    if charts.len() > count {
        first = ui.data(|data| data.get_temp(id)).filter(|&i| i < charts.len()).unwrap_or(0);
        ui.horizontal_wrapped(|ui| {
            for (index, chart) in charts.iter().enumerate() {
                ui.selectable_value(&mut first, index, chart.title());
            }
        });
        ui.data_mut(|data| data.insert_temp(id, first));
    }
    for chart in charts.iter().skip(first).take(count) {
        ui.allocate_ui(vec2(ui.available_width(), theme::PREVIEW_HEIGHT), |ui| {
            chart.show(ui, id, None);
        });
    }
}

fn predicted_dose(ui: &mut Ui, rehearsed: &RehearsedPlan) {
    let exposure = rehearsed.checks.iter().rev().find_map(|c| c.forecast.as_ref()?.exposure);
    if let Some((exposure, caps)) = exposure.zip(rehearsed.plan.rig.person.as_ref()) {
        section(ui, "Predicted dose today");
        dose(ui, exposure.worst(), caps);
    }
}

fn summary(ui: &mut Ui, rehearsed: &RehearsedPlan) {
    let plan = &rehearsed.plan;
    ui.spacing_mut().item_spacing.x = theme::GAP;
    section(ui, "The test");
    if rehearsed.duration_s() > 0.0 {
        entry(ui, "Duration", &format::duration(rehearsed.duration_s()));
    }
    entry(ui, "Rig", &plan.rig.name);
    if let Some(specimen) = plan.trials().next().map(|trial| &trial.setup.specimen) {
        entry(ui, "Specimen", &specimen.name);
        entry(ui, "Mass", &readable(specimen.body.mass_kg, "kg"));
    }
    predicted_dose(ui, rehearsed);
    if plan.sequence.is_some() {
        section(ui, "Steps");
        for item in plan.items.iter().take(MAX_STEPS) {
            match item {
                PlanStep::Prompt(text) => ui.weak(format!("To do: {text}")),
                PlanStep::Trial(trial) => ui.label(&trial.name),
            };
        }
        if plan.items.len() > MAX_STEPS {
            ui.weak(format!("and {} more", plan.items.len() - MAX_STEPS));
        }
    }
}

fn margins(ui: &mut Ui, rehearsed: &RehearsedPlan) {
    let (needs, units) = (tightest_of_each_kind(rehearsed), DisplayUnits::of(ui.ctx()));
    ui.spacing_mut().item_spacing.x = theme::GAP;
    section(ui, "Use of the rig's limits");
    if needs.is_empty() {
        ui.weak("The test could not be rehearsed on this set-up.");
    }
    for need in needs {
        let [needed, allowed] =
            [need.needed, need.allowed].map(|v| units.readable(v, need.limit.unit()));
        let value = match need.limit {
            Limit::Reach(_) => "out of reach".to_owned(),
            _ => format!("{needed} of {allowed}  ·  {:.0} %", 100.0 * need.share()),
        };
        meter(ui, &format::heading(&need.limit.to_string()), &value, need.share());
    }
}

/// The most that any test needs of each limit, with the worst axis standing for all.
fn tightest_of_each_kind(rehearsed: &RehearsedPlan) -> Vec<LimitUsage> {
    let forecasts = rehearsed.checks.iter().filter_map(|check| check.forecast.as_ref());
    LimitUsage::worst_of_each(forecasts.flat_map(|forecast| forecast.needs.iter().copied()))
}
