//! An analogue terminal that is built from its ESI description, with the sensors on its inputs.
//!
//! The names of the entries say which is a flag. The range is in the text of the chosen interface,
//! in the model's name, or failing those in the data sheet.

use shakedown_base::units::Quantity;
use shakedown_ethercat::ChannelWiring;
use shakedown_ethercat::esi::{EsiEntry, EsiModel};

use super::signal_chain::{InputSettings, SignalChain};
use super::{BECKHOFF, DeviceParts, NoiseSource, analog};
use crate::fault::{FaultKind, InjectedFault};
use crate::firmware::model::{DeviceModel, PdoMapping};
use crate::firmware::{AlCode, DeviceBehaviour, INPUT_ASSIGNMENT, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

/// The EL3632, which measures 5 V behind a high-pass filter, and always gives its sensors a current.
const EL3632: (u32, u32) = (BECKHOFF, 0x0E30_3052);
const EL3632_RANGE_V: f64 = 5.0;
const EL3632_CORNER_HZ: f64 = 0.05;
/// The noise in one root hertz, as a share of the range; assumed.
const NOISE_SHARE: f64 = 2e-7;

pub(super) fn terminal(
    esi: &EsiModel,
    model: DeviceModel,
    wiring: &[ChannelWiring],
    noise: NoiseSource,
    machine: &EmulatedMachine,
) -> Result<DeviceParts, String> {
    let mut objects = ObjectDictionary::of(&model);
    objects.conform_to(esi);
    let (mut inputs, mut others) = (Vec::new(), Vec::<&EsiEntry>::new());
    let is_value = |entry: &EsiEntry| matches!(entry.data_type.as_str(), "INT" | "DINT");
    for pdo in esi.inputs.iter().filter(|pdo| pdo.sync_manager.is_some()) {
        others.extend(pdo.entries.iter().filter(|entry| !is_value(entry)));
        let built =
            model.inputs.iter().flat_map(|data| &data.pdos).find(|it| it.index == pdo.index);
        let values = pdo
            .entries
            .iter()
            .zip(built.map_or(&[][..], |it| &it.entries))
            .filter(|(it, _)| is_value(it));
        for (_, value) in values {
            let flag = |names: &[&str]| {
                let entry =
                    others.iter().find(|it| names.iter().any(|name| it.name.ends_with(name)))?;
                objects.lookup(entry.address)
            };
            let settings = 0x8000_u16.wrapping_add(0x10 * (inputs.len() as u16 & 0xFF));
            let setting = |name: &str| {
                let mut all = esi.objects.range((settings, 1)..=(settings, u8::MAX));
                let (address, object) = all.find(|(_, object)| object.name == name)?;
                Some((objects.lookup(*address)?, object.choices.clone()))
            };
            inputs.push(TerminalInput {
                chain: SignalChain::new(inputs.len(), wiring, machine),
                value: *value,
                pulses_per_sample: pdo.max_samples.is_some(),
                samples: Vec::new(),
                sample_count: flag(&["No of Samples"]),
                under_range: flag(&["Underrange"]),
                over_range: flag(&["Overrange"]),
                invalid: flag(&["TxPDO State"]),
                counter: flag(&["TxPDO Toggle", "cycle counter"]),
                interface: setting("Interface"),
                bridge_supply: setting("Sensor Supply"),
                coupling: setting("IEPE AC Coupling"),
                current: setting("IEPE Bias Current"),
            });
        }
        if pdo.entries.iter().any(is_value) {
            others.clear();
        }
    }
    let is_el3632 = (model.vendor, model.product) == EL3632;
    let range = if is_el3632 { Some((0.0, EL3632_RANGE_V)) } else { range_in(&esi.description) };
    let is_known = |channel: &ChannelWiring| {
        inputs.get(channel.input).is_some_and(|input| range.is_some() || input.interface.is_some())
    };
    if let Some(channel) = wiring.iter().find(|channel| !is_known(channel)) {
        return Err(format!("its ESI file does not say what input {} measures", channel.input + 1));
    }
    let range = range.unwrap_or((0.0, 1.0));
    Ok((model, objects, Box::new(EsiTerminal { inputs, range, is_el3632, noise })))
}

/// The signal at zero and at full scale in a text such as "Input 4-20mA" or "U ±10 V", in SI.
fn range_in(text: &str) -> Option<(f64, f64)> {
    let text = text.replace("Volt", "V");
    let words: Vec<_> = text.split([' ', ',']).collect();
    (0..words.len()).find_map(|at| {
        let (before, span) = words[at].rsplit_once(['-', '±']).unwrap_or(("", words[at]));
        let with_next = format!("{span} {}", words.get(at + 1).unwrap_or(&""));
        let quantity: Quantity = with_next.parse().or_else(|_| span.parse()).ok()?;
        let range = ["V", "V/V", "A"].iter().find_map(|unit| quantity.value_in(unit))?;
        let written: f64 = span.trim_end_matches(|c: char| !c.is_ascii_digit()).parse().ok()?;
        Some((before.parse().unwrap_or(0.0) * range / written, range))
    })
}

/// A setting, and the text of each of its values.
type Setting = (ObjectSlot, Vec<(u32, String)>);

struct TerminalInput {
    chain: SignalChain,
    value: PdoMapping,
    /// It takes a sample on each SYNC0 pulse.
    pulses_per_sample: bool,
    samples: Vec<ObjectSlot>,
    sample_count: Option<ObjectSlot>,
    under_range: Option<ObjectSlot>,
    over_range: Option<ObjectSlot>,
    invalid: Option<ObjectSlot>,
    counter: Option<ObjectSlot>,
    interface: Option<Setting>,
    bridge_supply: Option<Setting>,
    coupling: Option<Setting>,
    current: Option<Setting>,
}

struct EsiTerminal {
    inputs: Vec<TerminalInput>,
    /// The signal at zero and at full scale, for inputs that have no choice of it.
    range: (f64, f64),
    is_el3632: bool,
    noise: NoiseSource,
}

impl DeviceBehaviour for EsiTerminal {
    fn start(
        &mut self,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        for input in &mut self.inputs {
            let is_array = input.pulses_per_sample || input.sample_count.is_some();
            let is_sample = |entry: &PdoMapping| {
                entry.0 == input.value.0 || is_array && entry.address().0 == input.value.address().0
            };
            let samples = objects.entries(INPUT_ASSIGNMENT).filter(is_sample);
            input.samples = samples.filter_map(|entry| objects.lookup(entry.address())).collect();
            let chosen = |setting: &Option<Setting>| {
                let (slot, choices) = setting.as_ref()?;
                choices
                    .iter()
                    .find(|(code, _)| *code == objects[*slot])
                    .map(|(_, text)| text.clone())
            };
            let is_off = |setting: &Option<Setting>| {
                setting.as_ref().is_some_and(|(slot, _)| objects[*slot] == 0)
            };
            let interface = chosen(&input.interface).unwrap_or_default();
            let (zero, range) = range_in(&interface).unwrap_or(self.range);
            let largest = f64::from(i32::MAX >> (32 - input.value.bits().clamp(2, 32)));
            let (full_scale_counts, max_counts) = match input.interface {
                Some(_) => (analog::FULL_SCALE_COUNTS, analog::MAX_COUNTS),
                None => (largest, largest),
            };
            let corner_hz = chosen(&input.coupling)
                .and_then(|text| text.parse::<Quantity>().ok()?.value_in("Hz"));
            let settings = InputSettings {
                samples_per_cycle: input.samples.len(),
                zero,
                range,
                full_scale_counts,
                max_counts,
                noise_density: NOISE_SHARE * range,
                corner_hz: if self.is_el3632 { EL3632_CORNER_HZ } else { corner_hz.unwrap_or(0.0) },
                has_iepe_current: self.is_el3632
                    || interface.starts_with("IEPE") && !is_off(&input.current),
                lacks_bridge_supply: interface.contains("Bridge") && is_off(&input.bridge_supply),
            };
            input.chain.start(settings, machine);
        }
        let mut counts =
            self.inputs.iter().filter(|it| it.pulses_per_sample).map(|it| it.samples.len() as u64);
        let is_even = counts.all(|count| count == 0 || count == self.pulses_per_cycle());
        if is_even { Ok(()) } else { Err(AlCode::InvalidInputs) }
    }

    fn pulses_per_cycle(&self) -> u64 {
        let pulsed = self.inputs.iter().filter(|input| input.pulses_per_sample);
        pulsed.map(|input| input.samples.len() as u64).fold(1, u64::max)
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        for input in &mut self.inputs {
            let (mut is_under, mut is_over) = (false, false);
            input.chain.convert(&mut self.noise, machine, |sample, conversion| {
                is_under |= conversion.is_under_range;
                is_over |= conversion.is_over_range;
                objects[input.samples[sample]] = conversion.counts as u32;
            });
            let is_counting = input.chain.fault != Some(FaultKind::SensorStale);
            let counter =
                input.counter.map_or(0, |slot| objects[slot].wrapping_add(is_counting.into()));
            for (slot, value) in [
                (input.sample_count, input.samples.len() as u32),
                (input.under_range, is_under.into()),
                (input.over_range, is_over.into()),
                (input.invalid, (input.chain.fault == Some(FaultKind::SensorInvalid)).into()),
                (input.counter, counter),
            ] {
                slot.into_iter().for_each(|slot| objects[slot] = value);
            }
        }
    }

    fn inject(&mut self, fault: &InjectedFault) {
        self.inputs.iter_mut().for_each(|input| input.chain.inject(fault));
    }
}
