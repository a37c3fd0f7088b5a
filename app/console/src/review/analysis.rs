//! An analysis as the operator asks for it, and its results made ready to draw.

use std::collections::BTreeMap;
use std::sync::Arc;

use shakedown_analysis::{ANALYSES, AnalysisKind, AnalysisOutput, AnalysisScope};
use shakedown_recordings::{
    Column, Figure, ImportHints, ProgressObserver, Recording, Table, safe_open,
};

use super::reading::parse;
use crate::Error;
use crate::chart::Chart;
use crate::results::ShownResults;

pub(crate) const SEGMENT: &str = "Segment length";

/// The kinds of analysis that the window offers, each with its title.
pub(crate) fn offered() -> Vec<(&'static AnalysisKind, &'static str)> {
    ANALYSES.iter().filter_map(|kind| Some((kind, kind.title?))).collect()
}

/// An analysis as the operator has filled it in.
#[derive(Debug, Clone, Default)]
pub(crate) struct AnalysisRequest {
    /// An index into [`offered`].
    pub kind: usize,
    /// The channel that is chosen in each field, by the field's label.
    pub channels: BTreeMap<&'static str, String>,
    pub segment: String,
}

pub(crate) struct ShownAnalysis {
    pub shown: ShownResults,
    pub answer: Arc<AnalysisOutput>,
}

impl AnalysisRequest {
    pub(crate) fn kind(&self) -> (&'static AnalysisKind, &'static str) {
        offered()[self.kind]
    }

    /// `recording` was opened with `hints`, and `on_show` names its channels that are on show.
    pub(crate) fn run(
        &self,
        (recording, hints): (&Recording, &ImportHints),
        on_show: Vec<String>,
        span: Option<[f64; 2]>,
        observer: &dyn ProgressObserver,
    ) -> Result<ShownAnalysis, Error> {
        let (kind, title) = self.kind();
        let chosen = kind
            .channels
            .iter()
            .filter_map(|field| Some((field.option, self.channels.get(field.label)?.clone())));
        let mut options: Vec<_> = chosen.collect();
        if kind.channels.is_empty() {
            if on_show.is_empty() {
                return Err(Error::refused("No channel is chosen: choose some under Samples."));
            }
            options.extend(on_show.into_iter().map(|name| ("channel", name)));
        }
        let count =
            |text: &str| text.parse::<usize>().map_err(|_| "give a whole number of samples");
        let segment = parse(SEGMENT, if kind.has_segments() { &self.segment } else { "" }, count)?;
        options.extend(segment.map(|samples| ("segment", samples.to_string())));
        let analysis = kind.with_options(&options)?;

        let (from_s, to_s) = span.map(<(f64, f64)>::from).unzip();
        let scope =
            AnalysisScope { from_s, to_s, units: hints.loose_units().map(Into::into).collect() };
        let needed = analysis.hints(hints, &scope);
        let reread =
            (needed != *hints).then(|| safe_open(recording.path(), &needed)).transpose()?;
        let mut answer = analysis.run(reread.as_ref().unwrap_or(recording), &scope, observer)?;
        answer.results.tables = by_family(answer.results.tables);
        answer.results.figures.iter_mut().for_each(without_unit);

        let span = span.map(|[from_s, to_s]| format!(" from {from_s:.3} s to {to_s:.3} s"));
        let title = format!("{title}{}", span.unwrap_or_default());
        Ok(ShownAnalysis {
            shown: ShownResults { title, ..ShownResults::of(&answer.results) },
            answer: Arc::new(answer),
        })
    }
}

/// A figure is shown with its unit, so its name need not end in it: `energy_j` becomes `energy`.
fn without_unit(figure: &mut Figure) {
    let ending = format!("_{}", figure.unit.to_lowercase().replace('/', "_"));
    if let Some(name) = figure.name.strip_suffix(&ending) {
        figure.name =
            if figure.unit == "Hz" { format!("{name}_frequency") } else { name.to_owned() };
    }
}

/// Joins the plots of one sensor's directions, as their samples are joined.
fn by_family(tables: Vec<Table>) -> Vec<Table> {
    let mut joined: Vec<(String, Table)> = Vec::new();
    for table in tables {
        let family = Chart::family_of(&table.name);
        let Some((abscissa, curves)) = table.columns.split_first() else { continue };
        let suits = |own: &Column| {
            let direction = own.attribute("direction");
            curves.iter().all(|new| new.unit == own.unit && new.attribute("direction") != direction)
        };
        let is_same_family = |(name, earlier): &&mut (String, Table)| {
            *name == family
                && earlier.columns[0] == *abscissa
                && earlier.columns[1..].iter().all(suits)
        };
        match joined.iter_mut().find(is_same_family) {
            Some((_, earlier)) => {
                earlier.columns.extend_from_slice(curves);
                earlier.name = family;
            }
            None => joined.push((family, table)),
        }
    }
    joined.into_iter().map(|(_, table)| table).collect()
}
