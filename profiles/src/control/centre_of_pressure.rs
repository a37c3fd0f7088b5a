//! Where a person's weight acts on the force plate, which shows whether they keep their posture.

use shakedown_base::channel::{ChannelRole, ChannelTable};
use shakedown_rig::{Dof, Sensor};

use super::PlotHistory;
use crate::{
    CycleInput, LogEntry, OuterLoop, PlotScale, SeriesRole, Setup, StartedTest, TestPlot,
    TestProgress, TestResults,
};

/// Each point is worked out from the mean loads over this time.
const AVERAGING_S: f64 = 0.1;

/// Under less weight than this, the centre of pressure is only noise.
const MIN_FORCE_N: f64 = 100.0;

/// Adds the centre of pressure to a test's results, if a person stands on a plate that measures
/// the vertical force and both horizontal moments.
pub(crate) fn with_centre_of_pressure(started: StartedTest, setup: &Setup) -> StartedTest {
    let sensor = |role, dof| setup.sensors.with_role(role, Some(dof)).cloned();
    let [fx, fy, fz] = Dof::LINEAR.map(|dof| sensor(ChannelRole::Force, dof));
    let [mx, my] = [Dof::X, Dof::Y].map(|dof| sensor(ChannelRole::Moment, dof));
    if !(setup.specimen.person && fz.is_some() && mx.is_some() && my.is_some()) {
        return started;
    }
    let analyst = Box::new(CentreOfPressureMeter {
        test: started.analyst,
        sensors: [fx, fy, fz, mx, my],
        surface_height_m: setup.rig.force_plate().surface_height_m,
        cycles_per_point: setup.rig.cycles(AVERAGING_S),
        cycles: 0,
        means: [0.0; 5],
        points: PlotHistory::default(),
    });
    StartedTest { analyst, ..started }
}

struct CentreOfPressureMeter {
    test: Box<dyn OuterLoop>,
    /// The forces in x, y and z, and the moments about x and y.
    sensors: [Option<Sensor>; 5],
    surface_height_m: f64,
    cycles_per_point: usize,
    cycles: usize,
    means: [f64; 5],
    /// The time, and the place in x and y.
    points: PlotHistory<[f64; 3]>,
}

impl OuterLoop for CentreOfPressureMeter {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.test.observe(frame, log);
        for (mean, sensor) in self.means.iter_mut().zip(&self.sensors) {
            let load = sensor.as_ref().map_or(0.0, |sensor| sensor.mean(frame.samples));
            *mean += load / self.cycles_per_point as f64;
        }
        self.cycles += 1;
        if self.cycles.is_multiple_of(self.cycles_per_point) {
            let ([fx, fy, fz, mx, my], h) =
                (std::mem::take(&mut self.means), self.surface_height_m);
            let fz = if fz >= MIN_FORCE_N { fz } else { f64::NAN };
            self.points.push([frame.time_s, (h * fx - my) / fz, (h * fy + mx) / fz]);
        }
    }

    fn progress(&self) -> TestProgress {
        self.test.progress()
    }

    fn findings(&self) -> TestResults {
        let mut findings = self.test.findings();
        let scales = [PlotScale::TIME, PlotScale::linear("centre of pressure", "m")];
        let times_s = self.points.column(|point| point[0]);
        let mut plot = TestPlot::new("Centre of pressure", "centre_of_pressure", scales, times_s);
        for dof in [Dof::X, Dof::Y] {
            let places_m = self.points.column(|point| point[1 + dof.index()]);
            let known = || places_m.iter().filter(|place| place.is_finite());
            let count = known().count() as f64;
            if count > 0.0 {
                let mean_m = known().sum::<f64>() / count;
                let variance = known().map(|place| (place - mean_m).powi(2)).sum::<f64>() / count;
                findings.figure(format!("centre_of_pressure_{dof}"), mean_m, "m");
                findings.figure(format!("sway_{dof}"), variance.sqrt(), "m");
            }
            plot.add(dof.name(), SeriesRole::Measured, dof, places_m);
        }
        findings.plots.push(plot);
        findings
    }
}
