//! A target's breakpoints as a plot on which they can be dragged.

use eframe::egui::{Id, Rect, Role, Sense, Ui, Vec2, WidgetInfo};
use egui_plot::{Line, PlotPoint};
use shakedown_base::ChartAxis;
use shakedown_base::results::PlotScale;

use super::draw::frame;
use crate::forms::{KeyEdit, PSD_UNIT, TargetCurve};
use crate::theme::{self, Palette, StatusTone};
use crate::units::DisplayUnits;

/// The plot reaches beyond the breakpoints by these factors, in frequency and in level.
const ROOM: [f64; 2] = [1.4, 3.0];
/// A dragged point stays this factor away from its neighbours' frequencies.
const NEAREST: f64 = 1.02;
const DIGITS: usize = 3;

fn axes_of(curve: &TargetCurve) -> [ChartAxis; 2] {
    let level = match curve.is_spectrum() {
        true => PlotScale::log("PSD", PSD_UNIT),
        false => PlotScale::log("peak acceleration", "m/s^2"),
    };
    [(0, PlotScale::FREQUENCY), (1, level)].map(|(index, scale)| {
        let values =
            curve.points.iter().flat_map(|it| [it[index] / ROOM[index], it[index] * ROOM[index]]);
        ChartAxis::new(scale).with_decades(f64::INFINITY).spanning(values)
    })
}

/// Fills `ui`, and returns the edits of a drag.
pub(crate) fn edit_target(ui: &mut Ui, curve: &TargetCurve) -> Vec<KeyEdit> {
    let (id, palette) = (Id::unique("target editor"), Palette::of(ui));
    // The axes stand still during a drag, or the point would run away from the pointer.
    let held: Option<[ChartAxis; 2]> =
        ui.data_mut(|data| data.remove_temp::<Option<_>>(id)).flatten();
    let own_axes = held.unwrap_or_else(|| axes_of(curve));
    let axes = own_axes.each_ref().map(|axis| DisplayUnits::of(ui.ctx()).relabel(axis));
    ui.horizontal(|ui| {
        ui.label(axes[1].label());
        ui.label(eframe::egui::RichText::new("Drag a point to move it.").small().weak());
    });
    let places: Vec<_> =
        curve.points.iter().map(|it| PlotPoint::new(it[0].log10(), it[1].log10())).collect();
    let colour = palette.tone(StatusTone::Active);
    let plot = frame(ui, id, &axes, theme::TICK_ROOM).allow_drag(false).allow_zoom(false);
    let drawn = plot.allow_boxed_zoom(false).show(ui, |plot| {
        plot.set_plot_bounds_x(axes[0].range());
        plot.set_plot_bounds_y(axes[1].range());
        plot.line(Line::new("target", &places[..]).stroke((theme::THICK_LINE, colour)));
    });

    let (view, mut edits) = (drawn.transform, Vec::new());
    for (index, place) in places.iter().enumerate() {
        let centre = view.position_from_point(place);
        let reach = Rect::from_center_size(centre, Vec2::splat(4.0 * theme::HANDLE_RADIUS));
        let handle = ui.interact(reach, id.with(index), Sense::DRAG);
        handle.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Breakpoint {}", index + 1))
        });
        let grown = if handle.hovered() || handle.dragged() { 1.4 } else { 1.0 };
        ui.painter().circle_filled(centre, grown * theme::HANDLE_RADIUS, colour);
        let Some(pointer) = handle.interact_pointer_pos().filter(|_| handle.dragged()) else {
            continue;
        };
        ui.data_mut(|data| data.insert_temp(id, Some(own_axes.clone())));
        if handle.drag_delta() != Vec2::ZERO {
            let to = view.value_from_position(view.frame().clamp(pointer));
            let lowest_hz =
                index.checked_sub(1).map_or(0.0, |before| curve.points[before][0] * NEAREST);
            let highest_hz =
                curve.points.get(index + 1).map_or(f64::MAX, |after| after[0] / NEAREST);
            let hz = 10f64.powf(to.x).max(lowest_hz).min(highest_hz);
            edits = curve.with_point(index, [hz, 10f64.powf(to.y)], DIGITS);
        }
    }
    edits
}
