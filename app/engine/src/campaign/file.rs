//! The keys of a campaign's file, and the checks on them.

use std::path::Path;

use shakedown_base::document::{Document, Key, KeySetting};
use shakedown_base::written_table;
use shakedown_profiles::PROFILES;
use shakedown_rig::{RIGS, SPECIMENS};

use super::case_table::{CaseRow, read_cases};
use super::{CAMPAIGNS, Campaign, folder};
use crate::{Error, TestFiles};

/// The value of the key `kind` in a campaign's file.
pub(super) const CAMPAIGN: &str = "campaign";

/// The table that lists the values of each varied key. Its keys are those of other files.
pub(super) const VARY: &str = "vary";

const MAX_CASES: usize = 100_000;

written_table! {
    struct CampaignFile {
        /// What the lab calls the campaign
        name: String as "Spar in six seas",
        /// Marks the file as a campaign
        kind: String as "campaign",
        /// The test or the sequence of every case: a file or a built-in name
        profile: String as "sea",
        /// What is on the platform: a file or a built-in name
        specimen: Option<String> => otherwise("nothing"),
        /// The rig: a file or a built-in name
        rig: Option<String> => otherwise("the profile's"),
        /// Every case is made once with each of these seeds
        seeds: Option<Vec<usize>> as [1, 2, 3] => otherwise("the seed 1"),
        /// A text table with a key above each column and a case in each row
        cases: Option<String> as "cases.csv",
    }
}

/// The keys of a campaign's file, except for the table `[vary]`.
pub fn campaign_keys() -> &'static [Key] {
    CampaignFile::KEYS
}

impl Campaign {
    /// The file of the campaign that a path, a campaign's folder or a built-in name stands for.
    /// `None` if it stands for something else.
    pub fn find(reference: &str) -> Option<Document> {
        let kept = Path::new(reference).join(folder::CAMPAIGN_FILE);
        let file = Document::read(&kept).or_else(|_| Document::open(reference, CAMPAIGNS));
        file.ok().filter(Self::describes)
    }

    /// Checks a campaign's file, and reads the files that it names.
    pub fn from_document(document: &Document) -> Result<Self, Error> {
        let file: CampaignFile = document.section("", &[VARY])?;
        document.ensure(file.kind == CAMPAIGN, "kind", "write kind = \"campaign\"")?;
        let open = |key, name: &Option<String>, library| {
            name.as_ref().map(|name| document.open_at(key, name, library)).transpose()
        };
        let profile = document.open_at("profile", &file.profile, PROFILES)?;
        let (rig, specimen) =
            (open("rig", &file.rig, RIGS)?, open("specimen", &file.specimen, SPECIMENS)?);
        let table = open("cases", &file.cases, &[])?;
        let (mut keys, rows) = match &table {
            Some(table) => read_cases(table)?,
            None => (Vec::new(), vec![CaseRow::default()]),
        };
        let varied = KeySetting::lists_in(document, VARY)?;
        for key in varied.iter().map(|values| &values[0].key) {
            document.ensure(
                !keys.contains(key),
                VARY,
                format!("{key} is varied twice: keep one"),
            )?;
            keys.push(key.clone());
        }
        let has_own_seeds = rows.iter().any(|row| row.seed.is_some());
        let twice = "the table of cases has a column of seeds: remove that column or this key";
        document.ensure(!has_own_seeds || file.seeds.is_none(), "seeds", twice)?;
        let seeds: Vec<_> = file.seeds.unwrap_or(vec![1]).into_iter().map(|it| it as u64).collect();
        let distinct = std::collections::BTreeSet::from_iter(&seeds).len();
        let wrong_seeds = "write one seed or more, each of them once";
        document.ensure(distinct == seeds.len() && distinct > 0, "seeds", wrong_seeds)?;

        let named = [
            ("profile", Some(&profile)),
            ("specimen", specimen.as_ref()),
            ("rig", rig.as_ref()),
            ("cases", table.as_ref()),
        ];
        let text = document.text_with_whole_paths(&named).map_err(Error::refused)?;
        let files = TestFiles::new(profile, rig, specimen);
        let campaign = Self { name: file.name, text, files, rows, varied, seeds, keys };
        let too_many = format!("a campaign may have up to {MAX_CASES} cases: split it");
        document.ensure(campaign.case_count() <= MAX_CASES, VARY, too_many)?;
        Ok(campaign)
    }
}
