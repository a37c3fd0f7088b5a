//! The part of a report that sets several runs side by side.

use shakedown_analysis::{Comparison, SpecimenRank, SpecimenRun};
use shakedown_base::grouped;
use shakedown_base::units::significant;
use shakedown_dsp::mean_with_radius95;
use shakedown_recordings::Figure;

use super::chart::{ChartWidth, charts};
use super::html::{Html, html, table};
use crate::Error;

pub(super) fn ranking(comparison: &Comparison) -> Html {
    let Comparison { standings, winner, verdict, axis, weighting, band_hz, cautions, answer } =
        comparison;
    let (class, word) =
        if winner.is_some() { ("pass", "winner") } else { ("complete", "no winner") };
    let row = |(standing, rank): (&SpecimenRank, usize)| {
        let run = |(file, weighted): &(std::path::PathBuf, f64)| {
            format!("{}: {weighted:.4}", file.file_name().unwrap_or_default().display())
        };
        let radius = standing.radius95.map(|radius| format!("\u{a0}±\u{a0}{radius:.4}"));
        [
            rank.to_string(),
            standing.specimen.clone(),
            format!("{:.4}{}", standing.weighted, radius.unwrap_or_default()),
            standing.runs.iter().map(run).collect::<Vec<_>>().join("\n"),
            standing.within_scatter_of.join("\n"),
        ]
    };
    let headings = ["Rank", "Specimen", "Weighted transmissibility", "Runs", "Not different from"];
    let [low, high] = band_hz.map(|hz| significant(hz, 4));
    let method = format!(
        "Lower is better. The value is the rms of the transmissibility in {axis} from {low} to {high} Hz, \
         weighted by ISO 2631-1's {weighting:?}, with its 95 % band from the scatter between runs. That \
         standard is written for seated people; none covers vibration through the feet."
    );
    let ranking = html!(
        "{}<p class=\"aside\">{}</p>{}",
        table(&headings, standings.iter().zip(1..).map(row)),
        method,
        self::cautions(cautions)
    );
    let curves: Html =
        answer.results.tables.iter().map(|table| charts(table, ChartWidth::Whole)).collect();
    html!(
        "{}{}{}",
        super::verdict(class, word, verdict),
        ranking.under("Ranking"),
        curves.under("Mean over the runs")
    )
}

pub(super) fn cautions(texts: &[String]) -> Html {
    let caution = |text| html!("<p class=\"caution\">Caution: {}.</p>", super::for_readers(text));
    texts.iter().map(String::as_str).map(caution).collect()
}

/// Each figure that the tests found, as each specimen's mean with its 95 % band.
pub(super) fn figures(runs: &[SpecimenRun]) -> Result<Html, Error> {
    let specimens: Vec<_> = grouped(runs, |run| &*run.specimen).iter().map(|it| it.0).collect();
    let mut found: Vec<(&str, Figure)> = Vec::new();
    for run in runs {
        let figures = run.recording.results()?.figures.into_iter();
        found.extend(figures.filter(|it| !it.is_timing()).map(|it| (&*run.specimen, it)));
    }
    let cell = |alike: &[&(&str, Figure)], specimen: &str| {
        let figure = &alike[0].1;
        let own = alike.iter().filter(|(of, _)| *of == specimen);
        match mean_with_radius95(&own.map(|(_, figure)| figure.value).collect::<Vec<_>>()) {
            (mean, Some(radius)) if radius > 0.0 => {
                format!("{} ± {}", figure.text_of(mean), figure.text_of(radius))
            }
            (mean, _) => figure.text_of(mean),
        }
    };
    let rows = grouped(&found, |(_, figure)| &figure.name).into_iter().map(|(_, alike)| {
        let cells = specimens.iter().map(|specimen| cell(&alike, specimen));
        std::iter::once(alike[0].1.label()).chain(cells).collect::<Vec<_>>()
    });
    Ok(table(&[&[""], &specimens[..]].concat(), rows))
}
