//! WAV files. Integers become shares of full scale, and no channel has a unit.
//!
//! The usual crate, `hound`, refuses both 64-bit floats, which SciPy writes, and the unfinished
//! sizes that a recorder leaves when it loses power.

use super::{ImportedFile, Refusal, ensure_size};
use crate::ImportedChannel;

const PCM: u64 = 1;
const IEEE_FLOAT: u64 = 3;
/// The true code is then further on in the format chunk.
const EXTENSIBLE: u64 = 0xFFFE;

/// The little-endian number in some bytes of a chunk.
fn field(chunk: &[u8], at: usize, bytes: usize) -> Option<u64> {
    Some(chunk.get(at..at + bytes)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// The size that a chunk declares, and the file from the chunk's contents on.
fn chunk<'a>(file: &'a [u8], name: &[u8]) -> Option<(usize, &'a [u8])> {
    let mut rest = file.get(8..)?.strip_prefix(b"WAVE")?;
    loop {
        let (size, contents) = (field(rest, 4, 4)? as usize, &rest[8..]);
        if rest.starts_with(name) {
            return Some((size, contents));
        }
        rest = contents.get(size.next_multiple_of(2)..)?;
    }
}

struct SampleFormat {
    code: u64,
    channels: usize,
    rate_hz: f64,
    frame_bytes: usize,
}

impl SampleFormat {
    fn parse(chunk: &[u8]) -> Option<Self> {
        let code = field(chunk, 0, 2)?;
        let format = Self {
            code: if code == EXTENSIBLE { field(chunk, 24, 2)? } else { code },
            channels: field(chunk, 2, 2)? as usize,
            rate_hz: field(chunk, 4, 4)? as f64,
            frame_bytes: field(chunk, 12, 2)? as usize,
        };
        (format.frame_bytes > 0 && format.frame_bytes.is_multiple_of(format.channels))
            .then_some(format)
    }

    /// What turns a sample's bits, moved to the top of a word, into its value.
    fn decoder(&self) -> Option<fn(u64) -> f64> {
        const FULL_SCALE: f64 = (1u64 << 63) as f64;
        match (self.code, self.frame_bytes / self.channels) {
            (PCM, 1) => Some(|word| word as f64 / FULL_SCALE - 1.0),
            (PCM, 2..=8) => Some(|word| word.cast_signed() as f64 / FULL_SCALE),
            (IEEE_FLOAT, 4) => Some(|word| f32::from_bits((word >> 32) as u32).into()),
            (IEEE_FLOAT, 8) => Some(f64::from_bits),
            _ => None,
        }
    }
}

pub(super) fn read(file: &[u8]) -> Result<ImportedFile, Refusal> {
    let format = chunk(file, b"fmt ").and_then(|(_, contents)| SampleFormat::parse(contents));
    let (format, (declared, rest)) =
        format.zip(chunk(file, b"data")).ok_or("it is no WAV file, or its header is damaged")?;
    let decode = format.decoder().ok_or("its samples are compressed: save it as PCM or float")?;

    let mut draft = ImportedFile::default();
    let data = rest.get(..declared).filter(|data| !data.is_empty()).unwrap_or(rest);
    let [frames, declared] = [data.len(), declared].map(|bytes| bytes / format.frame_bytes);
    if frames != declared {
        draft.remark(format!("the file was cut short: it has {frames} of its {declared} samples"));
    }
    ensure_size(format.channels, frames * format.channels)?;
    let width = format.frame_bytes / format.channels;
    let sample_rate_hz = Some(format.rate_hz).filter(|&rate_hz| rate_hz > 0.0);
    for index in (0..format.channels).filter(|_| frames > 0) {
        let words =
            data.chunks_exact(format.frame_bytes).filter_map(|f| field(f, index * width, width));
        let values = words.map(|word| decode(word << (64 - 8 * width))).collect();
        draft
            .channels
            .push(ImportedChannel { sample_rate_hz, ..ImportedChannel::new("", "", values) });
    }
    Ok(draft)
}
