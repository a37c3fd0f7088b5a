//! Writes the device profile of a model: the parts that every kind of device has.

use shakedown_base::document::Document;

use super::{EsiClockMode, EsiEntry, EsiModel, EsiPdo, drive, reader, signals, terminal};
use crate::profile::DeviceProfile;

/// A device profile that was made from an ESI file.
#[derive(Debug, Clone)]
pub struct EsiProfile {
    /// The kind of device, as the profile names it.
    pub kind: &'static str,
    /// The profile, as TOML.
    pub text: String,
}

impl EsiProfile {
    /// The text with the path of its ESI file and its model, from which the emulator builds the device.
    pub fn text_naming(&self, esi_path: &str, model: &str) -> String {
        format!(
            "# Made by `shakedown device`. Only the emulator reads the file that `esi` names.\n\
             esi = {}\nmodel = {}\n{}",
            quoted(esi_path),
            quoted(model),
            self.text
        )
    }
}

/// Why a model has no device profile.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{model} is not supported: {reason}")]
pub struct UnsupportedModel {
    model: String,
    reason: String,
}

/// The part of a profile that depends on the kind of device.
#[derive(Default)]
pub(super) struct KindText {
    pub kind: &'static str,
    /// Writes at start-up, beyond the maker's.
    pub startup: Vec<String>,
    /// Keys of the profile itself, and then its tables.
    pub text: String,
}

impl EsiModel {
    /// The device profile with which the master uses this model.
    pub fn profile(&self) -> Result<EsiProfile, UnsupportedModel> {
        self.write_profile().map_err(|reason| UnsupportedModel { model: self.name.clone(), reason })
    }

    fn write_profile(&self) -> Result<EsiProfile, String> {
        if let Some(obstacle) = &self.obstacle {
            return Err(obstacle.clone());
        }
        let part = if drive::is_drive(self) {
            drive::describe(self)?
        } else if let Some(part) = terminal::describe(self) {
            part?
        } else {
            signals::describe(self)?
        };
        let mut text = format!(
            "name = {}\nvendor = {:#X}\nproduct = {:#010X}    # as described for revision {:#010X}\n",
            quoted(&self.name),
            self.identity.vendor,
            self.identity.product,
            self.revision
        );
        if !matches!(part.kind, "coupler" | "digital_inputs" | "digital_outputs") {
            text += &self.clock_mode()?.map(sync_keys).unwrap_or_default();
        }
        let startup = [self.startup_writes()?, part.startup].concat();
        if !startup.is_empty() {
            text += &format!("startup = [\n    {},\n]\n", startup.join(",\n    "));
        }
        text += &part.text;
        let check = Document::from_text("its profile", &text).parse::<DeviceProfile>();
        check.map_err(|cause| cause.to_string())?;
        Ok(EsiProfile { kind: part.kind, text })
    }

    /// The mode that has one SYNC0 in each cycle and the least shift; none if no mode uses the clock.
    pub(super) fn clock_mode(&self) -> Result<Option<EsiClockMode>, String> {
        let clocked = || self.clock_modes.iter().filter(|mode| mode.activation & 0x0300 == 0x0300);
        let usable = clocked().filter(|mode| mode.sync0_factor.unsigned_abs() == 1);
        match usable.min_by_key(|mode| mode.sync0_shift_ns.unsigned_abs()) {
            None if !self.clock_modes.is_empty() && clocked().count() == self.clock_modes.len() => {
                Err("none of its clock modes has SYNC0 at the rate of the bus cycle".to_owned())
            }
            mode => Ok(mode.copied()),
        }
    }

    fn startup_writes(&self) -> Result<Vec<String>, String> {
        // The master writes the PDOs, a drive's mode and its period by itself.
        let is_masters = |index| matches!(index, 0x1600..=0x17FF | 0x1A00..=0x1BFF | 0x1C12 | 0x1C13 | 0x6060 | 0x60C2);
        let commands = self.coe.iter().flat_map(|coe| &coe.commands);
        (commands.filter(|command| !is_masters(command.address.0)))
            .map(|command| {
                let ((index, subindex), length) = (command.address, command.data.len());
                if command.is_complete_access || !(1..=4).contains(&length) {
                    return Err(format!(
                        "its start-up writes {length} bytes to {index:#06X}:{subindex:02X}, and only \
                         writes of 1 to 4 bytes to one subindex are supported"
                    ));
                }
                // Earlier revisions lack the diagnosis history, and work without it.
                let optional = if index == 0x10F3 { ", optional = true" } else { "" };
                let value = reader::little_endian(&command.data);
                let object = object_text(command.address, 8 * length as u8);
                Ok(format!("{{ object = {object}, value = {value}{optional} }}"))
            })
            .collect()
    }
}

fn sync_keys(mode: EsiClockMode) -> String {
    let has_sync1 = mode.activation & 0x0400 != 0;
    let mut text = format!("sync = \"{}\"\n", if has_sync1 { "sync0+sync1" } else { "sync0" });
    for (key, shift_ns) in
        [("sync0_shift", mode.sync0_shift_ns), ("sync1_shift", mode.sync1_shift_ns)]
    {
        if shift_ns != 0 {
            text += &format!("{key} = \"{} us\"\n", f64::from(shift_ns) / 1e3);
        }
    }
    if mode.activation & !0x0700 != 0 {
        text += &format!("assign_activate = {:#06X}\n", mode.activation);
    }
    text
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn object_text((index, subindex): (u16, u8), bits: u8) -> String {
    format!("0x{index:04X}_{subindex:02X}_{bits:02X}")
}

pub(super) fn entry_text(entry: &EsiEntry) -> String {
    object_text(entry.address, entry.bits)
}

/// One table of `outputs` or `inputs`, with further `keys`.
pub(super) fn pdo_table(direction: &str, pdo: &EsiPdo, keys: &str) -> String {
    let mut text = format!("\n[[{direction}]]\npdo = {:#06X}\n{keys}entries = [\n", pdo.index);
    for entry in pdo.entries.iter().filter(|entry| entry.bits > 0) {
        // A long entry is never read, so it stands as a gap.
        let object =
            if entry.bits > 64 { object_text((0, 0), entry.bits) } else { entry_text(entry) };
        let name = if entry.address.0 == 0 { "a gap" } else { &entry.name };
        text += &format!("    {object},    # {name}\n");
    }
    text + "]\n"
}
