//! Copies process data between a sync manager's buffer and the object dictionary.

use super::dictionary::{ObjectDictionary, ObjectSlot};

struct ImageField {
    slot: ObjectSlot,
    first_bit: usize,
    bits: usize,
}

/// Where each mapped object lies in one direction's process data.
#[derive(Default)]
pub(super) struct ProcessImage {
    fields: Vec<ImageField>,
    bits: usize,
}

impl ProcessImage {
    /// The layout that the PDOs now assigned in `assignment` give.
    pub(super) fn of(dictionary: &ObjectDictionary, assignment: u16) -> Self {
        let mut image = Self::default();
        for (slot, bits) in dictionary.mapped(assignment) {
            image.fields.push(ImageField { slot, first_bit: image.bits, bits: bits.into() });
            image.bits += usize::from(bits);
        }
        image
    }

    pub(super) fn len(&self) -> usize {
        self.bits.div_ceil(8)
    }

    pub(super) fn unpack(&self, buffer: &[u8], dictionary: &mut ObjectDictionary) {
        for &ImageField { slot, first_bit, bits } in &self.fields {
            dictionary[slot] = match (bits, buffer.get(first_bit / 8..).unwrap_or_default()) {
                (32, [a, b, c, d, ..]) => u32::from_le_bytes([*a, *b, *c, *d]),
                (16, [a, b, ..]) => u16::from_le_bytes([*a, *b]).into(),
                (8, [a, ..]) => u32::from(*a),
                (1, [a, ..]) => u32::from(a >> (first_bit % 8) & 1),
                _ => continue,
            };
        }
    }

    pub(super) fn pack(&self, dictionary: &ObjectDictionary, buffer: &mut [u8]) {
        for &ImageField { slot, first_bit, bits } in &self.fields {
            let value = dictionary[slot].to_le_bytes();
            match (bits, buffer.get_mut(first_bit / 8..).unwrap_or_default()) {
                (32, [a, b, c, d, ..]) => [*a, *b, *c, *d] = value,
                (16, [a, b, ..]) => [*a, *b] = [value[0], value[1]],
                (8, [a, ..]) => *a = value[0],
                (1, [a, ..]) => {
                    let bit = first_bit % 8;
                    *a = *a & !(1 << bit) | (value[0] & 1) << bit;
                }
                _ => {}
            }
        }
    }
}
