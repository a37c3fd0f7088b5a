//! Sets up the SYNC0 and SYNC1 pulses of one device, which may be faster than the cycle or shifted.

use ethercrab::error::Error;
use ethercrab::{Command, MainDevice, RegisterAddress};
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::Time;

use crate::profile::{DeviceProfile, SyncMode};

/// Registers 0x0980 and 0x0981 as one word: cyclic operation with SYNC0, and with SYNC1 too.
const SYNC0: u16 = 0x0300;
const SYNC0_AND_SYNC1: u16 = 0x0700;
const UNIT_CONTROL: u16 = 0x0980;
/// No shift is longer than the longest cycle.
const MAX_SHIFT_S: f64 = 0.01;

/// The pulses that a device runs on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SyncPulses {
    activation: u16,
    per_cycle: u8,
    sync0_shift_ns: i64,
    sync1_shift_ns: u64,
}

impl SyncPulses {
    /// None for a device that runs on its own clock.
    pub(crate) fn of(
        profile: &DeviceProfile,
        file: &Document,
        per_cycle: u8,
    ) -> Result<Option<Self>, DocumentError> {
        let shift_ns = |key, shift: Option<Time>, min_s: f64| {
            let shift_s = shift.map_or(0.0, |shift| shift.si());
            let message = format!("write a shift from {min_s} s to {MAX_SHIFT_S} s");
            file.ensure((min_s..=MAX_SHIFT_S).contains(&shift_s), key, message)
                .map(|()| (shift_s * 1e9).round() as i64)
        };
        let usual = match profile.sync {
            SyncMode::FreeRun => return Ok(None),
            SyncMode::Sync0 => SYNC0,
            SyncMode::Sync0AndSync1 => SYNC0_AND_SYNC1,
        };
        Ok(Some(Self {
            activation: usual | profile.assign_activate.unwrap_or(0),
            per_cycle,
            sync0_shift_ns: shift_ns("sync0_shift", profile.sync0_shift, -MAX_SHIFT_S)?,
            sync1_shift_ns: shift_ns("sync1_shift", profile.sync1_shift, 0.0)? as u64,
        }))
    }

    /// Starts the pulses of the device at `station`, with a cycle that begins at `start_ns`.
    pub(crate) async fn start(
        self,
        master: &MainDevice<'static>,
        station: u16,
        start_ns: u64,
        cycle_ns: u64,
    ) -> Result<(), Error> {
        let write = |register: RegisterAddress| Command::fpwr(station, register.into());
        let sync0_ns = cycle_ns / u64::from(self.per_cycle);
        // The register holds SYNC1's delay after a SYNC0, and the pulses within it start no other.
        // So a delay of all but one of the cycle's periods gives one SYNC1 in each cycle.
        let sync1_ns = cycle_ns - sync0_ns + self.sync1_shift_ns;
        write(RegisterAddress::DcSyncActive).send(master, 0_u8).await?;
        let first_ns = start_ns.wrapping_add_signed(self.sync0_shift_ns);
        write(RegisterAddress::DcSyncStartTime).send(master, first_ns).await?;
        write(RegisterAddress::DcSync0CycleTime).send(master, sync0_ns as u32).await?;
        write(RegisterAddress::DcSync1CycleTime).send(master, sync1_ns as u32).await?;
        Command::fpwr(station, UNIT_CONTROL).send(master, self.activation).await
    }
}
