//! The Beckhoff ELM3604 (IEPE) and ELM3504 (bridge) terminals, with the sensors on their inputs.

use shakedown_ethercat::ChannelWiring;

use super::signal_chain::{InputSettings, SignalChain};
use super::{BECKHOFF, DeviceParts, NoiseSource};
use crate::esc::ClockWidth;
use crate::fault::{FaultKind, InjectedFault};
use crate::firmware::model::{
    DeviceModel, Housing, MailboxLayout, Pdo, PdoMapping, ProcessData, SyncRequirements,
};
use crate::firmware::{AlCode, DeviceBehaviour, ObjectAccess, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

const INPUTS: usize = 4;
/// The samples in each of the PDOs that follow a channel's status PDO.
const OVERSAMPLING: [u8; 15] = [1, 2, 4, 5, 8, 10, 16, 20, 25, 32, 40, 50, 64, 80, 100];
pub(super) const FULL_SCALE_COUNTS: f64 = 7_812_500.0;
/// The converter's 24 bits reach 7 % beyond full scale.
pub(super) const MAX_COUNTS: f64 = 8_388_607.0;
const UNDER_RANGE: u32 = 1 << 9;
const OVER_RANGE: u32 = 1 << 10;
const DATA_INVALID: u32 = 1 << 13;
/// The status counts the cycles in these two bits.
const CYCLE_COUNTER: u32 = 0b11 << 14;

const RANGE: u8 = 0x01;
/// In half volts; zero at power-up.
const BRIDGE_SUPPLY: u8 = 0x02;
const AC_COUPLING: u8 = 0x03;
const BIAS_CURRENT: u8 = 0x07;
/// The high-pass corner for each code of the AC coupling.
const CORNERS_HZ: [f64; 6] = [0.0, 0.001, 0.01, 0.1, 1.0, 10.0];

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
    PdoMapping::new(
        (0x8000 + 0x10 * input as u16, subindex),
        if subindex == BIAS_CURRENT { 4 } else { 16 },
    )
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
        housing: Housing::Terminal,
        clock: Some(ClockWidth::Bits64),
        sync: Some(SyncRequirements {
            activation: SyncRequirements::SYNC0_AND_SYNC1,
            missed_cycles: None,
            is_optional: false,
        }),
        mailbox: Some(MailboxLayout { write_delay_frames: 20, ..MailboxLayout::SMALL }),
        outputs: Some(ProcessData::outputs(0x1100, Vec::new())),
        inputs: Some(ProcessData::inputs(0x1200, pdos)),
        ..DeviceModel::bare(spec.name, identity)
    };
    let mut objects = ObjectDictionary::of(&model);
    let channels = std::array::from_fn(|input| {
        TerminalInput::new(spec, input, SignalChain::new(input, wiring, machine), &mut objects)
    });
    Some((model, objects, Box::new(AnalogTerminal { spec, channels, noise })))
}

struct AnalogTerminal {
    spec: &'static TerminalModel,
    channels: [TerminalInput; INPUTS],
    noise: NoiseSource,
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
        Ok(())
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        for channel in &mut self.channels {
            channel.convert(&mut self.noise, objects, machine);
        }
    }

    fn inject(&mut self, fault: &InjectedFault) {
        self.channels.iter_mut().for_each(|channel| channel.chain.inject(fault));
    }
}

struct TerminalInput {
    status: ObjectSlot,
    samples: Vec<ObjectSlot>,
    range: ObjectSlot,
    /// The AC coupling and the bias current.
    iepe_settings: Option<[ObjectSlot; 2]>,
    bridge_supply: Option<ObjectSlot>,
    chain: SignalChain,
}

impl TerminalInput {
    fn new(
        spec: &TerminalModel,
        input: usize,
        chain: SignalChain,
        objects: &mut ObjectDictionary,
    ) -> Self {
        let mut setting = |subindex, codes: &'static [u32]| {
            objects.define(setting_entry(input, subindex), ObjectAccess::OneOf(codes), codes[0])
        };
        let range = setting(RANGE, spec.range_codes);
        let iepe_settings = (spec.has_iepe).then(|| {
            [setting(AC_COUPLING, &[0, 1, 2, 3, 4, 5]), setting(BIAS_CURRENT, &[0, 1, 2])]
        });
        let bridge_supply =
            (!spec.has_iepe).then(|| setting(BRIDGE_SUPPLY, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]));
        let most = OVERSAMPLING[OVERSAMPLING.len() - 1];
        Self {
            status: objects.slot(status_entry(input)),
            samples: sample_entries(input, most).map(|entry| objects.slot(entry)).collect(),
            range,
            iepe_settings,
            bridge_supply,
            chain,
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
        let range = spec.range_codes.iter().position(|code| *code == objects[self.range]);
        let settings = InputSettings {
            samples_per_cycle: count,
            zero: 0.0,
            range: spec.ranges[range.unwrap_or(0)],
            full_scale_counts: FULL_SCALE_COUNTS,
            max_counts: MAX_COUNTS,
            noise_density: spec.noise_density,
            corner_hz: CORNERS_HZ.get(coupling as usize).copied().unwrap_or_default(),
            has_iepe_current: current > 0,
            lacks_bridge_supply: self.bridge_supply.is_some_and(|supply| objects[supply] == 0),
        };
        self.chain.start(settings, machine);
    }

    fn convert(
        &mut self,
        noise: &mut NoiseSource,
        objects: &mut ObjectDictionary,
        machine: &EmulatedMachine,
    ) {
        let is_counting = self.chain.fault != Some(FaultKind::SensorStale);
        let step = u32::from(is_counting) << CYCLE_COUNTER.trailing_zeros();
        let mut status =
            self.chain.samples_per_cycle() as u32 | (objects[self.status] + step) & CYCLE_COUNTER;
        if self.chain.fault == Some(FaultKind::SensorInvalid) {
            status |= DATA_INVALID;
        }
        self.chain.convert(noise, machine, |sample, conversion| {
            status |= if conversion.is_under_range { UNDER_RANGE } else { 0 };
            status |= if conversion.is_over_range { OVER_RANGE } else { 0 };
            objects[self.samples[sample]] = conversion.counts as u32;
        });
        objects[self.status] = status;
    }
}
