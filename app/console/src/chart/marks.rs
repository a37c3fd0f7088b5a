//! Two cursors and the highest peaks of a chart. Their readings stand below it, clear of the curves.

use eframe::egui::{Align2, Button, Id, Label, Pos2, RichText, Stroke, TextStyle, Ui, pos2};
use egui_plot::{PlotPoint, PlotResponse, PlotTransform};

use super::{Chart, ChartAxis, Curve};
use crate::theme::{self, Palette};

const CURSORS: [&str; 2] = ["A", "B"];
const MAX_PEAKS: usize = 3;
/// The view is cut into this many strips. A peak is higher than all else in its own and the next.
const STRIPS: usize = 20;

/// The switch for the peak markers of every chart.
pub(crate) fn peak_switch(ui: &mut Ui) {
    let is_on = shows_peaks(ui);
    let switch = ui.add(Button::new(RichText::new("Mark peaks").small()).selected(is_on));
    let advice = "Marks the highest peaks in view. A click on a plot sets a cursor.";
    if switch.on_hover_text(advice).clicked() {
        ui.data_mut(|data| data.insert_temp(Id::unique("peaks"), !is_on));
    }
}

fn shows_peaks(ui: &Ui) -> bool {
    ui.data(|data| data.get_temp(Id::unique("peaks"))).unwrap_or(false)
}

/// The height that is left for a plot above the readings that it had on the last frame.
pub(super) fn height_above_readings(ui: &Ui, id: Id) -> f32 {
    let readings: f32 = ui.data(|data| data.get_temp(id.with("readings"))).unwrap_or_default();
    ui.available_height() - readings
}

impl Chart {
    /// Charts that are given the same `family` share their cursors.
    pub(super) fn mark<R>(
        &self,
        ui: &mut Ui,
        drawn: &PlotResponse<R>,
        axes: &[ChartAxis; 2],
        [own, family]: [Id; 2],
    ) {
        let (view, id) = (&drawn.transform, family.with("cursors"));
        let mut cursors: Vec<f64> = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        if let Some(click) =
            drawn.response.interact_pointer_pos().filter(|_| drawn.response.clicked())
        {
            if drawn.response.double_clicked() {
                cursors.clear();
            } else {
                self.move_cursors(&mut cursors, view, click);
            }
            ui.data_mut(|data| data.insert_temp(id, cursors.clone()));
        }
        let top = ui.cursor().top();
        ui.spacing_mut().item_spacing.y = 0.0;
        if shows_peaks(ui) && self.y.has_peaks() {
            // It keeps to one line, so that the plot keeps its height as the peaks change.
            ui.add(Label::new(RichText::new(self.mark_peaks(ui, view, axes)).small()).truncate());
        }
        for line in self.mark_cursors(ui, view, axes, &cursors) {
            ui.add(Label::new(RichText::new(line).small()).wrap());
        }
        let height = ui.cursor().top() - top;
        let height = if height > 0.0 { height + theme::GAP } else { 0.0 };
        let before = ui.data_mut(|data| {
            std::mem::replace(data.get_temp_mut_or_default(own.with("readings")), height)
        });
        if (before - height).abs() > 0.5 {
            ui.ctx().request_repaint();
        }
    }

    fn data(&self) -> impl Iterator<Item = &Curve> {
        self.curves.iter().filter(|curve| curve.is_data())
    }

    /// A click removes the cursor under it, or else sets A, or else B, on the nearest point.
    fn move_cursors(&self, cursors: &mut Vec<f64>, view: &PlotTransform, click: Pos2) {
        let at = view.value_from_position(click).x;
        let at = nearest(self.data().flat_map(Curve::points), at).map_or(at, |point| point.x);
        let is_hit = |&x: &f64| {
            x == at || (view.position_from_point_x(x) - click.x).abs() < theme::CURSOR_REACH
        };
        if let Some(index) = cursors.iter().position(is_hit) {
            cursors.remove(index);
        } else {
            cursors.truncate(CURSORS.len() - 1);
            cursors.push(at);
        }
    }

    /// Returns their readings.
    fn mark_cursors(
        &self,
        ui: &Ui,
        view: &PlotTransform,
        [x, y]: &[ChartAxis; 2],
        cursors: &[f64],
    ) -> Vec<String> {
        let (frame, pen) = (*view.frame(), Stroke::new(theme::THIN_LINE, Palette::of(ui).text));
        let mut lines = Vec::new();
        for (&at, name) in cursors.iter().zip(CURSORS) {
            let mut line = format!("{name}: {}", x.reading_at(at));
            let across = view.position_from_point_x(at);
            if frame.x_range().contains(across) {
                ui.painter().vline(across, frame.y_range(), pen);
                let font = TextStyle::Small.resolve(ui.style());
                let (anchor, side) = match across < frame.center().x {
                    true => (Align2::LEFT_BOTTOM, theme::TIGHT),
                    false => (Align2::RIGHT_BOTTOM, -theme::TIGHT),
                };
                ui.painter().text(
                    pos2(across + side, frame.bottom()),
                    anchor,
                    name,
                    font,
                    pen.color,
                );
                for curve in self.data() {
                    let Some(point) = curve.at(at) else { continue };
                    let name = if self.data().count() > 1 { &curve.name[..] } else { "" };
                    line += &format!("   {name} {}", y.reading_at(point.y));
                }
            }
            lines.push(line);
        }
        if let [a, b] = *cursors {
            lines.push(format!("B - A: {}", x.difference(a, b)));
        }
        lines
    }

