//! How much room a recording has, and the reserve that lets it close on a full disk.

use std::fs::File;
use std::io;
use std::path::Path;

use nix::sys::resource::{Resource, getrlimit};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::statvfs::statvfs;

/// The free space on the disk that holds `path`, or that would hold it if it were created.
pub fn free_bytes(path: impl AsRef<Path>) -> io::Result<u64> {
    let path = path.as_ref();
    let disk = statvfs(path.ancestors().find(|place| place.exists()).unwrap_or(Path::new(".")))?;
    Ok((disk.blocks_available() as u64).saturating_mul(disk.fragment_size() as u64))
}

/// The two things that stop a file from growing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DiskSpace {
    pub free_bytes: u64,
    /// The size that no file of this process may pass (`ulimit -f`).
    pub file_limit_bytes: u64,
}

impl DiskSpace {
    /// Also makes a write past the limit fail on this thread, where it would end the process.
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        SigSet::from(Signal::SIGXFSZ).thread_block()?;
        let (file_limit_bytes, _) = getrlimit(Resource::RLIMIT_FSIZE)?;
        Ok(Self { free_bytes: free_bytes(path)?, file_limit_bytes })
    }

    /// How much a file that has `size_bytes` can grow.
    pub(crate) fn for_file_of(self, size_bytes: u64) -> u64 {
        self.free_bytes.min(self.file_limit_bytes.saturating_sub(size_bytes))
    }
}

/// Disk space held in a nameless file, so that no other program can take it. Dropping the
/// reserve frees it, and so does a crash.
#[derive(Debug)]
pub(crate) struct ReservedSpace {
    _file: File,
    pub bytes: u64,
}

impl ReservedSpace {
    pub(crate) fn beside(path: &Path, bytes: u64) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder_of(path))?;
        nix::fcntl::posix_fallocate(&file, 0, bytes.try_into().map_err(io::Error::other)?)?;
        Ok(Self { _file: file, bytes })
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the name of a new or renamed file outlast a power cut.
pub(crate) fn sync_folder_of(path: &Path) -> io::Result<()> {
    File::open(folder_of(path))?.sync_all()
}
