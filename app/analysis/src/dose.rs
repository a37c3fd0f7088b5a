//! Whole-body vibration dose on up to three axes.

use serde::Serialize;
use shakedown_base::Dof;
use shakedown_base::channel::ChannelRole;
use shakedown_dsp::{Dose, DoseMeter, Upsampler, Weighting};
use shakedown_recordings::Figure;

use super::error::within;
use super::parallel::in_parallel;
use super::source::SignalSpan;
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource};

/// A slower signal has almost nothing of the weightings' band.
const MIN_RATE_HZ: f64 = 2.0;

/// Whole-body vibration dose by ISO 2631-1.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct DoseOptions {
    /// Fore-and-aft acceleration, weighted by Wd [default: with no axis given, the platform's]
    #[arg(long, value_name = "CHANNEL")]
    pub x: Option<String>,
    /// Sideways acceleration, weighted by Wd
    #[arg(long, value_name = "CHANNEL")]
    pub y: Option<String>,
    /// Vertical acceleration, weighted by Wk
    #[arg(long, value_name = "CHANNEL")]
    pub z: Option<String>,
}

#[derive(Serialize)]
struct AxisDose {
    #[serde(skip)]
    axis: &'static str,
    channel: String,
    rms: f64,
    vdv: f64,
    mtvv: f64,
    a8: f64,
    duration_s: f64,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<DoseOptions>("dose", "Whole-body vibration dose by ISO 2631-1").in_window(
        "Dose",
        &[
            ChannelField::new("X", "x", "the platform's"),
            ChannelField::new("Y", "y", "the platform's"),
            ChannelField::new("Z", "z", "the platform's"),
        ],
    );

impl Analysis for DoseOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let axes = [
            ("x", Weighting::Wd, &self.x),
            ("y", Weighting::Wd, &self.y),
            ("z", Weighting::Wk, &self.z),
        ];
        let none_given = axes.iter().all(|(.., given)| given.is_none());
        let mut chosen = Vec::new();
        for (axis, weighting, given) in axes {
            let usual =
                source.with_role(ChannelRole::Control, Dof::from_name(axis)).filter(|_| none_given);
            let Some(name) = given.as_deref().or(usual) else { continue };
            let signal = source.signal_in(name, "m/s^2")?;
            // Once for the mean, and once for the dose.
            source.expect([&signal, &signal]);
            chosen.push((axis, weighting, signal));
        }
        let doses = in_parallel(&chosen, |&(axis, weighting, ref signal)| {
            let dose = measure(source, signal, weighting)?;
            let a8 = dose.a8(weighting.health_factor());
            let Dose { rms, vdv, mtvv, duration_s } = dose;
            Ok(AxisDose { axis, channel: signal.name.clone(), rms, vdv, mtvv, a8, duration_s })
        })?;
        if doses.is_empty() {
            return Err(source.ask_for("--x, --y or --z"));
        }

        let table = AnalysisOutput::default()
            .text_column("axis", doses.iter().map(|row| row.axis))
            .text_column("channel", doses.iter().map(|row| &row.channel))
            .column("rms", doses.iter().map(|row| row.rms))
            .column("vdv", doses.iter().map(|row| row.vdv))
            .column("mtvv", doses.iter().map(|row| row.mtvv))
            .column("a8", doses.iter().map(|row| row.a8))
            .column("duration_s", doses.iter().map(|row| row.duration_s));
        Ok(doses.iter().fold(table, |answer, row| {
            let AxisDose { axis, rms, vdv, mtvv, a8, .. } = row;
            let figures = [
                ("rms", rms, "m/s^2"),
                ("vdv", vdv, "m/s^1.75"),
                ("mtvv", mtvv, "m/s^2"),
                ("a8", a8, "m/s^2"),
            ];
            let figure =
                |(name, &value, unit)| Figure::new(format!("dose_{name}_{axis}"), value, unit);
            let mut answer = answer.with(axis, row);
            answer.results.figures.extend(figures.map(figure));
            answer
        }))
    }
}

fn measure(
    source: &SignalSource,
    signal: &SignalSpan,
    weighting: Weighting,
) -> Result<Dose, AnalysisError> {
    let rate_hz = within("the sample rate in Hz", signal.rate_hz, MIN_RATE_HZ..=f64::INFINITY)?;
    let factor = (DoseMeter::MIN_RATE_HZ / rate_hz).ceil();
    let mut meter = DoseMeter::new(weighting, rate_hz * factor);
    let mut upsampler = (factor > 1.0).then(|| Upsampler::new(factor as usize));
    if upsampler.is_some() {
        source.note(format_args!(
            "{} is resampled from {rate_hz} Hz to {} Hz",
            signal.name,
            rate_hz * factor
        ));
    }

    // Gravity or an offset would strike the filters as a step at the first sample.
    let sum = signal.blocks().map(|block| Ok(block?.iter().sum::<f64>()));
    let mean = sum.sum::<Result<f64, AnalysisError>>()? / signal.samples() as f64;
    for block in signal.blocks() {
        for sample in block? {
            match &mut upsampler {
                Some(upsampler) => upsampler.step(sample - mean, |sample| meter.step(sample)),
                None => meter.step(sample - mean),
            }
        }
    }
    if let Some(upsampler) = upsampler {
        upsampler.finish(|sample| meter.step(sample));
    }
    Ok(meter.dose())
}
