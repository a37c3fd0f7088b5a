//! A table of results as an SVG chart. Its attributes say how; the style sheet has the colours.

use shakedown_base::ChartAxis;
use shakedown_base::results::{Plot, PlotScale, Series, SeriesRole, Table};
use shakedown_dsp::Extremes;

use super::html::{Html, html};
use crate::{format, pens};

/// The room left of, above, right of and below the frame, in pixels.
const MARGINS: [f64; 4] = [62.0, 8.0, 16.0, 40.0];
/// The pixels that a labelled tick needs, along the horizontal and along the vertical axis.
const TICK_ROOM: [f64; 2] = [26.0, 16.0];
/// Unlabelled grid lines are drawn down to this distance, in pixels.
const MIN_GRID_SPACING: f64 = 1.8;
/// A page cannot be zoomed, so its logarithmic axes reach further down than the window's.
const DECADES: f64 = 8.0;
/// A curve of no more points than this has each one marked.
const FEW_POINTS: usize = 24;

/// How much of the page's width a chart takes.
#[derive(Clone, Copy)]
pub(super) enum ChartWidth {
    Half,
    Whole,
}

/// The charts for a table: one if it was stored as a plot, and else one for each column.
pub(super) fn charts(table: &Table, size: ChartWidth) -> Html {
    let plots = plots_of(table);
    plots.iter().filter_map(|plot| SvgChart::of(plot, size)).map(|chart| chart.figure()).collect()
}

/// An SVG file with the charts of `tables`, one below the other, or `None` if there are none.
/// `mark` is written above each chart.
pub(super) fn svg_file(tables: &[Table], mark: Option<&str>) -> Option<Html> {
    let plots: Vec<_> = tables.iter().flat_map(plots_of).collect();
    let (mut drawn, mut size) = (Vec::new(), [0.0; 2]);
    for chart in plots.iter().filter_map(|plot| SvgChart::of(plot, ChartWidth::Whole)) {
        let (markup, [width, height]) = chart.alone(mark);
        drawn.push(html!("<g transform=\"translate(0 {})\">{}</g>\n", size[1], markup));
        size = [width, size[1] + height];
    }
    (!drawn.is_empty()).then(|| {
        html!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" \
             font-family=\"sans-serif\"><style>\n{}</style>\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            size[0],
            size[1],
            Html::trusted(pens::style_sheet()),
            drawn.into_iter().collect::<Html>(),
        )
    })
}

fn plots_of(table: &Table) -> Vec<Plot<'_>> {
    if let Some(plot) = Plot::of_table(table) {
        return vec![plot];
    }
    let Some((x, columns)) = table.columns.split_first() else { return Vec::new() };
    let chart = |name, unit, values: Vec<f64>| {
        let name: &str = name;
        let across =
            if x.unit == "Hz" { PlotScale::FREQUENCY } else { PlotScale::linear(&x.name, &x.unit) };
        let quantity = name.strip_suffix("_deg").unwrap_or(name);
        let scales = [across, PlotScale { quantity, unit, log: quantity == "magnitude" }];
        let plot = Plot::new("", format!("{} {quantity}", table.name), scales, x.values.clone());
        plot.with_curve(&table.name, values)
    };
    match columns {
        [real, imaginary] if imaginary.name == "imaginary" => {
            let parts = || real.values.iter().zip(&imaginary.values);
            let magnitude =
                chart("magnitude", &real.unit, parts().map(|(a, b)| a.hypot(*b)).collect());
            let phase = parts().map(|(a, b)| b.atan2(*a).to_degrees()).collect();
            let has_phase = imaginary.values.iter().any(|&value| value != 0.0);
            [magnitude].into_iter().chain(has_phase.then(|| chart("phase", "deg", phase))).collect()
        }
        _ => columns
            .iter()
            .map(|column| chart(&column.name, &column.unit, column.values.clone()))
            .collect(),
    }
}

struct SvgChart<'a> {
    title: String,
    abscissae: &'a [f64],
    series: Vec<&'a Series>,
    x: ChartAxis,
    y: ChartAxis,
    /// The frame's width and height.
    frame: [f64; 2],
    size: ChartWidth,
}

