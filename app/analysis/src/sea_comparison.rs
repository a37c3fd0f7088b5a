//! Compares runs of a floater at full scale: a test with its simulation, or either with OpenFAST.

use serde::Serialize;
use shakedown_base::results::{Listing, Plot, PlotScale};
use shakedown_base::units::readable;
use shakedown_dsp::{Moments, Rainflow, Segmentation, Welch, equivalent_load, h1};
use shakedown_recordings::ProgressObserver;

use crate::compare::ProgressShare;
use crate::fatigue::DEFAULT_SLOPE;
use crate::psd::density_unit;
use crate::sea_runs::{FullScaleSignal, SeaQuantity, WAVES, is_line_tension, quasi_static_note};
use crate::{AnalysisOutput, AnalysisScope, Error, GroupComparison, SignalSource, SpecimenRun};

/// All runs are put on the coarsest one's grid, and on none finer than this.
const MIN_STEP_S: f64 = 0.05;
const MIN_SAMPLES: usize = 64;
/// A segment is this share of the common time, within these numbers of samples.
const SEGMENT_SHARE: usize = 8;
const SEGMENT: [usize; 2] = [32, 1 << 14];
/// Spectra are given up to this frequency.
const TOP_HZ: f64 = 0.6;
/// A response is given where the waves' density is at least this share of its peak.
const LIVE_SHARE: f64 = 0.01;
/// Waves that differ by less than this share are the same, so the runs can be compared sample by sample.
const SAME_WAVES: f64 = 0.1;
/// A quantity whose deviation is under this share of its mean, or under this many SI units, is still.
const STILL: [f64; 2] = [1e-6, 1e-4];

/// One quantity in one run.
#[derive(Serialize)]
struct RunFigures {
    mean: f64,
    std: f64,
    min: f64,
    max: f64,
    /// Of a tension, for a slope of 3 and one cycle a second.
    equivalent_load: Option<f64>,
    /// The deviation over the reference's, and that of the difference over the same.
    std_ratio: Option<f64>,
    rms_difference: Option<f64>,
    psd: Vec<f64>,
    /// The magnitude and the phase of the response to the run's own waves.
    rao: Vec<f64>,
    rao_phase_deg: Vec<f64>,
}

#[derive(Serialize)]
struct QuantityFigures {
    name: String,
    unit: &'static str,
    runs: Vec<RunFigures>,
}

/// The spectra of a signal, and of the waves that go with it if there are any.
fn spectra(samples: &[f64], waves: Option<&[f64]>, step_s: f64) -> Result<Welch, Error> {
    let length = (samples.len() / SEGMENT_SHARE).clamp(SEGMENT[0], SEGMENT[1]);
    let channels: Vec<_> = [samples].into_iter().chain(waves).collect();
    let mut welch = Welch::new(
        channels.len(),
        1.0 / step_s,
        Segmentation::hann(length).map_err(Error::refused)?,
    )
    .up_to_hz(TOP_HZ);
    welch.push(&channels);
    Ok(welch)
}

fn difference(samples: &[f64], reference: &[f64]) -> f64 {
    let apart: Vec<_> = samples.iter().zip(reference).map(|(a, b)| a - b).collect();
    Moments::of(&apart).deviation() / Moments::of(reference).deviation()
}

fn is_still(samples: &[f64]) -> bool {
    let moments = Moments::of(samples);
    moments.deviation() < (STILL[0] * moments.mean.abs()).max(STILL[1])
}

/// The runs' quantities on one grid of time. The last run is the reference.
struct CommonGrid {
    quantities: Vec<(SeaQuantity, Vec<Vec<f64>>)>,
    span_s: [f64; 2],
    step_s: f64,
}

