//! Asks the operating system to treat the cycle's thread as real-time.

use std::io;

use nix::errno::Errno;
use nix::libc;
use nix::sched::{CpuSet, sched_setaffinity};
use nix::sys::mman::{MlockAllFlags, mlockall};
use nix::unistd::Pid;

/// Just below PREEMPT_RT's interrupt threads, which have to deliver the reply.
const PRIORITY: i32 = 49;

/// Gives the calling thread FIFO priority, locks the process's memory and pins the thread to
/// `cpu`. What is not allowed is left out; the warnings say what, and how to allow it.
///
/// Locking takes longer than a drive waits for a frame, so call this before connecting.
pub fn promote_thread(cpu: Option<usize>) -> Vec<String> {
    let grant = grant_command();
    let priority = raise_priority().err().map(|cause| {
        format!("cycles may be late without real-time priority: {cause}. Run `{grant}`")
    });
    let memory = lock_memory().err().map(|cause| {
        format!("paging may delay a cycle, as memory cannot be locked: {cause}. Run `{grant}`")
    });
    let pinning = cpu.and_then(|cpu| {
        let cause = pin_to(cpu).err()?;
        Some(format!(
            "the cycle is not pinned to CPU {cpu}: {cause}. Choose one that `lscpu` lists"
        ))
    });
    [priority, memory, pinning].into_iter().flatten().collect()
}

/// The shell command that gives this program every privilege a real bus needs.
pub fn grant_command() -> String {
    let program = std::env::current_exe().unwrap_or_else(|_| "shakedown".into());
    format!("sudo setcap cap_net_raw,cap_sys_nice,cap_ipc_lock+ep \"{}\"", program.display())
}

/// Gives the calling thread FIFO priority. Threads that it starts do not inherit it.
#[expect(unsafe_code, reason = "nix does not wrap sched_setscheduler")]
pub fn raise_priority() -> io::Result<()> {
    let parameters = libc::sched_param { sched_priority: PRIORITY };
    let policy = libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK;
    // SAFETY: the call only reads `parameters`, which outlives it.
    Errno::result(unsafe { libc::sched_setscheduler(0, policy, &raw const parameters) })?;
    Ok(())
}

/// Keeps the pages that are mapped now in memory. Later ones are left alone: locking those too
/// would make allocations fail in the recorder and the console once the limit is reached.
pub fn lock_memory() -> io::Result<()> {
    Ok(mlockall(MlockAllFlags::MCL_CURRENT)?)
}

/// Keeps the calling thread on one processor.
pub fn pin_to(cpu: usize) -> io::Result<()> {
    let mut set = CpuSet::new();
    set.set(cpu)?;
    Ok(sched_setaffinity(Pid::from_raw(0), &set)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Field 41 of a thread's `stat` is its scheduling policy.
    fn is_fifo() -> bool {
        let stat = std::fs::read_to_string("/proc/thread-self/stat").unwrap();
        let after_name = stat.rsplit(')').next().unwrap();
        after_name.split_whitespace().nth(41 - 3).unwrap() == libc::SCHED_FIFO.to_string()
    }

    #[test]
    fn a_thread_gets_what_it_asks_for_or_a_warning() {
        let promote = || (promote_thread(Some(100_000)).join("\n"), is_fifo());
        let (warnings, is_fifo) = std::thread::spawn(promote).join().unwrap();
        assert_ne!(is_fifo, warnings.contains("real-time priority"), "{warnings}");
        assert!(warnings.contains("not pinned to CPU 100000"), "{warnings}");
    }
}
