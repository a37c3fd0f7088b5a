//! The part of a report that compares within subjects, or compares crush tests.

use shakedown_analysis::{GroupComparison, RatioInterval};
use shakedown_base::results::Listing;

use super::chart::{grid_lines, pixels};
use super::html::{Html, html, pairs, table};

/// The forest plot's room for labels, its frame's width, a row's height and the room below, in pixels.
const LABEL_WIDTH: f64 = 230.0;
const FRAME_WIDTH: f64 = 674.0;
const ROW_HEIGHT: f64 = 18.0;
const AXIS_HEIGHT: f64 = 40.0;

/// One figure has at most this many rows, so that it fits on a page.
const MAX_ROWS: usize = 48;

/// A label is cut off after this many letters.
const MAX_LABEL: usize = 38;

pub(super) fn comparison(comparison: &GroupComparison) -> Html {
    let GroupComparison { verdict, winner, method, cautions, intervals, listings, answer, .. } =
        comparison;
    let (class, word) =
        if winner.is_some() { ("pass", "winner") } else { ("complete", "no winner") };
    let forest: Html =
        intervals.chunks(MAX_ROWS).map(|rows| forest_plot(rows, intervals)).collect();
    html!(
        "{}{}<p class=\"aside\">{}</p>{}{}{}",
        super::verdict(class, word, verdict),
        forest,
        method,
        super::comparison::cautions(cautions),
        listings.iter().map(listing).collect::<Html>(),
        super::recording::grid(answer.results.tables.iter().collect(), "").under("Curves"),
    )
}

pub(super) fn listing(Listing { title, headings, rows }: &Listing) -> Html {
    let as_pair = |row: &Vec<String>| Some((row.first()?.clone(), row.get(1)?.clone()));
    match headings.is_empty() {
        true => pairs("particulars", rows.iter().filter_map(as_pair)),
        false => table(&headings.iter().map(String::as_str).collect::<Vec<_>>(), rows.clone()),
    }
    .under(title)
}

/// Each of `rows` as a dot with its interval, on an axis that suits `all`.
fn forest_plot(rows: &[RatioInterval], all: &[RatioInterval]) -> Html {
    let (axis, height) = (RatioInterval::axis(all), ROW_HEIGHT * rows.len() as f64);
    let x = |ratio: f64| pixels(&axis, axis.place(ratio), FRAME_WIDTH).clamp(0.0, FRAME_WIDTH);
    let ticks = grid_lines(&axis, FRAME_WIDTH, 40.0).filter_map(|(x, label)| {
        let (label, y) = (label?, height + 15.0);
        Some(html!(
            "<path class=\"major\" d=\"M{} 0v{}\"/><text x=\"{}\" y=\"{}\">{}</text>",
            x,
            height,
            x,
            y,
            label
        ))
    });
    let row = |(index, it): (usize, &RatioInterval)| {
        let (y, colour) =
            (ROW_HEIGHT * (index as f64 + 0.5), if it.is_significant { "z" } else { "plain" });
        html!(
            "<text class=\"end\" x=\"-8\" y=\"{}\">{}</text><path class=\"line {}\" d=\"M{} {}H{}\"/>\
             <circle class=\"{}\" cx=\"{}\" cy=\"{}\" r=\"{}\"/>",
            y + 4.0,
            it.label.chars().take(MAX_LABEL).collect::<String>(),
            colour,
            x(it.range[0]),
            y,
            x(it.range[1]),
            colour,
            x(it.ratio),
            y,
            if it.is_significant { 4.0 } else { 2.5 },
        )
    };
    let title =
        "Weighted ratios with their 95 % intervals. A large dot is a significant difference.";
    html!(
        "<figure class=\"whole\"><figcaption>{}</figcaption>\
         <svg viewBox=\"{} -8 {} {}\" role=\"img\" aria-label=\"Forest plot\">{}\
         <rect class=\"frame\" width=\"{}\" height=\"{}\"/><path class=\"line target\" d=\"M{} 0v{}\"/>\
         {}<text x=\"{}\" y=\"{}\">{}</text></svg></figure>\n",
        title,
        -LABEL_WIDTH,
        LABEL_WIDTH + FRAME_WIDTH + 16.0,
        height + AXIS_HEIGHT + 8.0,
        ticks.collect::<Html>(),
        FRAME_WIDTH,
        height,
        x(1.0),
        height,
        rows.iter().enumerate().map(row).collect::<Html>(),
        FRAME_WIDTH / 2.0,
        height + AXIS_HEIGHT - 7.0,
        axis.label(),
    )
}
