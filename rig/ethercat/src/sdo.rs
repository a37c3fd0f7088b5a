//! Sets a device up through its CoE mailbox: PDO layout, settings, and the checks on both.

use std::ops::Deref;

use ethercrab::error::{Error, MailboxError};
use ethercrab::{SubDevice, SubDeviceRef};

use crate::error::BusError;
use crate::kinds::{CYCLIC_SYNCHRONOUS_POSITION, DriveHoming, MODE, ProcessDataCodec, STATUSWORD};
use crate::profile::{CoeObject, Pdo, ScaleObjects, SdoWrite};
use crate::segment::ExpectedDevice;
use crate::transport::{FrameTransport, StartupStepError};

const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
const INPUT_ASSIGNMENT: u16 = 0x1C13;
/// A device may take a moment to act on a setting, so a confirmation is read this many times.
const CONFIRM_TRIES: usize = 50;
/// The abort codes of ETG.1000.6 that say that an object is not there to be used: no such object,
/// no such subindex, unsupported access, and read-only.
const UNAVAILABLE: [u32; 4] = [0x0602_0000, 0x0609_0011, 0x0601_0000, 0x0601_0002];
/// The following-error window of a drive, which protects the rig if the master fails.
const FOLLOWING_ERROR_WINDOW: u16 = 0x6065;

/// One device's object dictionary, seen from the master.
pub(crate) struct SdoClient<'a, S> {
    pub transport: &'a mut FrameTransport,
    pub remote: &'a SubDeviceRef<'a, S>,
    /// The device's place and name.
    pub device: String,
}

