//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `shakedown_analysis`")]
pub use shakedown_analysis as analysis;
#[cfg(feature = "window")]
#[deprecated(note = "use `shakedown_console`")]
pub use shakedown_console as console;
#[deprecated(note = "use `shakedown_engine`")]
pub use shakedown_engine as engine;
#[deprecated(note = "use `shakedown_recordings::safe_open`")]
pub use shakedown_recordings::safe_open as open;
#[deprecated(note = "use `shakedown_report`")]
pub use shakedown_report as report;
