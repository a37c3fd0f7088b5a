//! Serves an emulated rig on a network link, to one master after another.

use std::io;
use std::time::{Duration, Instant};

use shakedown_base::document::Document;
use shakedown_ethercat::{EthernetLink, MAX_FRAME_BYTES};
use shakedown_rig::Rig;

use crate::emulator::{Emulator, EmulatorError};
use crate::fault::InjectedFault;

/// Emulated time stands still between frames, so that no stall of the host trips a watchdog.
/// Only a silence this long is taken for the master's death, and then passes in the rig too.
const SILENCE: Duration = Duration::from_secs(2);

/// What has happened on the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ServerEvent {
    /// Frames have begun to arrive.
    MasterArrived,
    /// Frames have stopped, and every watchdog that was running has expired.
    MasterSilent,
    /// A run is over. The rig is as new again, with the same noise and faults to come.
    RigRenewed,
}

/// Why serving ended.
#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    /// The link failed.
    #[error("the network interface failed: {0}")]
    Link(#[from] io::Error),
    /// The rig could not be built again, as when a device profile has changed on disk.
    #[error(transparent)]
    Emulator(#[from] EmulatorError),
}

/// An emulated rig for masters in other processes, or on other machines.
pub struct EmulatorServer {
    rig: Rig,
    specimen: Option<Document>,
    seed: u64,
    faults: Vec<InjectedFault>,
    emulator: Emulator,
    has_master: bool,
}

impl EmulatorServer {
    /// Powers the rig up. The arguments are those of [`Emulator::new`].
    pub fn new(
        rig: Rig,
        specimen: Option<Document>,
        seed: u64,
        faults: Vec<InjectedFault>,
    ) -> Result<Self, EmulatorError> {
        let emulator = Emulator::new(&rig, specimen.as_ref(), seed, &faults)?;
        Ok(Self { rig, specimen, seed, faults, emulator, has_master: false })
    }

    /// Answers the frames on `link` until something happens that is worth telling.
    pub fn serve(&mut self, link: &mut impl EthernetLink) -> Result<ServerEvent, ServerError> {
        let mut buffer = [0; MAX_FRAME_BYTES];
        loop {
            let Some(length) = link.receive(&mut buffer, Instant::now() + SILENCE)? else {
                if std::mem::take(&mut self.has_master) {
                    self.emulator.idle(SILENCE);
                    return Ok(ServerEvent::MasterSilent);
                }
                continue;
            };
            self.emulator.send(&buffer[..length.min(MAX_FRAME_BYTES)])?;
            while let Some(length) = self.emulator.receive(&mut buffer, Instant::now())? {
                link.send(&buffer[..length])?;
            }
            if !std::mem::replace(&mut self.has_master, true) {
                return Ok(ServerEvent::MasterArrived);
            }
            if self.emulator.is_released() {
                self.emulator =
                    Emulator::new(&self.rig, self.specimen.as_ref(), self.seed, &self.faults)?;
                return Ok(ServerEvent::RigRenewed);
            }
        }
    }
}
