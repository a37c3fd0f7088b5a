//! The Universal File Format's dataset 58, in text and in binary (58b).
//!
//! Time records become channels, and functions of anything else become tables of results.

use shakedown_base::document::decode;
use shakedown_base::results::{Column, Table};
use shakedown_base::units::in_si;

use super::clock::TimeGrid;
use super::{ImportedFile, Refusal, ensure_size, rate};
use crate::ImportedChannel;

/// Codes of the format, from records 6 and 8.
const GENERAL_FUNCTION: i64 = 0;
const TIME_RESPONSE: i64 = 1;
const TIME_AXIS: i64 = 17;
const FREQUENCY_AXIS: i64 = 18;

/// The rest of a file, taken a line or a count of bytes at a time.
struct LineReader<'a> {
    rest: &'a [u8],
    line: usize,
    encoding: Option<&'a str>,
}

impl<'a> LineReader<'a> {
    fn line(&mut self) -> Option<&'a [u8]> {
        let end = self.rest.iter().position(|byte| b"\r\n".contains(byte));
        let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let is_over = self.rest.is_empty();
        self.rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        self.line += 1;
        (!is_over).then_some(line)
    }

    fn text(&mut self) -> Option<String> {
        self.line().map(|line| decode(line, self.encoding).unwrap_or_default())
    }

    /// The next line of this dataset.
    fn line_within(&mut self) -> Option<&'a [u8]> {
        self.line().filter(|line| !is_delimiter(line))
    }

    fn bytes(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(count.min(self.rest.len()));
        self.rest = rest;
        taken
    }
}

fn is_delimiter(line: &[u8]) -> bool {
    line.trim_ascii() == b"-1"
}

/// A column of numbers can start with -1 too, but the format sets it in column 5.
pub(super) fn is_one(bytes: &[u8]) -> bool {
    let mut cursor = LineReader { rest: bytes, line: 0, encoding: None };
    let first = std::iter::from_fn(|| cursor.line()).find(|line| !line.trim_ascii().is_empty());
    first.is_some_and(|line| line.starts_with(b"    -1") && is_delimiter(line))
        && cursor.line().is_some_and(|line| !line.contains(&b'.'))
}

pub(super) fn read(bytes: &[u8], encoding: Option<&str>) -> Result<ImportedFile, Refusal> {
    let (mut cursor, mut draft) =
        (LineReader { rest: bytes, line: 0, encoding }, ImportedFile::default());
    let (mut others, mut values) = (Vec::new(), 0);
    while let Some(line) = cursor.line() {
        if !is_delimiter(line) {
            continue;
        }
        let Some(opening) = cursor.text() else { break };
        let fields: Vec<&str> = opening.split_whitespace().collect();
        match fields.first().copied().unwrap_or_default() {
            "58" | "58b" | "58B" => {
                let line = cursor.line;
                let at = |cause| format!("the dataset on line {line} {cause}");
                values += read_function(&mut cursor, &fields, &mut draft).map_err(at)?;
                ensure_size(draft.channels.len() + draft.spectra.len(), values)?;
            }
            kind => {
                if others.len() < 10 && !others.iter().any(|other| other == kind) {
                    others.push(kind.to_owned());
                }
                while cursor.line_within().is_some() {}
            }
        }
    }
    if draft.channels.is_empty() && draft.spectra.is_empty() {
        return Err(format!("it has no dataset 58 with data; it has [{}]", others.join(", ")));
    }
    if others.iter().any(|kind| kind == "164") && draft.channels.iter().any(|c| c.unit.is_empty()) {
        draft.remark("its system of units (dataset 164) is not applied: give --unit");
    }
    Ok(draft)
}

/// Records 8 and 9: what an axis measures.
struct AxisRecord {
    kind: i64,
    label: String,
    unit: String,
}

impl AxisRecord {
    fn parse(record: &str) -> Self {
        let kind = record.split_whitespace().next().and_then(|kind| kind.parse().ok());
        Self { kind: kind.unwrap_or(0), label: field(record, 26, 20), unit: field(record, 47, 20) }
    }
}

/// The text in fixed columns, where NONE stands for none.
fn field(record: &str, first: usize, width: usize) -> String {
    let text: String = record.chars().skip(first).take(width).collect();
    Some(text.trim()).filter(|text| !text.eq_ignore_ascii_case("NONE")).unwrap_or("").to_owned()
}

