//! A campaign's summary: a row for each case, kept as `summary.json` and as `summary.csv`.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use shakedown_base::results::{Figure, Listing};
use shakedown_base::units::readable;
use shakedown_base::{format, grouped};
use shakedown_recordings::DataSource;

use super::{Campaign, CampaignCase};
use crate::Error;
use crate::safe_write::replace_file;

pub(super) const JSON_FILE: &str = "summary.json";
pub(super) const CSV_FILE: &str = "summary.csv";

/// The verdict of a case that has not been begun.
const WAITING: &str = "waiting";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct ResultColumn {
    pub name: String,
    pub unit: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct CaseSummary {
    /// The value of each of the campaign's keys. It is empty where the case does not set that key.
    pub settings: Vec<String>,
    pub seed: u64,
    pub end: Option<CaseEnd>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct CaseEnd {
    pub recording: String,
    pub source: DataSource,
    /// Whether it ended by itself. A case that was cut short is made again.
    pub is_finished: bool,
    pub verdict: String,
    pub reason: String,
    /// What a reader should know about its results.
    pub caveats: Vec<String>,
    /// A checksum of the seed and of the texts of the profile and the specimen.
    pub checksum: u32,
    /// The size of the recording. If that changes, the recording is read again.
    pub bytes: u64,
    /// One for each column of results, or fewer if the last ones are absent.
    pub values: Vec<Option<f64>>,
}

/// The settings and the results of every case of a campaign.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CampaignSummary {
    /// The campaign's name.
    pub name: String,
    /// The keys that its cases set.
    pub settings: Vec<String>,
    /// In the order of their names, so that the order in which cases end does not matter.
    pub(super) results: Vec<ResultColumn>,
    pub(super) cases: Vec<CaseSummary>,
}

impl CaseSummary {
    pub(super) fn is_finished(&self) -> bool {
        self.end.as_ref().is_some_and(|end| end.is_finished)
    }

    pub(super) fn verdict(&self) -> &str {
        self.end.as_ref().map_or(WAITING, |end| &end.verdict)
    }

    pub(super) fn value(&self, column: usize) -> Option<f64> {
        *self.end.as_ref()?.values.get(column)?
    }
}

impl CampaignSummary {
    /// The summary of a campaign that has not been begun.
    pub fn of(campaign: &Campaign) -> Self {
        let row = |CampaignCase { seed, settings, .. }: CampaignCase| {
            let value =
                |key: &String| Some(settings.iter().find(|it| it.key == *key)?.value.clone());
            let settings = campaign.keys.iter().map(|key: &String| value(key).unwrap_or_default());
            CaseSummary { settings: settings.collect(), seed, end: None }
        };
        Self {
            name: campaign.name.clone(),
            settings: campaign.keys.clone(),
            results: Vec::new(),
            cases: (1..=campaign.case_count()).map(|number| row(campaign.case(number))).collect(),
        }
    }

    /// Whether a path is the folder of a campaign that has been begun.
    pub fn is_at(folder: &Path) -> bool {
        [JSON_FILE, super::folder::CAMPAIGN_FILE].iter().all(|file| folder.join(file).is_file())
    }

    /// Reads the summary that a campaign's folder holds.
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(JSON_FILE);
        let read = || -> io::Result<Self> {
            let summary: Self = serde_json::from_slice(&std::fs::read(&path)?)?;
            let is_whole =
                summary.cases.iter().all(|it| it.settings.len() == summary.settings.len());
            is_whole
                .then_some(summary)
                .ok_or_else(|| io::Error::other("a row is too short or too long"))
        };
        read().map_err(|cause| Error::refused(format!("cannot read {}: {cause}", path.display())))
    }

    /// Enters how a case has ended, with its `figures` in place of any values that `end` holds.
    pub(super) fn enter(&mut self, number: usize, mut end: CaseEnd, figures: Vec<Figure>) {
        end.values.clear();
        self.cases[number - 1].end = Some(end);
        for Figure { name, value, unit } in figures {
            let place = self.results.binary_search_by(|column| column.name.cmp(&name));
            let column = place.unwrap_or_else(|column| {
                self.results.insert(column, ResultColumn { name, unit });
                let ends = self.cases.iter_mut().filter_map(|case| case.end.as_mut());
                ends.filter(|end| end.values.len() > column)
                    .for_each(|end| end.values.insert(column, None));
                column
            });
            if let Some(CaseEnd { values, .. }) = &mut self.cases[number - 1].end {
                values.resize(values.len().max(column + 1), None);
                values[column] = Some(value).filter(|value| value.is_finite());
            }
        }
    }

    /// The results of one case, as they can be entered into another summary.
    pub(super) fn figures(&self, end: &CaseEnd) -> Vec<Figure> {
        let named = self.results.iter().zip(&end.values);
        named.filter_map(|(it, value)| Some(Figure::new(&it.name, (*value)?, &it.unit))).collect()
    }

    pub(super) fn write(&self, folder: &Path) -> Result<(), Error> {
        let write = || {
            replace_file(&folder.join(CSV_FILE), &self.csv()?)?;
            replace_file(&folder.join(JSON_FILE), &serde_json::to_vec(self)?)
        };
        let place = folder.display();
        write()
            .map_err(|cause| Error::failed(format!("cannot write the summary in {place}: {cause}")))
    }

    fn csv(&self) -> io::Result<Vec<u8>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        let headings = std::iter::once("case").chain(self.settings.iter().map(String::as_str));
        let headings = headings.chain(["seed", "source", "verdict", "reason", "recording"]);
        table.write_record(headings.chain(self.result_names()))?;
        for (number, case) in (1..).zip(&self.cases) {
            let [source, reason, recording] = case
                .end
                .as_ref()
                .map_or([""; 3], |end| [end.source.as_str(), &end.reason, &end.recording]);
            let texts = [source, case.verdict(), reason, recording].map(str::to_owned);
            let values = (0..self.results.len()).map(|column| case.value(column));
            let values = values.map(|value| value.map(|it| format!("{it:?}")).unwrap_or_default());
            let first = std::iter::once(usize::to_string(&number)).chain(case.settings.clone());
            table.write_record(first.chain([case.seed.to_string()]).chain(texts).chain(values))?;
        }
        table.into_inner().map_err(csv::IntoInnerError::into_error)
    }

    /// The name of every result that some case has.
    pub fn result_names(&self) -> impl Iterator<Item = &str> {
        self.results.iter().map(|column| column.name.as_str())
    }

    /// How many cases there are.
    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// How many of them are finished.
    pub fn finished_count(&self) -> usize {
        self.cases.iter().filter(|case| case.is_finished()).count()
    }

    /// Each verdict, with the number of cases that have it.
    pub fn verdicts(&self) -> Vec<(&str, usize)> {
        let groups = grouped(&self.cases, |case| case.verdict());
        groups.into_iter().map(|(verdict, cases)| (verdict, cases.len())).collect()
    }

    /// Where the cases were made, once one has been.
    pub fn source(&self) -> Option<DataSource> {
        self.cases.iter().find_map(|case| Some(case.end.as_ref()?.source))
    }

    /// The name of a case's recording in the campaign's folder, once it has one.
    pub fn recording(&self, number: usize) -> Option<&str> {
        Some(&self.cases.get(number.checked_sub(1)?)?.end.as_ref()?.recording)
    }

    /// How far the campaign has come, in a sentence.
    pub fn progress(&self) -> String {
        let verdicts = self.verdicts().into_iter().map(|(word, count)| format!("{count} {word}"));
        let (finished, all) = (self.finished_count(), self.case_count());
        format!(
            "{finished} of {all} cases are finished ({}).",
            verdicts.collect::<Vec<_>>().join(", ")
        )
    }

    /// The cases as a table, with these results.
    pub fn listing(&self, results: &[&str]) -> Listing {
        let columns: Vec<_> = results.iter().filter_map(|name| self.column(name)).collect();
        let headings = std::iter::once("Case".to_owned()).chain(self.settings.clone());
        let headings = headings.chain(["Seed", "Verdict"].map(str::to_owned));
        let names = columns.iter().map(|&column| format::heading(&self.results[column].name));
        let mut listing = Listing::new("Cases", headings.chain(names));
        for (number, case) in (1..).zip(&self.cases) {
            let shown = |&column: &usize| {
                case.value(column).map(|it| readable(it, &self.results[column].unit))
            };
            let first = std::iter::once(usize::to_string(&number)).chain(case.settings.clone());
            let first = first.chain([case.seed.to_string(), case.verdict().to_owned()]);
            listing.push(first.chain(columns.iter().map(|it| shown(it).unwrap_or_default())));
        }
        listing
    }

    /// The cases that did not pass or did not run to their end, each with its reason.
    pub(super) fn troubles(&self) -> Listing {
        let mut listing = Listing::new("Cases that need a look", ["Case", "Verdict", "Reason"]);
        let ends =
            (1..).zip(&self.cases).filter_map(|(number, case)| Some((number, case.end.as_ref()?)));
        for (number, end) in ends.filter(|(_, end)| !["pass", "complete"].contains(&&*end.verdict))
        {
            listing.push([usize::to_string(&number), end.verdict.clone(), end.reason.clone()]);
        }
        listing
    }

    /// What a reader should know about the results, with the cases that it applies to.
    pub(super) fn caveats(&self) -> Listing {
        const MAX_NAMED: usize = 10;
        let ends =
            (1..).zip(&self.cases).filter_map(|(number, case)| Some((number, case.end.as_ref()?)));
        let all = ends.flat_map(|(number, end)| end.caveats.iter().map(move |text| (text, number)));
        let mut listing = Listing::new("Cautions", ["Cases", "Caution"]);
        for (text, cases) in grouped(all, |caveat| caveat.0) {
            let numbers = Vec::from_iter(cases.iter().map(|case| usize::to_string(&case.1)));
            let named = if cases.len() > MAX_NAMED {
                format!("{} cases", cases.len())
            } else {
                numbers.join(", ")
            };
            listing.push([named, format::sentence(text)]);
        }
        listing
    }

    pub(super) fn column(&self, name: &str) -> Option<usize> {
        self.result_names().position(|own| own == name)
    }
}
