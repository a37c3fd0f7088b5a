//! `shakedown doctor`: whether this computer can drive a real rig, and how to mend it if not.

use std::path::PathBuf;
use std::time::Duration;

use shakedown_base::units::{Time, significant};
use shakedown_engine::{HostCheck, HostReport};
use shakedown_ethercat::realtime;
use shakedown_rig::Rig;

use super::{print_aside, print_either};
use crate::{Error, Exit};

const LONGEST_MEASUREMENT_S: f64 = 3600.0;

#[derive(Debug, clap::Args)]
pub(super) struct DoctorArgs {
    /// The rig whose cycle the computer must keep: a file, or a built-in name
    #[arg(long, default_value = "shaker")]
    rig: String,
    /// The folder that recordings will go to
    #[arg(long, default_value = ".")]
    folder: PathBuf,
    /// How long to measure wake-ups, up to an hour
    #[arg(long, default_value = "3 s")]
    duration: Time,
    /// The processor to measure on
    #[arg(long)]
    cpu: Option<usize>,
}

pub(super) fn run(args: &DoctorArgs, json: bool) -> Result<Exit, Error> {
    let rig = Rig::open(&args.rig)?;
    if !(rig.cycle_s..=LONGEST_MEASUREMENT_S).contains(&args.duration.si()) {
        return Err(Error::refused("give a --duration from one cycle to one hour"));
    }
    if let Some(cpu) = args.cpu {
        realtime::pin_to(cpu).map_err(|cause| {
            Error::refused(format!(
                "CPU {cpu} cannot be used ({cause}): choose one that `lscpu` lists"
            ))
        })?;
    }
    print_aside(format_args!("Measuring wake-ups for {} s...", significant(args.duration.si(), 3)));
    let duration = Duration::from_secs_f64(args.duration.si());
    let host = HostReport::measure(rig.cycle_s, &args.folder, duration);
    print_either(json, &host, as_text(&host.checks, host.ok));
    Ok(if host.ok { Exit::Done } else { Exit::Unsatisfactory })
}

fn as_text(checks: &[HostCheck], ok: bool) -> String {
    let lines = checks.iter().map(|HostCheck { name, finding, fix, .. }| match fix {
        None => format!("ok    {name}: {finding}\n"),
        Some(fix) => format!("FAIL  {name}: {finding}\n      To mend it, {fix}.\n"),
    });
    let verdict = if ok {
        "This computer is fit to drive a real rig."
    } else {
        "Mend these before driving a real rig. The emulated rig runs regardless."
    };
    format!("{}\n{verdict}", lines.collect::<String>())
}
