//! The EtherCAT master: from a rig file's `[bus]` table to one exchange of process data a cycle.
//!
//! [`BusSegment`] is the table, checked. [`Bus`] takes the devices to OP over a [`EthernetLink`], which is a
//! network interface ([`RawLink`]) or the emulator, and then trades [`Outputs`] for
//! [`Inputs`]. Each kind of device is one module under `kinds`.

mod compat;
mod cycle_timer;
mod diagnostics;
mod draft;
mod error;
pub mod esi;
mod event;
mod frame;
mod home;
mod identity;
mod io;
mod kinds;
mod link;
mod machine;
mod mailbox;
mod master;
mod profile;
mod raw_link;
pub mod realtime;
mod scan;
mod sdo;
mod segment;
mod settling;
mod startup;
mod sync;
mod transport;

#[doc(hidden)]
pub use compat::*;
pub use cycle_timer::CycleTimer;
pub use draft::draft_rig_file;
pub use error::BusError;
pub use event::{DeviceEvent, DeviceReport, describe_error_code};
pub use home::home_drives;
pub use identity::{DeviceIdentity, EMULATOR_SERIAL, FoundDevice, ScannedPosition};
pub use io::*;
pub use kinds::{
    AxisLine, AxisLineUse, BalanceWiring, ChannelWiring, DeviceWiring, DriveWiring, InputLines,
    LimitSwitches, OutputLines, PositionWiring, RotorOutput, RotorOutputs, RotorSignal,
};
pub use link::{EthernetLink, MAX_FRAME_BYTES};
pub use machine::{AxisSettings, BusSettings};
pub use master::{Bus, CyclePace};
pub use profile::DEVICE_PROFILES;
pub use raw_link::{InterfaceError, RawLink};
pub use scan::scan;
pub use segment::{BusSegment, ExpectedDevice};
pub use transport::StartupStepError;
