//! What a test has found, in one form that the console draws and the recording stores.

use shakedown_rig::{Dof, LoadModel};

/// How far a test has come.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Progress {
    /// What it is doing, such as "-6 dB" or "pulse 2 of 5".
    pub stage: String,
    /// The share that is done, from 0 to 1.
    pub done: f64,
}

impl Progress {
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

/// A single number.
#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    /// Its name in a recording, such as `natural_frequency_z`.
    pub name: String,
    /// The value in SI.
    pub value: f64,
    /// Its SI unit, or nothing for a ratio or a count.
    pub unit: &'static str,
}

/// What a series stands for, which decides how it is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// What was measured.
    Measured,
    /// The specimen's response beside it.
    Response,
    /// What was asked for.
    Target,
    /// An edge of the tolerance band.
    Tolerance,
    /// An edge of the abort band.
    Abort,
    /// An edge of a 95 % confidence band.
    Confidence,
    /// Stored, but not drawn.
    Detail,
}

/// One column of a [`Plot`]. NaN marks a point that has no value.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// Its name in a recording.
    pub name: String,
    /// What it stands for.
    pub role: Role,
    /// The direction that it belongs to.
    pub dof: Dof,
    /// One value for each of the plot's abscissae.
    pub values: Vec<f64>,
}

/// One of a plot's two coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Scale {
    /// What it measures, such as "frequency".
    pub quantity: &'static str,
    /// Its unit, or nothing for a ratio.
    pub unit: &'static str,
    /// Whether it is best drawn logarithmically.
    pub log: bool,
}

impl Scale {
    pub(crate) const FREQUENCY: Self = Self::log("frequency", "Hz");
    pub(crate) const TIME: Self = Self::linear("time", "s");

    pub(crate) const fn linear(quantity: &'static str, unit: &'static str) -> Self {
        Self { quantity, unit, log: false }
    }

    pub(crate) const fn log(quantity: &'static str, unit: &'static str) -> Self {
        Self { quantity, unit, log: true }
    }
}

/// A table of results, with what it takes to draw it.
#[derive(Debug, Clone, PartialEq)]
pub struct Plot {
    /// Its name in a recording, such as `psd_z`.
    pub name: String,
    /// The heading under which plots are shown together, such as "PSD".
    pub group: &'static str,
    /// The horizontal coordinate.
    pub x: Scale,
    /// The vertical coordinate.
    pub y: Scale,
    /// The horizontal value of each row.
    pub abscissae: Vec<f64>,
    /// The columns.
    pub series: Vec<Series>,
}

impl Plot {
    pub(crate) fn new(
        group: &'static str,
        name: impl Into<String>,
        [x, y]: [Scale; 2],
        abscissae: Vec<f64>,
    ) -> Self {
        Self { name: name.into(), group, x, y, abscissae, series: Vec::new() }
    }

    pub(crate) fn add(
        &mut self,
        name: impl Into<String>,
        role: Role,
        dof: Dof,
        values: impl IntoIterator<Item = f64>,
    ) {
        let values = values.into_iter().collect();
        self.series.push(Series { name: name.into(), role, dof, values });
    }

    /// A target that is straight on log-log axes between `points`, in its tolerance band.
    pub(crate) fn of_target(
        name: &str,
        y: Scale,
        dof: Dof,
        points: &[[f64; 2]],
        band: f64,
    ) -> Self {
        let [hz, levels] = [0, 1].map(|i| points.iter().map(|point| point[i]).collect::<Vec<_>>());
        let mut plot = Self::new("Target", format!("{name}_{dof}"), [Scale::FREQUENCY, y], hz);
        plot.add_band("tolerance", Role::Tolerance, dof, &levels, band);
        plot.add("target", Role::Target, dof, levels);
        plot
    }

    /// Adds `NAME_low` and `NAME_high`: the target over and times `factor`.
    pub(crate) fn add_band(
        &mut self,
        name: &str,
        role: Role,
        dof: Dof,
        target: &[f64],
        factor: f64,
    ) {
        self.add(format!("{name}_low"), role, dof, target.iter().map(|level| level / factor));
        self.add(format!("{name}_high"), role, dof, target.iter().map(|level| level * factor));
    }
}

/// Everything that a test has found.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Findings {
    /// Whether it did what was asked.
    pub verdict: Verdict,
    /// Single numbers.
    pub figures: Vec<Figure>,
    /// Curves.
    pub plots: Vec<Plot>,
    /// What a load identification found, if it passed.
    pub loads: Option<LoadModel>,
}

impl Findings {
    pub(crate) fn figure(&mut self, name: impl Into<String>, value: f64, unit: &'static str) {
        self.figures.push(Figure { name: name.into(), value, unit });
    }
}
