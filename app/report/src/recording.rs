//! The part of a report that is about one recording, of any kind of test.

use shakedown_analysis::mass::MassOptions;
use shakedown_analysis::psd::PsdOptions;
use shakedown_analysis::{Analysis, AnalysisScope};
use shakedown_base::grouped;
use shakedown_base::results::{FigureGroup, FigureTable, FigureTopic};
use shakedown_base::units::significant;
use shakedown_recordings::{
    Channel, DataSource, Figure, ProgressCounter, Recording, Results, SequenceIndex, Table,
};

use super::chart::{ChartWidth, charts};
use super::html::{Html, html, pairs, table};
use super::{for_readers, traces};
use crate::{Error, format};

/// A long sine test or an imported file could otherwise fill hundreds of pages.
const MAX_EVENTS: usize = 500;
const MAX_SPECTRA: usize = 12;
/// These are short enough to print. The other files are collapsed.
const PRINTED_FILES: [&str; 3] = ["profile", "specimen", "title"];

const DOSE_NOTE: &str = "Doses are weighted by ISO 2631-1, which is written for seated people; no \
    standard covers vibration through the feet. Directive 2002/44/EC calls for action at an A(8) of \
    0.5 m/s² or a VDV of 9.1 m/s^1.75, and sets its limit at 1.15 or 21.";

