//! A comparison within subjects as a sentence, as tables and as curves.

use serde::Serialize;
use shakedown_base::channel::at_location;
use shakedown_base::format::sentence;
use shakedown_base::results::{Listing, PlotScale};
use shakedown_base::units::significant;
use shakedown_base::{Labels, grouped};
use shakedown_dsp::Weighting;

use super::design::PairedDesign;
use super::statistics::PairedRatio;
use super::{BandValues, LocationValues, WEIGHTED};
use crate::output::spectrum;
use crate::ranking::mean;
use crate::{AnalysisOutput, Error, GroupComparison, RatioInterval};

/// One level against the reference, in one band at one location.
#[derive(Serialize)]
struct RatioRow<'a> {
    location: &'a str,
    band: &'a str,
    low_hz: f64,
    high_hz: f64,
    level: &'a str,
    subjects: usize,
    ratio: f64,
    low95: f64,
    high95: f64,
    p: f64,
    p_corrected: f64,
    significant: bool,
}

fn rows<'a>(design: &'a PairedDesign, locations: &'a [LocationValues]) -> Vec<RatioRow<'a>> {
    let mut rows = Vec::new();
    for (location, BandValues { name, range_hz, ratios, .. }) in bands(locations) {
        for (level, found) in design.levels[1..].iter().zip(ratios) {
            rows.extend(found.map(|it: PairedRatio| RatioRow {
                location,
                band: name,
                low_hz: range_hz[0],
                high_hz: range_hz[1],
                level,
                subjects: it.subjects,
                ratio: it.ratio,
                low95: it.range[0],
                high95: it.range[1],
                p: it.p,
                p_corrected: it.corrected_p,
                significant: it.is_significant(),
            }));
        }
    }
    rows.sort_by_key(|row| row.band != WEIGHTED);
    rows
}

fn bands(locations: &[LocationValues]) -> impl Iterator<Item = (&str, &BandValues)> {
    locations.iter().flat_map(|at| at.bands.iter().map(|band| (at.name.as_str(), band)))
}

pub(super) fn summarise(
    design: &PairedDesign,
    locations: &[LocationValues],
    (axis, weighting): (&str, Weighting),
    mut cautions: Vec<String>,
) -> Result<GroupComparison, Error> {
    let (rows, reference) = (rows(design, locations), &design.levels[0]);
    let (weighted, octaves) = rows.split_at(rows.partition_point(|row| row.band == WEIGHTED));
    let under = match &design.matched[..] {
        [] => String::new(),
        labels => format!(" with the same {}", labels.join(" and ")),
    };
    let too_few =
        |level: &str| format!("fewer than two subjects have both {level} and {reference}{under}");
    if weighted.is_empty() {
        let reason = too_few(&format!("another {}", design.by));
        return Err(Error::refused(format!("there is nothing to compare yet: {reason}")));
    }
    let unpaired =
        design.levels[1..].iter().filter(|it| weighted.iter().all(|row| row.level != *it));
    cautions.extend(unpaired.map(|level| too_few(level)));

    let (winner, verdict) = verdict(weighted, reference);
    let method = format!(
        "Each ratio is the transmissibility in {axis} over that of {reference}, in the same \
         subject{under}. Below 1 is less vibration. The weighted value is the rms over the driven \
         band, weighted by ISO 2631-1's {weighting:?}; that standard is written for seated people. \
         The 95 % intervals come from Student's paired test on the logarithms. Bonferroni's \
         correction widens them for the {} weighted comparisons, and separately for the {} in \
         octave bands.",
        weighted.len(),
        octaves.len()
    );
    let interval = |row: &RatioRow| RatioInterval {
        label: format!("{}: {}", sentence(row.location), row.level),
        ratio: row.ratio,
        range: [row.low95, row.high95],
        is_significant: row.significant,
    };
    let answer =
        locations.iter().fold(table(&rows, reference), |it, at| mean_curves(it, design, at));
    Ok(GroupComparison {
        intervals: weighted.iter().map(interval).collect(),
        listings: vec![weighted_listing(weighted, design), octave_listing(octaves, design)],
        long_form: long_form(design, locations, axis),
        answer: answer
            .with("by", design.by)
            .with("reference", reference)
            .with("matched", &design.matched)
            .with("axis", axis)
            .with("winner", &winner)
            .with("verdict", &verdict)
            .with("cautions", &cautions)
            .with("comparisons", &rows),
        verdict,
        winner,
        method,
        cautions,
    })
}

