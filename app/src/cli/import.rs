//! `shakedown import`: another program's file as a recording.

use std::path::PathBuf;

use shakedown_recordings::save;

use super::reading::{self, ImportOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ImportArgs {
    /// A text, xlsx, UFF, LabVIEW, WAV or HDF5 file
    file: PathBuf,
    /// The recording to write, which must not exist
    #[arg(long, value_name = "FILE.h5")]
    out: PathBuf,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: ImportArgs, json: bool) -> Result<Exit, Error> {
    let recording = reading::open(&args.file, &args.reading.hints())?;
    save(&recording, &args.out, &TerminalProgress::new())?;
    let bare = recording.channels().iter().filter(|channel| channel.unit.is_empty());
    let bare: Vec<_> = bare.map(|channel| &*channel.name).collect();
    if !bare.is_empty() {
        let names = bare.join(", ");
        reading::note(&format!("stored with no unit, which --unit CHANNEL=UNIT gives: {names}"));
    }
    Ok(reading::print_files(&[args.out], json))
}