/// The eleven records before a function's values.
struct FunctionHeader {
    name: String,
    /// The entity, node and direction that were measured.
    point: String,
    function: i64,
    is_complex: bool,
    is_double: bool,
    points: usize,
    /// The first abscissa and the step as written, unless each point has its own.
    spacing: Option<(f64, String)>,
    x: AxisRecord,
    y: AxisRecord,
    /// The unit of a ratio's denominator.
    per: String,
}

impl FunctionHeader {
    fn parse(records: &[String]) -> Option<Self> {
        let form: Vec<&str> = numerals(&records[6]).collect();
        let [kind, points, is_even] = [0, 1, 2].map(|n| form.get(n)?.parse::<usize>().ok());
        let kind = kind.filter(|kind| [2, 4, 5, 6].contains(kind))?;
        let spacing = match is_even? {
            0 => None,
            _ => Some((number(form.get(3)?)?, (*form.get(4)?).to_owned())),
        };
        let y = AxisRecord::parse(&records[8]);
        let names = [field(&records[0], 0, 80), field(&records[5], 31, 10), y.label.clone()];
        let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or_default();
        Some(Self {
            // Some programs write "name : unit".
            name: name.strip_suffix(&format!(" : {}", y.unit)).unwrap_or(&name).to_owned(),
            point: field(&records[5], 31, 24).split_whitespace().collect::<Vec<_>>().join(" "),
            function: records[5].split_whitespace().next()?.parse().ok()?,
            is_complex: kind > 4,
            is_double: kind % 2 == 0 && kind > 2,
            points: points?,
            spacing,
            x: AxisRecord::parse(&records[7]),
            y,
            per: AxisRecord::parse(&records[9]).unit,
        })
    }

    fn numbers_per_point(&self) -> usize {
        1 + usize::from(self.is_complex) + usize::from(self.spacing.is_none())
    }

    fn is_time_record(&self) -> bool {
        let is_timed =
            self.x.kind == TIME_AXIS || in_si(&self.x.unit).is_some_and(|si| si.0 == "s");
        !self.is_complex
            && (self.function == TIME_RESPONSE || self.function == GENERAL_FUNCTION && is_timed)
    }
}

/// Splits numbers that may touch, as in `1.0E+00-2.0E-01`.
fn numerals(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().flat_map(|mut word| {
        std::iter::from_fn(move || {
            let starts_next = |pair: &[u8]| pair[0].is_ascii_digit() && b"+-".contains(&pair[1]);
            let end =
                word.as_bytes().windows(2).position(starts_next).map_or(word.len(), |n| n + 1);
            let numeral;
            (numeral, word) = word.split_at(end);
            Some(numeral).filter(|numeral| !numeral.is_empty())
        })
    })
}

fn number(numeral: &str) -> Option<f64> {
    numeral.parse().ok().or_else(|| numeral.replace(['D', 'd'], "E").parse().ok())
}

/// Reads one dataset 58 into the imported file, and returns how many values it added.
fn read_function(
    cursor: &mut LineReader,
    opening: &[&str],
    draft: &mut ImportedFile,
) -> Result<usize, Refusal> {
    let records: Option<Vec<String>> = (0..11).map(|_| cursor.text()).collect();
    let records = records.ok_or("is cut short within its header")?;
    let header = FunctionHeader::parse(&records).ok_or("has a damaged header")?;
    let mut numbers = match opening {
        ["58", ..] => read_text(cursor)?,
        [_, order @ ("1" | "2"), "2", _, count, ..] => {
            let bytes = cursor.bytes(count.parse().map_err(|_| "has no count of bytes")?);
            while cursor.line_within().is_some() {}
            read_binary(bytes, &header, *order == "2")
        }
        _ => return Err("is binary, but not in IEEE 754 floats".to_owned()),
    };
    let (width, name) = (header.numbers_per_point(), &header.name);
    let points = (numbers.len() / width).min(header.points);
    if points < header.points {
        draft.remark(format!(
            "{name} is cut short: it has {points} of its {} points",
            header.points
        ));
    }
    // What follows the declared count is padding.
    numbers.truncate(points * width);
    let mut columns = (0..width).map(|n| numbers.iter().skip(n).step_by(width).copied().collect());
    let abscissae = header.spacing.is_none().then(|| columns.next()).flatten();
    match columns.collect::<Vec<Vec<f64>>>() {
        _ if points == 0 => Ok(0),
        mut parts if header.is_time_record() => {
            let channel = time_record(&header, abscissae, parts.swap_remove(0), draft);
            draft.channels.push(channel);
            Ok(draft.channels.last().map_or(0, |channel| channel.values.len()))
        }
        parts => {
            draft.spectra.push(spectrum(&header, abscissae, parts));
            Ok(numbers.len())
        }
    }
}

