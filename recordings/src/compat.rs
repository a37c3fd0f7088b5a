//! Names that version 0.1 released and that have changed. New code does not use them.

#[deprecated(note = "use the new names")]
pub use crate::{
    DataSource as Source, ExportSelection as Selection, ImportHints as Hints, OutputFile as Output,
    ProgressCounter as Progress, ProgressObserver as Watcher, RecordingError as Error,
    RecordingHeader as Header, RootAttributes as Attributes,
};
