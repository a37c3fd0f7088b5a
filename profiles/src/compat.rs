//! The names of version 0.1 that have since changed. New code does not use them.

#[deprecated(note = "use the name that this one stands for")]
pub use crate::{
    CycleInput as Frame, CycleOutput as Step, LoadIdentification as Identification,
    LogEntry as Entry, MotionLaw as Law, OuterLoop as Analyst, ProfileBody as Body,
    SeriesRole as Role, SetpointSource as Player, StartedTest as Started,
    SupportedControls as Abilities, TestFigure as Figure, TestPlot as Plot,
    TestProgress as Progress, TestResults as Findings,
};

/// One of the two coordinates of a plot.
#[deprecated(note = "use `PlotScale`")]
pub type Scale = crate::PlotScale<'static>;
