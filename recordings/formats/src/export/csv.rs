//! CSV with a heading such as `force_z [N]` over each column, and every digit of each number.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use shakedown_base::results::Table;

use super::{BLOCK_SAMPLES, ChannelSpan, ExportData, Planned, PlannedFile};

type Writer<'a> = csv::Writer<&'a mut dyn Write>;

/// A text that a spreadsheet shows as it is. One that would run as a formula gets an apostrophe.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

fn heading(name: &str, unit: &str) -> String {
    let name = spreadsheet_text(name);
    if unit.is_empty() { name.into_owned() } else { format!("{name} [{unit}]") }
}

/// A missing value, or a NaN, gives an empty cell.
fn numeral(value: Option<&f64>) -> String {
    value.filter(|value| !value.is_nan()).map_or_else(String::new, |value| format!("{value:?}"))
}

pub(super) fn plan<'a>(data: &'a ExportData, path: &Path) -> Planned<'a> {
    // One column of times serves only channels that are sampled together.
    let timing = |channel: &ChannelSpan| (channel.sample_rate_hz, channel.start_s);
    let mut groups: Vec<Vec<&ChannelSpan>> = Vec::new();
    for channel in &data.channels {
        match groups.iter_mut().find(|group| timing(group[0]) == timing(channel)) {
            Some(group) => group.push(channel),
            None => groups.push(vec![channel]),
        }
    }
    let mut files = Vec::new();
    for group in groups {
        add_file(&mut files, path, group[0].name, move |out| write_channels(out, &group));
    }
    if !data.results.figures.is_empty() || !data.results.texts.is_empty() {
        add_file(&mut files, path, "figures", |out| write_figures(out, data));
    }
    for table in &data.results.tables {
        add_file(&mut files, path, &table.name, |out| write_table(out, table));
    }
    Ok(files)
}

/// The first file is the one at `path`. Later ones go beside it, with `name` before the extension.
fn add_file<'a>(
    files: &mut Vec<PlannedFile<'a>>,
    path: &Path,
    name: &str,
    fill: impl Fn(&mut Writer) -> csv::Result<()> + 'a,
) {
    let plain = name.replace(|c: char| !c.is_alphanumeric() && c != '_', "_");
    let beside = path.with_extension(format!("{plain:.100}.csv"));
    files.push(PlannedFile::new(if files.is_empty() { path } else { &beside }, move |out| {
        let mut writer = Writer::from_writer(out);
        fill(&mut writer).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })?;
        writer.flush()
    }));
}

fn write_channels(out: &mut Writer, channels: &[&ChannelSpan]) -> csv::Result<()> {
    let (rate_hz, start_s) = (channels[0].sample_rate_hz, channels[0].start_s);
    let headings = channels.iter().map(|channel| heading(channel.name, channel.unit));
    out.write_record(rate_hz.map(|_| heading("time", "s")).into_iter().chain(headings))?;
    let rows = channels.iter().map(|channel| channel.samples).max().unwrap_or(0);
    for offset in (0..rows).step_by(BLOCK_SAMPLES) {
        let blocks = channels.iter().map(|c| c.block(offset)).collect::<Result<Vec<_>, _>>()?;
        for row in 0..BLOCK_SAMPLES.min(rows - offset) {
            // Dividing last gives 0.3, where adding would give 0.30000000000000004.
            let time_s = rate_hz.map(|hz| (start_s * hz + (offset + row) as f64) / hz);
            let values = blocks.iter().map(|block| numeral(block.get(row)));
            out.write_record(time_s.iter().map(|time_s| numeral(Some(time_s))).chain(values))?;
        }
    }
    Ok(())
}

fn write_figures(out: &mut Writer, data: &ExportData) -> csv::Result<()> {
    out.write_record(["name", "value", "unit"])?;
    out.write_record(["source", data.attributes.source, ""])?;
    for (name, text) in &data.results.texts {
        out.write_record([&*spreadsheet_text(name), &spreadsheet_text(text), ""])?;
    }
    data.results.figures.iter().try_for_each(|figure| {
        let (name, unit) = (spreadsheet_text(&figure.name), spreadsheet_text(&figure.unit));
        out.write_record([&*name, &numeral(Some(&figure.value)), &unit])
    })
}

fn write_table(out: &mut Writer, table: &Table) -> csv::Result<()> {
    out.write_record(table.columns.iter().map(|column| heading(&column.name, &column.unit)))?;
    let rows = table.columns.iter().map(|column| column.values.len()).max().unwrap_or(0);
    (0..rows).try_for_each(|row| {
        out.write_record(table.columns.iter().map(|column| numeral(column.values.get(row))))
    })
}
