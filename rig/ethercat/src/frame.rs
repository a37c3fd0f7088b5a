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
const PROCESS_RAM: u16 = 0x1000;
const MAILBOX_COE: u8 = 3;
const COE_EMERGENCY: u8 = 1;

#[derive(EtherCrabWireRead)]
#[wire(bytes = 10)]
struct Datagram {
    command: u8,
    #[wire(bytes = 1, post_skip_bytes = 2)]
    index: u8,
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

#[derive(EtherCrabWireRead)]
#[wire(bytes = 8)]
struct MailboxMessage {
    #[wire(pre_skip_bytes = 5, bits = 4, post_skip = 4)]
    protocol: u8,
    #[wire(pre_skip = 12, bits = 4)]
    service: u8,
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

/// Whether `reply` is a mailbox read that brought a CoE emergency message.
pub(crate) fn is_emergency(reply: &[u8]) -> bool {
    let data = reply.get(FRAME_OVERHEAD + Datagram::PACKED_LEN..).unwrap_or_default();
    Datagram::at(reply, FRAME_OVERHEAD)
        .is_some_and(|first| first.command == FPRD && first.register >= PROCESS_RAM)
        && MailboxMessage::unpack_from_slice(data).is_ok_and(|message| {
            (message.protocol, message.service) == (MAILBOX_COE, COE_EMERGENCY)
        })
}

/// Whether no device took part in the first datagram of `reply`.
pub(crate) fn is_unanswered(reply: &[u8]) -> bool {
    Datagram::at(reply, FRAME_OVERHEAD).is_some_and(|first| {
        let counter = FRAME_OVERHEAD + Datagram::PACKED_LEN + first.length();
        reply.get(counter..counter + 2) == Some(&[0, 0])
    })
}
