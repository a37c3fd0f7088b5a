//! Rehearses a test to find whether it fits a rig, and if it does not, which level would.

use std::mem::discriminant;

use shakedown_base::grouped;
use shakedown_base::units::readable;
use shakedown_rig::{DailyDose, Dof, LimitUsage, Rehearsal, RehearsalResults, WrenchChannels};

use crate::{Setup, Test, Unsuitable};

/// The largest level that fits is found to within this factor.
const LEVEL_PRECISION: f64 = 1.015;

/// If the test does not fit even at this share of its level, something other than the level is at
/// fault.
const MIN_LEVEL: f64 = 1e-5;

/// The result of a rehearsal.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Check {
    /// Why the test is refused. Empty if it may run.
    pub violations: Vec<String>,
    /// What the operator should know if it runs.
    pub warnings: Vec<String>,
    /// What the motion needs, unless the test cannot be played on this rig at all.
    pub forecast: Option<RehearsalResults>,
    /// For a test that is too strong, the largest share of its level that fits.
    pub largest_level: Option<f64>,
}

impl Check {
    /// Rehearses `test`. `earlier` is the dose that a person on the platform has had that day.
    pub fn of(test: &dyn Test, setup: &Setup, earlier: DailyDose) -> Self {
        let forecast_at = |level: f64| -> Result<RehearsalResults, Unsuitable> {
            let mut rehearsal = Rehearsal::new(&setup.rig, &setup.specimen);
            test.rehearse(setup, level, &mut rehearsal)?;
            Ok(rehearsal.finish(earlier))
        };
        let admitted = admit_protections(setup).and_then(|()| admit_specimen(setup, earlier));
        let forecast = match admitted.and_then(|()| forecast_at(1.0)) {
            Ok(forecast) => forecast,
            Err(Unsuitable(why)) => return Self { violations: vec![why], ..Self::default() },
        };

        let mut check = Self { warnings: test.remarks(setup), ..Self::default() };
        check.warnings.extend(dose_warning(setup, &forecast));
        let excesses = worst_of_each_kind(&forecast);
        if !excesses.is_empty() {
            let excess_at =
                |level| forecast_at(level).map_or(Some(2.0), |forecast| excess(&forecast));
            let advice = test.remedy(setup).unwrap_or_else(|| {
                check.largest_level = largest_level(excess(&forecast), excess_at);
                match check.largest_level {
                    Some(level) => test.advise(setup, level),
                    None => "no level fits, so change the motion or lighten the load".to_owned(),
                }
            });
            check.violations = excesses.iter().map(LimitUsage::to_string).collect();
            check.violations[0] += &format!(": {advice}");
        }
        Self { forecast: Some(forecast), ..check }
    }
}

/// A protection whose sensor is missing refuses every test.
fn admit_protections(setup: &Setup) -> Result<(), Unsuitable> {
    let Setup { rig, sensors, .. } = setup;
    if rig.crush.is_some() {
        setup.require_load_cell()?;
    }
    Unsuitable::unless(rig.balance.is_none() || WrenchChannels::find(sensors, "").is_some(), || {
        "the overload stop of the balance has no sensor: add the balance to [bus] in the rig \
         file, or remove [balance]"
            .to_owned()
    })
}

fn admit_specimen(setup: &Setup, earlier: DailyDose) -> Result<(), Unsuitable> {
    let Setup { rig, specimen, .. } = setup;
    let admit_mass = |what: &str, max_kg: f64| {
        let [mass, most] = [specimen.body.mass_kg, max_kg].map(|kg| readable(kg, "kg"));
        Unsuitable::unless(specimen.body.mass_kg <= max_kg, || {
            format!("the {what} weighs {mass} and the rig may carry {most}")
        })
    };
    if !specimen.person {
        return admit_mass("specimen", rig.load_kg);
    }
    let no_limits =
        || Unsuitable("this rig's file has no [person] table, so nobody may stand on it".into());
    let limits = rig.person.ok_or_else(no_limits)?;
    admit_mass("person", limits.mass_kg.min(rig.load_kg))?;
    Dof::LINEAR.iter().try_for_each(|dof| setup.require_control(*dof).map(drop))?;
    Unsuitable::unless(!earlier.is_spent(&limits), || {
        "the person's daily dose is used up before this test starts: leave it for another day"
            .into()
    })
}

