//! Draws results: the verdict, the tabs, and the charts under them.

use eframe::egui::{
    ComboBox, Id, Label, Rect, RichText, ScrollArea, Sense, Sides, Ui, UiBuilder, vec2,
};

use super::widgets::{badge, source_badge, tooltip};
use crate::chart::{self, Chart};
use crate::results::ShownResults;
use crate::theme::{self, StatusTone};
use crate::{format, paths};

/// The most charts that stand side by side.
const ROW_LENGTH: usize = 3;
/// The share of the width that the first of a group's charts gets, if the others only support it.
const MAIN_SHARE: f32 = 0.6;

const ALL_LOCATIONS: &str = "All locations";

/// The group that is left to its own tab if there are others, so that the overview's charts stay large.
const TAB_ONLY: &str = "Apparent mass";

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) enum Tab {
    /// The main charts at once.
    #[default]
    Overview,
    /// The charts under one heading.
    Group(String),
    Results,
    Sea,
    Traces,
    Mechanism,
    Samples,
    Analysis,
    Events,
}

/// The verdict with its evidence, the specimen, and where the recording is. `buttons` go on the right.
pub(super) fn verdict(ui: &mut Ui, shown: &ShownResults, buttons: impl FnOnce(&mut Ui)) {
    let title = |ui: &mut Ui| {
        if let Some(judgement) = &shown.judgement {
            badge(ui, judgement.word.to_uppercase(), StatusTone::of_verdict(&judgement.word));
        }
        ui.heading(&shown.title);
    };
    Sides::new().shrink_left().truncate().show(ui, title, |ui| {
        shown.source.inspect(|&source| source_badge(ui, source));
        buttons(ui);
    });
    particulars(ui, shown.specimen.as_deref(), shown.recording.as_deref(), "Recorded in");
    if let Some(judgement) = shown.judgement.as_ref().filter(|found| !found.reason.is_empty()) {
        // A reason may begin with a direction, which keeps its small letter.
        let is_direction =
            judgement.reason.split(' ').next().is_some_and(|word| "xyz".contains(word));
        ui.label(if is_direction {
            judgement.reason.clone()
        } else {
            format::sentence(&judgement.reason)
        });
    }
    for caveat in &shown.caveats {
        ui.weak(format!("Caveat: {caveat}."));
    }
}

/// One line with the specimen and the recording's file.
pub(super) fn particulars(
    ui: &mut Ui,
    specimen: Option<&str>,
    recording: Option<&std::path::Path>,
    verb: &str,
) {
    ui.horizontal(|ui| {
        if let Some(specimen) = specimen {
            ui.add(Label::new(format!("Specimen: {specimen}")).truncate());
            ui.add_space(theme::GAP);
        }
        let Some(path) = recording else { return };
        let text = RichText::new(format!("{verb} {}", paths::file_name(path))).weak();
        let label = ui.add(Label::new(text).truncate().sense(Sense::click()));
        if label.on_hover_text(format!("Click to copy the path {}", paths::shown(path))).clicked() {
            ui.ctx().copy_text(path.display().to_string());
        }
    });
}

/// The row of tabs and the row of tools below it. The groups of charts are on the left and the
/// page's `others` on the right, so that a new group displaces no tab. Returns the charts on show.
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
    let (mut left, mut right) = (tab.clone(), tab.clone());
    let of_charts = |ui: &mut Ui| {
        ui.selectable_value(&mut left, Tab::Overview, "Overview");
        for &group in &groups {
            ui.selectable_value(&mut left, Tab::Group(group.to_owned()), group);
        }
    };
    Sides::new().shrink_left().truncate().show(ui, of_charts, |ui| {
        for other in [Tab::Results].iter().chain(others).chain(&[Tab::Events]).rev() {
            ui.selectable_value(&mut right, other.clone(), format!("{other:?}"));
        }
    });
    *tab = if left != *tab { left } else { right };
    ui.separator();

    let charts: Vec<_> = match &*tab {
        Tab::Overview => {
            let first = &shown.charts[..shown.live_overview.unwrap_or(shown.charts.len())];
            let main = groups.iter().filter(|group| **group != TAB_ONLY || groups.len() == 1);
            main.flat_map(|group| first.iter().filter(|it| it.group == *group)).collect()
        }
        Tab::Group(group) => shown.charts.iter().filter(|it| it.group == *group).collect(),
        _ => Vec::new(),
    };
    if charts.is_empty() {
        return charts;
    }
    let tools = ui.horizontal(|ui| {
        let charts = at_chosen_location(ui, &shown.locations(), charts);
        chart::peak_switch(ui);
        chart::key(ui, &charts);
        charts
    });
    tools.inner
}

/// The location that the operator has chosen, or else the first.
pub(super) fn chosen_location(ui: &Ui, locations: &[&str]) -> Option<String> {
    let is_offered = |chosen: &String| chosen == ALL_LOCATIONS || locations.contains(&&**chosen);
    let chosen = ui.data(|data| data.get_temp(Id::unique("location"))).filter(is_offered);
    chosen.or(locations.first().map(|first| (*first).to_owned()))
}

