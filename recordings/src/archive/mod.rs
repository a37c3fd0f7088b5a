//! The HDF5 file: the only part of the crate that knows its layout.

mod events;
mod follower;
mod reader;
mod results;
mod values;
mod writer;

pub(crate) use follower::FollowerThread;
pub(crate) use reader::{Hdf5Archive, StoredSamples};
pub(crate) use results::size_bound_bytes;
pub(crate) use writer::{ArchiveWriter, chunk_bytes};

/// The version of the layout that is written, and the newest that is read.
pub const FORMAT_VERSION: u64 = 1;

/// Room for HDF5's own structures.
pub(crate) const STRUCTURE_BYTES: u64 = 128 << 10;

/// A channel's attributes other than its calibration.
pub(crate) const CHANNEL_ATTRIBUTES: [&str; 3] = ["unit", "sample_rate_hz", "start_s"];
