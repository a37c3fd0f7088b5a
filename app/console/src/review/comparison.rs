//! Specimens ranked from the recordings that the operator has selected.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_analysis::{
    AnalysisOutput, AnalysisScope, CompareOptions, Comparison, SpecimenRun, compare,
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
    /// The ranking. Its output has been moved to `answer`, which exports share.
    pub ranking: Comparison,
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
        let mut ranking = compare(&runs, &self.options, &AnalysisScope::default(), observer)?;
        let answer = Arc::new(std::mem::take(&mut ranking.answer));
        let mut sources: Vec<_> =
            runs.iter().filter_map(|run| run.recording.attributes().source).collect();
        sources.sort_by_key(|source| source.as_str());
        sources.dedup();
        Ok(ShownComparison { ranking, sources, shown: ShownResults::of(&answer.results), answer })
    }
}
