//! A link over a Linux network interface, through a packet socket.

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::Instant;

use nix::errno::Errno;
use nix::libc;
use nix::net::if_::{InterfaceFlags, if_nametoindex};
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::socket::{self, AddressFamily, LinkAddr, MsgFlags, SockFlag, SockType, SockaddrLike};

use crate::link::{ETHERCAT, EthernetLink};

/// Why a network interface cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum InterfaceError {
    /// No interface has this name.
    #[error("there is no network interface \"{0}\": `ip link` lists those there are")]
    Unknown(String),
    /// The interface hands every frame straight back.
    #[error("{0} is a loopback interface: use an Ethernet port, or a veth pair for the emulator")]
    Loopback(String),
    /// The interface is switched off.
    #[error("the interface {0} is down: bring it up with `sudo ip link set {0} up`")]
    Down(String),
    /// The process may not open packet sockets.
    #[error(
        "EtherCAT on {0} needs the right to send raw frames: `shakedown doctor` says how to get it"
    )]
    NotPermitted(String),
    /// Another instance has the interface.
    #[error("another shakedown is using {0}: end it first, for a segment bears only one master")]
    InUse(String),
    /// Any other failure of the operating system.
    #[error("the interface {0} cannot be opened: {1}")]
    Other(String, io::Error),
}

/// EtherCAT frames on one network interface.
pub struct RawLink {
    socket: OwnedFd,
    /// Keeps a `scan` from resetting the devices under a running test.
    _claim: UnixDatagram,
}

impl RawLink {
    /// Opens the interface with this name, for this link alone.
    pub fn open(interface: &str) -> Result<Self, InterfaceError> {
        let name = || interface.to_owned();
        let index = if_nametoindex(interface).map_err(|_| InterfaceError::Unknown(name()))?;
        let mut listed = nix::ifaddrs::getifaddrs().into_iter().flatten();
        match listed.find(|entry| entry.interface_name == interface).map(|entry| entry.flags) {
            Some(flags) if flags.contains(InterfaceFlags::IFF_LOOPBACK) => {
                return Err(InterfaceError::Loopback(name()));
            }
            Some(flags) if !flags.contains(InterfaceFlags::IFF_UP) => {
                return Err(InterfaceError::Down(name()));
            }
            _ => {}
        }
        let open = || Ok(Self { socket: bound_socket(index)?, _claim: claim(index)? });
        open().map_err(|cause: io::Error| match cause.kind() {
            io::ErrorKind::PermissionDenied => InterfaceError::NotPermitted(name()),
            io::ErrorKind::AddrInUse => InterfaceError::InUse(name()),
            _ => InterfaceError::Other(name(), cause),
        })
    }
}

#[expect(unsafe_code, reason = "nix has no safe constructor for a link-layer address")]
fn bound_socket(interface_index: u32) -> io::Result<OwnedFd> {
    let raw = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: ETHERCAT.to_be(),
        sll_ifindex: interface_index as i32,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    // SAFETY: the pointer is to a whole, live `sockaddr_ll`, which is what its family says.
    let address = unsafe { LinkAddr::from_raw((&raw const raw).cast(), Some(LinkAddr::size())) };
    // Made without a protocol, the socket hears nothing until it is bound.
    let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
    let socket = socket::socket(AddressFamily::Packet, SockType::Raw, flags, None)?;
    socket::bind(socket.as_raw_fd(), &address.ok_or(Errno::EINVAL)?)?;
    Ok(socket)
}

/// An abstract socket name belongs to one network namespace and is freed however the process ends.
fn claim(interface_index: u32) -> io::Result<UnixDatagram> {
    let name = format!("shakedown/interface/{interface_index}");
    UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(name)?)
}

impl EthernetLink for RawLink {
    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        socket::send(self.socket.as_raw_fd(), frame, MsgFlags::empty())?;
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<Option<usize>> {
        loop {
            // The clock is read first, so that a stall here cannot hide a frame that came in time.
            let left = deadline.saturating_duration_since(Instant::now());
            match socket::recv(self.socket.as_raw_fd(), buffer, MsgFlags::empty()) {
                Ok(length) => return Ok(Some(length)),
                Err(Errno::EAGAIN) if left.is_zero() => return Ok(None),
                Err(Errno::EAGAIN) => {}
                Err(cause) => return Err(cause.into()),
            }
            let mut readable = [PollFd::new(self.socket.as_fd(), PollFlags::POLLIN)];
            match ppoll(&mut readable, Some(left.into()), None) {
                Ok(_) | Err(Errno::EINTR) => {}
                Err(cause) => return Err(cause.into()),
            }
        }
    }
}
