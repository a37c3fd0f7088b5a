//! The keys of a turbine's controller, which a floater file gives and a profile may amend.

use std::path::{Path, PathBuf};

use shakedown_base::document::DocumentError;
use shakedown_base::units::{Angle, Frequency, Positive, Quantity, Ratio, RotarySpeed, Time};
use shakedown_base::written_table;

use super::gains::ControllerGains;
use super::rosco;
use crate::files::AttachedFiles;

/// The keys of a controller's table, in a profile or in a floater file.
pub const CONTROLLER_KEYS: &[shakedown_base::document::Key] = ControllerTable::KEYS;

written_table! {
    pub(crate) struct ControllerTable {
        /// The controller's own file. The built-in controller takes its gains from ROSCO's, and a library is given the file's path.
        parameters: Option<String> as "DISCON.IN",
        /// A library with Bladed's DISCON interface. It is loaded only after `--controller` or a confirmation in the window.
        library: Option<String> as "libdiscon.so" => otherwise("the built-in controller"),
        /// Whether the built-in controller adds the nacelle's motion to the blade pitch
        floating_feedback: Option<bool> => otherwise("as in `parameters`, or else true"),
        /// The blade pitch for each unit of the floater's rate of pitch
        floating_gain: Option<Time> as "9 s" => otherwise("as in `parameters`, or else from the rotor's table"),
        /// The rotor's speed above rated wind, for a controller without ROSCO's file
        rated_speed: Option<Positive<RotarySpeed>> as "12.1 rpm",
        /// The electrical power there
        rated_power: Option<Quantity> as "5 MW",
        /// The natural frequency to which the pitch loop is tuned without ROSCO's file
        pitch_frequency: Option<Positive<Frequency>> => otherwise("0.03 Hz"),
        /// The damping ratio to which it is tuned
        pitch_damping: Option<Positive<Ratio>> => otherwise("1.2"),
        /// The generator's speed over the rotor's
        gearbox_ratio: Option<Positive<Ratio>> => otherwise("as in `parameters`, or else 1"),
        /// The electrical power over the shaft's
        generator_efficiency: Option<Positive<Ratio>> => otherwise("as in `parameters`, or else 1"),
        /// The generator holds the rotor at this speed, and there is no other control
        fixed_speed: Option<Positive<RotarySpeed>> as "7.46 rpm",
        /// The blade pitch that goes with `fixed_speed`
        fixed_pitch: Option<Angle> => otherwise("0 deg"),
        /// On a rig, the test stops when the rotor passes this share of its rated or fixed speed
        overspeed: Option<Positive<Ratio>> => otherwise("125 %"),
    }
}

/// The keys that have been given, in SI units.
#[derive(Debug, Clone, Default)]
pub(crate) struct ControllerSettings {
    pub(super) parameters: Option<PathBuf>,
    /// What `parameters` holds, if it is ROSCO's file.
    pub(super) rosco: Option<rosco::RoscoParameters>,
    /// The library that a file names, and the one that the operator has allowed.
    pub(crate) named_library: Option<PathBuf>,
    pub(crate) library: Option<PathBuf>,
    pub(super) floating_feedback: Option<bool>,
    pub(super) floating_gain_s: Option<f64>,
    pub(super) rated_speed_rad_s: Option<f64>,
    pub(super) rated_power_w: Option<f64>,
    pub(super) pitch_frequency_hz: Option<f64>,
    pub(super) pitch_damping: Option<f64>,
    gearbox_ratio: Option<f64>,
    efficiency: Option<f64>,
    pub(super) fixed_speed_rad_s: Option<f64>,
    pub(super) fixed_pitch_rad: Option<f64>,
    pub(super) overspeed: Option<f64>,
}

