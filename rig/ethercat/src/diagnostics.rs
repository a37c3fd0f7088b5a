//! Asks devices during the cycles why they have left OP, and collects their emergency messages.
//!
//! It sends at most one short frame after a cycle's own, and never allocates.

use std::collections::VecDeque;
use std::time::Duration;

use ethercrab::{Command, MainDevice, RegisterAddress};

use crate::event::{DeviceEvent, DeviceReport};
use crate::kinds::{ERROR_CODE, ProcessDataCodec};
use crate::mailbox::{self, MailboxAreas, MailboxMessage};
use crate::startup::{AlStatus, station_of};
use crate::transport::{FrameTransport, StartupStepError};

/// The mailboxes are looked at once in this many cycles, and at once when a drive has a fault.
const POLL_CYCLES: u32 = 40;
/// Events that nobody takes are kept up to this number, and later ones are dropped.
const MAX_EVENTS: usize = 128;

#[derive(Clone, Copy)]
enum DiagnosticStep {
    /// The cycles until all mailboxes are asked at once whether any has mail.
    Wait(u32),
    /// Asks the mailbox at this position or the next after it.
    Ask(usize),
    Read(usize),
}

#[derive(Clone, Copy)]
struct DeviceRecord {
    mailbox: Option<MailboxAreas>,
    /// Whether its present absence from OP, or its present fault, has been asked about.
    has_explained_state: bool,
    has_explained_fault: bool,
}

pub(crate) struct Diagnostics {
    devices: Vec<DeviceRecord>,
    step: DiagnosticStep,
    events: VecDeque<DeviceEvent>,
}

/// The wire, for one frame.
pub(crate) struct DiagnosticLink<'a> {
    pub transport: &'a mut FrameTransport,
    pub master: &'a MainDevice<'static>,
    pub timeout: Duration,
}

impl Diagnostics {
    pub(crate) fn new(mailboxes: &[Option<MailboxAreas>]) -> Self {
        let record = |&mailbox| DeviceRecord {
            mailbox,
            has_explained_state: false,
            has_explained_fault: false,
        };
        Self {
            devices: mailboxes.iter().map(record).collect(),
            step: DiagnosticStep::Wait(POLL_CYCLES),
            events: VecDeque::with_capacity(MAX_EVENTS),
        }
    }

    pub(crate) fn take_event(&mut self) -> Option<DeviceEvent> {
        self.events.pop_front()
    }

    pub(crate) fn take_message(&mut self, position: usize, message: MailboxMessage) {
        match message {
            MailboxMessage::Emergency { code, register, data } => {
                self.report(position, DeviceReport::Emergency { code, register, data });
            }
            MailboxMessage::Upload { index, value } if index == ERROR_CODE.index => {
                self.report(position, DeviceReport::Fault { code: value });
            }
            MailboxMessage::Upload { .. } => {}
        }
    }

    /// Sends this cycle's frame, if one is due. `has_left_op` says that of the device at a position.
    pub(crate) fn advance(
        &mut self,
        link: DiagnosticLink,
        has_left_op: impl Fn(usize) -> bool,
        codecs: &[ProcessDataCodec],
    ) -> Result<(), StartupStepError> {
        let DiagnosticLink { transport, master, timeout } = link;
        for (position, (device, codec)) in self.devices.iter_mut().zip(codecs).enumerate() {
            let is_unnamed = matches!(codec, ProcessDataCodec::Drive(it) if it.has_unnamed_fault());
            device.has_explained_state &= has_left_op(position);
            device.has_explained_fault &= is_unnamed;
            if has_left_op(position) && !device.has_explained_state {
                let read = Command::fprd(station_of(position), RegisterAddress::AlStatus.into());
                let AlStatus { state, code, .. } =
                    transport.aside(read.receive(master), timeout)?;
                device.has_explained_state = true;
                self.report(position, DeviceReport::LeftOperation { state, code });
                return Ok(());
            }
            if let Some(MailboxAreas { requests: (start, length), .. }) = device.mailbox
                && is_unnamed
                && !device.has_explained_fault
            {
                let write = Command::fpwr(station_of(position), start).with_len(length);
                transport
                    .aside(write.send(master, mailbox::upload_request(ERROR_CODE)), timeout)?;
                (device.has_explained_fault, self.step) = (true, DiagnosticStep::Wait(0));
                return Ok(());
            }
        }
        let mut has_mail = |command: ethercrab::WrappedRead| {
            let status = command.ignore_wkc().receive::<u8>(master);
            transport.aside(status, timeout).map(|status| status & mailbox::FULL != 0)
        };
        let next_mailbox = |from: usize| {
            let mut devices = self.devices.iter().enumerate().skip(from);
            devices.find_map(|(position, device)| Some((position, device.mailbox?.replies)))
        };
        match std::mem::replace(&mut self.step, DiagnosticStep::Wait(POLL_CYCLES)) {
            DiagnosticStep::Wait(0) => {
                if has_mail(Command::brd(mailbox::REPLY_STATUS))? {
                    self.step = DiagnosticStep::Ask(0);
                }
            }
            DiagnosticStep::Wait(cycles) => self.step = DiagnosticStep::Wait(cycles - 1),
            DiagnosticStep::Ask(from) => {
                let Some((position, _)) = next_mailbox(from) else { return Ok(()) };
                self.step = if has_mail(Command::fprd(station_of(position), mailbox::REPLY_STATUS))?
                {
                    DiagnosticStep::Read(position)
                } else {
                    DiagnosticStep::Ask(position + 1)
                };
            }
            DiagnosticStep::Read(position) => {
                let Some((_, (start, length))) = next_mailbox(position) else { return Ok(()) };
                let read = Command::fprd(station_of(position), start).receive_slice(master, length);
                if let Some(message) = MailboxMessage::parse(&transport.aside(read, timeout)?) {
                    self.take_message(position, message);
                }
                self.step = DiagnosticStep::Ask(position);
            }
        }
        Ok(())
    }

    fn report(&mut self, position: usize, report: DeviceReport) {
        if self.events.len() < MAX_EVENTS {
            self.events.push_back(DeviceEvent { position, report });
        }
    }
}
