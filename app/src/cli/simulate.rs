//! `shakedown simulate`: a sea profile, a sequence of them or a campaign, at full scale and with no rig.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;
use shakedown_engine::{
    CampaignPart, RecordingDestination, SimulationOutcome, SimulationPlan, StopRequest,
    on_termination,
};
use shakedown_recordings::Status;
use shakedown_sea::RunningStatistics;

use super::campaign;
use super::files::ProfileArgs;
use super::output::{WithError, print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
#[command(mut_arg("profile", |it| it.help("The sea profile, sequence or campaign: a file, a campaign's folder, or a name from `shakedown list`")))]
#[command(mut_arg("specimen", |it| it.help("A specimen whose [rotor] takes the place of the floater's own")))]
pub(super) struct SimulateArgs {
    #[command(flatten)]
    names: ProfileArgs,
    /// Let this library, with Bladed's DISCON interface, control the turbine. It is code, so give only one that you trust
    #[arg(long, value_name = "LIBRARY")]
    controller: Option<PathBuf>,
    /// The recording, which must not exist, or a campaign's folder [default: named after the test and the time]
    #[arg(long, value_name = "FILE.h5")]
    out: Option<PathBuf>,
    /// The seed of the waves and the turbulence [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
    /// Of a campaign, make only the cases K, K + N, K + 2N and so on
    #[arg(long, value_name = "K/N")]
    part: Option<CampaignPart>,
}

pub(super) fn run(args: SimulateArgs, json: bool) -> Result<Exit, Error> {
    let (stop, controller) = (Arc::<StopRequest>::default(), args.controller.as_deref());
    let heard = Arc::clone(&stop);
    let listen = || on_termination(move |name| _ = heard.set(name));
    if let Some(campaign) = args.names.campaign(None)? {
        let folder = args.names.campaign_folder(&campaign, args.out.as_deref());
        let part = campaign::part(args.part, args.seed)?;
        listen()?;
        let exit = campaign.simulate(&folder, part, controller, &stop, &campaign::progress())?;
        let reason = stop.get().map(|by| format!("stopped by {by}"));
        return campaign::conclude(&folder, exit, &reason.unwrap_or_default(), json);
    }
    let plan = SimulationPlan::of(&args.names.files(None)?, controller)?;
    campaign::refuse_part(args.part)?;
    plan.notes().iter().for_each(|note| print_aside(format_args!("note: {note}")));
    let seed = args.seed.unwrap_or_else(|| rand::random::<u32>().into());
    let destination =
        args.out.map_or(RecordingDestination::Folder(PathBuf::new()), RecordingDestination::File);
    let path = destination.claim(&plan.name)?.unwrap_or_default();
    listen()?;
    let outcome = plan.run(seed, &path, &stop)?;
    let caveats = outcome.steps.iter().chain([&outcome]).flat_map(|it| &it.caveats);
    caveats.for_each(|caveat| print_aside(format_args!("warning: {caveat}")));
    let error = outcome.reason.as_ref().filter(|_| outcome.exit >= Exit::Refused);
    print_either(json, &WithError::new(as_json(&outcome), error), as_text(&outcome));
    Ok(outcome.exit)
}

#[derive(Serialize)]
struct SimulationJson<'a> {
    status: Status,
    reason: Option<&'a str>,
    recording: String,
    seed: u64,
    wave_height_m: f64,
    /// The measures of each channel, by its name.
    statistics: Value,
    caveats: &'a [String],
    steps: Vec<Self>,
}

fn as_json(outcome: &SimulationOutcome) -> SimulationJson<'_> {
    let statistics =
        outcome.statistics.iter().map(|(name, _, it)| (name, Value::from_iter(it.measures())));
    SimulationJson {
        status: outcome.status,
        reason: outcome.reason.as_deref(),
        recording: outcome.recording.display().to_string(),
        seed: outcome.seed,
        wave_height_m: outcome.wave_height_m,
        statistics: statistics.collect(),
        caveats: &outcome.caveats,
        steps: outcome.steps.iter().map(as_json).collect(),
    }
}

fn as_text(outcome: &SimulationOutcome) -> String {
    let step = |step: &SimulationOutcome| format!("{}\n{}\n", step.name, as_text(step));
    let mut lines: Vec<_> = outcome.steps.iter().map(step).collect();
    lines.extend((!outcome.statistics.is_empty()).then(|| statistics_table(outcome)));
    let (height_m, seed) = (outcome.wave_height_m, outcome.seed);
    if height_m > 0.0 {
        lines.push(format!("Significant wave height {height_m:.2} m, with seed {seed}."));
    }
    let colon = if outcome.steps.is_empty() { "" } else { ":" };
    lines.extend(outcome.reason.as_ref().map(|reason| format!("Aborted{colon} {reason}.")));
    lines.push(format!("Simulated, not measured: {}", outcome.recording.display()));
    lines.join("\n")
}

fn statistics_table(outcome: &SimulationOutcome) -> String {
    let heading =
        RunningStatistics::EMPTY.measures().map(|(measure, _)| format!("{measure:>12}")).concat();
    let mut lines = vec![format!("{:20}{heading}", "")];
    for (name, unit, summary) in &outcome.statistics {
        let (unit, size) = match *unit {
            "rad" => ("deg", 1f64.to_degrees()),
            "N" => ("kN", 1e-3),
            "N m" => ("kN m", 1e-3),
            "W" => ("kW", 1e-3),
            "rad/s" => ("rpm", 1f64.to_degrees() / 6.0),
            unit => (unit, 1.0),
        };
        let cells = summary.measures().map(|(_, value)| format!("{:>12.3}", value * size)).concat();
        lines.push(format!("{name:16}{unit:4}{cells}"));
    }
    lines.join("\n")
}