impl ControllerSettings {
    /// These settings, with the keys of the `table` at `key` in place of their own.
    pub(crate) fn amended(
        mut self,
        table: Option<&ControllerTable>,
        key: &str,
        files: &mut AttachedFiles,
    ) -> Result<Self, DocumentError> {
        let (Some(table), document) = (table, files.document) else { return Ok(self) };
        let ensure = |holds, name: &str, fix| document.ensure(holds, &format!("{key}.{name}"), fix);
        if let Some(file) = &table.parameters {
            let file = files.open(&format!("{key}.parameters"), file)?;
            (self.parameters, self.rosco) = (Some(file.name().into()), rosco::read(&file)?);
        }
        for (name, is_given) in [
            ("rated_speed", table.rated_speed.is_some()),
            ("rated_power", table.rated_power.is_some()),
            ("pitch_frequency", table.pitch_frequency.is_some()),
            ("pitch_damping", table.pitch_damping.is_some()),
        ] {
            ensure(
                !is_given || self.rosco.is_none(),
                name,
                "ROSCO's file gives this: remove the key, and edit that file",
            )?;
        }
        let power_w = table.rated_power.as_ref().map(|power| power.value_in("W").unwrap_or(0.0));
        ensure(
            power_w.is_none_or(|power_w| power_w > 0.0),
            "rated_power",
            "write a power such as \"5 MW\"",
        )?;
        let ratio = |ratio: Option<Positive<Ratio>>| ratio.map(|ratio| ratio.si());
        ensure(
            ratio(table.generator_efficiency) <= Some(1.0),
            "generator_efficiency",
            "write at most \"100 %\"",
        )?;
        let is_limit = ratio(table.overspeed).is_none_or(|share| share > 1.0 && share <= 2.0);
        ensure(is_limit, "overspeed", "write a share above \"100 %\", and at most \"200 %\"")?;
        let fixed_speed_rad_s =
            table.fixed_speed.map(|speed| speed.si()).or(self.fixed_speed_rad_s);
        ensure(
            table.fixed_pitch.is_none() || fixed_speed_rad_s.is_some(),
            "fixed_pitch",
            "add `fixed_speed` too",
        )?;
        let folder = Path::new(document.name()).parent().unwrap_or(Path::new(""));
        Ok(Self {
            named_library: table
                .library
                .as_ref()
                .map(|file| folder.join(file))
                .or(self.named_library),
            floating_feedback: table.floating_feedback.or(self.floating_feedback),
            floating_gain_s: table.floating_gain.map(Time::si).or(self.floating_gain_s),
            rated_speed_rad_s: table.rated_speed.map(|speed| speed.si()).or(self.rated_speed_rad_s),
            rated_power_w: power_w.or(self.rated_power_w),
            pitch_frequency_hz: table
                .pitch_frequency
                .map(|frequency| frequency.si())
                .or(self.pitch_frequency_hz),
            pitch_damping: ratio(table.pitch_damping).or(self.pitch_damping),
            gearbox_ratio: ratio(table.gearbox_ratio).or(self.gearbox_ratio),
            efficiency: ratio(table.generator_efficiency).or(self.efficiency),
            fixed_speed_rad_s,
            fixed_pitch_rad: table.fixed_pitch.map(Angle::si).or(self.fixed_pitch_rad),
            overspeed: ratio(table.overspeed).or(self.overspeed),
            ..self
        })
    }

    pub(super) fn rosco_gains(&self) -> Option<&ControllerGains> {
        self.rosco.as_ref().map(|rosco| &rosco.gains)
    }

    pub(super) fn gearbox_ratio(&self) -> f64 {
        self.gearbox_ratio.or(self.rosco.as_ref().map(|rosco| rosco.gearbox_ratio)).unwrap_or(1.0)
    }

    pub(crate) fn efficiency(&self) -> f64 {
        self.efficiency.or(self.rosco.as_ref().map(|rosco| rosco.efficiency)).unwrap_or(1.0)
    }

    /// Whether the built-in controller has what it needs.
    pub(crate) fn suits_built_in(&self) -> bool {
        self.fixed_speed_rad_s.is_some()
            || self.rosco.is_some()
            || self.rated_speed_rad_s.and(self.rated_power_w).is_some()
    }

    /// What ROSCO's file switches on and the built-in controller lacks.
    pub(crate) fn unmodelled(&self) -> &[&'static str] {
        let rosco = self
            .rosco
            .as_ref()
            .filter(|_| self.library.is_none() && self.fixed_speed_rad_s.is_none());
        rosco.map_or(&[], |rosco| &rosco.unmodelled)
    }
}
