//! Replay of a table of poses: smoothed to the rig's band, led by its lag, and judged on the encoders.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Ratio};
use shakedown_rig::{ByDof, Dof, Pose, Rehearsal, Rig};

use crate::check::at_most;
use crate::control::{
    BufferedController, PlotHistory, TestSpanMarker, smooth_step, start_buffered,
};
use crate::profile::own_keys;
use crate::record::{ColumnTable, MotionRecord, resample};
use crate::tunnel::{LoadChannels, MeanLoads, RotationCentre};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, PlotScale, SeriesRole, Setup, StartedTest,
    SupportedControls, Test, TestPlot, TestProgress, TestResults, Unsuitable, Verdict,
};

/// The time in which the motion grows out of home before the table, and dies away after it.
const FADE_S: f64 = 4.0;

/// The rms error allowed, as a share of the rms motion.
const TOLERANCE: f64 = 0.03;

/// The table's slope is carried on beyond its ends for about this long.
const RUN_UP_S: f64 = 0.15;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TrajectoryFile {
    record: String,
    time: Option<String>,
    rate: Option<Positive<Frequency>>,
    scale: Option<Positive<Ratio>>,
    #[serde(default)]
    centre: RotationCentre,
    #[serde(default)]
    axis: ByDof<ColumnTable>,
}

#[derive(Debug)]
pub(crate) struct Trajectory {
    record: MotionRecord,
    scale: f64,
    centre: RotationCentre,
}

impl Trajectory {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: TrajectoryFile = own_keys(document)?;
        let units = |dof: Dof| if dof.unit() == "m" { ["m", "mm"] } else { ["rad", "deg"] };
        let record = MotionRecord::read(
            document,
            &file.record,
            (file.time, file.rate),
            file.axis.tables(),
            units,
        )?;
        Ok(Self { record, scale: file.scale.map_or(1.0, |scale| scale.si()), centre: file.centre })
    }

    /// The pose about the centre on each cycle, fades included.
    fn path(&self, setup: &Setup, level: f64) -> Result<Vec<Pose>, Unsuitable> {
        let (rig, rate_hz) = (&setup.rig, self.record.rate_hz);
        let (fade, played) =
            (rig.cycles(FADE_S), rig.cycles(self.record.duration_s() - 1.0 / rate_hz));
        let mut path = vec![Pose::zeros(); played + 2 * fade];
        for (dof, values) in &self.record.axes {
            setup.require_dof(*dof)?;
            // Beyond its ends the table is mirrored about them, less and less, which keeps their slopes.
            let (last, reach) = (values.len() - 1, (2.0 * FADE_S * rate_hz).ceil() as usize);
            let beyond = |end: f64, inside: f64, n: usize| {
                end + (end - inside) * (-(n as f64 / rate_hz / RUN_UP_S).powi(2) / 2.0).exp()
            };
            let before = (1..=reach).rev().map(|n| beyond(values[0], values[n.min(last)], n));
            let after = (1..=reach).map(|n| beyond(values[last], values[last - n.min(last)], n));
            let extended: Vec<f64> = before.chain(values.iter().copied()).chain(after).collect();
            let stride = rate_hz * rig.cycle_s;
            let places =
                (0..path.len()).map(|cycle| reach as f64 + (cycle as f64 - fade as f64) * stride);
            let smooth = resample(&extended, places, rate_hz / (2.5 * rig.band_hz));
            for (cycle, (pose, value)) in path.iter_mut().zip(smooth).enumerate() {
                let fading =
                    smooth_step(cycle.min(played + 2 * fade - 1 - cycle) as f64 / fade as f64);
                pose[dof.index()] = level * self.scale * fading * value;
            }
        }
        Ok(path)
    }
}

/// The set-point on a cycle of `path`: the pose one delay later, led by the drives' lag.
fn drive(rig: &Rig, path: &[Pose], cycle: usize) -> Pose {
    let ahead = rig.drivetrain.delay_s / rig.cycle_s;
    let at = |offset: usize| {
        path.get((cycle + ahead as usize + offset).saturating_sub(1)).copied().unwrap_or_default()
    };
    let step = (at(2) - at(0)).lerp(&(at(3) - at(1)), ahead.fract()) / 2.0;
    at(1).lerp(&at(2), ahead.fract()) + step * rig.drivetrain.lag_s / rig.cycle_s
}

