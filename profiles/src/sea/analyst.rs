//! Beside the loop: computes the waves ahead of it, keeps the statistics, and judges how it went.

use std::collections::VecDeque;

use rtrb::{Consumer, Producer};
use shakedown_rig::Rig;
use shakedown_sea::{MOTIONS, Scenario, Statistics, Vector6};

use super::following::FollowingError;
use super::helm::Report;
use super::programme::{Order, Programme, Stage};
use super::runaway::Runaway;
use super::{Sea, Sizing, sea_findings};
use crate::control::Span;
use crate::tunnel::{LoadChannels, MeanLoads};
use crate::{Analyst, Entry, Findings, Frame, LEAD_S, Progress, Setup, Verdict};

/// A test fails if the guard acts for more than this share of it.
const MOST_EASED: f64 = 0.02;

/// At model scale: the guard's acts count as one span unless they are this far apart.
const QUIET_S: f64 = 1.0;

/// At model scale: the platform rings out for this long before a load is averaged.
const SETTLE_S: f64 = 0.5;

pub(super) struct SeaAnalyst {
    scenario: Scenario,
    rig: Rig,
    sizing: Sizing,
    programme: Programme,
    orders: Producer<Order>,
    reports: Consumer<Report>,
    /// The stage of each order that has not been played yet.
    planned: VecDeque<Stage>,
    stage: Option<Stage>,
    stage_cycles: usize,
    cycles: usize,
    span: Span,
    /// The mean of the latest weighing, at full scale.
    steady_load: Vector6,
    statistics: Statistics,
    loads: Option<(LoadChannels, MeanLoads)>,
    /// Measured only where the guard is idle.
    following: FollowingError,
    floated_cycles: usize,
    eased_cycles: usize,
    /// The cycles since the guard last acted, while a span of its acts is open.
    quiet_cycles: Option<usize>,
    runaway: Runaway,
    abort: Option<String>,
}

impl SeaAnalyst {
    pub(super) fn new(
        sea: &Sea,
        setup: &Setup,
        sizing: Sizing,
        seed: u64,
        orders: Producer<Order>,
        reports: Consumer<Report>,
    ) -> Self {
        let (scenario, rig) = (&sea.scenario, &setup.rig);
        let mut analyst = Self {
            scenario: scenario.clone(),
            rig: rig.clone(),
            sizing,
            programme: Programme::new(scenario, rig, sizing, seed),
            orders,
            reports,
            planned: VecDeque::new(),
            stage: None,
            stage_cycles: 0,
            cycles: 0,
            span: Span::default(),
            steady_load: Vector6::zeros(),
            statistics: scenario.statistics(sizing.step_s),
            loads: LoadChannels::of(setup).map(|channels| (channels, MeanLoads::default())),
            following: FollowingError::new(rig, scenario.free()),
            floated_cycles: 0,
            eased_cycles: 0,
            quiet_cycles: None,
            runaway: Runaway::new(scenario, rig, sizing),
            abort: None,
        };
        (0..rig.cycles(LEAD_S)).for_each(|_| analyst.plan());
        analyst
    }

    fn plan(&mut self) {
        self.planned.push_back(self.programme.stage());
        let order = match self.abort {
            Some(_) => Order::GiveUp,
            None => self.programme.next(|_| self.steady_load).unwrap_or_else(|why| {
                self.abort = Some(format!("under the measured load, {why}"));
                Order::GiveUp
            }),
        };
        // There is always room: the player took an order for each frame that came back.
        let _ = self.orders.push(order);
    }

    fn weigh(&mut self, report: &Report) {
        let count = self.stage_cycles.saturating_sub(self.rig.cycles(SETTLE_S)).max(1);
        self.steady_load += (report.measured_load - self.steady_load) / count as f64;
    }

