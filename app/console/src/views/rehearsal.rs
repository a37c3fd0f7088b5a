//! What the chosen test will ask of the rig, or why it cannot run.

use eframe::egui::{Id, ScrollArea, Ui, vec2};
use shakedown_base::units::readable;
use shakedown_engine::PlanStep;
use shakedown_rig::{Limit, LimitUsage};

use super::dose::dose;
use super::widgets::{empty, entry, meter, notice, section};
use crate::forms::in_form_words;
use crate::setup::{RehearsedPlan, Setup};
use crate::theme::{self, StatusTone};
use crate::units::DisplayUnits;
use crate::{Error, format};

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
                ui.add_space(theme::GAP);
                preview(ui, rehearsed);
            });
        });
    });
}

/// What goes beside a form. It shows the last valid plan, so that it stays while a value is typed.
pub(super) fn beside(ui: &mut Ui, setup: &Setup, has_preview: bool) {
    let Some(rehearsed) = setup.last_sound() else { return };
    if matches!(setup.last(), Some(Err(_))) {
        ui.multiply_opacity(0.5);
    }
    if has_preview {
        preview(ui, rehearsed);
    }
    predicted_dose(ui, rehearsed);
    margins(ui, rehearsed);
    for text in &rehearsed.warnings {
        notice(ui, StatusTone::Caution, &format::sentence(text));
    }
}

fn with_rehearsal(ui: &mut Ui, setup: &Setup, show: impl FnOnce(&mut Ui, &RehearsedPlan)) {
    ScrollArea::vertical().id_salt("rehearsal").auto_shrink(false).show(ui, |ui| {
        match setup.last() {
            None => empty(
                ui,
                "Checking the test…",
                "Every test is checked against the rig's limits first.",
            ),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &describe(error, setup)),
            Some(Ok(rehearsed)) => {
                let refusals = setup.refusals(rehearsed);
                let refusals = refusals.iter().map(|text| (StatusTone::Danger, text));
                let warnings = rehearsed.warnings.iter().map(|text| (StatusTone::Caution, text));
                refusals
                    .chain(warnings)
                    .for_each(|(tone, text)| notice(ui, tone, &format::sentence(text)));
                show(ui, rehearsed);
            }
        }
    });
}

/// An error in a file shows its line, unless the operator has made it in a form.
fn describe(error: &Error, setup: &Setup) -> String {
    let in_form = error.document_error().and_then(|fault| {
        let (role, _) = setup.choices.files.drafts.files().find(|it| it.1 == fault.file())?;
        let message = format::sentence(&in_form_words("", fault.message()));
        Some(format!("{message}. The field has a red frame in the {}'s form.", role.name()))
    });
    in_form.unwrap_or_else(|| error.to_string())
}

/// One chart at a time. If there are several, a row of buttons chooses it.
fn preview(ui: &mut Ui, rehearsed: &RehearsedPlan) {
    let (charts, id) = (&rehearsed.preview, Id::unique("preview"));
    let mut first = 0;
    ui.spacing_mut().item_spacing.x = theme::GAP;
    if charts.len() > 1 {
        first = ui.data(|data| data.get_temp(id)).filter(|&i| i < charts.len()).unwrap_or(0);
        ui.horizontal_wrapped(|ui| {
            for (index, chart) in charts.iter().enumerate() {
                ui.selectable_value(&mut first, index, chart.title());
            }
        });
        ui.data_mut(|data| data.insert_temp(id, first));
    }
    let height = (0.45 * ui.clip_rect().height()).max(theme::PREVIEW_HEIGHT);
    if let Some(chart) = charts.get(first) {
        ui.allocate_ui(vec2(ui.available_width(), height), |ui| {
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
        // A crush ends at its force, which a stiff specimen reaches before its largest travel.
        let is_known = plan.trials().all(|trial| trial.test.carries_specimen());
        entry(
            ui,
            if is_known { "Duration" } else { "Longest duration" },
            &format::duration(rehearsed.duration_s()),
        );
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
        ui.weak("The test cannot be checked on this rig with this specimen.");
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
