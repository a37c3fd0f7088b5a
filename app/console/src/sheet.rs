//! A test's results in the one form that the views draw, whether live, ended or read from a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_engine::{Outcome, figures_of};
use shakedown_profiles::Findings;
use shakedown_recordings::{Event, Figure, Hints, Recording, Results, Source};

use super::chart::Chart;
use super::places;
use crate::Error;

/// How a test ended.
#[derive(Debug, Clone)]
pub(super) struct Judgement {
    /// A verdict's word, such as "pass".
    pub word: String,
    pub reason: String,
}

#[derive(Default)]
pub(super) struct Sheet {
    pub title: String,
    pub source: Option<Source>,
    pub judgement: Option<Judgement>,
    pub recording: Option<PathBuf>,
    pub figures: Vec<Figure>,
    pub charts: Vec<Chart>,
}

impl Sheet {
    /// The findings of a test that is still running.
    pub(super) fn of_findings(findings: &Findings) -> Self {
        Self {
            figures: figures_of(findings),
            charts: findings.plots.iter().map(Chart::of_plot).collect(),
            ..Self::default()
        }
    }

    pub(super) fn of_outcome(outcome: &Outcome) -> Self {
        let (word, reason) = (outcome.verdict().to_owned(), outcome.reason.clone());
        Self {
            title: outcome.name.clone(),
            source: Some(if outcome.emulated { Source::Emulated } else { Source::Hardware }),
            judgement: Some(Judgement { word, reason }),
            recording: outcome.recording.clone(),
            figures: outcome.figures(),
            ..Self::of_findings(&outcome.findings)
        }
    }

    /// The figures and plots of a recording or an analysis.
    pub(super) fn of_results(results: &Results) -> Self {
        Self {
            figures: results.figures.clone(),
            charts: results.tables.iter().filter_map(Chart::of_table).collect(),
            ..Self::default()
        }
    }

    /// The headings of the charts, in order.
    pub(super) fn groups(&self) -> Vec<&str> {
        let mut groups = Vec::new();
        for chart in &self.charts {
            if !groups.contains(&chart.group.as_str()) {
                groups.push(chart.group.as_str());
            }
        }
        groups
    }
}

/// Any readable file, with all but its samples in memory.
pub(super) struct Stored {
    pub recording: Arc<Recording>,
    pub sheet: Sheet,
    pub has_results: bool,
    pub events: Vec<Event>,
    /// Who, when and on what, as captions and texts.
    pub particulars: Vec<(&'static str, String)>,
    /// A sequence's tests: each one's recording and verdict.
    pub steps: Vec<(PathBuf, String)>,
}

impl Stored {
    pub(super) fn read(path: &Path, hints: &Hints) -> Result<Self, Error> {
        let recording = shakedown_recordings::safe_open(path, hints)?;
        let (results, attributes) = (recording.results()?, recording.attributes().clone());
        let text = |name: &str| results.text(name).map(str::to_owned);
        let named = |file| recording.name_of(file);

        let status = attributes.status.map(|status| status.to_string());
        let particulars = [
            ("Started", attributes.started_utc.map(local_time)),
            ("Status", status.clone()),
            ("Rig", named("rig")),
            ("Specimen", named("specimen")),
            ("Operator", attributes.operator),
            ("Notes", attributes.notes),
            ("Seed", attributes.seed.map(|seed| seed.to_string())),
        ];
        let step = |number| {
            let file = text(&format!("step{number}_recording"))?;
            Some((path.with_file_name(file), text(&format!("step{number}_verdict"))?))
        };
        let reason = text("reason").unwrap_or_else(|| "the recording holds no verdict".to_owned());
        Ok(Self {
            events: recording.events()?,
            particulars: (particulars.into_iter())
                .filter_map(|(caption, text)| Some((caption, text.filter(|t| !t.is_empty())?)))
                .collect(),
            steps: (1..).map_while(step).collect(),
            sheet: Sheet {
                title: named("profile").unwrap_or_else(|| places::file_name(path)),
                source: attributes.source,
                judgement: text("verdict").or(status).map(|word| Judgement { word, reason }),
                recording: Some(path.to_owned()),
                ..Sheet::of_results(&results)
            },
            has_results: results != Results::default(),
            recording: Arc::new(recording),
        })
    }
}

fn local_time(utc: String) -> String {
    let local = |time: jiff::Timestamp| time.to_zoned(jiff::tz::TimeZone::system());
    utc.parse().map_or(utc, |time| local(time).strftime("%Y-%m-%d %H:%M:%S %Z").to_string())
}
