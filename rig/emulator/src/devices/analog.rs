//! The Beckhoff ELM3604 (IEPE) and ELM3504 (bridge) terminals, with the sensors on their inputs.

use std::f64::consts::TAU;

use shakedown_ethercat::ChannelWiring;

use super::{BECKHOFF, DeviceParts, NoiseSource};
use crate::esc::ClockWidth;
use crate::fault::{FaultKind, InjectedFault};
use crate::firmware::model::{
    DeviceModel, MailboxLayout, Pdo, PdoMapping, ProcessData, SyncRequirements,
};
use crate::firmware::{AlCode, DeviceBehaviour, ObjectAccess, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;
use crate::plant::SignalId;
use crate::sensors::EmulatedSensor;

const INPUTS: usize = 4;
/// The samples in each of the PDOs that follow a channel's status PDO.
const OVERSAMPLING: [u8; 15] = [1, 2, 4, 5, 8, 10, 16, 20, 25, 32, 40, 50, 64, 80, 100];
const FULL_SCALE_COUNTS: f64 = 7_812_500.0;
/// The converter's 24 bits reach 7 % beyond full scale.
const MAX_COUNTS: f64 = 8_388_607.0;
const UNDER_RANGE: u32 = 1 << 9;
const OVER_RANGE: u32 = 1 << 10;
const DATA_INVALID: u32 = 1 << 13;
/// The status counts the cycles in these two bits.
const CYCLE_COUNTER: u32 = 0b11 << 14;

const RANGE: u8 = 0x01;
const AC_COUPLING: u8 = 0x03;
const BIAS_CURRENT: u8 = 0x07;
/// The high-pass corner for each code of the AC coupling.
const CORNERS_HZ: [f64; 6] = [0.0, 0.001, 0.01, 0.1, 1.0, 10.0];
/// A powered IEPE sensor's signal rides on this voltage.
const IEPE_BIAS_V: f64 = 11.0;

struct TerminalModel {
    name: &'static str,
    product: u32,
    status_pdos: [u16; INPUTS],
    max_rate_hz: f64,
    range_codes: &'static [u32],
    /// Full scale for each code, in V or V/V.
    ranges: &'static [f64],
    /// Of sensor and input together, in V/√Hz or V/V/√Hz.
    noise_density: f64,
    has_iepe: bool,
}

static MODELS: [TerminalModel; 2] = [
    TerminalModel {
        name: "ELM3604",
        product: 0x5021_9349,
        status_pdos: [0x1A00, 0x1A21, 0x1A42, 0x1A63],
        max_rate_hz: 20e3,
        range_codes: &[97, 98],
        ranges: &[10.0, 5.0],
        // About 1e-4 m/s²/√Hz from a sensor of 100 mV/g.
        noise_density: 1e-6,
        has_iepe: true,
    },
    TerminalModel {
        name: "ELM3504",
        product: 0x5021_8D09,
        status_pdos: [0x1A00, 0x1A30, 0x1A60, 0x1A90],
        max_rate_hz: 10e3,
        range_codes: &[268, 261, 259],
        ranges: &[32e-3, 4e-3, 2e-3],
        noise_density: 2e-9,
        has_iepe: false,
    },
];

fn status_entry(input: usize) -> PdoMapping {
    PdoMapping::new((0x6000 + 0x10 * input as u16, 1), 32)
}

fn sample_entries(input: usize, count: u8) -> impl Iterator<Item = PdoMapping> {
    (1..=count).map(move |sample| PdoMapping::new((0x6001 + 0x10 * input as u16, sample), 32))
}

fn setting_entry(input: usize, subindex: u8) -> PdoMapping {
    PdoMapping::new((0x8000 + 0x10 * input as u16, subindex), 16)
}

pub(super) fn terminal(
    identity: (u32, u32),
    wiring: &[ChannelWiring],
    noise: NoiseSource,
    machine: &EmulatedMachine,
) -> Option<DeviceParts> {
    let spec = MODELS.iter().find(|spec| (BECKHOFF, spec.product) == identity)?;
    let mut pdos = Vec::new();
    for (input, status_pdo) in spec.status_pdos.into_iter().enumerate() {
        pdos.push(Pdo::fixed(status_pdo, [status_entry(input)]).assigned());
        pdos.extend((status_pdo + 1..).zip(OVERSAMPLING).map(|(index, count)| Pdo {
            assigned: count == 1,
            ..Pdo::fixed(index, sample_entries(input, count))
        }));
    }
    let model = DeviceModel {
        clock: Some(ClockWidth::Bits64),
        sync: Some(SyncRequirements {
            activation: SyncRequirements::SYNC0_AND_SYNC1,
            missed_cycles: None,
        }),
        mailbox: Some(MailboxLayout { write_delay_frames: 20, ..MailboxLayout::SMALL }),
        outputs: Some(ProcessData::outputs(0x1100, Vec::new())),
        inputs: Some(ProcessData::inputs(0x1200, pdos)),
        ..DeviceModel::bare(spec.name, identity)
    };
    let mut objects = ObjectDictionary::of(&model);
    let channels = std::array::from_fn(|input| {
        let wiring = wiring.iter().find(|channel| channel.input == input).cloned();
        let sensor = wiring.as_ref().map(|wiring| machine.sensor(&wiring.name)).unwrap_or_default();
        TerminalInput::new(spec, input, wiring, sensor, &mut objects)
    });
    Some((model, objects, Box::new(AnalogTerminal { spec, channels, noise, has_converted: false })))
}

struct AnalogTerminal {
    spec: &'static TerminalModel,
    channels: [TerminalInput; INPUTS],
    noise: NoiseSource,
    has_converted: bool,
}

impl DeviceBehaviour for AnalogTerminal {
    fn start(
        &mut self,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        for (channel, status_pdo) in self.channels.iter_mut().zip(self.spec.status_pdos) {
            let mut counts = (status_pdo + 1..)
                .zip(OVERSAMPLING)
                .filter(|(pdo, _)| objects.assigned_inputs().any(|assigned| assigned == *pdo));
            let count = counts.next().map_or(0, |(_, count)| usize::from(count));
            if counts.next().is_some() {
                return Err(AlCode::InvalidInputs);
            }
            if count as f64 > self.spec.max_rate_hz * machine.cycle_s() + 1e-9 {
                return Err(AlCode::InvalidSyncCycle);
            }
            channel.start(self.spec, count, objects, machine);
        }
        self.has_converted = false;
        Ok(())
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        for channel in &mut self.channels {
            if machine.is_running || !self.has_converted {
                channel.convert(&mut self.noise, objects, machine);
            }
            channel.count_cycle(objects);
        }
        self.has_converted = true;
    }

    fn inject(&mut self, fault: &InjectedFault) {
        for channel in &mut self.channels {
            if fault.strikes_sensor(&channel.sensor) {
                channel.fault = Some(fault.kind());
            }
        }
    }
}

struct TerminalInput {
    wiring: Option<ChannelWiring>,
    sensor: EmulatedSensor,
    fault: Option<FaultKind>,
    status: ObjectSlot,
    samples: Vec<ObjectSlot>,
    range: ObjectSlot,
    /// The AC coupling and the bias current.
    iepe_settings: Option<[ObjectSlot; 2]>,
    chain: SignalChain,
}

/// From what the sensor feels to counts, as the settings make it.
#[derive(Default)]
struct SignalChain {
    count: usize,
    /// None for a sensor that the physics does not know, which then feels nothing.
    signal: Option<SignalId>,
    /// All but `counts_per_unit` are in the input's own unit: V, or V/V.
    sensitivity: f64,
    bias: f64,
    noise: f64,
    /// The charge of the coupling capacitor, and the share of the signal that one sample adds to it.
    blocked: f64,
    charging: f64,
    counts_per_unit: f64,
}

impl TerminalInput {
    fn new(
        spec: &TerminalModel,
        input: usize,
        wiring: Option<ChannelWiring>,
        sensor: EmulatedSensor,
        objects: &mut ObjectDictionary,
    ) -> Self {
        let mut setting = |subindex, codes: &'static [u32]| {
            objects.define(setting_entry(input, subindex), ObjectAccess::OneOf(codes), codes[0])
        };
        let range = setting(RANGE, spec.range_codes);
        let iepe_settings = (spec.has_iepe).then(|| {
            [setting(AC_COUPLING, &[0, 1, 2, 3, 4, 5]), setting(BIAS_CURRENT, &[0, 1, 2])]
        });
        let most = OVERSAMPLING[OVERSAMPLING.len() - 1];
        Self {
            wiring,
            sensor,
            fault: None,
            status: objects.slot(status_entry(input)),
            samples: sample_entries(input, most).map(|entry| objects.slot(entry)).collect(),
            range,
            iepe_settings,
            chain: SignalChain::default(),
        }
    }

    fn start(
        &mut self,
        spec: &TerminalModel,
        count: usize,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) {
        let [coupling, current] =
            self.iepe_settings.map_or([0, 0], |slots| slots.map(|s| objects[s]));
        let corner_hz = CORNERS_HZ.get(coupling as usize).copied().unwrap_or_default();
        let range = spec.range_codes.iter().position(|code| *code == objects[self.range]);
        let rate_hz = count as f64 / machine.cycle_s();
        // An IEPE sensor without its current is dead.
        let live = self.wiring.as_ref().filter(|sensor| count > 0 && (!sensor.iepe || current > 0));
        let signal = match self.chain.signal {
            Some(signal) if count == self.chain.count => Some(signal),
            _ => live.and_then(|_| machine.plant.signal(&self.sensor.signal, count)),
        };
        self.chain = SignalChain {
            count,
            signal,
            sensitivity: live.map_or(0.0, |sensor| sensor.sensitivity),
            bias: if live.is_some_and(|sensor| sensor.iepe) { IEPE_BIAS_V } else { 0.0 },
            noise: spec.noise_density * (rate_hz / 2.0).sqrt(),
            blocked: 0.0,
            charging: if count > 0 { 1.0 - (-TAU * corner_hz / rate_hz).exp() } else { 0.0 },
            counts_per_unit: FULL_SCALE_COUNTS / spec.ranges[range.unwrap_or(0)],
        };
        if self.chain.charging > 0.0 {
            self.chain.blocked = self.sensor_output(0, machine);
        }
    }

    fn sensor_output(&self, sample: usize, machine: &EmulatedMachine) -> f64 {
        let SignalChain { count, signal, sensitivity, bias, .. } = self.chain;
        let felt = match (self.fault, signal) {
            (None, Some(signal)) => machine.plant.sample(signal, sample),
            _ => 0.0,
        };
        let age_s = machine.cycle_s() * (1.0 - (sample + 1) as f64 / count as f64);
        bias + sensitivity * (felt + self.sensor.errors.at(machine.running_s - age_s))
    }

    fn count_cycle(&self, objects: &mut ObjectDictionary) {
        if self.fault != Some(FaultKind::SensorStale) {
            let (status, one) = (objects[self.status], 1 << CYCLE_COUNTER.trailing_zeros());
            objects[self.status] = status & !CYCLE_COUNTER | (status + one) & CYCLE_COUNTER;
        }
    }

    fn convert(
        &mut self,
        noise: &mut NoiseSource,
        objects: &mut ObjectDictionary,
        machine: &EmulatedMachine,
    ) {
        let mut status = self.chain.count as u32 | objects[self.status] & CYCLE_COUNTER;
        if self.fault == Some(FaultKind::SensorInvalid) {
            status |= DATA_INVALID;
        }
        let last = objects[self.samples[self.chain.count.saturating_sub(1)]];
        for sample in 0..self.chain.count {
            let input = self.sensor_output(sample, machine) + self.chain.noise * noise.draw();
            let coupled = input - self.chain.blocked;
            self.chain.blocked += self.chain.charging * coupled;
            let counts = match self.fault {
                Some(FaultKind::AccelerometerClipped) => MAX_COUNTS,
                Some(kind) if kind.holds_last_value() => f64::from(last as i32),
                _ => (coupled * self.chain.counts_per_unit).clamp(-MAX_COUNTS, MAX_COUNTS),
            };
            if counts.abs() > FULL_SCALE_COUNTS {
                status |= if counts < 0.0 { UNDER_RANGE } else { OVER_RANGE };
            }
            objects[self.samples[sample]] = (counts + 0.5_f64.copysign(counts)) as i32 as u32;
        }
        objects[self.status] = status;
    }
}
