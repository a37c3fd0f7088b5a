//! Reports: one HTML or PDF file that needs no other, or only the plots as SVG.
//!
//! Every kind of test stores its findings in one form, so nothing here knows the kinds.

mod chart;
mod comparison;
mod groups;
mod html;
mod pdf;
mod pens;
mod recording;
mod study;
mod traces;

use std::io::Write;
use std::path::Path;

use shakedown_base::{Error, format};
use shakedown_recordings::{
    DataSource, ImportHints, OutputFile, ProgressCounter, ProgressObserver, Recording,
    SequenceIndex, Table,
};

use html::{Html, html};
use shakedown_analysis::{
    AnalysisScope, AnyComparison, CompareOptions, GroupOptions, SpecimenRun, compare_any,
};
pub use study::{StudyRecords, write_study};

/// A loose sheet or a lone plot must not pass for a measurement either.
const UNMEASURED: &str = "Emulated or simulated: not a measurement";

/// Writes the report of one run, or of several and how they compare. `path` must not exist. If it
/// ends in `.pdf` the report is a PDF, if in `.svg` it has only the plots, and otherwise it is HTML.
///
/// Runs that have no transmissibility in common are set side by side, unranked, with a note.
pub fn write(
    runs: &[SpecimenRun],
    options: &CompareOptions,
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<(), Error> {
    write_grouped(runs, &GroupOptions::default(), options, path, observer)
}

/// The same, for runs that `groups` has selected.
pub fn write_grouped(
    runs: &[SpecimenRun],
    groups: &GroupOptions,
    options: &CompareOptions,
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<(), Error> {
    if has_ending(path, "svg") {
        let sources: Vec<_> =
            runs.iter().filter_map(|run| run.recording.attributes().source).collect();
        return write_plots(&plots_of(runs, groups, options, observer)?, &sources, path);
    }
    let output = OutputFile::create(path)?;
    let (title, body) = match runs {
        [] => return Err(Error::refused("there is no recording to report on")),
        [run] => (recording::title(&run.recording), single(&run.recording, observer)?),
        _ => (
            format!("Comparison of {} runs", runs.len()),
            several(runs, groups, options, observer)?,
        ),
    };
    ProgressCounter::new(observer).advance(0)?;
    finish(output, path, &page(&title, &sources_of(runs), &body, path)?)
}

/// Where the runs came from, if not from a real rig.
fn sources_of(runs: &[SpecimenRun]) -> Vec<Option<DataSource>> {
    let sources = [DataSource::Emulated, DataSource::Simulated, DataSource::Imported].map(Some);
    let is_there = |source: &_| runs.iter().any(|run| run.recording.attributes().source == *source);
    sources.into_iter().chain([None]).filter(is_there).collect()
}

/// Writes `tables` as charts in one SVG file, which must not exist. `sources` says where their data
/// came from.
pub fn write_plots(tables: &[Table], sources: &[DataSource], path: &Path) -> Result<(), Error> {
    let mark = sources.iter().any(|source| source.is_modelled()).then_some(UNMEASURED);
    let svg =
        chart::svg_file(tables, mark).ok_or_else(|| Error::refused("there is no plot to draw"))?;
    finish(OutputFile::create(path)?, path, svg.to_string().as_bytes())
}

fn plots_of(
    runs: &[SpecimenRun],
    groups: &GroupOptions,
    options: &CompareOptions,
    observer: &dyn ProgressObserver,
) -> Result<Vec<Table>, Error> {
    match runs {
        [] => Ok(Vec::new()),
        [run] => Ok(recording::results_with_plots(&run.recording)?.tables),
        _ => compare_any(runs, groups, options, &AnalysisScope::default(), observer)
            .map(|comparison| comparison.answer().results.tables.clone()),
    }
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

fn finish(output: OutputFile, path: &Path, bytes: &[u8]) -> Result<(), Error> {
    output.ensure_room(bytes.len() as u64)?;
    (output.file().write_all(bytes))
        .map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))?;
    output.finish()?;
    Ok(())
}

/// The whole report, in the format that `path` asks for.
fn page(
    title: &str,
    sources: &[Option<DataSource>],
    body: &Html,
    path: &Path,
) -> Result<Vec<u8>, Error> {
    let is_unreal = sources.iter().flatten().any(|source| source.is_modelled());
    let body = html!(
        "<h1>{}</h1>\n{}{}<footer>Made by shakedown {} on {}</footer>",
        title,
        sources.iter().filter_map(|&source| recording::provenance(source)).collect::<Html>(),
        body,
        env!("CARGO_PKG_VERSION"),
        jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M UTC").to_string(),
    );
    if has_ending(path, "pdf") {
        return pdf::of_body(title, is_unreal.then_some(UNMEASURED), &body);
    }
    let page = html!(
        "<!DOCTYPE html>\n<html lang=\"en\" class=\"{}\"><head><meta charset=\"utf-8\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <title>{}</title><style>\n{}</style></head>\n<body>{}</body></html>\n",
        is_unreal.then_some("unmeasured"),
        title,
        Html::trusted(include_str!("style.css").to_owned() + &pens::style_sheet()),
        body,
    );
    Ok(page.to_string().into_bytes())
}

/// A message without the advice that only makes sense on the command line.
fn for_readers(message: &str) -> String {
    format::without_options(message, |_| None)
}

fn verdict(class: &str, word: &str, reason: &str) -> Html {
    html!(
        "<p class=\"verdict\" data-verdict=\"{}\"><b>{}</b> <span>{}</span></p>\n",
        class,
        format::sentence(word),
        reason
    )
}

fn chapter(title: &str, body: Html) -> Html {
    html!("<article><h1>{}</h1>\n{}</article>\n", title, body)
}

/// A recording and, if it is a sequence's, those of its steps that lie beside it.
fn single(recording: &Recording, observer: &dyn ProgressObserver) -> Result<Html, Error> {
    let results = recording.results()?;
    let mut steps = Vec::new();
    for ([file, _], number) in SequenceIndex::steps(&results).zip(1..) {
        let beside =
            recording.path().with_file_name(Path::new(file).file_name().unwrap_or_default());
        match shakedown_recordings::safe_open(&beside, &ImportHints::default()) {
            Ok(step) => steps.push((number, step)),
            Err(cause) => observer.note(&format!("step {number} is left out: {cause}")),
        }
    }
    let progress = progress(steps.iter().map(|(_, step)| step).chain([recording]), observer);
    let step = |(number, step): &(u32, Recording)| {
        Ok(chapter(
            &format!("Step {number}: {}", recording::title(step)),
            recording::whole(step, &progress)?,
        ))
    };
    std::iter::once(recording::whole(recording, &progress)).chain(steps.iter().map(step)).collect()
}

fn several(
    runs: &[SpecimenRun],
    groups: &GroupOptions,
    options: &CompareOptions,
    observer: &dyn ProgressObserver,
) -> Result<Html, Error> {
    let figures = comparison::figures(runs)?.under("Results, with 95 % bands over repeated runs");
    let heading =
        |run: &SpecimenRun| format!("{}: {}", run.specimen, recording::file_name(&run.recording));
    let is_asked = groups.by.is_some()
        || options.axis.is_some()
        || options.input.is_some()
        || options.output.is_some()
        || !options.band.is_empty();
    match compare_any(runs, groups, options, &AnalysisScope::default(), observer) {
        Ok(comparison) => {
            comparison.notes().for_each(|text| observer.note(text));
            let mut parts = match &comparison {
                AnyComparison::Ranking(ranking) => vec![comparison::ranking(ranking), figures],
                AnyComparison::Groups(groups) => vec![groups::comparison(groups), figures],
            };
            let mut calibration = String::new();
            for run in runs {
                // Runs on one rig share a calibration, which is shown again only when it changes.
                let channels = recording::channels(&run.recording);
                let is_new =
                    std::mem::replace(&mut calibration, channels.to_string()) != calibration;
                let channels = is_new.then(|| channels.under("Channels and calibration"));
                parts.push(chapter(
                    &heading(run),
                    html!("{}{}", recording::brief(&run.recording)?, channels),
                ));
            }
            Ok(parts.into_iter().collect())
        }
        Err(error) if is_asked => Err(error),
        Err(error) => {
            let progress = progress(runs.iter().map(|run| &run.recording), observer);
            progress.advance(0)?;
            observer.note(&format!("not ranked by transmissibility: {error}"));
            let why = html!(
                "<p class=\"aside\">Not ranked by transmissibility: {}.</p>",
                for_readers(&error.to_string())
            );
            let whole = |run: &SpecimenRun| {
                Ok(chapter(&heading(run), recording::whole(&run.recording, &progress)?))
            };
            [Ok(figures), Ok(why)].into_iter().chain(runs.iter().map(whole)).collect()
        }
    }
}

/// Drawing the traces is what takes the time.
fn progress<'a, 'b>(
    recordings: impl Iterator<Item = &'b Recording>,
    observer: &'a dyn ProgressObserver,
) -> ProgressCounter<'a> {
    let progress = ProgressCounter::new(observer);
    recordings
        .flat_map(traces::families)
        .flatten()
        .for_each(|channel| progress.expect(channel.samples));
    progress
}
