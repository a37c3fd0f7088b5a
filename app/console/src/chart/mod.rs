//! The console's one model of a plot, made from a table of results or from traces.
//!
//! A chart is in drawing coordinates already: logarithms are taken, and curves are cut where they
//! have no value.

mod draw;
mod marks;
mod target_editor;
mod timeline;
mod traces;

use egui_plot::PlotPoint;
use shakedown_base::ChartAxis;
use shakedown_base::results::{Plot, Series, SeriesRole, Table, split_location};
use shakedown_dsp::Extremes;
use shakedown_rig::Dof;

use super::format;
pub(super) use draw::key;
pub(super) use marks::peak_switch;
pub(super) use target_editor::edit_target;
pub(super) use timeline::Timeline;

/// A longer series is cut into this many runs, of which only the extremes are drawn.
const MAX_RUNS: usize = 8192;

pub(super) struct Chart {
    /// The heading under which charts are shown together.
    pub group: String,
    /// The response location that it is about, if it is about one.
    pub location: Option<String>,
    title: String,
    x: ChartAxis,
    y: ChartAxis,
    curves: Vec<Curve>,
    bands: Vec<ShadedBand>,
}

/// A line, in the pieces between its gaps.
struct Curve {
    name: String,
    role: SeriesRole,
    dof: Dof,
    pieces: Vec<Vec<PlotPoint>>,
}

/// The area between a series `NAME_low` and its `NAME_high`, as pieces of x, low and high.
struct ShadedBand {
    role: SeriesRole,
    dof: Dof,
    pieces: Vec<[Vec<f64>; 3]>,
}

/// One series in SI, before it is placed on the axes.
struct SeriesData<'a> {
    name: &'a str,
    role: SeriesRole,
    dof: Dof,
    x: &'a [f64],
    y: &'a [f64],
}

impl Chart {
    pub(super) fn of_plot(plot: &Plot) -> Self {
        let drawn = plot.series.iter().filter(|series| series.role != SeriesRole::Detail);
        let sources = drawn.map(|series| SeriesData {
            name: &series.name,
            role: series.role,
            dof: series.dof,
            x: &plot.abscissae,
            y: &series.values,
        });
        Self::new(plot.group, &plot.name, [plot.x, plot.y].map(ChartAxis::new), sources.collect())
    }

    /// No chart for a table that was not stored as a plot. A plot with the responses of several
    /// locations gives a chart for each, because their curves would have one colour.
    pub(super) fn of_table(table: &Table) -> Vec<Self> {
        let Some(plot) = Plot::of_table(table) else { return Vec::new() };
        let (responses, common): (Vec<_>, Vec<_>) =
            plot.series.iter().partition(|series| series.role == SeriesRole::Response);
        if responses.len() < 2 || responses.iter().any(|it| it.dof != responses[0].dof) {
            let location = split_location(&plot.name).map(|(_, location)| location.to_owned());
            return vec![Self { location, ..Self::of_plot(&plot) }];
        }
        let chart = |response: &Series| {
            let series = common.iter().copied().chain([response]).cloned().collect();
            let name = format!("{}, {}", plot.name, response.name);
            let own = Plot::new(plot.group, name, [plot.x, plot.y], plot.abscissae.clone());
            Self { location: Some(response.name.clone()), ..Self::of_plot(&Plot { series, ..own }) }
        };
        responses.into_iter().map(chart).collect()
    }

    /// Whether any measured curve has a point.
    pub(super) fn has_data(&self) -> bool {
        self.curves.iter().any(|curve| curve.is_data() && curve.points().next().is_some())
    }

    /// Whether both show the same quantity.
    pub(super) fn has_quantity_of(&self, other: &Self) -> bool {
        self.y.label() == other.y.label()
    }

    pub(super) fn title(&self) -> &str {
        &self.title
    }

