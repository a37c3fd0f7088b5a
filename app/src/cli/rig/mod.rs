//! `shakedown rig`: what a machine can do, which motor it needs, and how it wears.

mod dimensions;
mod load;
mod map;
mod recorded;
mod size;
mod study;
mod table;
mod wear;
mod workspace;

use crate::{Error, Exit};

#[derive(Debug, clap::Subcommand)]
pub(super) enum Args {
    /// Survey or map the workspace, find the performance envelope, or look for better dimensions
    Workspace(Box<workspace::WorkspaceArgs>),
    /// Check the rig's motors, and those of a catalogue, against a profile
    Size(size::SizeArgs),
    /// The life of screws and guides that a profile would use, or that recordings have used
    Wear(wear::WearArgs),
}

pub(super) fn run(args: &Args, json: bool) -> Result<Exit, Error> {
    match args {
        Args::Workspace(args) => workspace::run(args, json),
        Args::Size(args) => size::run(args, json),
        Args::Wear(args) => wear::run(args, json),
    }
}
