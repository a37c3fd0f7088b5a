//! Static sweeps: the model goes from attitude to attitude, settles, and its loads are averaged at each.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Kind, Length, Positive, Time};
use shakedown_rig::{BALANCE_CHANNELS, ByDof, Dof, Pose, Rehearsal, Rig, Wrench};

use crate::control::{BufferedController, TestSpanMarker, start_buffered};
use crate::profile::{ensure_axes, ensure_duration, own_keys};
use crate::tunnel::{LoadChannels, MeanLoads, RotationCentre};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, MotionLaw, PlotScale, SeriesRole, Setup,
    StartedTest, SupportedControls, Test, TestPlot, TestProgress, TestResults, Unsuitable, Verdict,
};

const MAX_ATTITUDES: usize = 500;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AttitudeFile {
    move_time: Option<Positive<Time>>,
    settle: Option<Positive<Time>>,
    average: Positive<Time>,
    #[serde(default)]
    centre: RotationCentre,
    #[serde(default)]
    axis: ByDof<AxisTable<Length>, AxisTable<Angle>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "K: Kind + Deserialize<'de>")]
struct AxisTable<K> {
    values: Option<Vec<K>>,
    from: Option<K>,
    to: Option<K>,
    step: Option<Positive<K>>,
}

impl<K: Kind> AxisTable<K> {
    /// Empty unless the table gives one list or one whole range.
    fn values(self) -> Vec<f64> {
        match (self.values, self.from, self.to, self.step) {
            (Some(values), None, None, None) => values.iter().map(K::value).collect(),
            (None, Some(from), Some(to), Some(step)) => {
                let steps = (to.value() - from.value()) / step.value();
                let indices = 0..=((steps.abs() + 1e-9) as usize).min(MAX_ATTITUDES);
                indices
                    .map(|index| from.value() + index as f64 * step.value().copysign(steps))
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Attitude {
    /// Every combination of the axes' values, with the last axis changing fastest.
    attitudes: Vec<Pose>,
    /// Each axis, and how many values it has.
    axes: Vec<(Dof, usize)>,
    centre: RotationCentre,
    move_s: f64,
    settle_s: f64,
    average_s: f64,
}

impl Attitude {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: AttitudeFile = own_keys(document)?;
        let [move_s, settle_s] = [(file.move_time, 3.0), (file.settle, 1.0)]
            .map(|(time, usual_s)| time.map_or(usual_s, |time| time.si()));
        document.ensure(
            (0.2..=60.0).contains(&move_s),
            "move_time",
            "write a time from 0.2 to 60 s",
        )?;
        ensure_duration(document, "settle", settle_s)?;
        ensure_duration(document, "average", file.average.si())?;
        let tables = file.axis.entries(AxisTable::values, AxisTable::values);
        ensure_axes(document, &tables)?;
        let mut attitudes = vec![Pose::zeros()];
        for (dof, values) in &tables {
            let key = format!("axis.{dof}");
            document.ensure(
                !values.is_empty(),
                &key,
                "give either `values`, or `from`, `to` and `step`",
            )?;
            let too_many = format!("this makes over {MAX_ATTITUDES} attitudes: use fewer values");
            document.ensure(attitudes.len() * values.len() <= MAX_ATTITUDES, &key, too_many)?;
            attitudes = attitudes
                .iter()
                .flat_map(|pose| values.iter().map(move |&value| pose + dof.pose(value)))
                .collect();
        }
        let axes = tables.iter().map(|(dof, values)| (*dof, values.len())).collect();
        Ok(Self {
            attitudes,
            axes,
            centre: file.centre,
            move_s,
            settle_s,
            average_s: file.average.si(),
        })
    }

    fn law(&self, setup: &Setup) -> Result<MotionLaw, Unsuitable> {
        self.axes.iter().try_for_each(|axis| setup.require_dof(axis.0))?;
        Unsuitable::unless(setup.rig.balance.is_some(), || {
            "an attitude sweep needs a rig with a balance".into()
        })?;
        Ok(MotionLaw::tuned(&setup.rig.modes, self.move_s))
    }

    /// The platform's pose `time_s` into the move to an attitude. The move after the last goes home.
    fn pose(&self, law: &MotionLaw, index: usize, time_s: f64) -> Pose {
        let at = |index: Option<usize>| {
            index.and_then(|index| self.attitudes.get(index)).copied().unwrap_or_default()
        };
        self.centre.to_platform(
            at(index.checked_sub(1)).lerp(&at(Some(index)), law.position(time_s / self.move_s)),
        )
    }
}

impl Test for Attitude {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (rig, law) = (&setup.rig, self.law(setup)?);
        let scaled = Self {
            attitudes: self.attitudes.iter().map(|pose| level * pose).collect(),
            ..self.clone()
        };
        for index in 0..=self.attitudes.len() {
            (1..=rig.cycles(self.move_s) + 2).for_each(|cycle| {
                rehearsal.play(scaled.pose(&law, index, cycle as f64 * rig.cycle_s));
            });
            let still = if index < self.attitudes.len() {
                rig.cycles(self.settle_s + self.average_s)
            } else {
                0
            };
            rehearsal.weighted(still as f64, |rehearsal| {
                rehearsal.play(scaled.pose(&law, index, f64::INFINITY));
            });
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let sweep = AttitudeController {
            test: self.clone(),
            rig: setup.rig.clone(),
            law: self.law(setup)?,
            channels: LoadChannels::of(setup),
            index: 0,
            cycle: 0,
            span: TestSpanMarker::default(),
            means: Vec::new(),
        };
        Ok(start_buffered(sweep, &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!("shrink the attitudes to {:.0} %", (100.0 * level).floor())
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: false }
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }
}

struct AttitudeController {
    test: Attitude,
    rig: Rig,
    law: MotionLaw,
    channels: Option<LoadChannels>,
    index: usize,
    cycle: usize,
    span: TestSpanMarker,
    /// One for each attitude that has been reached.
    means: Vec<MeanLoads>,
}

impl AttitudeController {
    /// Against the one axis that changes, or else against the attitude's number.
    fn abscissae(&self) -> (PlotScale<'static>, Vec<f64>) {
        let reached = self.test.attitudes.iter().take(self.means.len());
        match self.test.axes.iter().filter(|axis| axis.1 > 1).collect::<Vec<_>>()[..] {
            [&(dof, _)] => (
                PlotScale::linear(dof.name(), dof.unit()),
                reached.map(|pose| pose[dof.index()]).collect(),
            ),
            _ => (
                PlotScale::linear("attitude", ""),
                (1..=self.means.len()).map(|number| number as f64).collect(),
            ),
        }
    }

    fn plots(
        &self,
        group: &'static str,
        names: [&str; 2],
        units: [&'static str; 2],
        values: &[Wrench],
    ) -> [TestPlot; 2] {
        let (x, abscissae) = self.abscissae();
        [(0, "force"), (1, "moment")].map(|(half, quantity)| {
            let mut plot = TestPlot::new(
                group,
                names[half],
                [x, PlotScale::linear(quantity, units[half])],
                abscissae.clone(),
            );
            for (component, dof) in (3 * half..).zip(Dof::LINEAR) {
                plot.add(
                    BALANCE_CHANNELS[component],
                    SeriesRole::Measured,
                    dof,
                    values.iter().map(|load| load[component]),
                );
            }
            for &(dof, _) in &self.test.axes {
                plot.add(
                    format!("at_{dof}"),
                    SeriesRole::Detail,
                    dof,
                    self.test.attitudes.iter().take(values.len()).map(|pose| pose[dof.index()]),
                );
            }
            plot
        })
    }
}

impl BufferedController for AttitudeController {
    /// Whether loads are being averaged.
    type Planned = bool;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, bool) {
        let Attitude { attitudes, move_s, settle_s, average_s, .. } = &self.test;
        if controls.paused && self.cycle == 0 {
            return (CycleOutput::Pause(self.test.pose(&self.law, self.index, 0.0)), false);
        }
        self.cycle += 1;
        let settled = self.rig.cycles(move_s + settle_s);
        let (pose, averaging) = (
            self.test.pose(&self.law, self.index, self.cycle as f64 * self.rig.cycle_s),
            self.cycle > settled,
        );
        if averaging && self.index == attitudes.len() {
            return (CycleOutput::Done, false);
        }
        if self.cycle >= settled + self.rig.cycles(*average_s).max(1) {
            (self.index, self.cycle) = (self.index + 1, 0);
        }
        (CycleOutput::Run(pose), averaging)
    }

    fn triggers(&self, averaging: &bool) -> bool {
        *averaging
    }

    fn observe(&mut self, averaging: bool, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        if self.span.follow(averaging, log) && averaging {
            self.means.push(MeanLoads::default());
            log.push(LogEntry::Level(self.progress().stage));
        }
        if let (true, Some(mean), Some(channels)) =
            (averaging, self.means.last_mut(), &self.channels)
        {
            mean.add(channels, frame.samples);
        }
    }

    fn progress(&self) -> TestProgress {
        let count = self.test.attitudes.len();
        TestProgress::new(
            format!(
                "attitude {} of {count}",
                (self.index + 1).min(count).min(self.means.len().max(1))
            ),
            self.index as f64 / count as f64,
        )
    }

    fn findings(&self) -> TestResults {
        let count = self.test.attitudes.len();
        let verdict = match &self.channels {
            _ if self.index < count => Verdict::Pending,
            Some(_) => Verdict::Pass(format!("the loads were averaged at {count} attitudes")),
            None => Verdict::Inconclusive("there was no model, so no loads were averaged".into()),
        };
        let mut findings = TestResults { verdict, ..TestResults::default() };
        let loads: Vec<Wrench> = self.means.iter().map(|mean| mean.load).collect();
        findings.plots.extend(
            self.channels
                .iter()
                .flat_map(|_| self.plots("Loads", ["forces", "moments"], ["N", "N m"], &loads)),
        );
        let coefficients: Vec<Wrench> =
            self.means.iter().filter_map(|mean| mean.coefficients).collect();
        if !coefficients.is_empty() {
            findings.plots.extend(self.plots(
                "Coefficients",
                ["force_coefficients", "moment_coefficients"],
                [""; 2],
                &coefficients,
            ));
        }
        findings
    }
}
