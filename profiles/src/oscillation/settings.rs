//! The settings of an oscillation, and the keys of its profile.

use std::f64::consts::TAU;

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Frequency, Kind, Length, Positive, Time};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof, Pose};

use super::wave::{Wave, WaveShape};
use crate::kind::{ensure_axes, ensure_duration, own_keys};
use crate::tunnel::RotationCentre;

/// The time to reach the offsets, and to come back.
const APPROACH_S: f64 = 3.0;

/// Waves above this frequency are first played weakly, for this long.
const PROBED_HZ: f64 = 2.0;

pub(super) const PROBE_S: f64 = 1.5;

written_table! {
    pub(super) struct OscillationFile {
        /// The time at full level
        duration: Positive<Time> as "30 s",
        /// The wave of each driven axis. An `offset` may stand alone.
        axis: ByDof<AxisTable<Length>, AxisTable<Angle>> = {},
        /// The point of the model that it turns about. Translations are then that point's.
        centre: RotationCentre = ["0 m", "0 m", "0 m"],
        /// A pulse of 10 ms on the trigger output in each period of one wave
        trigger: Option<Trigger>,
    }
}

written_table! {
    #[derive(Debug, Clone, Copy)]
    pub(super) struct Trigger {
        /// The axis whose wave gives the trigger
        pub axis: Dof,
        /// The phase of the wave at which the pulse starts
        pub phase: Angle as "90 deg",
    }
}

written_table! {
    struct AxisTable<K> {
        /// The shape of the wave
        shape: Option<WaveShape> => otherwise("sine"),
        /// The wave's peak value, as a length or an angle
        amplitude: Option<Positive<K>> as "5 mm",
        /// The wave's frequency
        frequency: Option<Positive<Frequency>> as "1 Hz",
        /// The wave's phase relative to the other axes
        phase: Option<Angle> => otherwise("0 deg"),
        /// The position about which the axis moves
        offset: Option<K> => otherwise("0"),
    }
}

impl<K: Kind> AxisTable<K> {
    /// The offset and the wave; an error if only part of a wave is given.
    fn split(self) -> Result<(f64, Option<Wave>), ()> {
        let offset = self.offset.map_or(0.0, |offset| offset.value());
        match (self.amplitude, self.frequency) {
            (Some(amplitude), Some(hz)) => {
                let (shape, phase_turns) = (
                    self.shape.unwrap_or(WaveShape::Sine),
                    self.phase.unwrap_or_default().si() / TAU,
                );
                Ok((
                    offset,
                    Some(Wave {
                        dof: Dof::Z,
                        shape,
                        amplitude: amplitude.value(),
                        hz: hz.si(),
                        phase_turns,
                        rounding: 0.5,
                    }),
                ))
            }
            (None, None) if self.shape.is_none() && self.phase.is_none() => Ok((offset, None)),
            _ => Err(()),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Oscillation {
    pub(super) duration_s: f64,
    pub(super) dofs: Vec<Dof>,
    pub(super) offset: Pose,
    pub(super) waves: Vec<Wave>,
    pub(super) centre: RotationCentre,
    pub(super) trigger: Option<Trigger>,
}

impl Oscillation {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: OscillationFile = own_keys(document)?;
        ensure_duration(document, "duration", file.duration.si())?;
        let tables = file.axis.entries(AxisTable::split, AxisTable::split);
        ensure_axes(document, &tables)?;
        let mut test = Self {
            duration_s: file.duration.si(),
            dofs: Vec::new(),
            offset: Pose::zeros(),
            waves: Vec::new(),
            centre: file.centre,
            trigger: file.trigger,
        };
        for (dof, table) in tables {
            let key = format!("axis.{dof}");
            let (offset, wave) = table.map_err(|()| {
                document.error(&key, "a wave needs both `amplitude` and `frequency`: add them")
            })?;
            document.ensure(
                wave.is_none_or(|wave| wave.hz >= 0.01),
                &format!("{key}.frequency"),
                "write at least 0.01 Hz",
            )?;
            test.dofs.push(dof);
            test.offset[dof.index()] = offset;
            test.waves.extend(wave.map(|wave| Wave { dof, ..wave }));
        }
        let has_wave = test
            .trigger
            .is_none_or(|trigger| test.waves.iter().any(|wave| wave.dof == trigger.axis));
        document.ensure(has_wave, "trigger", "this axis has no wave: name one that has")?;
        Ok(test)
    }

    pub(super) fn longest_period_s(&self) -> f64 {
        self.waves.iter().map(|wave| 1.0 / wave.hz).fold(0.0, f64::max)
    }

    pub(super) fn approach_s(&self) -> f64 {
        if self.offset == Pose::zeros() { 0.0 } else { APPROACH_S }
    }

    pub(super) fn needs_probe(&self) -> bool {
        self.waves.iter().any(|wave| wave.hz > PROBED_HZ)
    }

    pub(super) fn fade_s(&self) -> f64 {
        (2.0 * self.longest_period_s()).clamp(1.0, 5.0)
    }

    pub(super) fn sum(&self, value: &dyn Fn(&Wave) -> f64) -> Pose {
        self.waves.iter().map(|wave| wave.dof.pose(value(wave))).sum()
    }

    /// The time that the loop gets to settle before the test counts. It is bounded, since a slow
    /// wave needs little correction.
    pub(super) fn settling_s(&self) -> f64 {
        2.0 + (2.0 * self.longest_period_s()).min(4.0)
    }
}
