//! A study's protocol and its runs, as tables for the terminal, the window and the report.

use shakedown_base::document::Document;
use shakedown_base::format::{duration, sentence};
use shakedown_base::results::Listing;
use shakedown_profiles::{PlannedRun, Study};

use super::{RunState, StudyFolder};
use crate::{exposure_by_day, exposure_by_run};

impl StudyFolder {
    /// What a study does, in rows of a caption and a text.
    pub fn protocol(study: &Study) -> Listing {
        let title = |file: &Document| file.title().unwrap_or_else(|_| file.name().to_owned());
        let subject = |subject: &shakedown_profiles::StudySubject| match subject.mass_kg {
            Some(mass_kg) => format!("{} ({mass_kg} kg)", subject.code),
            None => subject.code.clone(),
        };
        let mut rows = vec![
            ("Test".to_owned(), title(&study.profile)),
            ("Subjects".to_owned(), Vec::from_iter(study.subjects.iter().map(subject)).join(", ")),
        ];
        rows.extend(study.rig.as_ref().map(|rig| ("Rig".to_owned(), title(rig))));
        rows.extend(study.factors.iter().map(|factor| {
            let levels =
                format!("{}. The reference is {}.", factor.levels.join(", "), factor.reference);
            (sentence(&factor.name), levels)
        }));
        let count = study.condition_count();
        let balanced = count * (1 + count % 2);
        let balance = match study.subjects.len() % balanced {
            0 => "It is fully balanced.".to_owned(),
            _ => format!("It is fully balanced only with a multiple of {balanced} subjects."),
        };
        let mut rest = format!("{} between runs", duration(study.rest_s));
        if study.repeats > 1 {
            rest += &format!(", {} between repeats", duration(study.rest_between_repeats_s));
        }
        rows.extend([
            ("Repeats".to_owned(), study.repeats.to_string()),
            ("Rest".to_owned(), rest),
            ("Order".to_owned(), format!("A Williams design from seed {}. {balance}", study.seed)),
        ]);
        let rows = rows.into_iter().map(|row| <[String; 2]>::from(row).into()).collect();
        Listing { title: "Protocol".to_owned(), headings: Vec::new(), rows }
    }

    /// A study's runs in their order, before any has been made.
    pub fn order(study: &Study) -> Listing {
        let factors = study.factors.iter().map(|factor| sentence(&factor.name));
        let repeat = (study.repeats > 1).then(|| "Repeat".to_owned());
        let headings =
            ["Run", "Subject"].map(str::to_owned).into_iter().chain(factors).chain(repeat);
        let mut listing = Listing::new("Runs", headings);
        for PlannedRun { number, subject, levels, repeat, .. } in study.runs() {
            let repeat = (study.repeats > 1).then(|| repeat.to_string());
            listing
                .push([number.to_string(), subject.code].into_iter().chain(levels).chain(repeat));
        }
        listing
    }

    /// The same, with how far each has come, and why any was repeated or skipped.
    pub fn status(&self) -> Listing {
        let mut listing = Self::order(&self.study);
        listing.headings.extend(["State", "Remarks"].map(str::to_owned));
        for (row, run) in listing.rows.iter_mut().zip(&self.runs) {
            let mut remarks = Vec::new();
            let attempts = self.progress.of(&run.labels).into_iter().flat_map(|it| &it.attempts);
            for (number, attempt) in (1..).zip(attempts) {
                let unusual = attempt.end.as_ref().filter(|end| end.verdict != "pass");
                remarks.extend(unusual.map(|end| format!("Attempt {number}: {}.", end.reason)));
                remarks.extend(attempt.repeated.as_ref().map(|why| format!("Repeated: {why}.")));
            }
            let state = match self.state(run) {
                RunState::Waiting => "waiting".to_owned(),
                RunState::Done(verdict) => format!("done: {verdict}"),
                RunState::Skipped(why) => {
                    remarks.push(format!("Skipped: {why}."));
                    "skipped".to_owned()
                }
            };
            row.extend([state, remarks.join(" ")]);
        }
        listing
    }

    /// How many runs are done, skipped and waiting, in a sentence.
    pub fn summary(&self) -> String {
        let (done, waiting, count) =
            (self.recordings().len(), self.waiting().count(), self.runs.len());
        let skipped = count - done - waiting;
        format!("Of {count} runs, {done} done, {skipped} skipped and {waiting} waiting.")
    }

    /// The label of each factor.
    pub fn factor_names(&self) -> Vec<String> {
        self.study.factors.iter().map(|factor| factor.name.clone()).collect()
    }

    /// The protocol, the runs and the exposures, for the study's report.
    pub fn records(&self) -> [Listing; 4] {
        let exposures = self.exposures();
        let protocol = Self::protocol(&self.study);
        [protocol, self.status(), exposure_by_day(&exposures), exposure_by_run(&exposures)]
    }
}
