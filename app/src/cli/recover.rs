//! `shakedown recover`: rebuilds a recording from its journal after a crash.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_recordings::{Gap, Recovery, recover_all};

use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct RecoverArgs {
    /// The recording, or its journal. For a sequence, its tests are recovered too
    file: PathBuf,
}

pub(super) fn run(args: &RecoverArgs, json: bool) -> Result<Exit, Error> {
    let (recovery, steps) = recover_all(&args.file)?;
    let all = || steps.iter().chain([&recovery]);
    for warning in all().flat_map(Recovery::warnings) {
        print_aside(format_args!("warning: {warning}"));
    }
    let object =
        RecoveryJson { steps: Some(steps.iter().map(as_json).collect()), ..as_json(&recovery) };
    print_either(json, &object, all().map(as_text).collect::<Vec<_>>().join("\n"));
    Ok(Exit::Done)
}

#[derive(Serialize)]
struct RecoveryJson<'a> {
    recording: String,
    rebuilt: bool,
    end_s: Option<f64>,
    damaged_bytes: u64,
    gaps: &'a [Gap],
    kept: Vec<String>,
    /// The tests of a sequence. They have no such key themselves.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<Self>>,
}

fn as_json(recovery: &Recovery) -> RecoveryJson<'_> {
    RecoveryJson {
        recording: recovery.recording.display().to_string(),
        rebuilt: !recovery.was_whole,
        end_s: (!recovery.was_whole).then_some(recovery.end_s),
        damaged_bytes: recovery.damaged_bytes,
        gaps: &recovery.gaps,
        kept: recovery.kept.iter().map(|path| path.display().to_string()).collect(),
        steps: None,
    }
}

fn as_text(recovery: &Recovery) -> String {
    let recording = recovery.recording.display();
    if recovery.was_whole {
        return format!("{recording} is whole, so only its journal was deleted.");
    }
    let kept = (recovery.kept.iter())
        .map(|path| format!("\nKept {}, which may hold something more.", path.display()));
    format!("Recovered {recording} up to {:.3} s.{}", recovery.end_s, kept.collect::<String>())
}
