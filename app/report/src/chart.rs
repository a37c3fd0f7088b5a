//! A table of results as an SVG chart. Its attributes say how; the style sheet has the colours.

use shakedown_analysis::plot::{Plot, Scale};
use shakedown_recordings::{Column, Table};

use super::axis::Axis;
use super::html::{Html, html};
use crate::format;

/// The room left of, above, right of and below the frame, in pixels.
const MARGINS: [f64; 4] = [62.0, 8.0, 16.0, 40.0];
const HEIGHT_MARGIN: f64 = 0.06;
/// A curve of no more points than this has each one marked.
const FEW_POINTS: usize = 24;
/// Drawn in this order, so that what was measured lies on top.
const ROLES: [&str; 6] = ["tolerance", "confidence", "abort", "target", "response", "measured"];

/// How much of the page's width a chart takes.
#[derive(Clone, Copy)]
pub(super) enum Size {
    Half,
    Whole,
}

/// The charts for a table: one if it was stored as a plot, and else one for each column.
pub(super) fn charts(table: &Table, size: Size) -> Html {
    if table.columns.iter().any(|column| column.attribute("role").is_some()) {
        return Chart::of(table, size).map(|chart| chart.figure()).unwrap_or_default();
    }
    let Some((x, columns)) = table.columns.split_first() else { return Html::default() };
    let chart = |name: &str, unit: &str, values: Vec<f64>| {
        let scale = |is_log| if is_log { Scale::log } else { Scale::linear };
        let quantity = if x.unit == "Hz" { "frequency" } else { &x.name };
        let name = name.strip_suffix("_deg").unwrap_or(name);
        let (across, up) =
            (scale(x.unit == "Hz")(quantity, &x.unit), scale(name == "magnitude")(name, unit));
        let plot = Plot::new(&format!("{} {name}", table.name), across, up, x.values.clone());
        charts(&plot.curve(&table.name, values).into(), size)
    };
    match columns {
        [real, imaginary] if imaginary.name == "imaginary" => {
            let parts = || real.values.iter().zip(&imaginary.values);
            let magnitude =
                chart("magnitude", &real.unit, parts().map(|(a, b)| a.hypot(*b)).collect());
            let phase = parts().map(|(a, b)| b.atan2(*a).to_degrees()).collect();
            let has_phase = imaginary.values.iter().any(|&value| value != 0.0);
            html!("{}{}", magnitude, has_phase.then(|| chart("phase", "deg", phase)))
        }
        _ => columns
            .iter()
            .map(|column| chart(&column.name, &column.unit, column.values.clone()))
            .collect(),
    }
}

fn role(column: &Column) -> &str {
    column.attribute("role").unwrap_or_default()
}

struct Chart<'a> {
    title: String,
    abscissae: &'a [f64],
    series: Vec<&'a Column>,
    x: Axis,
    y: Axis,
    /// The frame's width and height.
    frame: [f64; 2],
    size: Size,
    /// A phase is not drawn across its jump from one end of the axis to the other.
    wraps: bool,
}

impl<'a> Chart<'a> {
    /// `None` if there is nothing to draw.
    fn of(table: &'a Table, size: Size) -> Option<Self> {
        let abscissa = table.columns.iter().find(|column| role(column).is_empty())?;
        let drawn = |wanted| table.columns.iter().filter(move |column| role(column) == wanted);
        let series: Vec<&Column> = ROLES.into_iter().flat_map(drawn).collect();
        let is_log = |scale| table.attribute(scale) == Some("log");
        // A confidence band can be of any width, and must not squeeze what it belongs to.
        let framed = series.iter().filter(|column| role(column) != "confidence");
        let points = framed.flat_map(|column| abscissa.values.iter().zip(&column.values));
        let shows = |value: f64, scale| value.is_finite() && (value > 0.0 || !is_log(scale));
        let (xs, ys): (Vec<f64>, Vec<f64>) =
            points.filter(|(x, y)| shows(**x, "x_scale") && shows(**y, "y_scale")).unzip();
        let (quantity, unit) =
            (table.attribute("quantity").unwrap_or_default(), &series.first()?.unit);
        let x_margin = if abscissa.values.len() <= FEW_POINTS { 0.04 } else { 0.0 };
        (!xs.is_empty()).then(|| Self {
            title: format::heading(&table.name),
            abscissae: &abscissa.values,
            x: Axis::new(&abscissa.name, &abscissa.unit, is_log("x_scale"), &xs, x_margin),
            y: Axis::new(quantity, unit, is_log("y_scale"), &ys, HEIGHT_MARGIN),
            frame: match size {
                Size::Half => [372.0, 200.0],
                Size::Whole => [842.0, 300.0],
            },
            size,
            wraps: quantity == "phase" && unit == "deg",
            series,
        })
    }

