//! A frame's way along the line of devices: addressing and working counters, after ETG.1000.4.

use ethercrab_wire::{
    EtherCrabWireRead, EtherCrabWireReadWrite, EtherCrabWireSized, EtherCrabWireWrite,
};

use crate::esc::{Esc, FramePassage};

const ETHERCAT: [u8; 2] = [0x88, 0xA4];
const DATAGRAMS: u8 = 1;
/// The first device sets this bit of the source address, which tells a reply from a request.
const LOCALLY_ADMINISTERED: u8 = 0b10;
const SOURCE_ADDRESS: usize = 6;
const WORKING_COUNTER_BYTES: usize = 2;
/// A length is the low eleven bits of its word.
const LENGTH: u16 = 0x07FF;
const MORE_FOLLOW: u16 = 1 << 15;

#[derive(EtherCrabWireRead)]
#[wire(bytes = 16)]
struct FrameHeader {
    #[wire(pre_skip_bytes = 12, bytes = 2)]
    ether_type: [u8; 2],
    #[wire(pre_skip = 12, bits = 4)]
    content: u8,
}

#[derive(EtherCrabWireReadWrite)]
#[wire(bytes = 10)]
struct DatagramHeader {
    command: u8,
    index: u8,
    /// A position or a station address; or the low half of a logical address.
    device: u16,
    /// An address in the device; or the high half of a logical address.
    register: u16,
    length_and_flags: u16,
    events: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum Addressing {
    Position,
    Station,
    Broadcast,
    Logical,
}

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Read,
    Write,
    ReadWrite,
    /// The addressed device reads; every other writes.
    ReadMultipleWrite,
}

fn decode(command: u8) -> Option<(Addressing, Operation)> {
    use Addressing::{Broadcast, Logical, Position, Station};
    use Operation::{Read, ReadMultipleWrite, ReadWrite, Write};
    Some(match command {
        1 => (Position, Read),
        2 => (Position, Write),
        3 => (Position, ReadWrite),
        4 => (Station, Read),
        5 => (Station, Write),
        6 => (Station, ReadWrite),
        7 => (Broadcast, Read),
        8 => (Broadcast, Write),
        9 => (Broadcast, ReadWrite),
        10 => (Logical, Read),
        11 => (Logical, Write),
        12 => (Logical, ReadWrite),
        13 => (Position, ReadMultipleWrite),
        14 => (Station, ReadMultipleWrite),
        _ => return None,
    })
}

/// A well-formed EtherCAT frame. Devices drop any other.
pub(crate) struct Frame<'a> {
    bytes: &'a mut [u8],
    has_process_data: bool,
}

impl<'a> Frame<'a> {
    pub(crate) fn parse(bytes: &'a mut [u8]) -> Option<Self> {
        let header = FrameHeader::unpack_from_slice(bytes).ok()?;
        if header.ether_type != ETHERCAT || header.content != DATAGRAMS {
            return None;
        }
        let mut has_process_data = false;
        each_datagram(bytes, |header, _| {
            has_process_data |= matches!(decode(header.command), Some((Addressing::Logical, _)));
            0
        })?;
        Some(Self { bytes, has_process_data })
    }

    pub(crate) fn has_process_data(&self) -> bool {
        self.has_process_data
    }

    /// Passes through `line`, whose first device it reaches at `now_ns`, and becomes the reply.
    pub(crate) fn pass(self, line: &mut [impl AsMut<Esc>], now_ns: u64) {
        self.bytes[SOURCE_ADDRESS] |= LOCALLY_ADMINISTERED;
        each_datagram(self.bytes, |header, data| {
            let Some((addressing, operation)) = decode(header.command) else { return 0 };
            let mut count = 0;
            for device in line.iter_mut() {
                let passage = device.as_mut().passage(now_ns);
                count += visit(device.as_mut(), addressing, operation, header, data, passage);
            }
            count
        });
    }
}

/// Calls `process` on each datagram and adds its result to the working counter.
/// Gives up at a datagram that does not fit the frame.
fn each_datagram(
    frame: &mut [u8],
    mut process: impl FnMut(&mut DatagramHeader, &mut [u8]) -> u16,
) -> Option<()> {
    let mut rest = frame.get_mut(FrameHeader::PACKED_LEN..)?;
    loop {
        let (head, body) = rest.split_at_mut_checked(DatagramHeader::PACKED_LEN)?;
        let mut header = DatagramHeader::unpack_from_slice(head).ok()?;
        let (data, tail) =
            body.split_at_mut_checked(usize::from(header.length_and_flags & LENGTH))?;
        let (counter, next) = tail.split_first_chunk_mut::<WORKING_COUNTER_BYTES>()?;
        let count = process(&mut header, data);
        *counter = u16::from_le_bytes(*counter).wrapping_add(count).to_le_bytes();
        header.pack_to_slice_unchecked(head);
        if header.length_and_flags & MORE_FOLLOW == 0 {
            return Some(());
        }
        rest = next;
    }
}

/// One device's part in one datagram; returns what it adds to the working counter.
fn visit(
    esc: &mut Esc,
    addressing: Addressing,
    operation: Operation,
    header: &mut DatagramHeader,
    data: &mut [u8],
    passage: FramePassage,
) -> u16 {
    let addressed = match addressing {
        Addressing::Position => header.device == 0,
        Addressing::Station => header.device == esc.station_address(),
        Addressing::Broadcast | Addressing::Logical => true,
    };
    if matches!(addressing, Addressing::Position | Addressing::Broadcast) {
        header.device = header.device.wrapping_add(1);
    }
    let (reads, writes) = match operation {
        Operation::ReadMultipleWrite => (addressed, !addressed),
        _ if !addressed => return 0,
        _ => (operation != Operation::Write, operation != Operation::Read),
    };
    let (read, wrote) = if addressing == Addressing::Logical {
        let address = u32::from(header.register) << 16 | u32::from(header.device);
        esc.exchange_logical(address, data, (reads, writes), passage)
    } else {
        let merge = addressing == Addressing::Broadcast;
        match (reads, writes) {
            (true, true) => swap(esc, header.register, data, merge, passage),
            (true, false) => (read_into(esc, header.register, data, merge, passage), false),
            (false, _) => (false, esc.write(header.register, data, passage)),
        }
    };
    u16::from(read) + u16::from(wrote) * if operation == Operation::ReadWrite { 2 } else { 1 }
}

/// A broadcast read merges every device's bits; any other read replaces the data.
fn read_into(
    esc: &mut Esc,
    register: u16,
    data: &mut [u8],
    merge: bool,
    passage: FramePassage,
) -> bool {
    let Some(bytes) = esc.read(register, data.len(), passage) else { return false };
    if merge {
        data.iter_mut().zip(bytes).for_each(|(datum, byte)| *datum |= byte);
    } else {
        data.copy_from_slice(bytes);
    }
    true
}

/// Reads the old content and writes the incoming data in its place.
fn swap(
    esc: &mut Esc,
    register: u16,
    data: &mut [u8],
    merge: bool,
    passage: FramePassage,
) -> (bool, bool) {
    let mut buffer = [0; LENGTH as usize];
    let incoming = &mut buffer[..data.len()];
    incoming.copy_from_slice(data);
    (read_into(esc, register, data, merge, passage), esc.write(register, incoming, passage))
}
