//! The mailbox registers and CoE messages that the master handles without ethercrab, after ETG.1000.6.

use crate::profile::CoeObject;

/// Sync managers 0 and 1, which guard the mailboxes for requests and for replies.
pub(crate) const SYNC_MANAGERS: u16 = 0x0800;
/// The status byte of sync manager 1, and its bit for a full mailbox.
pub(crate) const REPLY_STATUS: u16 = 0x080D;
pub(crate) const FULL: u8 = 1 << 3;
/// The activation byte of sync manager 1, and the bit whose change asks for the last reply again.
pub(crate) const REPLY_ACTIVATION: u16 = 0x080E;
pub(crate) const REPEAT_REQUEST: u8 = 1 << 1;

const PROTOCOL_COE: u8 = 3;
const EMERGENCY: u8 = 1;
const SDO_REQUEST: u8 = 2;
const SDO_RESPONSE: u8 = 3;
const UPLOAD: u8 = 0x40;

/// Where a device's two mailboxes are, as start and length.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MailboxAreas {
    pub requests: (u16, u16),
    pub replies: (u16, u16),
}

impl MailboxAreas {
    /// From the registers of the two sync managers; none for a device without a mailbox.
    pub(crate) fn of(registers: [u8; 16]) -> Option<Self> {
        const MODE: u8 = 0b11;
        const MAILBOX: u8 = 0b10;
        let word = |at: usize| u16::from_le_bytes([registers[at], registers[at + 1]]);
        let area = |at: usize| {
            (registers[at + 4] & MODE == MAILBOX && registers[at + 6] & 1 == 1)
                .then(|| (word(at), word(at + 2)))
        };
        Some(Self { requests: area(0)?, replies: area(8)? })
    }
}

/// A message from a device.
#[derive(Debug, Clone, Copy)]
pub(crate) enum MailboxMessage {
    Emergency {
        code: u16,
        register: u8,
        data: [u8; 5],
    },
    /// The value of a short object.
    Upload {
        index: u16,
        value: u16,
    },
}

impl MailboxMessage {
    pub(crate) fn parse(mailbox: &[u8]) -> Option<Self> {
        let [_, _, _, _, _, protocol, _, service, body @ ..] = *mailbox.first_chunk::<16>()?;
        match (protocol & 0x0F, service >> 4, body) {
            (PROTOCOL_COE, EMERGENCY, [low, high, register, data @ ..]) => {
                Some(Self::Emergency { code: u16::from_le_bytes([low, high]), register, data })
            }
            (PROTOCOL_COE, SDO_RESPONSE, [command, a, b, _, c, d, ..])
                if command & 0xE0 == UPLOAD =>
            {
                let [index, value] = [[a, b], [c, d]].map(u16::from_le_bytes);
                Some(Self::Upload { index, value })
            }
            _ => None,
        }
    }
}

/// A request for the value of `object`. Its count is zero, which no device takes for a repeat.
pub(crate) fn upload_request(object: CoeObject) -> [u8; 16] {
    let ([low, high], service) = (object.index.to_le_bytes(), SDO_REQUEST << 4);
    [10, 0, 0, 0, 0, PROTOCOL_COE, 0, service, UPLOAD, low, high, object.subindex, 0, 0, 0, 0]
}
