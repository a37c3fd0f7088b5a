//! `shakedown rig wear`: the life of screws and guides that a profile or a folder of recordings uses.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_base::units::readable;
use shakedown_design::{AxisParts, BearingLife, RigWear};
use shakedown_engine::design::{WEAR_HEADINGS, wear_in_words};
use shakedown_rig::Rig;

use super::load::{Load, duty_of};
use super::recorded::{FileNote, RecordedWear};
use super::table;
use crate::cli::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct WearArgs {
    /// A profile, by file or built-in name; or a recording, or a folder of them
    #[arg(value_name = "PROFILE|FOLDER")]
    source: PathBuf,
    /// The rig: a file or a built-in name [default: the profile's, or the recordings']
    #[arg(long)]
    rig: Option<String>,
    #[command(flatten)]
    load: Load,
}

pub(super) fn run(args: &WearArgs, json: bool) -> Result<Exit, Error> {
    if !RecordedWear::is_source(&args.source) {
        let plan = args.load.plan(&args.source.to_string_lossy(), args.rig.as_deref())?;
        let (object, text) = report(&plan.rig, &duty_of(&plan)?.wear, &plan.name)?;
        print_either(json, &object, text);
        return Ok(Exit::Done);
    }
    if args.load.is_given() {
        return Err(Error::refused("recordings hold their own loads: leave the load out"));
    }
    let recorded =
        RecordedWear::read(&args.source, args.rig.as_deref().map(Rig::open).transpose()?)?;
    let what = format!("{} hardware recording(s)", recorded.recordings.len());
    let (mut object, text) = report(&recorded.rig, &recorded.wear, &what)?;
    for FileNote { file, why } in &recorded.left_out {
        print_aside(format_args!("note: {file} is left out: {why}"));
    }
    for FileNote { file, why } in &recorded.unreadable {
        print_aside(format_args!("warning: the total lacks {file}: {why}"));
    }
    object.recordings = Some(&recorded);
    print_either(json, &object, text);
    Ok(if recorded.unreadable.is_empty() { Exit::Done } else { Exit::Unsatisfactory })
}

fn report<'a>(rig: &Rig, wear: &RigWear, what: &str) -> Result<(WearJson<'a>, String), Error> {
    let lives = wear.lives(&AxisParts::of(rig)?);
    rig.document.ensure(
        !lives.is_empty(),
        "parts",
        "there is no `screw` or `guide`: add one, with its `rating` and `service_factor`",
    )?;
    let object = WearJson {
        rig: rig.name.clone(),
        duration_s: wear.duration_s,
        life_used: lives.iter().map(|life| life.used).fold(0.0, f64::max),
        parts: lives.iter().map(part_json).collect(),
        recordings: None,
    };
    let rows = table::headed(WEAR_HEADINGS, lives.iter().map(wear_in_words));
    Ok((object, format!("{}: {what}, {}\n\n{rows}", rig.name, readable(wear.duration_s, "s"))))
}

#[derive(Serialize)]
struct WearJson<'a> {
    rig: String,
    duration_s: f64,
    life_used: f64,
    parts: Vec<PartJson>,
    #[serde(flatten)]
    recordings: Option<&'a RecordedWear>,
}

#[derive(Serialize)]
struct PartJson {
    axis: usize,
    part: &'static str,
    travel_m: f64,
    mean_load_n: f64,
    peak_load_n: f64,
    life_used: f64,
    /// Null if the life is endless.
    life_s: f64,
}

fn part_json(life: &BearingLife) -> PartJson {
    PartJson {
        axis: life.axis + 1,
        part: life.part,
        travel_m: life.fatigue.travel_m,
        mean_load_n: life.fatigue.mean_load_n(),
        peak_load_n: life.fatigue.peak_load_n,
        life_used: life.used,
        life_s: life.lasts_s,
    }
}
