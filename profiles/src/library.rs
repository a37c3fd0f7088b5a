//! The built-in profiles.

use shakedown_base::document::Library;

macro_rules! library {
    ($($file:literal),*) => { &[$(($file, include_str!(concat!("../builtin/", $file)))),*] };
}

/// The built-in profiles, and the records that they play.
pub const PROFILES: Library = library![
    "random.toml",
    "bursts.toml",
    "sine.toml",
    "stepped-sine.toml",
    "fixed-sine.toml",
    "dwell.toml",
    "sway.toml",
    "impulse.toml",
    "replay.toml",
    "cab-floor.csv",
    "crush.toml",
    "cyclic-crush.toml",
    "heel-loading.toml",
    "frame-calibration.toml",
    "random-50hz.toml",
    "sine-50hz.toml",
    "standing-random.toml",
    "record.toml",
    "first-move.toml",
    "boot-protocol.toml",
    "turbine-duty.toml",
    "boat-duty.toml",
    "bridge-duty.toml",
    "heeled-pitch.toml",
    "yaw-sweep.toml",
    "pose-table.toml",
    "swell.csv",
    "identification.toml",
    "sea.toml",
    "sea-decay.toml",
    "controlled-sea.toml",
    "boat-at-sea.toml"
];
