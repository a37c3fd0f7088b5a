//! `shakedown doctor`: whether this computer can drive a real rig, and how to mend it if not.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;
use shakedown_base::units::{Time, significant};
use shakedown_ethercat::{CycleTimer, realtime};
use shakedown_recordings::free_bytes;
use shakedown_rig::Rig;

use super::{print_aside, print_either};
use crate::{Error, Exit};

/// The bit of a capability set that allows packet sockets.
const CAP_NET_RAW: u32 = 13;
/// Room for a few hours of recording, with its journal.
const ENOUGH_DISK_BYTES: f64 = 10e9;
/// A frame has half a cycle to spare before it misses its pulse; half of that is left for the wire.
const LATENESS_SHARE: f64 = 0.25;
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

#[derive(Serialize)]
struct HostCheck {
    name: &'static str,
    ok: bool,
    finding: String,
    fix: Option<String>,
}

impl HostCheck {
    fn new(name: &'static str, ok: bool, finding: impl Into<String>, fix: &str) -> Self {
        Self { name, ok, finding: finding.into(), fix: (!ok).then(|| fix.to_owned()) }
    }
}

/// How late a thread woke, in µs.
#[derive(Serialize)]
struct WakeUpLateness {
    p50: f64,
    p999: f64,
    max: f64,
}

#[derive(Serialize)]
struct DoctorJson<'a> {
    ok: bool,
    checks: &'a [HostCheck],
    wake_up_us: WakeUpLateness,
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
    let mut checks = Vec::from(privileges());
    checks.extend([kernel(), disk(&args.folder)]);
    print_aside(format_args!("Measuring wake-ups for {} s...", significant(args.duration.si(), 3)));
    let lateness = measure(rig.cycle_s, rig.cycles(args.duration.si()));
    checks.push(wake_up(&lateness, rig.cycle_s));

    let ok = checks.iter().all(|check| check.ok);
    print_either(
        json,
        &DoctorJson { ok, checks: &checks, wake_up_us: lateness },
        as_text(&checks, ok),
    );
    Ok(if ok { Exit::Done } else { Exit::Unsatisfactory })
}

/// Asks for the privileges that a run uses, so that wake-ups are then measured under the same
/// conditions.
fn privileges() -> [HostCheck; 3] {
    let fix = format!("run `{}`, and again after each update", realtime::grant_command());
    let check = |name, outcome: std::io::Result<()>| match outcome {
        Ok(()) => HostCheck::new(name, true, "allowed", &fix),
        Err(cause) => HostCheck::new(name, false, format!("not allowed: {cause}"), &fix),
    };
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let capabilities = (status.lines().find_map(|line| line.strip_prefix("CapEff:")))
        .and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    let raw_frames = match capabilities {
        Some(mask) if mask >> CAP_NET_RAW & 1 == 1 => Ok(()),
        _ => Err(std::io::Error::other("CAP_NET_RAW is missing")),
    };
    [
        check("raw frames", raw_frames),
        check("real-time priority", realtime::raise_priority()),
        check("locked memory", realtime::lock_memory()),
    ]
}

fn kernel() -> HostCheck {
    let read =
        |name| fs::read_to_string(Path::new("/proc/sys/kernel").join(name)).unwrap_or_default();
    let is_real_time = read("version").contains("PREEMPT_RT");
    let with = if is_real_time { "with" } else { "without" };
    let fix = "install a real-time kernel (Debian: `sudo apt install linux-image-rt-amd64`; \
               Ubuntu: `sudo pro enable realtime-kernel`) and restart";
    let finding = format!("Linux {} {with} PREEMPT_RT", read("osrelease").trim());
    HostCheck::new("kernel", is_real_time, finding, fix)
}

fn disk(folder: &Path) -> HostCheck {
    let name = folder.display();
    match tempfile::tempfile_in(folder).and_then(|_| free_bytes(folder)) {
        Ok(free_bytes) => {
            let free_bytes = free_bytes as f64;
            let finding = format!("{} GB free in \"{name}\"", significant(free_bytes / 1e9, 3));
            let fix = format!("free {} GB, or record to another disk", ENOUGH_DISK_BYTES / 1e9);
            HostCheck::new("disk", free_bytes >= ENOUGH_DISK_BYTES, finding, &fix)
        }
        Err(cause) => {
            let finding = format!("\"{name}\" cannot be written to: {}", cause.kind());
            HostCheck::new("disk", false, finding, "record to a folder of your own")
        }
    }
}

fn measure(cycle_s: f64, cycles: usize) -> WakeUpLateness {
    let mut pacer = CycleTimer::new(Duration::from_secs_f64(cycle_s));
    let mut late: Vec<Duration> = (0..cycles.max(1)).map(|_| pacer.wait()).collect();
    late.sort_unstable();
    let at =
        |share: f64| late[((late.len() - 1) as f64 * share).ceil() as usize].as_secs_f64() * 1e6;
    WakeUpLateness { p50: at(0.5), p999: at(0.999), max: at(1.0) }
}

fn wake_up(WakeUpLateness { p50, p999, max }: &WakeUpLateness, cycle_s: f64) -> HostCheck {
    let limit_us = LATENESS_SHARE * cycle_s * 1e6;
    let finding = format!(
        "late by {p50:.0} µs as a rule, {p999:.0} µs once in 1000 and {max:.0} µs at worst; \
         the limit is {limit_us:.0} µs"
    );
    let fix = "use a real-time kernel on a real machine, not a virtual one; switch off deep C-states \
               in the BIOS; set the CPU governor to `performance`; keep a core free with `isolcpus`";
    HostCheck::new("wake-up", *max <= limit_us, finding, fix)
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
