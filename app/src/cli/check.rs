//! `shakedown check`: rehearses a test and reports what it needs of the rig.

use serde::Serialize;
use shakedown_base::format::duration;
use shakedown_base::units::readable;
use shakedown_base::{Labels, grouped};
use shakedown_engine::{ExposureLog, TestPlan, TestRun, subject_warning};
use shakedown_profiles::Check;
use shakedown_rig::{AxisRequirements, DailyDose, Exposure, RehearsalResults};

use super::files::TestFileArgs;
use super::output::{WithError, print_either};
use super::{print, print_aside};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct CheckArgs {
    #[command(flatten)]
    files: TestFileArgs,
    /// Count a subject's dose as `run` would on this interface. Nothing is connected
    #[arg(long, value_name = "NIC")]
    interface: Option<String>,
}

/// The dose that the exposure log has for the subject today.
fn logged_dose(plan: &TestPlan, labels: &Labels, is_emulated: bool) -> Result<DailyDose, Error> {
    let Some(code) = labels.subject() else { return Ok(DailyDose::default()) };
    let log = ExposureLog::default();
    if let Some(warning) = subject_warning(plan, labels, !is_emulated)? {
        print_aside(format_args!("warning: {warning}"));
    } else if is_emulated && log.today(code, false)? != DailyDose::default() {
        print_aside(format_args!(
            "warning: {code} has been on a real rig today, and this check is for the emulator: \
             give --interface to count those runs"
        ));
    }
    log.today(code, is_emulated)
}

pub(super) fn run(CheckArgs { files, interface }: &CheckArgs, json: bool) -> Result<Exit, Error> {
    if let Some(study) = files.study()? {
        return super::study::check(&study, files, interface.is_none(), json);
    }
    let (plan, earlier) = files.load()?;
    let checks =
        plan.check(earlier.plus(logged_dose(&plan, &files.labels()?, interface.is_none())?));
    let violations = plan.violations(&checks);
    let refusal = (!violations.is_empty()).then(|| {
        Error::refused(format!("the test does not fit: {}", violations.join("\n  also, ")))
    });
    let object = WithError::new(as_json(&plan, &checks), refusal.as_ref());
    print_either(json, &object, as_text(&plan, &checks));
    warnings_of(&plan, &checks)
        .iter()
        .for_each(|warning| print_aside(format_args!("warning: {warning}")));
    refusal.map_or(Ok(()), Err)?;
    if !json {
        print(conclusion(&plan, &checks));
    }
    Ok(Exit::Done)
}

/// `check` does not know whether the emulator will stand in for the rig, so it warns of that too.
fn warnings_of(plan: &TestPlan, checks: &[Check]) -> Vec<String> {
    plan.warnings(checks).into_iter().chain(plan.emulation_problem()).collect()
}

/// The last line for a plan that fits. It says so if a person's dose will end the plan early.
fn conclusion(plan: &TestPlan, checks: &[Check]) -> String {
    let forecasts = || checks.iter().filter_map(|check| check.forecast.as_ref());
    let mut elapsed_s = 0.0;
    for forecast in forecasts() {
        if let Some((exposure, limits)) = forecast.exposure.zip(plan.rig.person)
            && exposure.spent_in(&limits).is_some()
        {
            return format!(
                "The test fits the rig, but the person's daily dose will end it after about {} of its {}.",
                duration(elapsed_s + exposure.share_allowed(&limits) * forecast.duration_s),
                duration(forecasts().map(|forecast| forecast.duration_s).sum()),
            );
        }
        elapsed_s += forecast.duration_s;
    }
    "The test fits.".to_owned()
}

/// The rehearsal of each test; a repeat is shown once.
pub(super) fn as_text(plan: &TestPlan, checks: &[Check]) -> String {
    let tables = plan.trials().zip(checks).map(|(run, check)| table(run, check.forecast.as_ref()));
    grouped(tables, String::clone).into_iter().map(|it| it.0).collect::<Vec<_>>().join("\n")
}

fn table(trial: &TestRun, forecast: Option<&RehearsalResults>) -> String {
    let (rig, specimen) = (&trial.setup.rig, &trial.setup.specimen);
    let mut lines =
        vec![format!("{}\n  rig:      {}\n  specimen: {}", trial.name, rig.name, specimen.name)];
    let Some(forecast) = forecast else { return lines.concat() };
    lines.push(format!("  duration: about {}", readable(forecast.duration_s, "s")));
    if let Some(needed) = trial.test.time_to_judge_s().map(duration) {
        lines.push(format!("  verdict:  each level must last at least {needed} to be judged"));
    }
    if !trial.test.moves() {
        return lines.join("\n") + "\n  motion:   none, because the drives stay off\n";
    }
    lines.push(String::new());

    let row = |cells: [&str; 6]| {
        format!(
            "  {:<5}{:<22}{:<12}{:<14}{:<13}{}",
            cells[0], cells[1], cells[2], cells[3], cells[4], cells[5]
        )
    };
    lines.push(row(["axis", "travel", "speed", "acceleration", "peak torque", "rms torque"]));
    for (number, axis) in (1..).zip(&forecast.axes) {
        lines.push(row([
            &format!("{number}"),
            &format!("{:.1} to {:.1} mm", 1e3 * axis.travel_m[0], 1e3 * axis.travel_m[1]),
            &readable(axis.speed_m_s, "m/s"),
            &readable(axis.acceleration_m_s2, "m/s^2"),
            &readable(axis.torque_peak_nm, "N m"),
            &readable(axis.torque_rms_nm, "N m"),
        ]));
    }

    lines.push(format!(
        "\n  {:<32}{:<12}{:<12}margin",
        "set-points, with room to stop", "need", "limit"
    ));
    for need in forecast.needs.iter().filter(|need| need.share().is_finite()) {
        let [needed, allowed] =
            [need.needed, need.allowed].map(|value| readable(value, need.limit.unit()));
        lines.push(format!(
            "  {:<32}{needed:<12}{allowed:<12}{:>4.0} %",
            need.limit,
            100.0 * (1.0 - need.share())
        ));
    }
    if let (Some(exposure), Some(limits)) = (&forecast.exposure, &rig.person) {
        let today = exposure.worst();
        lines.push(format!(
            "\n  dose today, with this test: A(8) {} of {}, VDV {} of {}",
            readable(today.a8, ""),
            readable(limits.a8, "m/s^2"),
            readable(today.vdv, ""),
            readable(limits.vdv, "m/s^1.75"),
        ));
    }
    lines.join("\n") + "\n"
}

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

/// For a sequence, `axes` holds the most that any of its tests needs.
fn as_json(plan: &TestPlan, checks: &[Check]) -> CheckJson {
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
        warnings: warnings_of(plan, checks),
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
pub(super) struct ExposureJson {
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

pub(super) fn dose_json(exposure: &Exposure) -> ExposureJson {
    let [x, y, z] =
        exposure.doses.map(|own| DoseJson { rms: own.rms, vdv: own.vdv, mtvv: own.mtvv });
    ExposureJson { x, y, z, today: exposure.worst() }
}
