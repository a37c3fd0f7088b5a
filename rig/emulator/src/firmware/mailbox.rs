//! The SDO server behind a CoE mailbox: upload, download and abort, after ETG.1000.6.

use ethercrab_wire::{
    EtherCrabWireRead, EtherCrabWireReadWrite, EtherCrabWireSized, EtherCrabWireWrite,
};

use super::dictionary::{DEVICE_NAME, ObjectDictionary, SdoAbort};
use super::model::MailboxLayout;
use crate::esc::Esc;

pub(super) const REQUESTS: usize = 0;
pub(super) const REPLIES: usize = 1;

const PROTOCOL_ERROR: u8 = 0;
const PROTOCOL_COE: u8 = 3;
/// The body of a mailbox error: "command", then "unsupported protocol".
const UNSUPPORTED_PROTOCOL: [u8; 4] = [1, 0, 2, 0];
const EMERGENCY: u8 = 1;
/// Bit 0 of the error register: there is an error.
const GENERIC_ERROR: u8 = 1;
const SDO_REQUEST: u8 = 2;
const SDO_RESPONSE: u8 = 3;
const DOWNLOAD: u8 = 1;
const UPLOAD: u8 = 2;
const DOWNLOADED: u8 = 3;
const ABORT: u8 = 4;

#[derive(EtherCrabWireReadWrite)]
#[wire(bytes = 6)]
struct MailboxHeader {
    #[wire(bytes = 2, post_skip_bytes = 3)]
    length: u16,
    #[wire(bits = 4)]
    protocol: u8,
    /// Runs from 1 to 7. A request with the count of the last one is a repeat; 0 never is.
    #[wire(bits = 3, post_skip = 1)]
    count: u8,
}

#[derive(Clone, Copy, Default, EtherCrabWireReadWrite)]
#[wire(bytes = 10)]
struct SdoHeader {
    #[wire(pre_skip = 12, bits = 4)]
    service: u8,
    #[wire(bits = 1)]
    size_given: bool,
    #[wire(bits = 1)]
    expedited: bool,
    #[wire(bits = 2)]
    unused_bytes: u8,
    #[wire(bits = 1)]
    complete_access: bool,
    #[wire(bits = 3)]
    command: u8,
    index: u16,
    subindex: u8,
    /// The value if expedited, otherwise the size of what follows; or an abort code.
    data: u32,
}

enum MailboxReply {
    Sdo(SdoHeader),
    /// An SDO that the device's name follows.
    Name(SdoHeader),
    Emergency(u16),
    UnsupportedProtocol,
}

pub(super) struct Mailbox {
    layout: MailboxLayout,
    device_name: String,
    /// The code of an emergency message that waits for the mailbox to be free.
    pub emergency: Option<u16>,
    request_count: u8,
    reply_count: u8,
    /// A reply and the frames that have still to pass before it is posted.
    pending: Option<(MailboxReply, u32)>,
}

