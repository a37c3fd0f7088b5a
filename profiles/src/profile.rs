//! A profile file: the keys that all share, and the kind of test that reads the rest.

use std::sync::{Arc, LazyLock};

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use shakedown_base::document::{Document, DocumentError, Key, ValueShape};
use shakedown_rig::SPECIMENS;

use crate::kind::{SharedKeys, TestKind, WindKeys};
use crate::library::PROFILES;
use crate::sequence::SequenceFile;
use crate::{KINDS, Study, Test};

const SEQUENCE: &str = "sequence";

/// Every value of the key `kind`.
static KIND_NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| KINDS.iter().map(|kind| kind.name).chain([SEQUENCE]).collect());

#[derive(Deserialize)]
struct KindKey {
    kind: NamedKind,
}

/// The kind of test that a profile names, or `None` for a sequence.
struct NamedKind(Option<&'static TestKind>);

impl<'de> Deserialize<'de> for NamedKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        match KINDS.iter().find(|kind| kind.name == name) {
            None if name != SEQUENCE => Err(Error::unknown_variant(&name, &KIND_NAMES)),
            kind => Ok(Self(kind)),
        }
    }
}

/// The keys of a profile. Those of one kind have that `kind` as their condition.
pub fn profile_keys() -> Vec<Key> {
    let [name, rig] = [0, 1].map(|index| SharedKeys::KEYS[index]);
    let shape = ValueShape::Choice(&KIND_NAMES);
    let kind = Key { name: "kind", meaning: "The kind of test", shape, example: None, ..name };
    let tables = KINDS.iter().map(|kind| kind.keys.concat()).chain([SequenceFile::KEYS.to_vec()]);
    let own = tables
        .zip(KIND_NAMES.chunks(1))
        .flat_map(|(keys, kind)| keys.into_iter().map(move |key| key.only_with("kind", kind)));
    [name, kind, rig].into_iter().chain(own).collect()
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
        let is_study = "this is a study, not one test: open it on the Study page, or give it to \
                        `shakedown run` by itself";
        document.ensure(!Study::describes(&document), "kind", is_study)?;
        let (SharedKeys { name, rig }, WindKeys { still_air }) =
            (document.parse()?, document.parse()?);
        let body = match document.parse::<KindKey>()?.kind {
            NamedKind(Some(kind)) => ProfileBody::Test((kind.read)(&document)?),
            NamedKind(None) => ProfileBody::Sequence(Sequence::read(&document)?),
        };
        Ok(Self { name, rig, still_air, document, body })
    }
}

/// One step of a sequence.
#[derive(Debug, Clone)]
pub enum SequenceStep {
    /// Wait, with the brakes on, until the operator has done this.
    Prompt(String),
    /// Run a test.
    Run {
        /// The test, which is never a sequence itself.
        profile: Box<Profile>,
        /// A specimen that takes the place of the sequence's.
        specimen: Option<Document>,
        /// How many times in a row.
        repeat: usize,
    },
}

/// Steps to take in order.
#[derive(Debug, Clone)]
pub struct Sequence {
    /// The steps.
    pub steps: Vec<SequenceStep>,
    /// How many times to go through them.
    pub repeat: usize,
}

impl Sequence {
    fn read(document: &Document) -> Result<Self, DocumentError> {
        let file = SequenceFile::read(document)?;
        let mut steps = Vec::new();
        for (index, table) in file.step.into_iter().enumerate() {
            let key = |key: &str| format!("step.{index}.{key}");
            let is_whole = table.profile.is_some()
                || (table.prompt.is_some() && table.specimen.is_none() && table.repeat == 1);
            document.ensure(
                is_whole,
                &key("profile"),
                "this step has no test: give it a `profile`, or only a `prompt`",
            )?;
            document.ensure(table.repeat >= 1, &key("repeat"), "write 1 or more")?;
            steps.extend(table.prompt.map(SequenceStep::Prompt));
            if let Some(reference) = &table.profile {
                let profile = document.open_at(&key("profile"), reference, PROFILES)?;
                let nested = "a sequence cannot hold another: list that one's steps here";
                document.ensure(
                    profile.parse::<KindKey>()?.kind.0.is_some(),
                    &key("profile"),
                    nested,
                )?;
                let specimen = table
                    .specimen
                    .map(|name| document.open_at(&key("specimen"), &name, SPECIMENS))
                    .transpose()?;
                steps.push(SequenceStep::Run {
                    profile: Box::new(Profile::from_document(profile)?),
                    specimen,
                    repeat: table.repeat,
                });
            }
        }
        Ok(Self { steps, repeat: file.repeat })
    }
}
