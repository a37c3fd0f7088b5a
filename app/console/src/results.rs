//! `Results` made ready to draw, whether they are live, from an ended test or read from a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_base::grouped;
use shakedown_engine::RunOutcome;
use shakedown_recordings::{
    DataSource, Event, Figure, ImportHints, Recording, Results, SequenceIndex,
};

use super::chart::Chart;
use super::paths;
use crate::Error;

/// How a test ended.
#[derive(Debug, Clone)]
pub(super) struct ShownVerdict {
    /// A verdict's word, such as "pass".
    pub word: String,
    pub reason: String,
}

/// What the views show of some [`Results`]. The charts are laid out once, and not for each frame.
#[derive(Default)]
pub(super) struct ShownResults {
    pub title: String,
    pub specimen: Option<String>,
    pub source: Option<DataSource>,
    pub judgement: Option<ShownVerdict>,
    pub caveats: Vec<String>,
    pub recording: Option<PathBuf>,
    pub figures: Vec<Figure>,
    pub charts: Vec<Chart>,
    /// While a test runs, the number of charts in its overview. Those that come later get only a tab,
    /// so that the others stay where they are.
    pub live_overview: Option<usize>,
}

impl ShownResults {
    pub(super) fn of_outcome(outcome: &RunOutcome) -> Self {
        let (word, reason) = (outcome.verdict().to_owned(), outcome.reason.clone());
        Self {
            title: outcome.name.clone(),
            source: Some(if outcome.emulated {
                DataSource::Emulated
            } else {
                DataSource::Hardware
            }),
            judgement: Some(ShownVerdict { word, reason }),
            recording: outcome.recording.clone(),
            ..Self::of(&outcome.results())
        }
    }

    /// The figures and charts of a test, a recording or an analysis.
    pub(super) fn of(results: &Results) -> Self {
        Self {
            caveats: results.caveats().map(str::to_owned).collect(),
            figures: results.figures.clone(),
            charts: results.tables.iter().flat_map(Chart::of_table).collect(),
            ..Self::default()
        }
    }

    /// Takes a running test's latest results. Whatever they lack stays as it was, so nothing
    /// vanishes while the test starts an average afresh.
    pub(super) fn update(&mut self, results: &Results) {
        let Self { figures, charts, .. } = Self::of(results);
        for figure in figures {
            match self.figures.iter_mut().find(|old| old.name == figure.name) {
                Some(old) => *old = figure,
                None => self.figures.push(figure),
            }
        }
        for chart in charts {
            match self.charts.iter_mut().find(|old| old.title() == chart.title()) {
                Some(old) if old.has_data() && !chart.has_data() => {}
                Some(old) => *old = chart,
                None => self.charts.push(chart),
            }
        }
        let first = self.live_overview.filter(|&count| count > 0);
        self.live_overview = first.or(Some(self.charts.len()));
    }

    /// The response locations that have charts.
    pub(super) fn locations(&self) -> Vec<&str> {
        let located = self.charts.iter().filter_map(|chart| chart.location.as_deref());
        grouped(located, |location| *location).iter().map(|group| group.0).collect()
    }

    /// The headings of the charts, in order.
    pub(super) fn groups(&self) -> Vec<&str> {
        grouped(&self.charts, |chart| chart.group.as_str()).iter().map(|group| group.0).collect()
    }
}

/// Any readable file, with all but its samples in memory.
pub(super) struct OpenFile {
    pub recording: Arc<Recording>,
    pub shown: ShownResults,
    pub has_results: bool,
    pub events: Vec<Event>,
    /// The operator, the time, the rig and the like, as captions and texts.
    pub particulars: Vec<(&'static str, String)>,
    /// A sequence's tests: each one's recording and verdict.
    pub steps: Vec<(PathBuf, String)>,
}

impl OpenFile {
    pub(super) fn read(path: &Path, hints: &ImportHints) -> Result<Self, Error> {
        let recording = shakedown_recordings::safe_open(path, hints)?;
        let (results, attributes) = (recording.results()?, recording.attributes().clone());
        let text = |name: &str| results.text(name).map(str::to_owned);
        let named = |file| recording.name_of(file);

        let status = attributes.status.map(|status| status.to_string());
        let particulars = [
            ("Started", attributes.started_utc.map(local_time)),
            ("Status", status.clone()),
            ("Rig", named("rig")),
            ("Operator", attributes.operator),
            ("Notes", attributes.notes),
            ("Seed", attributes.seed.map(|seed| seed.to_string())),
        ];
        let step = |[file, verdict]: [&str; 2]| (path.with_file_name(file), verdict.to_owned());
        let reason = text("reason").unwrap_or_else(|| "the recording holds no verdict".to_owned());
        Ok(Self {
            events: recording.events()?,
            particulars: (particulars.into_iter())
                .filter_map(|(caption, text)| Some((caption, text.filter(|t| !t.is_empty())?)))
                .collect(),
            steps: SequenceIndex::steps(&results).map(step).collect(),
            shown: ShownResults {
                title: named("profile").unwrap_or_else(|| paths::file_name(path)),
                specimen: named("specimen"),
                source: attributes.source,
                judgement: text("verdict").or(status).map(|word| ShownVerdict { word, reason }),
                recording: Some(path.to_owned()),
                ..ShownResults::of(&results)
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
