//! Compares specimens by their transmissibility over repeated runs.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_base::grouped;
use shakedown_base::results::PlotScale;
use shakedown_dsp::{Weighting, mean_with_radius95};
use shakedown_recordings::{DataSource, ProgressObserver, Recording, Status};

use super::error::within;
use super::output::spectrum;
use super::ranking::{MIN_DIFFERENCE, PooledScatter, mean};
use super::transmissibility::Transmissibility;
use super::{AnalysisError, AnalysisOutput, AnalysisScope, SegmentOptions, SignalSource, in_unit};
use crate::Error;

/// ISO 2631-1 covers these frequencies.
const WEIGHTED_HZ: [f64; 2] = [0.5, 80.0];
const MIN_LINES: usize = 4;

/// What to compare. The default is the vertical transmissibility in a recording of the shaker.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct CompareOptions {
    /// The direction, which also chooses the weighting: Wk for z, and Wd otherwise [default: z]
    #[arg(long, value_parser = ["x", "y", "z"])]
    pub axis: Option<String>,
    /// The acceleration under the specimen, by name or number from 1 [default: the platform's]
    #[arg(long, value_name = "CHANNEL")]
    pub input: Option<String>,
    /// The acceleration on top of it [default: the specimen's]
    #[arg(long, value_name = "CHANNEL")]
    pub output: Option<String>,
    /// The frequencies to rank by [default: those that every run drove]
    #[arg(long, num_args = 2, value_names = ["LOW", "HIGH"], value_parser = in_unit("Hz"), action = clap::ArgAction::Set)]
    pub band: Vec<f64>,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

/// One run, and the specimen that it belongs to.
#[derive(Debug)]
pub struct SpecimenRun {
    /// Runs with the same name here are repeats.
    pub specimen: String,
    /// The run.
    pub recording: Recording,
}

impl From<Recording> for SpecimenRun {
    /// Takes the specimen's own name, or else the file's without the number at its end.
    fn from(recording: Recording) -> Self {
        let stem = recording.path().file_stem().unwrap_or_default().to_string_lossy();
        let unnumbered = stem.trim_end_matches(|c: char| c.is_ascii_digit());
        let by_file = unnumbered.strip_suffix(['-', '_', ' ', '.']).unwrap_or(&stem).to_owned();
        Self { specimen: recording.name_of("specimen").unwrap_or(by_file), recording }
    }
}

/// One specimen's place.
#[derive(Clone, Debug)]
pub struct SpecimenRank {
    /// Its name.
    pub specimen: String,
    /// Each run's file and weighted transmissibility.
    pub runs: Vec<(PathBuf, f64)>,
    /// The mean of those.
    pub weighted: f64,
    /// The half-width of the 95 % band on the mean, if any specimen was run twice.
    pub radius95: Option<f64>,
    /// The specimens that it cannot be told from.
    pub within_scatter_of: Vec<String>,
}

/// The specimens in order, the one that passes least vibration first.
#[derive(Debug)]
pub struct Comparison {
    /// The ranking.
    pub standings: Vec<SpecimenRank>,
    /// The first specimen, if it is better than every other by more than the scatter.
    pub winner: Option<String>,
    /// The outcome in a sentence.
    pub verdict: String,
    /// The direction that was compared.
    pub axis: String,
    /// The weighting for that direction.
    pub weighting: Weighting,
    /// The frequencies that count.
    pub band_hz: [f64; 2],
    /// What makes the comparison less than fair, or less than real.
    pub cautions: Vec<String>,
    /// The ranking as a table and an object, and the overlaid curves.
    pub answer: AnalysisOutput,
}

/// Gives one run its share of the whole comparison's progress.
pub(crate) struct ProgressShare<'a> {
    pub observer: &'a dyn ProgressObserver,
    pub index: usize,
    pub count: usize,
}

impl ProgressObserver for ProgressShare<'_> {
    fn proceed(&self, done: f64) -> bool {
        self.observer.proceed((self.index as f64 + done) / self.count as f64)
    }
}

