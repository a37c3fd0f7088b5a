//! `shakedown rig`: what a machine can do, which motor it needs, and how it wears.

mod dimensions;
mod load;
mod map;
mod recorded;
mod size;
mod table;
mod wear;
mod workspace;

use shakedown_base::units::readable;
use shakedown_design::Duty;
use shakedown_engine::Plan;
use shakedown_rig::Rig;

use super::print_aside;
use crate::{Error, Exit};

const DEFAULT_RIG: &str = "shaker";

#[derive(Debug, clap::Subcommand)]
pub(super) enum Args {
    /// Survey or map the workspace, find the performance envelope, or look for better dimensions
    Workspace(Box<workspace::Args>),
    /// Check the rig's motors, and those of a catalogue, against a profile
    Size(size::Args),
    /// The life of screws and guides that a profile would use, or that recordings have used
    Wear(wear::Args),
}

pub(super) fn run(args: &Args, json: bool) -> Result<Exit, Error> {
    match args {
        Args::Workspace(args) => workspace::run(args, json),
        Args::Size(args) => size::run(args, json),
        Args::Wear(args) => wear::run(args, json),
    }
}

/// The duty of a plan, with a warning for each limit that it exceeds.
fn duty_of(plan: &Plan) -> Result<Duty, Error> {
    let (duty, excesses) = shakedown_engine::design::duty_of(plan)?;
    for need in excesses {
        print_aside(format_args!("warning: the test does not fit the rig as it is: {need}"));
    }
    let masses_kg = plan.trials().map(|trial| trial.setup.specimen.body.mass_kg);
    warn_if_too_heavy(&plan.rig, masses_kg.fold(0.0, f64::max));
    Ok(duty)
}

fn warn_if_too_heavy(rig: &Rig, mass_kg: f64) {
    if mass_kg > rig.load_kg {
        let most = readable(rig.load_kg, "kg");
        print_aside(format_args!("warning: the rig may carry {most}, and would refuse this load"));
    }
}
