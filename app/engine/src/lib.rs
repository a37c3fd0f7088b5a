//! Runs tests. The console and the command line are two thin faces of this.
//!
//! A [`Plan`] is loaded and checked, and a [`Job`] carries it out. Each test has three threads: the
//! cycle, the analyst and the recorder. Whoever started the job only watches it through
//! [`Snapshot`]s, and steers it through a [`Remote`].

pub mod design;

mod analysis;
mod board;
mod conductor;
mod connection;
mod cross_checks;
mod cycle;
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
mod signals;
mod timing;
mod traces;
mod tunnel;

pub use board::Snapshot;
pub use job::Job;
pub use loads::read_loads;
pub use options::{Destination, Options};
pub use outcome::Outcome;
pub use plan::files_of;
pub use plan::{Item, Part, Plan, Trial};
pub use remote::Remote;
pub use session::Session;
pub use session::machine_as_built;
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
