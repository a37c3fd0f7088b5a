//! `shakedown emulate`: serves an emulated rig on a network interface until it is interrupted.

use serde::Serialize;
use shakedown_base::document::Document;
use shakedown_emulator::{EmulatorServer, InjectedFault, ServerEvent};
use shakedown_engine::machine_as_built;
use shakedown_ethercat::RawLink;
use shakedown_rig::{Rig, SPECIMENS, Specimen};

use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct EmulateArgs {
    /// The rig to emulate: a file, or a built-in name
    #[arg(long, default_value = "shaker")]
    rig: String,
    /// The machine as it truly is, where that differs from --rig, which then gives only the cycle
    #[arg(long, value_name = "RIG")]
    as_built: Option<String>,
    /// The network interface to answer on
    #[arg(long, value_name = "NIC")]
    interface: String,
    /// What is on the platform: a file, or a built-in name
    #[arg(long)]
    specimen: Option<String>,
    /// The seed of the sensors' noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// A fault to inject into every run, such as drive-fault:2@40s; may be repeated
    #[arg(long, value_name = "KIND[:AXIS]@TIME")]
    fault: Vec<InjectedFault>,
}

#[derive(Serialize)]
struct ReadyJson<'a> {
    rig: &'a str,
    interface: &'a str,
    seed: u64,
}

pub(super) fn run(args: &EmulateArgs, json: bool) -> Result<Exit, Error> {
    let as_built = args.as_built.as_deref().map(Rig::open).transpose()?;
    let rig = machine_as_built(&Rig::open(&args.rig)?, as_built.as_ref());
    let specimen =
        args.specimen.as_ref().map(|name| Document::open(name, SPECIMENS)).transpose()?;
    specimen.as_ref().map(Specimen::from_document).transpose()?;
    let name = rig.name.clone();
    let mut server = EmulatorServer::new(rig, specimen, args.seed, args.fault.clone())
        .map_err(Error::refused)?;
    let mut link = RawLink::open(&args.interface).map_err(Error::failed)?;

    // From this line on frames are answered, so a script can wait for it.
    let ready = ReadyJson { rig: &name, interface: &args.interface, seed: args.seed };
    print_either(
        json,
        &ready,
        format_args!("Emulating \"{name}\" on {}. Ctrl-C ends it.", args.interface),
    );
    loop {
        print_aside(match server.serve(&mut link).map_err(Error::failed)? {
            ServerEvent::MasterArrived => "A master is sending frames.",
            ServerEvent::MasterSilent => "The frames have stopped.",
            ServerEvent::RigRenewed => "The run is over, and the rig is as new for the next.",
        });
    }
}
