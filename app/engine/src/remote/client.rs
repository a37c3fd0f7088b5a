//! One client's connection: reads its lines, and answers each request.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use serde_json::Value;

use super::ServerState;
use super::outbox::Outbox;
use super::protocol::{self, MAX_MESSAGE_BYTES, Parsed, RpcError};
use crate::{Error, lock, spawn};

const MAX_CLIENTS: usize = 64;

/// How many slow requests of one client may be under way.
const MAX_SLOW_REQUESTS: usize = 8;

/// Its last owner is the last thread that could still reply.
pub(super) struct RemoteClient {
    pub number: usize,
    pub server: Arc<ServerState>,
    pub outbox: Arc<Outbox>,
    pub stream: UnixStream,
    /// Whether it has stopped sending. It can then take no control.
    is_gone: AtomicBool,
    slow_requests: AtomicUsize,
}

impl Drop for RemoteClient {
    fn drop(&mut self) {
        self.outbox.close();
    }
}

/// Starts the two threads of a new client.
pub(super) fn serve(mut stream: UnixStream, server: &Arc<ServerState>) {
    if let Err(error) = start_threads(&stream, server) {
        // A client that cannot even be told has gone already.
        let _ = writeln!(stream, "{}", protocol::reply(Value::Null, Err(error.into())));
    }
}

fn start_threads(stream: &UnixStream, server: &Arc<ServerState>) -> Result<(), Error> {
    if server.clients.load(Relaxed) >= MAX_CLIENTS {
        return Err(Error::refused(format!("{MAX_CLIENTS} clients are connected already")));
    }
    let (for_reading, for_writing) = (stream.try_clone(), stream.try_clone());
    let (stream, for_writing) =
        (for_reading.map_err(Error::failed)?, for_writing.map_err(Error::failed)?);
    let (outbox, shared) = (Arc::<Outbox>::default(), Arc::clone(server));
    server.clients.fetch_add(1, Relaxed);
    let client = Arc::new(RemoteClient {
        number: server.clients_ever.fetch_add(1, Relaxed),
        server: Arc::clone(server),
        outbox: Arc::clone(&outbox),
        stream,
        is_gone: AtomicBool::new(false),
        slow_requests: AtomicUsize::new(0),
    });
    let writer = spawn("client writer", move || {
        // However the writing ends, the reading must end too.
        let _ = outbox.write_to(&for_writing);
        let _ = for_writing.shutdown(Shutdown::Both);
        shared.clients.fetch_sub(1, Relaxed);
        (shared.wake)();
    });
    writer.inspect_err(|_| _ = server.clients.fetch_sub(1, Relaxed))?;
    spawn("client reader", move || {
        (client.server.wake)();
        // An error, or a silence for longer than the client has allowed, means that it has gone too.
        let _ = client.read_lines();
        client.is_gone.store(true, Relaxed);
        client.release("the loss of the commanding client");
    })
    .map(drop)
}

impl RemoteClient {
    /// Takes the control, unless it has it. `None` keeps its earlier choice.
    pub(super) fn take_control(&self, keeps_running: Option<bool>) -> Result<(), Error> {
        let mut control = lock(&self.server.control);
        if self.is_gone.load(Relaxed) {
            return Err(Error::refused("this client has closed its connection"));
        }
        control.take(self.number, keeps_running)?;
        (self.server.wake)();
        Ok(())
    }

    /// Gives the control up, which stops the rig unless the client has asked otherwise.
    pub(super) fn release(&self, by: &str) {
        // The lock is held, so that the stop cannot hit the test of the next commander.
        let mut control = lock(&self.server.control);
        let shutdown = &self.server.shutdown;
        // Starts are cancelled first, so that the latest job cannot change after it has been looked at.
        let latest = || {
            shutdown.cancel_starts();
            shutdown.job()
        };
        if control.release(self.number, latest) == Some(false) {
            shutdown.stop(by);
        }
        (self.server.wake)();
    }

    fn read_lines(self: &Arc<Self>) -> io::Result<()> {
        let (mut reader, mut line) = (BufReader::new(&self.stream), Vec::new());
        loop {
            line.clear();
            if reader.by_ref().take(MAX_MESSAGE_BYTES as u64 + 1).read_until(b'\n', &mut line)? == 0
            {
                return Ok(());
            } else if line.len() > MAX_MESSAGE_BYTES && !line.ends_with(b"\n") {
                let too_long = format!("a message may have up to {MAX_MESSAGE_BYTES} bytes");
                self.send(&protocol::reply(Value::Null, Err(RpcError::invalid_request(too_long))));
                reader.skip_until(b'\n')?;
            } else if !line.trim_ascii().is_empty() {
                self.take_line(&line);
            }
        }
    }

    /// A slow request gets a thread of its own, so that a stop behind it does not wait.
    fn take_line(self: &Arc<Self>, line: &[u8]) {
        let (requests, is_batch) = protocol::parse(line);
        let stops_seen = self.server.shutdown.stop_count();
        if !requests.iter().flatten().any(|request| Self::is_slow(&request.method)) {
            return self.answer_all(requests, is_batch, |request| self.answer(request, stops_seen));
        }
        requests.iter().flatten().for_each(|request| self.act_at_once(request));
        if self.slow_requests.load(Relaxed) >= MAX_SLOW_REQUESTS {
            let busy = || Error::refused("too many requests are under way: wait for their replies");
            return self.answer_all(requests, is_batch, |request| {
                match Self::is_slow(&request.method) {
                    true => Err(busy().into()),
                    false => self.answer(request, stops_seen),
                }
            });
        }
        self.slow_requests.fetch_add(1, Relaxed);
        let client = Arc::clone(self);
        let worker = spawn("client request", move || {
            client.answer_all(requests, is_batch, |request| client.answer(request, stops_seen));
            client.slow_requests.fetch_sub(1, Relaxed);
        });
        if worker.is_err() {
            self.disconnect();
        }
    }

    fn answer_all(
        &self,
        requests: Vec<Parsed>,
        is_batch: bool,
        answer: impl Fn(&protocol::RpcRequest) -> Result<Value, RpcError>,
    ) {
        let reply_to = |parsed: Parsed| match parsed {
            Ok(request) => {
                let answer = answer(&request);
                Some(protocol::reply(request.id?, answer))
            }
            Err(refusal) => Some(refusal),
        };
        let replies: Vec<_> = requests.into_iter().filter_map(reply_to).collect();
        match is_batch && !replies.is_empty() {
            true => self.send(&replies.into()),
            false => replies.iter().for_each(|reply| self.send(reply)),
        }
    }

    fn send(&self, message: &Value) {
        if !self.outbox.send(message) {
            self.disconnect();
        }
    }

    fn disconnect(&self) {
        // This fails only if the client has gone already.
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}
