//! A comparison within subjects with its forest plot, or a comparison of crush tests.

use eframe::egui::{Align2, Id, Rect, ScrollArea, Sense, Stroke, TextStyle, Ui, pos2, vec2};
use shakedown_analysis::{GroupComparison, RatioInterval};

use crate::results::ShownResults;
use crate::theme::{self, Palette, StatusTone};
use crate::views::listing::listing;
use crate::views::results;
use crate::views::widgets::{cell, toned};
use crate::{chart, format};

const LABEL_WIDTH: f32 = 190.0;

/// The room that a labelled tick needs.
const TICK_ROOM: f64 = 60.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum GroupTab {
    #[default]
    Summary,
    Curves,
}

pub(super) fn show(
    ui: &mut Ui,
    comparison: &GroupComparison,
    shown: &ShownResults,
    tab: &mut GroupTab,
    id: Id,
) {
    let charts: Vec<_> = shown.charts.iter().collect();
    let has_intervals = !comparison.intervals.is_empty();
    if has_intervals {
        ui.horizontal(|ui| {
            ui.selectable_value(tab, GroupTab::Summary, "Ratios");
            ui.selectable_value(tab, GroupTab::Curves, "Mean curves");
        });
        ui.separator();
    }
    if *tab == GroupTab::Summary || !has_intervals {
        let height = if has_intervals { f32::INFINITY } else { theme::RANKING_HEIGHT };
        let scroll = ScrollArea::vertical().id_salt("groups").auto_shrink([false, true]);
        scroll.max_height(height).show(ui, |ui| {
            if has_intervals {
                forest_plot(ui, &comparison.intervals);
            }
            ui.weak(&comparison.method);
            for caution in &comparison.cautions {
                ui.label(toned(ui, format::sentence(caution), StatusTone::Caution));
            }
            comparison.listings.iter().for_each(|it| listing(ui, it));
        });
    }
    if *tab == GroupTab::Curves || !has_intervals {
        ui.horizontal(|ui| chart::key(ui, &charts));
        results::grid(ui, &charts, id);
    }
}

/// Each ratio as a dot with its interval. One that differs from 1 by more than scatter is coloured.
fn forest_plot(ui: &mut Ui, intervals: &[RatioInterval]) {
    let (axis, palette) = (RatioInterval::axis(intervals), Palette::of(ui));
    let row = |ui: &mut Ui, label: &str| {
        let strip = ui.horizontal(|ui| {
            cell(ui, LABEL_WIDTH, |ui| ui.label(label));
            let size = vec2(ui.available_width() - theme::WIDE_GAP, ui.spacing().interact_size.y);
            ui.allocate_exact_size(size, Sense::hover())
        });
        strip.inner
    };
    let spacing = std::mem::take(&mut ui.spacing_mut().item_spacing.y);
    let rows: Vec<_> = intervals.iter().map(|it| row(ui, &it.label)).collect();
    let frame = rows.iter().fold(Rect::NOTHING, |frame, row| frame.union(row.0));
    let (below, _) = row(ui, "");
    ui.spacing_mut().item_spacing.y = spacing;

    let x = |place: f64| {
        let share = (place - axis.range().start()) / axis.width();
        frame.left() + frame.width() * share.clamp(0.0, 1.0) as f32
    };
    let (painter, font) = (ui.painter(), TextStyle::Small.resolve(ui.style()));
    let room = TICK_ROOM * axis.width() / f64::from(frame.width());
    for tick in axis.ticks(axis.range().into_inner(), room).iter().filter(|it| it.step_size >= room)
    {
        painter.vline(x(tick.value), frame.y_range(), Stroke::new(theme::THIN_LINE, palette.line));
        let (at, text) = (pos2(x(tick.value), below.center().y), axis.number_at(tick.value));
        painter.text(at, Align2::CENTER_CENTER, text, font.clone(), palette.faint);
    }
    painter.vline(x(axis.place(1.0)), frame.y_range(), Stroke::new(theme::THIN_LINE, palette.text));
    for (it, (rect, response)) in intervals.iter().zip(rows) {
        let (colour, radius) = match it.is_significant {
            true => (palette.tone(StatusTone::Active), theme::PEAK_RADIUS),
            false => (palette.faint, theme::DOT_RADIUS),
        };
        let [low, high] = it.range.map(|end| x(axis.place(end)));
        painter.hline(low..=high, rect.center().y, Stroke::new(theme::THICK_LINE, colour));
        painter.circle_filled(pos2(x(axis.place(it.ratio)), rect.center().y), radius, colour);
        response.on_hover_text(format!(
            "{:.3}, from {:.3} to {:.3}",
            it.ratio, it.range[0], it.range[1]
        ));
    }
    ui.label("Weighted ratios with their 95 % intervals. A large dot is a significant difference.");
}