    /// Whether the two can be drawn on the same axes.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (&self.title, self.x.label(), self.y.label())
            == (&other.title, other.x.label(), other.y.label())
    }

    fn new(group: &str, name: &str, [x, y]: [ChartAxis; 2], sources: Vec<SeriesData>) -> Self {
        // A confidence band can be of any width, and must not squeeze what it belongs to.
        let framed = || sources.iter().filter(|source| source.role != SeriesRole::Confidence);
        let x = x.spanning(framed().flat_map(|source| source.x.iter().copied()));
        // A chart with only a target gets a margin, so that the target's end points do not lie on
        // the frame.
        let is_bare = sources.iter().all(|source| source.role != SeriesRole::Measured);
        let x = if is_bare { x.with_margin() } else { x };
        let y = y.spanning(framed().flat_map(|source| source.y.iter().copied())).with_margin();

        let edge = |source: &SeriesData, own: &str, other: &str| {
            let is_filled = source.role.is_filled();
            let name = format!("{}{other}", source.name.strip_suffix(own).filter(|_| is_filled)?);
            sources.iter().find(|partner| partner.name == name)
        };
        let (mut curves, mut bands) = (Vec::new(), Vec::new());
        for source in &sources {
            if let Some(high) = edge(source, "_low", "_high") {
                bands.push(ShadedBand::between(source, high, &x, &y));
            } else if edge(source, "_high", "_low").is_none() {
                curves.push(Curve::of(source, &x, &y));
            }
        }
        // What was measured is drawn last, on top.
        curves.sort_by_key(|curve| curve.role == SeriesRole::Measured);
        Self {
            group: group.to_owned(),
            location: None,
            title: format::heading(name),
            x,
            y,
            curves,
            bands,
        }
    }
}

impl Curve {
    fn of(source: &SeriesData, x: &ChartAxis, y: &ChartAxis) -> Self {
        let points = source.x.iter().zip(source.y);
        let points: Vec<_> =
            points.map(|(&a, &b)| PlotPoint::new(x.place(a), y.place(b))).collect();
        let pieces = points.split(|point| !(point.x.is_finite() && point.y.is_finite()));
        let pieces = pieces.flat_map(|piece| piece.chunk_by(|a, b| !y.wraps_between(a.y, b.y)));
        let SeriesData { name, role, dof, .. } = *source;
        let pieces = pieces.map(|piece| match role {
            SeriesRole::Abort => corners(piece),
            _ if piece.len() <= 2 * MAX_RUNS => piece.to_vec(),
            _ => runs(piece, x, |point| point.x).flat_map(extremes).collect(),
        });
        Self { name: name.replace('_', " "), role, dof, pieces: pieces.collect() }
    }
}

/// Single rows or, if there are too many to draw, runs of them that are equally wide on `axis`.
fn runs<'a, T>(rows: &'a [T], axis: &ChartAxis, x: fn(&T) -> f64) -> impl Iterator<Item = &'a [T]> {
    let is_long = rows.len() > 2 * MAX_RUNS;
    let cell = (is_long && axis.is_log()).then(|| axis.width() / MAX_RUNS as f64);
    let even = if is_long { rows.len().div_ceil(MAX_RUNS) } else { 1 };
    let mut rest = rows;
    std::iter::from_fn(move || {
        let first = x(rest.first()?);
        let within = |cell| rest.iter().take_while(|row| (x(row) - first).abs() <= cell).count();
        rest.split_off(..cell.map_or(even, within).clamp(1, rest.len()))
    })
}

/// The lowest and the highest point, in their order.
fn extremes(run: &[PlotPoint]) -> impl Iterator<Item = PlotPoint> {
    Extremes::of(run.iter().map(|point| point.y)).points().map(|(index, _)| run[index])
}

/// A line without the points at which it goes straight on, which would break up its dashes.
fn corners(line: &[PlotPoint]) -> Vec<PlotPoint> {
    let slope = |a: &PlotPoint, b: &PlotPoint| (b.y - a.y).atan2(b.x - a.x);
    let turns = line.array_windows().filter(|[a, b, c]| (slope(a, b) - slope(b, c)).abs() > 1e-9);
    let ends = [line.first(), line.last().filter(|_| line.len() > 1)];
    ends[0].into_iter().chain(turns.map(|[_, corner, _]| corner)).chain(ends[1]).copied().collect()
}

