//! The outer loop of a sea test: computes the waves ahead of the cycle, keeps the statistics, and
//! gives the verdict.

use std::collections::VecDeque;

use rtrb::{Consumer, Producer};
use shakedown_rig::{Rig, Sensor};
use shakedown_sea::{
    MOTIONS, MotionGrowth, RunningStatistics, SeaScenario, SeaStatistics, Vector6,
};

use super::controller::{FloaterSample, LoopFailure};
use super::divergence::DivergenceDetector;
use super::evaluation::FollowingError;
use super::library_link::LibraryFailure;
use super::results::{TurbineStatistics, sea_findings};
use super::schedule::{FloaterCommand, SeaSchedule, SeaStage};
use super::settings::{ScaleFactors, Sea};
use crate::control::TestSpanMarker;
use crate::tunnel::{LoadChannels, MeanLoads};
use crate::{CycleInput, LEAD_S, LogEntry, OuterLoop, Setup, TestProgress, TestResults, Verdict};

/// A test fails if the workspace limiter acts for more than this share of it.
const MAX_LIMITED_SHARE: f64 = 0.02;

/// At model scale: two spells of limiting are logged as one unless they are this far apart.
const QUIET_S: f64 = 1.0;

/// At model scale: the platform rings out for this long before a load is averaged.
const SETTLE_S: f64 = 0.5;

/// A wind whose deviation is under this share of its mean is steady.
const STEADY_WIND: f64 = 0.01;

pub(super) struct SeaOuterLoop {
    scenario: SeaScenario,
    rig: Rig,
    factors: ScaleFactors,
    schedule: SeaSchedule,
    commands: Producer<FloaterCommand>,
    reports: Consumer<FloaterSample>,
    /// The stage of each command that has not been played yet.
    planned: VecDeque<SeaStage>,
    stage: Option<SeaStage>,
    stage_cycles: usize,
    cycles: usize,
    span: TestSpanMarker,
    /// The latest measurement of the mean load, at full scale.
    steady_load: Vector6,
    statistics: SeaStatistics,
    /// Of a controlled rotor.
    turbine: Option<TurbineStatistics>,
    wind: Option<(Sensor, RunningStatistics)>,
    belt_hz: Option<f64>,
    library_failure: LibraryFailure,
    loads: Option<(LoadChannels, MeanLoads)>,
    /// Measured only where the workspace limiter is idle.
    following: FollowingError,
    floated_cycles: usize,
    limited_cycles: usize,
    /// The cycles since the limiter last acted, until the end of that spell has been logged.
    quiet_cycles: Option<usize>,
    divergence: DivergenceDetector,
    abort: Option<String>,
}

impl SeaOuterLoop {
    pub(super) fn new(
        sea: &Sea,
        setup: &Setup,
        (factors, library_failure): (ScaleFactors, LibraryFailure),
        seed: u64,
        commands: Producer<FloaterCommand>,
        reports: Consumer<FloaterSample>,
    ) -> Self {
        let (scenario, rig) = (&sea.scenario, &setup.rig);
        let mut analyst = Self {
            scenario: scenario.clone(),
            rig: rig.clone(),
            factors,
            schedule: SeaSchedule::new(scenario, rig, factors, seed),
            commands,
            reports,
            planned: VecDeque::new(),
            stage: None,
            stage_cycles: 0,
            cycles: 0,
            span: TestSpanMarker::default(),
            steady_load: Vector6::zeros(),
            statistics: scenario.statistics(factors.step_s),
            turbine: scenario.has_controlled_rotor().then(|| TurbineStatistics::new(scenario)),
            wind: setup.wind_sensor().map(|sensor| (sensor.clone(), RunningStatistics::EMPTY)),
            belt_hz: None,
            library_failure,
            loads: LoadChannels::of(setup).map(|channels| (channels, MeanLoads::default())),
            following: FollowingError::new(rig, scenario.free()),
            floated_cycles: 0,
            limited_cycles: 0,
            quiet_cycles: None,
            divergence: DivergenceDetector::new(scenario, rig, factors),
            abort: None,
        };
        (0..rig.cycles(LEAD_S)).for_each(|_| analyst.plan());
        analyst
    }

    fn plan(&mut self) {
        self.planned.push_back(self.schedule.stage());
        let command = match self.abort {
            Some(_) => FloaterCommand::GiveUp,
            None => self.schedule.next(|_| self.steady_load).unwrap_or_else(|why| {
                self.abort = Some(format!("under the measured load, {why}"));
                FloaterCommand::GiveUp
            }),
        };
        // There is always room: the set-point source took a command for each cycle that came back.
        let _ = self.commands.push(command);
    }

    fn measure_mean_load(&mut self, report: &FloaterSample) {
        let count = self.stage_cycles.saturating_sub(self.rig.cycles(SETTLE_S)).max(1);
        self.steady_load += (report.measured_load - self.steady_load) / count as f64;
    }

