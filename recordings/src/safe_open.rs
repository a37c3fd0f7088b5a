//! Opens any readable file, after a second process has tried it.
//!
//! Damage to a file's texts can crash the HDF5 library or make it loop for ever. That must not end
//! a command without a message, and must not end the console while a rig is moving.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::Signal;
use shakedown_base::Error;

use crate::{ImportHints, Recording};

/// The hidden command that calls [`read_on_trial`].
pub const TRIAL_COMMAND: &str = "try-out";
/// The processor time that the trial may take. An undamaged file needs a small part of it.
const CPU_LIMIT_S: u64 = 3;

/// Whether this program has [`TRIAL_COMMAND`]. A test binary does not.
static HAS_COMMAND: AtomicBool = AtomicBool::new(false);

/// Says that this program answers [`TRIAL_COMMAND`], so that [`safe_open`] may start it again.
pub fn announce_trial_command() {
    HAS_COMMAND.store(true, Ordering::Relaxed);
}

/// [`Recording::open_any`], but a file that the HDF5 library does not survive is an error.
pub fn safe_open(path: &Path, hints: &ImportHints) -> Result<Recording, Error> {
    if HAS_COMMAND.load(Ordering::Relaxed) {
        let mut trial = Command::new("/proc/self/exe");
        trial.args([TRIAL_COMMAND, "--"]).arg(path);
        let status =
            trial.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
        // Ctrl-C reaches the trial too, and says nothing about the file.
        if status.is_ok_and(|status| status.signal().is_some_and(|s| s != Signal::SIGINT as i32)) {
            return Err(Error::refused(format!(
                "cannot read {}: it is damaged so that the HDF5 library crashes or hangs on it",
                path.display()
            )));
        }
    }
    Ok(Recording::open_any(path, hints)?)
}

/// Reads all of an HDF5 file's structure. Errors are ignored here, because [`safe_open`] meets them
/// again.
pub fn read_on_trial(path: &Path) {
    let _ = setrlimit(Resource::RLIMIT_CORE, 0, 0);
    let _ = setrlimit(Resource::RLIMIT_CPU, CPU_LIMIT_S, CPU_LIMIT_S);
    if let Ok(recording) = Recording::open(path) {
        let _ = (recording.events(), recording.setup(), recording.results());
    }
}
