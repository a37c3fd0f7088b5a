//! Readers and writers of other programs' files: text tables, xlsx, UFF, LabVIEW, WAV and MATLAB.
//!
//! This crate turns bytes into samples and samples into bytes. It opens no file and does not know
//! HDF5: `shakedown-recordings` does both, and offers `Recording::open_any` and `export` on top of it.

mod export;
mod import;

pub use export::{
    ChannelSpan, ExportAttributes, ExportData, ExportError, ExportFormat, PlannedFile,
    spreadsheet_text,
};
pub use import::{DecimalMark, HEADING, ImportHints, ImportedChannel, ImportedFile, UnitHint};
