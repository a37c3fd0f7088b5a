//! Puts what the supervisor's cross-checks found into a test's results and its verdict.

use shakedown_profiles::{TestFigure, TestResults, Verdict};
use shakedown_rig::{CrossCheckResults, Dof, Sensor, SensorWarning};

/// Adds the gains and the weight. A pass becomes inconclusive if a sensor showed only noise.
pub(super) fn amend(
    findings: &mut TestResults,
    results: &CrossCheckResults,
    warnings: &[SensorWarning],
    sensors: &[Sensor],
) {
    let gains = Dof::LINEAR.iter().zip(results.accelerometer_gains);
    let gains = gains.map(|(dof, gain)| (format!("accelerometer_gain_{dof}"), gain, ""));
    let others = [
        ("load_cell_gain".to_owned(), results.load_cell_gain, ""),
        ("mass_on_platform".to_owned(), results.weight.and_then(|it| it.measured_kg()), "kg"),
    ];
    let known =
        |(name, value, unit): (_, Option<f64>, _)| Some(TestFigure { name, value: value?, unit });
    findings.figures.extend(gains.chain(others).filter_map(known));

    let caveats: String = warnings.iter().map(|it| format!("; {}", it.describe(sensors))).collect();
    let is_silent = |warning: &SensorWarning| matches!(warning, SensorWarning::Silent { .. });
    findings.verdict = match std::mem::take(&mut findings.verdict) {
        Verdict::Pass(why) if !warnings.iter().any(is_silent) => Verdict::Pass(why + &caveats),
        Verdict::Pass(why) | Verdict::Inconclusive(why) => Verdict::Inconclusive(why + &caveats),
        Verdict::Fail(why) => Verdict::Fail(why + &caveats),
        other => other,
    };
}