impl ShadedBand {
    fn between(low: &SeriesData, high: &SeriesData, x: &ChartAxis, y: &ChartAxis) -> Self {
        let rows = low.x.iter().zip(low.y).zip(high.y);
        let rows = rows.map(|((&at, &low), &high)| [x.place(at), y.place_edge(low), y.place(high)]);
        let rows: Vec<_> = rows.collect();
        let pieces = rows.split(|row| !row.iter().all(|value| value.is_finite()));
        let widest = |a: [f64; 3], b: [f64; 3]| [a[0], a[1].min(b[1]), a[2].max(b[2])];
        let columns = |piece: &[[f64; 3]]| {
            let runs = runs(piece, x, |row| row[0]);
            let rows: Vec<_> = runs.filter_map(|run| run.iter().copied().reduce(widest)).collect();
            [0, 1, 2].map(|i| rows.iter().map(|row| row[i]).collect())
        };
        let pieces = pieces.filter(|piece| piece.len() > 1).map(columns).collect();
        Self { role: low.role, dof: low.dof, pieces }
    }
}

#[cfg(test)]
mod tests {
    use shakedown_base::results::PlotScale;

    use super::*;

    const X: [f64; 5] = [1.0, 10.0, 100.0, 1e3, 1e4];

    fn chart(series: &[(&str, SeriesRole, [f64; 5])]) -> Chart {
        let sources = series.iter().map(|(name, role, y)| SeriesData {
            name,
            role: *role,
            dof: Dof::Z,
            x: &X,
            y,
        });
        let axes = [
            ChartAxis::new(PlotScale::log("frequency", "Hz")),
            ChartAxis::new(PlotScale::log("gain", "")),
        ];
        Chart::new("Group", "name", axes, sources.collect())
    }

    #[test]
    fn a_value_that_a_log_axis_cannot_show_leaves_a_gap() {
        let chart = chart(&[("z", SeriesRole::Measured, [0.1, 10.0, f64::NAN, 100.0, 0.0])]);
        let point = PlotPoint::new;
        let expected = [vec![point(0.0, -1.0), point(1.0, 1.0)], vec![point(3.0, 2.0)]];
        assert_eq!(chart.curves[0].pieces, expected);
    }

    #[test]
    fn a_long_spectrum_is_thinned_but_keeps_its_low_lines_and_its_peak() {
        let x: Vec<_> = (1..=200_000).map(f64::from).collect();
        let y: Vec<_> = x.iter().map(|&hz| if hz == 150_001.0 { 9.0 } else { 1.0 }).collect();
        let source =
            SeriesData { name: "z", role: SeriesRole::Measured, dof: Dof::Z, x: &x, y: &y };
        let axes = [
            ChartAxis::new(PlotScale::log("frequency", "Hz")),
            ChartAxis::new(PlotScale::linear("gain", "")),
        ];
        let points = &Chart::new("Group", "name", axes, vec![source]).curves[0].pieces[0];
        assert!(points.len() <= 2 * MAX_RUNS);
        assert_eq!(points[99].x, 2.0);
        assert!(points.contains(&PlotPoint::new(150_001f64.log10(), 9.0)));
    }

    #[test]
    fn a_confidence_band_is_filled_down_to_zero_and_does_not_set_the_range() {
        let chart = chart(&[
            ("z", SeriesRole::Measured, [1.0, 2.0, 10.0, 2.0, 1.0]),
            ("z_low", SeriesRole::Confidence, [0.5, 0.0, 5.0, 1.0, 0.5]),
            ("z_high", SeriesRole::Confidence, [2.0, 1e6, 20.0, 4.0, 2.0]),
        ]);
        assert_eq!((chart.curves.len(), chart.bands.len()), (1, 1));
        assert_eq!(chart.bands[0].pieces[0][0].len(), X.len());
        assert!(*chart.y.range().end() < 2.0);
    }
}
