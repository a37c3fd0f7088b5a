//! The operator's commands to a running job. None of them waits, and the cycle reads them without a lock.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use shakedown_base::units::gain_of_db;
use shakedown_profiles::Controls;
use shakedown_rig::Pose;

use super::lock;

/// A jog that is not renewed within this time ends, so a frozen window cannot keep it going.
const JOG_LAPSE: Duration = Duration::from_millis(250);

#[derive(Debug, Default)]
struct AtomicF64(AtomicU64);

impl AtomicF64 {
    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Relaxed);
    }
}

#[derive(Debug, Default)]
struct OperatorCommands {
    stop: OnceLock<String>,
    reset: AtomicBool,
    proceed: AtomicBool,
    paused: AtomicBool,
    level_db: AtomicF64,
    jog: [AtomicF64; 6],
    jog_until_s: AtomicF64,
    homewards: AtomicBool,
    notes: Mutex<Vec<String>>,
}

/// Steers a job from any thread. Clones steer the same job.
#[derive(Debug, Clone)]
pub struct JobHandle {
    commands: Arc<OperatorCommands>,
    epoch: Instant,
}

impl JobHandle {
    /// The lowest level that the operator can turn a test down to.
    pub const LOWEST_LEVEL_DB: f64 = -24.0;

    pub(super) fn new() -> Self {
        Self { commands: Arc::default(), epoch: Instant::now() }
    }

    /// Ends the job, in whatever state it is. `by` completes the words "stopped by".
    pub fn stop(&self, by: &str) {
        self.commands.stop.get_or_init(|| format!("stopped by {by}"));
    }

    /// Asks for a latched fault to be cleared.
    pub fn reset(&self) {
        self.commands.reset.store(true, Relaxed);
    }

    /// Answers a sequence's prompt.
    pub fn proceed(&self) {
        self.commands.proceed.store(true, Relaxed);
    }

    /// Brings the test smoothly to rest, or lets it go on.
    pub fn set_paused(&self, paused: bool) {
        self.commands.paused.store(paused, Relaxed);
    }

    /// Whether a pause has been asked for.
    pub fn is_paused(&self) -> bool {
        self.commands.paused.load(Relaxed)
    }

    /// Sets the level against the profile's, from -24 dB up to the rehearsed 0 dB.
    pub fn set_level_db(&self, level_db: f64) {
        if level_db.is_finite() {
            self.commands.level_db.set(level_db.clamp(Self::LOWEST_LEVEL_DB, 0.0));
        }
    }

    /// The level that has been asked for.
    pub fn level_db(&self) -> f64 {
        self.commands.level_db.get()
    }

    /// Jogs at these shares of the jogging speed, for a quarter of a second: call it again to go on.
    /// `homewards` ignores their signs, and heads for home.
    pub fn jog(&self, shares: Pose, homewards: bool) {
        self.commands.homewards.store(homewards, Relaxed);
        self.commands.jog.iter().zip(&shares).for_each(|(held, &share)| held.set(share));
        self.commands.jog_until_s.set((self.epoch.elapsed() + JOG_LAPSE).as_secs_f64());
    }

    /// Adds a note to the recording's events.
    pub fn note(&self, text: &str) {
        lock(&self.commands.notes).push(text.to_owned());
    }

    pub(super) fn stop_reason(&self) -> Option<&str> {
        self.commands.stop.get().map(String::as_str)
    }

    pub(super) fn take_reset(&self) -> bool {
        self.commands.reset.swap(false, Relaxed)
    }

    pub(super) fn take_proceed(&self) -> bool {
        self.commands.proceed.swap(false, Relaxed)
    }

    pub(super) fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.commands.notes))
    }

    pub(super) fn controls(&self, now: Instant) -> Controls {
        let jogging =
            now.duration_since(self.epoch).as_secs_f64() < self.commands.jog_until_s.get();
        Controls {
            paused: self.is_paused(),
            level: gain_of_db(self.level_db()),
            jog: Pose::from_fn(|i, _| if jogging { self.commands.jog[i].get() } else { 0.0 }),
            homewards: self.commands.homewards.load(Relaxed),
        }
    }
}
