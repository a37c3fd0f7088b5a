//! A device's object dictionary, with the rules of CiA 301 and ETG.1000.6 for changing it.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, RangeInclusive};

use shakedown_ethercat::EMULATOR_SERIAL;

use super::model::{Address, DeviceModel, PdoMapping, ProcessData};

pub(super) const DEVICE_NAME: Address = (0x1008, 0);
pub(super) const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
pub(super) const INPUT_ASSIGNMENT: u16 = 0x1C13;
const IDENTITY: u16 = 0x1018;
const SYNC_MANAGER_TYPES: u16 = 0x1C00;
const OUTPUT_MAPPINGS: RangeInclusive<u16> = 0x1600..=0x17FF;
const INPUT_MAPPINGS: RangeInclusive<u16> = 0x1A00..=0x1BFF;
/// Room in an assignment or in a variable mapping.
const LIST_CAPACITY: usize = 16;

/// Why an SDO request is refused: the abort codes of ETG.1000.6.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub(super) enum SdoAbort {
    UnknownCommand = 0x0504_0001,
    UnsupportedAccess = 0x0601_0000,
    ReadOnly = 0x0601_0002,
    CountMustBeZero = 0x0601_0003,
    NoSuchObject = 0x0602_0000,
    NotMappable = 0x0604_0041,
    WrongLength = 0x0607_0010,
    NoSuchSubindex = 0x0609_0011,
    ValueOutOfRange = 0x0609_0030,
    WrongState = 0x0800_0022,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ObjectAccess {
    ReadOnly,
    ReadWrite,
    /// Writable, with one of these values only.
    OneOf(&'static [u32]),
    /// Part of a PDO assignment or mapping: writable in PRE-OP only.
    Layout,
}

/// A handle on an object, so that a cycle looks nothing up.
#[derive(Clone, Copy)]
pub(crate) struct ObjectSlot(usize);

struct DictionaryObject {
    bits: u8,
    access: ObjectAccess,
}

#[derive(Default)]
pub(crate) struct ObjectDictionary {
    slots: BTreeMap<Address, ObjectSlot>,
    objects: Vec<DictionaryObject>,
    values: Vec<u32>,
}

impl ObjectDictionary {
    /// The communication objects of `model`, and every object that its PDOs carry.
    pub(crate) fn of(model: &DeviceModel) -> Self {
        let mut dictionary = Self::default();
        let identity = [model.vendor, model.product, 1, EMULATOR_SERIAL];
        dictionary.add_list(IDENTITY, 32, &identity, ObjectAccess::ReadOnly);
        dictionary.add_list(SYNC_MANAGER_TYPES, 8, &[1, 2, 3, 4], ObjectAccess::ReadOnly);
        dictionary.add_pdos(OUTPUT_ASSIGNMENT, model.outputs.as_ref(), ObjectAccess::ReadWrite);
        dictionary.add_pdos(INPUT_ASSIGNMENT, model.inputs.as_ref(), ObjectAccess::ReadOnly);
        dictionary
    }

    /// Adds an object, or redefines it.
    pub(crate) fn define(
        &mut self,
        entry: PdoMapping,
        access: ObjectAccess,
        value: u32,
    ) -> ObjectSlot {
        let slot = self.slot(entry);
        self.objects[slot.0].access = access;
        self[slot] = value;
        slot
    }

    /// The slot of an object, which is added as a read-only zero if it is new.
    pub(crate) fn slot(&mut self, entry: PdoMapping) -> ObjectSlot {
        *self.slots.entry(entry.address()).or_insert_with(|| {
            self.objects
                .push(DictionaryObject { bits: entry.bits(), access: ObjectAccess::ReadOnly });
            self.values.push(0);
            ObjectSlot(self.values.len() - 1)
        })
    }

    /// The entries of the PDOs now assigned in `assignment`, in their order on the wire.
    pub(super) fn mapped(&self, assignment: u16) -> impl Iterator<Item = (ObjectSlot, u8)> {
        self.list(assignment)
            .flat_map(|pdo| self.list(pdo as u16))
            .map(PdoMapping)
            .filter_map(|entry| Some((self.find(entry.address()).ok()?, entry.bits())))
    }

    /// The indices of the input PDOs now assigned.
    pub(crate) fn assigned_inputs(&self) -> impl Iterator<Item = u16> {
        self.list(INPUT_ASSIGNMENT).map(|pdo| pdo as u16)
    }

    /// An object's value and its length in bytes.
    pub(super) fn upload(&self, address: Address) -> Result<(u32, usize), SdoAbort> {
        let slot = self.find(address)?;
        Ok((self[slot], usize::from(self.objects[slot.0].bits.div_ceil(8))))
    }

    pub(super) fn download(
        &mut self,
        address: Address,
        data: &[u8],
        in_pre_op: bool,
    ) -> Result<(), SdoAbort> {
        let slot = self.find(address)?;
        let DictionaryObject { bits, access } = self.objects[slot.0];
        if access == ObjectAccess::ReadOnly {
            return Err(SdoAbort::ReadOnly);
        }
        if data.len() != usize::from(bits.div_ceil(8)) {
            return Err(SdoAbort::WrongLength);
        }
        let value = data.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte));
        match access {
            ObjectAccess::OneOf(values) if !values.contains(&value) => {
                return Err(SdoAbort::ValueOutOfRange);
            }
            ObjectAccess::Layout if !in_pre_op => return Err(SdoAbort::WrongState),
            ObjectAccess::Layout => self.check_layout(address, value)?,
            _ => {}
        }
        self[slot] = value;
        Ok(())
    }

    fn check_layout(&self, (index, subindex): Address, value: u32) -> Result<(), SdoAbort> {
        if subindex == 0 {
            return if value as usize > LIST_CAPACITY {
                Err(SdoAbort::ValueOutOfRange)
            } else {
                Ok(())
            };
        }
        if self.list(index).next().is_some() {
            return Err(SdoAbort::CountMustBeZero);
        }
        let pdos = match index {
            OUTPUT_ASSIGNMENT => OUTPUT_MAPPINGS,
            INPUT_ASSIGNMENT => INPUT_MAPPINGS,
            mapping => {
                return self.check_mappable(PdoMapping(value), OUTPUT_MAPPINGS.contains(&mapping));
            }
        };
        let pdo = value as u16;
        let exists = pdos.contains(&pdo) && self.find((pdo, 0)).is_ok();
        if exists { Ok(()) } else { Err(SdoAbort::ValueOutOfRange) }
    }

    fn check_mappable(&self, entry: PdoMapping, as_output: bool) -> Result<(), SdoAbort> {
        let object = &self.objects[self.find(entry.address()).or(Err(SdoAbort::NotMappable))?.0];
        let usable = match object.access {
            ObjectAccess::Layout => false,
            ObjectAccess::ReadOnly => !as_output,
            ObjectAccess::ReadWrite | ObjectAccess::OneOf(_) => true,
        };
        if usable && object.bits == entry.bits() { Ok(()) } else { Err(SdoAbort::NotMappable) }
    }

    fn find(&self, address: Address) -> Result<ObjectSlot, SdoAbort> {
        self.slots.get(&address).copied().ok_or_else(|| {
            match self.slots.range((address.0, 0)..=(address.0, u8::MAX)).next() {
                Some(_) => SdoAbort::NoSuchSubindex,
                None => SdoAbort::NoSuchObject,
            }
        })
    }

    /// The values of an object whose subindex 0 counts them.
    fn list(&self, index: u16) -> impl Iterator<Item = u32> {
        let value = move |subindex| self.slots.get(&(index, subindex)).map(|slot| self[*slot]);
        (1..=value(0).unwrap_or(0) as u8).filter_map(value)
    }

    fn add_list(&mut self, index: u16, bits: u8, values: &[u32], access: ObjectAccess) {
        self.define(PdoMapping::new((index, 0), 8), access, values.len() as u32);
        let room = if access == ObjectAccess::Layout { LIST_CAPACITY } else { values.len() };
        for item in 0..room {
            let value = values.get(item).copied().unwrap_or(0);
            self.define(PdoMapping::new((index, item as u8 + 1), bits), access, value);
        }
    }

    fn add_pdos(&mut self, assignment: u16, data: Option<&ProcessData>, access: ObjectAccess) {
        let pdos = data.map_or(&[][..], |data| &data.pdos);
        let assigned: Vec<_> =
            pdos.iter().filter(|pdo| pdo.assigned).map(|pdo| u32::from(pdo.index)).collect();
        self.add_list(assignment, 16, &assigned, ObjectAccess::Layout);
        for pdo in pdos {
            let entries: Vec<_> = pdo.entries.iter().map(|entry| entry.0).collect();
            let mapping_access =
                if pdo.variable { ObjectAccess::Layout } else { ObjectAccess::ReadOnly };
            self.add_list(pdo.index, 32, &entries, mapping_access);
            for entry in &pdo.entries {
                self.define(*entry, access, 0);
            }
        }
    }
}

impl Index<ObjectSlot> for ObjectDictionary {
    type Output = u32;

    fn index(&self, slot: ObjectSlot) -> &u32 {
        &self.values[slot.0]
    }
}

impl IndexMut<ObjectSlot> for ObjectDictionary {
    fn index_mut(&mut self, slot: ObjectSlot) -> &mut u32 {
        &mut self.values[slot.0]
    }
}
