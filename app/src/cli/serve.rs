//! `shakedown serve`: lets other programs run and watch tests through a Unix socket.

use std::path::PathBuf;
use std::time::Duration;

use shakedown_emulator::InjectedFault;
use shakedown_engine::{
    Emulation, RecordingDestination, RemoteServer, RemoteSetup, RunOptions, Session, Shutdown,
    on_termination,
};
use shakedown_rig::Rig;

use super::output::print_either;
use crate::{Error, Exit};

/// How often the end of a test or a signal is looked for. A client's start is seen at once.
const POLL: Duration = Duration::from_millis(50);

/// How long the clients get to read how their test ended, after a signal.
const LAST_REPLIES: Duration = Duration::from_millis(200);

#[derive(Debug, clap::Args)]
pub(super) struct ServeArgs {
    /// The socket to make. Only you can open it
    #[arg(long, value_name = "PATH")]
    socket: PathBuf,
    /// The rig: a file or a built-in name [default: each profile's]
    #[arg(long)]
    rig: Option<String>,
    /// The rig's network interface [default: the emulator, in process]
    #[arg(long, value_name = "NIC", requires = "rig")]
    interface: Option<String>,
    /// Keep the cycle on this processor
    #[arg(long, requires = "interface")]
    cpu: Option<usize>,
    /// Run an emulated rig as fast as the computer allows
    #[arg(long)]
    fast: bool,
    /// The machine that the emulator truly is, while the controller believes its rig file
    #[arg(long, value_name = "RIG", conflicts_with = "interface")]
    as_built: Option<String>,
    /// Inject a fault into the emulator during the first test
    #[arg(long = "fault", value_name = "KIND[:AXIS]@TIME")]
    faults: Vec<InjectedFault>,
    /// First clear any fault that the drives hold from an earlier run
    #[arg(long)]
    reset: bool,
    /// The folder for the recordings of clients that name no file [default: the current one]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
    /// End when the last client has left and no test is running
    #[arg(long)]
    once: bool,
}

pub(super) fn run(args: ServeArgs, json: bool) -> Result<Exit, Error> {
    let shutdown = Shutdown::default();
    let mut session = Session::new(shutdown.clone(), args.faults);
    session.set_emulation(Emulation::new(args.as_built.as_deref().map(Rig::open).transpose()?)?);
    let folder = std::path::absolute(args.folder.unwrap_or(".".into())).map_err(Error::refused)?;
    let options = RunOptions {
        destination: RecordingDestination::Folder(folder),
        interface: args.interface,
        cpu: args.cpu,
        fast: args.fast,
        ..RunOptions::default()
    };
    let rig = args.rig.as_deref().map(Rig::open).transpose()?.map(|rig| rig.document);
    let (setup, this_thread) =
        (RemoteSetup { rig, options, operator_confirms: false }, std::thread::current());
    on_termination(move |signal| _ = shutdown.finish(signal))?;
    let server = RemoteServer::bind(&args.socket, &session, setup, move || this_thread.unpark())?;
    let socket = args.socket.display().to_string();
    print_either(json, &serde_json::json!({ "socket": socket }), format!("Listening at {socket}"));

    let mut owes_reset = args.reset;
    while !session.has_shut_down() {
        match server.poll(&mut session) {
            Some(mut request) => {
                request.options.reset = std::mem::take(&mut owes_reset);
                session.start(request);
            }
            None if args.once && server.is_deserted() && !session.is_running() => {
                return Ok(Exit::Done);
            }
            None => std::thread::park_timeout(POLL),
        }
    }
    let was_running = session.is_running();
    session.finish("the end of the server");
    std::thread::sleep(LAST_REPLIES);
    Ok(if was_running { Exit::Unsatisfactory } else { Exit::Done })
}
