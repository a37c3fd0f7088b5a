//! Where a platform can go, how well, and how fast.

mod capacity;
mod grid;
mod map;
mod performance;
mod quality;
mod summary;

pub use capacity::PeakCapacity;
pub(crate) use grid::{PoseGrid, spaced};
pub use map::{MapCell, MapPlane, WorkspaceMap};
pub use performance::SineLimit;
pub use quality::KinematicQuality;
pub(crate) use quality::conditioning;
pub(crate) use summary::SliderStrokes;
pub use summary::WorkspaceSummary;
