//! Where an object lies in a device's process data, to the bit, and how its bits make a number.

use crate::profile::{CoeObject, NumberType, Pdo};

/// The bytes that `pdos` fill.
pub(super) fn length_of(pdos: &[Pdo]) -> usize {
    let entries = pdos.iter().flat_map(|pdo| &pdo.entries);
    entries.map(|entry| usize::from(entry.bits)).sum::<usize>().div_ceil(8)
}

/// The place of one object of up to 32 bits in process data whose length start-up has checked.
#[derive(Debug, Clone, Copy)]
pub(super) struct PdoField {
    first_bit: usize,
    bits: u8,
}

impl PdoField {
    pub(super) fn at(first_bit: usize, bits: u8) -> Self {
        Self { first_bit, bits }
    }

    pub(super) fn find(object: CoeObject, pdos: &[Pdo]) -> Option<Self> {
        Self::find_all(object, pdos).next()
    }

    /// Every place of `object`. An oversampled one has one for each sample.
    pub(super) fn find_all(object: CoeObject, pdos: &[Pdo]) -> impl Iterator<Item = Self> {
        let mut end = 0;
        pdos.iter().flat_map(|pdo| &pdo.entries).filter_map(move |entry| {
            let field = Self::at(end, entry.bits);
            end += usize::from(entry.bits);
            (*entry == object && entry.bits <= 32).then_some(field)
        })
    }

    pub(super) fn get(self, data: &[u8]) -> u32 {
        let bytes = data.iter().skip(self.first_bit / 8).take(self.bytes());
        let window = bytes.rev().fold(0, |value, byte| value << 8 | u64::from(*byte));
        (window >> (self.first_bit % 8) & self.mask()) as u32
    }

    pub(super) fn set(self, data: &mut [u8], value: u32) {
        let mask = self.mask() << (self.first_bit % 8);
        let window = u64::from(value) << (self.first_bit % 8) & mask;
        let bytes = data.iter_mut().skip(self.first_bit / 8).take(self.bytes());
        for ((byte, mask), value) in bytes.zip(mask.to_le_bytes()).zip(window.to_le_bytes()) {
            *byte = *byte & !mask | value;
        }
    }

    /// The number that the bits `raw` of this field stand for.
    pub(super) fn decode(self, raw: u32, number: NumberType) -> f64 {
        let unused = 32 - self.bits;
        match number {
            NumberType::Signed => f64::from((raw << unused) as i32 >> unused),
            NumberType::Unsigned => f64::from(raw),
            NumberType::Float => f64::from(f32::from_bits(raw)),
        }
    }

    /// The bits of the number nearest to `value` that this field can hold.
    pub(super) fn encode(self, value: f64, number: NumberType) -> u32 {
        let largest = self.largest(number);
        match number {
            NumberType::Signed => value.round().clamp(-largest, largest) as i32 as u32,
            NumberType::Unsigned => value.round().clamp(0.0, largest) as u32,
            NumberType::Float => (value as f32).to_bits(),
        }
    }

    /// The count that usually stands for full scale. A floating-point entry has no counts.
    pub(super) fn largest(self, number: NumberType) -> f64 {
        match number {
            NumberType::Signed => (self.mask() >> 1).max(1) as f64,
            NumberType::Unsigned => self.mask() as f64,
            NumberType::Float => 1.0,
        }
    }

    fn bytes(self) -> usize {
        (self.first_bit % 8 + usize::from(self.bits)).div_ceil(8)
    }

    fn mask(self) -> u64 {
        (1 << self.bits) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_across_a_byte_boundary_keeps_its_sign_and_its_neighbours() {
        let (field, mut data) = (PdoField::at(6, 4), [0x15, 0xA8]);
        field.set(&mut data, field.encode(-3.0, NumberType::Signed));
        // Minus three is 1101 in four bits.
        assert_eq!(data, [0b0101_0101, 0b1010_1011]);
        assert_eq!(field.decode(field.get(&data), NumberType::Signed), -3.0);
        assert_eq!(field.decode(field.get(&data), NumberType::Unsigned), 13.0);
    }

    #[test]
    fn a_float_is_read_as_ieee_754() {
        let field = PdoField::at(8, 32);
        assert_eq!(field.decode(field.get(&[9, 0, 0, 0xC0, 0x3F]), NumberType::Float), 1.5);
    }
}
