//! `shakedown rig workspace`: a survey of the stated workspace, and on request one study beside it.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;
use shakedown_base::units::readable;
use shakedown_design::{SineLimit, WorkspaceSummary};
use shakedown_engine::design::survey_in_words;
use shakedown_rig::{Dof, Rig};

use super::load::{DEFAULT_RIG, Load, warn_if_too_heavy};
use super::study::{DesignStudy, SurveyJson};
use super::{dimensions, map, table};
use crate::cli::print_either;
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("study").args(["map", "envelope", "vary"]))]
pub(in crate::cli) struct WorkspaceArgs {
    /// The rig: a file or a built-in name
    #[arg(long, default_value = DEFAULT_RIG)]
    rig: String,
    /// The number of values of each coordinate of a map, or of each dimension of a sweep
    #[arg(long, value_parser = clap::value_parser!(u16).range(2..=501))]
    #[arg(requires = "study", conflicts_with_all = ["envelope", "optimise"])]
    steps: Option<u16>,
    #[command(flatten, next_help_heading = "Map")]
    slice: map::MapOptions,
    /// Print the largest amplitude of each coordinate against frequency
    #[arg(long, help_heading = "Envelope")]
    envelope: bool,
    #[command(flatten, next_help_heading = "Envelope")]
    load: Load,
    #[command(flatten, next_help_heading = "Other dimensions")]
    dimensions: dimensions::DimensionOptions,
}

#[derive(Serialize)]
struct WorkspaceJson<'a> {
    #[serde(flatten)]
    survey: SurveyJson,
    rig: &'a str,
    strokes_m: &'a [[f64; 2]],
    /// The rows of the study, if there is one, under its key.
    #[serde(flatten)]
    study: BTreeMap<&'a str, &'a Value>,
}

#[derive(Serialize)]
struct EnvelopeRow {
    coordinate: &'static str,
    frequency_hz: f64,
    amplitude: f64,
    acceleration: f64,
    unit: &'static str,
    limit: String,
}

pub(super) fn run(args: &WorkspaceArgs, json: bool) -> Result<Exit, Error> {
    if args.load.is_given() && !args.envelope {
        return Err(Error::refused("only the envelope depends on the load: add --envelope"));
    }
    let (rig, steps) = (Rig::open(&args.rig)?, args.steps.map(usize::from));
    let study = match args.envelope {
        true => Some(envelope(&rig, &args.load)),
        false => args.slice.study(&rig, steps).or_else(|| args.dimensions.study(&rig, steps)),
    }
    .transpose()?;

    let survey = WorkspaceSummary::of(&*rig.mechanism, &rig.workspace);
    let exit = study.as_ref().map_or(Exit::Done, |study| study.exit);
    let object = WorkspaceJson {
        survey: SurveyJson::of(&survey),
        rig: &rig.name,
        strokes_m: &survey.strokes_m,
        study: study.iter().map(|study| (study.key, &study.rows)).collect(),
    };
    print_either(
        json,
        &object,
        study.as_ref().map_or_else(|| as_text(&rig, &survey), |study| study.text.clone()),
    );
    Ok(exit)
}

fn as_text(rig: &Rig, survey: &WorkspaceSummary) -> String {
    let range = |dof: &Dof| format!("{dof} ±{}", readable(rig.workspace[dof.index()], dof.unit()));
    let ranges: Vec<_> = rig.dofs().iter().map(range).collect();
    let span = |ends: [f64; 2]| ends.map(|end| readable(end, "m")).join(" to ");
    let drivetrain = &rig.drivetrain;
    let sliders = survey.strokes_m.iter().enumerate().map(|(axis, &stroke)| {
        let travel = [drivetrain.travel_low_m[axis], drivetrain.travel_high_m[axis]];
        [(axis + 1).to_string(), span(stroke), span(travel)]
    });
    let figures = survey_in_words(survey).into_iter();
    let mut parts = vec![
        format!("{}: {}", rig.name, ranges.join(", ")),
        table::columns(figures.filter_map(|(name, value)| Some([name.to_owned(), value?]))),
        table::headed(["slider", "stroke", "travel allowed"], sliders),
    ];
    let excesses = survey.quality.needs.iter().filter(|need| !need.fits());
    parts.extend(excesses.map(|need| format!("At the worst pose, {need}.")));
    parts.join("\n\n")
}

fn envelope(rig: &Rig, load: &Load) -> Result<DesignStudy, Error> {
    let specimen = load.specimen()?;
    if specimen.person && rig.person.is_none() {
        return Err(Error::refused("this rig's file has no [person] table, so nobody may ride it"));
    }
    warn_if_too_heavy(rig, specimen.body.mass_kg);
    let points = rig.dofs().iter().flat_map(|&dof| SineLimit::envelope(rig, &specimen, dof));
    let row = |point: SineLimit| EnvelopeRow {
        coordinate: point.dof.name(),
        frequency_hz: point.frequency_hz,
        amplitude: point.amplitude,
        acceleration: point.acceleration(),
        unit: point.dof.unit(),
        limit: point.limit.to_string(),
    };
    DesignStudy::table("envelope", points.map(row))
}