/// The sentence gives the largest significant reduction, or failing that the largest increase.
fn verdict(weighted: &[RatioRow], reference: &str) -> (Option<String>, String) {
    let significant = || weighted.iter().filter(|row| row.significant);
    let by_ratio = |a: &&RatioRow, b: &&RatioRow| a.ratio.total_cmp(&b.ratio);
    let change = |row: &RatioRow, word: &str| {
        let mut ends = [row.low95, row.high95].map(|end| 100.0 * (end - 1.0).abs());
        ends.sort_by(f64::total_cmp);
        format!(
            "{} passes {:.1} % {word} weighted vibration than {reference} at the {} (95 % interval \
             {:.1} to {:.1} %, {} subjects)",
            row.level,
            100.0 * (row.ratio - 1.0).abs(),
            row.location,
            ends[0],
            ends[1],
            row.subjects
        )
    };
    if let Some(best) = significant().min_by(by_ratio).filter(|row| row.ratio < 1.0) {
        let worse = significant().filter(|row| row.level == best.level && row.ratio > 1.0);
        let worse: Vec<_> = worse.map(|row| row.location).collect();
        let but =
            (!worse.is_empty()).then(|| format!(", but more at the {}", worse.join(" and the ")));
        let text = format!("{}{}.", change(best, "less"), but.unwrap_or_default());
        return (Some(best.level.to_owned()), sentence(&text));
    }
    let text = match significant().max_by(by_ratio) {
        Some(worst) => {
            format!("Nothing passes less than {reference}, and {}.", change(worst, "more"))
        }
        None => format!(
            "No winner: at every location, the weighted vibration differs from that of {reference} \
             by less than the scatter between subjects explains."
        ),
    };
    (None, text)
}

fn weighted_listing(rows: &[RatioRow], design: &PairedDesign) -> Listing {
    let by = sentence(design.by);
    let headings =
        ["Location", &by, "Band (Hz)", "Subjects", "Ratio", "95 % interval", "Corrected p"];
    let title = format!("Weighted transmissibility over that of {}", design.levels[0]);
    let mut listing = Listing::new(&title, headings);
    for row in rows {
        listing.push([
            sentence(row.location),
            row.level.to_owned(),
            format!("{} to {}", significant(row.low_hz, 4), significant(row.high_hz, 4)),
            row.subjects.to_string(),
            format!("{:.3}", row.ratio),
            format!("{:.3} to {:.3}", row.low95, row.high95),
            if row.p_corrected < 1e-3 {
                "below 0.001".into()
            } else {
                format!("{:.3}", row.p_corrected)
            },
        ]);
    }
    listing
}

/// A row for each location and level, and a column for each octave.
fn octave_listing(rows: &[RatioRow], design: &PairedDesign) -> Listing {
    let octaves = super::OCTAVES.map(|octave| octave.0).into_iter();
    let octaves: Vec<_> = octaves.filter(|name| rows.iter().any(|row| row.band == *name)).collect();
    let by = sentence(design.by);
    let title = "Ratio and 95 % interval in each octave band (* is a significant difference)";
    let mut listing = Listing::new(title, ["Location", &by].iter().chain(&octaves));
    for ((location, level), own) in grouped(rows, |row| (row.location, row.level)) {
        let cell = |octave: &&str| {
            own.iter().find(|row| row.band == *octave).map_or(String::new(), |row| {
                let mark = if row.significant { " *" } else { "" };
                format!("{:.2}{mark}\n{:.2} to {:.2}", row.ratio, row.low95, row.high95)
            })
        };
        listing.push(
            [sentence(location), level.to_owned()].into_iter().chain(octaves.iter().map(cell)),
        );
    }
    listing
}

