//! Frames the journal's blocks so that each can be checked, and found again after damage.
//!
//! A frame starts with four little-endian words: the magic, the payload's length, the payload's
//! CRC-32, and the CRC-32 of those three. The payload follows.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

const MAGIC: [u8; 4] = *b"SDJ1";
const HEAD_BYTES: usize = 16;
/// How much is read at a time while looking for the next frame.
const SEARCH_BYTES: u64 = 1 << 16;

fn head(length: u32, checksum: u32) -> [[u8; 4]; 4] {
    let (length, checksum) = (length.to_le_bytes(), checksum.to_le_bytes());
    let own_checksum = crc32fast::hash([MAGIC, length, checksum].as_flattened());
    [MAGIC, length, checksum, own_checksum.to_le_bytes()]
}

/// The payload's length and checksum, if `bytes` are an intact head.
fn parse_head(bytes: &[u8; HEAD_BYTES]) -> Option<(u32, u32)> {
    let [MAGIC, length, checksum, _] = *bytes.as_chunks().0 else { return None };
    let (length, checksum) = (u32::from_le_bytes(length), u32::from_le_bytes(checksum));
    (head(length, checksum).as_flattened() == bytes).then_some((length, checksum))
}

/// Adds to `buffer` one frame around whatever `put_payload` adds.
pub(super) fn enclose(
    buffer: &mut Vec<u8>,
    put_payload: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let start = buffer.len();
    buffer.extend([0; HEAD_BYTES]);
    put_payload(buffer)?;
    let (space, payload) = buffer[start..].split_at_mut(HEAD_BYTES);
    let length = payload.len().try_into().map_err(io::Error::other)?;
    space.copy_from_slice(head(length, crc32fast::hash(payload)).as_flattened());
    Ok(())
}

/// Reads a journal's intact payloads in order, stepping over everything else.
#[derive(Debug)]
pub(crate) struct JournalScanner<'a> {
    file: &'a File,
    size_bytes: u64,
    position: u64,
    skipped_bytes: u64,
    /// The start of a frame that the file ends in the middle of.
    torn_at: Option<u64>,
}

impl<'a> JournalScanner<'a> {
    pub(crate) fn new(file: &'a File) -> io::Result<Self> {
        Ok(Self::over(file, 0..file.metadata()?.len()))
    }

    /// Reads only these `bytes` of the file.
    pub(crate) fn over(file: &'a File, bytes: Range<u64>) -> Self {
        Self { file, size_bytes: bytes.end, position: bytes.start, skipped_bytes: 0, torn_at: None }
    }

    /// Where the last payload ended.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// How much of the file so far was in no intact frame.
    pub(crate) fn skipped_bytes(&self) -> u64 {
        self.skipped_bytes
    }

    /// How much of what was skipped is a last frame that was never written in full.
    pub(crate) fn torn_bytes(&self) -> u64 {
        self.torn_at.map_or(0, |start| self.size_bytes - start)
    }

    pub(crate) fn next_payload(&mut self) -> io::Result<Option<Vec<u8>>> {
        while self.position < self.size_bytes {
            if let Some(payload) = self.payload_here()? {
                self.position += (HEAD_BYTES + payload.len()) as u64;
                self.torn_at = None;
                return Ok(Some(payload));
            }
            self.skip_damage()?;
        }
        Ok(None)
    }

    fn payload_here(&mut self) -> io::Result<Option<Vec<u8>>> {
        let head = self.read(self.position, HEAD_BYTES as u64)?;
        let Some((length, checksum)) = head.first_chunk().and_then(parse_head) else {
            return Ok(None);
        };
        let payload = self.read(self.position + HEAD_BYTES as u64, length.into())?;
        if payload.len() < length as usize {
            self.torn_at.get_or_insert(self.position);
            return Ok(None);
        }
        Ok((crc32fast::hash(&payload) == checksum).then_some(payload))
    }

    /// Moves on to the next intact head, or as far as one read shows that there is none.
    fn skip_damage(&mut self) -> io::Result<()> {
        let ahead = self.read(self.position + 1, SEARCH_BYTES)?;
        let mut heads = ahead.array_windows().map(parse_head);
        let searched = heads.len();
        let distance = 1 + heads.position(|head| head.is_some()).unwrap_or(searched) as u64;
        self.position += distance;
        self.skipped_bytes += distance;
        Ok(())
    }

    /// Up to `length` bytes: fewer at the end of the file.
    fn read(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length.min(self.size_bytes.saturating_sub(offset)) as usize];
        self.file.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }
}
