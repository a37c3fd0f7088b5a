//! The keys of a study's file, and the checks on them.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Mass, Positive, Time};
use shakedown_base::{Error, Labels, written_table};
use shakedown_rig::{RIGS, SPECIMENS, Specimen};

use super::{STUDY, Study, StudyFactor, StudySubject};
use crate::kind::{SharedKeys, ensure_duration, own_keys};
use crate::{PROFILES, Profile, ProfileBody};

const MAX_RUNS: usize = 10_000;

written_table! {
    pub(super) struct StudyFile {
        /// The test of every run: a file or a built-in name
        profile: String as "standing-random",
        /// The person's specimen file: a file or a built-in name
        specimen: String = "subject",
        /// The people who take part
        subject: Vec<SubjectTable>,
        /// What is varied. Each subject is tested under every combination of the levels.
        factor: Vec<FactorTable>,
        /// How many times each subject goes through all combinations
        repeats: usize = 1,
        /// The subject's rest between two runs
        rest: Time = "1 min",
        /// The rest before the subject starts on the next repeat
        rest_between_repeats: Option<Time> => otherwise("the same as `rest`"),
        /// The same seed always gives the same order
        seed: usize = 1,
    }
}

written_table! {
    struct SubjectTable {
        /// The code that the person is known by. Do not use a name.
        code: String as "S01",
        /// The person's mass, which the rig checks by weighing
        mass: Option<Positive<Mass>> => otherwise("the specimen file's"),
    }
}

written_table! {
    struct FactorTable {
        /// The key of the label that each recording gets
        name: String as "footwear",
        /// The values that it takes
        levels: Vec<String> as ["barefoot", "work boot"],
        /// The level that the others are compared with
        reference: Option<String> => otherwise("the first level"),
    }
}

/// Shows the refusal of a label at its key.
fn at<T>(document: &Document, key: &str, result: Result<T, Error>) -> Result<T, DocumentError> {
    result.map_err(|cause| document.error(key, cause.to_string()))
}

impl Study {
    /// Whether a file says that it is a study.
    pub fn describes(document: &Document) -> bool {
        #[derive(Deserialize)]
        struct KindKey {
            kind: String,
        }
        document.parse().is_ok_and(|KindKey { kind }| kind == STUDY)
    }

    /// Checks a study's file, and reads the files that it names.
    pub fn from_document(document: Document) -> Result<Self, DocumentError> {
        let SharedKeys { name, rig } = document.parse()?;
        document.ensure(Self::describes(&document), "kind", "write kind = \"study\"")?;
        at(&document, "name", Labels::value(&name))?;
        let file: StudyFile = own_keys(&document)?;
        let profile = document.open_at("profile", &file.profile, PROFILES)?;
        let is_test = matches!(Profile::from_document(profile.clone())?.body, ProfileBody::Test(_));
        document.ensure(is_test, "profile", "each run of a study is one test, not a sequence")?;
        let specimen = document.open_at("specimen", &file.specimen, SPECIMENS)?;
        let is_person = Specimen::from_document(&specimen)?.person;
        document.ensure(is_person, "specimen", "choose a specimen that has `person = true`")?;

        let (subjects, factors) = (subjects(&document, &file)?, factors(&document, &file)?);
        let counts = factors.iter().map(|factor| factor.levels.len());
        let runs = counts.chain([subjects.len(), file.repeats]).fold(1, usize::saturating_mul);
        let size = format!("a study has from 1 to {MAX_RUNS} runs: check its repeats and levels");
        document.ensure((1..=MAX_RUNS).contains(&runs), "repeats", size)?;
        let rest_s = file.rest.si();
        let rest_between_repeats_s = file.rest_between_repeats.map_or(rest_s, Time::si);
        ensure_duration(&document, "rest", rest_s)?;
        ensure_duration(&document, "rest_between_repeats", rest_between_repeats_s)?;
        Ok(Self {
            name: name.trim().to_owned(),
            rig: rig.map(|rig| document.open_at("rig", &rig, RIGS)).transpose()?,
            document,
            profile,
            specimen,
            subjects,
            factors,
            repeats: file.repeats,
            rest_s,
            rest_between_repeats_s,
            seed: file.seed as u64,
        })
    }
}

fn subjects(document: &Document, file: &StudyFile) -> Result<Vec<StudySubject>, DocumentError> {
    document.ensure(!file.subject.is_empty(), "subject", "add at least one subject")?;
    let mut subjects: Vec<StudySubject> = Vec::new();
    for (index, table) in file.subject.iter().enumerate() {
        let key = format!("subject.{index}.code");
        let code = at(document, &key, Labels::subject_code(&table.code))?;
        let is_new = subjects.iter().all(|earlier| earlier.code != code);
        document.ensure(is_new, &key, format!("two subjects have the code {code}: change one"))?;
        subjects.push(StudySubject { code, mass_kg: table.mass.map(|mass| mass.si()) });
    }
    Ok(subjects)
}

fn factors(document: &Document, file: &StudyFile) -> Result<Vec<StudyFactor>, DocumentError> {
    document.ensure(!file.factor.is_empty(), "factor", "add at least one factor")?;
    let mut factors: Vec<StudyFactor> = Vec::new();
    for (index, table) in file.factor.iter().enumerate() {
        let key = |name: &str| format!("factor.{index}.{name}");
        let name = at(document, &key("name"), Labels::key(&table.name))?;
        let is_free = !Labels::IDENTIFYING.contains(&name.as_str())
            && factors.iter().all(|earlier| earlier.name != name);
        document.ensure(
            is_free,
            &key("name"),
            format!("the name {name} is taken: choose another"),
        )?;
        let mut levels = Vec::new();
        for level in &table.levels {
            let level = at(document, &key("levels"), Labels::value(level))?;
            let twice = format!("the level \"{level}\" is listed twice: remove one");
            document.ensure(!levels.contains(&level), &key("levels"), twice)?;
            levels.push(level);
        }
        document.ensure(
            levels.len() >= 2,
            &key("levels"),
            format!("{name} needs two levels or more"),
        )?;
        let reference = table.reference.as_deref().map_or(&*levels[0], str::trim).to_owned();
        let unknown = format!("the reference must be one of the levels: {}", levels.join(", "));
        document.ensure(levels.contains(&reference), &key("reference"), unknown)?;
        factors.push(StudyFactor { name, levels, reference });
    }
    Ok(factors)
}
