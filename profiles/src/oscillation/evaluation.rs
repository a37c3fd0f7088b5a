//! Measures each wave's amplitude and phase, and the aerodynamic loads that go with it.

use std::collections::VecDeque;

use num_complex::Complex64;
use shakedown_rig::{LoadCorrection, LoadModel, Rig};

use super::settings::Oscillation;
use super::wave::{Wave, WaveShape};
use crate::control::{Harmonics, PoseRow, position_plot};
use crate::tunnel::{LoadChannels, MeanLoads, report_derivatives};
use crate::{Setup, TestResults, Verdict};

/// The share by which a wave's fundamental may miss its amplitude.
const TOLERANCE: f64 = 0.02;

/// The plot shows two periods, within these bounds.
const SHOWN_S: [f64; 2] = [0.2, 10.0];

/// Sums over the readings of one wave at full level.
#[derive(Clone, Default)]
struct WaveSums {
    readings: f64,
    /// The measured fundamental over the wanted one.
    achieved: Complex64,
    /// Each load's fundamental over the motion's.
    loads: [Complex64; 6],
}

pub(super) struct OscillationEvaluator {
    test: Oscillation,
    rig: Rig,
    sums: Vec<WaveSums>,
    /// The test's last periods.
    pub recent: VecDeque<PoseRow>,
    pub aerodynamics: Option<(LoadChannels, LoadModel)>,
    means: MeanLoads,
}

impl OscillationEvaluator {
    pub(super) fn new(test: &Oscillation, setup: &Setup) -> Self {
        Self {
            test: test.clone(),
            rig: setup.rig.clone(),
            sums: vec![WaveSums::default(); test.waves.len()],
            recent: VecDeque::new(),
            aerodynamics: LoadChannels::of(setup).zip(setup.loads),
            means: MeanLoads::default(),
        }
    }

    /// Takes one cycle at full level.
    pub(super) fn push(&mut self, row: PoseRow, samples: &[f64]) {
        self.recent.push_back(row);
        self.aerodynamics.iter().for_each(|(channels, _)| self.means.add(channels, samples));
        let shown_s = (2.0 * self.test.longest_period_s()).clamp(SHOWN_S[0], SHOWN_S[1]);
        if self.recent.len() > self.rig.cycles(shown_s) {
            self.recent.pop_front();
        }
    }

    /// Takes one reading of a wave at full level: the fundamentals of its motion, and the six loads.
    pub(super) fn add(
        &mut self,
        wave: usize,
        [wanted, measured]: [Complex64; 2],
        loads: &[Harmonics],
    ) {
        let sums = &mut self.sums[wave];
        sums.readings += 1.0;
        sums.achieved += measured / wanted;
        sums.loads
            .iter_mut()
            .zip(loads)
            .for_each(|(sum, load)| *sum += load.fundamental() / measured);
    }

    /// Each wave with its mean fundamental over the wanted one, once that has been measured.
    fn achieved(&self) -> impl Iterator<Item = (&Wave, Complex64)> {
        let measured =
            self.test.waves.iter().zip(&self.sums).filter(|(_, sums)| sums.readings > 0.0);
        measured.map(|(wave, sums)| (wave, sums.achieved / sums.readings))
    }

    /// Reports stiffness and damping only for a wave that has a frequency of its own. The loads of
    /// two waves that share a frequency cannot be told apart.
    fn report_aerodynamics(&self, findings: &mut TestResults) {
        let Some((_, model)) = &self.aerodynamics else { return };
        self.means.report(findings);
        for (wave, sums) in self.test.waves.iter().zip(&self.sums) {
            if sums.readings > 0.0
                && self.test.waves.iter().filter(|other| other.hz == wave.hz).count() == 1
            {
                let as_measured =
                    LoadCorrection::response(&self.rig, model, wave.hz) * sums.readings;
                report_derivatives(
                    wave.dof,
                    wave.hz,
                    &sums.loads.map(|sum| sum / as_measured),
                    findings,
                );
            }
        }
    }

    pub(super) fn verdict(&self) -> Verdict {
        let error =
            self.achieved().map(|(_, ratio)| (ratio.norm() - 1.0).abs()).fold(0.0, f64::max);
        match self.achieved().count() {
            _ if self.test.waves.is_empty() => Verdict::Pass("the offsets were held".into()),
            measured if measured < self.test.waves.len() => {
                Verdict::Inconclusive("the test was too short to measure a whole period".into())
            }
            _ => Verdict::on(
                error <= TOLERANCE,
                format!(
                    "the amplitudes were at worst {:.2} % from the request; the tolerance is {:.0} %",
                    (1e4 * error).ceil() / 100.0,
                    100.0 * TOLERANCE
                ),
            ),
        }
    }

    pub(super) fn findings(&self, verdict: Verdict) -> TestResults {
        let mut findings = TestResults { verdict, ..TestResults::default() };
        findings
            .plots
            .extend(self.test.dofs.iter().map(|&dof| position_plot(dof, self.recent.iter())));
        for (wave, ratio) in self.achieved() {
            findings.figure(
                format!("amplitude_{}", wave.dof),
                ratio.norm() * wave.amplitude,
                wave.dof.unit(),
            );
            findings.figure(format!("phase_error_{}", wave.dof), ratio.arg(), "rad");
            if wave.shape != WaveShape::Sine {
                findings.figure(format!("corner_time_{}", wave.dof), wave.rounding / wave.hz, "s");
            }
        }
        self.report_aerodynamics(&mut findings);
        findings
    }
}
