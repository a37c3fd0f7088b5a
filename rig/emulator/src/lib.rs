//! A stand-in for the hardware that answers EtherCAT frames.
//!
//! From the wire inwards: `frame` walks a frame along the line, `esc` is the controller chip in
//! each device, `firmware` its state machine and mailbox, `devices` what each model is and does,
//! and `plant` the physics behind them all. Nothing but frames gets in or out, except for
//! the `probe` feature, with which the tests read the truth.

mod cabling;
mod compat;
mod devices;
mod emulator;
mod esc;
mod fault;
mod fault_schedule;
mod firmware;
mod frame;
mod machine;
mod plant;
#[cfg(feature = "probe")]
mod probe;
mod sensors;
mod server;

#[doc(hidden)]
pub use compat::*;
pub use emulator::{Emulator, EmulatorError};
pub use fault::{FaultKind, InjectedFault, ParseFaultError};
pub use plant::labelled_specimen;
#[cfg(feature = "probe")]
pub use probe::{ProbedEmulator, TrueState};
pub use server::{EmulatorServer, ServerError, ServerEvent};
