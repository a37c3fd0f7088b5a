//! What one test leaves for the next: a person's dose, the motors' heat, and identified loads.

use shakedown_base::document::Document;
use shakedown_rig::{DailyDose, LoadModel, MotorHeat, Rig};

/// One rig file on one interface, or on the emulator. Tares and identified loads hold only for it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RigAddress {
    rig: Document,
    interface: Option<String>,
}

impl RigAddress {
    /// `interface` is `None` for the emulator.
    pub fn new(rig: &Rig, interface: Option<&str>) -> Self {
        Self { rig: rig.document.clone(), interface: interface.map(str::to_owned) }
    }
}

/// A specimen's file, and the rig that it is mounted on.
pub(crate) type Mounting = (RigAddress, Option<Document>);

#[derive(Debug, Clone, Default)]
pub(crate) struct StateBetweenTests {
    pub dose: DailyDose,
    /// The heat of an emulated rig. That of a real rig is in its `HeatLog`.
    pub heat: MotorHeat,
    pub loads: Vec<(Mounting, LoadModel)>,
}

impl StateBetweenTests {
    pub(crate) fn with_dose(dose: DailyDose) -> Self {
        Self { dose, ..Self::default() }
    }

    /// The latest loads that were identified on this mounting.
    pub(crate) fn loads_of(&self, mounting: &Mounting) -> Option<LoadModel> {
        self.loads.iter().rfind(|found| found.0 == *mounting).map(|found| found.1)
    }
}
