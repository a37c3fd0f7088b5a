//! `shakedown home`: lets the drives that have incremental encoders find their zeros.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use shakedown_engine::on_termination;
use shakedown_ethercat::{BusError, CyclePace, RawLink, home_drives, realtime};
use shakedown_rig::Rig;

use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The network interface that the segment is plugged into
    #[arg(long, value_name = "NIC")]
    interface: String,
    /// The rig, whose drives have `homing` tables
    #[arg(long)]
    rig: String,
    /// Run in lock-step with `shakedown emulate`
    #[arg(long)]
    fast: bool,
}

#[derive(Serialize)]
struct HomedJson {
    homed: bool,
}

pub(super) fn run(args: &Args, json: bool) -> Result<Exit, Error> {
    let rig = Rig::open(&args.rig)?;
    let link = RawLink::open(&args.interface).map_err(Error::failed)?;
    let stop = Arc::new(AtomicBool::new(false));
    let signalled = Arc::clone(&stop);
    on_termination(move |_| signalled.store(true, Ordering::Relaxed))?;
    print_aside("The drives move their sliders to their switches. Ctrl-C stops them.");
    let pace = if args.fast { CyclePace::Lockstep } else { CyclePace::WallClock };
    if !args.fast {
        realtime::promote_thread(None).into_iter().for_each(print_aside);
    }
    home_drives(Box::new(link), &rig, pace, || stop.load(Ordering::Relaxed)).map_err(|error| {
        match error {
            BusError::File(_) | BusError::LockstepOnHardware => Error::refused(error),
            _ => Error::failed(error),
        }
    })?;
    print_either(json, &HomedJson { homed: true }, "The drives are homed.");
    Ok(Exit::Done)
}
