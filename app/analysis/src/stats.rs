//! The mean, spread, extremes and shape of each channel.

use serde_json::{Value, json};
use shakedown_dsp::Moments;
use shakedown_recordings::Figure;

use super::parallel::side_by_side;
use super::source::Signal;
use super::{AnalysisError, Answer, Source};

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
pub struct Options {
    /// A channel, by name or number from 1; repeat for more [default: all]
    #[arg(long = "channel", value_name = "CHANNEL")]
    pub channels: Vec<String>,
}

pub(super) fn measure(signal: &Signal) -> Result<Moments, AnalysisError> {
    let mut blocks = signal.blocks().map(|block| block.map(|block| Moments::of(&block)));
    let first = blocks.next().unwrap_or(Err(AnalysisError::NoChannels))?;
    blocks.try_fold(first, |so_far, block| Ok(so_far.and(block?)))
}

pub(super) fn analyse(source: &Source, options: &Options) -> Result<Answer, AnalysisError> {
    let signals = source.signals(&options.channels)?;
    source.expect(&signals);
    let all = side_by_side(&signals, measure)?;

    let mut answer = Answer::default()
        .text_column("channel", signals.iter().map(|signal| &signal.name))
        .text_column("unit", signals.iter().map(|signal| &signal.unit))
        .text_column("samples", signals.iter().map(Signal::samples));
    for (name, _, value) in MEASURES {
        answer = answer.column(name, all.iter().map(value));
    }
    let mut channels: Vec<Value> = Vec::new();
    for (signal, moments) in signals.iter().zip(&all) {
        let mut entry =
            json!({ "name": signal.name, "unit": signal.unit, "samples": moments.count });
        for (name, has_unit, value) in MEASURES {
            entry[name] = value(moments).into();
            let (name, unit) =
                (format!("{}_{name}", signal.name), if has_unit { &*signal.unit } else { "" });
            answer.results.figures.push(Figure::new(name, value(moments), unit));
        }
        channels.push(entry);
    }
    Ok(answer.with("channels", channels))
}
