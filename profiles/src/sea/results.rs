//! The channels and results of a sea, which are the same on a rig and in a simulation.

use shakedown_rig::Dof;
use shakedown_sea::{
    MOTIONS, RotorDemand, RotorReading, RunningStatistics, SeaScenario, SeaStatistics,
};

use crate::{PlotScale, SeriesRole, TestPlot, TestResults};

/// The names and units of the elevation, the six motions and each line's tension, in that order.
pub fn sea_channels(scenario: &SeaScenario) -> Vec<(String, &'static str)> {
    let motions =
        MOTIONS.iter().zip(Dof::ALL).map(|(name, dof)| (format!("floater_{name}"), dof.unit()));
    let lines = 1..=scenario.floater().line_count();
    std::iter::once(("wave_elevation".to_owned(), "m"))
        .chain(motions)
        .chain(lines.map(|line| (format!("line{line}_tension"), "N")))
        .collect()
}

/// The turbine's channels. A rotor without a controller has only the first two.
const TURBINE_CHANNELS: [(&str, &str); 6] = [
    ("turbine_wind", "m/s"),
    ("turbine_thrust", "N"),
    ("turbine_speed", "rad/s"),
    ("turbine_pitch", "rad"),
    ("turbine_torque", "N m"),
    ("turbine_power", "W"),
];

/// The turbine at one instant, at full scale.
#[derive(Debug, Clone, Copy, Default)]
pub struct TurbineSample {
    pub(super) wind_m_s: f64,
    pub(super) thrust_n: f64,
    pub(super) speed_rad_s: f64,
    pub(super) demand: RotorDemand,
}

impl From<RotorReading> for TurbineSample {
    fn from(RotorReading { wind_m_s, thrust_n, speed_rad_s, demand, .. }: RotorReading) -> Self {
        Self { wind_m_s, thrust_n, speed_rad_s, demand }
    }
}

impl TurbineSample {
    /// The values of [`TurbineStatistics::channels`], for a generator of this efficiency.
    pub fn values(&self, efficiency: f64) -> [f64; 6] {
        let Self { wind_m_s, thrust_n, speed_rad_s, demand } = *self;
        [
            wind_m_s,
            thrust_n,
            speed_rad_s,
            demand.pitch_rad,
            demand.torque_nm,
            demand.torque_nm * speed_rad_s * efficiency,
        ]
    }
}

/// The channels that a sea's turbine has, and their running statistics.
#[derive(Debug, Clone)]
pub struct TurbineStatistics {
    summaries: Vec<RunningStatistics>,
    efficiency: f64,
}

impl TurbineStatistics {
    /// A sea without a rotor has no such channels.
    pub fn new(sea: &SeaScenario) -> Self {
        let count = if sea.has_controlled_rotor() {
            TURBINE_CHANNELS.len()
        } else {
            2 * usize::from(sea.has_rotor())
        };
        Self {
            summaries: vec![RunningStatistics::EMPTY; count],
            efficiency: sea.generator_efficiency(),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.summaries.len()
    }

    /// Their names and units.
    pub fn channels(&self) -> impl Iterator<Item = (String, &'static str)> {
        self.summaries().map(|(name, unit, _)| (name, unit))
    }

    /// Takes one sample.
    pub fn push(&mut self, sample: &TurbineSample) {
        self.summaries
            .iter_mut()
            .zip(sample.values(self.efficiency))
            .for_each(|(all, one)| all.push(one));
    }

    /// Each channel's statistics, with its name and its unit.
    pub fn summaries(&self) -> impl Iterator<Item = (String, &'static str, RunningStatistics)> {
        TURBINE_CHANNELS
            .into_iter()
            .zip(&self.summaries)
            .map(|((name, unit), &it)| (name.to_owned(), unit, it))
    }

    /// Adds the statistics to a test's results.
    pub fn report(&self, findings: &mut TestResults) {
        add_summaries(findings, self.summaries().filter(|it| !it.2.mean.is_nan()));
    }
}

fn add_summaries(
    findings: &mut TestResults,
    summaries: impl Iterator<Item = (String, &'static str, RunningStatistics)>,
) {
    for (name, unit, summary) in summaries {
        for (measure, value) in summary.measures() {
            findings.figure(format!("{name}_{measure}"), value, unit);
        }
    }
}

/// The statistics and the response amplitude operators, all at full scale.
pub fn sea_findings(statistics: &SeaStatistics) -> TestResults {
    let mut findings = TestResults::default();
    if statistics.wave_height_m().is_nan() {
        return findings;
    }
    findings.figure("wave_height", statistics.wave_height_m(), "m");
    add_summaries(&mut findings, statistics.summaries());
    let Some(operators) = statistics.operators() else { return findings };
    let plot = |name: &str, quantity, unit| {
        let scales = [PlotScale::linear("frequency", "Hz"), PlotScale::linear(quantity, unit)];
        TestPlot::new("Response to waves", name, scales, operators.frequency_hz.clone())
    };
    let mut magnitudes =
        [plot("rao_translation", "response", "m/m"), plot("rao_rotation", "response", "rad/m")];
    let mut phase = plot("rao_phase", "phase", "deg");
    let mut coherence = plot("rao_coherence", "coherence", "");
    for ((name, dof), operator) in MOTIONS.into_iter().zip(Dof::ALL).zip(operators.motions) {
        magnitudes[dof.index() / 3].add(name, SeriesRole::Measured, dof, operator.magnitude);
        // The phase of a motion that the waves do not drive is noise.
        let explained = operator.coherence.iter().sum::<f64>() / operator.coherence.len() as f64;
        let role = if explained > 0.5 { SeriesRole::Measured } else { SeriesRole::Detail };
        phase.add(name, role, dof, operator.phase_deg);
        coherence.add(name, SeriesRole::Measured, dof, operator.coherence);
    }
    findings.plots.extend(magnitudes.into_iter().chain([phase, coherence]));
    findings
}
