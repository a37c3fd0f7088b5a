//! Runs tests on a rig. The window and the command line are both clients of a [`Session`].
//!
//! A [`Plan`] is loaded and checked, and a [`Job`] carries it out. Each test has three threads: the
//! cycle, the outer loop and the recorder. The client only watches the job through
//! [`Snapshot`]s, and steers it through a [`Remote`].

pub mod design;

mod analysis;
mod board;
mod carry_over;
mod compat;
mod conductor;
mod connection;
mod cross_checks;
mod cycle;
mod emulation;
mod foreman;
mod heat_log;
mod job;
mod layout;
mod loads;
mod options;
mod outcome;
mod pipes;
mod plan;
mod recording;
mod remote;
mod run;
mod sequence;
mod session;
mod session_job;
mod shutdown;
mod signals;
mod timing;
mod traces;
mod tunnel;

pub use board::Snapshot;
pub use carry_over::RigAddress;
#[doc(hidden)]
pub use compat::*;
pub use emulation::{Emulation, machine_as_built};
pub use job::Job;
pub use loads::read_loads;
pub use options::{Destination, Options};
pub use outcome::Outcome;
pub use plan::files_of;
pub use plan::{Item, Part, Plan, Trial};
pub use remote::Remote;
pub use session::Session;
pub use session_job::{JobPurpose, JobRequest, SessionJob};
pub use shutdown::Shutdown;
pub use signals::on_termination;
pub use timing::Percentiles;
pub use traces::{Level, Trace};

use std::sync::{Mutex, MutexGuard, PoisonError};

use shakedown_base::{Error, Exit};

/// Locks data that stays valid whoever has panicked.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<std::thread::JoinHandle<T>, Error> {
    let thread = std::thread::Builder::new().name(name.to_owned()).spawn(work);
    thread.map_err(|cause| Error::failed(format!("cannot start the {name} thread: {cause}")))
}
