//! Recordings written, crashed, damaged and read back.

#![allow(clippy::unwrap_used, reason = "helpers of tests may fail as tests do")]

mod blocked_library;
mod fixture;
mod importing;
mod recovery;
mod round_trip;
