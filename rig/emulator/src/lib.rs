//! A stand-in for the hardware that answers EtherCAT frames.
//!
//! From the wire inwards: `frame` walks a frame along the line, `esc` is the controller chip in
//! each device, `firmware` its state machine and mailbox, `devices` what each model is and does,
//! and `plant` the physics behind them all. Nothing but frames gets in or out, except for
//! the `probe` feature, with which the tests read the truth.

mod devices;
mod emulator;
mod esc;
mod fault;
mod firmware;
mod frame;
mod plant;
#[cfg(feature = "probe")]
mod probe;
mod script;
mod sensors;
mod server;
mod world;

pub use emulator::{Emulator, EmulatorError};
pub use fault::{Fault, FaultKind, ParseFaultError};
#[cfg(feature = "probe")]
pub use probe::{ProbedEmulator, TrueState};
pub use server::{Server, ServerError, ServerEvent};
