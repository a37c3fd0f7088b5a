//! The writers: one module for each format.

mod csv;
mod matlab;
mod uff;

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use shakedown_base::results::Results;

pub use csv::spreadsheet_text;

const BLOCK_SAMPLES: usize = 1 << 14;

/// Why some data cannot be written in a format.
#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    /// The format has no place for the data. The text says what to do instead.
    #[error("{0}")]
    Unsuitable(&'static str),
    /// The format needs a sample rate, and the named channel has none.
    #[error("{0} has no sample rate")]
    NoRate(String),
}

/// A format that can be written.
#[derive(Clone, Copy)]
pub struct ExportFormat(for<'a> fn(&'a ExportData, &Path) -> Planned<'a>);

type Planned<'a> = Result<Vec<PlannedFile<'a>>, ExportError>;

impl ExportFormat {
    /// The format that the extension of `path` names.
    pub fn of(path: &Path) -> Result<Self, ExportError> {
        match path.extension().and_then(|e| e.to_str()).map(str::to_lowercase).as_deref() {
            Some("csv") => Ok(Self(csv::plan)),
            Some("uff" | "unv") => Ok(Self(uff::plan)),
            Some("mat") => Ok(Self(matlab::plan)),
            _ => Err(ExportError::Unsuitable("end its name with .csv, .uff or .mat")),
        }
    }

    /// The files that hold `data`: the one at `path`, and any that go beside it.
    pub fn plan<'a>(self, data: &'a ExportData, path: &Path) -> Planned<'a> {
        self.0(data, path)
    }
}

type WriteContents<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + 'a>;

/// A file that the caller is to create.
pub struct PlannedFile<'a> {
    /// Where it goes.
    pub path: PathBuf,
    /// Writes its contents.
    pub write: WriteContents<'a>,
}

impl<'a> PlannedFile<'a> {
    fn new(path: &Path, write: impl Fn(&mut dyn Write) -> io::Result<()> + 'a) -> Self {
        Self { path: path.to_owned(), write: Box::new(write) }
    }
}

/// What is to be written: either spans of channels, or results.
pub struct ExportData<'a> {
    /// What is known about the recording.
    pub attributes: ExportAttributes<'a>,
    /// The channels.
    pub channels: Vec<ChannelSpan<'a>>,
    /// The results.
    pub results: Results,
}

/// The root attributes of a recording that exported files repeat. An unknown text is empty.
#[expect(missing_docs, reason = "each is the recording's attribute of that name")]
pub struct ExportAttributes<'a> {
    pub source: &'a str,
    pub started_utc: &'a str,
    pub operator: &'a str,
    pub notes: &'a str,
    pub test_start_s: Option<f64>,
    pub test_end_s: Option<f64>,
    pub time_scale: Option<f64>,
}

type ReadSamples<'a> = Box<dyn Fn(Range<usize>) -> io::Result<Vec<f64>> + 'a>;

/// A span of one channel, whose samples are read a block at a time.
pub struct ChannelSpan<'a> {
    /// The channel's name.
    pub name: &'a str,
    /// Its unit.
    pub unit: &'a str,
    /// Its rate, if it has one.
    pub sample_rate_hz: Option<f64>,
    /// The time of the span's first sample.
    pub start_s: f64,
    /// How many samples the span has.
    pub samples: usize,
    /// Reads samples, counted from the start of the span.
    pub read: ReadSamples<'a>,
}

impl ChannelSpan<'_> {
    /// The block of samples that starts this far into the span.
    fn block(&self, offset: usize) -> io::Result<Vec<f64>> {
        (self.read)(offset..self.samples.min(offset + BLOCK_SAMPLES))
    }

    /// Writes all samples as little-endian doubles.
    fn write_doubles(&self, out: &mut dyn Write) -> io::Result<()> {
        (0..self.samples)
            .step_by(BLOCK_SAMPLES)
            .try_for_each(|offset| out.write_all(&doubles(&self.block(offset)?)))
    }
}

fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}
