//! A campaign: one profile, run once for each of many settings and seeds.
//!
//! `file` reads the cases, `folder` finds out which of them are finished, and `summary` holds their
//! results. `forecast` rehearses them, `simulating` simulates them, and `running` runs them on a rig.

mod case_table;
mod checksum;
mod file;
mod folder;
mod forecast;
mod plots;
mod running;
mod simulating;
mod summary;

use std::str::FromStr;

use shakedown_base::document::{Document, KeySetting, Library};

use crate::{Error, TestFiles};
pub use file::campaign_keys;
pub use forecast::CampaignForecast;
pub(crate) use running::CampaignJob;
pub use summary::CampaignSummary;

/// The built-in campaigns.
pub const CAMPAIGNS: Library =
    &[("sea-campaign.toml", include_str!("../../builtin/sea-campaign.toml"))];

/// A campaign's file, checked.
#[derive(Debug, Clone)]
pub struct Campaign {
    /// What the lab calls it.
    pub name: String,
    /// Its own text, with the whole path of each file that it names.
    text: String,
    /// The files before any case has set its keys.
    files: TestFiles,
    /// The rows of the table of cases, or else one row that sets nothing.
    rows: Vec<case_table::CaseRow>,
    /// The values of each key that is varied.
    varied: Vec<Vec<KeySetting>>,
    seeds: Vec<u64>,
    /// Every key that a case sets.
    keys: Vec<String>,
}

/// One case of a campaign.
#[derive(Debug, Clone)]
struct CampaignCase {
    /// Counted from 1.
    number: usize,
    seed: u64,
    settings: Vec<KeySetting>,
}

impl CampaignCase {
    /// The name of its recording, without the ending.
    fn stem(&self) -> String {
        format!("case-{:04}", self.number)
    }

    fn settings_in_words(&self) -> String {
        self.settings.iter().map(KeySetting::to_string).collect::<Vec<_>>().join(", ")
    }
}

/// One of several equal shares of a campaign's cases, written as `K/N`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CampaignPart {
    number: usize,
    count: usize,
}

impl Default for CampaignPart {
    /// The whole campaign.
    fn default() -> Self {
        Self { number: 1, count: 1 }
    }
}

impl FromStr for CampaignPart {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let read = |(number, count): (&str, &str)| {
            Some(Self { number: number.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        let part = text.split_once('/').and_then(read);
        let part = part.filter(|part| (1..=part.count).contains(&part.number));
        part.ok_or_else(|| Error::refused("write K/N with K from 1 to N, such as 2/8"))
    }
}

impl Campaign {
    /// Whether a file says that it is a campaign.
    pub fn describes(document: &Document) -> bool {
        document.kind().as_deref() == Some(file::CAMPAIGN)
    }

    /// The same campaign with these keys set in every case.
    pub fn with(mut self, settings: &[KeySetting]) -> Result<Self, Error> {
        for setting in settings {
            if self.keys.contains(&setting.key) {
                let key = &setting.key;
                return Err(Error::refused(format!("the campaign sets {key} already")));
            }
            self.text = setting.listed_in(&self.text, file::VARY).unwrap_or(self.text);
            self.varied.push(vec![setting.clone()]);
            self.keys.push(setting.key.clone());
        }
        Ok(self)
    }

    /// The name of the folder that it gets unless another is chosen.
    pub fn usual_folder(&self) -> String {
        crate::options::slug(&self.name)
    }

    /// How many cases it has.
    pub fn case_count(&self) -> usize {
        self.combination_count().saturating_mul(self.seeds.len())
    }

    /// How many cases each seed has.
    fn combination_count(&self) -> usize {
        self.varied.iter().map(Vec::len).fold(self.rows.len(), usize::saturating_mul)
    }

    /// The last varied key changes fastest and the seed slowest, so a new seed renumbers no case.
    fn case(&self, number: usize) -> CampaignCase {
        let (mut rest, mut settings) = (number - 1, Vec::new());
        for values in self.varied.iter().rev() {
            settings.insert(0, values[rest % values.len()].clone());
            rest /= values.len();
        }
        let row = &self.rows[rest % self.rows.len()];
        let seed = row.seed.unwrap_or(self.seeds[rest / self.rows.len()]);
        CampaignCase { number, seed, settings: [&row.settings[..], &settings].concat() }
    }

    fn numbers(&self, part: CampaignPart) -> impl Iterator<Item = usize> + use<> {
        (part.number..=self.case_count()).step_by(part.count)
    }

    /// Among these cases, the groups that differ only in their seed.
    fn alike(&self, numbers: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.combination_count()];
        numbers.into_iter().for_each(|it| groups[(it - 1) % self.combination_count()].push(it));
        groups.retain(|group| !group.is_empty());
        groups
    }

    fn files_of(&self, case: &CampaignCase) -> Result<TestFiles, Error> {
        self.files.clone().with(&case.settings)
    }

    /// A case in words: `Case 3 of 12 (waves.height = 2 m, seed 1)`.
    fn describe(&self, case: &CampaignCase) -> String {
        let (settings, seed) = (case.settings_in_words(), format!("seed {}", case.seed));
        let details = if settings.is_empty() { seed } else { format!("{settings}, {seed}") };
        format!("Case {} of {} ({details})", case.number, self.case_count())
    }
}
