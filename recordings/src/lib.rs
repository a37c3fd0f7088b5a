//! HDF5 recordings, the journal that protects them, and other programs' files.
//!
//! A [`Recorder`] writes each sample twice: to the HDF5 file, which a crash can ruin, and to an
//! append-only journal beside it, which [`recover`] can always read. [`Recording`] reads the result,
//! and any file that can be imported; [`export`] writes it out again.

mod archive;
mod batch;
mod compat;
mod error;
mod export;
mod header;
mod import;
mod journal;
mod output;
mod progress;
mod recorder;
mod recording;
mod recovery;
mod safe_open;
mod save;
mod sequence;
mod space;

pub use archive::FORMAT_VERSION;
pub use batch::Event;
#[doc(hidden)]
pub use compat::*;
pub use error::RecordingError;
pub use export::{ExportSelection, export};
pub use header::{ChannelSpec, DataSource, RecordingHeader, Status};
pub use journal::journal_path;
pub use output::OutputFile;
pub use progress::{ProgressCounter, ProgressObserver};
pub use recorder::Recorder;
pub use recording::{Channel, Recording, RootAttributes};
pub use recovery::{Gap, Recovery, recover, recover_all, recover_observed};
pub use safe_open::{TRIAL_COMMAND, announce_trial_command, read_on_trial, safe_open};
pub use save::save;
pub use sequence::SequenceIndex;
pub use shakedown_base::results::{Column, Figure, Results, Table};
pub use shakedown_formats::{DecimalMark, ImportHints, UnitHint, spreadsheet_text};
pub use space::free_bytes;
