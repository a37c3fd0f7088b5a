//! A profile file: the keys that all share, and the kind that reads the rest.

use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use shakedown_base::document::{Document, DocumentError, Library};

use crate::{
    Sequence, Test, attitude, crush, identification, impulse, moves, oscillation, random, replay,
    sea, sine, trajectory,
};

macro_rules! library {
    ($($file:literal),*) => { &[$(($file, include_str!(concat!("../builtin/", $file)))),*] };
}

/// The built-in profiles, and the records that they play.
pub const PROFILES: Library = library![
    "random.toml",
    "bursts.toml",
    "sine.toml",
    "stepped-sine.toml",
    "dwell.toml",
    "sway.toml",
    "impulse.toml",
    "replay.toml",
    "cab-floor.csv",
    "crush.toml",
    "cyclic-crush.toml",
    "frame-calibration.toml",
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
    "boat-at-sea.toml"
];

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Random,
    Sine,
    Oscillation,
    Impulse,
    Replay,
    Crush,
    Move,
    Attitude,
    Trajectory,
    Identification,
    Sea,
    Sequence,
}

#[derive(Deserialize)]
struct SharedKeys {
    name: String,
    kind: Kind,
    rig: Option<String>,
    #[serde(default)]
    still_air: bool,
}

/// What a profile asks for.
#[derive(Debug, Clone)]
pub enum ProfileBody {
    /// One test.
    Test(Arc<dyn Test>),
    /// Tests and prompts in turn.
    Sequence(Sequence),
}

/// A profile, checked as far as it can be without a rig.
#[derive(Debug, Clone)]
pub struct Profile {
    /// What the lab calls it.
    pub name: String,
    /// The rig that it is meant for, if it says.
    pub rig: Option<String>,
    /// Whether it asks for no wind, whatever the specimen says.
    pub still_air: bool,
    /// The file it was read from.
    pub document: Document,
    /// What it asks for.
    pub body: ProfileBody,
}

impl Profile {
    /// Reads a profile file, or takes the built-in profile of that name.
    pub fn open(reference: &str) -> Result<Self, DocumentError> {
        Self::from_document(Document::open(reference, PROFILES)?)
    }

    /// Checks a profile file.
    pub fn from_document(document: Document) -> Result<Self, DocumentError> {
        fn one(test: impl Test + 'static) -> ProfileBody {
            ProfileBody::Test(Arc::new(test))
        }

        let SharedKeys { name, kind, rig, still_air } = document.parse()?;
        let body = match kind {
            Kind::Random => one(random::Random::read(&document)?),
            Kind::Sine => one(sine::Sine::read(&document)?),
            Kind::Oscillation => one(oscillation::Oscillation::read(&document)?),
            Kind::Impulse => one(impulse::Impulse::read(&document)?),
            Kind::Replay => one(replay::Replay::read(&document)?),
            Kind::Crush => one(crush::Crush::read(&document)?),
            Kind::Move => one(moves::Moves::read(&document)?),
            Kind::Attitude => one(attitude::Attitude::read(&document)?),
            Kind::Trajectory => one(trajectory::Trajectory::read(&document)?),
            Kind::Identification => one(identification::LoadIdentification::read(&document)?),
            Kind::Sea => one(sea::Sea::read(&document, still_air)?),
            Kind::Sequence => ProfileBody::Sequence(Sequence::read(&document)?),
        };
        Ok(Self { name, rig, still_air, document, body })
    }
}

pub(crate) fn is_sequence(document: &Document) -> Result<bool, DocumentError> {
    Ok(document.parse::<SharedKeys>()?.kind == Kind::Sequence)
}

/// The keys that every kind of profile may have.
pub(crate) const SHARED_KEYS: &[&str] = &["name", "kind", "rig", "still_air"];

/// The keys of a profile that belong to its kind.
pub(crate) fn own_keys<T: DeserializeOwned>(document: &Document) -> Result<T, DocumentError> {
    document.section("", SHARED_KEYS)
}

/// No test, stage or pause is longer than this.
const MAX_DURATION_S: f64 = 30.0 * 86_400.0;

/// Refuses a duration that can only be a slip of the unit.
pub(crate) fn ensure_duration(
    document: &Document,
    key: &str,
    duration_s: f64,
) -> Result<(), DocumentError> {
    document.ensure(
        (0.0..=MAX_DURATION_S).contains(&duration_s),
        key,
        "write a time from zero to 30 days",
    )
}

pub(crate) fn ensure_count(
    document: &Document,
    key: &str,
    count: usize,
) -> Result<(), DocumentError> {
    document.ensure((1..=1_000_000).contains(&count), key, "write a count from 1 to 1000000")
}

/// Refuses a profile that moves nothing.
pub(crate) fn ensure_axes<T>(document: &Document, axes: &[T]) -> Result<(), DocumentError> {
    document.ensure(!axes.is_empty(), "axis", "no axis is driven: add a table such as [axis.z]")
}

pub(crate) const fn once() -> usize {
    1
}
