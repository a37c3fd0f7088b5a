//! The settings of a crush test, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Energy, Force, Length, Positive, Speed, Stiffness, Time};
use shakedown_base::written_table;
use shakedown_rig::{CrushFixture, Dof, Rig};

use crate::kind::{ensure_count, ensure_duration, own_keys};

/// The heel test of ISO 20344: this energy, between these forces.
const HEEL_ENERGY_J: f64 = 20.0;

const HEEL_FORCES_N: [f64; 2] = [50.0, 5000.0];

/// The force may pass its target by this factor if the specimen suddenly turns out to be steel.
pub(super) const OVERSHOOT: f64 = 1.08;

/// The share of the workspace that the platform may descend through.
const DEPTH_SHARE: f64 = 0.98;

written_table! {
    pub(super) struct CrushFile {
        /// The speed of loading and of unloading
        speed: Positive<Speed> as "10 mm/min",
        /// The target
        force: Positive<Force> as "5 kN",
        /// A target in place of the force, which is then a cap
        travel: Option<Positive<Length>> as "10 mm",
        /// The most travel from first contact
        max_travel: Option<Positive<Length>> => otherwise("the workspace"),
        /// How long the position is held at the target
        hold: Time = "0 s",
        /// How many times to load the specimen
        cycles: usize = 1,
        /// Work counts above this force
        energy_from: Positive<Force> = "50 N",
        /// The least energy that passes. The heel test of ISO 20344 asks for 20 J; its range and speed are unconfirmed.
        required_energy: Option<Energy> => otherwise("20 J in a test from 50 to 5000 N"),
        /// The frame's give is taken out of `crush_travel` with this stiffness
        frame_stiffness: Option<Positive<Stiffness>> => otherwise("the rig file's"),
        /// Measures `frame_stiffness` on a steel block, and prints the line for the rig file
        calibrate: bool = false,
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Crush {
    pub(super) speed_m_s: f64,
    /// The target, or with `travel_m` the most that may be applied.
    pub(super) force_n: f64,
    pub(super) travel_m: Option<f64>,
    pub(super) max_travel_m: Option<f64>,
    pub(super) energy_from_n: f64,
    pub(super) required_energy_j: Option<f64>,
    pub(super) hold_s: f64,
    pub(super) cycles: usize,
    pub(super) frame_stiffness_n_m: Option<f64>,
    /// The specimen is a steel block, and what gives is the frame.
    pub(super) calibrate: bool,
}

impl Crush {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: CrushFile = own_keys(document)?;
        let (force_n, energy_from_n) = (file.force.si(), file.energy_from.si());
        let is_heel_test =
            [energy_from_n, force_n] == HEEL_FORCES_N && file.travel.is_none() && !file.calibrate;
        let crush = Self {
            speed_m_s: file.speed.si(),
            force_n,
            travel_m: file.travel.map(|travel| travel.si()),
            max_travel_m: file.max_travel.or(file.travel).map(|travel| travel.si()),
            energy_from_n,
            required_energy_j: file
                .required_energy
                .map(Energy::si)
                .or(is_heel_test.then_some(HEEL_ENERGY_J)),
            hold_s: file.hold.si(),
            cycles: file.cycles,
            frame_stiffness_n_m: file.frame_stiffness.map(|stiffness| stiffness.si()),
            calibrate: file.calibrate,
        };
        ensure_count(document, "cycles", crush.cycles)?;
        ensure_duration(document, "hold", crush.hold_s)?;
        document.ensure(
            (1e-6..=0.02).contains(&crush.speed_m_s),
            "speed",
            "write a speed from 0.06 mm/min to 20 mm/s",
        )?;
        document.ensure(
            force_n >= 200.0,
            "force",
            "write at least 200 N: less cannot be told from first contact",
        )?;
        document.ensure(
            energy_from_n <= force_n / 2.0,
            "energy_from",
            "write at most half of `force`",
        )?;
        document.ensure(
            crush.travel_m <= crush.max_travel_m,
            "travel",
            "this is beyond `max_travel`: shorten it",
        )?;
        Ok(crush)
    }

    /// The highest speed, at a given force, from which bare steel would not overload the rig.
    ///
    /// The force then rises at the frame's stiffness. With a reaction time of four times the
    /// drives' lag, it approaches its target critically damped.
    pub(super) fn safe_speed_m_s(&self, rig: &Rig, fixture: &CrushFixture, force_n: f64) -> f64 {
        let reaction_s = 4.0 * (rig.drivetrain.lag_s + rig.drivetrain.delay_s);
        (OVERSHOOT * self.force_n - force_n).max(0.0) / (fixture.frame_stiffness_n_m * reaction_s)
    }
}

/// How far below home the platform may go.
pub(super) fn depth_m(rig: &Rig) -> f64 {
    DEPTH_SHARE * rig.workspace[Dof::Z.index()]
}
