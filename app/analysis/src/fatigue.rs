//! The rainflow count of a load, and its damage-equivalent load.

use serde::Serialize;
use shakedown_base::results::{Plot, PlotScale};
use shakedown_dsp::{Rainflow, equivalent_load};

use super::error::within;
use super::output::PLOT_GROUP;
use super::sea_runs::{is_full_scale, is_line_tension, quasi_static_note};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource};

/// The slope of the S-N curves of welded steel and of chain.
pub(super) const DEFAULT_SLOPE: f64 = 3.0;

/// The plot of the counts has this many ranges.
const PLOT_POINTS: u32 = 100;

/// The fatigue cycles of a load.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct FatigueOptions {
    /// The load, by name or number from 1 [default: the only channel, or line1_tension]
    #[arg(long)]
    pub channel: Option<String>,
    /// The slope of the S-N curve, which is Wöhler's exponent [default: 3]
    #[arg(long, value_name = "M")]
    pub slope: Option<f64>,
}

#[derive(Serialize)]
struct CycleJson {
    range: f64,
    mean: f64,
    count: f64,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<FatigueOptions>("fatigue", "Rainflow count and damage-equivalent load")
        .in_window("Fatigue", &[ChannelField::new("Load", "channel", "the first line's tension")]);

impl Analysis for FatigueOptions {
    fn keeps_to_the_test(&self) -> bool {
        true
    }

    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let slope = within("the slope", self.slope.unwrap_or(DEFAULT_SLOPE), 1.0..=30.0)?;
        let names: Vec<_> = source.names().collect();
        let usual = names.iter().find(|name| names.len() == 1 || is_line_tension(name)).copied();
        let signal = source.during_test(source.signal(source.choose(
            "--channel",
            self.channel.as_deref(),
            usual,
        )?)?);
        let time_scale = if is_full_scale(&signal.name) { source.time_scale() } else { 1.0 };
        if time_scale != 1.0 {
            source
                .note(format_args!("times are at full scale, {time_scale} times the recording's"));
        }
        let caution = quasi_static_note(source.recording).filter(|_| is_line_tension(&signal.name));
        caution.iter().for_each(|text| source.note(text));
        if signal.samples() < 2 {
            return Err(AnalysisError::EmptySpan {
                start_s: signal.start_s(),
                end_s: signal.end_s(),
                channel: signal.name,
            });
        }

        source.expect([&signal]);
        let mut rainflow = Rainflow::default();
        signal.blocks().try_for_each(|block| block.map(|block| rainflow.push(&block)))?;
        let (cycles, duration_s) =
            (rainflow.finish(), (signal.samples() - 1) as f64 / signal.rate_hz * time_scale);
        let largest = cycles.iter().map(|cycle| cycle.range).fold(0.0, f64::max);
        let ranges: Vec<_> =
            (0..=PLOT_POINTS).map(|n| largest * (f64::from(n) / f64::from(PLOT_POINTS))).collect();
        let at_least = |range: &f64| {
            cycles.iter().filter(|it| it.range >= *range).map(|it| it.count).sum::<f64>()
        };
        let counts: Vec<_> = ranges.iter().map(at_least).collect();
        let figures = [
            ("equivalent_load", equivalent_load(&cycles, slope, duration_s), &*signal.unit),
            ("slope", slope, ""),
            ("cycle_count", counts[0], ""),
            ("largest_range", largest, &signal.unit),
            ("duration_s", duration_s, "s"),
        ];
        let scales = [
            PlotScale::linear("range", &signal.unit),
            PlotScale::log("cycles of at least this range", ""),
        ];
        let mut answer = AnalysisOutput::default()
            .with("channel", &signal.name)
            .with("unit", &signal.unit)
            .with("caveat", caution);
        answer.results.add_caveats(&Vec::from_iter(caution.map(str::to_owned)));
        let answer = figures.into_iter().fold(answer, |answer, (key, value, unit)| {
            answer.column(key, [value]).figure(key, value, unit)
        });
        let listed: Vec<_> = cycles
            .iter()
            .map(|it| CycleJson { range: it.range, mean: it.mean, count: it.count })
            .collect();
        Ok(answer.with("cycles", listed).plot(
            Plot::new(PLOT_GROUP, "rainflow", scales, ranges).with_curve(&signal.name, counts),
        ))
    }
}
