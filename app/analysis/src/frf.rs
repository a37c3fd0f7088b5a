//! The response of one channel to others, and the resonance in it.

use std::ops::Range;

use serde::Serialize;
use shakedown_base::Dof;
use shakedown_base::channel::{ChannelRole, HasChannelInfo};
use shakedown_base::results::PlotScale;
use shakedown_dsp::{Frf, Resonance, Welch, fit_base_excited, h1, h2, hv};

use super::error::within;
use super::output::spectrum;
use super::source::{SignalSpan, overlap_in_time};
use super::spectra::{self, SegmentOptions};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource};

/// Lines of lower coherence lie outside the driven band, and take no part in the fit.
const MIN_COHERENCE: f64 = 0.5;
/// Lines below this share of the strongest one's density are not driven.
const MIN_DRIVE: f64 = 1e-2;
/// Sampling instants further apart than this share of a sample are worth a note.
const MAX_SKEW: f64 = 1e-3;
/// Memory and time grow with the square of the inputs.
const MAX_INPUTS: f64 = 32.0;

/// Where the noise is taken to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Estimator {
    /// On the output
    #[default]
    H1,
    /// On the input
    H2,
    /// On both, in equal shares
    Hv,
}

/// The response of one channel to others.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct FrfOptions {
    /// An input, by name or number from 1; repeat for the matrix solution [default: the platform]
    #[arg(long = "input", value_name = "CHANNEL")]
    pub inputs: Vec<String>,
    /// The output [default: the specimen, on the first input's axis or else on z]
    #[arg(long, value_name = "CHANNEL")]
    pub output: Option<String>,
    /// Where the noise is taken to be
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub estimator: Estimator,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

#[derive(Serialize)]
struct ChannelJson<'a> {
    name: &'a str,
    unit: &'a str,
}

#[derive(Serialize)]
struct InputJson<'a> {
    #[serde(flatten)]
    channel: ChannelJson<'a>,
    natural_hz: Option<f64>,
    damping_ratio: Option<f64>,
    #[serde(flatten)]
    curves: serde_json::Value,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<FrfOptions>(
    "frf",
    "Frequency response from inputs to an output, with coherence and a 95 % band",
)
.in_window(
    "Frequency response",
    &[
        ChannelField::new("Output", "output", "the specimen's"),
        ChannelField::new("Input", "input", "the platform's"),
        ChannelField::new("Second input", "input", "none"),
        ChannelField::new("Third input", "input", "none"),
    ],
);

impl Analysis for FrfOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let mut signals = inputs_then_output(source, &self.inputs, self.output.as_deref())?;
        let (welch, frf) = estimate(source, &mut signals, &self.segments, self.estimator)?;
        let (output, inputs) = signals.split_last().ok_or(AnalysisError::NoChannels)?;

        let mut answer = spectra::describe(source, &welch);
        let (mut responses, mut first_mode) = (Vec::new(), None);
        for (index, input) in inputs.iter().enumerate() {
            note_skew(source, input, output);
            // Only a ratio of like quantities is a transmissibility.
            let mode =
                (input.unit == output.unit).then(|| fit(&welch.frequencies_hz(), &frf, index));
            let mode = mode.flatten().inspect(|mode| note_mode(source, input, mode));
            first_mode = first_mode.or(mode);

            responses.push(InputJson {
                channel: ChannelJson { name: &input.name, unit: &input.unit },
                natural_hz: mode.map(|mode| mode.natural_hz),
                damping_ratio: mode.map(|mode| mode.damping_ratio),
                curves: curves(&frf, index).into_iter().collect(),
            });
            let suffix = if index == 0 { String::new() } else { format!("_{}", index + 1) };
            for (name, values) in curves(&frf, index) {
                answer = answer.column(&format!("{name}{suffix}"), values);
                if (index, name) == (0, "phase_deg") {
                    answer = answer.column("coherence", frf.coherence.iter().copied());
                }
            }
        }
        Ok(draw(answer, "frf", &welch, &frf, &signals)
            .with("estimator", self.estimator)
            .with("output", ChannelJson { name: &output.name, unit: &output.unit })
            .with("inputs", responses)
            .with("coherence", frf.coherence)
            .figure("natural_hz", first_mode.map_or(f64::NAN, |mode| mode.natural_hz), "Hz")
            .figure("damping_ratio", first_mode.map_or(f64::NAN, |mode| mode.damping_ratio), ""))
    }
}

