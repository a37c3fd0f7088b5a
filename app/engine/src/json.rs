//! A rehearsal and an outcome as JSON, which is the same on the command line and on the socket.

use serde::Serialize;
use serde_json::Value;
use shakedown_profiles::{Check, TestResults};
use shakedown_rig::{AxisRequirements, DailyDose, Exposure, RehearsalResults};

use crate::{Exit, Percentiles, RunOutcome, TestPlan};

#[derive(Serialize)]
struct CheckJson {
    ok: bool,
    violations: Vec<String>,
    warnings: Vec<String>,
    largest_level: Option<f64>,
    duration_s: f64,
    /// The shortest time at one level that a statistical verdict needs.
    time_to_judge_s: Option<f64>,
    axes: Vec<AxisRequirements>,
    margins: Vec<MarginJson>,
    dose: Option<ExposureJson>,
}

#[derive(Serialize)]
struct MarginJson {
    limit: String,
    unit: &'static str,
    needed: f64,
    allowed: f64,
    margin: f64,
}

/// The rehearsal of a plan. For a sequence, `axes` holds the most that any of its tests needs.
pub fn check_json(plan: &TestPlan, checks: &[Check]) -> impl Serialize + use<> {
    let forecasts: Vec<&RehearsalResults> =
        checks.iter().filter_map(|check| check.forecast.as_ref()).collect();
    let axis = |axis: usize| {
        let most = |value: fn(&AxisRequirements) -> f64| {
            forecasts.iter().map(|f| value(&f.axes[axis])).fold(f64::MIN, f64::max)
        };
        AxisRequirements {
            travel_m: [-most(|axis| -axis.travel_m[0]), most(|axis| axis.travel_m[1])],
            speed_m_s: most(|axis| axis.speed_m_s),
            acceleration_m_s2: most(|axis| axis.acceleration_m_s2),
            torque_peak_nm: most(|axis| axis.torque_peak_nm),
            torque_rms_nm: most(|axis| axis.torque_rms_nm),
        }
    };
    let mut needs: Vec<_> = forecasts.iter().flat_map(|forecast| &forecast.needs).collect();
    needs.sort_by(|a, b| a.limit.cmp(&b.limit).then(b.share().total_cmp(&a.share())));
    needs.dedup_by_key(|need| need.limit);
    let margins = needs.iter().map(|need| MarginJson {
        limit: need.limit.to_string(),
        unit: need.limit.unit(),
        needed: need.needed,
        allowed: need.allowed,
        margin: 1.0 - need.share(),
    });
    let violations = plan.violations(checks);
    CheckJson {
        ok: violations.is_empty(),
        violations,
        warnings: plan.all_warnings(checks),
        largest_level: checks.iter().filter_map(|check| check.largest_level).reduce(f64::min),
        duration_s: forecasts.iter().map(|forecast| forecast.duration_s).sum::<f64>(),
        time_to_judge_s: plan
            .trials()
            .filter_map(|run| run.test.time_to_judge_s())
            .reduce(f64::max),
        axes: (0..forecasts.first().map_or(0, |forecast| forecast.axes.len())).map(axis).collect(),
        margins: margins.collect(),
        dose: forecasts.iter().rev().find_map(|forecast| forecast.exposure.as_ref()).map(dose_json),
    }
}

/// A person's dose in each direction, and over the whole day.
#[derive(Serialize)]
pub(crate) struct ExposureJson {
    x: DoseJson,
    y: DoseJson,
    z: DoseJson,
    today: DailyDose,
}

#[derive(Serialize)]
struct DoseJson {
    rms: f64,
    vdv: f64,
    mtvv: f64,
}

pub(crate) fn dose_json(exposure: &Exposure) -> ExposureJson {
    let [x, y, z] =
        exposure.doses.map(|own| DoseJson { rms: own.rms, vdv: own.vdv, mtvv: own.mtvv });
    ExposureJson { x, y, z, today: exposure.worst() }
}

#[derive(Serialize)]
struct RunJson<'a> {
    name: &'a str,
    status: &'static str,
    verdict: &'static str,
    reason: &'a str,
    recording: Option<String>,
    emulated: bool,
    seed: u64,
    cycles: u64,
    frames_lost: u64,
    cycles_missed: u64,
    compute_us: Percentiles,
    lateness_us: Percentiles,
    /// The figures, by name.
    results: Value,
    dose: Option<ExposureJson>,
    steps: Vec<Self>,
    /// The reason again, if the test was refused or the rig or the disk has failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

/// How a test or a sequence ended.
pub fn run_json(outcome: &RunOutcome) -> impl Serialize + use<'_> {
    run_object(outcome)
}

fn run_object(outcome: &RunOutcome) -> RunJson<'_> {
    RunJson {
        name: &outcome.name,
        status: outcome.status.as_str(),
        verdict: outcome.verdict(),
        reason: &outcome.reason,
        recording: outcome.recording.as_ref().map(|path| path.display().to_string()),
        emulated: outcome.emulated,
        seed: outcome.seed,
        cycles: outcome.cycles,
        frames_lost: outcome.frames_lost,
        cycles_missed: outcome.cycles_missed(),
        compute_us: outcome.compute_us,
        lateness_us: outcome.lateness_us,
        results: figures_json(&outcome.findings),
        dose: outcome.exposure.as_ref().map(dose_json),
        steps: outcome.steps.iter().map(run_object).collect(),
        error: (outcome.exit >= Exit::Refused).then_some(&outcome.reason),
    }
}

/// The single results, by name.
pub(crate) fn figures_json(findings: &TestResults) -> Value {
    findings.figures.iter().map(|figure| (figure.name.as_str(), figure.value)).collect()
}