impl CommonGrid {
    fn read(
        runs: &[SpecimenRun],
        scope: &AnalysisScope,
        observer: &dyn ProgressObserver,
    ) -> Result<Self, Error> {
        let is_shared =
            |it: &SeaQuantity| runs.iter().all(|run| it.channel_in(&run.recording).is_some());
        let shared: Vec<_> = SeaQuantity::all().filter(is_shared).collect();
        let whole = AnalysisScope { from_s: None, to_s: None, ..scope.clone() };
        let mut signals: Vec<Vec<FullScaleSignal>> = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let share = ProgressShare { observer, index, count: runs.len() };
            let loaded = SignalSource::new(&run.recording, &whole, &share)
                .and_then(|source| shared.iter().map(|it| it.load(&source)).collect());
            signals.push(loaded.map_err(|cause| {
                Error::refused(format!("{}: {cause}", run.recording.path().display()))
            })?);
        }
        let all = || signals.iter().flatten();
        let from_s = all().map(|it| it.start_s).fold(scope.from_s.unwrap_or(f64::MIN), f64::max);
        let to_s = all().map(FullScaleSignal::end_s).fold(scope.to_s.unwrap_or(f64::MAX), f64::min);
        let step_s = all().map(|it| it.step_s).fold(MIN_STEP_S, f64::max);
        if shared.is_empty() || to_s - from_s < MIN_SAMPLES as f64 * step_s {
            return Err(Error::refused(
                "the runs share no motion of the floater for long enough to compare: check their channels, \
                 and that --from and --to are in full-scale seconds from the release",
            ));
        }
        let count = ((to_s - from_s) / step_s + 1e-6) as usize + 1;
        let resampled = |signal: &FullScaleSignal| {
            (0..count).map(|n| signal.at(from_s + n as f64 * step_s)).collect()
        };
        let quantities = shared
            .into_iter()
            .enumerate()
            .map(|(index, it)| (it, signals.iter().map(|run| resampled(&run[index])).collect()));
        Ok(Self { quantities: quantities.collect(), span_s: [from_s, to_s], step_s })
    }

    /// Each run's waves, unless a run is calm or does not have them.
    fn waves(&self) -> Option<&[Vec<f64>]> {
        let (_, runs) = self.quantities.iter().find(|it| it.0.name == WAVES)?;
        runs.iter().all(|waves| !is_still(waves)).then_some(runs)
    }

    fn has_same_waves(&self) -> bool {
        let elevations =
            self.quantities.iter().find(|it| it.0.name == WAVES).map_or(&[][..], |it| &it.1);
        let is_same =
            |[a, b]: &[Vec<f64>; 2]| is_still(a) && is_still(b) || difference(a, b) < SAME_WAVES;
        elevations.array_windows().all(is_same)
    }
}

/// The lines of the spectra on which responses are given.
fn live_lines(grid: &CommonGrid) -> Result<Vec<usize>, Error> {
    let Some(reference) = grid.waves().and_then(<[_]>::last) else { return Ok(Vec::new()) };
    let density = spectra(reference, None, grid.step_s)?.psd(0);
    let floor = LIVE_SHARE * density.iter().copied().fold(0.0, f64::max);
    Ok((1..density.len()).filter(|&line| density[line] > floor).collect())
}

fn figures(
    grid: &CommonGrid,
    (quantity, runs): &(SeaQuantity, Vec<Vec<f64>>),
    live: &[usize],
) -> Result<QuantityFigures, Error> {
    let reference = runs.last().filter(|samples| !is_still(samples));
    let of_run = |(run, samples): (usize, &Vec<f64>)| {
        let waves = grid.waves().filter(|_| quantity.name != WAVES).map(|all| &all[run][..]);
        let (moments, welch) = (Moments::of(samples), spectra(samples, waves, grid.step_s)?);
        let response = waves.map(|_| h1(&welch, &[1], 0).response.swap_remove(0));
        let on_live =
            || response.iter().flat_map(|response| live.iter().map(|&line| response[line]));
        let fatigue = || {
            let mut rainflow = Rainflow::default();
            rainflow.push(samples);
            equivalent_load(&rainflow.finish(), DEFAULT_SLOPE, grid.span_s[1] - grid.span_s[0])
        };
        Ok(RunFigures {
            mean: moments.mean,
            std: moments.deviation(),
            min: moments.min,
            max: moments.max,
            equivalent_load: is_line_tension(&quantity.name).then(fatigue),
            std_ratio: reference
                .map(|reference| moments.deviation() / Moments::of(reference).deviation()),
            rms_difference: reference
                .filter(|_| grid.has_same_waves())
                .map(|reference| difference(samples, reference)),
            psd: welch.psd(0),
            rao: on_live().map(|it| it.norm()).collect(),
            rao_phase_deg: on_live().map(|it| it.arg().to_degrees()).collect(),
        })
    };
    let runs = runs.iter().enumerate().map(of_run).collect::<Result<_, Error>>()?;
    Ok(QuantityFigures { name: quantity.name.clone(), unit: quantity.unit, runs })
}

