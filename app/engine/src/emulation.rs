//! The emulated machine that a job runs on when it has no network interface.

use std::fmt;
use std::sync::Arc;

use shakedown_base::document::Document;
use shakedown_emulator::Emulator;
use shakedown_ethercat::EthernetLink;
use shakedown_rig::Rig;

use super::RunOptions;
use crate::Error;

type LinkWrapper = Arc<dyn Fn(Emulator) -> Box<dyn EthernetLink> + Send + Sync>;

/// How the emulator is set up. By default it is exactly what the plan's rig file describes.
#[derive(Clone, Default)]
pub struct Emulation {
    as_built: Option<Rig>,
    tap: Option<LinkWrapper>,
}

impl fmt::Debug for Emulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Emulation").field("as_built", &self.as_built).finish_non_exhaustive()
    }
}

impl Emulation {
    /// An emulator that is the machine `as_built`, while the controller believes the plan.
    pub fn new(as_built: Option<Rig>) -> Result<Self, Error> {
        if let Some(rig) = &as_built {
            Emulator::new(rig, None, 0, &[]).map_err(Error::refused)?;
        }
        Ok(Self { as_built, tap: None })
    }

    /// Passes each emulator through `tap` before it is connected. A test harness uses this to watch it.
    pub fn tapped(
        self,
        tap: impl Fn(Emulator) -> Box<dyn EthernetLink> + Send + Sync + 'static,
    ) -> Self {
        Self { tap: Some(Arc::new(tap)), ..self }
    }

    /// The machine that the emulator stands in for, if that differs from the plan's.
    pub fn as_built(&self) -> Option<&Rig> {
        self.as_built.as_ref()
    }

    /// The same, but for a machine that is `rig` unless another has been given.
    pub(super) fn or_built_as(&self, rig: &Rig) -> Self {
        Self { as_built: Some(self.as_built().unwrap_or(rig).clone()), tap: self.tap.clone() }
    }

    /// Powers up an emulator for one test.
    pub(super) fn emulator(
        &self,
        rig: &Rig,
        specimen: Option<&Document>,
        options: &RunOptions,
        seed: u64,
    ) -> Result<Box<dyn EthernetLink>, Error> {
        let rig = machine_as_built(rig, self.as_built());
        let emulator =
            Emulator::new(&rig, specimen, seed, &options.faults).map_err(Error::refused)?;
        let emulator = if options.fast { emulator } else { emulator.on_wall_clock() };
        Ok(match &self.tap {
            Some(tap) => tap(emulator),
            None => Box::new(emulator),
        })
    }
}

/// The machine to emulate for a controller that believes `rig`. The cycle is the controller's choice.
pub fn machine_as_built(rig: &Rig, as_built: Option<&Rig>) -> Rig {
    Rig { cycle_s: rig.cycle_s, ..as_built.unwrap_or(rig).clone() }
}