/// Ranks the specimens by `√(Σ (W·T)² / Σ W²)`: the share of a flat spectrum that is felt through each.
///
/// Each run counts from where it reached full level, unless `scope` says otherwise.
pub fn compare(
    runs: &[SpecimenRun],
    options: &CompareOptions,
    scope: &AnalysisScope,
    observer: &dyn ProgressObserver,
) -> Result<Comparison, Error> {
    let axis = options.axis.as_deref().unwrap_or("z");
    let weighting = if axis == "z" { Weighting::Wk } else { Weighting::Wd };
    let cautions = cautions(runs)?;
    let measure = |(index, run): (usize, &SpecimenRun)| {
        let share = ProgressShare { observer, index, count: runs.len() };
        let curve = SignalSource::new(&run.recording, scope, &share)
            .and_then(|s| Transmissibility::measure(&s, options, axis));
        curve
            .map_err(|cause| Error::refused(format!("{}: {cause}", run.recording.path().display())))
    };
    let curves = runs.iter().enumerate().map(measure).collect::<Result<Vec<_>, _>>()?;
    let lines_hz = common_lines(&curves, &options.band, axis)?;
    let weights: Vec<f64> = lines_hz.iter().map(|&hz| weighting.gain(hz).powi(2)).collect();
    let weighted = |curve: &Transmissibility| {
        let felt =
            curve.at(&curve.magnitude, &lines_hz).into_iter().zip(&weights).map(|(t, w)| t * t * w);
        (felt.sum::<f64>() / weights.iter().sum::<f64>()).sqrt()
    };

    let mut groups = Vec::new();
    for (specimen, members) in grouped(runs.iter().zip(&curves), |(run, _)| run.specimen.as_str()) {
        let weighted = members.iter().map(|(_, curve)| weighted(curve)).collect();
        groups.push(SpecimenRepeats { specimen, members, weighted });
    }
    groups.sort_by(|a, b| mean(&a.weighted).total_cmp(&mean(&b.weighted)));
    let scatter =
        PooledScatter::of(&groups.iter().map(|group| &*group.weighted).collect::<Vec<_>>());
    let standings: Vec<_> =
        groups.iter().map(|group| group.standing(&groups, scatter.as_ref())).collect();
    let (winner, verdict) = verdict_of(&standings);

    let band_hz = [lines_hz[0], lines_hz[lines_hz.len() - 1]];
    let answer = tabulate(&standings, &groups, &lines_hz)
        .with("winner", winner.clone())
        .with("verdict", &*verdict)
        .with("axis", axis)
        .with("band_hz", band_hz)
        .with("cautions", &cautions[..]);
    Ok(Comparison {
        standings,
        winner,
        verdict,
        axis: axis.to_owned(),
        weighting,
        band_hz,
        cautions,
        answer,
    })
}

/// Refuses a file that is given twice.
pub(crate) fn ensure_distinct(runs: &[SpecimenRun]) -> Result<(), Error> {
    let places = grouped(runs, |run| run.recording.path().canonicalize().ok());
    places.iter().find_map(|(_, alike)| alike.get(1)).map_or(Ok(()), |run| {
        let file = run.recording.path().display();
        Err(Error::refused(format!("{file} is given twice, which would hide the scatter")))
    })
}

pub(crate) fn profile_caution<'a>(
    runs: impl IntoIterator<Item = &'a SpecimenRun>,
) -> Option<String> {
    (grouped(runs, |run| run.recording.setup_text("profile")).len() > 1).then(|| {
        "the runs have different profiles, and a sole's response can depend on the level".to_owned()
    })
}

