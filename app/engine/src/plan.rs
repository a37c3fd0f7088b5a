//! What is to be run: files read, joined up and rehearsed, with nothing connected yet.

use std::path::Path;
use std::sync::Arc;

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::readable;
use shakedown_emulator::Emulator;
use shakedown_ethercat::BusSegment;
use shakedown_profiles::{
    Check, LoadIdentification, PROFILES, Profile, ProfileBody, SequenceStep, Setup, Test,
};
use shakedown_rig::{
    DailyDose, Limit, ModelRotor, MotorHeat, RIGS, RehearsalResults, Rig, SPECIMENS, Specimen,
};
use shakedown_sea::ModelScale;

use super::calibration::overdue_warning;
use super::carry_over::Mounting;
use super::loads::LOADS;
use super::{RigAddress, RunOptions};
use crate::Error;

const DEFAULT_RIG: &str = "shaker";

/// One of the three files that make a plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum PlanFile {
    Profile,
    Specimen,
    Rig,
}

/// One test on one set-up, which gives one recording.
#[derive(Debug, Clone)]
pub struct TestRun {
    /// The test's name.
    pub name: String,
    /// What to play.
    pub test: Arc<dyn Test>,
    /// What to play it on.
    pub setup: Setup,
    /// Whether the profile asks for no wind, whatever the specimen says.
    pub still_air: bool,
    /// The profile's file, if it has one.
    pub profile: Option<Document>,
    /// The specimen's file, if there is a specimen.
    pub specimen: Option<Document>,
}

impl TestRun {
    /// Joins a test to a rig and a specimen.
    pub fn new(
        name: &str,
        test: Arc<dyn Test>,
        rig: &Rig,
        specimen: Option<Document>,
    ) -> Result<Self, Error> {
        let setup = Setup {
            rig: rig.clone(),
            specimen: specimen.as_ref().map_or(Ok(Specimen::none()), Specimen::from_document)?,
            sensors: BusSegment::of(rig)?.sensors().to_vec(),
            loads: None,
        };
        if rig.document.has("emulation") {
            // A mistake in the emulator's tables should not wait for `run` to be found.
            // Whether it has every device matters only once it is to stand in for them.
            Emulator::check_tables(rig, specimen.as_ref())?;
        }
        let rotor = specimen.as_ref().map(ModelRotor::read).transpose()?.flatten();
        let test = rotor.and_then(|rotor| test.with_rotor(&rotor)).unwrap_or(test);
        Ok(Self { name: name.to_owned(), test, setup, still_air: false, profile: None, specimen })
    }

    /// The still-air run that must come first, if the model's own loads matter to this test.
    pub(super) fn identification(&self) -> Option<Self> {
        let matters = self.test.is_aerodynamic()
            && self.setup.rig.balance.is_some()
            && self.specimen.is_some();
        let test = Arc::new(LoadIdentification {});
        matters.then(|| Self {
            name: LoadIdentification::NAME.to_owned(),
            test,
            profile: None,
            ..self.clone()
        })
    }

    /// The specimen, and the rig that it is mounted on.
    pub(crate) fn mounting(&self, options: &RunOptions) -> Mounting {
        (RigAddress::new(&self.setup.rig, options.interface.as_deref()), self.specimen.clone())
    }

    /// The wind that the test waits for, if any.
    pub(super) fn wind_m_s(&self) -> Option<f64> {
        let is_wanted = self.test.is_aerodynamic()
            && !self.still_air
            && self.setup.rig.air_density_kg_m3.is_some();
        Some(self.setup.specimen.wind_m_s).filter(|&wind_m_s| is_wanted && wind_m_s > 0.0)
    }

    /// The model's scale, in a sea test.
    pub fn scale(&self) -> Option<ModelScale> {
        self.test.sea()?.scale
    }

