//! Energy and stiffness of each load-unload cycle.

use serde::Deserialize;
use serde_json::{Map, Value};
use shakedown_base::channel::ChannelRole;
use shakedown_base::document::Document;
use shakedown_base::results::{Plot, PlotScale};
use shakedown_base::units::Force;
use shakedown_dsp::{CrushCycle, Extremes, crush_curve};

use super::output::PLOT_GROUP;
use super::source::{SignalSpan, overlap_in_time};
use super::{
    Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource, in_unit,
};

/// The channel in which a crush test records the specimen's own travel.
pub(crate) const CRUSH_TRAVEL: &str = "crush_travel";

const DEFAULT_ENERGY_FROM_N: f64 = 50.0;
/// Cycles are found from the whole record, which is therefore held in memory.
const MAX_SAMPLES: usize = 1 << 26;

/// A curve is drawn with about this many points.
const DRAWN_POINTS: usize = 20_000;

/// A name, a unit and a value.
type CycleFigure = (&'static str, &'static str, fn(&CrushCycle) -> f64);
pub(crate) const FIGURES: [CycleFigure; 5] = [
    ("peak_force_n", "N", |cycle| cycle.peak_force_n),
    ("peak_travel_m", "m", |cycle| cycle.peak_travel_m),
    ("energy_j", "J", |cycle| cycle.energy_j),
    ("returned_j", "J", |cycle| cycle.returned_j),
    ("stiffness_n_m", "N/m", |cycle| cycle.stiffness_n_m),
];

/// Energy and stiffness of each load-unload cycle.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct CrushOptions {
    /// The force, by name or number from 1 [default: crush_force]
    #[arg(long, value_name = "CHANNEL")]
    pub force: Option<String>,
    /// The specimen's own travel [default: crush_travel]
    #[arg(long, value_name = "CHANNEL")]
    pub travel: Option<String>,
    /// Count work only above this force [default: the recorded profile's, or 50 N]
    #[arg(long, value_name = "N", value_parser = in_unit("N"))]
    pub energy_from: Option<f64>,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<CrushOptions>(
    "crush",
    "Energy and stiffness of each cycle of a crush test",
)
.in_window(
    "Crush curve",
    &[
        ChannelField::new("Force", "force", "crush_force"),
        ChannelField::new("Travel", "travel", "crush_travel"),
    ],
);

/// A whole record of force against travel, and its cycles.
pub(crate) struct CrushRecord {
    pub travel_m: Vec<f64>,
    pub force_n: Vec<f64>,
    threshold_n: f64,
    cycles: Vec<CrushCycle>,
    /// The cycle that took the most energy.
    pub largest: CrushCycle,
}

impl CrushOptions {
    pub(crate) fn measure(&self, source: &SignalSource) -> Result<CrushRecord, AnalysisError> {
        let load_cell = source.with_role(ChannelRole::CrushForce, None);
        let force = source.choose("--force", self.force.as_deref(), load_cell)?;
        let travel = source.names().find(|&name| name == CRUSH_TRAVEL);
        let travel = source.choose("--travel", self.travel.as_deref(), travel)?;
        let mut signals = [source.rows_in(force, "N")?, source.rows_in(travel, "m")?];
        overlap_in_time(&mut signals)?;
        let [force, travel] = &signals;
        source.expect(&signals);
        let (mut force_n, mut travel_m) =
            (force.load(MAX_SAMPLES)?, load_at_instants_of(travel, force)?);
        make_compression_positive(source, &mut force_n, &mut travel_m);

        let usual_n = || {
            let is_soft = force_n.iter().all(|&force_n| force_n <= DEFAULT_ENERGY_FROM_N);
            if is_soft {
                source.note(format_args!(
                    "the force never passes the usual {DEFAULT_ENERGY_FROM_N} N, so work counts from 0 N"
                ));
            }
            if is_soft { 0.0 } else { DEFAULT_ENERGY_FROM_N }
        };
        let threshold_n =
            self.energy_from.or_else(|| recorded_threshold_n(source)).unwrap_or_else(usual_n);
        let cycles = crush_curve(&force_n, &travel_m, threshold_n);
        let Some(&largest) = cycles.iter().max_by(|a, b| a.energy_j.total_cmp(&b.energy_j)) else {
            return Err(AnalysisError::NoLoading { channel: force.name.clone(), threshold_n });
        };
        Ok(CrushRecord { travel_m, force_n, threshold_n, cycles, largest })
    }
}

