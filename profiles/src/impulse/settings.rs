//! The settings of an impulse test, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Positive, Ratio, Time};
use shakedown_base::written_table;
use shakedown_rig::ByDof;

use super::pulse::{Pulse, PulseShape};
use crate::control::LocationPair;
use crate::kind::{ensure_axes, ensure_count, ensure_duration, own_keys};

written_table! {
    pub(super) struct ImpulseFile {
        /// The pulse of each driven axis. All start together.
        axis: ByDof<AxisTable> = {},
        /// The number of pulses at full level
        count: usize = 1,
        /// The time from one pulse to the next
        interval: Option<Positive<Time>> => otherwise("a second's rest"),
        /// How far the pulse may be from the ideal, as a share of the peak
        tolerance: Positive<Ratio> = "20 %",
        /// How far the velocity change may be from the ideal
        velocity_tolerance: Positive<Ratio> = "15 %",
        /// The height of the pulses before and after the main one that bring the platform back,
        /// as a share of the peak. Higher ones need less travel.
        compensation: Positive<Ratio> = "8 %",
        /// Also measures from one location to another
        between: Vec<LocationPair> = [],
    }
}

written_table! {
    struct AxisTable {
        /// The ideal pulse. A steep edge takes a tenth of the width.
        shape: PulseShape,
        /// The peak acceleration. A negative one points the other way.
        peak: Acceleration as "2 g",
        /// The length of the pulse
        width: Positive<Time> as "30 ms",
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Impulse {
    pub(super) pulses: Vec<Pulse>,
    pub(super) count: usize,
    pub(super) interval_s: Option<f64>,
    /// Shares of the peak, and of the velocity change.
    pub(super) tolerance: f64,
    pub(super) velocity_tolerance: f64,
    /// The pre- and post-pulses' share of the peak.
    pub(super) compensation: f64,
    pub(super) between: Vec<LocationPair>,
}

impl Impulse {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: ImpulseFile = own_keys(document)?;
        ensure_count(document, "count", file.count)?;
        let interval_s = file.interval.map(|interval| interval.si());
        ensure_duration(document, "interval", interval_s.unwrap_or_default())?;
        let share = |key: &str, given: Positive<Ratio>| {
            let share = given.si();
            document
                .ensure(
                    (0.02..=0.5).contains(&share),
                    key,
                    "write a share from \"2 %\" to \"50 %\"",
                )
                .map(|()| share)
        };
        let mut pulses = Vec::new();
        for (dof, AxisTable { shape, peak, width }) in file.axis.tables() {
            let key = |name: &str| format!("axis.{dof}.{name}");
            document.ensure(
                (0.01..1e5).contains(&peak.si().abs()),
                &key("peak"),
                "write a peak of at least 0.01 m/s², of either sign",
            )?;
            document.ensure(width.si() <= 1.0, &key("width"), "write a width of at most 1 s")?;
            pulses.push(Pulse { dof, shape, peak_m_s2: peak.si(), width_s: width.si() });
        }
        ensure_axes(document, &pulses)?;
        Ok(Self {
            pulses,
            count: file.count,
            interval_s,
            tolerance: share("tolerance", file.tolerance)?,
            velocity_tolerance: share("velocity_tolerance", file.velocity_tolerance)?,
            compensation: share("compensation", file.compensation)?,
            between: LocationPair::checked(document, file.between)?,
        })
    }
}
