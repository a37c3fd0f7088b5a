//! HDF5 recordings, the journal that protects them, and other programs' files.
//!
//! A [`Recorder`] writes each sample twice: to the HDF5 file, which a crash can ruin, and to an
//! append-only journal beside it, which [`recover`] can always read. [`Recording`] reads the result,
//! and any file that can be imported; [`export`] writes it out again.

mod archive;
mod batch;
mod error;
mod export;
mod header;
mod import;
mod journal;
mod output;
mod recorder;
mod recording;
mod recovery;
mod safe_open;
mod save;
mod sequence;
mod space;
mod watcher;

pub use archive::FORMAT_VERSION;
pub use batch::Event;
pub use error::Error;
pub use export::{Selection, export};
pub use header::{ChannelSpec, Header, Source, Status};
pub use journal::journal_path;
pub use output::Output;
pub use recorder::Recorder;
pub use recording::{Attributes, Channel, Recording};
pub use recovery::{Gap, Recovery, recover, recover_all};
pub use safe_open::{TRIAL_COMMAND, announce_trial_command, read_on_trial, safe_open};
pub use save::save;
pub use sequence::SequenceIndex;
pub use shakedown_base::results::{Column, Figure, Results, Table};
pub use shakedown_formats::{DecimalMark, Hints, UnitHint, spreadsheet_text};
pub use space::free_bytes;
pub use watcher::{Progress, Watcher};