fn listing(all: &[QuantityFigures], names: &[String]) -> Listing {
    let headings = [
        "Quantity",
        "Run",
        "Mean",
        "Deviation",
        "Lowest",
        "Highest",
        "Equivalent load",
        "Deviation ratio",
        "Difference",
    ];
    let mut listing = Listing::new("Statistics at full scale", headings);
    for QuantityFigures { name, unit, runs } in all {
        for (index, (it, run)) in runs.iter().zip(names).enumerate() {
            let sizes =
                [Some(it.mean), Some(it.std), Some(it.min), Some(it.max), it.equivalent_load];
            let sizes =
                sizes.map(|value| value.map(|value| readable(value, unit)).unwrap_or_default());
            let shares = [
                it.std_ratio.map(|ratio| format!("{ratio:.3}")),
                it.rms_difference.map(|share| format!("{:.1} %", 100.0 * share)),
            ];
            let shares =
                shares.map(|text| text.filter(|_| index + 1 < names.len()).unwrap_or_default());
            listing
                .push([name.replace('_', " "), run.clone()].into_iter().chain(sizes).chain(shares));
        }
    }
    listing
}

fn answer(all: &[QuantityFigures], names: &[String], [hz, live_hz]: [&[f64]; 2]) -> AnalysisOutput {
    let rows = || {
        all.iter().flat_map(|quantity| {
            quantity.runs.iter().zip(names).map(move |(it, run)| (quantity, run, it))
        })
    };
    let mut answer = AnalysisOutput::default()
        .text_column("quantity", rows().map(|row| &row.0.name))
        .text_column("unit", rows().map(|row| row.0.unit))
        .text_column("run", rows().map(|row| row.1));
    let values = |it: &RunFigures| {
        [
            Some(it.mean),
            Some(it.std),
            Some(it.min),
            Some(it.max),
            it.equivalent_load,
            it.std_ratio,
            it.rms_difference,
        ]
    };
    for (index, name) in
        ["mean", "std", "min", "max", "equivalent_load", "std_ratio", "rms_difference"]
            .into_iter()
            .enumerate()
    {
        answer = answer.column(name, rows().map(|row| values(row.2)[index].unwrap_or(f64::NAN)));
    }
    for QuantityFigures { name, unit, runs } in
        all.iter().filter(|it| it.runs.iter().any(|run| run.std_ratio.is_some()))
    {
        let plot = |group, prefix, y, hz: &[f64], curve: fn(&RunFigures) -> &Vec<f64>| {
            let plot = Plot::new(
                group,
                format!("{prefix}_{name}"),
                [PlotScale::linear("frequency", "Hz"), y],
                hz.to_vec(),
            );
            runs.iter()
                .zip(names)
                .fold(plot, |plot, (it, run)| plot.with_curve(run, curve(it).clone()))
        };
        let (density, per_metre) = (density_unit(unit, unit), format!("{unit}/m"));
        answer =
            answer.plot(plot("Spectra", "psd", PlotScale::log("PSD", &density), hz, |it| &it.psd));
        if !runs[0].rao.is_empty() {
            answer = answer.plot(plot(
                "Response to waves",
                "rao",
                PlotScale::linear("response", &per_metre),
                live_hz,
                |it| &it.rao,
            ));
        }
    }
    answer
        .with("runs", names)
        .with("frequency_hz", hz)
        .with("rao_frequency_hz", live_hz)
        .with("quantities", all)
}

