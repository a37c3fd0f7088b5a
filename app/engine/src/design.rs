//! What `shakedown rig` and the Rig page share: a plan's duty, and the words for the results.

use std::f64::consts::TAU;
use std::sync::Arc;

use shakedown_base::units::{readable, significant};
use shakedown_design::{AxisParts, BearingLife, DutyCycle, MotorSizing, WorkspaceSummary};
use shakedown_rig::{DailyDose, Limit, LimitUsage};

use crate::{Error, TestPlan, TestRun};

/// The duty of the whole plan, and the limits of the rig that it exceeds.
///
/// A test that is too strong still has a duty: that is what a stronger motor is sized for.
pub fn duty_of(plan: &TestPlan) -> Result<(DutyCycle, Vec<LimitUsage>), Error> {
    let mut runs: Vec<(&Arc<TestRun>, usize)> = Vec::new();
    for test_run in plan.trials() {
        match runs.iter_mut().find(|run| Arc::ptr_eq(run.0, test_run)) {
            Some(run) => run.1 += 1,
            None => runs.push((test_run, 1)),
        }
    }
    let (mut duty, mut excesses) =
        (DutyCycle::new(&plan.rig, &AxisParts::of(&plan.rig)?), Vec::new());
    for (test_run, times) in runs {
        let forecast = duty.rehearse(times, &test_run.setup.specimen, |mut rehearsal| {
            let played = test_run.test.rehearse(&test_run.setup, 1.0, &mut rehearsal);
            played.map(|()| rehearsal.finish(DailyDose::default())).map_err(Error::refused)
        })?;
        excesses.extend(forecast.needs.into_iter().filter(|need| !need.fits()));
    }
    match excesses.iter().find(|need| matches!(need.limit, Limit::Reach(_))) {
        Some(need) => Err(Error::refused(format!("{need}, so the loads are unknown: move less"))),
        None => Ok((duty, LimitUsage::worst_of_each(excesses))),
    }
}

/// An α or a β.
pub fn power_rate(rate_w_s: f64) -> String {
    format!("{} kW/s", significant(rate_w_s / 1e3, 4))
}

/// A motor speed in revolutions per minute.
pub fn rpm(speed_rad_s: f64) -> String {
    format!("{:.0} rpm", speed_rad_s * 60.0 / TAU)
}

/// A ratio of output speed to motor speed, as a gearbox's plate gives it.
pub fn gear(ratio: f64) -> String {
    format!("{}:1", significant(ratio.recip(), 3))
}

/// The usable gears, or why there is none.
pub fn gears(fit: &MotorSizing) -> String {
    match (fit.usable_ratios, fit.thermal_ratios) {
        (Some([0.0, high]), _) => format!("{} or more", gear(high)),
        (Some([low, high]), _) => format!("{} to {}", gear(high), gear(low)),
        (None, Some(_)) => "none: peak torque or speed".to_owned(),
        (None, None) => "none: it overheats".to_owned(),
    }
}

/// Names, each with its value if the mechanism has such a measure.
pub fn survey_in_words(survey: &WorkspaceSummary) -> [(&'static str, Option<String>); 7] {
    let quality = &survey.quality;
    let shown = |value: Option<f64>, unit| value.map(|value| readable(value, unit));
    let length = |length_m: f64| shown(quality.conditioning.map(|_| length_m), "m");
    [
        ("poses within limits", Some(format!("{} %", significant(100.0 * survey.covered, 4)))),
        ("conditioning", quality.conditioning.map(|[low, high]| format!("{low:.4} to {high:.4}"))),
        ("force multiplication", shown(quality.force_multiplication, "")),
        ("joint angle", shown(quality.joint_angle_rad(), "rad")),
        ("link clearance", shown(quality.clearance_m(), "m")),
        ("rail length", length(survey.rail_length_m())),
        ("overall length", length(survey.overall_length_m())),
    ]
}

/// The headings of a table of wear.
pub const WEAR_HEADINGS: [&str; 6] =
    ["part", "travel", "mean load", "peak load", "life used", "life at this duty"];

/// The cells under [`WEAR_HEADINGS`].
pub fn wear_in_words(life: &BearingLife) -> [String; 6] {
    let hours = Some(life.lasts_s / 3600.0).filter(|hours| hours.is_finite());
    [
        format!("{} {}", life.part, life.axis + 1),
        readable(life.fatigue.travel_m, "m"),
        readable(life.fatigue.mean_load_n(), "N"),
        readable(life.fatigue.peak_load_n, "N"),
        format!("{} %", significant(100.0 * life.used, 3)),
        hours.map_or("endless".to_owned(), |hours| format!("{} h", significant(hours, 3))),
    ]
}
