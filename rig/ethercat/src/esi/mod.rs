//! ESI files, in which makers describe their devices (ETG.2000), and device profiles made from them.
//!
//! `reader` turns the XML into the types here and interprets nothing. `profile` and the modules
//! for each kind of device decide how the master is to use a model.

mod drive;
mod profile;
mod reader;
mod signals;
mod terminal;

use std::collections::BTreeMap;
use std::sync::Arc;

use shakedown_base::document::{Document, DocumentError};

pub use self::profile::{EsiProfile, UnsupportedModel};
use crate::identity::DeviceIdentity;

/// The models that one ESI file describes.
#[derive(Debug, Clone)]
pub struct EsiFile {
    /// The file without its text, for errors.
    origin: Document,
    models: Vec<Arc<EsiModel>>,
}

impl EsiFile {
    /// Reads an ESI file. Of each model it keeps the latest revision.
    pub fn read(document: &Document) -> Result<Self, DocumentError> {
        let mut models: Vec<EsiModel> = Vec::new();
        for model in reader::models(document)? {
            let is_same = |other: &&mut EsiModel| {
                (&other.name, other.identity) == (&model.name, model.identity)
            };
            match models.iter_mut().find(is_same) {
                Some(other) if other.revision < model.revision => *other = model,
                Some(_) => {}
                None => models.push(model),
            }
        }
        for index in 0..models.len() {
            if models[..index].iter().any(|other| other.name == models[index].name) {
                let model = &mut models[index];
                model.name = format!("{} {:#X}", model.name, model.identity.product);
            }
        }
        Ok(Self {
            origin: document.with_text(""),
            models: models.into_iter().map(Arc::new).collect(),
        })
    }

    /// The models, in the file's order. No two have the same name.
    pub fn models(&self) -> &[Arc<EsiModel>] {
        &self.models
    }

    /// The model with this name, description or product code. A file with one model needs none.
    pub fn model(&self, wanted: Option<&str>) -> Result<Arc<EsiModel>, DocumentError> {
        let found = match wanted.map(str::trim) {
            None => self.models.first().filter(|_| self.models.len() == 1),
            Some(wanted) => {
                let find =
                    |holds: &dyn Fn(&EsiModel) -> bool| self.models.iter().find(|it| holds(it));
                let contains =
                    |it: &&Arc<EsiModel>| it.name.to_lowercase().contains(&wanted.to_lowercase());
                find(&|it| it.name.eq_ignore_ascii_case(wanted))
                    .or_else(|| find(&|it| it.description.eq_ignore_ascii_case(wanted)))
                    .or_else(|| {
                        find(&|it| reader::number(wanted) == Some(it.identity.product.into()))
                    })
                    .or_else(|| {
                        let mut partial = self.models.iter().filter(contains);
                        partial.next().filter(|_| partial.next().is_none())
                    })
            }
        };
        found.cloned().ok_or_else(|| {
            let names: Vec<_> = self.models.iter().map(|model| model.name.as_str()).collect();
            let problem = wanted.map_or("it has several models".to_owned(), |name| {
                format!("it has no model \"{name}\"")
            });
            self.origin.error_in_file(format!("{problem}: choose one of {}", names.join(", ")))
        })
    }
}

/// One model of device, as its maker describes it.
#[derive(Debug, Clone)]
pub struct EsiModel {
    /// The maker's short name, which its EEPROM has too.
    pub name: String,
    /// The maker's long name.
    pub description: String,
    /// Its vendor and product.
    pub identity: DeviceIdentity,
    /// The revision that is described.
    pub revision: u32,
    /// Its sync managers, by number.
    pub sync_managers: Vec<EsiSyncManager>,
    /// The PDOs that it can receive.
    pub outputs: Vec<EsiPdo>,
    /// The PDOs that it can send.
    pub inputs: Vec<EsiPdo>,
    /// What its CoE mailbox allows, if it has one.
    pub coe: Option<EsiCoe>,
    /// The ways in which it can use the distributed clock.
    pub clock_modes: Vec<EsiClockMode>,
    /// Its object dictionary, by index and subindex. Many files leave it out.
    pub objects: BTreeMap<(u16, u8), EsiObject>,
    /// Why its description cannot be used, if it cannot.
    pub obstacle: Option<String>,
}

/// What a sync manager carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SyncManagerUse {
    /// The master's mail.
    Requests,
    /// The device's mail.
    Replies,
    /// The master's process data.
    Outputs,
    /// The device's process data.
    Inputs,
    /// Anything else.
    Other,
}

/// A sync manager.
#[derive(Debug, Clone, Copy)]
pub struct EsiSyncManager {
    /// What it carries.
    pub usage: SyncManagerUse,
    /// Its address.
    pub start: u16,
    /// Its length at power-up.
    pub length: u16,
    /// Its control byte.
    pub control: u8,
}

/// A PDO.
#[derive(Debug, Clone, Default)]
pub struct EsiPdo {
    /// The index of its mapping object.
    pub index: u16,
    /// Its entries, in their order on the wire.
    pub entries: Vec<EsiEntry>,
    /// The sync manager that it is assigned to at power-up, if any.
    pub sync_manager: Option<u8>,
    /// Its entries cannot be changed.
    pub is_fixed: bool,
    /// It must be assigned.
    pub is_mandatory: bool,
    /// The PDOs that cannot be assigned together with it.
    pub excludes: Vec<u16>,
    /// The most samples in a cycle, if it is repeated for each.
    pub max_samples: Option<u8>,
}

/// An entry of a PDO. A gap has the index zero.
#[derive(Debug, Clone, Default)]
pub struct EsiEntry {
    /// The object's index and subindex.
    pub address: (u16, u8),
    /// Its width.
    pub bits: u8,
    /// Its name.
    pub name: String,
    /// Its type as IEC 61131 names it, such as `INT`.
    pub data_type: String,
}

/// What a CoE mailbox allows.
#[derive(Debug, Clone, Default)]
pub struct EsiCoe {
    /// The master may choose the PDOs.
    pub can_assign: bool,
    /// The master may rewrite the PDOs that are not fixed.
    pub can_map: bool,
    /// The writes that the maker asks for at start-up.
    pub commands: Vec<EsiCommand>,
}

/// A write at start-up.
#[derive(Debug, Clone)]
pub struct EsiCommand {
    /// The object's index and subindex.
    pub address: (u16, u8),
    /// The value, low byte first.
    pub data: Vec<u8>,
    /// It writes all subindices at once.
    pub is_complete_access: bool,
}

/// One way of using the distributed clock.
#[derive(Debug, Clone, Copy, Default)]
pub struct EsiClockMode {
    /// The word for register 0x0980; zero if the clock is not used.
    pub activation: u16,
    /// SYNC0's period in cycles; a negative number divides the cycle.
    pub sync0_factor: i32,
    /// The shift of SYNC0.
    pub sync0_shift_ns: i32,
    /// The shift of SYNC1 after SYNC0.
    pub sync1_shift_ns: i32,
}

/// One subindex of an object.
#[derive(Debug, Clone, Default)]
pub struct EsiObject {
    /// Its name.
    pub name: String,
    /// Its width.
    pub bits: u32,
    /// The master may write it.
    pub is_writable: bool,
    /// It may be an entry of an output PDO.
    pub maps_to_outputs: bool,
    /// It may be an entry of an input PDO.
    pub maps_to_inputs: bool,
    /// Its value at power-up, if the file gives one of up to 32 bits.
    pub default: Option<u32>,
    /// The values that it can have, each with its text; none if any will do.
    pub choices: Vec<(u32, String)>,
}
