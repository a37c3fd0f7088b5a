//! Draws a chart, and the key to its line styles.

use eframe::egui::{
    Align2, Color32, Id, RichText, Sense, Shape, Stroke, TextStyle, TextWrapMode, Ui, Vec2,
    WidgetText, pos2, vec2,
};
use egui_plot::{
    AxisHints, FilledArea, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotUi,
    Points,
};
use shakedown_base::results::SeriesRole;
use shakedown_rig::Dof;

use super::marks::height_above_readings;
use super::{Chart, ChartAxis, Curve};
use crate::format;
use crate::theme::{self, Palette, StatusTone};
use crate::units::DisplayUnits;

/// A chart with more named curves than this has no room to list them.
const MAX_NAMES: usize = 6;
const MAX_NAME_WIDTH: f32 = 260.0;

/// The share of the vertical axis, at its foot, that has no numbers.
const CORNER_SHARE: f64 = 0.02;

/// The width of one digit of an axis, in points.
const DIGIT_WIDTH: f64 = 7.0;

/// A measured curve with no more points than this shows where they are.
const MAX_DOTS: usize = 30;

/// How something is drawn.
#[derive(Clone, Copy, PartialEq)]
enum SeriesStyle {
    Solid(Stroke),
    Dashed(Stroke),
    Fill(Color32),
}

impl SeriesStyle {
    fn for_band(palette: &Palette, role: SeriesRole, dof: Dof) -> Self {
        let colour =
            if role == SeriesRole::Confidence { palette.direction(dof) } else { palette.faint };
        Self::Fill(Palette::wash(colour))
    }

    fn for_limit(palette: &Palette, role: SeriesRole) -> Self {
        let thin = |colour| Stroke::new(theme::THIN_LINE, colour);
        match role {
            SeriesRole::Target => Self::Solid(thin(palette.text)),
            SeriesRole::Abort => Self::Dashed(thin(palette.tone(StatusTone::Danger))),
            _ => Self::Dashed(thin(palette.faint)),
        }
    }

    /// A sample of the pen, with what it stands for. The two are never parted at a line's end.
    fn explain(self, ui: &mut Ui, meaning: &str) {
        let text = WidgetText::from(RichText::new(meaning).small().weak());
        let text =
            text.into_galley(ui, Some(TextWrapMode::Truncate), MAX_NAME_WIDTH, TextStyle::Small);
        let size = vec2(theme::SWATCH.x + theme::GAP + text.size().x, text.size().y);
        let (whole, _) = ui.allocate_exact_size(size, Sense::hover());
        let rect = Align2::LEFT_CENTER.align_size_within_rect(theme::SWATCH, whole);
        let ends = [rect.left_center(), rect.right_center()];
        ui.painter().add(match self {
            Self::Solid(stroke) => Shape::line_segment(ends, stroke),
            Self::Dashed(stroke) => {
                Shape::dashed_line(&ends, stroke, theme::DASH, theme::TIGHT).into()
            }
            Self::Fill(colour) => Shape::rect_filled(rect, 0.0, colour),
        });
        ui.painter().galley(
            pos2(rect.right() + theme::TIGHT, whole.top()),
            text,
            Color32::PLACEHOLDER,
        );
    }
}

/// Explains the targets, limits and bands that any of `charts` has.
pub(crate) fn key(ui: &mut Ui, charts: &[&Chart]) {
    let palette = Palette::of(ui);
    ui.spacing_mut().item_spacing.x = theme::TIGHT;
    for (role, meaning) in [
        (SeriesRole::Target, "target"),
        (SeriesRole::Tolerance, "tolerance"),
        (SeriesRole::Abort, "abort"),
        (SeriesRole::Confidence, "95 % confidence"),
    ] {
        if let Some(band) = charts.iter().flat_map(|chart| &chart.bands).find(|b| b.role == role) {
            SeriesStyle::for_band(palette, role, band.dof).explain(ui, meaning);
        } else if charts.iter().flat_map(|chart| &chart.curves).any(|curve| curve.role == role) {
            SeriesStyle::for_limit(palette, role).explain(ui, meaning);
        }
    }
}

