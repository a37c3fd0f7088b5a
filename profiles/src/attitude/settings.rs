//! The settings of an attitude sweep, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Kind, Length, Positive, Time};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof, Pose};

use crate::MotionLaw;
use crate::kind::{ensure_axes, ensure_duration, own_keys};
use crate::tunnel::RotationCentre;

const MAX_ATTITUDES: usize = 500;

written_table! {
    pub(super) struct AttitudeFile {
        /// The values of each axis: give `values`, or `from`, `to` and `step`. Every combination is visited.
        axis: ByDof<AxisTable<Length>, AxisTable<Angle>> = {},
        /// How long the loads are averaged at each attitude
        average: Positive<Time> as "5 s",
        /// The wait at each attitude before the averaging starts
        settle: Positive<Time> = "1 s",
        /// The time from one attitude to the next
        move_time: Positive<Time> = "3 s",
        /// The point of the model that it turns about. Translations are then that point's.
        centre: RotationCentre = ["0 m", "0 m", "0 m"],
    }
}

written_table! {
    struct AxisTable<K> {
        /// The first value
        from: Option<K> as "-10 deg",
        /// The last value
        to: Option<K> as "10 deg",
        /// The distance between values
        step: Option<Positive<K>> as "5 deg",
        /// A list of values
        values: Option<Vec<K>> as ["0 deg", "5 deg"],
    }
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
    pub(super) attitudes: Vec<Pose>,
    /// Each axis, and how many values it has.
    pub(super) axes: Vec<(Dof, usize)>,
    pub(super) centre: RotationCentre,
    pub(super) move_s: f64,
    pub(super) settle_s: f64,
    pub(super) average_s: f64,
}

impl Attitude {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: AttitudeFile = own_keys(document)?;
        let (move_s, settle_s) = (file.move_time.si(), file.settle.si());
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

    /// The platform's pose `time_s` into the move to an attitude. The move after the last goes home.
    pub(super) fn pose(&self, law: &MotionLaw, index: usize, time_s: f64) -> Pose {
        let at = |index: Option<usize>| {
            index.and_then(|index| self.attitudes.get(index)).copied().unwrap_or_default()
        };
        self.centre.to_platform(
            at(index.checked_sub(1)).lerp(&at(Some(index)), law.position(time_s / self.move_s)),
        )
    }
}
