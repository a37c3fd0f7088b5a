//! A drop test: peak g, time to peak, travel and the energy that is returned.

use shakedown_base::Dof;
use shakedown_base::channel::ChannelRole;
use shakedown_base::results::{Plot, PlotScale};
use shakedown_base::units::{GRAVITY_M_S2, readable};
use shakedown_dsp::{VelocitySource, drop_impact};

use super::error::within;
use super::output::PLOT_GROUP;
use super::{
    Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource, in_unit,
};

/// The record is held in memory.
const MAX_SAMPLES: usize = 1 << 26;

/// The missile of ASTM F1976.
const USUAL_MASS_KG: f64 = 8.5;

/// A drop test.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ImpactOptions {
    /// The falling mass's acceleration, or the force on the specimen, by name or number from 1
    #[arg(long, value_name = "CHANNEL")]
    pub channel: Option<String>,
    /// The falling mass [default: 8.5 kg, as in ASTM F1976]
    #[arg(long, value_name = "KG", value_parser = in_unit("kg"))]
    pub mass: Option<f64>,
    /// The height of the free fall [default: found from the record]
    #[arg(long, value_name = "M", value_parser = in_unit("m"))]
    pub height: Option<f64>,
    /// The velocity at contact, in place of the height
    #[arg(long, value_name = "M/S", value_parser = in_unit("m/s"), conflicts_with = "height")]
    pub velocity: Option<f64>,
}

pub(super) const KIND: AnalysisKind = AnalysisKind::new::<ImpactOptions>(
    "impact",
    "Peak g, time to peak, travel and energy returned in a drop test",
)
.in_window(
    "Drop test",
    &[ChannelField::new("Acceleration or force", "channel", "the specimen's z")],
);

impl Analysis for ImpactOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let mass_kg = within("--mass", self.mass.unwrap_or(USUAL_MASS_KG), 1e-3..=1e4)?;
        if self.mass.is_none() {
            source.note(format_args!("the falling mass is taken to be {USUAL_MASS_KG} kg"));
        }
        let height_m = self.height.map(|it| within("--height", it, 1e-4..=100.0)).transpose()?;
        let velocity = self.velocity.map(|it| within("--velocity", it, 0.01..=50.0)).transpose()?;
        let velocity = velocity.or(height_m.map(|height_m| (2.0 * GRAVITY_M_S2 * height_m).sqrt()));

        let usual = source.with_role(ChannelRole::Response, Some(Dof::Z));
        let name = source.choose_one(self.channel.as_deref().or(usual))?;
        let (signal, divisor) = match source.signal_in(name, "m/s^2") {
            Ok(signal) => (signal, 1.0),
            Err(cause) => (source.signal_in(name, "N").map_err(|_| cause)?, mass_kg),
        };
        source.expect([&signal]);
        let samples: Vec<f64> = signal.load(MAX_SAMPLES)?.iter().map(|it| it / divisor).collect();
        let impact = drop_impact(&samples, signal.rate_hz, velocity)
            .ok_or_else(|| AnalysisError::NoImpact(signal.name.clone()))?;

        let (key, origin) = match impact.velocity_source {
            VelocitySource::Given => ("given", "as it was given"),
            VelocitySource::FreeFall => ("free-fall", "from the time of the free fall"),
            VelocitySource::Rebound => ("rebound", "from the time until the next impact"),
            VelocitySource::FullRecovery => (
                "assumed",
                "if the specimen has its whole height again when the force ends. A damped sole \
                 recovers later, and then returns less than is shown: give --height",
            ),
        };
        let speed = readable(impact.velocity_m_s, "m/s");
        source.note(format_args!("the velocity at contact is {speed}, {origin}"));

        let figures = [
            ("peak_g", impact.peak_m_s2 / GRAVITY_M_S2, "g"),
            ("time_to_peak_s", impact.time_to_peak_s, "s"),
            ("peak_travel_m", impact.peak_travel_m, "m"),
            ("peak_force_n", mass_kg * impact.peak_m_s2, "N"),
            ("energy_j", mass_kg * impact.energy_j_kg, "J"),
            ("returned_j", mass_kg * impact.returned_j_kg, "J"),
            ("returned_share", impact.returned_j_kg / impact.energy_j_kg, ""),
            ("velocity_m_s", impact.velocity_m_s, "m/s"),
            ("contact_s", signal.start_s() + impact.contact_s, "s"),
        ];
        let answer =
            figures.into_iter().fold(AnalysisOutput::default(), |answer, (name, value, unit)| {
                answer.column(name, [value]).figure(name, value, unit)
            });
        let column = |index: usize| impact.curve.iter().map(move |point| point[index]);
        let plot = |name, x, abscissae| {
            let plot = Plot::new(PLOT_GROUP, name, [x, PlotScale::linear("force", "N")], abscissae);
            plot.with_curve("force", column(1).map(|force| mass_kg * force).collect())
        };
        Ok(answer
            .plot(plot("force_against_time", PlotScale::TIME, column(0).collect()))
            .plot(plot(
                "force_against_travel",
                PlotScale::linear("travel", "m"),
                column(2).collect(),
            ))
            .with("mass_kg", mass_kg)
            .with("velocity_from", key))
    }
}
