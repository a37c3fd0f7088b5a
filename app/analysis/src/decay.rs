//! The period and the linear and quadratic damping of a free decay.

use serde::Serialize;
use shakedown_dsp::free_decay;

use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource};

/// The whole signal is held in memory.
const MAX_SAMPLES: usize = 1 << 25;

/// The period and damping of a free decay.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct DecayOptions {
    /// The motion, by name or number from 1 [default: the only channel]
    #[arg(long)]
    pub channel: Option<String>,
}

#[derive(Serialize)]
struct HalfCycleJson {
    amplitude: f64,
    damping_ratio: f64,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<DecayOptions>(
    "decay",
    "Period and linear and quadratic damping of a free decay",
)
.in_window("Free decay", &[ChannelField::new("Channel", "channel", "the only one")]);

impl Analysis for DecayOptions {
    fn keeps_to_the_test(&self) -> bool {
        true
    }

    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let name = match (self.channel.as_deref(), &source.names().collect::<Vec<_>>()[..]) {
            (Some(name), _) | (None, &[name]) => name,
            _ => return Err(source.ask_for("--channel")),
        };
        let signal = source.during_test(source.signal(name)?);
        let time_scale =
            if signal.name.starts_with("floater_") { source.time_scale() } else { 1.0 };
        if time_scale != 1.0 {
            source
                .note(format_args!("times are at full scale, {time_scale} times the recording's"));
        }
        source.expect([&signal]);
        let samples = signal.load(MAX_SAMPLES)?;
        let decay = free_decay(&samples, signal.rate_hz / time_scale)
            .ok_or_else(|| AnalysisError::NoDecay(signal.name.clone()))?;
        let per_unit = format!("1/({})", signal.unit);
        let figures = [
            ("period_s", decay.period_s, "s"),
            ("damping_ratio", decay.damping_ratio, ""),
            ("linear_damping", decay.linear_damping, "1/s"),
            ("quadratic_damping", decay.quadratic_damping, &*per_unit),
            ("time_scale", time_scale, ""),
        ];
        let answer =
            AnalysisOutput::default().with("channel", signal.name).with("unit", signal.unit);
        let half_cycle =
            |&[amplitude, damping_ratio]: &[f64; 2]| HalfCycleJson { amplitude, damping_ratio };
        Ok(figures
            .into_iter()
            .fold(answer, |answer, (key, value, unit)| {
                answer.column(key, [value]).figure(key, value, unit)
            })
            .with("half_cycles", decay.half_cycles.iter().map(half_cycle).collect::<Vec<_>>()))
    }
}