    fn float(&mut self, frame: &Frame, report: &Report, log: &mut Vec<Entry>) {
        let time_s = self.floated_cycles as f64 * self.sizing.step_s;
        self.floated_cycles += 1;
        self.statistics.push(time_s, report.elevation_m, &report.motions, &report.tensions_n);
        self.loads.iter_mut().for_each(|(channels, means)| means.add(channels, frame.samples));
        for (line, at_s) in self.scenario.line_breaks_s() {
            let is_now = (time_s..time_s + self.sizing.step_s).contains(&at_s);
            log.extend(is_now.then(|| Entry::Level(format!("line {line} breaks"))));
        }
        if report.is_eased {
            self.eased_cycles += 1;
        } else {
            self.following.push(&self.sizing.platform_pose(&report.pose), &frame.pose);
        }
        if let Some((dof, grown)) = self.runaway.take(report) {
            self.abort.get_or_insert(format!(
                "a growing oscillation: the measured loads have fed the floater's {} up to {grown:.1} \
                 times its swing. Look for negative aerodynamic damping, or identify the loads again",
                MOTIONS[dof.index()]
            ));
        }
    }

    fn mark_guard(&mut self, is_eased: bool, log: &mut Vec<Entry>) {
        self.quiet_cycles = match self.quiet_cycles {
            None if is_eased => {
                log.push(Entry::Warning("the guard is easing the motion at the edge".into()));
                Some(0)
            }
            Some(_) if is_eased => Some(0),
            Some(cycles) if cycles >= self.rig.cycles(QUIET_S) => {
                log.push(Entry::Level("the platform is following the floater again".into()));
                None
            }
            quiet => quiet.map(|cycles| cycles + 1),
        };
    }

    fn eased_share(&self) -> f64 {
        self.eased_cycles as f64 / self.floated_cycles.max(1) as f64
    }

    fn verdict(&self) -> Verdict {
        if let Some(why) = &self.abort {
            return Verdict::Abort(why.clone());
        } else if self.floated_cycles == 0 || self.stage == Some(Stage::Floating) {
            return Verdict::Pending;
        }
        let following = self.following.verdict();
        if self.eased_cycles == 0 {
            return following;
        }
        let guarded = format!(
            "the guard held the platform back for {:.1} % of the test, and {:.0} % is allowed",
            100.0 * self.eased_share(),
            100.0 * MOST_EASED
        );
        following.with(Verdict::on(self.eased_share() <= MOST_EASED, guarded))
    }
}

fn words(stage: Stage) -> &'static str {
    match stage {
        Stage::Weighing => "weighing the wind",
        Stage::ToEquilibrium => "moving to the equilibrium",
        Stage::ToStart => "moving to the start",
        Stage::Floating => "in the loop",
        Stage::Leaving | Stage::Resting | Stage::Over => "leaving the loop",
    }
}

impl Analyst for SeaAnalyst {
    fn observe(&mut self, frame: &Frame, log: &mut Vec<Entry>) {
        let (Some(stage), Ok(report)) = (self.planned.pop_front(), self.reports.pop()) else {
            return;
        };
        if self.stage.replace(stage).map(words) != Some(words(stage)) {
            self.stage_cycles = 0;
            log.push(Entry::Level(words(stage).to_owned()));
        }
        (self.cycles, self.stage_cycles) = (self.cycles + 1, self.stage_cycles + 1);
        self.span.follow(stage == Stage::Floating, log);
        self.mark_guard(report.is_eased, log);
        if let Some(trouble) = report.trouble {
            self.abort.get_or_insert(trouble.to_string());
        }
        match stage {
            Stage::Weighing => self.weigh(&report),
            Stage::Floating => self.float(frame, &report, log),
            _ => {}
        }
        self.plan();
    }

    fn progress(&self) -> Progress {
        let done = self.cycles as f64 / self.programme.cycles() as f64;
        Progress::new(self.stage.map_or("", words), done)
    }

    fn findings(&self) -> Findings {
        let mut findings = Findings { verdict: self.verdict(), ..sea_findings(&self.statistics) };
        for (dof, [error, _]) in self.following.shares() {
            findings.figure(format!("following_error_{}", MOTIONS[dof.index()]), error, "");
        }
        findings.figure("guarded_share", self.eased_share(), "");
        self.loads.iter().for_each(|(_, means)| means.report(&mut findings));
        findings
    }
}
