//! A Unix socket that only its owner can open.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::socket::{self, AddressFamily, Backlog, SockFlag, SockType, UnixAddr};

use crate::{Error, spawn};

/// The wait after a failure to accept a client, such as a lack of file descriptors.
const RETRY: Duration = Duration::from_millis(100);

/// Dropping it ends the listening, and removes the socket's file.
pub(super) struct OwnSocket {
    path: PathBuf,
    listener: Arc<UnixListener>,
}

/// Removes the socket of a server that was killed. Anything else at `path` is left alone.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    match path.symlink_metadata() {
        Err(_) => Ok(()),
        Ok(found) if !found.file_type().is_socket() => {
            Err(io::Error::other("a file of that name exists"))
        }
        Ok(_) => match UnixStream::connect(path) {
            Err(cause) if cause.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
            _ => Err(io::Error::other("another program is listening there")),
        },
    }
}

fn bind(path: &Path) -> io::Result<UnixListener> {
    let address =
        UnixAddr::new(path).map_err(|_| io::Error::other("its path may have up to 107 bytes"))?;
    remove_if_stale(path)?;
    let file = socket::socket(AddressFamily::Unix, SockType::Stream, SockFlag::SOCK_CLOEXEC, None)?;
    socket::bind(file.as_raw_fd(), &address)?;
    // Nobody can connect before it listens, so the permissions are right from the first moment.
    fs::set_permissions(path, Permissions::from_mode(0o600))?;
    socket::listen(&file, Backlog::MAXCONN)?;
    Ok(file.into())
}

impl OwnSocket {
    /// Calls `serve` for each client, on one thread.
    pub(super) fn listen(
        path: &Path,
        serve: impl Fn(UnixStream) + Send + 'static,
    ) -> Result<Self, Error> {
        let refused =
            |cause| Error::refused(format!("cannot listen at {}: {cause}", path.display()));
        let own = Self { listener: Arc::new(bind(path).map_err(refused)?), path: path.to_owned() };
        let listener = Arc::clone(&own.listener);
        spawn("socket", move || {
            for stream in listener.incoming() {
                match stream {
                    Ok(stream) => serve(stream),
                    Err(cause) if cause.raw_os_error() == Some(Errno::EINVAL as i32) => break,
                    Err(_) => std::thread::sleep(RETRY),
                }
            }
        })?;
        Ok(own)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for OwnSocket {
    fn drop(&mut self) {
        // If either fails, the next server finds a stale socket and removes it.
        let _ = socket::shutdown(self.listener.as_raw_fd(), socket::Shutdown::Both);
        let _ = fs::remove_file(&self.path);
    }
}
