//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `BusSegment`")]
pub use crate::BusSegment as Segment;
#[deprecated(note = "use `CyclePace`")]
pub use crate::CyclePace as Pace;
#[deprecated(note = "use `CycleTimer`")]
pub use crate::CycleTimer as Pacer;
#[deprecated(note = "use `DeviceIdentity`")]
pub use crate::DeviceIdentity as Identity;
#[deprecated(note = "use `DeviceWiring`")]
pub use crate::DeviceWiring as Wiring;
#[deprecated(note = "use `EthernetLink`")]
pub use crate::EthernetLink as Link;
#[deprecated(note = "use `ExpectedDevice`")]
pub use crate::ExpectedDevice as Device;
#[deprecated(note = "use `ScannedPosition`")]
pub use crate::ScannedPosition as Reading;
#[deprecated(note = "use `StartupStepError`")]
pub use crate::StartupStepError as StepError;
