//! Chooses how several runs are compared: within subjects, as crush tests, as seas, or as ranked specimens.

use shakedown_base::results::{Listing, PlotScale};
use shakedown_base::{ChartAxis, Labels};
use shakedown_recordings::ProgressObserver;

use crate::{
    AnalysisOutput, AnalysisScope, CompareOptions, Comparison, Error, SpecimenRun, compare,
    crush_comparison, paired, sea_comparison, sea_runs,
};

/// How runs are grouped. By default they are grouped by their specimen.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
#[non_exhaustive]
pub struct GroupOptions {
    /// Group the runs by this label, and compare within each subject
    #[arg(long, value_name = "LABEL")]
    pub by: Option<String>,
    /// The value of that label that the others are compared with [default: the study's reference]
    #[arg(long, value_name = "VALUE", requires = "by")]
    pub reference: Option<String>,
    /// Compare only at this location; may be repeated [default: all]
    #[arg(long = "location", value_name = "NAME", requires = "by")]
    pub locations: Vec<String>,
    /// Use only the runs that have this label; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub only: Vec<String>,
}

impl GroupOptions {
    /// Groups by one label.
    pub fn by(label: &str) -> Self {
        Self { by: Some(label.to_owned()), ..Self::default() }
    }

    /// The runs that have the wanted labels, each with the name of its group as its specimen.
    pub fn select(&self, mut runs: Vec<SpecimenRun>) -> Result<Vec<SpecimenRun>, Error> {
        let wanted = Labels::from_pairs(self.only.iter().map(String::as_str))?;
        if !wanted.is_empty() {
            runs.retain(|run| {
                let labels = run.recording.labels();
                wanted.iter().all(|(key, value)| labels.get(key) == Some(value))
            });
            if runs.is_empty() {
                return Err(Error::refused(format!("no run has {}", self.only.join(" and "))));
            }
        }
        let Some(by) = self.by.as_deref().map(Labels::key).transpose()? else { return Ok(runs) };
        for run in &mut runs {
            let labels = run.recording.labels();
            run.specimen = labels.get(&by).map(str::to_owned).ok_or_else(|| {
                let keys: Vec<_> = labels.iter().map(|(key, _)| key).collect();
                let own = match keys.is_empty() {
                    true => "It has no labels".to_owned(),
                    false => format!("Its labels are {}", keys.join(", ")),
                };
                let file = run.recording.path().display();
                Error::refused(format!("{file} has no label \"{by}\". {own}"))
            })?;
        }
        Ok(runs)
    }
}

/// A ratio to the reference with its 95 % interval, which is one row of a forest plot.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RatioInterval {
    /// The location and the group.
    pub label: String,
    /// The ratio.
    pub ratio: f64,
    /// The ends of its interval.
    pub range: [f64; 2],
    /// Whether the difference from the reference is more than scatter.
    pub is_significant: bool,
}

impl RatioInterval {
    /// The horizontal axis of a forest plot. Very wide intervals, as of two subjects, run off it.
    pub fn axis(intervals: &[Self]) -> ChartAxis {
        let near = |it: &Self| it.range.map(|end| end.clamp(it.ratio / 2.0, it.ratio * 1.5));
        let values = intervals.iter().flat_map(near).chain([0.98, 1.02]);
        ChartAxis::new(PlotScale::linear("ratio to the reference", ""))
            .spanning(values)
            .with_margin()
    }
}

/// A comparison within subjects, or of crush tests or seas.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct GroupComparison {
    /// The answer in one sentence.
    pub verdict: String,
    /// The group that is better by more than the scatter, if any is.
    pub winner: Option<String>,
    /// How the numbers were worked out.
    pub method: String,
    /// What makes the comparison less than fair or complete.
    pub cautions: Vec<String>,
    /// The rows of the forest plot, in a comparison within subjects.
    pub intervals: Vec<RatioInterval>,
    /// The numbers, for people to read. The main table is the first.
    pub listings: Vec<Listing>,
    /// The same as a CSV table and an object, and the curves.
    pub answer: AnalysisOutput,
    /// Every run's own values, one in each row, for a statistics program.
    pub long_form: AnalysisOutput,
}

/// The outcome of [`compare_any`].
#[derive(Debug)]
pub enum AnyComparison {
    /// Specimens ranked by their transmissibility.
    Ranking(Comparison),
    /// Groups compared within subjects, or crush tests or seas.
    Groups(GroupComparison),
}

impl AnyComparison {
    /// The cautions, and then the answer in a sentence.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        match self {
            Self::Ranking(Comparison { cautions, verdict, .. })
            | Self::Groups(GroupComparison { cautions, verdict, .. }) => {
                cautions.iter().chain([verdict])
            }
        }
    }

    /// Its table, its object and its curves.
    pub fn answer(&self) -> &AnalysisOutput {
        match self {
            Self::Ranking(Comparison { answer, .. })
            | Self::Groups(GroupComparison { answer, .. }) => answer,
        }
    }
}

/// Compares runs that `groups` has selected, in the way that suits them.
pub fn compare_any(
    runs: &[SpecimenRun],
    groups: &GroupOptions,
    options: &CompareOptions,
    scope: &AnalysisScope,
    observer: &dyn ProgressObserver,
) -> Result<AnyComparison, Error> {
    let has_subject = |run: &SpecimenRun| run.recording.labels().subject().is_some();
    let by = groups.by.as_deref().map(Labels::key).transpose()?;
    match by.filter(|by| by != Labels::SUBJECT && runs.iter().any(has_subject)) {
        _ if !runs.is_empty() && runs.iter().all(crush_comparison::is_crush) => {
            crush_comparison::compare(runs, scope, observer).map(AnyComparison::Groups)
        }
        _ if runs.len() > 1 && runs.iter().all(|run| sea_runs::is_sea(&run.recording)) => {
            sea_comparison::compare(runs, scope, observer).map(AnyComparison::Groups)
        }
        Some(by) => {
            paired::compare(runs, &by, groups, options, scope, observer).map(AnyComparison::Groups)
        }
        None => compare(runs, options, scope, observer).map(AnyComparison::Ranking),
    }
}
