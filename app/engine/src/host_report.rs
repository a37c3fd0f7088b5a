//! Whether this computer can drive a real rig, and how to mend it if not.

use std::fs;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;
use shakedown_base::units::significant;
use shakedown_ethercat::{CycleTimer, realtime};
use shakedown_recordings::free_bytes;

/// The bit of a capability set that allows packet sockets.
const CAP_NET_RAW: u32 = 13;
/// Room for a few hours of recording, with its journal.
const ENOUGH_DISK_BYTES: f64 = 10e9;
/// A frame has half a cycle to spare before it misses its pulse; half of that is left for the wire.
const LATENESS_SHARE: f64 = 0.25;

/// One thing that the computer must have.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct HostCheck {
    /// What was checked.
    pub name: &'static str,
    /// Whether the computer has it.
    pub ok: bool,
    /// What was found.
    pub finding: String,
    /// How to mend it, if it is missing.
    pub fix: Option<String>,
}

impl HostCheck {
    fn new(name: &'static str, ok: bool, finding: impl Into<String>, fix: &str) -> Self {
        Self { name, ok, finding: finding.into(), fix: (!ok).then(|| fix.to_owned()) }
    }
}

/// How late a thread woke, in µs.
#[derive(Debug, Serialize)]
pub struct WakeUpLateness {
    p50: f64,
    p999: f64,
    max: f64,
}

/// All checks of the computer.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct HostReport {
    /// Whether every check has passed.
    pub ok: bool,
    /// The checks.
    pub checks: Vec<HostCheck>,
    /// The measurement behind the last of them.
    pub wake_up_us: WakeUpLateness,
}

impl HostReport {
    /// Checks for a cycle of `cycle_s` and recordings in `folder`. The calling thread is given
    /// real-time priority, and measures its wake-ups for `duration`.
    pub fn measure(cycle_s: f64, folder: &Path, duration: Duration) -> Self {
        let mut checks = Vec::from(privileges());
        checks.extend([kernel(), disk(folder)]);
        let wake_up_us = measure(cycle_s, (duration.as_secs_f64() / cycle_s).round() as usize);
        checks.push(wake_up(&wake_up_us, cycle_s));
        Self { ok: checks.iter().all(|check| check.ok), checks, wake_up_us }
    }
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
