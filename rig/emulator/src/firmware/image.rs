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
    /// The layout of `entries`, which are objects and their widths in their order on the wire.
    pub(super) fn of(entries: impl Iterator<Item = (ObjectSlot, u8)>) -> Self {
        let mut image = Self::default();
        for (slot, bits) in entries {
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
            let bytes = buffer.get(first_bit / 8..).unwrap_or_default();
            dictionary[slot] = match (if first_bit % 8 == 0 { bits } else { 0 }, bytes) {
                (32, [a, b, c, d, ..]) => u32::from_le_bytes([*a, *b, *c, *d]),
                (16, [a, b, ..]) => u16::from_le_bytes([*a, *b]).into(),
                (8, [a, ..]) => u32::from(*a),
                _ => (0..bits.min(32)).fold(0, |value, bit| {
                    let at = first_bit % 8 + bit;
                    value
                        | bytes.get(at / 8).map_or(0, |byte| u32::from(byte >> (at % 8) & 1)) << bit
                }),
            };
        }
    }

    pub(super) fn pack(&self, dictionary: &ObjectDictionary, buffer: &mut [u8]) {
        for &ImageField { slot, first_bit, bits } in &self.fields {
            let value = dictionary[slot].to_le_bytes();
            match (
                if first_bit % 8 == 0 { bits } else { 0 },
                buffer.get_mut(first_bit / 8..).unwrap_or_default(),
            ) {
                (32, [a, b, c, d, ..]) => [*a, *b, *c, *d] = value,
                (16, [a, b, ..]) => [*a, *b] = [value[0], value[1]],
                (8, [a, ..]) => *a = value[0],
                (_, bytes) => {
                    for (bit, at) in (first_bit % 8..).take(bits.min(32)).enumerate() {
                        let Some(byte) = bytes.get_mut(at / 8) else { break };
                        *byte = *byte & !(1 << (at % 8))
                            | (value[bit / 8] >> (bit % 8) & 1) << (at % 8);
                    }
                }
            }
        }
    }
}
