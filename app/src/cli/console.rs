//! `shakedown console`: opens the window.

use std::path::PathBuf;
use std::sync::OnceLock;

use shakedown_console::{Console, LastFiles, Settings};
use shakedown_emulator::InjectedFault;
use shakedown_engine::{Emulation, Shutdown, on_termination};
use shakedown_rig::Rig;

use crate::{Error, Exit};

const INSTEAD: &str = "run a test in the terminal with `shakedown run random --specimen boot`";

#[derive(Default, clap::Args)]
pub(super) struct ConsoleArgs {
    /// A recording to show
    recording: Option<PathBuf>,
    /// The profile to open with: a file or a built-in name [default: the last one, or random]
    #[arg(long)]
    profile: Option<String>,
    /// The specimen to open with [default: the last one, or boot]
    #[arg(long)]
    specimen: Option<String>,
    /// The rig to open with [default: the last one, or the profile's]
    #[arg(long)]
    rig: Option<String>,
    /// The machine that the emulator truly is, while the console believes its rig file
    #[arg(long, value_name = "RIG", conflicts_with = "interface")]
    as_built: Option<String>,
    /// The rig's network interface [default: the emulator]
    #[arg(long, value_name = "NIC")]
    interface: Option<String>,
    /// Run the emulator as fast as the computer allows
    #[arg(long, conflicts_with = "interface")]
    fast: bool,
    /// The folder for recordings [default: the last one, or ~/Documents/recordings]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Inject a fault into the emulator during the first test
    #[arg(long = "fault", value_name = "KIND[:AXIS]@TIME", conflicts_with = "interface")]
    faults: Vec<InjectedFault>,
    /// Let other programs watch and command the rig through this Unix socket, as `serve` does
    #[arg(long, value_name = "PATH")]
    socket: Option<PathBuf>,
}

impl ConsoleArgs {
    /// `shakedown RECORDING`. No command has a dot or a slash, so mistyped ones are left to clap.
    pub(super) fn of_lone_recording() -> Option<Self> {
        let [argument] =
            <[_; 1]>::try_from(std::env::args_os().skip(1).collect::<Vec<_>>()).ok()?;
        let text = argument.to_string_lossy();
        let is_path = text.contains(['.', '/']) && !text.starts_with('-');
        is_path.then(|| Self { recording: Some(argument.into()), ..Self::default() })
    }

    /// The files that are not named are those of the last time.
    fn last_files(&self) -> LastFiles {
        let [profile, specimen, rig] =
            [&self.profile, &self.specimen, &self.rig].map(Option::is_none);
        LastFiles { profile, specimen, rig }
    }

    fn settings(self) -> Settings {
        let usual = Settings::default();
        Settings {
            profile: self.profile.unwrap_or(usual.profile),
            specimen: self.specimen.unwrap_or(usual.specimen),
            rig: self.rig.unwrap_or(usual.rig),
            interface: self.interface.unwrap_or(usual.interface),
            fast: self.fast,
            folder: self.folder,
            faults: self.faults,
            seed: None,
            recording: self.recording,
            preferences: preferences_file(),
        }
    }
}

fn preferences_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_CONFIG_HOME").map(PathBuf::from);
    let usual = || Some(std::env::home_dir()?.join(".config"));
    Some(
        chosen.filter(|folder| folder.is_absolute()).or_else(usual)?.join("shakedown/console.json"),
    )
}

/// Xlib ends the process from inside the window's loop when the display goes away, and no
/// destructor runs. Exit handlers do, with the engine's threads still alive.
#[expect(unsafe_code, reason = "neither std nor nix wraps atexit")]
fn finish_at_exit(shutdown: Shutdown) {
    static SHUTDOWN: OnceLock<Shutdown> = OnceLock::new();
    extern "C" fn finish() {
        if let Some(shutdown) = SHUTDOWN.get() {
            shutdown.finish("losing the display");
        }
    }
    if SHUTDOWN.set(shutdown).is_ok() {
        // SAFETY: `finish` takes no arguments, lasts as long as the program and does not call `exit`.
        unsafe { nix::libc::atexit(finish) };
    }
}

pub(super) fn run(args: ConsoleArgs) -> Result<Exit, Error> {
    if let Some(path) = args.recording.as_ref().filter(|path| !path.exists()) {
        return Err(Error::refused(format!("{}: there is no such file", path.display())));
    }
    let emulation = Emulation::new(args.as_built.as_deref().map(Rig::open).transpose()?)?;
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set) {
        return Err(Error::refused(format!("there is no display for the console: {INSTEAD}")));
    }

    let shutdown = Shutdown::default();
    finish_at_exit(shutdown.clone());
    let on_signal = shutdown.clone();
    // The window may be frozen, so the signal's own thread sees the stop through.
    on_termination(move |signal| {
        let exit = if on_signal.finish(signal) { Exit::Unsatisfactory } else { Exit::Done };
        std::process::exit(exit as i32);
    })?;

    let options = eframe::NativeOptions { viewport: Console::viewport(), ..Default::default() };
    let mut refusal = None;
    let console = |window: &eframe::CreationContext| {
        let (last_files, socket) = (args.last_files(), args.socket.clone());
        let console = Console::new(&window.egui_ctx, args.settings(), shutdown);
        let mut console = console.with_last_files(last_files).with_emulation(emulation);
        if let Some(path) = socket {
            let served = console.with_socket(&window.egui_ctx, &path);
            console = served.inspect_err(|error| refusal = Some(error.clone()))?;
        }
        Ok(Box::new(console) as _)
    };
    let ended = eframe::run_native("shakedown", options, Box::new(console));
    refusal.map_or(Ok(()), Err)?;
    ended.map_err(|cause| {
        // What comes before the last colon is a place in the window library's source.
        let cause = cause.to_string();
        let cause = cause.rsplit(": ").next().unwrap_or_default();
        Error::failed(format!("the window could not open ({cause}): {INSTEAD}"))
    })?;
    Ok(Exit::Done)
}