    fn float(&mut self, frame: &CycleInput, report: &FloaterSample, log: &mut Vec<LogEntry>) {
        let time_s = self.floated_cycles as f64 * self.factors.step_s;
        self.floated_cycles += 1;
        self.statistics.push(time_s, report.elevation_m, &report.motions, &report.tensions_n);
        self.belt_hz = report.belt_hz;
        if time_s >= self.statistics.start_s() {
            self.turbine.iter_mut().for_each(|turbine| turbine.push(&report.turbine));
        }
        self.wind.iter_mut().for_each(|(sensor, wind)| wind.push(sensor.mean(frame.samples)));
        self.loads.iter_mut().for_each(|(channels, means)| means.add(channels, frame.samples));
        for (line, at_s) in self.scenario.line_breaks_s() {
            let is_now = (time_s..time_s + self.factors.step_s).contains(&at_s);
            log.extend(is_now.then(|| LogEntry::Level(format!("line {line} breaks"))));
        }
        if report.is_limited {
            self.limited_cycles += 1;
        } else {
            self.following
                .push(&self.factors.platform_pose(&report.pose), &(frame.pose + report.flex));
        }
        if let Some((dof, grown)) = self.divergence.take(report) {
            self.abort.get_or_insert(format!(
                "a growing oscillation: the measured loads have fed the floater's {} up to {grown:.1} \
                 times its swing. Look for negative aerodynamic damping, or identify the loads again",
                MOTIONS[dof.index()]
            ));
        }
    }

    fn mark_guard(&mut self, is_limited: bool, log: &mut Vec<LogEntry>) {
        self.quiet_cycles = match self.quiet_cycles {
            None if is_limited => {
                log.push(LogEntry::Warning("the guard is easing the motion at the edge".into()));
                Some(0)
            }
            Some(_) if is_limited => Some(0),
            Some(cycles) if cycles >= self.rig.cycles(QUIET_S) => {
                log.push(LogEntry::Level("the platform is following the floater again".into()));
                None
            }
            quiet => quiet.map(|cycles| cycles + 1),
        };
    }

    fn limited_share(&self) -> f64 {
        self.limited_cycles as f64 / self.floated_cycles.max(1) as f64
    }

    fn growth(&self) -> Option<MotionGrowth> {
        let is_gusty = |(_, wind): &(Sensor, RunningStatistics)| {
            wind.mean > 1.0 && wind.deviation() > STEADY_WIND * wind.mean
        };
        self.statistics.growth(self.wind.as_ref().is_some_and(is_gusty))
    }

    fn verdict(&self) -> Verdict {
        if let Some(why) = &self.abort {
            return Verdict::Abort(why.clone());
        } else if self.floated_cycles == 0 || self.stage == Some(SeaStage::Floating) {
            return Verdict::Pending;
        }
        let mut following = self.following.verdict();
        if let Some(growth) = self.growth() {
            let evidence = format!(
                "{growth}. If `simulate` shows the same, the cause is the turbine's own; if not, it is the model's or the loop's"
            );
            following = following.with(if growth.is_unforced {
                Verdict::Fail(evidence)
            } else {
                Verdict::Inconclusive(evidence)
            });
        }
        if self.limited_cycles == 0 {
            return following;
        }
        let guarded = format!(
            "the guard held the platform back for {:.1} % of the test, and {:.0} % is allowed",
            100.0 * self.limited_share(),
            100.0 * MAX_LIMITED_SHARE
        );
        following.with(Verdict::on(self.limited_share() <= MAX_LIMITED_SHARE, guarded))
    }
}

fn words(stage: SeaStage) -> &'static str {
    match stage {
        SeaStage::MeasuringLoad => "weighing the wind",
        SeaStage::ToEquilibrium => "moving to the equilibrium",
        SeaStage::Probing => "probing the belts and the air",
        SeaStage::ToStart => "moving to the start",
        SeaStage::Floating => "in the loop",
        SeaStage::Leaving | SeaStage::Resting | SeaStage::Over => "leaving the loop",
    }
}

impl OuterLoop for SeaOuterLoop {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        let (Some(stage), Ok(report)) = (self.planned.pop_front(), self.reports.pop()) else {
            return;
        };
        if self.stage.replace(stage).map(words) != Some(words(stage)) {
            self.stage_cycles = 0;
            log.push(LogEntry::Level(words(stage).to_owned()));
        }
        (self.cycles, self.stage_cycles) = (self.cycles + 1, self.stage_cycles + 1);
        self.span.follow(stage == SeaStage::Floating, log);
        self.mark_guard(report.is_limited, log);
        if let Some(failure) = report.failure {
            let told =
                self.library_failure.get().filter(|_| matches!(failure, LoopFailure::Library));
            self.abort.get_or_insert(told.cloned().unwrap_or_else(|| failure.to_string()));
        }
        match stage {
            SeaStage::MeasuringLoad => self.measure_mean_load(&report),
            SeaStage::Floating => self.float(frame, &report, log),
            _ => {}
        }
        self.plan();
    }

    fn progress(&self) -> TestProgress {
        let done = self.cycles as f64 / self.schedule.cycles() as f64;
        TestProgress::new(self.stage.map_or("", words), done)
    }

    fn findings(&self) -> TestResults {
        let mut findings =
            TestResults { verdict: self.verdict(), ..sea_findings(&self.statistics) };
        for (dof, [error, _]) in self.following.shares() {
            findings.figure(format!("following_error_{}", MOTIONS[dof.index()]), error, "");
        }
        self.turbine.iter().for_each(|turbine| turbine.report(&mut findings));
        self.belt_hz.into_iter().for_each(|hz| findings.figure("belt_frequency", hz, "Hz"));
        if let Some(MotionGrowth { motion, swings, .. }) = self.growth() {
            findings.figure(format!("{}_growth", MOTIONS[motion]), swings[1] / swings[0], "");
        }
        findings.figure("guarded_share", self.limited_share(), "");
        self.loads.iter().for_each(|(_, means)| means.report(&mut findings));
        findings
    }
}
