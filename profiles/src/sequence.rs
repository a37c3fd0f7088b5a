//! A protocol in one file: tests, repeats and prompts for the operator.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_rig::SPECIMENS;

use crate::profile::{is_sequence, once, own_keys};
use crate::{PROFILES, Profile};

/// The most tests in one sequence, repeats included.
const MAX_TESTS: usize = 10_000;

/// The most prompts in one sequence, and the most text in them, repeats included.
const MAX_PROMPTS: usize = 100_000;
const MAX_PROMPT_BYTES: usize = 32 << 20;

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

impl SequenceFile {
    /// Refuses a sequence that would fill the memory when its repeats are written out.
    fn ensure_size(&self, document: &Document) -> Result<(), DocumentError> {
        let total = |size: fn(&StepTable) -> usize| {
            self.step.iter().map(size).fold(0, usize::saturating_add).saturating_mul(self.repeat)
        };
        let tests = total(|step| if step.profile.is_some() { step.repeat.max(1) } else { 0 });
        let prompts = total(|step| usize::from(step.prompt.is_some()));
        let prompt_bytes = total(|step| step.prompt.as_ref().map_or(0, String::len));
        document.ensure(
            (1..=MAX_TESTS).contains(&tests),
            "repeat",
            format!("a sequence runs from 1 to {MAX_TESTS} tests: check its steps and repeats"),
        )?;
        document.ensure(
            prompts <= MAX_PROMPTS && prompt_bytes <= MAX_PROMPT_BYTES,
            "repeat",
            format!(
                "this sequence shows {prompts} prompts with {prompt_bytes} bytes of text, and the \
                 most is {MAX_PROMPTS} prompts with {} MB: check its steps and repeats",
                MAX_PROMPT_BYTES >> 20
            ),
        )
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
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: SequenceFile = own_keys(document)?;
        file.ensure_size(document)?;
        let mut steps = Vec::new();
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
            }
        }
        Ok(Self { steps, repeat: file.repeat })
    }
}
