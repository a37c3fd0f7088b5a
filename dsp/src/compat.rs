//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `shakedown_base`")]
pub use shakedown_base::units;

#[deprecated(note = "use `Resonance`")]
pub use crate::Resonance as Mode;

/// Use `shakedown_base::document`.
pub mod document {
    pub use shakedown_base::document::{TextTable as Table, *};
}

impl crate::DoseMeter {
    #[doc(hidden)]
    #[deprecated(note = "use `MIN_RATE_HZ`")]
    pub const LEAST_RATE_HZ: f64 = Self::MIN_RATE_HZ;
}