impl Chart {
    /// Fills `ui`. The view follows the data until the operator drags or zooms it, and again after
    /// a double click. Charts with the same `family` and title share that memory.
    /// What was measured in `earlier` is dashed behind it.
    pub(crate) fn show(&self, ui: &mut Ui, family: Id, earlier: Option<&Self>) {
        let palette = Palette::of(ui);
        self.caption(ui, palette);
        let id = family.with((&self.title, self.y.label()));
        let is_held = ui.data(|data| data.get_temp(id.with("held"))).unwrap_or(false);
        let axes = [&self.x, &self.y].map(|axis| DisplayUnits::of(ui.ctx()).relabel(axis));
        let plot = frame(ui, id, &axes, theme::TICK_ROOM).height(height_above_readings(ui, id));
        let drawn = plot.show(ui, |plot| {
            let response = plot.response();
            let is_zoomed =
                response.hovered() && plot.ctx().input(|i| i.zoom_delta_2d()) != Vec2::ONE;
            let is_held =
                (is_held || is_zoomed || response.dragged()) && !response.double_clicked();
            if !is_held {
                plot.set_plot_bounds_x(self.x.range());
                plot.set_plot_bounds_y(self.y.range());
            }
            earlier.inspect(|earlier| earlier.paint_as_earlier(plot, palette));
            self.paint(plot, palette, &self.curves);
            is_held
        });
        ui.data_mut(|data| data.insert_temp(id.with("held"), drawn.inner));
        self.mark(ui, &drawn, &axes, [id; 2]);
    }

    /// The title with the vertical axis's quantity and unit, and the name of each curve unless there
    /// is only one.
    pub(super) fn caption(&self, ui: &mut Ui, palette: &Palette) {
        let named: Vec<_> = self.curves.iter().filter(|curve| curve.is_data()).collect();
        let label = DisplayUnits::of(ui.ctx()).relabel(&self.y).label();
        let quantity = label.split(" [").next().unwrap_or_default();
        let label = match self.title.to_lowercase().contains(&quantity.to_lowercase()) {
            // A signal's axis has only a unit.
            _ if self.is_live() && !label.is_empty() => format!("[{label}]"),
            true => label[quantity.len()..].trim().to_owned(),
            false => label,
        };
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(theme::GAP, 0.0);
            ui.label(&self.title);
            if !label.is_empty() {
                ui.label(RichText::new(label).small().weak());
            }
            ui.spacing_mut().item_spacing.x = theme::TIGHT;
            let is_traced =
                |curve: &Curve| self.is_live() && format::heading(&curve.name) != self.title;
            if (2..=MAX_NAMES).contains(&named.len()) || named.iter().all(|c| is_traced(c)) {
                named.iter().for_each(|curve| self.pen(curve, palette).explain(ui, &curve.name));
            }
        });
    }

    /// Whether it shows signals against time.
    pub(crate) fn is_live(&self) -> bool {
        self.group == super::traces::GROUP
    }

    fn pen(&self, curve: &Curve, palette: &Palette) -> SeriesStyle {
        let width = if self.is_live() { theme::THIN_LINE } else { theme::THICK_LINE };
        let has_one_direction = self.curves.iter().all(|other| other.dof == curve.dof);
        match curve.role {
            SeriesRole::Measured => {
                SeriesStyle::Solid(Stroke::new(width, palette.direction(curve.dof)))
            }
            SeriesRole::Response if has_one_direction => {
                SeriesStyle::Solid(Stroke::new(width, palette.response()))
            }
            SeriesRole::Response => {
                SeriesStyle::Dashed(Stroke::new(width, palette.direction(curve.dof)))
            }
            role => SeriesStyle::for_limit(palette, role),
        }
    }

    fn paint_as_earlier<'a>(&'a self, plot: &mut PlotUi<'a>, palette: &Palette) {
        for curve in self.curves.iter().filter(|curve| curve.role == SeriesRole::Measured) {
            let stroke = Stroke::new(theme::THIN_LINE, palette.faded(palette.direction(curve.dof)));
            for piece in &curve.pieces {
                let line =
                    Line::new(format!("{}, earlier", curve.name), &piece[..]).allow_band(false);
                plot.line(line.stroke(stroke).style(LineStyle::Dashed { length: theme::DASH }));
            }
        }
    }

    /// The bands, and then the curves in this order.
    pub(super) fn paint<'a>(
        &'a self,
        plot: &mut PlotUi<'a>,
        palette: &Palette,
        curves: impl IntoIterator<Item = &'a Curve>,
    ) {
        for band in &self.bands {
            let SeriesStyle::Fill(colour) = SeriesStyle::for_band(palette, band.role, band.dof)
            else {
                continue;
            };
            for [x, low, high] in &band.pieces {
                plot.add(FilledArea::new("", x, low, high).fill_color(colour).allow_hover(false));
            }
        }
        for curve in curves {
            let (stroke, style) = match self.pen(curve, palette) {
                SeriesStyle::Solid(stroke) => (stroke, LineStyle::Solid),
                SeriesStyle::Dashed(stroke) => (stroke, LineStyle::Dashed { length: theme::DASH }),
                SeriesStyle::Fill(_) => continue,
            };
            let points: usize = curve.pieces.iter().map(Vec::len).sum();
            let is_sparse = curve.is_data() && points <= MAX_DOTS;
            for piece in &curve.pieces {
                if piece.len() == 1 || is_sparse {
                    let dot = Points::new(&curve.name, &piece[..]);
                    plot.points(dot.color(stroke.color).radius(theme::DOT_RADIUS));
                }
                if piece.len() > 1 {
                    // egui_plot's own thinning makes steep lines too faint to follow.
                    let line = Line::new(&curve.name, &piece[..]).allow_band(false);
                    plot.line(line.stroke(stroke).style(style));
                }
            }
        }
    }
}

