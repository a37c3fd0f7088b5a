//! What `check`, `run`, `simulate` and `report` do with a campaign.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;
use shakedown_base::format::duration;
use shakedown_engine::{Campaign, CampaignForecast, CampaignPart, CampaignSummary};
use shakedown_recordings::{DataSource, ProgressObserver};
use shakedown_report::{CampaignRecords, write_campaign};

use super::output::{WithError, print_aside, print_either};
use super::reading::TerminalProgress;
use crate::{Error, Exit};

/// The part to make. A campaign has its own seeds.
pub(super) fn part(part: Option<CampaignPart>, seed: Option<u64>) -> Result<CampaignPart, Error> {
    match seed {
        Some(_) => Err(Error::refused("a campaign has its seeds in its file: leave --seed out")),
        None => Ok(part.unwrap_or_default()),
    }
}

pub(super) fn refuse_part(part: Option<CampaignPart>) -> Result<(), Error> {
    part.map_or(Ok(()), |_| Err(Error::refused("only a campaign has parts: leave --part out")))
}

/// Shows a bar, and a line for each case that has ended.
pub(super) fn progress() -> impl ProgressObserver {
    TerminalProgress::showing(|line| print_aside(line))
}

#[derive(Serialize)]
struct CheckJson<'a> {
    ok: bool,
    cases: usize,
    #[serde(flatten)]
    forecast: &'a CampaignForecast,
}

pub(super) fn check(campaign: &Campaign, json: bool) -> Result<Exit, Error> {
    let forecast = campaign.forecast()?;
    let (refusal, cases) = (forecast.refusal(), campaign.case_count());
    let mut listing = CampaignSummary::of(campaign).listing(&[]);
    // No case has a verdict yet.
    listing.headings.pop();
    listing.rows.iter_mut().for_each(|row| drop(row.pop()));
    let time = duration(forecast.duration_s);
    let fits = format!("\n\nAll {cases} cases fit the rig, and take about {time} on it.");
    let text =
        format!("{}\n\n{listing}{}", campaign.name, if refusal.is_none() { &fits } else { "" });
    let object = CheckJson { ok: refusal.is_none(), cases, forecast: &forecast };
    print_either(json, &WithError::new(object, refusal.as_ref()), text);
    forecast.warnings.iter().for_each(|warning| print_aside(format_args!("warning: {warning}")));
    refusal.map_or(Ok(Exit::Done), Err)
}

#[derive(Serialize)]
struct CampaignJson<'a> {
    name: &'a str,
    status: &'static str,
    reason: &'a str,
    folder: String,
    summary: String,
    source: Option<DataSource>,
    cases: usize,
    finished: usize,
    /// How many cases have each verdict.
    verdicts: Value,
}

/// Prints how far the campaign in `folder` has come. `reason` says why this call has ended.
pub(super) fn conclude(folder: &Path, exit: Exit, reason: &str, json: bool) -> Result<Exit, Error> {
    let summary = CampaignSummary::read(folder)?;
    let (progress, place) = (summary.progress(), folder.display());
    let is_complete = summary.finished_count() == summary.case_count();
    let object = CampaignJson {
        name: &summary.name,
        status: if is_complete { "complete" } else { "unfinished" },
        reason: if reason.is_empty() { &progress } else { reason },
        folder: place.to_string(),
        summary: folder.join("summary.csv").display().to_string(),
        source: summary.source(),
        cases: summary.case_count(),
        finished: summary.finished_count(),
        verdicts: summary.verdicts().into_iter().collect(),
    };
    let mark =
        summary.source().filter(|it| it.is_modelled()).map(|it| format!(" ({it}, not measured)"));
    let mut lines =
        vec![format!("{}{}: {}", summary.name, mark.unwrap_or_default(), object.reason)];
    lines.extend((object.reason != progress).then(|| progress.clone()));
    lines.push(format!("The results are in {}", object.summary));
    lines.push(match is_complete {
        true => format!("For plots: shakedown report {place} --out report.pdf"),
        false => "To go on, give the same command again.".to_owned(),
    });
    let error = (exit >= Exit::Refused).then_some(reason);
    print_either(json, &WithError::new(&object, error), lines.join("\n"));
    Ok(exit)
}

/// Writes the report, with each of the `results` against each of the `settings`. Either may be empty.
pub(super) fn report(
    folder: &Path,
    results: &[String],
    settings: &[String],
    out: &Path,
) -> Result<(), Error> {
    let summary = CampaignSummary::read(folder)?;
    let (plots, listings) = summary.report_contents(results, settings)?;
    let (name, progress, source) = (&summary.name, &summary.progress(), summary.source());
    write_campaign(
        CampaignRecords { name, progress, source, plots: &plots, listings: &listings },
        out,
    )
}
