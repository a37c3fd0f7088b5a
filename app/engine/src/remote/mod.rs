//! A [`Session`] on a Unix socket, as JSON-RPC 2.0 with one message on each line.
//!
//! Each client has a thread that reads and one that writes. They reach the running job directly, so
//! a stop works even if the session's owner is frozen. Only a start goes through that owner.

mod client;
mod control;
mod feed;
mod methods;
mod outbox;
mod protocol;
mod socket;
mod starting;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use shakedown_base::document::Document;
use shakedown_rig::DailyDose;

use crate::{Error, JobRequest, RunOptions, Session, Shutdown, lock};
use control::ControlState;
pub(crate) use feed::LiveFeed;
use socket::OwnSocket;

/// What the session's owner has chosen. No client can change it.
#[derive(Debug, Clone, Default)]
pub struct RemoteSetup {
    /// The rig file. On the emulator, a client may name another one.
    pub rig: Option<Document>,
    /// The interface, the pace and the folder, and the operator unless a client names one.
    pub options: RunOptions,
    /// Whether the owner has an operator confirm a start on an interface. If not, the client must.
    pub operator_confirms: bool,
}

/// What the threads of all clients share.
struct ServerState {
    shutdown: Shutdown,
    feed: LiveFeed,
    /// With the dose that is not in the exposure log.
    setup: Mutex<(RemoteSetup, DailyDose)>,
    control: Mutex<ControlState>,
    starts: Sender<JobRequest>,
    /// Has the session's owner poll soon.
    wake: Box<dyn Fn() + Send + Sync>,
    clients: AtomicUsize,
    clients_ever: AtomicUsize,
}

/// Serves a session until it is dropped.
pub struct RemoteServer {
    state: Arc<ServerState>,
    starts: Receiver<JobRequest>,
    socket: OwnSocket,
}

impl RemoteServer {
    /// Listens at `path`, which only this user can open. `wake` is called when it is time to poll.
    pub fn bind(
        path: &Path,
        session: &Session,
        setup: RemoteSetup,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let ((shutdown, feed), (sender, starts)) = (session.links(), mpsc::channel());
        let state = Arc::new(ServerState {
            shutdown,
            feed,
            setup: Mutex::new((setup, session.dose())),
            control: Mutex::default(),
            starts: sender,
            wake: Box::new(wake),
            clients: AtomicUsize::new(0),
            clients_ever: AtomicUsize::new(0),
        });
        let shared = Arc::clone(&state);
        let socket = OwnSocket::listen(path, move |stream| client::serve(stream, &shared))?;
        Ok(Self { state, starts, socket })
    }

    /// Where it listens.
    pub fn path(&self) -> &Path {
        self.socket.path()
    }

    /// Replaces the owner's choices, for the starts that are asked for from now on.
    pub fn set_setup(&self, setup: RemoteSetup) {
        lock(&self.state.setup).0 = setup;
    }

    /// Gives a job that a client wants started. Pass it to [`Session::start`], or drop it to refuse.
    pub fn poll(&self, session: &mut Session) -> Option<JobRequest> {
        let request = self.starts.try_recv().ok();
        session.poll();
        session.set_remotely_controlled(lock(&self.state.control).is_taken());
        lock(&self.state.setup).1 = session.dose();
        match (request?, session.rig_obstacle()) {
            (request, None) => Some(request),
            (request, Some(obstacle)) => {
                request.answer(Err(Error::refused(obstacle)));
                None
            }
        }
    }

    /// How many clients are connected.
    pub fn client_count(&self) -> usize {
        self.state.clients.load(Ordering::Relaxed)
    }

    /// Whether clients have come, and all of them have gone again.
    pub fn is_deserted(&self) -> bool {
        self.state.clients_ever.load(Ordering::Relaxed) > 0 && self.client_count() == 0
    }

    /// Takes the control away from the client that has it, for good. A running test goes on.
    pub fn take_back_control(&self) {
        lock(&self.state.control).revoke();
    }
}
