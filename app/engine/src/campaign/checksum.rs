//! Tells whether a recording is that of a case, by its seed and the texts of its profiles and specimens.

use std::collections::BTreeSet;

use shakedown_base::document::Document;
use shakedown_profiles::{Profile, ProfileBody, SequenceStep};
use shakedown_recordings::Recording;

use crate::{Error, TestFiles};

/// The texts of a profile and of its specimen.
type TextPair = [Option<String>; 2];

fn checksum(seed: u64, pairs: &BTreeSet<TextPair>) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    sum.update(&seed.to_le_bytes());
    for text in pairs.iter().flatten() {
        sum.update(text.as_deref().unwrap_or_default().as_bytes());
        sum.update(&[0]);
    }
    sum.finalize()
}

fn pair(profile: &Document, specimen: Option<&Document>) -> TextPair {
    [Some(profile), specimen].map(|file| Some(file?.text().to_owned()))
}

/// The pairs of a profile's tests.
fn tests_of(profile: &Profile, specimen: Option<&Document>) -> Vec<TextPair> {
    let ProfileBody::Sequence(sequence) = &profile.body else {
        return vec![pair(&profile.document, specimen)];
    };
    let of_step = |step: &SequenceStep| match step {
        SequenceStep::Run { profile, specimen: own, .. } => {
            tests_of(profile, own.as_ref().or(specimen))
        }
        SequenceStep::Prompt(_) => Vec::new(),
    };
    sequence.steps.iter().flat_map(of_step).collect()
}

/// The checksum that the recordings of these files will have.
pub(super) fn of_files(files: &TestFiles, seed: u64) -> Result<u32, Error> {
    let specimen = files.specimen.as_ref();
    if !files.is_sequence() {
        return Ok(checksum(seed, &[pair(&files.profile, specimen)].into()));
    }
    let tests = tests_of(&Profile::from_document(files.profile.clone())?, specimen);
    Ok(checksum(seed, &tests.into_iter().chain([pair(&files.profile, None)]).collect()))
}

/// The checksum of a case's recording, and of those of its `steps` if it is a sequence.
pub(super) fn of_recordings(recording: &Recording, steps: &[Recording]) -> u32 {
    let pair =
        |recording: &Recording| ["profile", "specimen"].map(|name| recording.setup_text(name));
    let seed = recording.attributes().seed.unwrap_or_default();
    checksum(seed, &steps.iter().chain([recording]).map(pair).collect())
}
