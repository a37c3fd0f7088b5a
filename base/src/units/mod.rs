//! Quantities as people write them (`"0.3 g"`, `"2,5 mm"`, `"10min"`), turned into SI.

mod display;
mod kinds;
mod quantity;
mod si;
mod unit;

pub(crate) use display::typeset;
pub use display::{display_unit, readable, significant};
pub use kinds::*;
pub use quantity::Quantity;
pub use si::in_si;
pub use unit::Unit;

/// Standard gravity, the size of the unit `g`.
pub const GRAVITY_M_S2: f64 = 9.80665;

/// The amplitude ratio that a level in decibels stands for.
pub fn gain_of_db(level_db: f64) -> f64 {
    10f64.powf(level_db / 20.0)
}

/// An amplitude ratio in decibels.
pub fn db_of_gain(gain: f64) -> f64 {
    20.0 * gain.log10()
}

/// Why a text is not the quantity that was asked for.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum UnitError {
    /// The text does not start with a finite number.
    #[error("\"{0}\" does not start with a finite number")]
    NotANumber(String),
    /// A comma that could be a decimal mark or a thousands separator.
    #[error("the comma in \"{0}\" could mark decimals or thousands: write a point, or no comma")]
    AmbiguousComma(String),
    /// A symbol that names no unit.
    #[error("\"{0}\" is not a known unit")]
    UnknownUnit(String),
}
