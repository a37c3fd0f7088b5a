//! The `move` kind: from pose to pose, each time from rest to rest.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Length, Positive, Time, readable};
use shakedown_rig::{ByDof, Dof, Mode, Pose, Rehearsal, Rig};

use crate::control::{BufferedController, PlotHistory, TestSpanMarker, start_buffered};
use crate::motion::{EXPONENTS, MIN_GAP, MotionLaw, residual_energy};
use crate::profile::{ensure_duration, own_keys};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, PlotScale, SeriesRole, Setup, StartedTest,
    SupportedControls, Test, TestPlot, TestProgress, TestResults, Unsuitable, Verdict,
};

/// The least wait after a move, in which the drives catch up.
const MIN_DWELL_S: f64 = 0.2;

/// A move has arrived if it ends within this share of the workspace.
const ARRIVAL_SHARE: f64 = 0.002;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum LawName {
    ConstantAcceleration,
    Cubic,
    Cycloidal,
    RealExponent,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MoveFile {
    law: Option<LawName>,
    exponents: Option<[f64; 3]>,
    #[serde(default)]
    mode: Vec<Mode>,
    #[serde(rename = "move")]
    moves: Vec<MoveTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MoveTable {
    to: ByDof<Length, Angle>,
    duration: Positive<Time>,
    dwell: Option<Time>,
}

#[derive(Debug, Clone, Copy)]
struct Move {
    from: Pose,
    to: Pose,
    duration_s: f64,
    dwell_s: f64,
    law: MotionLaw,
}

impl Move {
    fn cycles(&self, rig: &Rig) -> usize {
        rig.cycles(self.duration_s + self.dwell_s)
    }

    fn pose(&self, time_s: f64) -> Pose {
        self.from.lerp(&self.to, self.law.position(time_s / self.duration_s))
    }
}

#[derive(Debug)]
pub(crate) struct Moves {
    moves: Vec<Move>,
    /// Whether the exponents are to be fitted to the modes.
    tuned: bool,
    /// Whether the file leaves the law open: tuned if there are modes, and otherwise cycloidal.
    any_law: bool,
    /// Modes of the specimen, beside those of the rig.
    modes: Vec<Mode>,
}

impl Moves {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: MoveFile = own_keys(document)?;
        let exponents = file.exponents.unwrap_or(MotionLaw::POLYNOMIAL);
        let in_order = exponents[0] >= EXPONENTS[0]
            && exponents[2] <= EXPONENTS[1]
            && exponents.array_windows().all(|[low, high]| high - low >= MIN_GAP);
        let spacing = format!(
            "write rising exponents from {} to {}, at least {MIN_GAP} apart",
            EXPONENTS[0], EXPONENTS[1]
        );
        let real = MotionLaw::real_exponent(exponents)
            .filter(|_| in_order)
            .ok_or_else(|| document.error("exponents", spacing))?;
        let is_real = file.law == Some(LawName::RealExponent);
        document.ensure(
            is_real || file.exponents.is_none(),
            "exponents",
            "only law = \"real-exponent\" has exponents",
        )?;
        let law = file.law.map_or(real, |name| {
            [MotionLaw::ConstantAcceleration, MotionLaw::Cubic, MotionLaw::Cycloidal, real]
                [name as usize]
        });

        document.ensure(
            !file.moves.is_empty(),
            "move",
            "there is no move: add a [[move]] table",
        )?;
        let mut moves: Vec<Move> = Vec::new();
        for (index, table) in file.moves.into_iter().enumerate() {
            let (duration_s, dwell_s) = (table.duration.si(), table.dwell.map_or(0.0, Time::si));
            ensure_duration(document, &format!("move.{index}.duration"), duration_s)?;
            ensure_duration(document, &format!("move.{index}.dwell"), dwell_s)?;
            let from = moves.last().map_or(Pose::zeros(), |last| last.to);
            moves.push(Move {
                from,
                to: table.to.pose(),
                duration_s,
                dwell_s: dwell_s.max(MIN_DWELL_S),
                law,
            });
        }
        Ok(Self {
            moves,
            tuned: is_real && file.exponents.is_none(),
            any_law: file.law.is_none(),
            modes: file.mode,
        })
    }

    fn all_modes(&self, rig: &Rig) -> Vec<Mode> {
        [&rig.modes[..], &self.modes].concat()
    }

    /// The moves as they will be played.
    fn on(&self, setup: &Setup) -> Result<Vec<Move>, Unsuitable> {
        moved(&self.moves).try_for_each(|dof| setup.require_dof(dof))?;
        let modes = self.all_modes(&setup.rig);
        let tune = |step: &Move| {
            let tunes = self.any_law || (self.tuned && !modes.is_empty());
            Move {
                law: if tunes { MotionLaw::tuned(&modes, step.duration_s) } else { step.law },
                ..*step
            }
        };
        Ok(self.moves.iter().map(tune).collect())
    }
}

fn moved(moves: &[Move]) -> impl Iterator<Item = Dof> {
    Dof::ALL.into_iter().filter(|dof| moves.iter().any(|step| step.to[dof.index()] != 0.0))
}

impl Test for Moves {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let rig = &setup.rig;
        for step in self.on(setup)? {
            // A move slower than a minute needs nothing that it would not need in one.
            let played =
                Move { duration_s: step.duration_s.min(60.0), dwell_s: MIN_DWELL_S, ..step };
            let pose = |cycle: usize| level * played.pose(cycle as f64 * rig.cycle_s);
            (1..=played.cycles(rig)).for_each(|cycle| rehearsal.play(pose(cycle)));
            let rest = step.cycles(rig).saturating_sub(played.cycles(rig));
            rehearsal.weighted(rest as f64, |rehearsal| rehearsal.play(level * step.to));
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (rig, moves) = (setup.rig.clone(), self.on(setup)?);
        let mover = MoveController {
            rig,
            moves,
            step: 0,
            cycle: 0,
            span: TestSpanMarker::default(),
            path: PlotHistory::default(),
            misses: Vec::new(),
        };
        Ok(start_buffered(mover, &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!(
            "shrink the moves to {:.0} % or, unless travel is the limit, give them more time",
            (100.0 * level).floor()
        )
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let modes = self.all_modes(&setup.rig);
        if self.tuned && modes.is_empty() {
            return vec!["no [[mode]] is given, here or in the rig file, so the exponents stay at 3, 4 and 5".to_owned()];
        }
        let tuned =
            self.on(setup).unwrap_or_default().into_iter().zip(&self.moves).filter(|_| self.tuned);
        let remark = |(number, (step, plain)): (usize, (Move, &Move))| {
            let MotionLaw::RealExponent { exponents: [a, b, c], .. } = step.law else {
                return None;
            };
            let [left, usual] =
                [step.law, plain.law].map(|law| residual_energy(&law, &modes, step.duration_s));
            let share = readable(100.0 * left / usual, "%");
            Some(format!(
                "move {number} has the exponents {a:.3}, {b:.3} and {c:.3}, which leave {share} of the vibration energy of 3, 4 and 5"
            ))
        };
        (1..).zip(tuned).filter_map(remark).collect()
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: false }
    }
}

struct MoveController {
    rig: Rig,
    moves: Vec<Move>,
    step: usize,
    cycle: usize,
    span: TestSpanMarker,
    /// Time, set-point and measured pose.
    path: PlotHistory<(f64, Pose, Pose)>,
    /// How far from its goal each finished move ended.
    misses: Vec<Pose>,
}

impl BufferedController for MoveController {
    /// The goal of a move whose dwell ends on this cycle.
    type Planned = Option<Pose>;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Option<Pose>) {
        let Some(&step) = self.moves.get(self.step) else { return (CycleOutput::Done, None) };
        if controls.paused && self.cycle == 0 {
            return (CycleOutput::Pause(step.from), None);
        }
        self.cycle += 1;
        let (pose, arrives) =
            (step.pose(self.cycle as f64 * self.rig.cycle_s), self.cycle >= step.cycles(&self.rig));
        if arrives {
            (self.step, self.cycle) = (self.step + 1, 0);
        }
        (CycleOutput::Run(pose), arrives.then_some(step.to))
    }

    fn observe(&mut self, goal: Option<Pose>, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.misses.extend(goal.map(|goal| (frame.pose - goal).abs()));
        self.span.follow(self.misses.len() < self.moves.len(), log);
        self.path.push((frame.time_s, frame.command, frame.pose));
        log.extend(goal.map(|_| LogEntry::Level(format!("move {} done", self.misses.len()))));
    }

    fn progress(&self) -> TestProgress {
        let cycles =
            |moves: &[Move]| moves.iter().map(|step| step.cycles(&self.rig)).sum::<usize>() as f64;
        let stage =
            format!("move {} of {}", (self.step + 1).min(self.moves.len()), self.moves.len());
        TestProgress::new(
            stage,
            (cycles(&self.moves[..self.step]) + self.cycle as f64) / cycles(&self.moves),
        )
    }

    fn findings(&self) -> TestResults {
        let mut findings = TestResults::default();
        let worst = self.misses.iter().fold(Pose::zeros(), |worst, miss| worst.sup(miss));
        for dof in moved(&self.moves) {
            let scales = [PlotScale::TIME, PlotScale::linear("position", dof.unit())];
            let mut plot = TestPlot::new(
                "Motion",
                format!("position_{dof}"),
                scales,
                self.path.column(|row| row.0),
            );
            plot.add("target", SeriesRole::Target, dof, self.path.column(|row| row.1[dof.index()]));
            plot.add(
                "measured",
                SeriesRole::Measured,
                dof,
                self.path.column(|row| row.2[dof.index()]),
            );
            findings.plots.push(plot);
            findings.figure(format!("arrival_error_{dof}"), worst[dof.index()], dof.unit());
        }
        let share = |dof: &Dof| worst[dof.index()] / self.rig.workspace[dof.index()];
        let furthest = self.rig.dofs().iter().max_by(|a, b| share(a).total_cmp(&share(b)));
        if let Some(dof) = furthest.filter(|_| self.misses.len() == self.moves.len()) {
            let evidence = format!(
                "the moves ended at worst {} from their goals, in {dof}; the tolerance is {}",
                readable(worst[dof.index()], dof.unit()),
                readable(ARRIVAL_SHARE * self.rig.workspace[dof.index()], dof.unit())
            );
            findings.verdict = Verdict::on(share(dof) <= ARRIVAL_SHARE, evidence);
        }
        findings
    }
}
