//! MATLAB's level 5 MAT-file, uncompressed: a structure for each channel, or one for the results.

use std::collections::HashSet;
use std::path::Path;

use shakedown_base::results::Results;

use super::{ExportAttributes, ExportData, ExportError, Planned, PlannedFile, doubles};

/// The types of the format's elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;
/// The classes of its arrays.
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// A name and its closing zero fit in this many bytes.
const NAME_BYTES: usize = 64;
/// MATLAB reads no variable of 2 GiB or more from this format.
const MAX_SAMPLES: usize = (1 << 28) - 1024;

pub(super) fn plan<'a>(data: &'a ExportData, path: &Path) -> Planned<'a> {
    if data.channels.iter().any(|channel| channel.samples > MAX_SAMPLES) {
        let problem = "a channel is too long for a MAT-file: choose a span, or use h5read";
        return Err(ExportError::Unsuitable(problem));
    }
    Ok(vec![PlannedFile::new(path, |out| {
        let banner = format!("{:116}", "MATLAB 5.0 MAT-file, written by shakedown");
        out.write_all(&[banner.as_bytes(), &[0; 8], &[0, 1], b"IM"].concat())?;
        let mut names = MatlabNames::default();
        out.write_all(&attributes(&data.attributes).element(&names.claim("recording")))?;
        if data.channels.is_empty() {
            out.write_all(&results(&data.results).element("results"))?;
        }
        for channel in &data.channels {
            let fields = [
                ("name", MatlabArray::text(channel.name)),
                ("unit", MatlabArray::text(channel.unit)),
                (
                    "sample_rate_hz",
                    MatlabArray::column(&[channel.sample_rate_hz.unwrap_or(f64::NAN)]),
                ),
                ("start_s", MatlabArray::column(&[channel.start_s])),
                ("samples", MatlabArray::column_to_follow(channel.samples)),
            ];
            out.write_all(&MatlabArray::structure(fields).element(&names.claim(channel.name)))?;
            channel.write_doubles(out)?;
        }
        Ok(())
    })])
}

fn attributes(root: &ExportAttributes) -> MatlabArray {
    let number = |value: Option<f64>| MatlabArray::column(&[value.unwrap_or(f64::NAN)]);
    MatlabArray::structure([
        ("source", MatlabArray::text(root.source)),
        ("started_utc", MatlabArray::text(root.started_utc)),
        ("operator", MatlabArray::text(root.operator)),
        ("notes", MatlabArray::text(root.notes)),
        ("test_start_s", number(root.test_start_s)),
        ("test_end_s", number(root.test_end_s)),
        ("time_scale", number(root.time_scale)),
    ])
}

fn results(results: &Results) -> MatlabArray {
    let measured = |values: &[f64], unit: &str| {
        MatlabArray::structure([
            ("value", MatlabArray::column(values)),
            ("unit", MatlabArray::text(unit)),
        ])
    };
    let texts = results.texts.iter().map(|(name, text)| (&**name, MatlabArray::text(text)));
    let figures = results.figures.iter().map(|f| (&*f.name, measured(&[f.value], &f.unit)));
    let tables = results.tables.iter().map(|table| {
        let columns = table.columns.iter().map(|c| (&*c.name, measured(&c.values, &c.unit)));
        (&*table.name, MatlabArray::structure(columns))
    });
    MatlabArray::structure(texts.chain(figures).chain(tables))
}

/// Hands out names that MATLAB accepts, each once.
#[derive(Default)]
struct MatlabNames(HashSet<String>);

impl MatlabNames {
    fn claim(&mut self, wanted: &str) -> String {
        let plain = wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let lead = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "x" };
        let mut name = format!("{lead}{plain:.50}");
        while !self.0.insert(name.clone()) {
            name = format!("{lead}{plain:.50}_{}", self.0.len() + name.len());
        }
        name
    }
}

/// An array without its name.
struct MatlabArray {
    class: u32,
    shape: [usize; 2],
    contents: Vec<u8>,
    /// The bytes at its end that are left for the caller to write.
    owed_bytes: usize,
}

fn tag(kind: u32, bytes: usize) -> Vec<u8> {
    [kind.to_le_bytes(), (bytes as u32).to_le_bytes()].concat()
}

/// Data under its tag, padded to eight bytes.
fn tagged(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&tag(kind, data.len()), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

impl MatlabArray {
    fn column(values: &[f64]) -> Self {
        let contents = tagged(DOUBLE, &doubles(values));
        Self { class: DOUBLE_CLASS, shape: [values.len(), 1], contents, owed_bytes: 0 }
    }

    /// A column that is streamed after its element, and so must be the last thing in it.
    fn column_to_follow(rows: usize) -> Self {
        let owed_bytes = rows * size_of::<f64>();
        Self {
            class: DOUBLE_CLASS,
            shape: [rows, 1],
            contents: tag(DOUBLE, owed_bytes),
            owed_bytes,
        }
    }

    fn text(text: &str) -> Self {
        // Readers count one character for each 16 bits.
        let unit = |c: char| u16::try_from(c).unwrap_or(0xFFFD).to_le_bytes();
        let bytes: Vec<u8> = text.chars().flat_map(unit).collect();
        let shape = [usize::from(!text.is_empty()), bytes.len() / 2];
        Self { class: CHAR_CLASS, shape, contents: tagged(UTF16, &bytes), owed_bytes: 0 }
    }

    fn structure<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let (mut names, mut table, mut values, mut owed_bytes) =
            (MatlabNames::default(), vec![], vec![], 0);
        for (name, field) in fields {
            table.extend(format!("{:\0<NAME_BYTES$}", names.claim(name)).bytes());
            values.extend(field.element(""));
            owed_bytes = field.owed_bytes;
        }
        // The length of a name is in the short form: type and size in one word, then the value.
        let length = tag(INT32 | 4 << 16, NAME_BYTES);
        let contents = [length, tagged(INT8, &table), values].concat();
        Self { class: STRUCT_CLASS, shape: [1, 1], contents, owed_bytes }
    }

    fn element(&self, name: &str) -> Vec<u8> {
        let flags = tagged(UINT32, &u64::from(self.class).to_le_bytes());
        let shape = tagged(INT32, &self.shape.map(|size| (size as u32).to_le_bytes()).concat());
        let body = [&*flags, &shape, &tagged(INT8, name.as_bytes()), &self.contents].concat();
        [tag(MATRIX, body.len() + self.owed_bytes), body].concat()
    }
}
