//! The EtherCAT master: from a rig file's `[bus]` table to one exchange of process data a cycle.
//!
//! [`Segment`] is the table, checked. [`Bus`] takes the devices to OP over a [`Link`], which is a
//! network interface ([`RawLink`]) or the emulator, and then trades [`Outputs`] for
//! [`Inputs`]. Each kind of device is one module under `kinds`.

mod error;
mod frame;
mod identity;
mod io;
mod kinds;
mod link;
mod machine;
mod master;
mod pacer;
mod profile;
mod raw_link;
pub mod realtime;
mod scan;
mod sdo;
mod segment;
mod startup;
mod transport;

pub use error::BusError;
pub use identity::{EMULATOR_SERIAL, FoundDevice, Identity, Reading};
pub use io::*;
pub use kinds::{
    BalanceWiring, ChannelWiring, DriveWiring, InputLines, OutputLines, PositionWiring, Wiring,
};
pub use link::{Link, MAX_FRAME_BYTES};
pub use machine::{AxisSettings, BusSettings};
pub use master::{Bus, Pace};
pub use pacer::Pacer;
pub use profile::DEVICE_PROFILES;
pub use raw_link::{InterfaceError, RawLink};
pub use scan::scan;
pub use segment::{Device, Segment};
pub use transport::StepError;
