//! The channels and results of a sea, which are the same on a rig and in a simulation.

use shakedown_rig::Dof;
use shakedown_sea::{MOTIONS, SeaScenario, SeaStatistics};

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

/// The statistics and the response amplitude operators, all at full scale.
pub fn sea_findings(statistics: &SeaStatistics) -> TestResults {
    let mut findings = TestResults::default();
    if statistics.wave_height_m().is_nan() {
        return findings;
    }
    findings.figure("wave_height", statistics.wave_height_m(), "m");
    for (name, unit, summary) in statistics.summaries() {
        for (measure, value) in summary.measures() {
            findings.figure(format!("{name}_{measure}"), value, unit);
        }
    }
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
