//! The rig that jobs run on.

use std::fmt;
use std::sync::Arc;

use shakedown_emulator::Emulator;
use shakedown_rig::Rig;
use shakedown_rig::bus::Link;

use super::{Job, Options, Plan, Trial};
use crate::Error;

type Tap = Arc<dyn Fn(Emulator) -> Box<dyn Link> + Send + Sync>;

/// The rig that jobs run on. By default the emulator is exactly what the plan's rig file describes.
#[derive(Clone, Default)]
pub struct Session {
    as_built: Option<Rig>,
    tap: Option<Tap>,
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Session").field("as_built", &self.as_built).finish_non_exhaustive()
    }
}

impl Session {
    /// A session whose emulator is the machine `as_built`, while the controller believes the plan.
    pub fn emulating(as_built: Option<Rig>) -> Result<Self, Error> {
        if let Some(rig) = &as_built {
            Emulator::new(rig, None, 0, &[]).map_err(Error::refused)?;
        }
        Ok(Self { as_built, tap: None })
    }

    /// Passes each emulator through `tap` before it is connected. A test harness uses this to watch it.
    pub fn tapped(self, tap: impl Fn(Emulator) -> Box<dyn Link> + Send + Sync + 'static) -> Self {
        Self { tap: Some(Arc::new(tap)), ..self }
    }

    /// The machine that the emulator stands in for, if that differs from the plan's.
    pub fn as_built(&self) -> Option<&Rig> {
        self.as_built.as_ref()
    }

    /// Starts a job at once. Nothing moves unless every test of the plan passes its rehearsal.
    pub fn start(&self, plan: Plan, options: Options) -> Job {
        Job::start_in(self.clone(), plan, options)
    }

    /// Powers up an emulator for one test.
    pub(super) fn emulator(
        &self,
        trial: &Trial,
        options: &Options,
        seed: u64,
    ) -> Result<Box<dyn Link>, Error> {
        let rig = machine_as_built(&trial.setup.rig, self.as_built());
        let emulator = Emulator::new(&rig, trial.specimen.as_ref(), seed, &options.faults)
            .map_err(Error::refused)?;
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
