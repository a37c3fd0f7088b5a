//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `shakedown_base::channel`")]
pub use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
#[deprecated(note = "use `shakedown_ethercat`")]
pub use shakedown_ethercat as bus;
