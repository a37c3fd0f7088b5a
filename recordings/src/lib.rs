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
mod results;
mod sequence;
mod space;
mod watcher;

pub use archive::FORMAT_VERSION;
pub use batch::Event;
pub use error::Error;
pub use export::{Selection, export, spreadsheet_text};
pub use header::{ChannelSpec, Header, Source, Status};
pub use import::{DecimalMark, Hints, UnitHint, save};
pub use journal::journal_path;
pub use output::Output;
pub use recorder::Recorder;
pub use recording::{Attributes, Channel, Recording};
pub use recovery::{Gap, Recovery, recover, recover_all};
pub use results::{Column, Figure, Results, Table};
pub use sequence::SequenceIndex;
pub use space::free_bytes;
pub use watcher::{Progress, Watcher};
