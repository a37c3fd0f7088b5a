//! Reads a measurement terminal's process data on each cycle: the samples, and whether they are valid.

use ethercrab_wire::{EtherCrabWireRead, EtherCrabWireSized};

use super::repeats::RepeatCounter;
use crate::{Inputs, SensorStatus};

/// The status PDO that precedes a channel's samples.
#[derive(EtherCrabWireRead)]
#[wire(bytes = 4)]
struct ChannelStatus {
    samples: u8,
    #[wire(bits = 1)]
    error: bool,
    #[wire(bits = 1)]
    under_range: bool,
    #[wire(bits = 1, post_skip = 2)]
    over_range: bool,
    #[wire(bits = 1)]
    data_invalid: bool,
    #[wire(bits = 2, post_skip = 16)]
    cycle_counter: u8,
}

#[derive(Debug, Clone, Default)]
struct InputChannel {
    /// SI units for one count.
    scale: f64,
    counter_repeats: RepeatCounter,
    sample_repeats: RepeatCounter,
}

impl InputChannel {
    fn status(&mut self, bytes: &[u8], samples_per_cycle: usize) -> SensorStatus {
        let Ok(status) = ChannelStatus::unpack_from_slice(bytes) else {
            return SensorStatus::Error;
        };
        self.counter_repeats.push(status.cycle_counter.into());
        if status.under_range || status.over_range {
            SensorStatus::Clipped
        } else if status.error || usize::from(status.samples) != samples_per_cycle {
            SensorStatus::Error
        } else if status.data_invalid {
            SensorStatus::Invalid
        } else if self.counter_repeats.is_stale() {
            SensorStatus::Stale
        } else if self.sample_repeats.is_frozen(samples_per_cycle) {
            SensorStatus::Frozen
        } else {
            SensorStatus::Good
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct AnalogCodec {
    first_sensor: usize,
    first_sample: usize,
    samples_per_cycle: usize,
    channels: Vec<InputChannel>,
}

impl AnalogCodec {
    /// `scales` holds each channel's SI units for one count.
    pub(super) fn new(
        first_sensor: usize,
        first_sample: usize,
        samples_per_cycle: usize,
        scales: impl Iterator<Item = f64>,
    ) -> Self {
        let channels = scales.map(|scale| InputChannel { scale, ..InputChannel::default() });
        Self { first_sensor, first_sample, samples_per_cycle, channels: channels.collect() }
    }

    pub(super) fn channel_bytes(&self) -> usize {
        ChannelStatus::PACKED_LEN + self.samples_per_cycle * size_of::<i32>()
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let mut samples = inputs.samples.iter_mut().skip(self.first_sample);
        let statuses = inputs.sensor_status.iter_mut().skip(self.first_sensor);
        let channels = data.chunks_exact(self.channel_bytes()).zip(&mut self.channels);
        for ((bytes, channel), status) in channels.zip(statuses) {
            let (counts, _) = bytes[ChannelStatus::PACKED_LEN..].as_chunks();
            for (count, sample) in counts.iter().zip(&mut samples) {
                *sample = f64::from(i32::from_le_bytes(*count)) * channel.scale;
                channel.sample_repeats.push(u32::from_le_bytes(*count));
            }
            *status = channel.status(bytes, self.samples_per_cycle);
        }
    }
}
