//! Force against travel for each cycle of a crush test, and the verdict on it.

use rtrb::Consumer;
use shakedown_base::units::{readable, significant};
use shakedown_dsp::{CrushCycle, crush_curve};
use shakedown_rig::{CrushFixture, Dof, Sensor};

use super::controller::{CrushFailure, CrushPhase, CrushState};
use super::curve_evaluation::CurveEvaluator;
use super::force_curve::RUN_UP_LEVELS;
use super::settings::Crush;
use crate::control::{PlotHistory, TestSpanMarker};
use crate::{
    CycleInput, LogEntry, OuterLoop, PlotScale, SeriesRole, TestPlot, TestProgress, TestResults,
    Verdict,
};

/// A calibration that finds less than this share of the rig file's stiffness was not made on steel.
const MIN_FRAME_SHARE: f64 = 0.2;

/// Travel and force.
type TravelCurve = PlotHistory<[f64; 2]>;

pub(super) struct CrushEvaluator {
    crush: Crush,
    fixture: CrushFixture,
    load_cell: Sensor,
    reports: Consumer<CrushState>,
    last: Option<CrushState>,
    span: TestSpanMarker,
    /// Every sample of the cycle that is under way.
    force_n: Vec<f64>,
    travel_m: Vec<f64>,
    first_curve: Option<TravelCurve>,
    curve: TravelCurve,
    cycles: Vec<CrushCycle>,
    following: Option<CurveEvaluator>,
}

impl CrushEvaluator {
    pub(super) fn new(
        crush: Crush,
        fixture: CrushFixture,
        load_cell: &Sensor,
        reports: Consumer<CrushState>,
    ) -> Self {
        Self {
            following: crush.curve.as_ref().map(|curve| CurveEvaluator::new(curve.tolerance)),
            crush,
            fixture,
            load_cell: load_cell.clone(),
            reports,
            last: None,
            span: TestSpanMarker::default(),
            force_n: Vec::new(),
            travel_m: Vec::new(),
            first_curve: None,
            curve: TravelCurve::default(),
            cycles: Vec::new(),
        }
    }

    fn describe(&self, phase: CrushPhase) -> String {
        let doing = [
            "zeroing the load cell",
            "approaching",
            "contact",
            "loading",
            "holding",
            "unloading",
            "clear",
            "going home",
            "done",
            "following the force curve",
        ];
        match phase {
            CrushPhase::Loading | CrushPhase::Holding | CrushPhase::Unloading
                if self.crush.cycles > 1 && self.following.is_none() =>
            {
                format!(
                    "{}, cycle {} of {}",
                    doing[phase as usize],
                    self.cycles.len() + 1,
                    self.crush.cycles
                )
            }
            _ => doing[phase as usize].to_owned(),
        }
    }

    /// A number that stays the same throughout one loading that counts, or `None` between them.
    /// With a curve, the slow loading and the run-up do not count.
    fn loading(&self, state: CrushState) -> Option<usize> {
        use CrushPhase::{Holding, Loading, Unloading};
        match self.following {
            Some(_) => state.curve?.period.checked_sub(RUN_UP_LEVELS.len()),
            None => matches!(state.phase, Loading | Holding | Unloading).then_some(0),
        }
    }

    fn close_cycle(&mut self) {
        let found = crush_curve(&self.force_n, &self.travel_m, self.crush.energy_from_n);
        self.cycles
            .extend(found.into_iter().max_by(|a, b| a.peak_force_n.total_cmp(&b.peak_force_n)));
        (self.force_n, self.travel_m) = Default::default();
    }

    fn verdict(&self, failure: Option<CrushFailure>) -> Verdict {
        let newtons = |force_n| readable(force_n, "N");
        match (failure, self.cycles.first()) {
            (Some(CrushFailure::Preloaded { force_n }), _) => Verdict::Abort(format!(
                "the load cell reads {} at home: the specimen is too tall, or the cell needs its zero set",
                newtons(force_n)
            )),
            (Some(CrushFailure::Missing), _) => Verdict::Abort(
                "no specimen was met within the rig's travel: put it on the column, or raise it"
                    .into(),
            ),
            (Some(CrushFailure::Broke { force_n }), _) => {
                Verdict::Abort(format!("the specimen broke at {}", newtons(force_n)))
            }
            (Some(CrushFailure::OutOfTravel { force_n }), _) => Verdict::Abort(format!(
                "the travel ran out at {}, short of the target: allow more, or raise the specimen",
                newtons(force_n)
            )),
            (Some(CrushFailure::OutOfForce { travel_m }), _) => Verdict::Abort(format!(
                "the force reached its cap after only {} of travel",
                readable(travel_m, "m")
            )),
            (Some(CrushFailure::Overshoot { force_n }), _) => Verdict::Abort(format!(
                "the force rose to {}, far above its curve. The specimen may have bottomed out, or \
                 the curve may be too fast for the rig",
                newtons(force_n)
            )),
            (Some(CrushFailure::Collapsed { force_n }), _) => Verdict::Abort(format!(
                "the force reached only {} in the last cycle: the specimen has broken or moved",
                newtons(force_n)
            )),
            (None, None) => Verdict::Inconclusive("the force never passed `energy_from`".into()),
            (None, Some(first)) if self.crush.calibrate => self.calibration(first),
            (None, Some(first)) => {
                let absorbed = format!(
                    "the specimen absorbed {:.2} J up to {}",
                    first.energy_j,
                    newtons(first.peak_force_n)
                );
                let by_energy = match self.crush.required_energy_j {
                    Some(min_j) => Verdict::on(
                        first.energy_j >= min_j,
                        format!("{absorbed}, and {min_j} J is required"),
                    ),
                    None => Verdict::Pass(absorbed),
                };
                match self.following.as_ref().and_then(CurveEvaluator::verdict) {
                    Some(by_curve) => by_curve.with(by_energy),
                    None => by_energy,
                }
            }
        }
    }

