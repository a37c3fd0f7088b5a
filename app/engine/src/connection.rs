//! Reaching the rig: over a network interface, or the emulator in process.

use shakedown_base::document::Document;
use shakedown_emulator::labelled_specimen;
use shakedown_ethercat::{Bus, BusError, BusSettings, CyclePace, EthernetLink, RawLink, realtime};
use shakedown_rig::Rig;

use super::execution::JobContext;
use super::{Emulation, RunOptions, TestRun, unverified_warning};
use crate::Error;

/// Takes the bus to OP on the calling thread, which is to run the cycle. Also returns warnings.
///
/// Memory is locked here, so everything that the cycle touches must have been allocated.
pub(super) fn connect(
    context: &JobContext,
    test_run: &TestRun,
    options: &RunOptions,
    seed: u64,
) -> Result<(Bus, Vec<String>), Error> {
    let rig = &test_run.setup.rig;
    let specimen =
        test_run.specimen.as_ref().map(|it| labelled_specimen(it, &context.labels.labels));
    let link = open_link(&context.emulation, rig, specimen.as_ref(), options, seed)?;
    let unverified = unverified_warning(rig);
    let (bus, mut warnings) = start_bus(link, rig.into(), options).map_err(start_error)?;
    warnings.extend(unverified.filter(|_| !bus.is_emulated()));
    Ok((bus, warnings))
}

/// The first half of [`connect`]: opens the interface, or powers up an emulator.
pub(super) fn open_link(
    emulation: &Emulation,
    rig: &Rig,
    specimen: Option<&Document>,
    options: &RunOptions,
    seed: u64,
) -> Result<Box<dyn EthernetLink>, Error> {
    match &options.interface {
        Some(_) if !options.faults.is_empty() => Err(Error::refused(
            "faults cannot be injected over an interface: give them to `shakedown emulate`",
        )),
        Some(interface) => Ok(Box::new(RawLink::open(interface).map_err(Error::failed)?)),
        None => emulation.emulator(rig, specimen, options, seed),
    }
}

/// The second half of [`connect`].
pub(super) fn start_bus(
    link: Box<dyn EthernetLink>,
    rig: BusSettings,
    options: &RunOptions,
) -> Result<(Bus, Vec<String>), BusError> {
    // An emulator in process steps with the frames, so it needs no real-time priority.
    let is_real_time = options.interface.is_some() && !options.fast;
    let mut warnings =
        if is_real_time { realtime::promote_thread(options.cpu) } else { Vec::new() };
    let pace = if options.fast { CyclePace::Lockstep } else { CyclePace::WallClock };
    let bus = Bus::connect(link, rig, pace)?;
    warnings.extend_from_slice(bus.warnings());
    Ok((bus, warnings))
}

/// A failed start as the operator's error. A rig file that contradicts its devices is refused.
pub(super) fn start_error(error: BusError) -> Error {
    match error {
        BusError::File(_) | BusError::PositionScale { .. } | BusError::LockstepOnHardware => {
            Error::refused(error)
        }
        _ => Error::failed(error),
    }
}