    /// The files that it takes to run this again, by their names under `/setup`.
    pub(super) fn files(&self) -> Vec<(String, String)> {
        let rig = ("rig".to_owned(), self.setup.rig.document.text().to_owned());
        let own = files_of(&*self.test, self.profile.as_ref(), self.specimen.as_ref());
        let loads = self.setup.loads.map(|loads| (LOADS.to_owned(), loads.to_text()));
        std::iter::once(rig).chain(own).chain(loads).collect()
    }
}

/// The texts that a test was read from, by their names under `/setup`.
pub fn files_of(
    test: &dyn Test,
    profile: Option<&Document>,
    specimen: Option<&Document>,
) -> Vec<(String, String)> {
    let floater = test.sea().map(|sea| sea.floater().document());
    let main = [("profile", profile), ("specimen", specimen), ("floater", floater)].into_iter();
    let mut files: Vec<_> =
        main.filter_map(|(name, file)| Some((name.to_owned(), file?.text().to_owned()))).collect();
    for file in test.attachments() {
        let mut name = format!("attachment_{}", file.name().rsplit('/').next().unwrap_or_default());
        while files.iter().any(|(taken, _)| *taken == name) {
            name.push('_');
        }
        files.push((name, file.text().to_owned()));
    }
    files
}

/// One step of a plan.
#[derive(Debug, Clone)]
pub enum PlanStep {
    /// Wait, with the brakes on, until the operator has done this.
    Prompt(String),
    /// Run a test.
    Trial(Arc<TestRun>),
}

/// A test, or a sequence of tests and prompts.
#[derive(Debug, Clone)]
pub struct TestPlan {
    /// The profile's name.
    pub name: String,
    /// The machine.
    pub rig: Rig,
    /// The steps, with repeats written out.
    pub items: Vec<PlanStep>,
    /// The sequence's file, if the plan is one.
    pub sequence: Option<Document>,
}

impl TestPlan {
    /// Reads the files, each given by path or by the name of a built-in.
    /// Without `rig`, the profile's own is used.
    pub fn load(profile: &str, rig: Option<&str>, specimen: Option<&str>) -> Result<Self, Error> {
        Self::load_amended(profile, rig, specimen, |_, file| file)
    }

    /// The same, with each of the three files passed through `amend` first.
    pub fn load_amended(
        profile: &str,
        rig: Option<&str>,
        specimen: Option<&str>,
        amend: impl Fn(PlanFile, Document) -> Document,
    ) -> Result<Self, Error> {
        let profile =
            Profile::from_document(amend(PlanFile::Profile, Document::open(profile, PROFILES)?))?;
        let rig = rig.map_or_else(|| rig_of(&profile), |rig| Document::open(rig, RIGS))?;
        let rig = Rig::from_document(amend(PlanFile::Rig, rig))?;
        let specimen =
            specimen.map(|reference| Document::open(reference, SPECIMENS)).transpose()?;
        Self::join(profile, rig, specimen.map(|file| amend(PlanFile::Specimen, file)))
    }

    /// The same, from files that have been read.
    pub(crate) fn from_documents(
        profile: Document,
        rig: Option<Document>,
        specimen: Option<Document>,
    ) -> Result<Self, Error> {
        let profile = Profile::from_document(profile)?;
        let rig = Rig::from_document(rig.map_or_else(|| rig_of(&profile), Ok)?)?;
        Self::join(profile, rig, specimen)
    }

    fn join(profile: Profile, rig: Rig, specimen: Option<Document>) -> Result<Self, Error> {
        let items = items_of(&profile, &rig, specimen)?;
        let sequence = matches!(profile.body, ProfileBody::Sequence(_)).then_some(profile.document);
        Ok(Self { name: profile.name, rig, items, sequence })
    }

    /// A plan of one trial.
    pub fn of(test_run: TestRun) -> Self {
        let (name, rig) = (test_run.name.clone(), test_run.setup.rig.clone());
        Self { name, rig, items: vec![PlanStep::Trial(Arc::new(test_run))], sequence: None }
    }

