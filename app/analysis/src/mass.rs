//! Apparent mass: the force on a person or specimen over the acceleration of what it stands on.

use shakedown_base::Dof;
use shakedown_base::channel::ChannelRole;
use shakedown_base::units::readable;
use shakedown_dsp::broad_peak;

use super::frf::{self, Estimator};
use super::spectra::{self, SegmentOptions};
use super::{
    Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource, in_unit,
};

/// The apparent mass, and where it peaks.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct MassOptions {
    /// The direction of the default channels [default: z]
    #[arg(long, value_parser = ["x", "y", "z"])]
    pub axis: Option<String>,
    /// The force, by name or number from 1 [default: the force plate's]
    #[arg(long, value_name = "CHANNEL")]
    pub force: Option<String>,
    /// The acceleration [default: the platform's]
    #[arg(long, value_name = "CHANNEL")]
    pub acceleration: Option<String>,
    /// The mass of the plate above its sensors, which is taken off
    #[arg(long, value_name = "KG", value_parser = in_unit("kg"))]
    pub tare: Option<f64>,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<MassOptions>(
    "mass",
    "Apparent mass from the force plate, and where it peaks",
)
.in_window(
    "Apparent mass",
    &[
        ChannelField::new("Force", "force", "the force plate's z"),
        ChannelField::new("Acceleration", "acceleration", "the platform's z"),
    ],
);

impl Analysis for MassOptions {
    fn keeps_to_the_test(&self) -> bool {
        true
    }

    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let axis = self.axis.as_deref().unwrap_or("z");
        let signal = |option, given: &Option<String>, role, unit| {
            let usual = Dof::from_name(axis).and_then(|dof| source.with_role(role, Some(dof)));
            let name = source.choose(option, given.as_deref(), usual)?;
            source.signal_in(name, unit).map(|signal| source.during_test(signal))
        };
        let mut signals = [
            signal("--acceleration", &self.acceleration, ChannelRole::Control, "m/s^2")?,
            signal("--force", &self.force, ChannelRole::Force, "N")?,
        ];
        let (welch, mut frf) = frf::estimate(source, &mut signals, &self.segments, Estimator::H1)?;
        frf.response[0].iter_mut().for_each(|mass| *mass -= self.tare.unwrap_or(0.0));

        let band = frf::driven_lines(&welch, &frf);
        let masses_kg: Vec<f64> =
            frf.response[0][band.clone()].iter().map(|mass| mass.norm()).collect();
        let peak = broad_peak(&welch.frequencies_hz()[band], &masses_kg);
        let mut answer = spectra::describe(source, &welch);
        match peak {
            Some((hz, kg)) => source.note(format_args!(
                "the apparent mass peaks at {hz:.3} Hz, at {}",
                readable(kg, "kg")
            )),
            None => source.note("the apparent mass has no peak within the driven band"),
        }
        let [magnitude, phase, low, high] = frf::curves(&frf, 0);
        for (name, values) in [magnitude, phase, ("coherence", frf.coherence.clone()), low, high] {
            answer = answer.curve(name, values);
        }
        let (peak_hz, peak_kg) = peak.unwrap_or((f64::NAN, f64::NAN));
        let answer = answer.figure("peak_hz", peak_hz, "Hz").figure("peak_kg", peak_kg, "kg");
        Ok(frf::draw(answer, "apparent_mass", &welch, &frf, &signals))
    }
}
