//! What a journal block holds: a tag byte, then the journal's header as JSON or a batch in binary.
//!
//! In a batch every number is 8 little-endian bytes, and every list and text starts with its length.

use std::io;

use serde::Deserialize;

use crate::batch::{Batch, SampleRun, TestSpan};
use crate::header::JournalHeader;
use crate::{Event, FORMAT_VERSION};

const OPENING: u8 = b'O';
const BATCH: u8 = b'B';

#[derive(Debug, PartialEq)]
pub(crate) enum JournalBlock {
    Header(JournalHeader),
    /// The header of a later format, of which only the version can be relied on.
    Newer(u64),
    Batch(Batch),
}

#[derive(Deserialize)]
struct JournalVersion {
    format_version: u64,
}

impl JournalBlock {
    pub(crate) fn parse(payload: &[u8]) -> Option<Self> {
        match payload.split_first()? {
            (&OPENING, json) => {
                match serde_json::from_slice::<JournalVersion>(json).ok()?.format_version {
                    ..=FORMAT_VERSION => serde_json::from_slice(json).ok().map(Self::Header),
                    version => Some(Self::Newer(version)),
                }
            }
            (&BATCH, bytes) => PayloadReader(bytes).batch().map(Self::Batch),
            _ => None,
        }
    }
}

pub(super) fn put_opening(payload: &mut Vec<u8>, opening: &JournalHeader) -> io::Result<()> {
    payload.push(OPENING);
    Ok(serde_json::to_writer(payload, opening)?)
}

pub(super) fn put_batch(payload: &mut Vec<u8>, batch: &Batch) -> io::Result<()> {
    let count = |count: usize| (count as u64).to_le_bytes();
    payload.push(BATCH);
    for time_s in [batch.test_span.start_s, batch.test_span.end_s] {
        payload.extend(time_s.unwrap_or(f64::NAN).to_le_bytes());
    }
    payload.extend(count(batch.events.len()));
    for event in &batch.events {
        payload.extend(event.time_s.to_le_bytes());
        for text in [&event.kind, &event.text] {
            payload.extend(count(text.len()));
            payload.extend(text.as_bytes());
        }
    }
    payload.extend(count(batch.runs.len()));
    for run in &batch.runs {
        payload.extend(count(run.first));
        payload.extend(count(run.samples.len()));
        payload.extend(run.samples.iter().flat_map(|sample| sample.to_le_bytes()));
    }
    Ok(())
}

/// The bytes of a batch that are still to be read. Each method gives `None` if they run out.
struct PayloadReader<'a>(&'a [u8]);

impl PayloadReader<'_> {
    fn batch(&mut self) -> Option<Batch> {
        let known = |time_s: f64| Some(time_s).filter(|time_s| time_s.is_finite());
        Some(Batch {
            test_span: TestSpan { start_s: known(self.number()?), end_s: known(self.number()?) },
            events: self.list(Self::event)?,
            runs: self.list(Self::run)?,
        })
    }

    fn event(&mut self) -> Option<Event> {
        Some(Event { time_s: self.number()?, kind: self.text()?, text: self.text()? })
    }

    fn run(&mut self) -> Option<SampleRun> {
        Some(SampleRun { first: self.count()?, samples: self.list(Self::number)? })
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn text(&mut self) -> Option<String> {
        let length = self.count()?;
        String::from_utf8(self.0.split_off(..length)?.to_vec()).ok()
    }

    /// Read as signed, so that the sum of two counts cannot overflow.
    fn count(&mut self) -> Option<usize> {
        i64::from_le_bytes(self.word()?).try_into().ok()
    }

    fn number(&mut self) -> Option<f64> {
        self.word().map(f64::from_le_bytes)
    }

    fn word(&mut self) -> Option<[u8; 8]> {
        self.0.split_off(..8)?.try_into().ok()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_batch_comes_back_whole_and_no_part_of_it_parses(
            text in ".*",
            samples in prop::collection::vec(-1e9..1e9, 0..20),
            cut: prop::sample::Index,
        ) {
            let batch = Batch {
                test_span: TestSpan { start_s: Some(2.0), end_s: None },
                events: vec![Event::new(1.5, "note", text)],
                runs: vec![SampleRun { first: 7, samples }],
            };
            let mut payload = Vec::new();
            put_batch(&mut payload, &batch)?;
            prop_assert_eq!(JournalBlock::parse(&payload), Some(JournalBlock::Batch(batch)));
            prop_assert_eq!(JournalBlock::parse(&payload[..cut.index(payload.len())]), None);
        }
    }
}
