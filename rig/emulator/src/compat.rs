//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `EmulatorServer`")]
pub use crate::EmulatorServer as Server;
#[deprecated(note = "use `InjectedFault`")]
pub use crate::InjectedFault as Fault;