    /// What a recording's file is named after: the test, and the specimen if there is only one.
    pub(super) fn recording_name(&self) -> String {
        const MAX_LETTERS: usize = 40;
        let mut specimens =
            self.trials().map(|run| run.specimen.as_ref().map(|_| &*run.setup.specimen.name));
        let only = specimens.next().flatten().filter(|one| specimens.all(|it| it == Some(one)));
        let names = [&*self.name].into_iter().chain(only);
        names
            .map(|name| name.chars().take(MAX_LETTERS).collect())
            .collect::<Vec<String>>()
            .join(" ")
    }

    /// The trials, in order.
    pub fn trials(&self) -> impl Iterator<Item = &Arc<TestRun>> {
        self.items.iter().filter_map(|item| match item {
            PlanStep::Trial(test_run) => Some(test_run),
            PlanStep::Prompt(_) => None,
        })
    }

    /// A controller library that a file names and a test needs, and that has not been allowed to run.
    pub fn unconfirmed_library(&self) -> Option<&Path> {
        let has_rotor =
            |run: &&Arc<TestRun>| run.wind_m_s().is_some() && run.setup.specimen.rotor.is_some();
        self.trials().filter(has_rotor).find_map(|run| run.test.sea()?.unconfirmed_library())
    }

    /// Lets the tests run this controller library. Only the operator may ask for that, never a file.
    pub fn allow_controller_library(&mut self, library: &Path) -> Result<(), Error> {
        let mut is_used = false;
        for item in &mut self.items {
            let PlanStep::Trial(test_run) = item else { continue };
            if let Some(test) = test_run.test.with_controller_library(library) {
                (Arc::make_mut(test_run).test, is_used) = (test, true);
            }
        }
        is_used.then_some(()).ok_or_else(|| {
            Error::refused("only a sea test has a controller: leave --controller out")
        })
    }

    /// Whether any of its tests moves the rig.
    pub fn moves(&self) -> bool {
        self.trials().any(|run| run.test.moves())
    }

    /// Rehearses each trial. A person's dose runs on from `earlier` through all of them, and so does
    /// the heat in the motors, which start cold.
    pub fn check(&self, earlier: DailyDose) -> Vec<Check> {
        self.check_warm(earlier, MotorHeat::default())
    }

    /// The same, for motors that start with `first_heat`.
    pub(super) fn check_warm(&self, earlier: DailyDose, first_heat: MotorHeat) -> Vec<Check> {
        let mut checks = self.check_each(earlier);
        let (mut heat, mut has_overheated) = (first_heat, false);
        for (number, check) in (1..).zip(&mut checks) {
            let Some(forecast) = &mut check.forecast else { continue };
            let before = heat;
            heat = heat.after_test(&self.rig.drivetrain, forecast);
            if check.violations.is_empty() && !has_overheated {
                check.violations.extend(self.overheating(number, before, forecast));
                has_overheated = !check.violations.is_empty();
            }
        }
        checks
    }

    /// Why the test of this `number` is refused, if the heat from `before` it leaves too little room.
    fn overheating(
        &self,
        number: usize,
        before: MotorHeat,
        forecast: &RehearsalResults,
    ) -> Option<String> {
        let heating = forecast.needs.iter().filter(|need| matches!(need.limit, Limit::Heating(_)));
        let need =
            heating.max_by(|a, b| a.share().total_cmp(&b.share())).filter(|it| !it.fits())?;
        let (warm, cooling) =
            (100.0 * before.highest(), readable(self.rig.drivetrain.heating_time_s, "s"));
        let advice = match number {
            1 => format!(
                "let them cool, which takes about two thirds of their heat away in {cooling}"
            ),
            _ => format!(
                "lower the level, or end the sequence before test {number} and let them cool"
            ),
        };
        Some(format!(
            "the motors would overheat, because earlier tests leave them at {warm:.0} % of their \
             allowed heat. With that heat, {need}: {advice}"
        ))
    }