pub(crate) fn cautions(runs: &[SpecimenRun]) -> Result<Vec<String>, Error> {
    ensure_distinct(runs)?;
    let mut cautions = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let (root, file) = (run.recording.attributes(), run.recording.path().display());
        if let Some(status) = root.status.filter(|&status| status != Status::Complete) {
            cautions.push(format!("{file} is {status}, not complete"));
        }
        let mut repeats = runs[..index].iter().filter(|earlier| earlier.specimen == run.specimen);
        let text = |run: &SpecimenRun| run.recording.setup_text("specimen");
        if repeats.clone().next().is_some_and(|first| text(first) != text(run)) {
            let name = &run.specimen;
            cautions.push(format!(
                "{file} counts as \"{name}\", but its specimen file differs: if it is another, write NAME={file}"
            ));
        }
        let is_emulated = root.source == Some(DataSource::Emulated);
        if is_emulated && repeats.any(|earlier| earlier.recording.attributes().seed == root.seed) {
            cautions.push(format!("{file} repeats an emulated run's seed, so it adds no scatter"));
        }
    }
    cautions.extend(profile_caution(runs));
    Ok(cautions)
}

/// The lines of the coarsest run, within the band that is given or that every run drove.
pub(crate) fn common_lines(
    curves: &[Transmissibility],
    band: &[f64],
    axis: &str,
) -> Result<Vec<f64>, AnalysisError> {
    let highest_hz = curves.iter().map(Transmissibility::highest_hz).fold(f64::INFINITY, f64::min);
    let step_hz = curves.iter().map(|curve| curve.resolution_hz).reduce(f64::max);
    let step_hz = step_hz.ok_or(AnalysisError::NoChannels)?;
    let [low_hz, high_hz] = match *band {
        [low_hz, high_hz] => [
            within("--band", low_hz, step_hz..=highest_hz)?,
            within("--band", high_hz, low_hz..=highest_hz)?,
        ],
        _ => curves.iter().fold(WEIGHTED_HZ, |[low, high], c| {
            [low.max(c.driven_hz[0]), high.min(c.driven_hz[1])]
        }),
    };
    let lines = (low_hz / step_hz - 1e-9).ceil() as usize..=(high_hz / step_hz + 1e-9) as usize;
    let lines_hz: Vec<f64> = lines.map(|line| line as f64 * step_hz).collect();
    let is_known = |curve: &Transmissibility| {
        curve.at(&curve.magnitude, &lines_hz).iter().all(|t| t.is_normal())
    };
    let is_sound = lines_hz.len() >= MIN_LINES && curves.iter().all(is_known);
    is_sound.then_some(lines_hz).ok_or_else(|| AnalysisError::NoCommonBand(axis.to_owned()))
}

/// The runs of one specimen.
struct SpecimenRepeats<'a> {
    specimen: &'a str,
    members: Vec<(&'a SpecimenRun, &'a Transmissibility)>,
    weighted: Vec<f64>,
}

impl SpecimenRepeats<'_> {
    fn standing(&self, all: &[Self], scatter: Option<&PooledScatter>) -> SpecimenRank {
        let is_close = |other: &&Self| {
            other.specimen != self.specimen
                && !scatter
                    .is_some_and(|scatter| scatter.tells_apart(&self.weighted, &other.weighted))
        };
        let files = self.members.iter().map(|(run, _)| run.recording.path().to_owned());
        SpecimenRank {
            specimen: self.specimen.to_owned(),
            runs: files.zip(self.weighted.iter().copied()).collect(),
            weighted: mean(&self.weighted),
            radius95: scatter.and_then(|scatter| scatter.radius95(&self.weighted)),
            within_scatter_of: all
                .iter()
                .filter(is_close)
                .map(|other| other.specimen.to_owned())
                .collect(),
        }
    }

    /// The mean curve and its 95 % band: from the runs' scatter, or a lone run's random error.
    fn mean_curve(&self, lines_hz: &[f64]) -> [Vec<f64>; 3] {
        let curves: Vec<_> =
            self.members.iter().map(|(_, c)| c.at(&c.magnitude, lines_hz)).collect();
        let own = self.members[0].1.at(&self.members[0].1.radius95, lines_hz);
        let line = |n: usize| {
            let (mean, radius) =
                mean_with_radius95(&curves.iter().map(|c| c[n]).collect::<Vec<_>>());
            (mean, radius.unwrap_or(own[n]))
        };
        let lines: Vec<_> = (0..lines_hz.len()).map(line).collect();
        let edge = |sign: f64| {
            lines.iter().map(|(mean, radius)| (mean + sign * radius).max(0.0)).collect()
        };
        [lines.iter().map(|(mean, _)| *mean).collect(), edge(-1.0), edge(1.0)]
    }
}

