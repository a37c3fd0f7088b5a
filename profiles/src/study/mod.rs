//! A study: one test, run on each of several subjects under every combination of some factors.

mod order;
mod settings;

use shakedown_base::Labels;
use shakedown_base::document::{Document, Key, Library, ValueShape};

use crate::kind::SharedKeys;
use settings::StudyFile;

/// The value of the key `kind` in a study's file.
pub(crate) const STUDY: &str = "study";

/// The built-in studies.
pub const STUDIES: Library =
    &[("boot-study.toml", include_str!("../../builtin/studies/boot-study.toml"))];

/// The keys of a study's file.
pub fn study_keys() -> Vec<Key> {
    let [name, rig] = [0, 1].map(|index| SharedKeys::KEYS[index]);
    let shape = ValueShape::Choice(&[STUDY]);
    let kind =
        Key { name: "kind", meaning: "Marks the file as a study", shape, example: None, ..name };
    let name = Key { meaning: "What the lab calls the study", example: Some("\"Boots\""), ..name };
    let rig =
        Key { meaning: "The rig: a file or a built-in name", ..rig.otherwise("the profile's") };
    [&[name, kind, rig], StudyFile::KEYS].concat()
}

/// A person who takes part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StudySubject {
    /// The code that they are known by.
    pub code: String,
    /// Their mass, if it differs from the specimen file's.
    pub mass_kg: Option<f64>,
}

/// Something that is varied, such as the footwear.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct StudyFactor {
    /// The key of its label.
    pub name: String,
    /// The values that it takes.
    pub levels: Vec<String>,
    /// The level that the others are compared with.
    pub reference: String,
}

/// One run of a study.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlannedRun {
    /// Its place in the order, from 1.
    pub number: usize,
    /// Who stands on the platform.
    pub subject: StudySubject,
    /// The level of each factor, in the order of the factors.
    pub levels: Vec<String>,
    /// Which repeat of these levels it is, from 1.
    pub repeat: usize,
    /// The subject, the levels and the repeat. No other run of the study has the same.
    pub labels: Labels,
    /// How long the subject rests before it.
    pub rest_s: f64,
}

/// A study's file, checked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Study {
    /// What the lab calls it.
    pub name: String,
    /// The file that it was read from.
    pub document: Document,
    /// The test of every run.
    pub profile: Document,
    /// The person's specimen file.
    pub specimen: Document,
    /// The rig, unless the profile's is used.
    pub rig: Option<Document>,
    /// The people who take part.
    pub subjects: Vec<StudySubject>,
    /// What is varied.
    pub factors: Vec<StudyFactor>,
    /// How many times each subject goes through all conditions.
    pub repeats: usize,
    /// The rest between two runs.
    pub rest_s: f64,
    /// The rest before a subject starts on the next repeat.
    pub rest_between_repeats_s: f64,
    /// The seed of the order.
    pub seed: u64,
}