impl<'a> SvgChart<'a> {
    /// `None` if there is nothing to draw.
    fn of(plot: &'a Plot, size: ChartWidth) -> Option<Self> {
        let drawn = |role| plot.series.iter().filter(move |series| series.role == role);
        let series: Vec<&Series> = SeriesRole::DRAWN.into_iter().flat_map(drawn).collect();
        // A confidence band can be of any width, and must not squeeze what it belongs to.
        let framed = series.iter().filter(|series| series.role != SeriesRole::Confidence);
        let points = framed.flat_map(|series| plot.abscissae.iter().zip(&series.values));
        let shows = |value: f64, scale: PlotScale| value.is_finite() && (value > 0.0 || !scale.log);
        let (xs, ys): (Vec<f64>, Vec<f64>) =
            points.filter(|(x, y)| shows(**x, plot.x) && shows(**y, plot.y)).unzip();
        let axis = |scale, values: &[f64]| {
            ChartAxis::new(scale).with_decades(DECADES).spanning(values.iter().copied())
        };
        let x = axis(plot.x, &xs);
        (!xs.is_empty()).then(|| Self {
            title: format::heading(&plot.name),
            abscissae: &plot.abscissae,
            x: if plot.abscissae.len() <= FEW_POINTS { x.with_margin() } else { x },
            y: axis(plot.y, &ys).with_margin(),
            frame: match size {
                ChartWidth::Half => [372.0, 200.0],
                ChartWidth::Whole => [842.0, 300.0],
            },
            size,
            series,
        })
    }

    fn figure(&self) -> Html {
        let ([left, top, right, bottom], [width, height]) = (MARGINS, self.frame);
        let marks: Html = self.series.iter().map(|series| self.mark(series)).collect();
        html!(
            "<figure class=\"{}\"><figcaption>{}</figcaption>\
             <svg viewBox=\"{} {} {} {}\" role=\"img\" aria-label=\"{}\">{}\
             <svg width=\"{}\" height=\"{}\">{}</svg></svg>{}</figure>\n",
            if matches!(self.size, ChartWidth::Whole) { "whole" } else { "half" },
            self.title,
            -left,
            -top,
            left + width + right,
            top + height + bottom,
            self.title,
            self.grid(),
            width,
            height,
            marks,
            self.legend(),
        )
    }

    /// The chart with its title and its legend, all in SVG, and the size of that.
    fn alone(&self, mark: Option<&str>) -> (Html, [f64; 2]) {
        const ROW: f64 = 20.0;
        const LEGEND_COLUMNS: usize = 4;
        let ([left, top, right, bottom], [width, height]) = (MARGINS, self.frame);
        let marks: Html = self.series.iter().map(|series| self.mark(series)).collect();
        let entries = self.legend_entries();
        let entry = |(index, (style, caption)): (usize, &(String, String))| {
            html!(
                "<g transform=\"translate({} {})\">{}<text class=\"start\" x=\"26\" y=\"9\">{}</text></g>",
                (index % LEGEND_COLUMNS) as f64 * width / LEGEND_COLUMNS as f64,
                height + bottom + ROW * (index / LEGEND_COLUMNS) as f64,
                swatch(style),
                caption
            )
        };
        let markup = html!(
            "<g transform=\"translate({} {})\"><text class=\"start\" y=\"-8\" font-weight=\"bold\">{}</text>\
             {}{}<svg width=\"{}\" height=\"{}\">{}</svg>{}</g>",
            left,
            top + ROW,
            self.title,
            mark.map(|mark| html!("<text class=\"end\" x=\"{}\" y=\"-8\">{}</text>", width, mark)),
            self.grid(),
            width,
            height,
            marks,
            entries.iter().enumerate().map(entry).collect::<Html>(),
        );
        let rows = 1 + entries.len().div_ceil(LEGEND_COLUMNS);
        (markup, [left + width + right, top + height + bottom + ROW * rows as f64])
    }

