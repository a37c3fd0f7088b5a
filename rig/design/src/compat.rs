//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `AxisParts`")]
pub use crate::AxisParts as Parts;
#[deprecated(note = "use `BearingLife`")]
pub use crate::BearingLife as Life;
#[deprecated(note = "use `CandidateDesign`")]
pub use crate::CandidateDesign as Design;
#[deprecated(note = "use `CatalogueMotor`")]
pub use crate::CatalogueMotor as Motor;
#[deprecated(note = "use `DesignSearch`")]
pub use crate::DesignSearch as Search;
#[deprecated(note = "use `DimensionRange`")]
pub use crate::DimensionRange as Range;
#[deprecated(note = "use `DutyCycle`")]
pub use crate::DutyCycle as Duty;
#[deprecated(note = "use `FatigueLoad`")]
pub use crate::FatigueLoad as Fatigue;
#[deprecated(note = "use `FreeDimension`")]
pub use crate::FreeDimension as Dimension;
#[deprecated(note = "use `FreeDimensions`")]
pub use crate::FreeDimensions as Dimensions;
#[deprecated(note = "use `KinematicQuality`")]
pub use crate::KinematicQuality as Quality;
#[deprecated(note = "use `LoadRating`")]
pub use crate::LoadRating as Rating;
#[deprecated(note = "use `MapCell`")]
pub use crate::MapCell as Cell;
#[deprecated(note = "use `MapPlane`")]
pub use crate::MapPlane as Slice;
#[deprecated(note = "use `MotorSizing`")]
pub use crate::MotorSizing as Fit;
#[deprecated(note = "use `PeakCapacity`")]
pub use crate::PeakCapacity as Capacity;
#[deprecated(note = "use `RigWear`")]
pub use crate::RigWear as Wear;
#[deprecated(note = "use `SearchGoal`")]
pub use crate::SearchGoal as Goal;
#[deprecated(note = "use `SineLimit`")]
pub use crate::SineLimit as Performance;
#[deprecated(note = "use `WorkspaceMap`")]
pub use crate::WorkspaceMap as Map;
#[deprecated(note = "use `WorkspaceSummary`")]
pub use crate::WorkspaceSummary as Survey;