impl Mailbox {
    pub(super) fn new(layout: MailboxLayout, device_name: String) -> Self {
        Self {
            layout,
            device_name,
            emergency: None,
            request_count: 0,
            reply_count: 0,
            pending: None,
        }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.layout, std::mem::take(&mut self.device_name));
    }

    pub(super) fn has_work(&self, esc: &Esc) -> bool {
        self.pending.is_some()
            || self.emergency.is_some() && !esc.is_full(REPLIES)
            || esc.is_full(REQUESTS)
    }

    /// Takes a request and posts its reply, as far as each can be done after this frame.
    pub(super) fn serve(
        &mut self,
        esc: &mut Esc,
        dictionary: &mut ObjectDictionary,
        in_pre_op: bool,
    ) {
        if self.pending.is_none()
            && let Some(request) = esc.take(REQUESTS)
        {
            self.pending = self.answer(request, dictionary, in_pre_op);
        }
        if let Some(code) = self.emergency.take_if(|_| !esc.is_full(REPLIES)) {
            self.post(&MailboxReply::Emergency(code), esc.fill(REPLIES));
        }
        match self.pending.take() {
            Some((reply, 0)) if !esc.is_full(REPLIES) => self.post(&reply, esc.fill(REPLIES)),
            Some((reply, frames)) => self.pending = Some((reply, frames.saturating_sub(1))),
            None => {}
        }
    }

    fn answer(
        &mut self,
        request: &[u8],
        dictionary: &mut ObjectDictionary,
        in_pre_op: bool,
    ) -> Option<(MailboxReply, u32)> {
        let header = MailboxHeader::unpack_from_slice(request).ok()?;
        if header.count != 0 && header.count == self.request_count {
            return None;
        }
        self.request_count = header.count;
        if header.protocol != PROTOCOL_COE {
            return Some((MailboxReply::UnsupportedProtocol, 0));
        }
        let body = request.get(MailboxHeader::PACKED_LEN..)?;
        let sdo = SdoHeader::unpack_from_slice(body).ok()?;
        let blank = SdoHeader {
            service: SDO_RESPONSE,
            index: sdo.index,
            subindex: sdo.subindex,
            ..SdoHeader::default()
        };
        let outcome = match (sdo.service, sdo.command) {
            (SDO_REQUEST, ABORT) => return None,
            (SDO_REQUEST, _) if sdo.complete_access => Err(SdoAbort::UnsupportedAccess),
            (SDO_REQUEST, UPLOAD) => self.upload(blank, dictionary),
            (SDO_REQUEST, DOWNLOAD) => {
                download(sdo, &body[SdoHeader::PACKED_LEN..], dictionary, in_pre_op)
                    .map(|()| MailboxReply::Sdo(SdoHeader { command: DOWNLOADED, ..blank }))
            }
            _ => Err(SdoAbort::UnknownCommand),
        };
        let reply = outcome.unwrap_or_else(|abort| {
            MailboxReply::Sdo(SdoHeader {
                service: SDO_REQUEST,
                command: ABORT,
                data: abort as u32,
                ..blank
            })
        });
        Some((reply, if sdo.command == DOWNLOAD { self.layout.write_delay_frames } else { 0 }))
    }

    fn upload(
        &self,
        blank: SdoHeader,
        dictionary: &ObjectDictionary,
    ) -> Result<MailboxReply, SdoAbort> {
        let reply = SdoHeader { command: UPLOAD, size_given: true, ..blank };
        if (blank.index, blank.subindex) == DEVICE_NAME {
            let name = self.device_name.as_bytes();
            return Ok(MailboxReply::Name(SdoHeader { data: name.len() as u32, ..reply }));
        }
        let (data, bytes) = dictionary.upload((blank.index, blank.subindex))?;
        Ok(MailboxReply::Sdo(SdoHeader {
            expedited: true,
            unused_bytes: 4 - bytes as u8,
            data,
            ..reply
        }))
    }

    fn post(&mut self, reply: &MailboxReply, buffer: &mut [u8]) {
        self.reply_count = self.reply_count % 7 + 1;
        let header = |protocol, length: usize| MailboxHeader {
            length: length as u16,
            protocol,
            count: self.reply_count,
        };
        buffer.fill(0);
        // A master that shrinks the mailbox under the device gets an empty reply.
        let _ = match reply {
            MailboxReply::Sdo(sdo) => {
                (header(PROTOCOL_COE, SdoHeader::PACKED_LEN), sdo).pack_to_slice(buffer)
            }
            MailboxReply::Name(sdo) => {
                let name = self.device_name.as_bytes();
                (header(PROTOCOL_COE, SdoHeader::PACKED_LEN + name.len()), sdo, name)
                    .pack_to_slice(buffer)
            }
            MailboxReply::Emergency(code) => {
                let ([low, high], register) =
                    (code.to_le_bytes(), GENERIC_ERROR * u8::from(*code != 0));
                let body = [0, EMERGENCY << 4, low, high, register, 0, 0, 0, 0, 0];
                (header(PROTOCOL_COE, body.len()), body).pack_to_slice(buffer)
            }
            MailboxReply::UnsupportedProtocol => {
                (header(PROTOCOL_ERROR, UNSUPPORTED_PROTOCOL.len()), UNSUPPORTED_PROTOCOL)
                    .pack_to_slice(buffer)
            }
        };
    }
}

fn download(
    sdo: SdoHeader,
    tail: &[u8],
    dictionary: &mut ObjectDictionary,
    in_pre_op: bool,
) -> Result<(), SdoAbort> {
    let inline = sdo.data.to_le_bytes();
    let data = if sdo.expedited {
        &inline[..4 - usize::from(sdo.unused_bytes)]
    } else {
        tail.get(..sdo.data as usize).ok_or(SdoAbort::WrongLength)?
    };
    dictionary.download((sdo.index, sdo.subindex), data, in_pre_op)
}
