//! Sets a device up through its CoE mailbox: PDO layout, settings, and the checks on both.

use std::ops::Deref;

use ethercrab::error::{Error, MailboxError};
use ethercrab::{SubDevice, SubDeviceRef};

use crate::error::BusError;
use crate::kinds::ProcessDataCodec;
use crate::profile::{CoeObject, Pdo, SdoWrite};
use crate::segment::ExpectedDevice;
use crate::transport::{FrameTransport, StartupStepError};

const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
const INPUT_ASSIGNMENT: u16 = 0x1C13;
/// A device may take a moment to act on a setting, so a confirmation is read this many times.
const CONFIRM_TRIES: usize = 50;

/// One device's object dictionary, seen from the master.
pub(crate) struct SdoClient<'a, S> {
    pub transport: &'a mut FrameTransport,
    pub remote: &'a SubDeviceRef<'a, S>,
    pub device: &'a ExpectedDevice,
}

impl<S: Deref<Target = SubDevice>> SdoClient<'_, S> {
    /// Sets the device up, and returns its codec with whatever only the device can say.
    pub(crate) fn configure(&mut self) -> Result<ProcessDataCodec, BusError> {
        let ExpectedDevice { setup, confirm, .. } = self.device;
        tracing::debug!("setting up {}", self.device);
        self.assign(OUTPUT_ASSIGNMENT, &setup.outputs)?;
        self.assign(INPUT_ASSIGNMENT, &setup.inputs)?;
        setup.settings.iter().try_for_each(|setting| self.write(*setting))?;
        confirm.iter().try_for_each(|setting| self.confirm(*setting))?;
        let mut codec = setup.codec.clone();
        if let ProcessDataCodec::Balance(balance) = &mut codec {
            let counts =
                [self.read(balance.scale_objects[0])?, self.read(balance.scale_objects[1])?];
            if counts.contains(&0) {
                let problem = "reports no calibration: have one loaded into it".to_owned();
                return Err(BusError::Device { device: self.device.to_string(), problem });
            }
            balance.scale_by(counts);
        }
        Ok(codec)
    }

    pub(crate) fn read(&mut self, object: CoeObject) -> Result<u32, BusError> {
        let (remote, CoeObject { index, subindex, bits }) = (self.remote, object);
        let value = async {
            Ok(match bits {
                8 => remote.sdo_read::<u8>(index, subindex).await?.into(),
                16 => remote.sdo_read::<u16>(index, subindex).await?.into(),
                _ => remote.sdo_read::<u32>(index, subindex).await?,
            })
        };
        self.transport.step(value).map_err(|cause| self.failure(format!("reading {object}"), cause))
    }

    fn write(&mut self, setting: SdoWrite) -> Result<(), BusError> {
        let SdoWrite { object, value } = setting;
        let bytes = setting.raw().to_le_bytes();
        let write = self.remote.sdo_write(object.index, object.subindex, &bytes[..object.bytes()]);
        self.transport
            .step(write)
            .map_err(|cause| self.failure(format!("writing {value:#X} to {object}"), cause))
    }

    fn confirm(&mut self, wanted: SdoWrite) -> Result<(), BusError> {
        let mut found = 0;
        for _ in 0..CONFIRM_TRIES {
            found = self.read(wanted.object)?;
            if found == wanted.raw() {
                return Ok(());
            }
        }
        let SdoWrite { object, value } = wanted;
        Err(self
            .problem(format!("has {found} in {object} where {value} is needed: check its set-up")))
    }

    /// Assigns `pdos`, unless they are assigned already: some devices allow no change at all.
    fn assign(&mut self, assignment: u16, pdos: &[Pdo]) -> Result<(), BusError> {
        if pdos.is_empty() {
            return Ok(());
        }
        let indices: Vec<u32> = pdos.iter().map(|pdo| pdo.pdo.into()).collect();
        let rewrite =
            pdos.iter().any(|pdo| pdo.remap) || self.read_list(assignment, 16)? != indices;
        if rewrite {
            self.write(CoeObject::new(assignment, 0, 8).set_to(0))?;
        }
        pdos.iter().filter(|pdo| !pdo.entries.is_empty()).try_for_each(|pdo| self.map(pdo))?;
        if rewrite { self.fill_list(assignment, 16, &indices) } else { Ok(()) }
    }

    fn map(&mut self, pdo: &Pdo) -> Result<(), BusError> {
        let entries: Vec<u32> = pdo.entries.iter().map(|entry| entry.mapping()).collect();
        if pdo.remap {
            self.write(CoeObject::new(pdo.pdo, 0, 8).set_to(0))?;
            return self.fill_list(pdo.pdo, 32, &entries);
        }
        let found = self.read_list(pdo.pdo, 32)?;
        if found == entries {
            return Ok(());
        }
        let found: Vec<_> = found.iter().map(|entry| format!("{entry:#010X}")).collect();
        Err(self.problem(format!(
            "has the entries [{}] in PDO {:#06X}: correct its device profile",
            found.join(", "),
            pdo.pdo
        )))
    }

    fn read_list(&mut self, index: u16, bits: u8) -> Result<Vec<u32>, BusError> {
        let count = self.read(CoeObject::new(index, 0, 8))? as u8;
        (1..=count).map(|subindex| self.read(CoeObject::new(index, subindex, bits))).collect()
    }

    /// Fills a list whose count is zero, and then sets the count.
    fn fill_list(&mut self, index: u16, bits: u8, values: &[u32]) -> Result<(), BusError> {
        for (subindex, value) in (1..=u8::MAX).zip(values) {
            self.write(CoeObject::new(index, subindex, bits).set_to(*value))?;
        }
        self.write(CoeObject::new(index, 0, 8).set_to(values.len() as u8))
    }

    fn failure(&self, doing: String, cause: StartupStepError) -> BusError {
        match cause {
            StartupStepError::Protocol(Error::Mailbox(MailboxError::Aborted { code, .. })) => self
                .problem(format!(
                    "refused {doing} ({code}): check its device profile against its manual"
                )),
            cause => BusError::Step { doing: format!("{doing} of {}", self.device), cause },
        }
    }

    fn problem(&self, problem: String) -> BusError {
        BusError::Device { device: self.device.to_string(), problem }
    }
}