    fn figure(&self) -> Html {
        let ([left, top, right, bottom], [width, height]) = (MARGINS, self.frame);
        let marks: Html = self.series.iter().map(|column| self.mark(column)).collect();
        html!(
            "<figure class=\"{}\"><figcaption>{}</figcaption>\
             <svg viewBox=\"{} {} {} {}\" role=\"img\" aria-label=\"{}\">{}\
             <svg width=\"{}\" height=\"{}\">{}</svg></svg>{}</figure>\n",
            if matches!(self.size, Size::Whole) { "whole" } else { "half" },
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

    fn grid(&self) -> Html {
        let ([left, _, _, bottom], [width, height]) = (MARGINS, self.frame);
        let weight = |label: &Option<String>| if label.is_some() { "major" } else { "minor" };
        let across = self.x.ticks().into_iter().map(|(share, label)| {
            let (x, weight) = (share * width, weight(&label));
            let label = label
                .map(|text| html!("<text x=\"{}\" y=\"{}\">{}</text>", x, height + 15.0, text));
            html!("<path class=\"{}\" d=\"M{} 0v{}\"/>{}", weight, x, height, label)
        });
        let up = self.y.ticks().into_iter().map(|(share, label)| {
            let (y, weight) = ((1.0 - share) * height, weight(&label));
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
            self.x.label,
            11.0 - left,
            0.5 * height,
            self.y.label,
        )
    }

    /// The other edge of a band that is filled.
    fn partner(&self, edge: &Column, own: &str, other: &str) -> Option<&Column> {
        let stem = edge
            .name
            .strip_suffix(own)
            .filter(|_| ["tolerance", "confidence"].contains(&role(edge)))?;
        self.series.iter().copied().find(|column| column.name.strip_suffix(other) == Some(stem))
    }

    /// The classes that colour a series. A colour that comes round again is dashed.
    fn style(&self, column: &Column) -> String {
        let look = |column| (role(column), Column::attribute(column, "direction").unwrap_or("z"));
        let before = self.series.iter().take_while(|other| !std::ptr::eq(**other, column));
        let is_again = role(column) == "measured"
            && before.filter(|other| look(other) == look(column)).count() % 2 == 1;
        format!("{} {}{}", look(column).0, look(column).1, if is_again { " again" } else { "" })
    }

    fn mark(&self, column: &Column) -> Html {
        let (points, style) = (self.points(column), self.style(column));
        let is_shown = |point: &[f64; 2]| point[0].is_finite() && point[1].is_finite();
        if let Some(high) = self.partner(column, "_low", "_high") {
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
        if self.partner(column, "_high", "_low").is_some() {
            return Html::default();
        }
        let turn = self.frame[1] * (self.y.share(180.0) - self.y.share(0.0));
        let joins = |a: &[f64; 2], b: &[f64; 2]| !self.wraps || (a[1] - b[1]).abs() < turn;
        let pieces = points.split(|point| !is_shown(point)).flat_map(|piece| piece.chunk_by(joins));
        let is_dotted =
            points.len() <= FEW_POINTS && ["measured", "response"].contains(&role(column));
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
    fn points(&self, column: &Column) -> Vec<[f64; 2]> {
        let place = |(&x, &y): (&f64, &f64)| {
            [self.x.share(x) * self.frame[0], (1.0 - self.y.share(y)) * self.frame[1]]
        };
        self.abscissae.iter().zip(&column.values).map(place).collect()
    }

    fn legend(&self) -> Html {
        let mut entries: Vec<(String, String)> = Vec::new();
        for column in self.series.iter().rev() {
            let (style, caption) = match role(column) {
                "confidence" => ("band confidence plain".to_owned(), "95 % band".to_owned()),
                "tolerance" => ("band tolerance".to_owned(), "tolerance".to_owned()),
                "abort" => ("line abort".to_owned(), "abort".to_owned()),
                _ => (format!("line {}", self.style(column)), column.name.replace('_', " ")),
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
        let entry = |(style, caption): &(String, String)| {
            let shape = if style.starts_with("band") { "M0 0h20v10H0z" } else { "M0 5h20" };
            html!(
                "<li><svg viewBox=\"0 0 20 10\"><path class=\"{}\" d=\"{}\"/></svg>{}</li>",
                style,
                shape,
                caption
            )
        };
        html!(
            "<ul class=\"legend\">{}</ul>",
            entries.iter().filter(|_| entries.len() > 1).map(entry).collect::<Html>()
        )
    }
}

/// Path data that keeps, of the points in each column of pixels, the ends and the extremes.
fn path(points: &[[f64; 2]]) -> String {
    let columns = points.chunk_by(|a, b| a[0].round() == b[0].round());
    let kept = columns.flat_map(|column| {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let extremes = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let mut indices: Vec<usize> =
            extremes.into_iter().flatten().chain([0, column.len() - 1]).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| column[index])
    });
    let step =
        |(n, [x, y]): (usize, [f64; 2])| format!("{}{x:.1} {y:.1}", if n == 0 { 'M' } else { 'L' });
    kept.enumerate().map(step).collect()
}