impl Test for Trajectory {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let path = self.path(setup, level)?;
        for (cycle, &pose) in path.iter().enumerate() {
            rehearsal.play_commanded(
                self.centre.to_platform(pose),
                self.centre.to_platform(drive(&setup.rig, &path, cycle)),
            );
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let follower = TrajectoryController {
            rig: setup.rig.clone(),
            path: self.path(setup, 1.0)?,
            dofs: self.record.axes.iter().map(|axis| axis.0).collect(),
            centre: self.centre,
            channels: LoadChannels::of(setup),
            planned: 0,
            played: 0,
            span: TestSpanMarker::default(),
            history: PlotHistory::default(),
            squares: [Pose::zeros(); 2],
            means: MeanLoads::default(),
        };
        Ok(start_buffered(follower, &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!(
            "lower the level by writing scale = \"{}\"",
            at_most(100.0 * level * self.scale, "%")
        )
    }

    fn attachments(&self) -> Vec<Document> {
        vec![self.record.document.clone()]
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }
}

struct TrajectoryController {
    rig: Rig,
    path: Vec<Pose>,
    dofs: Vec<Dof>,
    centre: RotationCentre,
    channels: Option<LoadChannels>,
    planned: usize,
    played: usize,
    span: TestSpanMarker,
    /// The table's time, its pose, and the measured one.
    history: PlotHistory<(f64, Pose, Pose)>,
    /// Sums of the squares of the error, and of the motion.
    squares: [Pose; 2],
    means: MeanLoads,
}

impl BufferedController for TrajectoryController {
    /// The cycle of the path.
    type Planned = usize;

    fn plan(&mut self, _controls: &Controls) -> (CycleOutput, usize) {
        let cycle = self.planned;
        self.planned += 1;
        (
            if cycle < self.path.len() {
                CycleOutput::Run(self.centre.to_platform(drive(&self.rig, &self.path, cycle)))
            } else {
                CycleOutput::Done
            },
            cycle,
        )
    }

    /// While the table itself plays.
    fn triggers(&self, cycle: &usize) -> bool {
        let fade = self.rig.cycles(FADE_S);
        (fade..self.path.len() - fade).contains(cycle)
    }

    fn observe(&mut self, cycle: usize, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.played = cycle;
        let counts = self.triggers(&cycle);
        self.span.follow(counts, log);
        if counts {
            let (wanted, measured) = (self.path[cycle], self.centre.of_platform(frame.pose));
            self.history.push((cycle as f64 * self.rig.cycle_s - FADE_S, wanted, measured));
            self.squares
                .iter_mut()
                .zip([measured - wanted, wanted])
                .for_each(|(sum, pose)| *sum += pose.component_mul(&pose));
            self.channels.iter().for_each(|channels| self.means.add(channels, frame.samples));
        }
    }

    fn progress(&self) -> TestProgress {
        TestProgress::new(
            if self.triggers(&self.played) { "playing the table" } else { "fading" },
            self.played as f64 / self.path.len() as f64,
        )
    }

    fn findings(&self) -> TestResults {
        let (mut findings, mut worst) = (TestResults::default(), 0f64);
        for &dof in &self.dofs {
            let i = dof.index();
            let scales = [PlotScale::TIME, PlotScale::linear("position", dof.unit())];
            let mut plot = TestPlot::new(
                "Motion",
                format!("position_{dof}"),
                scales,
                self.history.column(|row| row.0),
            );
            plot.add("target", SeriesRole::Target, dof, self.history.column(|row| row.1[i]));
            plot.add("measured", SeriesRole::Measured, dof, self.history.column(|row| row.2[i]));
            findings.plots.push(plot);
            if self.squares[1][i] > 0.0 {
                let error = (self.squares[0][i] / self.squares[1][i]).sqrt();
                findings.figure(format!("rms_error_{dof}"), error, "");
                worst = worst.max(error);
            }
        }
        self.means.report(&mut findings);
        if self.played >= self.path.len() {
            findings.verdict = Verdict::on(
                worst <= TOLERANCE,
                format!(
                    "the rms error was at worst {:.2} % of the motion; the tolerance is {:.0} %",
                    100.0 * worst,
                    100.0 * TOLERANCE
                ),
            );
        }
        findings
    }
}
