//! A protocol in one file: tests, repeats and prompts for the operator.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_rig::SPECIMENS;

use crate::profile::{is_sequence, once, own_keys};
use crate::{PROFILES, Profile};

/// The most tests in one sequence, repeats included.
const MOST_TESTS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SequenceFile {
    #[serde(default = "once")]
    repeat: usize,
    step: Vec<StepTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StepTable {
    prompt: Option<String>,
    profile: Option<String>,
    specimen: Option<String>,
    #[serde(default = "once")]
    repeat: usize,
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
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: SequenceFile = own_keys(document)?;
        let (mut steps, mut tests) = (Vec::new(), 0usize);
        for (index, table) in file.step.into_iter().enumerate() {
            let key = |key: &str| format!("step.{index}.{key}");
            let open = |name: &str, reference: &str, library| {
                document
                    .open_beside(reference, library)
                    .map_err(|cause| document.error(&key(name), cause.to_string()))
            };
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
                let profile = open("profile", reference, PROFILES)?;
                let nested = "a sequence cannot hold another: list that one's steps here";
                document.ensure(!is_sequence(&profile)?, &key("profile"), nested)?;
                let specimen =
                    table.specimen.map(|name| open("specimen", &name, SPECIMENS)).transpose()?;
                steps.push(SequenceStep::Run {
                    profile: Box::new(Profile::from_document(profile)?),
                    specimen,
                    repeat: table.repeat,
                });
                tests = tests.saturating_add(table.repeat);
            }
        }
        document.ensure(
            (1..=MOST_TESTS).contains(&tests.saturating_mul(file.repeat)),
            "repeat",
            format!("a sequence runs from 1 to {MOST_TESTS} tests: check its steps and repeats"),
        )?;
        Ok(Self { steps, repeat: file.repeat })
    }
}
