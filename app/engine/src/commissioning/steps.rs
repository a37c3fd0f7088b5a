//! The steps of commissioning, and the `[commissioning]` table that records which have passed.

use serde::Deserialize;
use shakedown_recordings::DataSource;
use shakedown_rig::Rig;

/// One step of commissioning. They are listed in the order in which they are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum CommissioningStep {
    /// The computer can keep the cycle.
    Computer,
    /// The devices on the wire are those of the rig file.
    Bus,
    /// Each drive's slider, direction and scale.
    Axes,
    /// Each encoder's and linear sensor's reading at home.
    Homes,
    /// Each accelerometer's sign and gain.
    Sensors,
    /// The drives' lag, delay and friction, and the platform's modes.
    Dynamics,
    /// The emergency stop takes the drives' torque away by itself.
    EmergencyStop,
}

/// When a step passed, and on what.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Verification {
    /// The day, as `2026-03-14`.
    pub date: String,
    /// Hardware or the emulator.
    pub source: DataSource,
}

impl CommissioningStep {
    /// All steps, in order.
    pub const ALL: &[Self] = &[
        Self::Computer,
        Self::Bus,
        Self::Axes,
        Self::Homes,
        Self::Sensors,
        Self::Dynamics,
        Self::EmergencyStop,
    ];

    /// Its name on the command line and in the rig file.
    pub const fn name(self) -> &'static str {
        ["computer", "bus", "axes", "homes", "sensors", "dynamics", "emergency-stop"][self as usize]
    }

    /// Its heading.
    pub const fn title(self) -> &'static str {
        match self {
            Self::Computer => "Check the PC",
            Self::Bus => "Scan and match",
            Self::Axes => "Axes, directions and scale",
            Self::Homes => "Set the homes",
            Self::Sensors => "Check the accelerometers",
            Self::Dynamics => "Lag, delay, friction and modes",
            Self::EmergencyStop => "Emergency stop drill",
        }
    }

    /// What it does, and what the operator must prepare.
    pub const fn description(self) -> &'static str {
        match self {
            Self::Computer => {
                "Checks the privileges, the kernel and the disk, and measures how late the PC \
                 wakes up. Nothing moves."
            }
            Self::Bus => "Compares the devices on the wire with the rig file. Nothing moves.",
            Self::Axes => {
                "Moves one slider at a time by about 4 mm and back, slowly and with limited \
                 torque. The platform must be empty and at least 10 mm from every end stop."
            }
            Self::Homes => {
                "Asks how far each slider is from its home, and works out what each encoder and \
                 linear sensor reads there. Nothing moves."
            }
            Self::Sensors => {
                "Takes the empty platform home and sweeps it at a low level. Each accelerometer \
                 is compared with the encoders, so fix the response accelerometers to the platform."
            }
            Self::Dynamics => {
                "Takes the empty platform home, moves it slowly up and down, and sweeps it at a \
                 low level."
            }
            Self::EmergencyStop => {
                "Holds the empty platform on its motors while you press the emergency stop. The \
                 safety circuit must then take the torque away with no help from the program."
            }
        }
    }

    /// Whether it gives the motors power.
    pub const fn powers_motors(self) -> bool {
        !matches!(self, Self::Computer | Self::Bus | Self::Homes)
    }

    /// The steps that must have passed before this one is safe to run.
    pub(super) const fn prerequisites(self) -> &'static [Self] {
        match self {
            Self::Computer | Self::Bus | Self::Axes => &[],
            Self::Homes | Self::EmergencyStop => &[Self::Axes],
            Self::Sensors => &[Self::Axes, Self::Homes],
            Self::Dynamics => &[Self::Axes, Self::Homes, Self::Sensors],
        }
    }

    pub(super) fn key(self) -> String {
        format!("commissioning.{}", self.name())
    }

    /// What the rig file says of this step. An entry that cannot be read counts as none.
    pub fn verification(self, rig: &Rig) -> Option<Verification> {
        rig.document.section(&self.key(), &[]).ok()
    }

    /// Whether the rig file says that this step has passed on hardware.
    pub fn has_passed_on_hardware(self, rig: &Rig) -> bool {
        self.verification(rig).is_some_and(|it| it.source == DataSource::Hardware)
    }
}

/// What to tell an operator who is about to move a real rig whose file has not been verified on it.
pub fn unverified_warning(rig: &Rig) -> Option<String> {
    let missing = CommissioningStep::ALL.iter().filter(|step| !step.has_passed_on_hardware(rig));
    let names: Vec<_> = missing.map(|step| step.name()).collect();
    (!names.is_empty()).then(|| {
        format!(
            "This rig file has not been verified on its machine, so the platform may move \
             wrongly. These steps of commissioning are missing: {}.",
            names.join(", ")
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shaker_verified_on(source: &str, steps: &[CommissioningStep]) -> Rig {
        let rig = Rig::open("shaker").unwrap();
        let entry = |step: &CommissioningStep| {
            format!("{} = {{ date = '2026-03-14', source = '{source}' }}\n", step.name())
        };
        let entries: String = steps.iter().map(entry).collect();
        let text = format!("{}\n[commissioning]\n{entries}", rig.document.text());
        Rig::from_document(rig.document.with_text(text)).unwrap()
    }

    #[test]
    fn only_every_step_passed_on_hardware_ends_the_warning() {
        let all = CommissioningStep::ALL;
        assert_eq!(unverified_warning(&shaker_verified_on("hardware", all)), None);
        let warning = unverified_warning(&shaker_verified_on("hardware", &all[..6])).unwrap();
        assert!(warning.ends_with("missing: emergency-stop."), "{warning}");
        assert!(unverified_warning(&shaker_verified_on("emulated", all)).is_some());
    }
}
