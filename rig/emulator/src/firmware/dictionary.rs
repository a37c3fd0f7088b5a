//! A device's object dictionary, with the rules of CiA 301 and ETG.1000.6 for changing it.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, RangeInclusive};

use shakedown_ethercat::EMULATOR_SERIAL;
use shakedown_ethercat::esi::EsiModel;

use super::model::{Address, DeviceModel, PdoMapping, ProcessData};

pub(super) const DEVICE_NAME: Address = (0x1008, 0);
pub(super) const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
pub(crate) const INPUT_ASSIGNMENT: u16 = 0x1C13;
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
    /// The values that an ESI file allows; any, if there are none.
    choices: Vec<u32>,
    /// Whether an ESI file lets it be mapped as an output and as an input.
    mappable: Option<[bool; 2]>,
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
        for entry in
            model.more_outputs.iter().flat_map(|data| &data.pdos).flat_map(|pdo| &pdo.entries)
        {
            dictionary.define(*entry, ObjectAccess::ReadWrite, 0);
        }
        dictionary
    }

    /// Makes this the dictionary that the maker's file describes. An object that the file lacks keeps
    /// its slot, so the firmware can use it, but the master cannot reach it.
    pub(crate) fn conform_to(&mut self, esi: &EsiModel) {
        let is_layout = |index| {
            OUTPUT_MAPPINGS.contains(&index)
                || INPUT_MAPPINGS.contains(&index)
                || matches!(index, OUTPUT_ASSIGNMENT | INPUT_ASSIGNMENT)
        };
        let is_own = |index| is_layout(index) || matches!(index, 0 | IDENTITY | SYNC_MANAGER_TYPES);
        let entries = || esi.outputs.iter().chain(&esi.inputs).flat_map(|pdo| &pdo.entries);
        if !esi.objects.is_empty() {
            self.slots.retain(|address, _| {
                is_own(address.0)
                    || esi.objects.contains_key(address)
                    || entries().any(|it| it.address == *address)
            });
        }
        for (&address, described) in
            esi.objects.iter().filter(|(_, it)| (1..=32).contains(&it.bits))
        {
            if is_own(address.0) {
                continue;
            }
            let is_new = !self.slots.contains_key(&address);
            let slot = self.slot(PdoMapping::new(address, described.bits as u8));
            let object = &mut self.objects[slot.0];
            object.bits = described.bits as u8;
            object.choices = described.choices.iter().map(|(value, _)| *value).collect();
            object.mappable = Some([described.maps_to_outputs, described.maps_to_inputs]);
            object.access = match object.access {
                _ if !described.is_writable => ObjectAccess::ReadOnly,
                ObjectAccess::ReadOnly => ObjectAccess::ReadWrite,
                access => access,
            };
            self.values[slot.0] =
                described.default.filter(|_| is_new).unwrap_or(self.values[slot.0]);
        }
        let can_assign = esi.coe.as_ref().is_some_and(|coe| coe.can_assign);
        let lists = self.slots.iter().filter(|(address, slot)| {
            address.1 == 0 && self.objects[slot.0].access == ObjectAccess::Layout
        });
        for index in lists.map(|(address, _)| address.0).collect::<Vec<_>>() {
            let is_assignment = matches!(index, OUTPUT_ASSIGNMENT | INPUT_ASSIGNMENT);
            let access = if is_assignment && !can_assign {
                ObjectAccess::ReadOnly
            } else {
                ObjectAccess::Layout
            };
            let values: Vec<_> = self.list(index).collect();
            let described = esi.objects.range((index, 1)..=(index, u8::MAX)).count();
            let room = if described == 0 { LIST_CAPACITY } else { described };
            self.slots.retain(|address, _| address.0 != index);
            self.add_list_with_room(
                index,
                if is_assignment { 16 } else { 32 },
                &values,
                access,
                room,
            );
        }
    }

    /// The slot of an object that the master can reach.
    pub(crate) fn lookup(&self, address: Address) -> Option<ObjectSlot> {
        self.slots.get(&address).copied()
    }

    /// The entries of the PDOs now assigned in `assignment`, in their order on the wire.
    pub(crate) fn entries(&self, assignment: u16) -> impl Iterator<Item = PdoMapping> {
        self.list(assignment).flat_map(|pdo| self.list(pdo as u16)).map(PdoMapping)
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
            self.objects.push(DictionaryObject {
                bits: entry.bits(),
                access: ObjectAccess::ReadOnly,
                choices: Vec::new(),
                mappable: None,
            });
            self.values.push(0);
            ObjectSlot(self.values.len() - 1)
        })
    }

    /// The objects of `entries`, and their widths.
    pub(super) fn mapped(
        &self,
        entries: impl Iterator<Item = PdoMapping>,
    ) -> impl Iterator<Item = (ObjectSlot, u8)> {
        entries.filter_map(|entry| Some((self.lookup(entry.address())?, entry.bits())))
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
        let DictionaryObject { bits, access, ref choices, .. } = self.objects[slot.0];
        if access == ObjectAccess::ReadOnly {
            return Err(SdoAbort::ReadOnly);
        }
        if data.len() != usize::from(bits.div_ceil(8)) {
            return Err(SdoAbort::WrongLength);
        }
        let value = data.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte));
        match access {
            _ if u64::from(value) >> bits.min(32) != 0
                || !choices.is_empty() && !choices.contains(&value) =>
            {
                return Err(SdoAbort::ValueOutOfRange);
            }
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
            return if self.lookup((index, value as u8)).is_none() {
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
        let usable = object.mappable.map_or(usable, |allowed| allowed[usize::from(!as_output)]);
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
    pub(super) fn list(&self, index: u16) -> impl Iterator<Item = u32> {
        let value = move |subindex| self.slots.get(&(index, subindex)).map(|slot| self[*slot]);
        (1..=value(0).unwrap_or(0) as u8).filter_map(value)
    }

    fn add_list(&mut self, index: u16, bits: u8, values: &[u32], access: ObjectAccess) {
        let room = if access == ObjectAccess::Layout { LIST_CAPACITY } else { 0 };
        self.add_list_with_room(index, bits, values, access, room);
    }

    fn add_list_with_room(
        &mut self,
        index: u16,
        bits: u8,
        values: &[u32],
        access: ObjectAccess,
        room: usize,
    ) {
        self.define(PdoMapping::new((index, 0), 8), access, values.len() as u32);
        for item in 0..room.max(values.len()).min(u8::MAX.into()) {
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
