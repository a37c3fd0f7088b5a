//! The little that the transport must know of a frame's layout, after ETG.1000.4.

use std::ops::Range;

use ethercrab_wire::{EtherCrabWireRead, EtherCrabWireSized};

const SOURCE_ADDRESS: usize = 6;
/// The first device sets this bit of the source address.
const RETURNED: u8 = 0b10;
/// The last four bytes of the source address.
const SERIAL: Range<usize> = 8..12;
/// Ethernet header and EtherCAT header.
pub(crate) const FRAME_OVERHEAD: usize = 16;
/// A datagram's header and working counter.
pub(crate) const DATAGRAM_OVERHEAD: usize = Datagram::PACKED_LEN + 2;

const FPRD: u8 = 4;
const FPWR: u8 = 5;
const AL_STATUS: u16 = 0x0130;
const AL_ERROR: u8 = 1 << 4;
const PROCESS_RAM: u16 = 0x1000;

#[derive(EtherCrabWireRead)]
#[wire(bytes = 10)]
struct Datagram {
    command: u8,
    index: u8,
    station: u16,
    register: u16,
    #[wire(bytes = 2, post_skip_bytes = 2)]
    length_and_flags: u16,
}

impl Datagram {
    fn at(frame: &[u8], offset: usize) -> Option<Self> {
        Self::unpack_from_slice(frame.get(offset..)?).ok()
    }

    fn length(&self) -> usize {
        usize::from(self.length_and_flags & 0x07FF)
    }

    /// What no device changes.
    fn shape(&self) -> (u8, u8, u16) {
        (self.command, self.index, self.length_and_flags)
    }
}

/// Writes `serial` into the source address.
pub(crate) fn stamp(frame: &mut [u8], serial: u32) {
    if let Some(bytes) = frame.get_mut(SERIAL) {
        bytes.copy_from_slice(&serial.to_be_bytes());
    }
}

/// Whether `reply` is `request`, back from the segment with all its datagrams.
pub(crate) fn answers(reply: &[u8], request: &[u8]) -> bool {
    let headers = SERIAL.start..FRAME_OVERHEAD;
    if reply.len() < request.len().max(FRAME_OVERHEAD)
        || reply[SOURCE_ADDRESS] & RETURNED == 0
        || reply.get(headers.clone()) != request.get(headers)
    {
        return false;
    }
    let mut offset = FRAME_OVERHEAD;
    while let Some(sent) = Datagram::at(request, offset) {
        if Datagram::at(reply, offset).is_none_or(|back| back.shape() != sent.shape()) {
            return false;
        }
        offset += DATAGRAM_OVERHEAD + sent.length();
    }
    true
}

/// The station address and the register of the first datagram, if that is for one device.
pub(crate) fn addressee(frame: &[u8]) -> Option<(u16, u16)> {
    let first = Datagram::at(frame, FRAME_OVERHEAD)?;
    matches!(first.command, FPRD | FPWR).then_some((first.station, first.register))
}

/// The data of the first datagram, and all that follows it.
pub(crate) fn data(frame: &[u8]) -> &[u8] {
    frame.get(FRAME_OVERHEAD + Datagram::PACKED_LEN..).unwrap_or_default()
}

/// Whether the first datagram reads a device's mailbox.
pub(crate) fn reads_mailbox(frame: &[u8]) -> bool {
    Datagram::at(frame, FRAME_OVERHEAD)
        .is_some_and(|first| first.command == FPRD && first.register >= PROCESS_RAM)
}

/// Whether `reply` is a read of one device's state that shows the error flag.
pub(crate) fn shows_state_error(reply: &[u8]) -> bool {
    Datagram::at(reply, FRAME_OVERHEAD)
        .is_some_and(|first| (first.command, first.register) == (FPRD, AL_STATUS))
        && data(reply).first().is_some_and(|status| status & AL_ERROR != 0)
}

/// A frame that reads one byte at `register`, or writes `value` there, in the device that the
/// frame `like` is for.
pub(crate) fn register_access(like: &[u8], register: u16, value: Option<u8>) -> Vec<u8> {
    const DATAGRAMS: u16 = 0x1000;
    let station = addressee(like).map_or(0, |(station, _)| station);
    [
        like.get(..FRAME_OVERHEAD - 2).unwrap_or_default(),
        &(DATAGRAMS | (DATAGRAM_OVERHEAD as u16 + 1)).to_le_bytes(),
        &[if value.is_some() { FPWR } else { FPRD }, 0],
        &station.to_le_bytes(),
        &register.to_le_bytes(),
        // The length, no events, the byte, and the working counter.
        &[1, 0, 0, 0, value.unwrap_or(0), 0, 0],
    ]
    .concat()
}

/// Whether no device took part in the first datagram of `reply`.
pub(crate) fn is_unanswered(reply: &[u8]) -> bool {
    Datagram::at(reply, FRAME_OVERHEAD).is_some_and(|first| {
        let counter = FRAME_OVERHEAD + Datagram::PACKED_LEN + first.length();
        reply.get(counter..counter + 2) == Some(&[0, 0])
    })
}