    fn calibration(&self, cycle: &CrushCycle) -> Verdict {
        let stiffness = format!("{} MN/m", significant(cycle.stiffness_n_m / 1e6, 4));
        match cycle.stiffness_n_m >= MIN_FRAME_SHARE * self.fixture.frame_stiffness_n_m {
            true => Verdict::Pass(format!(
                "write frame_stiffness = \"{stiffness}\" under [crush] in the rig file"
            )),
            false => Verdict::Fail(format!(
                "{stiffness} is far below the rig file's frame_stiffness: calibrate on a steel block"
            )),
        }
    }

    fn report_cycles(&self, first: &CrushCycle, last: &CrushCycle, findings: &mut TestResults) {
        findings.figure("peak_force", first.peak_force_n, "N");
        if self.crush.calibrate {
            return findings.figure("frame_stiffness", first.stiffness_n_m, "N/m");
        }
        findings.figure("peak_travel", first.peak_travel_m, "m");
        findings.figure("energy_absorbed", first.energy_j, "J");
        findings.figure("energy_returned", first.returned_j, "J");
        findings.figure("hysteresis_loss", 1.0 - first.returned_j / first.energy_j, "");
        findings.figure("stiffness", first.stiffness_n_m, "N/m");
        if self.cycles.len() < 2 {
            return;
        }
        type Measure = fn(&CrushCycle) -> f64;
        let measures: [(&str, &str, Measure); 3] = [
            ("stiffness", "N/m", |cycle| cycle.stiffness_n_m),
            ("energy_absorbed", "J", |cycle| cycle.energy_j),
            ("energy_returned", "J", |cycle| cycle.returned_j),
        ];
        for (name, unit, measure) in measures {
            findings.figure(format!("{name}_drift"), measure(last) / measure(first) - 1.0, "");
            let scales = [
                PlotScale::linear("cycle", ""),
                PlotScale::linear(name.split('_').next().unwrap_or(name), unit),
            ];
            let numbers = (1..=self.cycles.len()).map(|number| number as f64).collect();
            let mut plot = TestPlot::new("Drift", format!("{name}_by_cycle"), scales, numbers);
            plot.add(name, SeriesRole::Measured, Dof::Z, self.cycles.iter().map(measure));
            findings.plots.push(plot);
        }
    }
}

fn curve_plot(name: &str, curve: &TravelCurve) -> TestPlot {
    let scales = [PlotScale::linear("travel", "m"), PlotScale::linear("force", "N")];
    let mut plot =
        TestPlot::new("Force against travel", name, scales, curve.column(|point| point[0]));
    plot.add("force", SeriesRole::Measured, Dof::Z, curve.column(|point| point[1]));
    plot
}

impl OuterLoop for CrushEvaluator {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        let Ok(report) = self.reports.pop() else { return };
        let CrushState { phase, gauge, .. } = report;
        let (before, now) = (self.last.and_then(|it| self.loading(it)), self.loading(report));
        let pressing = now.is_some();
        self.span.follow(pressing, log);
        if before != now && before.is_some() {
            self.close_cycle();
        }
        if before != now && pressing && !self.cycles.is_empty() {
            self.first_curve.get_or_insert(std::mem::take(&mut self.curve));
        }
        match (&mut self.following, report.curve) {
            (Some(following), Some(sample)) => {
                following.add(sample, gauge.force_n(self.load_cell.mean(frame.samples)));
            }
            (Some(following), None) if before.is_some() => following.close_period(),
            _ => {}
        }
        if self.last.replace(report).is_none_or(|last| last.phase != phase) {
            log.push(LogEntry::Level(self.describe(phase)));
        }
        for &reading_n in frame.samples[self.load_cell.range()].iter().filter(|_| pressing) {
            let (travel_m, force_n) =
                (gauge.travel_m(frame.pose.z, reading_n), gauge.force_n(reading_n));
            self.curve.push([travel_m, force_n]);
            // A hold may last for days, and adds no work.
            if phase != CrushPhase::Holding {
                self.travel_m.push(travel_m);
                self.force_n.push(force_n);
            }
        }
    }

    fn progress(&self) -> TestProgress {
        let phase = self.last.map_or(CrushPhase::Zeroing, |report| report.phase);
        let pressed = self.force_n.last().map_or(0.0, |force_n| force_n / self.crush.force_n / 2.0);
        let within = match phase {
            _ if self.following.is_some() => 0.0,
            CrushPhase::Loading | CrushPhase::Holding => pressed,
            CrushPhase::Unloading => 1.0 - pressed,
            _ => 0.0,
        };
        TestProgress::new(
            self.describe(phase),
            (self.cycles.len() as f64 + within) / self.crush.cycles as f64,
        )
    }

    fn findings(&self) -> TestResults {
        let ended = self.last.filter(|report| report.phase == CrushPhase::Done);
        let mut findings = TestResults {
            verdict: ended.map(|report| self.verdict(report.failure)).unwrap_or_default(),
            ..TestResults::default()
        };
        self.following.iter().for_each(|following| following.report(&mut findings));
        findings
            .plots
            .push(curve_plot("first_cycle", self.first_curve.as_ref().unwrap_or(&self.curve)));
        findings
            .plots
            .extend(self.first_curve.as_ref().map(|_| curve_plot("last_cycle", &self.curve)));
        if let (Some(first), Some(last), Some(report)) =
            (self.cycles.first(), self.cycles.last(), self.last)
        {
            self.report_cycles(first, last, &mut findings);
            findings.figure("load_cell_zero", report.gauge.zero_n, "N");
        }
        findings
    }
}