/// An empty plot with these axes, whose labelled ticks each have this much room. The vertical axis
/// is named in the caption above it.
pub(super) fn frame<'a>(ui: &Ui, id: Id, [x, y]: &'a [ChartAxis; 2], room: [f32; 2]) -> Plot<'a> {
    let [x_room, y_room] = room;
    // A number that reached past the plot's right edge could be cut off.
    let width = f64::from(ui.available_width() - theme::Y_AXIS_WIDTH);
    let x_hints = hints(ui, AxisHints::new_x(), x_room).formatter(move |tick, range| {
        let number = x.number_at(tick.value);
        let to_edge = width * (range.end() - tick.value) / (range.end() - range.start());
        if to_edge < DIGIT_WIDTH * number.len() as f64 / 2.0 { String::new() } else { number }
    });
    let x_hints = x_hints.label(RichText::new(x.label()).small().weak());
    // A number in the very corner would touch the first number of the other axis.
    let y_hints = hints(ui, AxisHints::new_y(), y_room).formatter(|tick, range| {
        let height = (tick.value - range.start()) / (range.end() - range.start());
        if height < CORNER_SHARE { String::new() } else { y.number_at(tick.value) }
    });
    Plot::new(id)
        .custom_x_axes(vec![x_hints.min_thickness(theme::X_AXIS_HEIGHT)])
        .custom_y_axes(vec![y_hints.min_thickness(theme::Y_AXIS_WIDTH)])
        .grid_spacing(theme::GRID_SPACING[0]..=theme::GRID_SPACING[1])
        .grid_color(Palette::of(ui).line)
        .x_grid_spacer(move |input| grid_marks(x, &input, x_room))
        .y_grid_spacer(move |input| grid_marks(y, &input, y_room))
        .label_formatter(|hover| Some(reading(hover, x, y)))
        .allow_scroll(false)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false)
}

fn reading(hover: &HoverPosition, x: &ChartAxis, y: &ChartAxis) -> String {
    let (name, at) = match hover {
        HoverPosition::NearDataPoint { plot_name, position, .. } => (*plot_name, position),
        HoverPosition::Elsewhere { position } => ("", position),
    };
    format!("{name}\n{}\n{}", x.reading_at(at.x), y.reading_at(at.y)).trim().to_owned()
}

impl Curve {
    pub(super) fn is_data(&self) -> bool {
        matches!(self.role, SeriesRole::Measured | SeriesRole::Response)
    }
}

fn hints<'a>(ui: &Ui, hints: AxisHints<'a>, room: f32) -> AxisHints<'a> {
    hints
        .label_spacing(room..=room.next_up())
        .tick_label_font(TextStyle::Small.resolve(ui.style()))
        .tick_label_color(Palette::of(ui).faint)
}

/// The ticks in view. `room` is the distance on the screen that a label needs.
fn grid_marks(axis: &ChartAxis, input: &GridInput, room: f32) -> Vec<GridMark> {
    let room = input.base_step_size * f64::from(room / theme::GRID_SPACING[0]);
    let ticks = axis.ticks(input.bounds, room).into_iter();
    ticks.map(|tick| GridMark { value: tick.value, step_size: tick.step_size }).collect()
}
