//! The labels of a run: who stood on the platform, and under which conditions.

use std::collections::BTreeMap;
use std::fmt;

use crate::Error;

const MAX_SUBJECT_LENGTH: usize = 32;
const MAX_LENGTH: usize = 80;

/// Keys and values such as `footwear = "barefoot"`. The subject's code is one of them.
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
pub struct Labels(BTreeMap<String, String>);

impl Labels {
    /// The key of the subject's code.
    pub const SUBJECT: &str = "subject";
    /// The key of a study's name.
    pub const STUDY: &str = "study";
    /// The key of a run's number in its study.
    pub const RUN: &str = "run";
    /// The key that counts the planned repeats of a condition.
    pub const REPEAT: &str = "repeat";
    /// The key that counts the tries at one run. The last one is the one that counts.
    pub const ATTEMPT: &str = "attempt";
    /// The keys that identify a run. All others describe its conditions.
    pub const IDENTIFYING: [&str; 5] =
        [Self::SUBJECT, Self::STUDY, Self::RUN, Self::REPEAT, Self::ATTEMPT];

    /// Reads texts of the form `KEY=VALUE`.
    pub fn from_pairs<'a>(pairs: impl IntoIterator<Item = &'a str>) -> Result<Self, Error> {
        let mut labels = Self::default();
        for pair in pairs {
            let (key, value) = pair.split_once('=').ok_or_else(|| {
                Error::refused(format!("\"{pair}\" is no label: write one like footwear=barefoot"))
            })?;
            labels.insert(key, value)?;
        }
        Ok(labels)
    }

    /// Adds a label. A key may not get two different values.
    pub fn insert(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let key = Self::key(key)?;
        let value =
            if key == Self::SUBJECT { Self::subject_code(value)? } else { Self::value(value)? };
        if let Some(earlier) = self.get(&key).filter(|earlier| *earlier != value) {
            let twice = format!("{key} is given as \"{earlier}\" and as \"{value}\": keep one");
            return Err(Error::refused(twice));
        }
        self.0.insert(key, value);
        Ok(())
    }

    /// A key as it is stored, which is in small letters.
    pub fn key(text: &str) -> Result<String, Error> {
        let key = text.trim().to_lowercase();
        let is_plain = key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        (is_plain && (1..=MAX_LENGTH).contains(&key.len())).then_some(key).ok_or_else(|| {
            Error::refused(format!(
                "\"{text}\" cannot name a label: write one word of letters, digits, - and _"
            ))
        })
    }

    /// A value as it is stored.
    pub fn value(text: &str) -> Result<String, Error> {
        let value = text.trim();
        let fits = (1..=MAX_LENGTH).contains(&value.chars().count());
        (fits && !value.contains(char::is_control)).then(|| value.to_owned()).ok_or_else(|| {
            Error::refused(format!("a label's value is one line of 1 to {MAX_LENGTH} characters"))
        })
    }

    /// A subject's code as it is stored. It is in capitals, so that `s01` and `S01` share one dose.
    pub fn subject_code(text: &str) -> Result<String, Error> {
        let code = text.trim().to_uppercase();
        let is_plain = code.starts_with(char::is_alphanumeric)
            && code.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
        (is_plain && code.chars().count() <= MAX_SUBJECT_LENGTH).then_some(code).ok_or_else(|| {
            Error::refused(format!(
                "\"{text}\" is no subject's code: write up to {MAX_SUBJECT_LENGTH} letters and \
                 digits without spaces, such as S01"
            ))
        })
    }

    /// The value of one label.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    /// The subject's code.
    pub fn subject(&self) -> Option<&str> {
        self.get(Self::SUBJECT)
    }

    /// Every key and its value, in the order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The labels that describe the conditions.
    pub fn conditions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.iter().filter(|(key, _)| !Self::IDENTIFYING.contains(key))
    }

    /// Whether there is no label.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The TOML text that a recording stores.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).unwrap_or_default()
    }

    /// Reads that text. A text that is no table of labels has none.
    pub fn from_toml(text: &str) -> Self {
        toml::from_str(text).unwrap_or_default()
    }
}

impl fmt::Display for Labels {
    /// The subject and the conditions: `subject S01, footwear barefoot`.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let subject = self.subject().map(|code| (Self::SUBJECT, code));
        let shown = subject.into_iter().chain(self.conditions());
        let texts: Vec<_> = shown.map(|(key, value)| format!("{key} {value}")).collect();
        formatter.pad(&texts.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_survive_their_stored_form_and_a_code_has_one_spelling() {
        let labels = Labels::from_pairs(["Subject= s01", "footwear=\"Größe\" 44=b"]).unwrap();
        assert_eq!(labels.to_string(), "subject S01, footwear \"Größe\" 44=b");
        assert_eq!(Labels::from_toml(&labels.to_toml()), labels);
    }

    #[test]
    fn what_could_not_be_a_file_name_or_is_given_twice_is_refused() {
        for pair in ["subject=../S01", "subject=A B", "subject=", "=x", "footwear", "a b=c"] {
            assert!(Labels::from_pairs([pair]).is_err(), "{pair}");
        }
        assert!(Labels::from_pairs(["a=1", "A=2"]).is_err());
    }
}