/// With several response locations, a menu chooses one, or the first chart of each.
fn at_chosen_location<'a>(
    ui: &mut Ui,
    locations: &[&str],
    mut charts: Vec<&'a Chart>,
) -> Vec<&'a Chart> {
    if locations.len() < 2 || charts.iter().all(|chart| chart.location.is_none()) {
        return charts;
    }
    let (id, mut chosen) =
        (Id::unique("location"), chosen_location(ui, locations).unwrap_or_default());
    let label = ui.weak("Location").id;
    let menu = ComboBox::from_id_salt(id).selected_text(format::heading(&chosen)).truncate();
    let menu = menu.width(theme::FIGURE_COLUMN).height(theme::MENU_HEIGHT).show_ui(ui, |ui| {
        for location in [ALL_LOCATIONS].iter().chain(locations) {
            ui.selectable_value(&mut chosen, (*location).to_owned(), format::heading(location));
        }
    });
    tooltip(
        menu.response.labelled_by(label),
        "The place on the specimen or the body whose response is drawn",
    );
    let mut seen = Vec::new();
    charts.retain(|chart| match &chart.location {
        None => true,
        Some(own) if chosen != ALL_LOCATIONS => *own == chosen,
        Some(own) => {
            let place = (&chart.group, own);
            let is_first = !seen.contains(&place);
            seen.push(place);
            is_first
        }
    });
    ui.data_mut(|data| data.insert_temp(id, chosen));
    charts
}

/// Fills `ui` with charts.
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
    let show = |ui: &mut Ui, chart: &Chart| chart.show(ui, id, earlier(chart));
    let groups: Vec<_> = charts.chunk_by(|a, b| a.group == b.group).collect();
    let rows: Vec<&[&Chart]> = match charts {
        [first, ..] if first.is_live() => {
            charts.chunks(if charts.len() <= 3 { 1 } else { 2 }).collect()
        }
        [main, second, third] if groups.len() == 1 && !main.has_quantity_of(second) => {
            return main_beside_others(ui, main, [second, third], show);
        }
        [_] | [_, _] => charts.chunks(1).collect(),
        [_, _, _] | [_, _, _, _] if groups.len() != 2 => charts.chunks(2).collect(),
        _ if groups.len() == 2 => groups.iter().flat_map(|it| it.chunks(ROW_LENGTH)).collect(),
        _ => charts.chunks(ROW_LENGTH).collect(),
    };
    lay_out(ui, &rows, show);
}

/// One large chart, such as a transmissibility, beside two that support it.
fn main_beside_others(
    ui: &mut Ui,
    main: &Chart,
    others: [&Chart; 2],
    show: impl Fn(&mut Ui, &Chart),
) {
    let (_, whole) = ui.allocate_space(ui.available_size());
    let (left, right) = whole.split_left_right_at_fraction(MAIN_SHARE);
    let (upper, lower) =
        right.with_min_x(right.left() + theme::WIDE_GAP).split_top_bottom_at_fraction(0.5);
    for (index, (chart, cell)) in
        [(main, left), (others[0], upper), (others[1], lower)].into_iter().enumerate()
    {
        show(&mut ui.new_child(UiBuilder::new().id_salt(index).max_rect(cell)), chart);
    }
}

/// Fills `ui` with rows of charts, and scrolls if they would be too low.
pub(super) fn lay_out(ui: &mut Ui, rows: &[&[&Chart]], mut show: impl FnMut(&mut Ui, &Chart)) {
    let share = |length: f32, gap: f32, count: usize| (length + gap) / count as f32 - gap;
    let height = share(ui.available_height(), ui.spacing().item_spacing.y, rows.len()).floor();
    let are_traces = rows.iter().copied().flatten().all(|chart| chart.is_live());
    let height = height.max(if are_traces {
        theme::SMALLEST_TRACE_HEIGHT
    } else {
        theme::SMALLEST_CHART_HEIGHT
    });
    // Many rows line up in columns. One or two rows each use the whole width.
    let columns = rows.iter().map(|row| row.len()).max().filter(|_| rows.len() > 2);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (row, charts) in rows.iter().enumerate() {
            let (_, strip) = ui.allocate_space(vec2(ui.available_width(), height));
            if !ui.is_rect_visible(strip) {
                continue;
            }
            let width = share(strip.width(), theme::WIDE_GAP, columns.unwrap_or(charts.len()));
            let mut cell = Rect::from_min_size(strip.min, vec2(width, height));
            for (column, chart) in charts.iter().enumerate() {
                let builder = UiBuilder::new().id_salt((row, column)).max_rect(cell);
                show(&mut ui.new_child(builder), chart);
                cell = cell.translate(vec2(width + theme::WIDE_GAP, 0.0));
            }
        }
    });
}
