//! The diagnostic log: in a file for fault reports, and on standard error with `--verbose`.
//!
//! The real-time cycle never logs. What it reports is logged by the recorder's thread.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, writer::BoxMakeWriter};
use tracing_subscriber::prelude::*;

/// A log that has grown beyond this is renamed at the next start, in place of the one before it.
const MAX_BYTES: u64 = 2 << 20;

pub(super) fn log_path() -> PathBuf {
    shakedown_engine::state_folder().join("shakedown.log")
}

/// Starts logging. A log file that cannot be written must not keep a test from running.
pub(super) fn start(verbose: bool, to_file: bool) {
    let file = to_file.then(open_file).transpose();
    let (file, failure) = file.map_or_else(|cause| (None, Some(cause)), |file| (file, None));
    let writers = [
        file.map(|file| BoxMakeWriter::new(Mutex::new(file))),
        verbose.then(|| BoxMakeWriter::new(io::stderr)),
    ];
    let layer =
        |writer| fmt::layer().with_target(false).log_internal_errors(false).with_writer(writer);
    tracing_subscriber::registry()
        .with(writers.into_iter().flatten().map(layer).collect::<Vec<_>>())
        .with(Targets::new().with_target("shakedown", Level::DEBUG))
        .init();
    if let Some(cause) = failure {
        tracing::warn!("{} cannot be written: {cause}", log_path().display());
    }
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    tracing::info!(version = env!("CARGO_PKG_VERSION"), ?arguments, "shakedown started");
}

fn open_file() -> io::Result<File> {
    // Writing beyond a limit on the size of files would kill the process.
    if getrlimit(Resource::RLIMIT_FSIZE)?.0 != RLIM_INFINITY {
        return Err(io::Error::other("the size of files is limited"));
    }
    let path = log_path();
    fs::create_dir_all(shakedown_engine::state_folder())?;
    if path.metadata().is_ok_and(|file| file.len() > MAX_BYTES) {
        fs::rename(&path, path.with_extension("old.log"))?;
    }
    File::options().create(true).append(true).open(path)
}
