//! Specimens ranked from the recordings that the operator has ticked.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_analysis::{
    AnalysisOutput, AnalysisScope, CompareOptions, Comparison, SpecimenRank, SpecimenRun, compare,
};
use shakedown_recordings::{DataSource, ImportHints, ProgressObserver};

use crate::Error;
use crate::results::ShownResults;

/// Files, and how they are to be read and compared.
#[derive(Debug, Clone, Default)]
pub(crate) struct ComparedRuns {
    pub files: Vec<PathBuf>,
    pub hints: ImportHints,
    pub options: CompareOptions,
}

pub(crate) struct ShownComparison {
    pub verdict: String,
    pub has_winner: bool,
    /// What the ranking is by.
    pub measure: String,
    pub standings: Vec<SpecimenRank>,
    pub cautions: Vec<String>,
    /// Where the runs' data came from, each kind once.
    pub sources: Vec<DataSource>,
    pub shown: ShownResults,
    pub answer: Arc<AnalysisOutput>,
}

impl ComparedRuns {
    pub(super) fn open(&self) -> Result<Vec<SpecimenRun>, Error> {
        self.files
            .iter()
            .map(|file| shakedown_recordings::safe_open(file, &self.hints).map(SpecimenRun::from))
            .collect()
    }

    pub(crate) fn compare(
        &self,
        observer: &dyn ProgressObserver,
    ) -> Result<ShownComparison, Error> {
        let runs = self.open()?;
        let Comparison { standings, winner, verdict, axis, weighting, band_hz, cautions, answer } =
            compare(&runs, &self.options, &AnalysisScope::default(), observer)?;
        let mut sources: Vec<_> =
            runs.iter().filter_map(|run| run.recording.attributes().source).collect();
        sources.sort_by_key(|source| source.as_str());
        sources.dedup();
        let [low_hz, high_hz] = band_hz;
        Ok(ShownComparison {
            verdict,
            has_winner: winner.is_some(),
            measure: format!(
                "Transmissibility in {axis} from {low_hz:.2} to {high_hz:.2} Hz, weighted by {weighting:?}. Lower is better."
            ),
            standings,
            cautions,
            sources,
            shown: ShownResults::of(&answer.results),
            answer: Arc::new(answer),
        })
    }
}
