//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `SeriesRole`")]
pub use shakedown_base::results::SeriesRole as Role;

#[deprecated(note = "use `TestFigure`")]
pub use crate::TestFigure as Figure;
