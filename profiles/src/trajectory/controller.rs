//! Smooths and fades the table, and plays it ahead of the drives' nominal lag.

use shakedown_rig::{Dof, Pose, Rig};

use super::evaluation::TrajectoryEvaluator;
use super::settings::Trajectory;
use crate::control::{BufferedController, TestSpanMarker, smooth_step};
use crate::record::resample;
use crate::tunnel::{LoadChannels, RotationCentre};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, TestProgress, TestResults, Unsuitable,
};

/// The time in which the motion grows out of home before the table, and dies away after it.
const FADE_S: f64 = 4.0;

/// The table's slope is carried on beyond its ends for about this long.
const RUN_UP_S: f64 = 0.15;

impl Trajectory {
    /// The pose about the centre on each cycle, fades included.
    pub(super) fn path(&self, setup: &Setup, level: f64) -> Result<Vec<Pose>, Unsuitable> {
        let (rig, rate_hz) = (&setup.rig, self.record.rate_hz);
        let (fade, played) =
            (rig.cycles(FADE_S), rig.cycles(self.record.duration_s() - 1.0 / rate_hz));
        let mut path = vec![Pose::zeros(); played + 2 * fade];
        for (dof, values) in &self.record.axes {
            setup.require_dof(*dof)?;
            // The table is extended by a point reflection about each end, which keeps the slope
            // there. The reflection fades out, so that the extension comes to rest.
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
                pose[dof.index()] = level * self.record.scale * fading * value;
            }
        }
        Ok(path)
    }
}

/// The set-point on a cycle of `path`: the pose one delay later, led by the drives' lag.
pub(super) fn drive(rig: &Rig, path: &[Pose], cycle: usize) -> Pose {
    let ahead = rig.drivetrain.delay_s / rig.cycle_s;
    let at = |offset: usize| {
        path.get((cycle + ahead as usize + offset).saturating_sub(1)).copied().unwrap_or_default()
    };
    let step = (at(2) - at(0)).lerp(&(at(3) - at(1)), ahead.fract()) / 2.0;
    at(1).lerp(&at(2), ahead.fract()) + step * rig.drivetrain.lag_s / rig.cycle_s
}

pub(super) struct TrajectoryController {
    rig: Rig,
    path: Vec<Pose>,
    dofs: Vec<Dof>,
    centre: RotationCentre,
    channels: Option<LoadChannels>,
    planned: usize,
    played: usize,
    span: TestSpanMarker,
    evaluator: TrajectoryEvaluator,
}

impl TrajectoryController {
    pub(super) fn new(test: &Trajectory, setup: &Setup) -> Result<Self, Unsuitable> {
        Ok(Self {
            rig: setup.rig.clone(),
            path: test.path(setup, 1.0)?,
            dofs: test.record.axes.iter().map(|axis| axis.0).collect(),
            centre: test.centre,
            channels: LoadChannels::of(setup),
            planned: 0,
            played: 0,
            span: TestSpanMarker::default(),
            evaluator: TrajectoryEvaluator::default(),
        })
    }
}

impl BufferedController for TrajectoryController {
    /// The cycle of the path.
    type Planned = usize;

    fn plan(&mut self, _controls: &Controls) -> (CycleOutput, usize) {
        let cycle = self.planned;
        self.planned += 1;
        if cycle >= self.path.len() {
            return (CycleOutput::Done, cycle);
        }
        (CycleOutput::Run(self.centre.to_platform(drive(&self.rig, &self.path, cycle))), cycle)
    }

    /// The trigger is high while the table itself plays, and low during the fades.
    fn triggers(&self, cycle: &usize) -> bool {
        let fade = self.rig.cycles(FADE_S);
        (fade..self.path.len() - fade).contains(cycle)
    }

    fn observe(&mut self, cycle: usize, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.played = cycle;
        let counts = self.triggers(&cycle);
        self.span.follow(counts, log);
        if counts {
            let time_s = cycle as f64 * self.rig.cycle_s - FADE_S;
            self.evaluator.push(time_s, self.path[cycle], self.centre.of_platform(frame.pose));
            self.channels.iter().for_each(|loads| self.evaluator.means.add(loads, frame.samples));
        }
    }

    fn progress(&self) -> TestProgress {
        let stage = if self.triggers(&self.played) { "playing the table" } else { "fading" };
        TestProgress::new(stage, self.played as f64 / self.path.len() as f64)
    }

    fn findings(&self) -> TestResults {
        self.evaluator.findings(self.dofs.iter().copied(), self.played >= self.path.len())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Matrix6;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn the_lead_cancels_the_nominal_lag_and_an_error_of_gain_is_measured() {
        let keys = "record = 'swell.csv'\naxis.z.column = 'heave'";
        let run = |gain: f64| {
            TestPlant::new("hexafloat", Matrix6::identity() * gain, 0.01).run("trajectory", keys)
        };
        assert!(run(1.0).passed().figure("rms_error_z") < 0.003);
        assert_relative_eq!(run(0.9).figure("rms_error_z"), 0.1, max_relative = 0.01);
        assert_eq!(run(0.9).results.verdict.word(), "fail");
    }
}
