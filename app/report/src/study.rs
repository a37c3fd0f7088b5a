//! The report of a study: the answer for each factor, the protocol, the runs and the exposures.

use std::path::Path;

use shakedown_analysis::{
    AnalysisScope, AnyComparison, CompareOptions, GroupOptions, SpecimenRun, compare_any,
};
use shakedown_base::Error;
use shakedown_base::results::Listing;
use shakedown_recordings::{OutputFile, ProgressCounter, ProgressObserver};

use super::html::{Html, html};
use super::{chapter, finish, for_readers, groups, has_ending, page, recording, sources_of};

/// What a study's report is made from, beside its recordings.
#[derive(Debug, Clone, Copy)]
pub struct StudyRecords<'a> {
    /// The study's name.
    pub name: &'a str,
    /// How far it has come, in a sentence.
    pub summary: &'a str,
    /// The label of each factor.
    pub factors: &'a [String],
    /// The protocol, the runs and the exposures.
    pub listings: &'a [Listing],
}

/// Writes a study's report as HTML or PDF. `runs` are those that count, and `path` must not exist.
pub fn write_study(
    study: StudyRecords,
    mut runs: Vec<SpecimenRun>,
    options: &CompareOptions,
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<(), Error> {
    if has_ending(path, "svg") {
        return Err(Error::refused(
            "a study's report is an .html or a .pdf file: choose one of these",
        ));
    }
    let output = OutputFile::create(path)?;
    let mut parts = vec![html!("<p>{}</p>", study.summary)];
    for factor in study.factors {
        let by = GroupOptions::by(factor);
        runs = by.select(runs)?;
        let compared = compare_any(&runs, &by, options, &AnalysisScope::default(), observer);
        // An error may only be that the work was cancelled.
        ProgressCounter::new(observer).advance(0)?;
        let reason =
            |text: &str| html!("<p class=\"aside\">Not compared: {}.</p>", for_readers(text));
        let body = match compared {
            Ok(AnyComparison::Groups(comparison)) => groups::comparison(&comparison),
            Err(error) if !runs.is_empty() => reason(&error.to_string()),
            _ => reason("no run has been made yet"),
        };
        parts.push(chapter(&format!("The effect of {factor}"), body));
    }
    let channels = runs.first().map(|run| recording::channels(&run.recording));
    let channels = channels.map(|it| it.under("Channels and calibration in the first run"));
    let records: Html = study.listings.iter().map(groups::listing).chain(channels).collect();
    parts.push(chapter("How the study was run", records));
    finish(output, path, &page(study.name, &sources_of(&runs), &parts.into_iter().collect(), path)?)
}
