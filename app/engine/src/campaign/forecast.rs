//! The rehearsal of a campaign's cases.

use shakedown_rig::DailyDose;

use super::{Campaign, CampaignCase, CampaignPart};
use crate::{Error, TestPlan, parallel};

/// What the cases of a campaign ask of the rig.
#[derive(Debug, Clone, Default, serde::Serialize)]
#[non_exhaustive]
pub struct CampaignForecast {
    /// Why cases are refused. Empty if all may run.
    pub violations: Vec<String>,
    /// What the operator should know, once each.
    pub warnings: Vec<String>,
    /// How long all the cases take on the rig, without the identification of a model's loads.
    pub duration_s: f64,
    /// How long each case takes.
    #[serde(skip)]
    pub(super) case_durations_s: std::collections::BTreeMap<usize, f64>,
}

impl Campaign {
    /// The test of one case.
    pub(super) fn plan_of(&self, case: &CampaignCase) -> Result<TestPlan, Error> {
        let plan = self.files_of(case)?.plan()?;
        if plan.trials().any(|run| run.setup.specimen.person) {
            return Err(Error::refused(
                "a campaign goes from case to case without a rest, so nobody may stand on the rig: \
                 write a study for that",
            ));
        }
        Ok(plan)
    }

    /// Rehearses every case. An error means that the files of a case are wrong.
    pub fn forecast(&self) -> Result<CampaignForecast, Error> {
        self.forecast_of(self.numbers(CampaignPart::default()), || true)
    }

    /// The same for some cases. Nothing more is rehearsed once `proceeds` says no.
    pub(super) fn forecast_of(
        &self,
        numbers: impl IntoIterator<Item = usize>,
        proceeds: impl Fn() -> bool + Sync,
    ) -> Result<CampaignForecast, Error> {
        // A rehearsal does not depend on the seed.
        let groups = self.alike(numbers);
        let rehearse = |group: &Vec<usize>| -> Result<_, Error> {
            let plan = self.plan_of(&self.case(group[0]))?;
            let checks = plan.check(DailyDose::default());
            let durations = checks.iter().filter_map(|it| Some(it.forecast.as_ref()?.duration_s));
            Ok((plan.violations(&checks), plan.warnings(&checks), durations.sum::<f64>()))
        };
        let rehearsals = parallel::map(&groups, |group| proceeds().then(|| rehearse(group)));
        let mut forecast = CampaignForecast::default();
        for (group, rehearsal) in groups.iter().zip(rehearsals) {
            let Some((violations, warnings, duration_s)) = rehearsal.transpose()? else { continue };
            let case = self.describe(&self.case(group[0]));
            forecast.violations.extend(violations.iter().map(|text| format!("{case}: {text}")));
            for warning in warnings {
                if !forecast.warnings.contains(&warning) {
                    forecast.warnings.push(warning);
                }
            }
            forecast.duration_s += duration_s * group.len() as f64;
            forecast.case_durations_s.extend(group.iter().map(|&number| (number, duration_s)));
        }
        Ok(forecast)
    }
}

impl CampaignForecast {
    /// The refusal of a campaign of which some case does not fit.
    pub fn refusal(&self) -> Option<Error> {
        const MAX_SHOWN: usize = 5;
        let mut shown: Vec<_> = self.violations.iter().take(MAX_SHOWN).cloned().collect();
        let more = self.violations.len() - shown.len();
        shown.extend((more > 0).then(|| format!("There are {more} more of these.")));
        let text = format!("the campaign does not fit the rig.\n  {}", shown.join("\n  "));
        (!shown.is_empty()).then(|| Error::refused(text))
    }
}
