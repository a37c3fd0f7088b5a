//! How a test or a sequence ended, and what of that goes into its recording.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_profiles::{TestResults, Verdict};
use shakedown_recordings::{Figure, Results, SequenceIndex, Status};
use shakedown_rig::{Dof, Exposure, LoadModel};

use super::Percentiles;
use super::loads::LOADS;
use crate::Exit;

/// The name of the result that counts the cycles which the computer was too late for.
pub(super) const CYCLES_MISSED: &str = "cycles_missed";

/// The end of a test, or of a sequence.
#[derive(Debug, Clone)]
pub struct RunOutcome {
    /// The test's name.
    pub name: String,
    /// Whether it ran to its end.
    pub status: Status,
    /// Why it stopped, or else the evidence for its verdict.
    pub reason: String,
    /// The exit status that it calls for.
    pub exit: Exit,
    /// The recording.
    pub recording: Option<PathBuf>,
    /// Whether the rig was the emulator.
    pub emulated: bool,
    /// The seed that gives the same signal again.
    pub seed: u64,
    /// The cycles recorded.
    pub cycles: u64,
    /// The product's own work on each cycle, without the wire or the emulator.
    pub compute_us: Percentiles,
    /// How late each cycle woke.
    pub lateness_us: Percentiles,
    /// Frames that got no reply.
    pub frames_lost: u64,
    /// What the live analysis ended with.
    pub findings: Arc<TestResults>,
    /// The dose, if a person was on board.
    pub exposure: Option<Exposure>,
    /// The model's own loads, if they were found or used.
    pub loads: Option<LoadModel>,
    /// The tests of a sequence.
    pub steps: Vec<Self>,
}

impl RunOutcome {
    /// One word for the verdict. A test that was cut short has none of its own.
    pub fn verdict(&self) -> &'static str {
        match self.status {
            Status::Complete => self.findings.verdict.word(),
            _ => Verdict::Abort(String::new()).word(),
        }
    }

    /// The cycles that the computer was too late for. The recording's time leaves them out.
    pub fn cycles_missed(&self) -> u64 {
        let own = self.findings.figures.iter().find(|figure| figure.name == CYCLES_MISSED);
        own.map_or_else(|| self.steps.iter().map(Self::cycles_missed).sum(), |it| it.value as u64)
    }

    /// The test's figures and the person's dose.
    pub fn figures(&self) -> Vec<Figure> {
        let mut figures = self.findings.results().figures;
        if let Some(exposure) = &self.exposure {
            for (dof, dose) in Dof::LINEAR.iter().zip(&exposure.doses) {
                figures.push(Figure::new(format!("dose_rms_{dof}"), dose.rms, "m/s^2"));
                figures.push(Figure::new(format!("dose_vdv_{dof}"), dose.vdv, "m/s^1.75"));
                figures.push(Figure::new(format!("dose_mtvv_{dof}"), dose.mtvv, "m/s^2"));
            }
            figures.push(Figure::new("dose_today_a8", exposure.worst().a8, "m/s^2"));
            figures.push(Figure::new("dose_today_vdv", exposure.worst().vdv, "m/s^1.75"));
        }
        figures
    }

    /// The contents of `/results`.
    pub fn results(&self) -> Results {
        let mut figures = self.figures();
        for (name, spread) in [("compute", self.compute_us), ("lateness", self.lateness_us)] {
            let Percentiles { p50, p99, p999, max } = spread;
            for (rank, us) in [("p50", p50), ("p99", p99), ("p999", p999), ("max", max)] {
                figures.push(Figure::new(format!("cycle_{name}_{rank}"), us * 1e-6, "s"));
            }
        }
        figures.push(Figure::new("frames_lost", self.frames_lost as f64, ""));
        let mut texts = vec![
            ("verdict".to_owned(), self.verdict().to_owned()),
            ("reason".to_owned(), self.reason.clone()),
        ];
        texts.extend(self.findings.loads.map(|loads| (LOADS.to_owned(), loads.to_text())));
        for (number, step) in (1..).zip(&self.steps) {
            let recording = step.recording.clone().unwrap_or_default();
            texts.extend(SequenceIndex::step_texts(number, &recording, step.verdict()));
        }
        Results { figures, texts, ..self.findings.results() }
    }
}
