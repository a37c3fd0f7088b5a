//! What a study will ask of the rig and of each subject, from a rehearsal of its test.

use shakedown_base::document::with_value;
use shakedown_base::format::duration;
use shakedown_base::grouped;
use shakedown_base::results::Listing;
use shakedown_profiles::{PlannedRun, Study, StudySubject};
use shakedown_rig::{DailyDose, PersonLimits};

use crate::{Error, ExposureLog, TestPlan};

/// A run's dose scatters about its rehearsal's, so a run starts only with this much to spare.
const DOSE_MARGIN: f64 = 1.05;

/// The test with one subject on the platform.
pub(super) fn plan_of(study: &Study, subject: &StudySubject) -> Result<TestPlan, Error> {
    let own_mass =
        |mass_kg| with_value(study.specimen.text(), "mass", Some(format!("{mass_kg} kg").into()));
    let text = subject.mass_kg.and_then(own_mass);
    let specimen =
        text.map_or_else(|| study.specimen.clone(), |text| study.specimen.with_text(text));
    TestPlan::from_documents(study.profile.clone(), study.rig.clone(), Some(specimen))
}

/// What the waiting runs will bring one subject.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct SubjectForecast {
    /// The subject's code.
    pub subject: String,
    /// How many of their runs are waiting.
    pub runs_left: usize,
    /// The time that those take, with the rests between them.
    pub duration_s: f64,
    /// How many of them the daily dose allows today.
    pub runs_today: usize,
    /// Today's dose after those.
    pub dose_today: DailyDose,
    /// That dose as a share of the nearer cap.
    pub share_of_cap: f64,
    /// On how many days the subject must still come.
    pub days: usize,
}

/// The rehearsal of a study's test with its heaviest subject.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StudyForecast {
    /// That test.
    pub plan: TestPlan,
    /// Why the study is refused. Empty if it may run.
    pub violations: Vec<String>,
    /// What the operator should know.
    pub warnings: Vec<String>,
    /// How long one run takes.
    pub run_s: f64,
    /// The dose of one run, in the worst direction.
    pub run_dose: DailyDose,
    /// The daily caps of the rig.
    pub limits: Option<PersonLimits>,
}

impl StudyForecast {
    /// Rehearses the test.
    pub fn of(study: &Study) -> Result<Self, Error> {
        let mut heaviest: Option<(f64, TestPlan)> = None;
        for (_, alike) in grouped(&study.subjects, |subject| subject.mass_kg) {
            let plan = plan_of(study, alike[0])?;
            let mass_kg = plan.trials().map(|run| run.setup.specimen.body.mass_kg).sum();
            heaviest = heaviest.filter(|it| it.0 >= mass_kg).or(Some((mass_kg, plan)));
        }
        let (_, plan) = heaviest.ok_or_else(|| Error::refused("the study has no subject"))?;
        let checks = plan.check(DailyDose::default());
        let rehearsal = checks.first().and_then(|check| check.forecast.as_ref());
        let exposure = rehearsal.and_then(|rehearsal| rehearsal.exposure);
        let mut forecast = Self {
            violations: plan.violations(&checks),
            warnings: plan.warnings(&checks),
            run_s: rehearsal.map_or(0.0, |rehearsal| rehearsal.duration_s),
            run_dose: exposure.map_or_else(DailyDose::default, |exposure| exposure.worst()),
            limits: plan.rig.person,
            plan,
        };
        if forecast.violations.is_empty() && forecast.runs_after(DailyDose::default(), 1) == 0 {
            let too_much =
                "one run would use up a person's daily dose: shorten it or lower its level";
            forecast.violations.push(too_much.to_owned());
        }
        Ok(forecast)
    }

    /// How many of `wanted` runs fit into a day on which the subject has had `earlier`.
    fn runs_after(&self, earlier: DailyDose, wanted: usize) -> usize {
        let DailyDose { a8, vdv } = self.run_dose;
        let cautious = DailyDose { a8: DOSE_MARGIN * a8, vdv: DOSE_MARGIN * vdv };
        let fits = |count: &usize| {
            let dose = earlier.plus(self.run_dose.times(count - 1)).plus(cautious);
            self.limits.is_some_and(|limits| !dose.is_spent(&limits))
        };
        (1..=wanted).take_while(fits).count()
    }

    /// What the `waiting` runs will bring each subject, on top of their logged and an `unlogged` dose.
    pub fn subjects<'a>(
        &self,
        waiting: impl IntoIterator<Item = &'a PlannedRun>,
        emulated: bool,
        unlogged: DailyDose,
    ) -> Result<Vec<SubjectForecast>, Error> {
        let of_subject = |(code, runs): (&String, Vec<&PlannedRun>)| {
            let (earlier, count) =
                (ExposureLog::default().today(code, emulated)?.plus(unlogged), runs.len());
            let [today, daily] =
                [earlier, DailyDose::default()].map(|it| self.runs_after(it, count));
            let dose_today = earlier.plus(self.run_dose.times(today));
            let rests_s: f64 = runs.iter().skip(1).map(|run| run.rest_s).sum();
            Ok(SubjectForecast {
                subject: code.clone(),
                runs_left: count,
                duration_s: count as f64 * self.run_s + rests_s,
                runs_today: today,
                dose_today,
                share_of_cap: self.limits.map_or(f64::NAN, |limits| dose_today.share_of(&limits)),
                days: usize::from(today > 0) + (count - today).div_ceil(daily.max(1)),
            })
        };
        grouped(waiting, |run| &run.subject.code).into_iter().map(of_subject).collect()
    }

    /// The subjects of the `waiting` runs whose dose leaves no room for another run today.
    pub fn spent<'a>(
        &self,
        waiting: impl IntoIterator<Item = &'a PlannedRun>,
        emulated: bool,
        unlogged: DailyDose,
    ) -> Result<Vec<String>, Error> {
        let subjects = self.subjects(waiting, emulated, unlogged)?.into_iter();
        Ok(subjects.filter(|it| it.runs_today == 0).map(|it| it.subject).collect())
    }

    /// The forecasts of several subjects as a table.
    pub fn listing(subjects: &[SubjectForecast]) -> Listing {
        let headings = [
            "Subject",
            "Runs left",
            "Time with rests",
            "Runs that fit today",
            "A(8) then (m/s²)",
            "VDV then (m/s^1.75)",
            "Share of the cap",
            "Days",
        ];
        let mut listing = Listing::new("Predicted dose", headings);
        for it in subjects {
            listing.push([
                it.subject.clone(),
                it.runs_left.to_string(),
                duration(it.duration_s),
                it.runs_today.to_string(),
                format!("{:.3}", it.dose_today.a8),
                format!("{:.2}", it.dose_today.vdv),
                format!("{:.0} %", 100.0 * it.share_of_cap),
                it.days.to_string(),
            ]);
        }
        listing
    }
}
