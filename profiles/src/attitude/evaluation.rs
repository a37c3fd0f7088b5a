//! Averages the loads at each attitude, and plots them.

use shakedown_base::channel::BALANCE_CHANNELS;
use shakedown_rig::{Dof, Wrench};

use super::settings::Attitude;
use crate::tunnel::{LoadChannels, MeanLoads};
use crate::{PlotScale, SeriesRole, Setup, TestPlot, TestResults, Verdict};

pub(super) struct AttitudeEvaluator {
    test: Attitude,
    channels: Option<LoadChannels>,
    /// One mean for each attitude that has been reached.
    pub means: Vec<MeanLoads>,
}

impl AttitudeEvaluator {
    pub(super) fn new(test: &Attitude, setup: &Setup) -> Self {
        Self { test: test.clone(), channels: LoadChannels::of(setup), means: Vec::new() }
    }

    /// Adds one cycle to the mean of the latest attitude.
    pub(super) fn push(&mut self, samples: &[f64]) {
        if let Some((mean, channels)) = self.means.last_mut().zip(self.channels.as_ref()) {
            mean.add(channels, samples);
        }
    }

    pub(super) fn findings(&self, is_over: bool) -> TestResults {
        let count = self.test.attitudes.len();
        let verdict = match &self.channels {
            _ if !is_over => Verdict::Pending,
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

    /// The horizontal axis of the plots: the one coordinate that changes, or else the attitude's
    /// number.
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
