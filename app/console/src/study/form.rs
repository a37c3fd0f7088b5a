//! A study as it is typed into the window, and what it would do.

use shakedown_base::document::{Document, TomlValue};
use shakedown_base::format::duration;
use shakedown_base::results::Listing;
use shakedown_engine::{StudyFolder, StudyForecast};
use shakedown_profiles::Study;
use shakedown_rig::DailyDose;

use crate::{Error, paths};

/// The texts of the form's fields.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StudyForm {
    pub name: String,
    pub profile: String,
    pub specimen: String,
    pub rig: String,
    /// Each subject's code and mass.
    pub subjects: Vec<[String; 2]>,
    /// Each factor's name, and its levels between commas with the reference first.
    pub factors: Vec<[String; 2]>,
    pub repeats: String,
    pub rest: String,
    pub rest_between_repeats: String,
    pub seed: String,
}

impl Default for StudyForm {
    fn default() -> Self {
        let mut form = Self {
            name: "Footwear study".to_owned(),
            profile: "standing-random".to_owned(),
            specimen: "subject".to_owned(),
            rig: String::new(),
            subjects: Vec::new(),
            factors: vec![["footwear", "barefoot, work boot"].map(str::to_owned)],
            repeats: "1".to_owned(),
            rest: "1 min".to_owned(),
            rest_between_repeats: String::new(),
            seed: "1".to_owned(),
        };
        (0..2).for_each(|_| form.add_subject());
        form
    }
}

fn quoted(text: &str) -> String {
    TomlValue::from(text.trim()).to_string()
}

impl StudyForm {
    pub(crate) fn add_subject(&mut self) {
        let codes = (self.subjects.len() + 1..).map(|number| format!("S{number:02}"));
        let code = codes.into_iter().find(|code| self.subjects.iter().all(|it| it[0] != *code));
        self.subjects.push([code.unwrap_or_default(), String::new()]);
    }

    /// The study's file.
    fn text(&self) -> Result<String, Error> {
        let file =
            |text: &str| quoted(&paths::typed(&paths::anchored(text.trim())).to_string_lossy());
        let whole = |name: &str, text: &str| {
            let number = text.trim().parse::<u32>().map(|number| number.to_string());
            number.map_err(|_| Error::refused(format!("enter the {name} as a whole number")))
        };
        let is_filled = |text: &&String| !text.trim().is_empty();
        let keys = [
            ("name", Some(quoted(&self.name))),
            ("kind", Some(quoted("study"))),
            ("profile", Some(file(&self.profile))),
            ("specimen", Some(file(&self.specimen))),
            ("rig", Some(&self.rig).filter(is_filled).map(|rig| file(rig))),
            ("repeats", Some(whole("repeats", &self.repeats)?)),
            ("rest", Some(quoted(&self.rest))),
            (
                "rest_between_repeats",
                Some(&self.rest_between_repeats).filter(is_filled).map(|it| quoted(it)),
            ),
            ("seed", Some(whole("seed", &self.seed)?)),
        ];
        let lines =
            keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
        let mut text: String = lines.collect();
        for [code, mass] in &self.subjects {
            text += &format!("\n[[subject]]\ncode = {}\n", quoted(code));
            if is_filled(&mass) {
                let unit = if mass.contains(char::is_alphabetic) { "" } else { " kg" };
                text += &format!("mass = {}\n", quoted(&format!("{}{unit}", mass.trim())));
            }
        }
        for [name, levels] in &self.factors {
            let levels: Vec<_> =
                levels.split(',').filter(|it| !it.trim().is_empty()).map(quoted).collect();
            text += &format!(
                "\n[[factor]]\nname = {}\nlevels = [{}]\n",
                quoted(name),
                levels.join(", ")
            );
        }
        Ok(text)
    }
}

/// A study that has not been saved, with its order and its doses.
pub(crate) struct StudyPreview {
    pub study: Study,
    pub forecast: StudyForecast,
    pub summary: String,
    pub listings: [Listing; 3],
}

impl StudyPreview {
    pub(crate) fn of((form, is_emulated): &(StudyForm, bool)) -> Result<Self, Error> {
        let document = Document::from_text("study", form.text()?).in_folder("");
        let study = Study::from_document(document)?;
        let (forecast, runs) = (StudyForecast::of(&study)?, study.runs());
        let subjects = forecast.subjects(&runs, *is_emulated, DailyDose::default())?;
        let total = duration(subjects.iter().map(|subject| subject.duration_s).sum());
        let (count, each) = (runs.len(), duration(forecast.run_s));
        Ok(Self {
            summary: format!("{count} runs of {each} take {total} with their rests."),
            listings: [
                StudyForecast::listing(&subjects),
                StudyFolder::order(&study),
                StudyFolder::protocol(&study),
            ],
            study,
            forecast,
        })
    }
}
