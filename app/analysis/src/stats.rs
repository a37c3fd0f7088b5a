//! The mean, spread, extremes and shape of each channel.

use serde::Serialize;
use shakedown_dsp::Moments;
use shakedown_recordings::Figure;

use super::parallel::in_parallel;
use super::source::SignalSpan;
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, SignalSource};

/// A name, whether it has the channel's unit, and a value.
type Measure = (&'static str, bool, fn(&Moments) -> f64);
const MEASURES: [Measure; 8] = [
    ("mean", true, |moments| moments.mean),
    ("std", true, Moments::deviation),
    ("rms", true, Moments::rms),
    ("min", true, |moments| moments.min),
    ("max", true, |moments| moments.max),
    ("crest_factor", false, Moments::crest_factor),
    ("skewness", false, Moments::skewness),
    ("kurtosis", false, Moments::kurtosis),
];

/// The statistics of channels.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct StatsOptions {
    /// A channel, by name or number from 1; repeat for more [default: all]
    #[arg(long = "channel", value_name = "CHANNEL")]
    pub channels: Vec<String>,
}

pub(super) fn measure(signal: &SignalSpan) -> Result<Moments, AnalysisError> {
    moments_of(signal, signal.blocks())
}

fn moments_of(
    signal: &SignalSpan,
    blocks: impl Iterator<Item = Result<Vec<f64>, AnalysisError>>,
) -> Result<Moments, AnalysisError> {
    let mut blocks = blocks.map(|block| block.map(|block| Moments::of(&block)));
    let none =
        || AnalysisError::NotFinite { channel: signal.name.clone(), time_s: signal.start_s() };
    let first = blocks.next().ok_or_else(none)??;
    blocks.try_fold(first, |so_far, block| Ok(so_far.and(block?)))
}

#[derive(Serialize)]
struct ChannelJson<'a> {
    name: &'a str,
    unit: &'a str,
    samples: usize,
    #[serde(flatten)]
    measures: serde_json::Value,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<StatsOptions>(
    "stats",
    "Mean, rms, extremes, crest factor, skewness and kurtosis",
)
.in_window("Statistics", &[]);

impl Analysis for StatsOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let signals = source.rows(&self.channels)?;
        source.expect(&signals);
        let all = in_parallel(&signals, |signal| moments_of(signal, signal.finite_blocks()))?;
        for (signal, moments) in
            signals.iter().zip(&all).filter(|(it, found)| found.count < it.samples())
        {
            let (name, missing) = (&signal.name, signal.samples() - moments.count);
            source.note(format_args!(
                "{name} lacks {missing} of its {} samples, which are left out",
                signal.samples()
            ));
        }

        let mut answer = AnalysisOutput::default()
            .text_column("channel", signals.iter().map(|signal| &signal.name))
            .text_column("unit", signals.iter().map(|signal| &signal.unit))
            .text_column("samples", all.iter().map(|moments| moments.count));
        for (name, _, value) in MEASURES {
            answer = answer.column(name, all.iter().map(value));
        }
        let mut channels = Vec::new();
        for (signal, moments) in signals.iter().zip(&all) {
            let measures =
                MEASURES.iter().map(|&(name, _, value)| (name, value(moments))).collect();
            channels.push(ChannelJson {
                name: &signal.name,
                unit: &signal.unit,
                samples: moments.count,
                measures,
            });
            for (name, has_unit, value) in MEASURES {
                let (name, unit) =
                    (format!("{}_{name}", signal.name), if has_unit { &*signal.unit } else { "" });
                answer.results.figures.push(Figure::new(name, value(moments), unit));
            }
        }
        Ok(answer.with("channels", channels))
    }
}
