//! Charts of a recording's samples, which pan and zoom together and on which a span is selected.

use eframe::egui::{Id, PointerButton, Rect, Ui};

use super::draw::frame;
use super::marks::height_above_readings;
use super::{Chart, Curve};
use crate::theme::{self, Palette, StatusTone};
use crate::units::DisplayUnits;

/// The part of a recording that is in view, and the part that is selected.
pub(crate) struct Timeline {
    whole: [f64; 2],
    narrowest: f64,
    view: [f64; 2],
    pub span: Option<[f64; 2]>,
}

impl Timeline {
    pub(crate) fn new([start, end]: [f64; 2], narrowest: f64) -> Self {
        let whole = [start, end.max(start + narrowest)];
        Self { whole, narrowest, view: whole, span: None }
    }

    pub(crate) fn whole(&self) -> [f64; 2] {
        self.whole
    }

    pub(crate) fn view(&self) -> [f64; 2] {
        self.view
    }

    /// Comes as near to this view as the recording allows.
    pub(crate) fn look_at(&mut self, [from, to]: [f64; 2]) {
        let [start, end] = self.whole;
        let width = (to - from).max(self.narrowest);
        let from = ((from + to - width) / 2.0).min(end - width).max(start);
        self.view = [from, (from + width).min(end)];
    }

    /// Magnifies the middle of the view.
    pub(crate) fn zoom(&mut self, factor: f64) {
        let [from, to] = self.view;
        let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0 / factor);
        self.look_at([middle - half, middle + half]);
    }
}

impl Chart {
    /// Fills `ui`. The height follows the data, and a drag with Shift selects a span.
    pub(crate) fn show_along(&self, ui: &mut Ui, family: Id, timeline: &mut Timeline) {
        let palette = Palette::of(ui);
        self.caption(ui, palette);
        let axes = [self.x.over(timeline.view), DisplayUnits::of(ui.ctx()).relabel(&self.y)];
        let (selects, origin) =
            ui.input(|input| (input.modifiers.shift, input.pointer.press_origin()));
        let id = family.with(&self.title);
        let plot =
            frame(ui, id, &axes, theme::TIME_TICK_ROOM).height(height_above_readings(ui, id));
        let drawn = plot.allow_drag([!selects, false]).allow_zoom([true, false]).show(ui, |plot| {
            plot.set_plot_bounds_x(axes[0].range());
            plot.set_plot_bounds_y(self.y.range());
            self.paint(plot, palette, self.widest_first());
        });

        let (response, view) = (&drawn.response, &drawn.transform);
        let seen = [view.bounds().min()[0], view.bounds().max()[0]];
        if response.double_clicked() {
            timeline.view = timeline.whole;
        } else if seen != timeline.view {
            timeline.look_at(seen);
        }
        if selects
            && response.dragged_by(PointerButton::Primary)
            && let Some(ends) = origin.zip(response.interact_pointer_pos())
        {
            let inside = |end| view.value_from_position(view.frame().clamp(end)).x;
            let [a, b] = <[_; 2]>::from(ends).map(inside);
            timeline.span = (a != b).then_some([a.min(b), a.max(b)]);
        }
        if let Some(span) = timeline.span {
            let [left, right] = span.map(|at| view.position_from_point_x(at));
            let area = Rect::from_x_y_ranges(left..=right, view.frame().y_range());
            let painter = ui.painter_at(*view.frame());
            painter.rect_filled(area.intersect(*view.frame()), 0.0, Palette::wash(palette.faint));
            for edge in [left, right] {
                painter.vline(
                    edge,
                    area.y_range(),
                    (theme::THICK_LINE, palette.tone(StatusTone::Caution)),
                );
            }
        }
        self.mark(ui, &drawn, &axes, [id, family]);
    }

    /// Decimated samples fill the area between their extremes, and would hide a narrower curve.
    fn widest_first(&self) -> Vec<&Curve> {
        let width = |curve: &Curve| -> f64 {
            let steps = curve.points().zip(curve.points().skip(1));
            steps.map(|(a, b)| (a.y - b.y).abs()).sum()
        };
        let mut curves: Vec<_> = self.curves.iter().map(|curve| (width(curve), curve)).collect();
        curves.sort_by(|a, b| b.0.total_cmp(&a.0));
        curves.into_iter().map(|(_, curve)| curve).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_view_stays_inside_the_recording_and_no_narrower_than_a_few_samples() {
        let mut timeline = Timeline::new([0.0, 3600.0], 0.5);
        timeline.look_at([3590.0, 3610.0]);
        assert_eq!(timeline.view(), [3580.0, 3600.0]);
        timeline.zoom(1e9);
        assert_eq!(timeline.view(), [3589.75, 3590.25]);
        timeline.zoom(1e-9);
        assert_eq!(timeline.view(), [0.0, 3600.0]);
    }
}