pub(super) fn file_name(recording: &Recording) -> String {
    recording.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn title(recording: &Recording) -> String {
    recording.name_of("profile").unwrap_or_else(|| file_name(recording))
}

/// A banner that says where the samples came from, unless they were measured on a physical rig.
pub(super) fn provenance(source: Option<DataSource>) -> Option<Html> {
    let (class, word, text) = match source {
        Some(DataSource::Hardware) => return None,
        Some(DataSource::Emulated) => {
            ("unreal", "Emulated", "The rig was an emulator. These are not measurements.")
        }
        Some(DataSource::Simulated) => {
            ("unreal", "Simulated", "A model ran with no rig. These are not measurements.")
        }
        Some(DataSource::Imported) | None => (
            "foreign",
            "Imported",
            "Another program recorded these samples, with its own calibration.",
        ),
    };
    Some(html!("<p class=\"provenance {}\"><b>{}</b> {}</p>\n", class, word, text))
}

/// The verdict, the set-up, and the events.
pub(super) fn brief(recording: &Recording) -> Result<Html, Error> {
    let verdict = verdict(recording, &recording.results()?);
    Ok(html!(
        "{}{}{}",
        verdict,
        particulars(recording).under("Set-up"),
        events(recording)?.under("Events")
    ))
}

/// Everything.
pub(super) fn whole(recording: &Recording, progress: &ProgressCounter) -> Result<Html, Error> {
    let results = results_with_plots(recording)?;
    let (diagnostics, groups): (Vec<_>, Vec<_>) = (FigureGroup::of(&results.figures).into_iter())
        .partition(|group| group.topic == FigureTopic::Diagnostics);
    let traces = traces::families(recording).into_iter().map(|alike| traces::plot(alike, progress));
    let traces = traces.collect::<Result<Vec<_>, _>>()?;
    let sections = [
        verdict(recording, &results).unwrap_or_default(),
        results.caveats().map(|text| html!("<p class=\"aside\">Caveat: {}.</p>", text)).collect(),
        particulars(recording).under("Set-up"),
        table(
            &["Step", "Recording", "Verdict"],
            SequenceIndex::steps(&results)
                .zip(1..)
                .map(|([file, verdict], n)| [format!("{n}"), file.to_owned(), verdict.to_owned()]),
        )
        .under("Steps"),
        groups.iter().map(figure_group).collect(),
        plots(&results.tables),
        grid(traces.iter().collect(), "traces").under("Signals"),
        events(recording)?.under("Events"),
        channels(recording).under("Channels and calibration"),
        diagnostics.iter().map(figure_group).collect(),
        files(recording)?.under("Files"),
    ];
    Ok(sections.into_iter().collect())
}

pub(super) fn results_with_plots(recording: &Recording) -> Result<Results, Error> {
    let mut results = recording.results()?;
    results.tables.extend(further_plots(recording, &results));
    Ok(results)
}

fn figure_group(group: &FigureGroup) -> Html {
    let figures = match group.table() {
        Some(FigureTable { columns, rows, .. }) => {
            let headings: Vec<&str> =
                [""].into_iter().chain(columns.iter().map(|it| &**it)).collect();
            let row = |(heading, cells): (String, Vec<Option<&Figure>>)| {
                let texts = cells
                    .iter()
                    .map(|cell| cell.map_or("–".to_owned(), |it| it.text_in_row(&cells)));
                [heading].into_iter().chain(texts).collect::<Vec<_>>()
            };
            table(&headings, rows.into_iter().map(row))
        }
        None => pairs("figures", group.figures.iter().map(|it| (it.label(), it.text()))),
    };
    let note =
        (group.topic == FigureTopic::Dose).then(|| html!("<p class=\"aside\">{}</p>", DOSE_NOTE));
    html!("{}{}", figures, note).under(group.topic.title())
}

fn verdict(recording: &Recording, results: &Results) -> Option<Html> {
    let root = recording.attributes();
    let status = root.status.filter(|_| root.source != Some(DataSource::Imported));
    let word = results.text("verdict").or(status.map(|status| status.as_str()))?;
    Some(super::verdict(
        word,
        word,
        results.text("reason").unwrap_or("The recording holds no verdict."),
    ))
}

fn particulars(recording: &Recording) -> Html {
    let root = recording.attributes().clone();
    let is_run = root.source.is_some_and(|source| source != DataSource::Imported);
    let utc = |text: String| {
        text.parse::<jiff::Timestamp>()
            .map_or(text, |t| t.strftime("%Y-%m-%d %H:%M:%S UTC").to_string())
    };
    let span = root.test_start_s.zip(root.test_end_s).filter(|_| is_run);
    let entries = [
        ("File", Some(file_name(recording))),
        ("Source", root.source.map(|source| source.to_string())),
        (if is_run { "Started" } else { "Stored" }, root.started_utc.map(utc)),
        ("Status", root.status.map(|status| status.to_string())),
        ("Profile", recording.name_of("profile")),
        ("Specimen", recording.name_of("specimen")),
        ("Floater", recording.name_of("floater")),
        ("Rig", recording.name_of("rig")),
        ("At full level", span.map(|(from_s, to_s)| format!("{from_s:.1} s to {to_s:.1} s"))),
        (
            "Time scale",
            root.time_scale
                .filter(|&scale| scale != 1.0)
                .map(|scale| format!("1 : {}", significant(scale, 4))),
        ),
        ("Seed", root.seed.filter(|_| is_run).map(|seed| seed.to_string())),
        ("Software", root.software_version.map(|version| format!("shakedown {version}"))),
        ("Labels", Some(recording.labels().to_string())),
        ("Operator", root.operator),
        ("Notes", root.notes),
    ];
    let given = |(caption, text): (&str, Option<String>)| {
        Some((caption.to_owned(), text.filter(|t| !t.is_empty())?))
    };
    pairs("particulars", entries.into_iter().filter_map(given))
}

/// Spectra for a file that has no plots of its own, and a person's apparent mass in a random test.
///
/// A channel that cannot be analysed, for a gap or for want of a rate, has its trace and no more.
fn further_plots(recording: &Recording, results: &Results) -> Vec<Table> {
    let first_plot = |analysis: &dyn Analysis| {
        analysis
            .run(recording, &AnalysisScope::default(), &())
            .ok()?
            .results
            .tables
            .into_iter()
            .next()
    };
    let spectrum = |channel: &Channel| {
        first_plot(&PsdOptions { channels: vec![channel.name.clone()], ..Default::default() })
    };
    let has_table = |name: &str| results.tables.iter().any(|table| table.name == name);
    let has_person = results.figures.iter().any(|figure| figure.name == "dose_rms_z");
    if results.tables.is_empty() && results.figures.is_empty() {
        let channels = traces::families(recording).into_iter().flatten();
        channels.take(MAX_SPECTRA).filter_map(spectrum).collect()
    } else if has_person && has_table("psd_z") && !has_table("apparent_mass") {
        first_plot(&MassOptions::default()).into_iter().collect()
    } else {
        Vec::new()
    }
}

fn plots(tables: &[Table]) -> Html {
    let groups = grouped(tables, |&table| table.attribute("group").unwrap_or("Curves"));
    groups.into_iter().map(|(title, tables)| grid(tables, "").under(title)).collect()
}

pub(super) fn grid(tables: Vec<&Table>, class: &str) -> Html {
    let is_alone =
        class.is_empty() && matches!(tables[..], [only] if only.attribute("group").is_some());
    let size = if is_alone { ChartWidth::Whole } else { ChartWidth::Half };
    let figures: Html = tables.into_iter().map(|table| charts(table, size)).collect();
    if figures.is_empty() {
        figures
    } else {
        html!("<div class=\"charts {}\">{}</div>", class, figures)
    }
}

fn events(recording: &Recording) -> Result<Html, Error> {
    let mut events = recording.events()?;
    let all = events.len();
    if all > MAX_EVENTS {
        events.retain(|event| event.kind != "level");
        events.drain(MAX_EVENTS / 2..events.len().max(MAX_EVENTS) - MAX_EVENTS / 2);
    }
    let left_out = all - events.len();
    let rest = (left_out > 0).then(|| {
        html!("<p class=\"aside\">{} more are in the recording.</p>", left_out.to_string())
    });
    // An imported recording keeps the remarks on its file as warnings.
    for event in events.iter_mut().filter(|event| event.kind == "warning") {
        event.text = for_readers(&event.text);
    }
    let remarks = recording
        .remarks()
        .iter()
        .map(|text| [String::new(), "warning".to_owned(), for_readers(text)]);
    // Adding zero drops the sign of a negative zero.
    let rows = events
        .into_iter()
        .map(|event| [format!("{:.3}\u{a0}s", event.time_s + 0.0), event.kind, event.text]);
    Ok(html!("{}{}", table(&["Time", "Kind", "What happened"], remarks.chain(rows)), rest))
}

/// Neighbours that differ only in name share a row.
pub(super) fn channels(recording: &Recording) -> Html {
    let describe = |channel: &Channel| {
        let calibration = channel
            .calibration
            .iter()
            .map(|(name, text)| format!("{}: {text}", name.replace('_', " ")));
        [
            format::unit(&channel.unit),
            channel
                .sample_rate_hz
                .map_or("none".to_owned(), |hz| format!("{}\u{a0}Hz", significant(hz, 7))),
            channel.samples.to_string(),
            calibration.collect::<Vec<_>>().join("; "),
        ]
    };
    let alike = recording.channels().chunk_by(|a, b| describe(a) == describe(b));
    let row = |alike: &[Channel]| {
        let names: Vec<&str> = alike.iter().map(|channel| &*channel.name).collect();
        std::iter::once(names.join(", ")).chain(describe(&alike[0]))
    };
    table(&["Channel", "Unit", "Rate", "Samples", "Calibration"], alike.map(row))
}

fn files(recording: &Recording) -> Result<Html, Error> {
    /// A replayed record is in the set-up too.
    const MAX_LINES: usize = 400;
    let file = |(name, text): (String, String)| {
        let more = text.lines().nth(MAX_LINES).map(|_| "\n… the rest is in the recording");
        let text = text.lines().take(MAX_LINES).collect::<Vec<_>>().join("\n");
        let open = PRINTED_FILES.contains(&&*name).then(|| html!(" open=\"\""));
        html!(
            "<details{}><summary>{}</summary><pre>{}{}</pre></details>\n",
            open,
            format::heading(&name),
            text,
            more
        )
    };
    Ok(recording.setup()?.into_iter().map(file).collect())
}
