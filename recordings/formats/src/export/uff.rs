//! The Universal File Format's dataset 58: channels in binary (58b), tables of results as text.

use std::io::{self, Write};
use std::path::Path;

use shakedown_base::results::Column;

use super::{ExportData, ExportError, Planned, PlannedFile};

const DELIMITER: &str = "    -1\n";
/// Codes of the format, for records 6 to 9.
const GENERAL_FUNCTION: u8 = 0;
const TIME_RESPONSE: u8 = 1;
const REAL_DOUBLE: u8 = 4;
/// The field for the count of points is ten characters wide.
const MAX_POINTS: usize = 9_999_999_999;

pub(super) fn plan<'a>(data: &'a ExportData, path: &Path) -> Planned<'a> {
    if data.channels.is_empty() && data.results.tables.is_empty() {
        let problem = "UFF holds curves, and these results have none: choose CSV";
        return Err(ExportError::Unsuitable(problem));
    }
    let mut rates_hz = Vec::new();
    for channel in &data.channels {
        rates_hz.push(channel.sample_rate_hz.ok_or(ExportError::NoRate(channel.name.into()))?);
        if channel.samples > MAX_POINTS {
            return Err(ExportError::Unsuitable("a channel is too long for UFF: choose a span"));
        }
    }
    Ok(vec![PlannedFile::new(path, move |out| write(out, data, &rates_hz))])
}

fn write(out: &mut dyn Write, data: &ExportData, rates_hz: &[f64]) -> io::Result<()> {
    for ((channel, rate_hz), node) in data.channels.iter().zip(rates_hz).zip(1..) {
        let (name, points) = (channel.name, channel.samples);
        let (x, y) = (["Time", "s"], [name, channel.unit]);
        let spacing = Some([channel.start_s, rate_hz.recip()]);
        let header = UffFunctionHeader { name, node, points, spacing, x, y }.header(data);
        // Little-endian IEEE 754, after eleven lines of text.
        let layout = format!("{:6}{:6}{:12}{:12}", 1, 2, 11, 8 * points);
        write!(out, "{DELIMITER}    58b{layout}{0:6}{0:6}{0:12}{0:12}\n{header}", 0)?;
        channel.write_doubles(out)?;
        out.write_all(DELIMITER.as_bytes())?;
    }
    for (table, node) in data.results.tables.iter().zip(1..) {
        let Some((x, curves)) = table.columns.split_first() else { continue };
        for y in curves {
            let name = format!("{} {}", table.name, y.name);
            out.write_all(curve(data, &name, node, x, y).as_bytes())?;
        }
    }
    Ok(())
}

/// Programs disagree on the precision of uneven abscissae in binary, so curves are written as text.
fn curve(data: &ExportData, name: &str, node: usize, x: &Column, y: &Column) -> String {
    let pairs = x.values.iter().zip(&y.values).filter(|(x, y)| x.is_finite() && y.is_finite());
    let points: Vec<_> =
        pairs.map(|(&x, &y)| exponential(x, 13, 5) + &exponential(y, 20, 12)).collect();
    let (x, y) = ([&*x.name, &x.unit], [&*y.name, &y.unit]);
    let header =
        UffFunctionHeader { name, node, points: points.len(), spacing: None, x, y }.header(data);
    let lines: String = points.chunks(2).map(|line| line.concat() + "\n").collect();
    if points.is_empty() {
        String::new()
    } else {
        format!("{DELIMITER}    58\n{header}{lines}{DELIMITER}")
    }
}

/// What records 1 to 11 say. An axis is a label and a unit.
struct UffFunctionHeader<'a> {
    name: &'a str,
    node: usize,
    points: usize,
    /// The start and the step of a time record.
    spacing: Option<[f64; 2]>,
    x: [&'a str; 2],
    y: [&'a str; 2],
}

impl UffFunctionHeader<'_> {
    fn header(&self, data: &ExportData) -> String {
        let Self { name, node, points, spacing, x, y } = *self;
        let started = data.attributes.started_utc;
        let started =
            started.parse::<jiff::Timestamp>().map(|t| t.strftime("%d-%b-%y %H:%M:%S").to_string());
        let (function, is_even) = spacing.map_or((GENERAL_FUNCTION, 0), |_| (TIME_RESPONSE, 1));
        let direction =
            ["_x", "_y", "_z"].iter().position(|end| name.ends_with(end)).map_or(0, |n| n + 1);
        let [start, step] = spacing.unwrap_or_default().map(|value| exponential(value, 13, 6));
        let none = field("", 10);
        let records = [
            field(name, 80),
            field(&format!("shakedown, source: {}", data.attributes.source), 80),
            field(&started.unwrap_or_default(), 80),
            field("", 80),
            field("", 80),
            format!(
                "{function:5}{node:10}{:5}{:10} {}{node:10}{direction:4} {none}{:10}{:4}",
                0,
                0,
                field(name, 10),
                0,
                0
            ),
            format!(
                "{REAL_DOUBLE:10}{points:10}{is_even:10}{start}{step}{}",
                exponential(0.0, 13, 5)
            ),
            axis(x),
            axis(y),
            axis(["", ""]),
            axis(["", ""]),
        ];
        records.join("\n") + "\n"
    }
}

fn axis([label, unit]: [&str; 2]) -> String {
    let kind = match unit {
        "m" => 8,
        "m/s" => 11,
        "m/s^2" => 12,
        "N" => 13,
        "Pa" => 15,
        "s" => 17,
        "Hz" => 18,
        _ => 0,
    };
    format!("{kind:10}{:5}{:5}{:5} {} {}", 0, 0, 0, field(label, 20), field(unit, 20))
}

/// Fixed columns count bytes, so only printable ASCII keeps them in line.
fn field(text: &str, width: usize) -> String {
    let plain = text.replace('²', "^2").replace(|c: char| !matches!(c, ' '..='~'), "?");
    let plain = plain.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("{:width$.width$}", if plain.is_empty() || plain == "-1" { "NONE" } else { &plain })
}

/// Fortran's E format, whose exponent has a sign and two digits.
fn exponential(value: f64, width: usize, decimals: usize) -> String {
    let plain = format!("{value:.decimals$E}");
    let (digits, exponent) = plain.split_once('E').unwrap_or((&plain, "0"));
    format!("{:>width$}", format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or(0)))
}
