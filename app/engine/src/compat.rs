//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `ChannelLevel`")]
pub use crate::ChannelLevel as Level;
#[deprecated(note = "use `JobHandle`")]
pub use crate::JobHandle as Remote;
#[deprecated(note = "use `JobSnapshot`")]
pub use crate::JobSnapshot as Snapshot;
#[deprecated(note = "use `LiveTrace`")]
pub use crate::LiveTrace as Trace;
#[deprecated(note = "use `PlanFile`")]
pub use crate::PlanFile as Part;
#[deprecated(note = "use `PlanStep`")]
pub use crate::PlanStep as Item;
#[deprecated(note = "use `RecordingDestination`")]
pub use crate::RecordingDestination as Destination;
#[deprecated(note = "use `RunOptions`")]
pub use crate::RunOptions as Options;
#[deprecated(note = "use `RunOutcome`")]
pub use crate::RunOutcome as Outcome;
#[deprecated(note = "use `TestPlan`")]
pub use crate::TestPlan as Plan;
#[deprecated(note = "use `TestRun`")]
pub use crate::TestRun as Trial;
