//! The comparison of the recordings that the operator has selected.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_analysis::{
    AnalysisOutput, AnalysisScope, AnyComparison, CompareOptions, GroupOptions, SpecimenRun,
    compare_any,
};
use shakedown_base::grouped;
use shakedown_recordings::{DataSource, ImportHints, ProgressObserver, safe_open};

use crate::Error;
use crate::results::ShownResults;

/// Files, and how they are to be read and compared.
#[derive(Debug, Clone, Default)]
pub(crate) struct ComparedRuns {
    pub files: Vec<PathBuf>,
    pub hints: ImportHints,
    pub options: CompareOptions,
    pub groups: GroupOptions,
}

pub(crate) struct ShownComparison {
    /// Its outputs have been moved to `answer` and `long_form`, which exports share.
    pub comparison: AnyComparison,
    pub long_form: Option<Arc<AnalysisOutput>>,
    /// Where the runs' data came from, each kind once.
    pub sources: Vec<DataSource>,
    pub shown: ShownResults,
    pub answer: Arc<AnalysisOutput>,
}

impl ComparedRuns {
    pub(super) fn open(&self) -> Result<Vec<SpecimenRun>, Error> {
        let open = |file: &PathBuf| safe_open(file, &self.hints).map(SpecimenRun::from);
        self.groups.select(self.files.iter().map(open).collect::<Result<_, _>>()?)
    }

    /// The labels of conditions that the files have, each with its values.
    pub(crate) fn conditions(&self) -> Vec<(String, Vec<String>)> {
        let opened = self.files.iter().filter_map(|file| safe_open(file, &self.hints).ok());
        let labels: Vec<_> = opened.map(|recording| recording.labels()).collect();
        let values = |(key, pairs): (&str, Vec<(_, &str)>)| {
            let values = grouped(pairs, |pair| pair.1).into_iter().map(|it| it.0.to_owned());
            (key.to_owned(), values.collect())
        };
        let pairs = labels.iter().flat_map(|labels| labels.conditions());
        grouped(pairs, |pair| pair.0).into_iter().map(values).collect()
    }

    pub(crate) fn compare(
        &self,
        observer: &dyn ProgressObserver,
    ) -> Result<ShownComparison, Error> {
        let runs = self.open()?;
        let scope = AnalysisScope::default();
        let mut comparison = compare_any(&runs, &self.groups, &self.options, &scope, observer)?;
        let share = |output: &mut AnalysisOutput| Arc::new(std::mem::take(output));
        let (answer, long_form) = match &mut comparison {
            AnyComparison::Ranking(it) => (share(&mut it.answer), None),
            AnyComparison::Groups(it) => (share(&mut it.answer), Some(share(&mut it.long_form))),
        };
        let mut sources: Vec<_> =
            runs.iter().filter_map(|run| run.recording.attributes().source).collect();
        sources.sort_by_key(|source| source.as_str());
        sources.dedup();
        Ok(ShownComparison {
            comparison,
            long_form,
            sources,
            shown: ShownResults::of(&answer.results),
            answer,
        })
    }
}
