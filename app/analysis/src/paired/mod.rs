//! Compares conditions within each subject, because people differ more than their shoes do.

mod design;
mod output;
mod statistics;

use shakedown_base::Dof;
use shakedown_base::channel::ChannelTable;
use shakedown_dsp::Weighting;
use shakedown_recordings::ProgressObserver;

use crate::compare::{ProgressShare, common_lines};
use crate::transmissibility::Transmissibility;
use crate::{
    AnalysisScope, CompareOptions, Error, GroupComparison, GroupOptions, SignalSource, SpecimenRun,
};
use design::PairedDesign;
use statistics::PairedRatio;

/// The centres of the octave bands, as they are usually named. Each is near a power of two.
const OCTAVES: [(&str, f64); 8] = [
    ("1 Hz", 1.0),
    ("2 Hz", 2.0),
    ("4 Hz", 4.0),
    ("8 Hz", 8.0),
    ("16 Hz", 16.0),
    ("31.5 Hz", 32.0),
    ("63 Hz", 64.0),
    ("125 Hz", 128.0),
];

/// The name of the band that covers all lines, with a weight for each.
const WEIGHTED: &str = "weighted";

/// An octave with fewer lines than this is left out.
const MIN_LINES: usize = 2;

/// One band at one location.
struct BandValues {
    name: &'static str,
    /// Its first and its last line.
    range_hz: [f64; 2],
    /// The rms transmissibility of each run of the design.
    values: Vec<f64>,
    /// For each level but the reference, its ratio, if enough subjects have both.
    ratios: Vec<Option<PairedRatio>>,
}

/// What was measured at one location.
struct LocationValues {
    name: String,
    lines_hz: Vec<f64>,
    /// The transmissibility of each run on those lines.
    curves: Vec<Vec<f64>>,
    /// The weighted band is the first.
    bands: Vec<BandValues>,
}

impl LocationValues {
    fn of(name: String, lines_hz: Vec<f64>, curves: Vec<Vec<f64>>, weighting: Weighting) -> Self {
        let band = |name, weight: &dyn Fn(f64) -> f64| {
            let weights: Vec<f64> = lines_hz.iter().map(|&hz| weight(hz)).collect();
            let inside = lines_hz.iter().zip(&weights).filter(|line| *line.1 > 0.0);
            let inside: Vec<f64> = inside.map(|line| *line.0).collect();
            let rms = |curve: &Vec<f64>| {
                let felt: f64 = curve.iter().zip(&weights).map(|(t, w)| t * t * w).sum();
                (felt / weights.iter().sum::<f64>()).sqrt()
            };
            (inside.len() >= MIN_LINES).then(|| BandValues {
                name,
                range_hz: [inside[0], inside[inside.len() - 1]],
                values: curves.iter().map(rms).collect(),
                ratios: Vec::new(),
            })
        };
        let octaves = OCTAVES.map(|(name, centre_hz)| {
            band(name, &|hz| f64::from((-0.5..0.5).contains(&(hz / centre_hz).log2())))
        });
        let weighted = band(WEIGHTED, &|hz| weighting.gain(hz).powi(2));
        let bands = std::iter::once(weighted).chain(octaves).flatten().collect();
        Self { name, lines_hz, curves, bands }
    }
}

/// The locations that every run has a sensor at, or those that the options ask for.
fn locations(
    design: &PairedDesign,
    groups: &GroupOptions,
    direction: Dof,
    cautions: &mut Vec<String>,
) -> Result<Vec<String>, Error> {
    let has =
        |run: &SpecimenRun, at: &str| run.recording.channels().response(at, direction).is_some();
    let all = design.runs.iter().flat_map(|it| it.run.recording.channels().responses(direction));
    let all = shakedown_base::grouped(all, |(location, _)| location.clone()).into_iter();
    let (shared, partial): (Vec<_>, Vec<_>) =
        all.map(|group| group.0).partition(|at| design.runs.iter().all(|it| has(it.run, at)));
    let missing = groups.locations.iter().find(|wanted| !shared.contains(wanted));
    if missing.is_some() || shared.is_empty() {
        return Err(Error::refused(format!(
            "not every run has a sensor in {direction} at {}. All have: {}",
            missing.map_or("any one location", String::as_str),
            if shared.is_empty() { "none".to_owned() } else { shared.join(", ") }
        )));
    }
    if groups.locations.is_empty() {
        cautions.extend(
            partial.iter().map(|at| format!("{at} is left out, because some runs lack it")),
        );
    }
    let is_wanted = |at: &String| groups.locations.is_empty() || groups.locations.contains(at);
    Ok(shared.into_iter().filter(is_wanted).collect())
}

pub(crate) fn compare(
    runs: &[SpecimenRun],
    by: &str,
    groups: &GroupOptions,
    options: &CompareOptions,
    scope: &AnalysisScope,
    observer: &dyn ProgressObserver,
) -> Result<GroupComparison, Error> {
    let mut cautions = Vec::new();
    let design = PairedDesign::of(runs, by, groups.reference.as_deref(), &mut cautions)?;
    let axis = options.axis.as_deref().unwrap_or("z");
    let direction = Dof::from_name(axis).unwrap_or(Dof::Z);
    let weighting = if direction == Dof::Z { Weighting::Wk } else { Weighting::Wd };
    let names = match &options.output {
        Some(channel) => vec![channel.clone()],
        None => locations(&design, groups, direction, &mut cautions)?,
    };

    let (count, mut measured) = (names.len() * design.runs.len(), Vec::new());
    for (place, name) in names.into_iter().enumerate() {
        let mut curves = Vec::new();
        for (index, SpecimenRun { recording, .. }) in
            design.runs.iter().map(|it| it.run).enumerate()
        {
            let sensor = recording.channels().response(&name, direction);
            let output = options.output.clone().or(sensor.map(|channel| channel.name.clone()));
            let options = CompareOptions { output, ..options.clone() };
            let share = ProgressShare { observer, index: place * design.runs.len() + index, count };
            let curve = SignalSource::new(recording, scope, &share)
                .and_then(|source| Transmissibility::measure(&source, &options, axis));
            let file = recording.path().display();
            curves.push(curve.map_err(|cause| Error::refused(format!("{file}: {cause}")))?);
        }
        // One sensor that has come loose must not hide what the others show.
        match common_lines(&curves, &options.band, axis) {
            Ok(lines_hz) => {
                let curves = curves.iter().map(|it| it.at(&it.magnitude, &lines_hz)).collect();
                measured.push(LocationValues::of(name, lines_hz, curves, weighting));
            }
            Err(cause) => cautions.push(format!("{name} is left out: {cause}")),
        }
    }
    if measured.is_empty() {
        return Err(Error::refused(cautions.pop().unwrap_or_default()));
    }

    let mut bands: Vec<_> = measured.iter_mut().flat_map(|location| &mut location.bands).collect();
    for is_weighted in [true, false] {
        let family = bands.iter_mut().filter(|band| (band.name == WEIGHTED) == is_weighted);
        let mut family: Vec<_> = family.collect();
        let values: Vec<_> = family.iter().map(|band| &band.values[..]).collect();
        let ratios = statistics::paired_ratios(&design.cells(), design.levels.len(), &values);
        family.iter_mut().zip(ratios).for_each(|(band, ratios)| band.ratios = ratios);
    }
    output::summarise(&design, &measured, (axis, weighting), cautions)
}