    fn grid(&self) -> Html {
        let ([left, _, _, bottom], [width, height]) = (MARGINS, self.frame);
        let weight = |label: &Option<String>| if label.is_some() { "major" } else { "minor" };
        let across = grid_lines(&self.x, width, TICK_ROOM[0]).map(|(x, label)| {
            let weight = weight(&label);
            let label = label
                .map(|text| html!("<text x=\"{}\" y=\"{}\">{}</text>", x, height + 15.0, text));
            html!("<path class=\"{}\" d=\"M{} 0v{}\"/>{}", weight, x, height, label)
        });
        let up = grid_lines(&self.y, height, TICK_ROOM[1]).map(|(y, label)| {
            let (y, weight) = (height - y, weight(&label));
            let label = label.map(|text| {
                html!("<text class=\"end\" x=\"-5\" y=\"{}\">{}</text>", y + 4.0, text)
            });
            html!("<path class=\"{}\" d=\"M0 {}h{}\"/>{}", weight, y, width, label)
        });
        html!(
            "{}<rect class=\"frame\" width=\"{}\" height=\"{}\"/><text x=\"{}\" y=\"{}\">{}</text>\
             <text transform=\"translate({} {}) rotate(-90)\">{}</text>",
            across.chain(up).collect::<Html>(),
            width,
            height,
            0.5 * width,
            height + bottom - 7.0,
            self.x.label(),
            11.0 - left,
            0.5 * height,
            self.y.label(),
        )
    }

    /// The other edge of a band that is filled.
    fn partner(&self, edge: &Series, own: &str, other: &str) -> Option<&Series> {
        let stem = edge.name.strip_suffix(own).filter(|_| edge.role.is_filled())?;
        self.series.iter().copied().find(|series| series.name.strip_suffix(other) == Some(stem))
    }

    /// The classes that colour a series. A second curve of the same colour is dashed.
    fn style(&self, series: &Series) -> String {
        let look = |series: &Series| (series.role, series.dof);
        let before = self.series.iter().take_while(|other| !std::ptr::eq(**other, series));
        let is_again = series.role == SeriesRole::Measured
            && before.filter(|other| look(other) == look(series)).count() % 2 == 1;
        format!("{} {}{}", series.role.name(), series.dof, if is_again { " again" } else { "" })
    }

    fn mark(&self, series: &Series) -> Html {
        let (points, style) = (self.points(series), self.style(series));
        let is_shown = |point: &[f64; 2]| point[0].is_finite() && point[1].is_finite();
        if let Some(high) = self.partner(series, "_low", "_high") {
            // An edge at zero lies below any logarithmic axis.
            let inside = |[x, y]: [f64; 2]| [x, y.clamp(-1.0, self.frame[1] + 1.0)];
            let rows: Vec<_> = points
                .into_iter()
                .zip(self.points(high))
                .map(|(a, b)| [inside(a), inside(b)])
                .collect();
            let outline = |piece: &[[[f64; 2]; 2]]| {
                let edges =
                    piece.iter().map(|row| row[0]).chain(piece.iter().rev().map(|row| row[1]));
                path(&edges.collect::<Vec<_>>())
            };
            let pieces = rows.split(|row| !row.iter().all(is_shown));
            return html!(
                "<path class=\"band {}\" d=\"{}\"/>",
                style,
                pieces.map(outline).collect::<String>()
            );
        }
        if self.partner(series, "_high", "_low").is_some() {
            return Html::default();
        }
        let per_pixel = self.y.width() / self.frame[1];
        let joins =
            |a: &[f64; 2], b: &[f64; 2]| !self.y.wraps_between(a[1] * per_pixel, b[1] * per_pixel);
        let pieces = points.split(|point| !is_shown(point)).flat_map(|piece| piece.chunk_by(joins));
        let is_dotted = points.len() <= FEW_POINTS
            && matches!(series.role, SeriesRole::Measured | SeriesRole::Response);
        let dots = points.iter().filter(|point| is_dotted && is_shown(point));
        let dots: Html = dots
            .map(|[x, y]| {
                html!("<circle class=\"{}\" cx=\"{}\" cy=\"{}\" r=\"2.5\"/>", style, x, y)
            })
            .collect();
        html!(
            "<path class=\"line {}\" d=\"{}\"/>{}",
            style,
            pieces.map(path).collect::<String>(),
            dots
        )
    }

