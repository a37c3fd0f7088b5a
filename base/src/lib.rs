//! What every layer shares: quantities and units, the reader of written files, the channel
//! table, results and errors.

pub mod channel;
pub mod document;
pub mod format;
pub mod results;
pub mod rotor_table;
pub mod units;

mod chart_axis;
mod dof;
mod error;
mod grouping;
mod labels;

pub use chart_axis::{ChartAxis, Tick};
pub use dof::Dof;
pub use error::{Error, Exit};
pub use grouping::grouped;
pub use labels::Labels;
