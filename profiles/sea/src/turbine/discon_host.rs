//! The process in which a controller library runs. It keeps the swap array, and calls the library
//! once for each request on its standard input.

use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::parent_id;
use std::path::Path;
use std::time::Duration;

/// The hidden command that calls [`host_controller`].
pub const CONTROLLER_HOST_COMMAND: &str = "host-controller";

/// The length of OpenFAST's extended swap array, and the room for a library's message.
const RECORDS: usize = 3300;
pub(super) const MESSAGE_BYTES: usize = 2048;
/// The stem of the files that a library writes.
const OUTPUT_STEM: &[u8] = b"controller.SrvD\0";

/// The swap array, the failure flag, the parameter file, the stem of output files, and the message.
type Discon = unsafe extern "C" fn(*mut f32, *mut c_int, *const c_char, *mut c_char, *mut c_char);

/// The answer to a call. After a failure the message follows, and then the process ends.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct DisconReply {
    pub(super) has_failed: bool,
    /// On the generator's shaft.
    pub(super) torque_nm: f32,
    pub(super) pitch_rad: f32,
}

impl DisconReply {
    pub(super) const BYTES: usize = 12;

    fn to_bytes(self) -> Vec<u8> {
        [f32::from(self.has_failed), self.torque_nm, self.pitch_rad].map(f32::to_ne_bytes).concat()
    }

    pub(super) fn from_bytes(bytes: [u8; Self::BYTES]) -> Self {
        let [failed, torque_nm, pitch_rad] =
            std::array::from_fn(|n| f32::from_ne_bytes(bytes.as_chunks().0[n]));
        Self { has_failed: failed != 0.0, torque_nm, pitch_rad }
    }
}

/// Reads one request into `swap`. Records are numbered from 1.
fn receive(socket: &mut UnixStream, swap: &mut [f32]) -> io::Result<()> {
    let mut count = [0];
    socket.read_exact(&mut count)?;
    let mut request = vec![0; 8 * usize::from(count[0])];
    socket.read_exact(&mut request)?;
    for [number, value] in request.as_chunks::<4>().0.as_chunks().0 {
        let record = swap.get_mut((u32::from_ne_bytes(*number) as usize).wrapping_sub(1));
        *record.ok_or(io::ErrorKind::InvalidData)? = f32::from_ne_bytes(*value);
    }
    Ok(())
}

/// Serves calls until the socket closes or the library fails. Returns the library's message.
#[expect(unsafe_code, reason = "calling a foreign library is this process's only job")]
fn serve(socket: &mut UnixStream, library: &Path, parameters: &Path) -> io::Result<String> {
    let mut swap = vec![0.0_f32; RECORDS];
    receive(socket, &mut swap)?;
    // SAFETY: the operator has allowed this library to run, and it can harm only this process's memory.
    let loaded = unsafe { libloading::Library::new(library) };
    let loaded = match loaded {
        Ok(loaded) => loaded,
        Err(cause) => return Ok(format!("it cannot be loaded: {cause}")),
    };
    // SAFETY: this is the signature that Bladed's interface gives the function.
    let found = [&b"DISCON"[..], b"discon", b"discon_"]
        .into_iter()
        .find_map(|name| unsafe { loaded.get::<Discon>(name) }.ok());
    let Some(discon) = found else { return Ok("it has no function DISCON".to_owned()) };
    let parameters = [parameters.as_os_str().as_bytes(), b"\0"].concat();
    let (mut stem, mut message) = (OUTPUT_STEM.to_vec(), vec![0_u8; MESSAGE_BYTES + 1]);
    stem.resize(MESSAGE_BYTES, 0);
    let sizes = [
        (35, 1),
        (49, MESSAGE_BYTES),
        (50, parameters.len()),
        (51, OUTPUT_STEM.len()),
        (63, 165),
        (64, MESSAGE_BYTES),
        (129, RECORDS),
    ];
    sizes.into_iter().for_each(|(number, value)| swap[number - 1] = value as f32);
    loop {
        let mut failure: c_int = 0;
        // SAFETY: each buffer is as long as its record in the swap array says, and outlives the call.
        unsafe {
            discon(
                swap.as_mut_ptr(),
                &raw mut failure,
                parameters.as_ptr().cast(),
                stem.as_mut_ptr().cast(),
                message.as_mut_ptr().cast(),
            );
        }
        if failure < 0 {
            return Ok(CStr::from_bytes_until_nul(&message)
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned());
        }
        // Record 47 is the torque, 35 says whether the generator is connected, and 45 is the pitch.
        let torque_nm = if swap[35 - 1] == 0.0 { 0.0 } else { swap[47 - 1] };
        socket.write_all(
            &DisconReply { has_failed: false, torque_nm, pitch_rad: swap[45 - 1] }.to_bytes(),
        )?;
        receive(socket, &mut swap)?;
    }
}

/// Runs the controller `library`, whose own file is `parameters`, for the process that started this one.
pub fn host_controller(library: &Path, parameters: &Path) -> io::Result<()> {
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    // A library that hangs would otherwise outlive a program that was killed.
    let parent = parent_id();
    std::thread::Builder::new().spawn(move || {
        while parent_id() == parent {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::process::exit(1);
    })?;
    match serve(&mut socket, library, parameters) {
        Ok(message) => socket.write_all(
            &[
                DisconReply { has_failed: true, ..DisconReply::default() }.to_bytes(),
                message.into_bytes(),
            ]
            .concat(),
        ),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(()),
        Err(error) => Err(error),
    }
}
