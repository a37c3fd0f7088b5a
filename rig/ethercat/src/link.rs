//! The wire: whatever carries Ethernet frames to a segment and back.

use std::io;
use std::time::Instant;

/// The longest Ethernet frame, without its checksum.
pub const MAX_FRAME_BYTES: usize = 1514;

/// The EtherType of EtherCAT.
pub(crate) const ETHERCAT: u16 = 0x88A4;

/// Carries Ethernet frames. Both calls are made in the cycle, so neither may allocate.
pub trait EthernetLink: Send {
    /// Sends one frame, without waiting.
    fn send(&mut self, frame: &[u8]) -> io::Result<()>;

    /// Copies the next frame into `buffer` and gives its length; `None` if none comes by
    /// `deadline`. A frame that is already there is delivered even when the deadline has passed.
    fn receive(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<Option<usize>>;
}