fn table(rows: &[RatioRow], reference: &str) -> AnalysisOutput {
    AnalysisOutput::default()
        .text_column("location", rows.iter().map(|row| row.location))
        .text_column("band", rows.iter().map(|row| row.band))
        .column("low_hz", rows.iter().map(|row| row.low_hz))
        .column("high_hz", rows.iter().map(|row| row.high_hz))
        .text_column("level", rows.iter().map(|row| row.level))
        .text_column("reference", rows.iter().map(|_| reference))
        .text_column("subjects", rows.iter().map(|row| row.subjects))
        .column("ratio", rows.iter().map(|row| row.ratio))
        .column("low95", rows.iter().map(|row| row.low95))
        .column("high95", rows.iter().map(|row| row.high95))
        .column("p", rows.iter().map(|row| row.p))
        .column("p_corrected", rows.iter().map(|row| row.p_corrected))
        .text_column("significant", rows.iter().map(|row| row.significant))
}

/// Adds a plot with each level's geometric mean, in which every subject counts alike.
fn mean_curves(
    answer: AnalysisOutput,
    design: &PairedDesign,
    at: &LocationValues,
) -> AnalysisOutput {
    let name = format!("mean_{}", at_location("transmissibility", &at.name));
    let mut plot = spectrum(&name, PlotScale::log("transmissibility", ""), at.lines_hz.clone());
    for level in &design.levels {
        let runs = design.runs.iter().zip(&at.curves).filter(|run| run.0.run.specimen == *level);
        let subjects = grouped(runs, |run| run.0.labels.subject());
        let on_line = |line: usize| {
            let logs = subjects.iter().map(|(_, runs)| {
                mean(&runs.iter().map(|run| run.1[line].ln()).collect::<Vec<_>>())
            });
            mean(&logs.collect::<Vec<_>>()).exp()
        };
        plot = plot.with_curve(level, (0..at.lines_hz.len()).map(on_line).collect());
    }
    answer.plot(plot)
}

fn long_form(design: &PairedDesign, locations: &[LocationValues], axis: &str) -> AnalysisOutput {
    let each_band = |run| bands(locations).map(move |(location, band)| (run, location, band));
    let rows: Vec<_> = (0..design.runs.len()).flat_map(each_band).collect();
    let keys = design.runs.iter().flat_map(|run| run.labels.iter()).map(|(key, _)| key);
    let mut keys: Vec<_> = grouped(keys, |key| *key).into_iter().map(|group| group.0).collect();
    keys.sort_by_key(|key| (*key != Labels::SUBJECT, Labels::IDENTIFYING.contains(key)));
    let own =
        ["file", "source", "location", "axis", "band", "low_hz", "high_hz", "transmissibility"];
    let labelled = keys.iter().fold(AnalysisOutput::default(), |table, key| {
        let heading = if own.contains(key) { format!("label_{key}") } else { (*key).to_owned() };
        let values = rows.iter().map(|row| design.runs[row.0].labels.get(key).unwrap_or_default());
        table.text_column(&heading, values)
    });
    let recordings = || rows.iter().map(|row| &design.runs[row.0].run.recording);
    labelled
        .text_column(own[0], recordings().map(|it| it.path().display()))
        .text_column(
            own[1],
            recordings().map(|it| it.attributes().source.map_or("", |s| s.as_str())),
        )
        .text_column(own[2], rows.iter().map(|row| row.1))
        .text_column(own[3], rows.iter().map(|_| axis))
        .text_column(own[4], rows.iter().map(|row| row.2.name))
        .column(own[5], rows.iter().map(|row| row.2.range_hz[0]))
        .column(own[6], rows.iter().map(|row| row.2.range_hz[1]))
        .column(own[7], rows.iter().map(|row| row.2.values[row.0]))
}
