//! Why an analysis was refused, and the option that settles it.

use shakedown_dsp::SegmentationError;

/// Why an analysis was refused.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum AnalysisError {
    #[error(transparent)]
    Recording(#[from] shakedown_recordings::RecordingError),
    #[error(transparent)]
    Segmentation(#[from] SegmentationError),
    #[error("the file has no channels to analyse")]
    NoChannels,
    #[error("choose a channel with {option}; the file has {channels}")]
    NoDefault { option: &'static str, channels: String },
    #[error("the file holds spectra or other results, not time records: `export` writes them out")]
    OnlyResults,
    #[error("H2 and Hv take one input: give one --input, or use H1")]
    OneInputOnly,
    #[error("the segment resolves no one-third octave: raise --segment, or choose a longer span")]
    NoBands,
    #[error("the platform was not driven in {0}: choose another direction with --axis")]
    NotDriven(String),
    #[error("{0} and {1} differ in unit, so their ratio is no transmissibility: give --unit")]
    UnlikeUnits(String, String),
    #[error(
        "the runs share no band of four lines that is driven in {0}: check --axis, or give --band"
    )]
    NoCommonBand(String),
    #[error("{channel} has no unit, and {wanted} or the like is needed: give it with --unit")]
    NoUnit { channel: String, wanted: &'static str },
    #[error(
        "{channel} is in \"{unit}\", which does not convert to {wanted}: choose another channel"
    )]
    WrongUnit { channel: String, unit: String, wanted: &'static str },
    #[error("{channel} has no samples in that span; it runs from {start_s} s to {end_s} s")]
    EmptySpan { channel: String, start_s: f64, end_s: f64 },
    #[error("{0} and {1} cover no time in common: choose other channels")]
    NoCommonTime(String, String),
    #[error(
        "{channel} has a gap or a sample that is not finite at {time_s:.6} s: \
         analyse around it with --from and --to"
    )]
    NotFinite { channel: String, time_s: f64 },
    #[error("{0} is sampled at {1} Hz and {2} at {3} Hz: choose channels that share a rate")]
    MixedRates(String, f64, String, f64),
    #[error(
        "a segment of {segment} samples does not fit in the {samples} of {channel}: lower --segment"
    )]
    ShortSignal { channel: String, segment: usize, samples: usize },
    #[error(
        "{channel} has {samples} samples and this analysis holds {most}: choose a span with --from and --to"
    )]
    LongSignal { channel: String, samples: usize, most: usize },
    #[error("{what} is {value} and must be from {least} to {most}")]
    OutOfRange { what: &'static str, value: f64, least: f64, most: f64 },
    #[error(
        "{inputs} inputs need as many segments, and {channel} has only {samples} samples: lower --segment"
    )]
    FewSegments { channel: String, samples: usize, inputs: usize },
    #[error(
        "no line has a response, because an input is silent or a mixture of the others: choose other inputs"
    )]
    DependentInputs,
    #[error(
        "{channel} has no loading that passes {threshold_n} N: check --force and --energy-from"
    )]
    NoLoading { channel: String, threshold_n: f64 },
    #[error("{0} has no free decay of three swings or more: check --channel, --from and --to")]
    NoDecay(String),
    #[error("{0} has no whole impact of eight samples or more: check --channel, --from and --to")]
    NoImpact(String),
}

impl From<AnalysisError> for crate::Error {
    fn from(error: AnalysisError) -> Self {
        match error {
            AnalysisError::Recording(error) => error.into(),
            error => Self::refused(error),
        }
    }
}

/// `value`, if it lies in `range`.
pub(super) fn within(
    what: &'static str,
    value: f64,
    range: std::ops::RangeInclusive<f64>,
) -> Result<f64, AnalysisError> {
    let (least, most) = (*range.start(), *range.end());
    range.contains(&value).then_some(value).ok_or(AnalysisError::OutOfRange {
        what,
        value,
        least,
        most,
    })
}