/// The response of the last signal to those before it, over the time that all of them cover.
pub(super) fn estimate(
    source: &SignalSource,
    signals: &mut [SignalSpan],
    segments: &SegmentOptions,
    estimator: Estimator,
) -> Result<(Welch, Frf), AnalysisError> {
    let (output, inputs) = (signals.len() - 1, signals.len() - 1);
    within("the number of inputs", inputs as f64, 1.0..=MAX_INPUTS)?;
    if inputs > 1 && estimator != Estimator::H1 {
        return Err(AnalysisError::OneInputOnly);
    }
    overlap_in_time(signals)?;
    source.expect(&*signals);
    let welch = spectra::average(signals, segments.fit(signals)?)?;
    if welch.averages() < inputs {
        let (channel, samples) = (signals[output].name.clone(), signals[output].samples());
        return Err(AnalysisError::FewSegments { channel, samples, inputs });
    }
    let frf = match estimator {
        Estimator::H1 => h1(&welch, &Vec::from_iter(0..inputs), output),
        Estimator::H2 => h2(&welch, 0, output),
        Estimator::Hv => hv(&welch, 0, output),
    };
    if frf.response.iter().flatten().all(|response| response.is_nan()) {
        return Err(AnalysisError::DependentInputs);
    }
    Ok((welch, frf))
}

/// The run of lines, strongest on a logarithmic axis, on which the first input is driven and the output follows the inputs.
pub(super) fn driven_lines(welch: &Welch, frf: &Frf) -> Range<usize> {
    let psd = welch.psd(0);
    // The window leaks a segment's drift into the first line.
    let floor = MIN_DRIVE * psd.iter().skip(2).copied().fold(0.0, f64::max);
    let is_driven = |line: usize| psd[line] > floor && frf.coherence[line] >= MIN_COHERENCE;
    let lines: Vec<usize> = (2..psd.len()).filter(|&line| is_driven(line)).collect();
    let power = |run: &&[usize]| run.iter().map(|&line| psd[line] / line as f64).sum::<f64>();
    let runs = lines.chunk_by(|a, b| a + 1 == *b);
    let strongest = runs.max_by(|a, b| power(a).total_cmp(&power(b)));
    strongest.map_or(0..0, |run| run[0]..run[0] + run.len())
}

/// The lines from the first to the last on which the first input is driven. Beyond them there is
/// only noise to divide by, which would swamp a plot.
fn plotted_lines(welch: &Welch, frf: &Frf) -> Range<usize> {
    let (psd, driven) = (welch.psd(0), driven_lines(welch, frf));
    if driven.len() < 2 {
        return 0..psd.len();
    }
    // The coherence may drop at a notch, or where the output is weak, while the input goes on.
    let floor = psd[driven.clone()].iter().copied().fold(f64::INFINITY, f64::min);
    let first = (2..driven.start).rev().take_while(|&line| psd[line] >= floor).last();
    let last = (driven.end..psd.len()).take_while(|&line| psd[line] >= floor).last();
    first.unwrap_or(driven.start)..last.map_or(driven.end, |line| line + 1)
}

