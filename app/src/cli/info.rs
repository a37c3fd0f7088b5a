//! `shakedown info`: what a recording, or any readable file, holds.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use shakedown_base::Labels;
use shakedown_base::results::Listing;
use shakedown_base::units::significant;
use shakedown_recordings::{Channel, Event, Recording, Results, RootAttributes};

use super::print_either;
use super::reading::{ImportOptions, note};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct InfoArgs {
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW or WAV file
    file: PathBuf,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: &InfoArgs, json: bool) -> Result<Exit, Error> {
    let recording = shakedown_recordings::safe_open(&args.file, &args.reading.hints())?;
    recording.remarks().iter().for_each(|remark| note(remark));
    let (events, results) = (recording.events()?, recording.results()?);
    print_either(
        json,
        &InfoJson::of(&recording, &events, &results),
        as_text(&recording, &events, &results),
    );
    Ok(Exit::Done)
}

#[derive(Serialize)]
struct InfoJson<'a> {
    #[serde(flatten)]
    attributes: &'a RootAttributes,
    labels: Labels,
    channels: Vec<ChannelJson<'a>>,
    remarks: &'a [String],
    events: &'a [Event],
    /// The texts and the figures, by name.
    results: Value,
    tables: Vec<&'a str>,
}

#[derive(Serialize)]
struct ChannelJson<'a> {
    name: &'a str,
    unit: &'a str,
    sample_rate_hz: Option<f64>,
    samples: usize,
    start_s: f64,
}

impl<'a> InfoJson<'a> {
    fn of(recording: &'a Recording, events: &'a [Event], results: &'a Results) -> Self {
        let channel =
            |&Channel { ref name, ref unit, sample_rate_hz, samples, start_s, .. }: &'a Channel| {
                ChannelJson { name, unit, sample_rate_hz, samples, start_s }
            };
        let figures = results.figures.iter().map(|figure| (&figure.name, figure.value.into()));
        let texts = results.texts.iter().map(|(name, text)| (name, Value::from(text.as_str())));
        Self {
            attributes: recording.attributes(),
            labels: recording.labels(),
            channels: recording.channels().iter().map(channel).collect(),
            remarks: recording.remarks(),
            events,
            results: texts.chain(figures).collect(),
            tables: results.tables.iter().map(|table| table.name.as_str()).collect(),
        }
    }
}

fn as_text(recording: &Recording, events: &[Event], results: &Results) -> String {
    let attributes = serde_json::to_value(recording.attributes()).unwrap_or_default();
    let attributes = attributes.as_object().into_iter().flatten();
    let attributes = attributes.filter_map(|(name, value)| match value {
        Value::String(text) if !text.is_empty() => Some([name.clone(), text.clone()]),
        Value::Number(number) => Some([name.clone(), number.to_string()]),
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
        section(
            "Labels",
            recording.labels().iter().map(|(key, value)| [key, value].map(Into::into)),
        ),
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
    let mut listing = Listing::new(title, [""; 0]);
    rows.for_each(|row| listing.push(row));
    (!listing.rows.is_empty()).then(|| listing.to_string())
}
