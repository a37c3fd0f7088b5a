//! What a machine can do, and what would do better: workspace, sizing and wear.
//!
//! Every answer comes from the mechanisms, dynamics and limits that drive the machine.

mod compat;
mod duty;
mod search;
mod workspace;

#[doc(hidden)]
pub use compat::*;
pub use duty::{
    AxisDuty, AxisParts, AxisWear, BearingLife, CatalogueMotor, DutyCycle, FatigueLoad, LoadRating,
    MotorSizing, RigWear, read_catalogue,
};
pub use search::{
    CandidateDesign, DesignSearch, DimensionRange, FreeDimension, FreeDimensions, SearchError,
    SearchGoal,
};
pub use workspace::{
    KinematicQuality, MapCell, MapPlane, PeakCapacity, SineLimit, WorkspaceMap, WorkspaceSummary,
};