impl<S: Deref<Target = SubDevice>> SdoClient<'_, S> {
    /// Sets the device up, and returns its codec with whatever only the device can say.
    /// Adds to `warnings` what the operator should know.
    pub(crate) fn configure(
        &mut self,
        device: &ExpectedDevice,
        has_mailbox: bool,
        warnings: &mut Vec<String>,
    ) -> Result<ProcessDataCodec, BusError> {
        let ExpectedDevice { setup, confirm, .. } = device;
        tracing::debug!("setting up {device}");
        if has_mailbox {
            self.assign(OUTPUT_ASSIGNMENT, &setup.outputs)?;
            self.assign(INPUT_ASSIGNMENT, &setup.inputs)?;
        }
        for setting in &setup.settings {
            if !self.write(*setting)? && setting.object.index == FOLLOWING_ERROR_WINDOW {
                warnings.push(format!(
                    "{device} has no following-error window (0x6065), so only this program \
                     watches its following error: set a window with the drive's own tool"
                ));
            }
        }
        confirm.iter().try_for_each(|setting| self.confirm(*setting))?;
        let mut codec = setup.codec.clone();
        self.read_scales(&mut codec)?;
        if matches!(&codec, ProcessDataCodec::Drive(it) if it.homing.is_some() && !it.is_homing) {
            self.check_homed()?;
        }
        Ok(codec)
    }

    /// Only in homing mode does a drive's statusword say whether it has found its zero.
    fn check_homed(&mut self) -> Result<(), BusError> {
        self.write(MODE.set_to(DriveHoming::MODE))?;
        for _ in 0..CONFIRM_TRIES {
            if DriveHoming::is_attained(self.read(STATUSWORD)? as u16) {
                return self.write(MODE.set_to(CYCLIC_SYNCHRONOUS_POSITION)).map(drop);
            }
        }
        Err(self
            .problem("has not been homed since it was switched on: run `shakedown home`".into()))
    }

    fn read_scales(&mut self, codec: &mut ProcessDataCodec) -> Result<(), BusError> {
        match codec {
            ProcessDataCodec::Balance(balance) => {
                let counts =
                    [self.read(balance.scale_objects[0])?, self.read(balance.scale_objects[1])?];
                if counts.contains(&0) {
                    return Err(
                        self.problem("reports no calibration: have one loaded into it".into())
                    );
                }
                balance.scale_by(counts);
            }
            ProcessDataCodec::Drive(drive) => {
                if let Some(objects) = &drive.position_scale {
                    let (found, expected) =
                        (self.read_scale(objects)?, drive.wiring.counts_per_turn);
                    if found.is_nan() || (found / f64::from(expected) - 1.0).abs() > 1e-6 {
                        let (device, axis) = (self.device.clone(), drive.wiring.axis);
                        return Err(BusError::PositionScale { device, axis, found, expected });
                    }
                }
                if let Some(objects) = &drive.torque_scale {
                    let torque_nm = self.read_scale(objects).map_err(|cause| match cause {
                        BusError::Device { problem, .. } => self.problem(format!(
                            "{problem}, or write its `reference_torque` in the rig file"
                        )),
                        other => other,
                    })?;
                    drive.set_reference_torque(torque_nm).map_err(|text| self.problem(text))?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn read_scale(&mut self, objects: &ScaleObjects) -> Result<f64, BusError> {
        let mut product = |objects: &[CoeObject]| -> Result<f64, BusError> {
            objects.iter().map(|object| self.read(*object).map(f64::from)).product()
        };
        Ok(objects.factor.unwrap_or(1.0) * product(&objects.multiply)? / product(&objects.divide)?)
    }

    pub(crate) fn read(&mut self, object: CoeObject) -> Result<u32, BusError> {
        self.upload(object).map_err(|cause| self.failure(format!("reading {object}"), cause))
    }

    /// The value of an object, or none if the device does not have it.
    fn read_if_present(&mut self, object: CoeObject) -> Result<Option<u32>, BusError> {
        match self.upload(object) {
            Err(cause) if is_unavailable(&cause) => Ok(None),
            outcome => {
                outcome.map(Some).map_err(|cause| self.failure(format!("reading {object}"), cause))
            }
        }
    }

    fn upload(&mut self, object: CoeObject) -> Result<u32, StartupStepError> {
        let (remote, CoeObject { index, subindex, bits }) = (self.remote, object);
        self.transport.step(async {
            Ok(match bits {
                ..=8 => remote.sdo_read::<u8>(index, subindex).await?.into(),
                9..=16 => remote.sdo_read::<u16>(index, subindex).await?.into(),
                _ => remote.sdo_read::<u32>(index, subindex).await?,
            })
        })
    }

    /// Says whether the device took the write, which only an optional one may fail to do.
    fn write(&mut self, setting: SdoWrite) -> Result<bool, BusError> {
        let SdoWrite { object, value, optional } = setting;
        let bytes = setting.raw().to_le_bytes();
        let write = self.remote.sdo_write(object.index, object.subindex, &bytes[..object.bytes()]);
        match self.transport.step(write) {
            Ok(()) => Ok(true),
            Err(cause) if optional && is_unavailable(&cause) => {
                tracing::debug!("{} does without {object}", self.device);
                Ok(false)
            }
            Err(cause) => Err(self.failure(format!("writing {value:#X} to {object}"), cause)),
        }
    }

    fn confirm(&mut self, wanted: SdoWrite) -> Result<(), BusError> {
        let SdoWrite { object, value, optional } = wanted;
        if optional && self.read_if_present(object)?.is_none() {
            return Ok(());
        }
        let mut found = 0;
        for _ in 0..CONFIRM_TRIES {
            found = self.read(object)?;
            if found == wanted.raw() {
                return Ok(());
            }
        }
        Err(self
            .problem(format!("has {found} in {object} where {value} is needed: check its set-up")))
    }

    /// Assigns `pdos`, unless they are assigned already: some devices allow no change at all.
    fn assign(&mut self, assignment: u16, pdos: &[Pdo]) -> Result<(), BusError> {
        if pdos.is_empty() {
            // What the device has assigned by default, or from another master, would stay in the frame.
            let count = CoeObject::new(assignment, 0, 8);
            if self.read_if_present(count)?.is_some_and(|count| count > 0) {
                self.write(count.set_to(0))?;
            }
            return Ok(());
        }
        let indices: Vec<u32> = pdos.iter().map(|pdo| pdo.pdo.into()).collect();
        let rewrite =
            pdos.iter().any(|pdo| pdo.remap) || self.read_list(assignment, 16)? != indices;
        if rewrite {
            self.write(CoeObject::new(assignment, 0, 8).set_to(0))?;
        }
        let is_known = |pdo: &&Pdo| pdo.remap || !pdo.length_only && !pdo.entries.is_empty();
        pdos.iter().filter(is_known).try_for_each(|pdo| self.map(pdo))?;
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
        self.write(CoeObject::new(index, 0, 8).set_to(values.len() as u8)).map(drop)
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
        BusError::Device { device: self.device.clone(), problem }
    }
}

fn is_unavailable(cause: &StartupStepError) -> bool {
    matches!(
        cause,
        StartupStepError::Protocol(Error::Mailbox(MailboxError::Aborted { code, .. }))
            if UNAVAILABLE.contains(&u32::from(*code))
    )
}
