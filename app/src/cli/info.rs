//! `shakedown info`: what a recording, or any readable file, holds.

use std::path::PathBuf;

use serde_json::{Map, Value, json};
use shakedown_base::units::significant;
use shakedown_recordings::{Channel, Event, Recording, Results};

use super::print;
use super::reading::{Reading, note};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW or WAV file
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(args: &Args, json: bool) -> Result<Exit, Error> {
    let recording = shakedown_recordings::safe_open(&args.file, &args.reading.hints())?;
    recording.remarks().iter().for_each(|remark| note(remark));
    let (events, results) = (recording.events()?, recording.results()?);
    if json {
        print(as_json(&recording, &events, &results));
    } else {
        print(as_text(&recording, &events, &results));
    }
    Ok(Exit::Done)
}

/// The root attributes by name; null where the file has none.
fn attributes(recording: &Recording) -> Map<String, Value> {
    let root = recording.attributes();
    let entries = [
        ("source", json!(root.source.map(|source| source.as_str()))),
        ("status", json!(root.status.map(|status| status.as_str()))),
        ("started_utc", json!(root.started_utc)),
        ("operator", json!(root.operator)),
        ("notes", json!(root.notes)),
        ("seed", json!(root.seed)),
        ("test_start_s", json!(root.test_start_s)),
        ("test_end_s", json!(root.test_end_s)),
        ("time_scale", json!(root.time_scale)),
        ("software_version", json!(root.software_version)),
        ("format_version", json!(root.format_version)),
    ];
    entries.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

fn as_json(recording: &Recording, events: &[Event], results: &Results) -> Value {
    let channel = |channel: &Channel| {
        json!({
            "name": channel.name,
            "unit": channel.unit,
            "sample_rate_hz": channel.sample_rate_hz,
            "samples": channel.samples,
            "start_s": channel.start_s,
        })
    };
    let event = |Event { time_s, kind, text }: &Event| json!({ "time_s": time_s, "kind": kind, "text": text });
    let figures = results.figures.iter().map(|figure| (&figure.name, json!(figure.value)));
    let texts = results.texts.iter().map(|(name, text)| (name, json!(text)));

    let mut object = Value::from(attributes(recording));
    object["channels"] = recording.channels().iter().map(channel).collect();
    object["remarks"] = recording.remarks().into();
    object["events"] = events.iter().map(event).collect();
    object["results"] = texts.chain(figures).collect();
    object["tables"] = results.tables.iter().map(|table| table.name.as_str()).collect();
    object
}

fn as_text(recording: &Recording, events: &[Event], results: &Results) -> String {
    let attributes = attributes(recording).into_iter().filter_map(|(name, value)| match value {
        Value::String(text) if !text.is_empty() => Some([name, text]),
        Value::Number(number) => Some([name, number.to_string()]),
        _ => None,
    });
    let heading = ["#", "name", "unit", "rate", "samples", "duration"].map(str::to_owned);
    let channels = recording.channels().iter().zip(1..).map(channel_row);
    let events = (events.iter().cloned())
        .map(|event| [format!("{:.3} s", event.time_s), event.kind, event.text]);
    let texts = results.texts.iter().cloned().map(<[String; 2]>::from);
    let figures = results.figures.iter().map(|figure| {
        [figure.name.clone(), format!("{} {}", significant(figure.value, 4), figure.unit)]
    });
    let tables = results
        .tables
        .iter()
        .map(|table| [table.name.clone(), format!("a table of {} columns", table.columns.len())]);
    let sections = [
        section("Recording", attributes),
        section("Channels", std::iter::once(heading).chain(channels)),
        section("Events", events),
        section("Results", texts.chain(figures).chain(tables)),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn channel_row((channel, number): (&Channel, usize)) -> [String; 6] {
    let (rate, duration) = match channel.sample_rate_hz {
        Some(hz) => (format!("{hz} Hz"), format!("{:.3} s", channel.samples as f64 / hz)),
        None => ("not given".to_owned(), String::new()),
    };
    let Channel { name, unit, samples, .. } = channel;
    [number.to_string(), name.clone(), unit.clone(), rate, samples.to_string(), duration]
}

/// A title over aligned columns, unless there are no rows.
fn section<const N: usize>(title: &str, rows: impl Iterator<Item = [String; N]>) -> Option<String> {
    /// A longer cell, such as a note, overhangs its column.
    const WIDEST: usize = 40;
    let rows: Vec<_> = rows.collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}"));
        // Texts come from the file, and must not steer the terminal.
        cells.collect::<String>().replace(char::is_control, " ").trim_end().to_owned()
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    (!lines.is_empty()).then(|| format!("{title}\n{}", lines.join("\n")))
}
