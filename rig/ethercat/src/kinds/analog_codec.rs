//! Reads a device's analogue inputs on each cycle: the samples, and whether they are valid.

use super::PdoField;
use super::repeats::RepeatCounter;
use crate::profile::NumberType;
use crate::{Inputs, SensorStatus};

/// A terminal may have no new samples for this many cycles in a row, as when its clock and the
/// frames slip past each other. The supervisor tolerates as many lost frames.
const MAX_EMPTY_CYCLES: usize = 2;

/// Where one input's samples and validity bits are in the process data.
#[derive(Debug, Clone, Default)]
pub(super) struct InputLayout {
    pub samples: Vec<PdoField>,
    pub number: NumberType,
    pub clipped: Vec<PdoField>,
    pub error: Vec<PdoField>,
    pub invalid: Vec<PdoField>,
    /// Changes with every cycle.
    pub counter: Option<PdoField>,
    /// Says how many of the samples are new.
    pub sample_count: Option<PdoField>,
    /// The converter resolves its own noise, so a count that stands still means that it has stopped.
    pub is_never_still: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct InputChannel {
    layout: InputLayout,
    /// SI units for one count, and at a count of zero.
    scale: f64,
    offset: f64,
    /// The value beyond which a device without a flag for it is taken to clip.
    full_scale: f64,
    last: f64,
    empty_cycles: usize,
    counter_repeats: RepeatCounter,
    sample_repeats: RepeatCounter,
}

impl InputChannel {
    pub(super) fn new(layout: InputLayout, scale: f64, offset: f64, full_scale: f64) -> Self {
        Self { layout, scale, offset, full_scale, ..Self::default() }
    }

    fn read(&mut self, data: &[u8], samples: &mut [f64]) -> SensorStatus {
        let layout = &self.layout;
        let count = layout.sample_count.map_or(samples.len(), |field| field.get(data) as usize);
        self.empty_cycles = if count == 0 { self.empty_cycles.saturating_add(1) } else { 0 };
        for (field, sample) in layout.samples.iter().zip(&mut *samples) {
            if count > 0 {
                let raw = field.get(data);
                self.last = field.decode(raw, layout.number) * self.scale + self.offset;
                self.sample_repeats.push(raw);
            }
            *sample = self.last;
        }
        if let Some(counter) = layout.counter {
            self.counter_repeats.push(counter.get(data));
        }
        let any = |flags: &[PdoField]| flags.iter().any(|flag| flag.get(data) != 0);
        let is_short =
            count != samples.len() && !(1..=MAX_EMPTY_CYCLES).contains(&self.empty_cycles);
        let is_at_limit = || samples.iter().any(|sample| sample.abs() >= self.full_scale);
        if any(&layout.clipped) || layout.clipped.is_empty() && is_at_limit() {
            SensorStatus::Clipped
        } else if any(&layout.error) || is_short {
            SensorStatus::Error
        } else if any(&layout.invalid) {
            SensorStatus::Invalid
        } else if self.counter_repeats.is_stale() {
            SensorStatus::Stale
        } else if layout.is_never_still && self.sample_repeats.is_frozen(samples.len()) {
            SensorStatus::Frozen
        } else {
            SensorStatus::Good
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct AnalogCodec {
    pub(super) first_sensor: usize,
    pub(super) first_sample: usize,
    pub(super) channels: Vec<InputChannel>,
}

impl AnalogCodec {
    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let statuses = inputs.sensor_status.iter_mut().skip(self.first_sensor);
        let mut first = self.first_sample;
        for (channel, status) in self.channels.iter_mut().zip(statuses) {
            let end = first + channel.layout.samples.len();
            *status = channel.read(data, inputs.samples.get_mut(first..end).unwrap_or_default());
            first = end;
        }
    }
}