    /// Returns their readings, from left to right.
    fn mark_peaks(&self, ui: &Ui, view: &PlotTransform, [x, y]: &[ChartAxis; 2]) -> String {
        let pen = Stroke::new(theme::THICK_LINE, Palette::of(ui).text);
        let pieces = self.data().flat_map(|curve| &curve.pieces).map(Vec::as_slice);
        let mut peaks = peaks(pieces, [view.bounds().min()[0], view.bounds().max()[0]]);
        peaks.retain(|peak| view.frame().contains(view.position_from_point(peak)));
        peaks.sort_by(|a, b| a.x.total_cmp(&b.x));
        let reading = |peak: &PlotPoint| {
            ui.painter().circle_stroke(view.position_from_point(peak), theme::PEAK_RADIUS, pen);
            format!("{} at {}", y.reading_at(peak.y), x.reading_at(peak.x))
        };
        let readings: Vec<_> = peaks.iter().map(reading).collect();
        if readings.is_empty() {
            "No peak in view".to_owned()
        } else {
            format!("Peaks: {}", readings.join(";  "))
        }
    }
}

impl Curve {
    pub(super) fn points(&self) -> impl Iterator<Item = &PlotPoint> {
        self.pieces.iter().flatten()
    }

    /// The nearest point, unless `x` lies in a gap or beyond the ends.
    fn at(&self, x: f64) -> Option<&PlotPoint> {
        let spans = |piece: &&Vec<PlotPoint>| {
            piece.iter().any(|point| point.x <= x) && piece.iter().any(|point| point.x >= x)
        };
        nearest(self.pieces.iter().filter(spans).flatten(), x)
    }
}

fn nearest<'a>(points: impl Iterator<Item = &'a PlotPoint>, x: f64) -> Option<&'a PlotPoint> {
    points.min_by(|a, b| (a.x - x).abs().total_cmp(&(b.x - x).abs()))
}

/// The highest local maxima between `low` and `high` that have nothing higher close by, highest
/// first.
fn peaks<'a>(
    pieces: impl Iterator<Item = &'a [PlotPoint]>,
    [low, high]: [f64; 2],
) -> Vec<PlotPoint> {
    // Each strip's highest point, and whether its curve falls on both sides of it.
    let mut tops = [(PlotPoint::new(0.0, f64::NEG_INFINITY), false); STRIPS + 2];
    for piece in pieces {
        for (index, point) in piece.iter().enumerate().filter(|(_, p)| (low..high).contains(&p.x)) {
            let strip = ((point.x - low) / (high - low) * STRIPS as f64) as usize;
            let top = &mut tops[1 + strip.min(STRIPS - 1)];
            if point.y > top.0.y {
                let sides = piece.get(index.wrapping_sub(1)).zip(piece.get(index + 1));
                *top = (*point, sides.is_some_and(|(a, b)| a.y < point.y && b.y <= point.y));
            }
        }
    }
    let clear =
        tops.array_windows().filter(|[a, top, b]| top.1 && top.0.y > a.0.y && top.0.y >= b.0.y);
    let mut peaks: Vec<_> = clear.map(|[_, top, _]| top.0).collect();
    peaks.sort_by(|a, b| b.y.total_cmp(&a.y));
    peaks.truncate(MAX_PEAKS);
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peaks_are_summits_and_neither_ripples_on_a_slope_nor_the_ends() {
        let hill = |x: f64, centre: f64| 1.0 / (1.0 + ((x - centre) / 60.0).powi(2));
        let height = |x: f64| hill(x, 300.0) + 2.0 * hill(x, 600.0) + 5.0 * hill(x, 1000.0);
        let point = |n: i32| PlotPoint::new(n, height(n.into()) + 0.02 * f64::from(n % 2));
        let curve: Vec<_> = (0..990).map(point).collect();
        let found = peaks([&curve[..]].into_iter(), [0.0, 1000.0]);
        assert_eq!(
            found.iter().map(|peak| (peak.x / 10.0).round()).collect::<Vec<_>>(),
            [60.0, 30.0]
        );
    }
}