/// Each run's file name, with its number if two have the same.
fn names(runs: &[SpecimenRun]) -> Vec<String> {
    let name = |run: &SpecimenRun| {
        run.recording.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let is_repeated = |run| runs.iter().filter(|other| name(other) == name(run)).count() > 1;
    (1..)
        .zip(runs)
        .map(
            |(number, run)| {
                if is_repeated(run) { format!("{number} {}", name(run)) } else { name(run) }
            },
        )
        .collect()
}

/// Names the motion that differs most from the reference's, among those that matter.
fn verdict(all: &[QuantityFigures], names: &[String]) -> String {
    // An angle counts as the travel of a point this far from the origin.
    const ARM_M: f64 = 60.0;
    let size_m = |it: &QuantityFigures| {
        it.runs[names.len() - 1].std * if it.unit == "rad" { ARM_M } else { 1.0 }
    };
    let motions = || all.iter().filter_map(|it| Some((it.name.strip_prefix("floater_")?, it)));
    let floor_m = 0.1 * motions().map(|it| size_m(it.1)).fold(0.0, f64::max);
    let ratios = motions().filter(|it| size_m(it.1) > floor_m).flat_map(|(motion, it)| {
        it.runs
            .iter()
            .zip(names)
            .take(names.len() - 1)
            .filter_map(move |(it, run)| Some((motion, run, it.std_ratio?)))
    });
    match ratios.max_by(|a, b| (a.2 - 1.0).abs().total_cmp(&(b.2 - 1.0).abs())) {
        Some((motion, run, ratio)) => format!(
            "Of the main motions, {motion} differs most: its deviation in {run} is {ratio:.3} times that in {}.",
            names[names.len() - 1]
        ),
        None => "The floater hardly moves in the reference.".to_owned(),
    }
}

pub(crate) fn compare(
    runs: &[SpecimenRun],
    scope: &AnalysisScope,
    observer: &dyn ProgressObserver,
) -> Result<GroupComparison, Error> {
    let (grid, names) = (CommonGrid::read(runs, scope, observer)?, names(runs));
    let live = live_lines(&grid)?;
    let all = grid
        .quantities
        .iter()
        .map(|it| figures(&grid, it, &live))
        .collect::<Result<Vec<_>, _>>()?;
    let hz = spectra(&grid.quantities[0].1[0], None, grid.step_s)?.frequencies_hz();
    let live_hz: Vec<_> = live.iter().map(|&line| hz[line]).collect();
    let mut cautions: Vec<_> = (runs.iter().zip(&names))
        .filter(|_| all.iter().any(|it| is_line_tension(&it.name)))
        .filter_map(|(run, name)| Some(format!("{name}: {}", quasi_static_note(&run.recording)?)))
        .collect();
    cautions.extend((!grid.has_same_waves()).then(|| {
        "the runs have different waves, so only their statistics, spectra and responses can be compared".to_owned()
    }));
    let [from_s, to_s] = grid.span_s;
    let method = format!(
        "All values are at full scale, from {from_s:.1} s to {to_s:.1} s after the release. The last run is the \
         reference. The difference is the deviation of a run less the reference, over the reference's deviation. \
         Equivalent loads are for a slope of {DEFAULT_SLOPE} and one cycle a second."
    );
    let (verdict, listings) = (verdict(&all, &names), vec![listing(&all, &names)]);
    let [answer, long_form] = [(); 2].map(|()| answer(&all, &names, [&hz, &live_hz]));
    let answer = answer
        .with("from_s", from_s)
        .with("to_s", to_s)
        .with("cautions", &cautions)
        .with("verdict", &verdict);
    Ok(GroupComparison {
        verdict,
        method,
        cautions,
        listings,
        answer,
        long_form,
        ..GroupComparison::default()
    })
}
