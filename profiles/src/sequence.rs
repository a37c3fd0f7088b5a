//! The keys of a sequence, which is a protocol in one file: tests, repeats and prompts for the operator.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::written_table;

use crate::kind::own_keys;

/// The most tests in one sequence, repeats included.
const MAX_TESTS: usize = 10_000;

/// The most prompts in one sequence, and the most text in them, repeats included.
const MAX_PROMPTS: usize = 100_000;
const MAX_PROMPT_BYTES: usize = 32 << 20;

written_table! {
    pub(crate) struct SequenceFile {
        /// The steps, in order. Each has a `prompt`, a `profile`, or both.
        pub step: Vec<StepTable>,
        /// How many times to go through all the steps
        pub repeat: usize = 1,
    }
}

written_table! {
    pub(crate) struct StepTable {
        /// What the operator must do first, while the brakes are on
        pub prompt: Option<String> as "Swap the boots",
        /// The test: a file or a built-in name
        pub profile: Option<String> as "random",
        /// A specimen for this step alone
        pub specimen: Option<String> => otherwise("the sequence's"),
        /// How many times in a row to run the test
        pub repeat: usize = 1,
    }
}

impl SequenceFile {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: Self = own_keys(document)?;
        file.ensure_size(document).map(|()| file)
    }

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