fn dose_warning(setup: &Setup, forecast: &RehearsalResults) -> Option<String> {
    let (exposure, limits) = (forecast.exposure?, setup.rig.person?);
    let dof = exposure.spent_in(&limits)?;
    let seconds = exposure.share_allowed(&limits) * forecast.duration_s;
    Some(format!(
        "the dose in {dof} would reach {:.0} % of the daily cap, so the test will be stopped after about {seconds:.0} s",
        100.0 * exposure.today(dof).share_of(&limits),
    ))
}

/// The limits that are exceeded, worst first. Of one kind of limit, such as slider speed, only the
/// worst is listed.
fn worst_of_each_kind(forecast: &RehearsalResults) -> Vec<LimitUsage> {
    let mut excesses: Vec<LimitUsage> =
        forecast.needs.iter().copied().filter(|need| !need.fits()).collect();
    // A link out of reach gives no figure, so it comes last.
    let rank = |need: &LimitUsage| if need.share().is_finite() { need.share() } else { 0.0 };
    excesses.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    grouped(excesses, |need| discriminant(&need.limit)).iter().map(|(_, alike)| alike[0]).collect()
}

/// Roughly by what factor a motion is too strong, if it is.
fn excess(forecast: &RehearsalResults) -> Option<f64> {
    worst_of_each_kind(forecast)
        .first()
        .map(|need| Some(need.share()).filter(|s| s.is_finite()).unwrap_or(2.0))
}

/// Most needs grow in proportion to the level, so each excess suggests the next level to try.
fn largest_level(mut excess: Option<f64>, excess_at: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let (mut fits, mut fails, mut caution) = (1.0, 1.0, 1.005_f64);
    while let Some(factor) = excess {
        (fails, fits) = (fits, fits / (factor.min(100.0) * caution));
        if fits < MIN_LEVEL {
            return None;
        }
        (excess, caution) = (excess_at(fits), caution.powi(3).min(4.0));
    }
    let mut trial = fits * LEVEL_PRECISION * 0.999;
    while fails / fits > LEVEL_PRECISION {
        *(if excess_at(trial).is_none() { &mut fits } else { &mut fails }) = trial;
        trial = (fits * fails).sqrt();
    }
    Some(fits)
}

/// `value` as an operator would write it, rounded down so that what they write fits too.
pub(crate) fn at_most(value: f64, unit: &str) -> String {
    let shown = if unit == "rad" { value.to_degrees() } else { value };
    let digit = 10f64.powf(shown.abs().log10().floor() - 2.0);
    readable(
        if value == 0.0 { 0.0 } else { value * ((shown / digit).trunc() * digit / shown) },
        unit,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_ends_just_below_the_limit_however_needs_grow() {
        type MotionLaw = fn(f64) -> f64;
        let laws: [(MotionLaw, f64); 3] = [
            (|level| 40.0 * level, 0.025),
            (|level| 9.0 * level * level, 1.0 / 3.0),
            (|level| 0.9 + level, 0.1),
        ];
        for (share, limit) in laws {
            let excess_at = |level| Some(share(level)).filter(|&share| share > 1.0);
            let found = largest_level(excess_at(1.0), excess_at).unwrap();
            assert!(found <= limit && found > limit / LEVEL_PRECISION, "{found} for {limit}");
        }
        assert_eq!(largest_level(Some(1.1), |_| Some(1.1)), None);
    }

    #[test]
    fn advice_is_rounded_down() {
        assert_eq!(at_most(0.029_99, "m"), "29.9 mm");
        assert_eq!(at_most(1.239_f64.to_radians(), "rad"), "1.23°");
    }
}