    /// In pixels from the frame's top left corner.
    fn points(&self, series: &Series) -> Vec<[f64; 2]> {
        let place = |(&x, &y): (&f64, &f64)| {
            let [width, height] = self.frame;
            [
                pixels(&self.x, self.x.place(x), width),
                height - pixels(&self.y, self.y.place(y), height),
            ]
        };
        self.abscissae.iter().zip(&series.values).map(place).collect()
    }

    fn legend(&self) -> Html {
        let entry = |(style, caption): (String, String)| {
            html!("<li><svg viewBox=\"0 0 20 10\">{}</svg>{}</li>", swatch(&style), caption)
        };
        let entries = self.legend_entries().into_iter().map(entry);
        html!("<ul class=\"legend\">{}</ul>", entries.collect::<Html>())
    }

    /// The classes and the caption of each thing that is drawn. A lone curve needs no legend.
    fn legend_entries(&self) -> Vec<(String, String)> {
        let mut entries: Vec<(String, String)> = Vec::new();
        for series in self.series.iter().rev() {
            let (style, caption) = match series.role {
                SeriesRole::Confidence => {
                    ("band confidence plain".to_owned(), "95 % band".to_owned())
                }
                SeriesRole::Tolerance => ("band tolerance".to_owned(), "tolerance".to_owned()),
                SeriesRole::Abort => ("line abort".to_owned(), "abort".to_owned()),
                _ => (format!("line {}", self.style(series)), series.name.replace('_', " ")),
            };
            if !entries.iter().any(|entry| entry.1 == caption) {
                entries.insert(0, (style, caption));
            }
        }
        // Traces are drawn widest first, and still read best as x, y, z.
        if entries.iter().all(|(style, _)| style.contains("measured")) {
            entries.sort_by(|a, b| a.1.cmp(&b.1));
        }
        entries.sort_by_key(|(style, _)| !style.contains("measured"));
        if entries.len() > 1 { entries } else { Vec::new() }
    }
}

/// A sample of a line or a band, 20 by 10 pixels in size.
fn swatch(style: &str) -> Html {
    let shape = if style.starts_with("band") { "M0 0h20v10H0z" } else { "M0 5h20" };
    html!("<path class=\"{}\" d=\"{}\"/>", style, shape)
}

/// How far a drawing coordinate lies from the low end of an axis that is `length` pixels long.
pub(super) fn pixels(axis: &ChartAxis, place: f64, length: f64) -> f64 {
    (place - axis.range().start()) / axis.width() * length
}

/// Each grid line's distance from the low end of the axis, and its label if there is `room` for one.
pub(super) fn grid_lines(
    axis: &ChartAxis,
    length: f64,
    room: f64,
) -> impl Iterator<Item = (f64, Option<String>)> {
    let per_pixel = axis.width() / length;
    let ticks = axis.ticks(axis.range().into_inner(), room * per_pixel).into_iter();
    ticks.filter(move |tick| tick.step_size >= MIN_GRID_SPACING * per_pixel).map(move |tick| {
        let label = (tick.step_size >= room * per_pixel).then(|| axis.number_at(tick.value));
        (pixels(axis, tick.value, length), label)
    })
}

/// Path data that keeps, of the points in each column of pixels, the ends and the extremes.
fn path(points: &[[f64; 2]]) -> String {
    let columns = points.chunk_by(|a, b| a[0].round() == b[0].round());
    let kept = columns.flat_map(|column| {
        let extremes = Extremes::of(column.iter().map(|point| point[1])).points();
        let mut indices: Vec<_> =
            extremes.map(|(index, _)| index).chain([0, column.len() - 1]).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| column[index])
    });
    let step =
        |(n, [x, y]): (usize, [f64; 2])| format!("{}{x:.1} {y:.1}", if n == 0 { 'M' } else { 'L' });
    kept.enumerate().map(step).collect()
}