    fn check_each(&self, mut earlier: DailyDose) -> Vec<Check> {
        let mut checks: Vec<(&Arc<TestRun>, Check)> = Vec::new();
        for test_run in self.trials() {
            let repeat = checks
                .iter()
                .find(|done| Arc::ptr_eq(done.0, test_run) && !test_run.setup.specimen.person);
            let check = repeat.map_or_else(
                || {
                    let mut check = Check::of(&*test_run.test, &test_run.setup, earlier);
                    check
                        .warnings
                        .extend(overdue_warning(&test_run.setup, jiff::Zoned::now().date()));
                    check
                },
                |done| done.1.clone(),
            );
            if let Some(exposure) = check.forecast.as_ref().and_then(|forecast| forecast.exposure) {
                earlier = exposure.worst();
            }
            checks.push((test_run, check));
        }
        checks.into_iter().map(|done| done.1).collect()
    }

    /// What the `checks` of this plan found wrong, once each. Empty if it may run.
    pub fn violations(&self, checks: &[Check]) -> Vec<String> {
        self.gather(checks, |check| &check.violations)
    }

    /// What the `checks` of this plan want the operator to know, once each.
    pub fn warnings(&self, checks: &[Check]) -> Vec<String> {
        self.gather(checks, |check| &check.warnings)
    }

    fn gather(&self, checks: &[Check], texts: fn(&Check) -> &Vec<String>) -> Vec<String> {
        let mut gathered = Vec::new();
        for (test_run, check) in self.trials().zip(checks) {
            for text in texts(check) {
                let text = if self.sequence.is_some() {
                    format!("{}: {text}", test_run.name)
                } else {
                    text.clone()
                };
                if !gathered.contains(&text) {
                    gathered.push(text);
                }
            }
        }
        gathered
    }
}

/// The rig that a profile names, or that the first of its steps to name one does, or else the shaker.
fn rig_of(profile: &Profile) -> Result<Document, DocumentError> {
    let steps =
        if let ProfileBody::Sequence(sequence) = &profile.body { &sequence.steps[..] } else { &[] };
    let tests = steps.iter().filter_map(|step| match step {
        SequenceStep::Run { profile, .. } => Some(&**profile),
        SequenceStep::Prompt(_) => None,
    });
    let profile = [profile].into_iter().chain(tests).find(|it| it.rig.is_some()).unwrap_or(profile);
    match &profile.rig {
        Some(named) => profile.document.open_at("rig", named, RIGS),
        None => Document::open(DEFAULT_RIG, RIGS),
    }
}

fn items_of(
    profile: &Profile,
    rig: &Rig,
    specimen: Option<Document>,
) -> Result<Vec<PlanStep>, Error> {
    let sequence = match &profile.body {
        ProfileBody::Test(test) => {
            let test_run = TestRun::new(&profile.name, Arc::clone(test), rig, specimen)?;
            return Ok(vec![PlanStep::Trial(Arc::new(TestRun {
                profile: Some(profile.document.clone()),
                still_air: profile.still_air,
                ..test_run
            }))]);
        }
        ProfileBody::Sequence(sequence) => sequence,
    };
    let someone_is_on = |file: Option<&Document>| {
        file.map(Specimen::from_document).transpose().map(|s| s.is_some_and(|s| s.person))
    };
    let mut round = Vec::new();
    for step in &sequence.steps {
        match step {
            SequenceStep::Prompt(text) => round.push(PlanStep::Prompt(text.clone())),
            SequenceStep::Run { profile, specimen: own, repeat } => {
                if own.is_some()
                    && someone_is_on(specimen.as_ref())?
                    && !someone_is_on(own.as_ref())?
                {
                    return Err(Error::refused(format!(
                        "the specimen is a person, but the step \"{}\" names its own, which would lift a \
                         person's limits: remove that step's `specimen`",
                        profile.name
                    )));
                }
                let items = items_of(profile, rig, own.clone().or(specimen.clone()))?;
                (0..*repeat).for_each(|_| round.extend_from_slice(&items));
            }
        }
    }
    Ok(std::iter::repeat_n(round, sequence.repeat).flatten().collect())
}
