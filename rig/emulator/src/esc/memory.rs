//! A controller's address space, read and written as declared wire types.

use std::ops::Range;

use ethercrab_wire::{EtherCrabWireRead, EtherCrabWireWrite};

use super::registers::RAM;

pub(super) struct EscMemory(Box<[u8]>);

impl EscMemory {
    pub(super) fn new() -> Self {
        Self(vec![0; RAM.end].into())
    }

    /// The bytes in `span`; none if it reaches past the end.
    pub(super) fn bytes(&self, span: Range<usize>) -> &[u8] {
        self.0.get(span).unwrap_or_default()
    }

    pub(super) fn bytes_mut(&mut self, span: Range<usize>) -> &mut [u8] {
        self.0.get_mut(span).unwrap_or_default()
    }

    pub(super) fn get<T: EtherCrabWireRead + Default>(&self, register: usize) -> T {
        T::unpack_from_slice(&self.0[register..]).unwrap_or_default()
    }

    pub(super) fn set(&mut self, register: usize, value: impl EtherCrabWireWrite) {
        value.pack_to_slice_unchecked(&mut self.0[register..]);
    }
}

/// The addresses that two spans share, if any.
pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Option<Range<usize>> {
    let shared = a.start.max(b.start)..a.end.min(b.end);
    (!shared.is_empty()).then_some(shared)
}
