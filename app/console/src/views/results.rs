//! Draws results: the verdict, the figures, and the charts under tabs.

use eframe::egui::{Id, Label, RichText, ScrollArea, Sense, Sides, Ui, UiBuilder, vec2};
use shakedown_recordings::Figure;

use super::widgets::{badge, entry, section, source_badge};
use crate::chart::{self, Chart};
use crate::results::ShownResults;
use crate::theme::{self, StatusTone};
use crate::units::DisplayUnits;
use crate::{format, paths};

/// The most charts that the overview puts side by side.
const ROW_LENGTH: usize = 3;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) enum Tab {
    /// Every chart at once.
    #[default]
    Overview,
    /// The charts under one heading.
    Group(String),
    Sea,
    Traces,
    Mechanism,
    Samples,
    Analysis,
    Events,
}

/// The verdict with its evidence, and where the recording is.
pub(super) fn verdict(ui: &mut Ui, shown: &ShownResults) {
    let title = |ui: &mut Ui| {
        if let Some(judgement) = &shown.judgement {
            badge(ui, judgement.word.to_uppercase(), StatusTone::of_verdict(&judgement.word));
        }
        ui.heading(&shown.title);
    };
    let source = |ui: &mut Ui| shown.source.map(|source| source_badge(ui, source));
    Sides::new().shrink_left().truncate().show(ui, title, source);
    if let Some(judgement) = shown.judgement.as_ref().filter(|found| !found.reason.is_empty()) {
        ui.label(&judgement.reason);
    }
    if let Some(path) = &shown.recording {
        let text = RichText::new(format!("Recorded in {}", paths::shown(path))).weak();
        let label = ui.add(Label::new(text).truncate().sense(Sense::click()));
        if label.on_hover_text("Click to copy the path").clicked() {
            ui.ctx().copy_text(path.display().to_string());
        }
    }
}

pub(super) fn figures(ui: &mut Ui, shown: &ShownResults) {
    if !shown.figures.is_empty() {
        section(ui, "Results");
    }
    for figure in &shown.figures {
        entry(ui, &format::heading(&figure.name), &value(ui, figure));
    }
}

/// The same as running text.
pub(super) fn figures_in_line(ui: &mut Ui, shown: &ShownResults) {
    for figure in &shown.figures {
        ui.weak(format::heading(&figure.name));
        ui.label(value(ui, figure));
        ui.add_space(theme::GAP);
    }
}

fn value(ui: &Ui, figure: &Figure) -> String {
    // Legal limits on dose are in m/s², so a dose is never shown in g.
    let units =
        if figure.name.starts_with("dose") { DisplayUnits::Si } else { DisplayUnits::of(ui.ctx()) };
    match figure.value {
        count if figure.unit.is_empty() && count.fract() == 0.0 => format!("{count}"),
        value if value.is_finite() => units.readable(value, &figure.unit),
        _ => "–".to_owned(),
    }
}

/// The row of tabs, with the page's own `others`. It ends with the key to the line styles. Returns
/// the charts on show.
pub(super) fn tabs<'a>(
    ui: &mut Ui,
    tab: &mut Tab,
    shown: &'a ShownResults,
    others: &[Tab],
) -> Vec<&'a Chart> {
    let groups = shown.groups();
    if matches!(tab, Tab::Group(group) if !groups.contains(&group.as_str())) {
        *tab = Tab::Overview;
    }
    let row = ui.horizontal_wrapped(|ui| {
        ui.selectable_value(tab, Tab::Overview, "Overview");
        for &group in groups.iter().filter(|_| groups.len() > 1) {
            ui.selectable_value(tab, Tab::Group(group.to_owned()), group);
        }
        for other in others {
            ui.selectable_value(tab, other.clone(), format!("{other:?}"));
        }
        ui.selectable_value(tab, Tab::Events, "Events");

        let is_shown = |group: &&str| match &*tab {
            Tab::Overview => true,
            Tab::Group(chosen) => chosen == group,
            _ => false,
        };
        let of_group = |group| shown.charts.iter().filter(move |chart| chart.group == group);
        let charts: Vec<_> = groups.iter().copied().filter(is_shown).flat_map(of_group).collect();
        ui.add_space(theme::WIDE_GAP);
        if !matches!(tab, Tab::Mechanism | Tab::Events) {
            chart::peak_switch(ui);
        }
        chart::key(ui, &charts);
        charts
    });
    ui.separator();
    row.inner
}

/// Fills `ui` with charts. Several groups get a row each; one group is stacked.
pub(super) fn grid(ui: &mut Ui, charts: &[&Chart], id: Id) {
    grid_over(ui, charts, id, |_| None);
}

/// The same, with the chart that `earlier` gives behind each.
pub(super) fn grid_over<'a>(
    ui: &mut Ui,
    charts: &[&Chart],
    id: Id,
    earlier: impl Fn(&Chart) -> Option<&'a Chart>,
) {
    let groups: Vec<_> = charts.chunk_by(|a, b| a.group == b.group).collect();
    let rows: Vec<&[&Chart]> = match (groups.len(), charts.len()) {
        (1, ..=3) | (_, ..=2) => charts.chunks(1).collect(),
        (1, _) | (3.., ..=4) => charts.chunks(2).collect(),
        (2, _) => groups.iter().flat_map(|group| group.chunks(ROW_LENGTH)).collect(),
        _ => charts.chunks(ROW_LENGTH).collect(),
    };
    lay_out(ui, &rows, |ui, chart| chart.show(ui, id, earlier(chart)));
}

/// Fills `ui` with rows of charts, and scrolls if they would be too low.
pub(super) fn lay_out(ui: &mut Ui, rows: &[&[&Chart]], mut show: impl FnMut(&mut Ui, &Chart)) {
    let share = |length: f32, gap: f32, count: usize| (length + gap) / count as f32 - gap;
    let height = share(ui.available_height(), ui.spacing().item_spacing.y, rows.len()).floor();
    let height = height.max(theme::SMALLEST_CHART_HEIGHT);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (row, charts) in rows.iter().enumerate() {
            let (_, strip) = ui.allocate_space(vec2(ui.available_width(), height));
            let mut cell =
                strip.with_max_x(strip.left() + share(strip.width(), theme::GAP, charts.len()));
            for (column, chart) in charts.iter().enumerate() {
                let builder = UiBuilder::new().id_salt((row, column)).max_rect(cell);
                show(&mut ui.new_child(builder), chart);
                cell = cell.translate(vec2(cell.width() + theme::GAP, 0.0));
            }
        }
    });
}
