//! What a running test reports: its progress, its verdict, and the figures and plots of its results.

use shakedown_base::results::{self, Results};
use shakedown_rig::LoadModel;

/// How far a test has come.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TestProgress {
    /// What it is doing, such as "-6 dB" or "pulse 2 of 5".
    pub stage: String,
    /// The share that is done, from 0 to 1.
    pub done: f64,
}

impl TestProgress {
    pub(crate) fn new(stage: impl Into<String>, done: f64) -> Self {
        Self { stage: stage.into(), done: done.clamp(0.0, 1.0) }
    }
}

/// Whether the test did what its profile asks.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Verdict {
    /// Too early to say.
    #[default]
    Pending,
    /// Within tolerance.
    Pass(String),
    /// The data are too few to tell.
    Inconclusive(String),
    /// Out of tolerance.
    Fail(String),
    /// The test gave up.
    Abort(String),
}

impl Verdict {
    /// A pass if `holds`, and otherwise a failure. The evidence must read rightly for both, so it
    /// gives the measured value and its bound, and never says "within".
    pub(crate) fn on(holds: bool, evidence: String) -> Self {
        if holds { Self::Pass(evidence) } else { Self::out_of_tolerance(evidence) }
    }

    /// A failure whose reason says so before it gives the evidence.
    pub(crate) fn out_of_tolerance(evidence: String) -> Self {
        Self::Fail(format!("out of tolerance: {evidence}"))
    }

    /// One word for it.
    pub fn word(&self) -> &'static str {
        ["pending", "pass", "inconclusive", "fail", "abort"][self.gravity()]
    }

    /// The evidence.
    pub fn reason(&self) -> &str {
        match self {
            Self::Pending => "",
            Self::Pass(why) | Self::Inconclusive(why) | Self::Fail(why) | Self::Abort(why) => why,
        }
    }

    /// The graver of two verdicts, or the later if they are equal.
    pub(crate) fn and(self, later: Self) -> Self {
        if later.gravity() >= self.gravity() { later } else { self }
    }

    /// The graver of two verdicts, with the other's evidence after its own.
    pub(crate) fn with(self, other: Self) -> Self {
        let (mut graver, lighter) =
            if other.gravity() > self.gravity() { (other, self) } else { (self, other) };
        if let Self::Pass(why) | Self::Inconclusive(why) | Self::Fail(why) | Self::Abort(why) =
            &mut graver
        {
            *why = format!("{why}; {}", lighter.reason());
        }
        graver
    }

    fn gravity(&self) -> usize {
        match self {
            Self::Pending => 0,
            Self::Pass(_) => 1,
            Self::Inconclusive(_) => 2,
            Self::Fail(_) => 3,
            Self::Abort(_) => 4,
        }
    }
}

/// A single number of a test, whose unit is fixed in the program.
#[derive(Debug, Clone, PartialEq)]
pub struct TestFigure {
    /// Its name in a recording, such as `natural_frequency_z`.
    pub name: String,
    /// The value in SI.
    pub value: f64,
    /// Its SI unit, or nothing for a ratio or a count.
    pub unit: &'static str,
}

/// A plot of a test, whose headings and units are fixed in the program.
pub type TestPlot = results::Plot<'static>;

/// Everything that a test has found.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TestResults {
    /// Whether it did what was asked.
    pub verdict: Verdict,
    /// Single numbers.
    pub figures: Vec<TestFigure>,
    /// Curves.
    pub plots: Vec<TestPlot>,
    /// What a load identification found, if it passed.
    pub loads: Option<LoadModel>,
}

impl TestResults {
    /// The figures and plots, in the form that is stored and drawn.
    pub fn results(&self) -> Results {
        let figure = |own: &TestFigure| results::Figure::new(&own.name, own.value, own.unit);
        Results {
            figures: self.figures.iter().map(figure).collect(),
            texts: Vec::new(),
            tables: self.plots.iter().cloned().map(Into::into).collect(),
        }
    }

    pub(crate) fn figure(&mut self, name: impl Into<String>, value: f64, unit: &'static str) {
        self.figures.push(TestFigure { name: name.into(), value, unit });
    }
}
