//! `shakedown recover`: rebuilds a recording from its journal after a crash.

use std::path::PathBuf;

use serde_json::{Value, json};
use shakedown_recordings::{Gap, Recovery, recover_all};

use super::{print, print_aside};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The recording, or its journal. For a sequence, its tests are recovered too
    file: PathBuf,
}

pub(super) fn run(args: &Args, json: bool) -> Result<Exit, Error> {
    let (recovery, steps) = recover_all(&args.file)?;
    let all = || steps.iter().chain([&recovery]);
    for warning in all().flat_map(Recovery::warnings) {
        print_aside(format_args!("warning: {warning}"));
    }
    if json {
        let mut object = as_json(&recovery);
        object["steps"] = steps.iter().map(as_json).collect();
        print(object);
    } else {
        all().map(as_text).for_each(print);
    }
    Ok(Exit::Done)
}

fn as_json(recovery: &Recovery) -> Value {
    let gap = |Gap { from_s, to_s }: &Gap| json!({ "from_s": from_s, "to_s": to_s });
    json!({
        "recording": recovery.recording.to_string_lossy(),
        "rebuilt": !recovery.was_whole,
        "end_s": (!recovery.was_whole).then_some(recovery.end_s),
        "damaged_bytes": recovery.damaged_bytes,
        "gaps": Value::from_iter(recovery.gaps.iter().map(gap)),
        "kept": Value::from_iter(recovery.kept.iter().map(|path| path.to_string_lossy())),
    })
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