/// Adds plots of the response to the first input, and of the coherence, in the driven band.
pub(super) fn draw(
    answer: AnalysisOutput,
    name: &str,
    welch: &Welch,
    frf: &Frf,
    signals: &[SignalSpan],
) -> AnalysisOutput {
    let (input, output) = (&signals[0], &signals[signals.len() - 1]);
    let unit = match (&*output.unit, &*input.unit) {
        ("N", "m/s^2") => "kg".to_owned(),
        (over, under) if over == under => String::new(),
        (over, under) => format!("({over})/({under})"),
    };
    let (all_hz, shown) = (welch.frequencies_hz(), plotted_lines(welch, frf));
    let plot = |name: &str, y| spectrum(name, y, all_hz[shown.clone()].to_vec());
    let [magnitude, phase, low, high] = curves(frf, 0).map(|(_, it)| it[shown.clone()].to_vec());
    let magnitude =
        plot(name, PlotScale::log("magnitude", &unit)).with_curve(&output.name, magnitude);
    answer
        .plot(magnitude.with_confidence(low, high))
        .plot(plot("phase", PlotScale::linear("phase", "deg")).with_curve(&output.name, phase))
        .plot(
            plot("coherence", PlotScale::linear("coherence", ""))
                .with_curve(&output.name, frf.coherence[shown.clone()].to_vec()),
        )
}

pub(super) fn inputs_then_output<'a>(
    source: &'a SignalSource,
    inputs: &[String],
    output: Option<&str>,
) -> Result<Vec<SignalSpan<'a>>, AnalysisError> {
    let first = inputs.first().map(String::as_str);
    let direction_of = |name: Option<&str>, role| {
        let info = source.recording.channel(name?).ok()?.info();
        info.direction.filter(|_| info.role == role)
    };
    let direction = direction_of(first, ChannelRole::Control)
        .or_else(|| direction_of(output, ChannelRole::Response))
        .unwrap_or(Dof::Z);
    let [platform, specimen] = [ChannelRole::Control, ChannelRole::Response]
        .map(|it| source.with_role(it, Some(direction)));
    let mut names = vec![source.choose("--input", first, platform)?];
    names.extend(inputs.iter().skip(1).map(String::as_str));
    names.push(source.choose("--output", output, specimen)?);
    names.into_iter().map(|name| source.signal(name)).collect()
}

pub(super) fn curves(frf: &Frf, input: usize) -> [(&'static str, Vec<f64>); 4] {
    let lines = || frf.response[input].iter().zip(&frf.radius95[input]);
    [
        ("magnitude", lines().map(|(h, _)| h.norm()).collect()),
        ("phase_deg", lines().map(|(h, _)| h.arg().to_degrees()).collect()),
        ("magnitude_low95", lines().map(|(h, r)| (h.norm() - r).clamp(0.0, f64::MAX)).collect()),
        ("magnitude_high95", lines().map(|(h, r)| h.norm() + r).collect()),
    ]
}

fn fit(frequencies_hz: &[f64], frf: &Frf, input: usize) -> Option<Resonance> {
    let weight = |&coherence: &f64| if coherence >= MIN_COHERENCE { coherence } else { 0.0 };
    let weights: Vec<f64> = frf.coherence.iter().map(weight).collect();
    fit_base_excited(frequencies_hz, &frf.response[input], &weights)
}

fn note_mode(source: &SignalSource, input: &SignalSpan, mode: &Resonance) {
    let (name, natural_hz, percent) = (&input.name, mode.natural_hz, 100.0 * mode.damping_ratio);
    source.note(format_args!(
        "from {name}: natural frequency {natural_hz:.3} Hz, damping {percent:.2} %"
    ));
}

fn note_skew(source: &SignalSource, input: &SignalSpan, output: &SignalSpan) {
    let skew_s = output.start_s() - input.start_s();
    if (skew_s * input.rate_hz).abs() > MAX_SKEW {
        let (input, output) = (&input.name, &output.name);
        source.note(format_args!(
            "{output} is sampled {skew_s:.3e} s after {input}, which shifts the phase"
        ));
    }
}
