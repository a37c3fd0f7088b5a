//! The master against the emulated devices, in process.

#![allow(clippy::unwrap_used, reason = "helpers of tests may fail as tests do")]

mod allocation;
mod awkward;
mod bench;
mod drives;
mod esi;
mod faults;
mod frames;
mod homing;
mod makers;
mod refusals;
mod sensors;
mod transport;
