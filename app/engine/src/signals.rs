//! Ctrl-C and its kin, turned into an orderly stop.

use nix::sys::signal::Signal;
use tokio::signal::unix::{SignalKind, signal};

use super::spawn;
use crate::Error;

/// From now on, the signals that would end or suspend the process call `react` with their name.
pub fn on_termination(react: impl Fn(&'static str) + Send + 'static) -> Result<(), Error> {
    let failed = |cause| Error::failed(format!("cannot listen for signals: {cause}"));
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_io().build().map_err(failed)?;
    let listen = |kind| runtime.block_on(async { signal(kind) }).map_err(failed);
    let mut interrupt = listen(SignalKind::interrupt())?;
    let mut terminate = listen(SignalKind::terminate())?;
    let mut hang_up = listen(SignalKind::hangup())?;
    let mut suspend = listen(SignalKind::from_raw(Signal::SIGTSTP as i32))?;
    spawn("signals", move || {
        runtime.block_on(async {
            loop {
                react(tokio::select! {
                    _ = interrupt.recv() => "Ctrl-C",
                    _ = terminate.recv() => "SIGTERM",
                    _ = suspend.recv() => "Ctrl-Z",
                    _ = hang_up.recv() => "the terminal closing",
                });
            }
        });
    })
    .map(drop)
}
