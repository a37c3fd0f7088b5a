//! Which runs count, and which of them make pairs.

use serde::Deserialize;
use shakedown_base::document::Document;
use shakedown_base::{Labels, grouped};
use shakedown_recordings::{Recording, Status};

use super::statistics::RunCell;
use crate::compare::{ensure_distinct, profile_caution};
use crate::{Error, SpecimenRun};

/// The usual reference, where neither the options nor a study name one.
const USUAL_REFERENCE: &str = "barefoot";

pub(super) struct LabelledRun<'a> {
    pub run: &'a SpecimenRun,
    pub labels: Labels,
}

pub(super) struct PairedDesign<'a> {
    /// The label that is compared.
    pub by: &'a str,
    pub runs: Vec<LabelledRun<'a>>,
    /// Its values, with the reference first.
    pub levels: Vec<String>,
    /// The other labels that the two runs of a pair must share, such as the posture.
    pub matched: Vec<String>,
}

#[derive(Deserialize)]
struct StudyKeys {
    factor: Vec<FactorKeys>,
}

#[derive(Deserialize)]
struct FactorKeys {
    name: String,
    levels: Vec<String>,
    reference: Option<String>,
}

/// The levels of a factor in the study that a run belongs to, with the reference first.
fn study_levels(recording: &Recording, by: &str) -> Option<Vec<String>> {
    let study = Document::from_text(Recording::STUDY, recording.setup_text(Recording::STUDY)?);
    let factors = study.parse::<StudyKeys>().ok()?.factor;
    let factor = factors.into_iter().find(|it| Labels::key(&it.name).is_ok_and(|key| key == by))?;
    let levels = factor.reference.iter().chain(&factor.levels);
    Some(levels.map(|level| level.trim().to_owned()).collect())
}

/// Why a run does not count, if it does not.
fn exclusion(own: &LabelledRun, all: &[LabelledRun]) -> Option<String> {
    let identity = |run: &LabelledRun| {
        let [study, number] = [Labels::STUDY, Labels::RUN].map(|key| run.labels.get(key));
        Some((study?.to_owned(), number?.to_owned(), run.labels.subject()?.to_owned()))
    };
    let attempt = |run: &LabelledRun| run.labels.get(Labels::ATTEMPT)?.parse::<u64>().ok();
    let replaces = |other: &LabelledRun| {
        identity(own).is_some() && identity(other) == identity(own) && attempt(other) > attempt(own)
    };
    match own.run.recording.attributes().status {
        _ if own.labels.subject().is_none() => Some("it has no subject".to_owned()),
        Some(status) if status != Status::Complete => Some(format!("it is {status}, not complete")),
        _ => all.iter().any(replaces).then(|| "the run was repeated".to_owned()),
    }
}

impl<'a> PairedDesign<'a> {
    pub(super) fn of(
        runs: &'a [SpecimenRun],
        by: &'a str,
        reference: Option<&str>,
        cautions: &mut Vec<String>,
    ) -> Result<Self, Error> {
        ensure_distinct(runs)?;
        let label = |run: &'a SpecimenRun| LabelledRun { run, labels: run.recording.labels() };
        let all: Vec<_> = runs.iter().map(label).collect();
        let reasons: Vec<_> = all.iter().map(|run| exclusion(run, &all)).collect();
        let mut kept = Vec::new();
        for (run, reason) in all.into_iter().zip(reasons) {
            let file = run.run.recording.path().display();
            match reason {
                Some(reason) => cautions.push(format!("{file} is left out, because {reason}")),
                None => kept.push(run),
            }
        }
        cautions.extend(profile_caution(kept.iter().map(|it| it.run)));
        if grouped(&kept, |it| it.run.recording.attributes().source).len() > 1 {
            cautions.push("some runs were measured and others were emulated".to_owned());
        }

        let mut levels: Vec<_> =
            grouped(&kept, |it| it.run.specimen.clone()).into_iter().map(|it| it.0).collect();
        if levels.len() < 2 {
            return Err(Error::refused(format!(
                "the complete runs need two values of {by} to compare, and have {}",
                levels.len()
            )));
        }
        let planned = kept.iter().find_map(|it| study_levels(&it.run.recording, by));
        let planned = planned.unwrap_or_default();
        levels.sort_by_key(|level| planned.iter().position(|it| it == level).unwrap_or(usize::MAX));
        let place = |wanted: &str| levels.iter().position(|level| level == wanted.trim());
        let chosen = reference.or(planned.first().map(String::as_str));
        let first = match chosen.map(|name| (name, place(name))) {
            Some((_, Some(index))) => index,
            Some((name, None)) => {
                return Err(Error::refused(format!(
                    "no complete run has the reference, {by} \"{name}\". The runs have: {}",
                    levels.join(", ")
                )));
            }
            None => place(USUAL_REFERENCE).unwrap_or(0),
        };
        levels[..=first].rotate_right(1);
        Ok(Self { by, matched: matched_labels(&kept, by), runs: kept, levels })
    }

    /// The place of each run in the design.
    pub(super) fn cells(&self) -> Vec<RunCell> {
        let cell = |LabelledRun { run, labels }: &LabelledRun| {
            let values = self.matched.iter().map(|key| labels.get(key).unwrap_or_default());
            RunCell {
                subject: labels.subject().unwrap_or_default().to_owned(),
                others: values.map(str::to_owned).collect(),
                level: self.levels.iter().position(|it| *it == run.specimen).unwrap_or_default(),
            }
        };
        self.runs.iter().map(cell).collect()
    }
}

/// The other conditions that were crossed with `by`. A label such as a shoe's size, which changes
/// whenever `by` does, could match no two runs and is not one of them.
fn matched_labels(runs: &[LabelledRun], by: &str) -> Vec<String> {
    let keys = runs.iter().flat_map(|run| run.labels.conditions()).map(|(key, _)| key);
    let is_crossed = |key: &&str| {
        let alike = grouped(runs, |run| (run.labels.subject(), run.labels.get(key)));
        let mut alike = alike.into_iter().filter(|((_, value), _)| value.is_some());
        alike.any(|(_, runs)| runs.iter().any(|it| it.run.specimen != runs[0].run.specimen))
    };
    let keys = grouped(keys, |key| *key).into_iter().map(|group| group.0);
    keys.filter(|key| *key != by).filter(is_crossed).map(str::to_owned).collect()
}