fn verdict_of(standings: &[SpecimenRank]) -> (Option<String>, String) {
    let [first, second, ..] = standings else {
        return (None, "All runs are of one specimen, so there is nothing to rank.".to_owned());
    };
    let (name, other) = (&first.specimen, &second.specimen);
    let percent = 100.0 * (1.0 - first.weighted / second.weighted);
    let lead = format!("{name} passes {percent:.1} % less weighted vibration than {other}");
    if first.radius95.is_none() {
        (
            None,
            format!(
                "No winner yet: {lead}, but single runs show no scatter to judge that by. Repeat them."
            ),
        )
    } else if first.within_scatter_of.is_empty() {
        (Some(name.clone()), format!("{lead}, which is more than the scatter between runs."))
    } else {
        let close = match &first.within_scatter_of[..] {
            [only] => only.clone(),
            several => format!("{} other specimens", several.len()),
        };
        let least = 100.0 * MIN_DIFFERENCE;
        (
            None,
            format!(
                "No winner: {name} differs from {close} by less than the scatter between runs, or than {least} %."
            ),
        )
    }
}

#[derive(Serialize)]
struct SpecimenJson<'a> {
    name: &'a str,
    weighted: f64,
    radius95: Option<f64>,
    within_scatter_of: &'a [String],
    runs: Vec<RunJson>,
    magnitude: Vec<f64>,
    magnitude_low95: Vec<f64>,
    magnitude_high95: Vec<f64>,
}

#[derive(Serialize)]
struct RunJson {
    file: String,
    weighted: f64,
}

fn tabulate(
    standings: &[SpecimenRank],
    groups: &[SpecimenRepeats],
    lines_hz: &[f64],
) -> AnalysisOutput {
    let mut plot =
        spectrum("transmissibility", PlotScale::log("transmissibility", ""), lines_hz.to_vec());
    let mut entries = Vec::new();
    for (standing, group) in standings.iter().zip(groups) {
        let [mean, low, high] = group.mean_curve(lines_hz);
        let run = |(file, weighted): &(PathBuf, f64)| RunJson {
            file: file.display().to_string(),
            weighted: *weighted,
        };
        entries.push(SpecimenJson {
            name: &standing.specimen,
            weighted: standing.weighted,
            radius95: standing.radius95,
            within_scatter_of: &standing.within_scatter_of,
            runs: standing.runs.iter().map(run).collect(),
            magnitude: mean.clone(),
            magnitude_low95: low.clone(),
            magnitude_high95: high.clone(),
        });
        plot = plot.with_curve(&standing.specimen, mean).with_confidence(low, high);
    }
    let edge = |sign: f64| {
        standings.iter().map(move |s| s.weighted + sign * s.radius95.unwrap_or(f64::NAN))
    };
    AnalysisOutput::default()
        .text_column("rank", 1..=standings.len())
        .text_column("specimen", standings.iter().map(|standing| &standing.specimen))
        .text_column("runs", standings.iter().map(|standing| standing.runs.len()))
        .column("weighted", standings.iter().map(|standing| standing.weighted))
        .column("weighted_low95", edge(-1.0))
        .column("weighted_high95", edge(1.0))
        .text_column("within_scatter_of", standings.iter().map(|s| s.within_scatter_of.join("; ")))
        .with("frequency_hz", lines_hz)
        .with("specimens", entries)
        .plot(plot)
}
