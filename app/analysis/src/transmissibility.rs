//! One run's transmissibility, as a comparison measures it.

use shakedown_base::Dof;
use shakedown_base::channel::ChannelRole;

use super::frf::{self, Estimator};
use super::{AnalysisError, CompareOptions, SignalSource, stats};

/// Another axis counts as driven from this share of the compared one's rms.
const MIN_CROSS_DRIVE: f64 = 0.1;

/// One run's transmissibility, with the half-width of its band for random error.
pub(crate) struct Transmissibility {
    pub resolution_hz: f64,
    pub driven_hz: [f64; 2],
    pub magnitude: Vec<f64>,
    pub radius95: Vec<f64>,
}

impl Transmissibility {
    pub(super) fn measure(
        source: &SignalSource,
        options: &CompareOptions,
        axis: &str,
    ) -> Result<Self, AnalysisError> {
        let signal = |name: &str| source.signal(name).map(|signal| source.during_test(signal));
        let [platform, specimen] = [ChannelRole::Control, ChannelRole::Response]
            .map(|role| source.with_role(role, Some(Dof::from_name(axis)?)));
        let mut signals =
            vec![signal(source.choose("--input", options.input.as_deref(), platform)?)?];
        // Axes that were driven at once are separated by the matrix solution.
        let others = Dof::LINEAR.map(|dof| source.with_role(ChannelRole::Control, Some(dof)));
        let others = others.into_iter().filter(|&name| name != platform).flatten();
        if Some(signals[0].name.as_str()) == platform && signals[0].samples() > 0 {
            signals.extend(others.map(signal).collect::<Result<Vec<_>, _>>()?);
            source.expect(signals.iter().chain(&signals));
            let rms = signals.iter().map(|signal| Ok(stats::measure(signal)?.deviation()));
            let rms = rms.collect::<Result<Vec<f64>, AnalysisError>>()?;
            if rms.iter().any(|other| rms[0] < MIN_CROSS_DRIVE * other) {
                return Err(AnalysisError::NotDriven(axis.to_owned()));
            }
            let mut driven = rms.iter().map(|own| *own >= MIN_CROSS_DRIVE * rms[0]);
            signals.retain(|_| driven.next() == Some(true));
        }
        let output = signal(source.choose("--output", options.output.as_deref(), specimen)?)?;
        if output.unit != signals[0].unit {
            return Err(AnalysisError::UnlikeUnits(signals[0].name.clone(), output.name));
        }
        signals.push(output);
        let (welch, mut frf) =
            frf::estimate(source, &mut signals, &options.segments, Estimator::H1)?;
        let (lines, resolution_hz) = (frf::driven_lines(&welch, &frf), welch.resolution_hz());
        Ok(Self {
            resolution_hz,
            driven_hz: [lines.start, lines.end.saturating_sub(1)]
                .map(|line| line as f64 * resolution_hz),
            magnitude: frf.response[0].iter().map(|h| h.norm()).collect(),
            radius95: frf.radius95.swap_remove(0),
        })
    }

    pub(super) fn highest_hz(&self) -> f64 {
        (self.magnitude.len() - 1) as f64 * self.resolution_hz
    }

    /// Runs may differ in rate, so their lines are interpolated.
    pub(super) fn at(&self, values: &[f64], lines_hz: &[f64]) -> Vec<f64> {
        let value = |line: usize| values[line.min(values.len() - 1)];
        let places = lines_hz.iter().map(|hz| hz / self.resolution_hz);
        places
            .map(|n| value(n as usize) + n.fract() * (value(n.ceil() as usize) - value(n as usize)))
            .collect()
    }
}
