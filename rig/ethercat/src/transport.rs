//! Runs ethercrab's futures over a [`EthernetLink`], on the calling thread and by our own deadlines.
//!
//! One frame is under way at a time. Each carries a serial number in its source address, which
//! devices hand back, so a late, duplicated or foreign frame is never taken for the reply.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use ethercrab::{MainDevice, MainDeviceConfig, PduRx, PduStorage, PduTx, Timeouts};

use crate::frame;
use crate::link::{EthernetLink, MAX_FRAME_BYTES};
use crate::mailbox::{self, MailboxMessage};

/// How long a start-up frame may take, and how often it is sent.
const START_UP_TIMEOUT: Duration = Duration::from_millis(250);
const START_UP_TRIES: usize = 4;
/// The longest that one step of the start-up may last. ETG.1020 gives a state change 10 s.
pub(crate) const STEP_TIMEOUT: Duration = Duration::from_secs(15);
/// ethercrab goes on asking a device that has refused a state. One that shows its error flag for
/// this long has had time to clear an earlier error, and means it.
const REFUSAL_TIME: Duration = Duration::from_millis(200);
/// The most emergency messages that are kept from a start-up.
const MAX_EMERGENCIES: usize = 64;

/// Why a step of the start-up did not finish.
#[derive(Debug, thiserror::Error)]
pub enum StartupStepError {
    /// A frame did not return.
    #[error("no frame came back: check the cable, the devices' power and the interface's name")]
    NoAnswer,
    /// Frames return, but what they wait for does not happen.
    #[error("it took more than {} s: switch the devices off and on", STEP_TIMEOUT.as_secs())]
    TimedOut,
    /// A device's answer cannot be true.
    #[error(
        "a device gave an impossible answer: check the cables, and switch the devices off and on"
    )]
    Nonsense,
    /// A device shows an error in place of the state that it was asked for.
    #[error("a device refused a change of state, and gave no reason: switch it off and on")]
    StateRefused,
    /// The link failed.
    #[error("the network interface failed: {0}")]
    Link(#[from] io::Error),
    /// A device answered, but not as it should.
    #[error("{0}")]
    Protocol(ethercrab::error::Error),
}

pub(crate) struct FrameTransport {
    link: Box<dyn EthernetLink>,
    tx: PduTx<'static>,
    rx: PduRx<'static>,
    serial: u32,
    request: Vec<u8>,
    reply: Vec<u8>,
    link_time: Duration,
    /// Since when every reply has shown a device's error flag.
    refused_since: Option<Instant>,
    /// The emergency messages met during the start-up, each with its station address.
    pub emergencies: Vec<(u16, MailboxMessage)>,
}

impl FrameTransport {
    /// A transport, and the master whose futures it runs.
    pub(crate) fn new(
        link: Box<dyn EthernetLink>,
    ) -> Result<(Self, MainDevice<'static>), StartupStepError> {
        // ethercrab borrows its storage for good and splits it only once, so each connection
        // leaves one frame's worth of memory behind.
        let storage = Box::leak(Box::new(PduStorage::<1, MAX_FRAME_BYTES>::new()));
        let (tx, rx, frames) = storage
            .try_split()
            .map_err(|()| StartupStepError::Protocol(ethercrab::error::Error::Internal))?;
        // With endless time-outs ethercrab registers no timer, and so needs no reactor.
        let timeouts = Timeouts {
            state_transition: Duration::MAX,
            pdu: Duration::MAX,
            eeprom: Duration::MAX,
            mailbox_echo: Duration::MAX,
            mailbox_response: Duration::MAX,
            wait_loop_delay: Duration::ZERO,
        };
        let transport = Self {
            link,
            tx,
            rx,
            serial: 0,
            request: Vec::with_capacity(MAX_FRAME_BYTES),
            reply: vec![0; MAX_FRAME_BYTES],
            link_time: Duration::ZERO,
            refused_since: None,
            emergencies: Vec::new(),
        };
        Ok((transport, MainDevice::new(frames, timeouts, MainDeviceConfig::default())))
    }

    /// Runs a step of the start-up to its end, sending lost frames again.
    pub(crate) fn step<T>(
        &mut self,
        future: impl Future<Output = Result<T, ethercrab::error::Error>>,
    ) -> Result<T, StartupStepError> {
        let deadline = Instant::now() + STEP_TIMEOUT;
        self.refused_since = None;
        let step = || self.drive(future, |transport| transport.fetch_start_up_reply(deadline));
        // ethercrab panics on some answers that no sound device gives, such as "I have no ports".
        catch_unwind(AssertUnwindSafe(step)).unwrap_or(Err(StartupStepError::Nonsense))
    }

    /// Runs one exchange of process data, which is sent once and has `timeout` to return.
    pub(crate) fn cycle<T>(
        &mut self,
        future: impl Future<Output = Result<T, ethercrab::error::Error>>,
        timeout: Duration,
    ) -> Result<T, StartupStepError> {
        self.link_time = Duration::ZERO;
        self.aside(future, timeout)
    }

    /// Runs a further frame in the same cycle.
    pub(crate) fn aside<T>(
        &mut self,
        future: impl Future<Output = Result<T, ethercrab::error::Error>>,
        timeout: Duration,
    ) -> Result<T, StartupStepError> {
        self.drive(future, |transport| transport.round_trip(timeout))
    }

