//! Ranks specimens by the energy that they absorb in crush tests, and overlays their curves.

use serde::Serialize;
use shakedown_base::grouped;
use shakedown_base::results::{Listing, Plot, PlotScale};
use shakedown_base::units::readable;
use shakedown_dsp::CrushCycle;
use shakedown_recordings::ProgressObserver;

use crate::compare::{ProgressShare, cautions};
use crate::crush::{CRUSH_TRAVEL, CrushOptions, FIGURES, decimated};
use crate::output::PLOT_GROUP;
use crate::ranking::{PooledScatter, mean};
use crate::{AnalysisOutput, AnalysisScope, Error, GroupComparison, SignalSource, SpecimenRun};

/// Each run's curve is drawn with about this many points.
const DRAWN_POINTS: usize = 1000;

/// Energies are not comparable if the peak forces differ by more than this share.
const FORCE_TOLERANCE: f64 = 0.05;

pub(crate) fn is_crush(run: &SpecimenRun) -> bool {
    run.recording.channels().iter().any(|channel| channel.name == CRUSH_TRAVEL)
}

struct CrushRun<'a> {
    run: &'a SpecimenRun,
    /// The cycle that took the most energy.
    cycle: CrushCycle,
    /// Travel and force.
    curve: [Vec<f64>; 2],
}

#[derive(Serialize)]
struct SpecimenEnergy<'a> {
    name: &'a str,
    runs: usize,
    energy_j: f64,
    /// The half-width of the 95 % band on the energy.
    radius95: Option<f64>,
    returned_j: f64,
    peak_force_n: f64,
    peak_travel_m: f64,
    stiffness_n_m: f64,
    within_scatter_of: Vec<&'a str>,
}