fn read_text(cursor: &mut LineReader) -> Result<Vec<f64>, Refusal> {
    let mut numbers = Vec::new();
    while let Some(line) = cursor.line_within() {
        let is_cut = cursor.rest.is_empty();
        for numeral in numerals(&String::from_utf8_lossy(line)) {
            match number(numeral) {
                // With no closing line, the last numbers may have lost digits.
                _ if is_cut => {}
                Some(value) => numbers.push(value),
                None => {
                    let shown: String = numeral.chars().take(20).collect();
                    return Err(format!("has {shown:?} for a number on line {}", cursor.line));
                }
            }
        }
    }
    Ok(numbers)
}

fn read_binary(mut bytes: &[u8], header: &FunctionHeader, is_big_endian: bool) -> Vec<f64> {
    let width = header.numbers_per_point();
    // The format has uneven abscissae in single precision, and some programs write them in double.
    let has_single_x = header.spacing.is_none()
        && Some(bytes.len()) != header.points.checked_mul(width * size_of::<f64>());
    let next = |index: usize| {
        if header.is_double && !(has_single_x && index.is_multiple_of(width)) {
            let (&word, rest) = bytes.split_first_chunk()?;
            bytes = rest;
            Some(if is_big_endian { f64::from_be_bytes(word) } else { f64::from_le_bytes(word) })
        } else {
            let (&word, rest) = bytes.split_first_chunk()?;
            bytes = rest;
            let value =
                if is_big_endian { f32::from_be_bytes(word) } else { f32::from_le_bytes(word) };
            Some(value.into())
        }
    };
    (0..).map_while(next).collect()
}

fn time_record(
    header: &FunctionHeader,
    times: Option<Vec<f64>>,
    values: Vec<f64>,
    draft: &mut ImportedFile,
) -> ImportedChannel {
    let unit_s = in_si(&header.x.unit).filter(|si| si.0 == "s").map_or(1.0, |si| si.1);
    let channel = |values, rate: Option<f64>, start: f64| ImportedChannel {
        sample_rate_hz: rate.map(|rate| rate / unit_s),
        start_s: if start.is_finite() { start * unit_s } else { 0.0 },
        calibration: vec![("point".to_owned(), header.point.clone())],
        ..ImportedChannel::new(&header.name, &header.y.unit, values)
    };
    if let Some((start, step)) = &header.spacing {
        return channel(values, rate::of_written_step(step), *start);
    }
    let times = times.filter(|times| times.iter().all(|time| time.is_finite())).unwrap_or_default();
    match TimeGrid::fit(&times) {
        Ok(clock) => {
            for remark in clock.remarks(|row| row + 1) {
                draft.remark(format!("for {}, {}", header.name, remark.replace("(line", "(point")));
            }
            channel(clock.place(values), Some(clock.rate_hz), clock.start_s)
        }
        Err((_, cause)) => {
            draft.remark(format!("the time of {} {cause}, so it has no rate", header.name));
            channel(values, None, 0.0)
        }
    }
}

fn spectrum(header: &FunctionHeader, abscissae: Option<Vec<f64>>, parts: Vec<Vec<f64>>) -> Table {
    let even = |(first, step): &(f64, String)| {
        let step = number(step).unwrap_or(f64::NAN);
        (0..parts[0].len()).map(|n| first + n as f64 * step).collect()
    };
    let abscissae = abscissae.or(header.spacing.as_ref().map(even)).unwrap_or_default();
    let x = match header.x.kind == FREQUENCY_AXIS || header.x.unit == "Hz" {
        true => Column::new("frequency", "Hz", abscissae),
        false => Column::new("abscissa", &header.x.unit, abscissae),
    };
    let unit = match &*header.per {
        "" => header.y.unit.clone(),
        per => format!("({})/({per})", header.y.unit),
    };
    let (unit, size) = in_si(&unit).unwrap_or((&unit, 1.0));
    let names = if header.is_complex { ["real", "imaginary"] } else { ["value", ""] };
    let parts = names.into_iter().zip(parts).map(|(name, values)| {
        Column::new(name, unit, values.into_iter().map(|value| value * size).collect())
    });
    let columns = std::iter::once(x).chain(parts).collect();
    Table { name: header.name.clone(), attributes: Vec::new(), columns }
}