impl Analysis for CrushOptions {
    // A press logs by force or travel as often as by time, and resampling would round its peak.
    fn needs_only_row_order(&self) -> bool {
        true
    }

    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let CrushRecord { travel_m, force_n, threshold_n, cycles, largest } =
            self.measure(source)?;
        let mut answer = AnalysisOutput::default().text_column("cycle", 1..=cycles.len());
        for (name, unit, figure) in FIGURES {
            answer =
                answer.column(name, cycles.iter().map(figure)).figure(name, figure(&largest), unit);
        }
        let entry =
            |cycle| Map::from_iter(FIGURES.map(|(name, _, of)| (name.into(), of(cycle).into())));
        let [travel_m, force_n] = decimated(&travel_m, &force_n, DRAWN_POINTS);
        let plot = Plot::new(
            PLOT_GROUP,
            "crush",
            [PlotScale::linear("travel", "m"), PlotScale::linear("force", "N")],
            travel_m,
        );
        Ok(answer
            .plot(plot.with_curve("force", force_n))
            .with("energy_from_n", threshold_n)
            .with("cycles", Value::from_iter(cycles.iter().map(entry))))
    }
}

/// About `count` points of the curve, among them every peak of the force.
pub(crate) fn decimated(travel_m: &[f64], force_n: &[f64], count: usize) -> [Vec<f64>; 2] {
    let run = (2 * force_n.len()).div_ceil(count).max(1);
    let kept = travel_m.chunks(run).zip(force_n.chunks(run)).flat_map(|(travel_m, force_n)| {
        Extremes::of(force_n.iter().copied())
            .points()
            .map(|(index, force)| (travel_m[index], force))
    });
    <[_; 2]>::from(kept.unzip())
}

fn recorded_threshold_n(source: &SignalSource) -> Option<f64> {
    #[derive(Deserialize)]
    struct CrushProfileKeys {
        energy_from: Force,
    }
    let profile: CrushProfileKeys =
        Document::from_text("profile", source.recording.setup_text("profile")?).parse().ok()?;
    Some(profile.energy_from.si())
}

/// Interpolates linearly, because a force plate is often sampled faster than the travel.
fn load_at_instants_of(signal: &SignalSpan, clock: &SignalSpan) -> Result<Vec<f64>, AnalysisError> {
    let samples = signal.load(MAX_SAMPLES)?;
    let first = (clock.start_s() - signal.start_s()) * signal.rate_hz;
    let sample = |index: usize| samples[index.min(samples.len() - 1)];
    let at = |instant: usize| {
        let position = (first + instant as f64 * (signal.rate_hz / clock.rate_hz)).max(0.0);
        let (before, after) = (sample(position as usize), sample(position as usize + 1));
        before + position.fract() * (after - before)
    };
    Ok((0..clock.samples()).map(at).collect())
}

/// Some presses log compression as a negative force, or a gap that shrinks in place of travel.
fn make_compression_positive(source: &SignalSource, force_n: &mut [f64], travel_m: &mut [f64]) {
    let by_force = |&a: &usize, &b: &usize| force_n[a].abs().total_cmp(&force_n[b].abs());
    let indices = 0..force_n.len();
    let (Some(lightest), Some(heaviest)) =
        (indices.clone().min_by(by_force), indices.max_by(by_force))
    else {
        return;
    };
    if force_n[heaviest] < 0.0 {
        source.note("the force is negative in compression, so its sign is reversed");
        force_n.iter_mut().for_each(|force| *force = -*force);
    }
    if travel_m[heaviest] < travel_m[lightest] {
        source.note("the travel falls as the force rises, so it is read as a closing gap");
        let open_m = travel_m.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        travel_m.iter_mut().for_each(|gap| *gap = open_m - *gap);
    }
}
