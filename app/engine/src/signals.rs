//! Ctrl-C and its kin, turned into an orderly stop.

use std::task::Poll;

use nix::sys::signal::Signal;
use tokio::signal::unix::{SignalKind, signal};

use super::spawn;
use crate::Error;

/// The signals that a person or another program sends, and that would end or suspend the process.
const SIGNALS: [(Signal, &str); 10] = [
    (Signal::SIGINT, "Ctrl-C"),
    (Signal::SIGQUIT, "SIGQUIT"),
    (Signal::SIGTSTP, "Ctrl-Z"),
    (Signal::SIGTERM, "SIGTERM"),
    (Signal::SIGHUP, "the terminal closing"),
    (Signal::SIGUSR1, "SIGUSR1"),
    (Signal::SIGUSR2, "SIGUSR2"),
    (Signal::SIGALRM, "SIGALRM"),
    (Signal::SIGXCPU, "the limit on processor time"),
    (Signal::SIGPWR, "a power failure"),
];

/// From now on, the signals that would end or suspend the process call `react` with their name.
pub fn on_termination(react: impl Fn(&'static str) + Send + 'static) -> Result<(), Error> {
    let failed = |cause| Error::failed(format!("cannot listen for signals: {cause}"));
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_io().build().map_err(failed)?;
    let mut listeners = Vec::new();
    for (number, name) in SIGNALS {
        let _context = runtime.enter();
        listeners.push((signal(SignalKind::from_raw(number as i32)).map_err(failed)?, name));
    }
    spawn("signals", move || {
        loop {
            react(runtime.block_on(std::future::poll_fn(|context| {
                let received = listeners.iter_mut().find_map(|(listener, name)| {
                    listener.poll_recv(context).is_ready().then_some(*name)
                });
                received.map_or(Poll::Pending, Poll::Ready)
            })));
        }
    })
    .map(drop)
}
