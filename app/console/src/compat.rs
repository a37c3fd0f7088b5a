//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `shakedown_engine::Shutdown`")]
pub use shakedown_engine::Shutdown;
