//! The readers: one module for each format.
//!
//! A reader takes the file's bytes and fills an [`ImportedFile`], or says in words why it cannot.
//! It never
//! invents a sample: what is missing is NaN, and a remark says where.

mod clock;
mod hints;
mod lvm;
mod outb;
mod rate;
mod table;
mod uff;
mod wav;
mod xlsx;

use std::collections::HashSet;

use shakedown_base::document::decode;
use shakedown_base::results::Table;

pub use hints::{DecimalMark, ImportHints, UnitHint};

/// The attribute that keeps a column's heading as it was written.
pub const HEADING: &str = "heading";

/// An imported file is held in memory, which these limits bound.
const MAX_VALUES: usize = 1 << 28;
const MAX_CHANNELS: usize = 4096;
const MAX_LINE_BYTES: usize = 1 << 20;
/// Further remarks are left out, so that the first ones are still noticed.
const MAX_REMARKS: usize = 40;

const UNKNOWN: &str = "it is not an HDF5 file, a text table, an xlsx workbook, an OpenFAST output, or a UFF, LabVIEW or WAV file";

/// Why a file cannot be read, and what would settle it.
type Refusal = String;

/// One channel of an [`ImportedFile`].
#[derive(Default)]
pub struct ImportedChannel {
    /// Its name, which no other channel of the file has.
    pub name: String,
    /// The unit as the file gives it; empty if it gives none.
    pub unit: String,
    /// Samples in each second, if the file gives a rate.
    pub sample_rate_hz: Option<f64>,
    /// The time of the first sample.
    pub start_s: f64,
    /// What else the file says about the channel, as names and texts.
    pub calibration: Vec<(String, String)>,
    /// The samples. Those that are missing are NaN.
    pub values: Vec<f64>,
}

impl ImportedChannel {
    /// A channel that starts at 0 s and has no rate yet.
    fn new(name: &str, unit: &str, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), unit: unit.to_owned(), values, ..Self::default() }
    }
}

/// The contents of another program's file.
#[derive(Default)]
pub struct ImportedFile {
    /// The time records.
    pub channels: Vec<ImportedChannel>,
    /// Functions of anything but time.
    pub spectra: Vec<Table>,
    /// Whatever the file says about itself.
    pub title: String,
    /// What was assumed, mended or found missing while the file was read.
    pub remarks: Vec<String>,
}

impl ImportedFile {
    fn remark(&mut self, text: impl Into<String>) {
        match self.remarks.len() {
            ..MAX_REMARKS => self.remarks.push(text.into()),
            MAX_REMARKS => self.remarks.push("there is more of the kind".to_owned()),
            _ => {}
        }
    }

    /// Reads a file in any known format, which is recognised by its contents.
    ///
    /// The error completes the sentence "cannot read FILE:", and says what would settle it.
    pub fn read(bytes: Vec<u8>, hints: &ImportHints) -> Result<Self, String> {
        let mut file = read(bytes, hints)?;
        if file.channels.is_empty() && file.spectra.is_empty() {
            return Err("it holds no samples".to_owned());
        }
        name_apart(file.channels.iter_mut().map(|channel| &mut channel.name), "channel");
        name_apart(file.spectra.iter_mut().map(|table| &mut table.name), "spectrum");
        Ok(file)
    }
}

fn ensure_size(channels: usize, values: usize) -> Result<(), Refusal> {
    if channels > MAX_CHANNELS {
        Err(format!("it has over {MAX_CHANNELS} channels: put each one in a column, not a row"))
    } else if values > MAX_VALUES {
        Err(format!("it has over {MAX_VALUES} values: split it, or save it as HDF5"))
    } else {
        Ok(())
    }
}

/// Makes names that HDF5 can hold and that differ from one another.
fn name_apart<'a>(names: impl Iterator<Item = &'a mut String>, unnamed: &str) {
    let mut taken = HashSet::new();
    for (name, number) in names.zip(1..) {
        let words: Vec<_> = name.split(|c: char| c.is_whitespace() || c.is_control()).collect();
        *name = match words.join(" ").trim() {
            "" | "." => format!("{unnamed}{number}"),
            plain => plain.replace('/', "_"),
        };
        while !taken.insert(name.clone()) {
            *name += &format!("_{number}");
        }
    }
}

fn read(bytes: Vec<u8>, hints: &ImportHints) -> Result<ImportedFile, Refusal> {
    let encoding = hints.encoding.as_deref();
    // An unknown encoding is refused, even for a format that does not use it.
    decode(&[], encoding).map_err(|cause| format!("it {cause}"))?;
    match &bytes[..] {
        [] => return Err("it is empty".to_owned()),
        [b'R', b'I', b'F', b'F', ..] => return wav::read(&bytes),
        [b'P', b'K', 3, 4, ..] => return xlsx::read(&bytes, hints),
        [1..=4, 0, ..] => return outb::read(&bytes),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err("it is an old or encrypted workbook: save it as xlsx or CSV".to_owned());
        }
        [b'T', b'D', b'S', b'm', ..] => {
            return Err(
                "it is a TDMS file, which is not read: export it as text or xlsx".to_owned()
            );
        }
        _ if bytes.starts_with(b"MATLAB 5.0 MAT") || bytes.starts_with(b"MATLAB 7.3 MAT") => {
            return Err(
                "it is a MAT-file, which is not read: save its samples with writetable".to_owned()
            );
        }
        _ if uff::is_one(&bytes) => return uff::read(&bytes, encoding),
        _ => {}
    }

    let text = decode(&bytes, encoding).map_err(|cause| match encoding {
        Some(_) => format!("it {cause}"),
        None => UNKNOWN.to_owned(),
    })?;
    let is_marked = bytes.iter().take(2).any(|byte| matches!(byte, 0 | 0xFE));
    let is_guessed = encoding.is_none() && !is_marked && str::from_utf8(&bytes).is_err();
    drop(bytes);
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        return Err(format!("line {} is over {} MiB long", index + 1, MAX_LINE_BYTES >> 20));
    }
    let mut draft = if uff::is_one(text.as_bytes()) {
        uff::read(text.as_bytes(), None)
    } else if text.starts_with(lvm::SIGNATURE) {
        lvm::read(&text)
    } else {
        table::read_text(&text, hints)
    }?;
    if is_guessed && draft.channels.iter().any(|channel| !channel.name.is_ascii()) {
        draft.remark("the names are read as Windows-1252: if they look wrong, give --encoding");
    }
    Ok(draft)
}
