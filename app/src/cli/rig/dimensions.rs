//! `shakedown rig workspace --vary`: a sweep or an optimisation of the mechanism's dimensions.

use std::io::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressIterator};
use serde::Serialize;
use serde_json::Value;
use shakedown_base::document::Document;
use shakedown_base::units::{Ratio, readable};
use shakedown_design::{CandidateDesign, DesignSearch, DimensionRange, FreeDimensions, SearchGoal};
use shakedown_engine::design::survey_in_words;
use shakedown_rig::Rig;

use super::study::{DesignStudy, SurveyJson};
use super::table;
use crate::cli::print_aside;
use crate::{Error, Exit};

const SWEEP_STEPS: usize = 21;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct DimensionOptions {
    /// Sweep a length or angle of [mechanism], such as link_length=200mm..260mm; * is every leg
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    vary: Vec<DimensionRange>,
    /// Search instead, for the best conditioning, rail-length or overall-length
    #[arg(long, value_name = "GOAL", requires = "vary", alias = "optimize")]
    optimise: Option<SearchGoal>,
    /// The share of each coordinate's range to serve; give several for the trade-off
    #[arg(long, requires = "optimise", num_args = 1.., default_value = "100%")]
    #[arg(value_parser = span)]
    span: Vec<f64>,
    /// How many random starts to make
    #[arg(long, requires = "optimise", default_value_t = 24)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    starts: u16,
    /// The seed of those starts
    #[arg(long, requires = "optimise", default_value_t = 1)]
    seed: u64,
    /// Write a rig file with the design for the first span
    #[arg(long, requires = "optimise", value_name = "FILE.toml")]
    out: Option<PathBuf>,
}

fn span(text: &str) -> Result<f64, String> {
    let share = text.parse::<Ratio>()?.si();
    (0.01..=3.0).contains(&share).then_some(share).ok_or("write from 1% to 300%".to_owned())
}

impl DimensionOptions {
    /// The sweep or the search, if one is asked for.
    pub(super) fn study(
        &self,
        rig: &Rig,
        steps: Option<usize>,
    ) -> Option<Result<DesignStudy, Error>> {
        (!self.vary.is_empty()).then(|| {
            let dimensions = FreeDimensions::of(rig, &self.vary).map_err(Error::refused)?;
            if let Some(goal) = self.optimise {
                return self.search(&dimensions, goal);
            }
            let designs = dimensions.sweep(steps.unwrap_or(SWEEP_STEPS)).map_err(Error::refused)?;
            DesignStudy::table("sweep", designs.progress().map(|design| row(&dimensions, &design)))
        })
    }

    fn search(&self, dimensions: &FreeDimensions, goal: SearchGoal) -> Result<DesignStudy, Error> {
        self.out.as_deref().map_or(Ok(()), ensure_free)?;
        let bar = ProgressBar::new(100 * self.span.len() as u64);
        let present: Vec<f64> = dimensions.list().iter().map(|it| it.present).collect();
        let (mut rows, mut texts, mut exit) = (Vec::new(), Vec::new(), Exit::Done);
        for (done, &span) in (0..).zip(&self.span) {
            let search = DesignSearch { goal, span, starts: self.starts.into(), seed: self.seed };
            let show = |share: f64| bar.set_position(100 * done + (100.0 * share) as u64);
            let found = search.run(dimensions, show).map_err(Error::failed)?;
            let designs = [dimensions.design(present.clone(), span), found];
            let [now, found] = designs.each_ref().map(|design| row(dimensions, design));
            rows.push(SearchJson { span, present: now, found });
            texts.push(comparison(dimensions, span, &designs));

            if designs[1].survey.as_ref().is_none_or(|survey| survey.covered < 1.0) {
                exit = Exit::Unsatisfactory;
                bar.suspend(|| {
                    print_aside(format_args!(
                        "warning: no design was found that serves all of a {:.0} % span: widen \
                         the bounds, lower --span or raise --starts",
                        100.0 * span
                    ));
                });
            } else if let Some(path) = self.out.as_deref().filter(|_| done == 0) {
                write_rig(path, dimensions.rig_file(&designs[1], span))?;
            }
        }
        bar.finish_and_clear();
        let rows = serde_json::to_value(rows).map_err(Error::failed)?;
        Ok(DesignStudy { key: "designs", rows, text: texts.join("\n\n"), exit })
    }
}

#[derive(Serialize)]
struct DesignJson {
    /// Each dimension that is varied, under its key and unit.
    #[serde(flatten)]
    dimensions: Value,
    #[serde(flatten)]
    survey: SurveyJson,
}

#[derive(Serialize)]
struct SearchJson {
    span: f64,
    present: DesignJson,
    found: DesignJson,
}

fn row(dimensions: &FreeDimensions, design: &CandidateDesign) -> DesignJson {
    let values = dimensions.list().iter().zip(&design.values);
    DesignJson {
        dimensions: values.map(|(it, &value)| (format!("{}_{}", it.key, it.unit), value)).collect(),
        survey: SurveyJson::of(&design.survey.clone().unwrap_or_default()),
    }
}

fn comparison(dimensions: &FreeDimensions, span: f64, designs: &[CandidateDesign; 2]) -> String {
    let [now, found] = designs
        .each_ref()
        .map(|design| survey_in_words(&design.survey.clone().unwrap_or_default()));
    let figures = now.into_iter().zip(found).filter_map(|((name, now), (_, found))| {
        Some([name.to_owned(), now.unwrap_or_default(), found?])
    });
    let values = dimensions.list().iter().zip(&designs[1].values).map(|(it, &value)| {
        let is_bound = it.bounds.iter().any(|bound| (bound - value).abs() < 2e-4);
        let note = if is_bound { ", at its bound" } else { "" };
        [it.key.clone(), readable(it.present, it.unit), it.written(value) + note]
    });
    let rows = table::headed(["", "now", "found"], figures.chain(values));
    format!("Over {:.0} % of each coordinate's range\n{rows}", 100.0 * span)
}

/// Asked before the search, so that its result is not lost.
fn ensure_free(path: &Path) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let problem = match folder {
        _ if path.symlink_metadata().is_ok() => "already exists and is never overwritten",
        Some(folder) if !folder.is_dir() => "is in a folder that does not exist",
        _ => return Ok(()),
    };
    Err(Error::refused(format!("{} {problem}: choose another name", path.display())))
}

fn write_rig(path: &Path, text: String) -> Result<(), Error> {
    let name = path.display().to_string();
    let written = std::fs::File::create_new(path).and_then(|mut f| f.write_all(text.as_bytes()));
    written.map_err(|cause| Error::failed(format!("cannot write {name}: {cause}")))?;
    if let Err(error) = Rig::from_document(Document::from_text(name, text)) {
        print_aside(format_args!("warning: the new file needs mending: {error}"));
    }
    Ok(())
}