    /// The station address and register of the last frame, if that was for one device.
    pub(crate) fn last_addressee(&self) -> Option<(u16, u16)> {
        frame::addressee(&self.request)
    }

    /// Time spent in the link since the last cycle began.
    pub(crate) fn link_time(&self) -> Duration {
        self.link_time
    }

    fn drive<T>(
        &mut self,
        future: impl Future<Output = Result<T, ethercrab::error::Error>>,
        mut fetch_reply: impl FnMut(&mut Self) -> Result<(), StartupStepError>,
    ) -> Result<T, StartupStepError> {
        let mut future = pin!(future);
        loop {
            if let Poll::Ready(result) =
                future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                return result.map_err(StartupStepError::Protocol);
            }
            // With no timers, a future can be waiting for nothing but its frame.
            let stuck = StartupStepError::Protocol(ethercrab::error::Error::Internal);
            let keep = |bytes: &[u8]| {
                self.request.clear();
                self.request.extend_from_slice(bytes);
                Ok(bytes.len())
            };
            let sendable = self.tx.next_sendable_frame().ok_or(stuck)?;
            sendable.send_blocking(keep).map_err(StartupStepError::Protocol)?;
            self.stamp();
            fetch_reply(self)?;
            self.rx
                .receive_frame(&self.reply[..self.request.len()])
                .map_err(StartupStepError::Protocol)?;
        }
    }

    /// Fetches the reply to a start-up frame. A drive may post an emergency message ahead of an
    /// SDO reply, on which ethercrab would panic: the mailbox is read again until the reply is in.
    fn fetch_start_up_reply(&mut self, deadline: Instant) -> Result<(), StartupStepError> {
        let reads_mailbox = frame::reads_mailbox(&self.request);
        let mut awaits_mail = false;
        while Instant::now() < deadline {
            let was_repeated = self.insist()?;
            if reads_mailbox && frame::is_unanswered(&self.reply) {
                // Reading empties a mailbox, so a reply that was lost on its way took the mail with it.
                if was_repeated {
                    self.request_repeat()?;
                }
                awaits_mail |= was_repeated;
                if awaits_mail {
                    self.stamp();
                    continue;
                }
            } else if reads_mailbox
                && let Some(message @ MailboxMessage::Emergency { .. }) =
                    MailboxMessage::parse(frame::data(&self.reply))
            {
                let sender =
                    self.last_addressee().filter(|_| self.emergencies.len() < MAX_EMERGENCIES);
                self.emergencies.extend(sender.map(|(station, _)| (station, message)));
                awaits_mail = true;
                self.stamp();
                continue;
            }
            self.refused_since = frame::shows_state_error(&self.reply)
                .then(|| self.refused_since.unwrap_or_else(Instant::now));
            let is_refused = self.refused_since.is_some_and(|since| since.elapsed() > REFUSAL_TIME);
            return if is_refused { Err(StartupStepError::StateRefused) } else { Ok(()) };
        }
        Err(StartupStepError::TimedOut)
    }

    /// Sends the request until a reply comes, and says whether that took more than one try.
    fn insist(&mut self) -> Result<bool, StartupStepError> {
        for attempt in 0..START_UP_TRIES {
            match self.round_trip(START_UP_TIMEOUT) {
                Err(StartupStepError::NoAnswer) => {}
                outcome => return outcome.map(|()| attempt > 0),
            }
        }
        Err(StartupStepError::NoAnswer)
    }

    /// Asks the device whose mailbox is being read to post its last message again.
    fn request_repeat(&mut self) -> Result<(), StartupStepError> {
        let read = self.request.clone();
        let mut access = |value| {
            self.request.clone_from(&frame::register_access(
                &read,
                mailbox::REPLY_ACTIVATION,
                value,
            ));
            self.stamp();
            self.insist().map(|_| frame::data(&self.reply).first().copied().unwrap_or(0))
        };
        let activation = access(None)?;
        access(Some(activation ^ mailbox::REPEAT_REQUEST))?;
        self.request.clone_from(&read);
        Ok(())
    }

    fn stamp(&mut self) {
        self.serial = self.serial.wrapping_add(1);
        frame::stamp(&mut self.request, self.serial);
    }

    fn round_trip(&mut self, timeout: Duration) -> Result<(), StartupStepError> {
        let start = Instant::now();
        let outcome = self.send_and_await(start + timeout);
        self.link_time += start.elapsed();
        outcome
    }

    fn send_and_await(&mut self, deadline: Instant) -> Result<(), StartupStepError> {
        /// Frames that are still looked at once the deadline has passed; a flood ends here.
        const BACKLOG: usize = 64;
        self.link.send(&self.request)?;
        let mut overdue = 0;
        while overdue < BACKLOG
            && let Some(length) = self.link.receive(&mut self.reply, deadline)?
        {
            if self.reply.get(..length).is_some_and(|reply| frame::answers(reply, &self.request)) {
                return Ok(());
            }
            overdue += usize::from(Instant::now() > deadline);
        }
        Err(StartupStepError::NoAnswer)
    }
}
