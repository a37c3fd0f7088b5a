//! The parts that several kinds of test are built from.

mod buffered;
mod centre_of_pressure;
mod fader;
mod fourier;
mod history;
mod learning;
mod log_log;
mod position_plot;
mod replication;
mod response_kind;
#[cfg(test)]
pub(crate) mod test_plant;
mod test_span;
mod tolerance;
mod tracking_filter;
mod transmissibility;

use std::f64::consts::TAU;

pub(crate) use buffered::{BufferedController, start_buffered};
pub(crate) use centre_of_pressure::with_centre_of_pressure;
pub(crate) use fader::{Fader, FaderGain};
pub(crate) use fourier::FourierTransform;
pub(crate) use history::PlotHistory;
pub(crate) use learning::{IterativeLearning, Passband};
pub use log_log::LogLogCurve;
use num_complex::Complex64;
pub(crate) use position_plot::{PoseRow, position_plot};
pub(crate) use replication::{
    MeasuredWaveform, ReplicationEvaluator, ReplicationSchedule, WaveformReplication,
};
pub(crate) use response_kind::{LocationPair, ResponseKind};
use shakedown_rig::{Dof, Rig};
pub(crate) use test_span::TestSpanMarker;
pub(crate) use tolerance::ToleranceBands;
pub(crate) use tracking_filter::{DriveCorrection, FilterReading, Harmonics, TrackingFilter};
pub(crate) use transmissibility::{MIN_PEAK, TransmissibilityCurves, TransmissibilityMeter};

use crate::Verdict;

/// The response from set-point to motion that the rig file predicts. It is used until the true one
/// has been measured.
pub(crate) fn nominal_response(rig: &Rig, frequency_hz: f64) -> Complex64 {
    let omega = TAU * frequency_hz;
    Complex64::cis(-omega * rig.drivetrain.delay_s)
        / Complex64::new(1.0, omega * rig.drivetrain.lag_s)
}

/// Rises from 0 to 1 as `u` does, with no slope or curvature at either end.
pub(crate) fn smooth_step(u: f64) -> f64 {
    let u = u.clamp(0.0, 1.0);
    u * u * u * (10.0 + u * (6.0 * u - 15.0))
}

/// The share of the level at which the rig's response is first measured. A loaded rig can move far
/// more than its file says, so the nominal drive is never played at full level.
pub(crate) const PROBE_GAIN: f64 = 0.25;

/// No controller asks for more than this many times the nominal drive. A sensor that reads too
/// little must never wind the drive up.
pub(crate) const MAX_CORRECTION: f64 = 3.0;

/// Whether a response, as a multiple of the nominal one, is near enough to be corrected.
pub(crate) fn is_plausible(response: Complex64) -> bool {
    (1.0 / MAX_CORRECTION..=MAX_CORRECTION).contains(&response.norm())
}

/// The verdict when the platform's accelerometer shows an implausible multiple of the nominal response.
pub(crate) fn implausible_response(dof: Dof, gain: f64) -> Verdict {
    let causes = match gain > 1.0 {
        true => "noise that is stronger than the signal, a wrong sensitivity, or a resonance",
        false => {
            "a loose or disconnected sensor, a wrong sensitivity, or a load that holds the rig back"
        }
    };
    Verdict::Abort(format!(
        "the platform's accelerometer shows {gain:.2} times the expected motion in {dof}, which the \
         controller cannot correct. Possible causes are {causes}"
    ))
}

/// The largest size among `values`.
pub(crate) fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}