pub(crate) fn compare(
    runs: &[SpecimenRun],
    scope: &AnalysisScope,
    observer: &dyn ProgressObserver,
) -> Result<GroupComparison, Error> {
    let (mut cautions, mut measured) = (cautions(runs)?, Vec::new());
    for (index, run) in runs.iter().enumerate() {
        let share = ProgressShare { observer, index, count: runs.len() };
        let found = SignalSource::new(&run.recording, scope, &share)
            .and_then(|source| CrushOptions::default().measure(&source))
            .map_err(|cause| {
                Error::refused(format!("{}: {cause}", run.recording.path().display()))
            })?;
        let pressed = found.travel_m.iter().zip(&found.force_n).filter(|point| *point.0 > 0.0);
        let (travel_m, force_n): (Vec<f64>, Vec<f64>) = pressed.unzip();
        let curve = decimated(&travel_m, &force_n, DRAWN_POINTS);
        measured.push(CrushRun { run, cycle: found.largest, curve });
    }
    let peaks_n = || measured.iter().map(|run| run.cycle.peak_force_n);
    if peaks_n().fold(0.0, f64::max) > (1.0 + FORCE_TOLERANCE) * peaks_n().fold(f64::MAX, f64::min)
    {
        cautions
            .push("the runs reached different forces, and the energy grows with the force".into());
    }

    let mut groups = grouped(&measured, |run| run.run.specimen.as_str());
    let values = |runs: &[&CrushRun], of: fn(&CrushCycle) -> f64| -> Vec<f64> {
        runs.iter().map(|run| of(&run.cycle)).collect()
    };
    let energies = |runs: &[&CrushRun]| values(runs, |cycle| cycle.energy_j);
    groups.sort_by(|a, b| mean(&energies(&b.1)).total_cmp(&mean(&energies(&a.1))));
    let all: Vec<_> = groups.iter().map(|group| energies(&group.1)).collect();
    let scatter = PooledScatter::of(&all.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let mut ranking = Vec::new();
    for ((name, own), energies_j) in groups.iter().zip(&all) {
        let is_close = |other: &(&(&str, _), &Vec<f64>)| {
            other.0.0 != *name
                && !scatter.as_ref().is_some_and(|it| it.tells_apart(energies_j, other.1))
        };
        ranking.push(SpecimenEnergy {
            name,
            runs: own.len(),
            energy_j: mean(energies_j),
            radius95: scatter.as_ref().and_then(|scatter| scatter.radius95(energies_j)),
            returned_j: mean(&values(own, |cycle| cycle.returned_j)),
            peak_force_n: mean(&values(own, |cycle| cycle.peak_force_n)),
            peak_travel_m: mean(&values(own, |cycle| cycle.peak_travel_m)),
            stiffness_n_m: mean(&values(own, |cycle| cycle.stiffness_n_m)),
            within_scatter_of: groups.iter().zip(&all).filter(is_close).map(|it| it.0.0).collect(),
        });
    }

    let (winner, verdict) = verdict(&ranking);
    let answer = table(&ranking)
        .plot(overlay(&groups))
        .with("winner", &winner)
        .with("verdict", &verdict)
        .with("cautions", &cautions)
        .with("specimens", &ranking);
    let each_run = AnalysisOutput::default()
        .text_column("specimen", measured.iter().map(|it| &it.run.specimen))
        .text_column("file", measured.iter().map(|it| it.run.recording.path().display()));
    let with_figure = |table: AnalysisOutput, (name, _, of): (&str, _, fn(&CrushCycle) -> f64)| {
        table.column(name, measured.iter().map(|run| of(&run.cycle)))
    };
    Ok(GroupComparison {
        method: "Higher is better. The energy is the work of loading in each run's largest cycle, \
                 with its 95 % band from the scatter between runs."
            .to_owned(),
        listings: vec![listing(&ranking)],
        long_form: FIGURES.into_iter().fold(each_run, with_figure),
        intervals: Vec::new(),
        verdict,
        winner,
        cautions,
        answer,
    })
}

fn verdict(ranking: &[SpecimenEnergy]) -> (Option<String>, String) {
    let [first, second, ..] = ranking else {
        return (None, "All runs are of one specimen, so there is nothing to rank.".to_owned());
    };
    let percent = 100.0 * (first.energy_j / second.energy_j - 1.0);
    let lead = format!("{} absorbs {percent:.1} % more energy than {}", first.name, second.name);
    match (first.radius95, first.within_scatter_of.is_empty()) {
        (None, _) => (
            None,
            format!("No winner yet: {lead}, but each needs a second run to show the scatter."),
        ),
        (_, true) => (
            Some(first.name.to_owned()),
            format!("{lead}, which is more than the scatter between runs."),
        ),
        (_, false) => {
            (None, format!("No winner: {lead}, which the scatter between runs can explain."))
        }
    }
}

fn table(ranking: &[SpecimenEnergy]) -> AnalysisOutput {
    let edge = |sign: f64| {
        ranking.iter().map(move |it| it.energy_j + sign * it.radius95.unwrap_or(f64::NAN))
    };
    AnalysisOutput::default()
        .text_column("rank", 1..=ranking.len())
        .text_column("specimen", ranking.iter().map(|it| it.name))
        .text_column("runs", ranking.iter().map(|it| it.runs))
        .column("energy_j", ranking.iter().map(|it| it.energy_j))
        .column("energy_low95", edge(-1.0))
        .column("energy_high95", edge(1.0))
        .column("returned_j", ranking.iter().map(|it| it.returned_j))
        .column("peak_force_n", ranking.iter().map(|it| it.peak_force_n))
        .column("peak_travel_m", ranking.iter().map(|it| it.peak_travel_m))
        .column("stiffness_n_m", ranking.iter().map(|it| it.stiffness_n_m))
}

fn listing(ranking: &[SpecimenEnergy]) -> Listing {
    let headings =
        ["Specimen", "Runs", "Absorbed", "Returned", "Peak force", "Travel", "Stiffness"];
    let mut listing = Listing::new("Energy in the crush test", headings);
    for it in ranking {
        let radius = it.radius95.map(|radius| format!(" ± {radius:.2}")).unwrap_or_default();
        listing.push([
            it.name.to_owned(),
            it.runs.to_string(),
            format!("{:.2}{radius} J", it.energy_j),
            format!("{:.2} J", it.returned_j),
            readable(it.peak_force_n, "N"),
            readable(it.peak_travel_m, "m"),
            readable(it.stiffness_n_m, "N/m"),
        ]);
    }
    listing
}

/// One curve for each specimen. The runs follow each other in the rows, with a gap between two.
fn overlay(groups: &[(&str, Vec<&CrushRun>)]) -> Plot<'static> {
    let runs = || groups.iter().flat_map(|group| &group.1);
    let travel_m = runs().flat_map(|run| run.curve[0].iter().copied().chain([0.0]));
    let scales = [PlotScale::linear("travel", "m"), PlotScale::linear("force", "N")];
    let plot = Plot::new(PLOT_GROUP, "force_against_travel", scales, travel_m.collect());
    groups.iter().fold(plot, |plot, (name, _)| {
        let force_n = runs().flat_map(|run| {
            let shown = if run.run.specimen == *name { 1.0 } else { f64::NAN };
            run.curve[1].iter().map(move |force_n| shown * force_n).chain([f64::NAN])
        });
        plot.with_curve(name, force_n.collect())
    })
}
