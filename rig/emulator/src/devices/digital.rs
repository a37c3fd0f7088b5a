//! The Beckhoff EK1100 coupler and the EL1008 and EL2008 digital terminals.

use shakedown_ethercat::{InputLines, OutputLines};

use super::{BECKHOFF, DeviceParts};
use crate::esc::ClockWidth;
use crate::firmware::model::{DeviceModel, Housing, Pdo, PdoMapping, ProcessData};
use crate::firmware::{DeviceBehaviour, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

const LINES: u8 = 8;
const INPUT_OBJECTS: u16 = 0x6000;
const OUTPUT_OBJECTS: u16 = 0x7000;

pub(super) struct Coupler;

impl DeviceBehaviour for Coupler {}

pub(super) fn ek1100() -> DeviceParts {
    let model = DeviceModel {
        housing: Housing::Coupler,
        // A clock of 64 bits, without the later features of the SYNC unit.
        features: Some(0x00FC),
        copies_acknowledgement: true,
        ..beckhoff("EK1100", 0x044C_2C52)
    };
    let objects = ObjectDictionary::of(&model);
    (model, objects, Box::new(Coupler))
}

pub(super) fn el1008(lines: InputLines) -> DeviceParts {
    let pdos = line_pdos(0x1A00, INPUT_OBJECTS);
    let inputs = ProcessData { channel: 0, start: 0x1000, control: 0x00, pdos };
    let model = DeviceModel { inputs: Some(inputs), ..beckhoff("EL1008", 0x03F0_3052) };
    input_terminal(model, lines)
}

/// The terminal `model`, whose lines are the entries of its inputs.
pub(super) fn input_terminal(model: DeviceModel, lines: InputLines) -> DeviceParts {
    let objects = ObjectDictionary::of(&model);
    let [emergency_stop, guard] = [lines.emergency_stop, lines.guard]
        .map(|line| slot_of(line?, model.inputs.iter(), &objects));
    (model, objects, Box::new(InputTerminal { emergency_stop, guard }))
}

pub(super) fn slot_of<'a>(
    line: u8,
    data: impl Iterator<Item = &'a ProcessData>,
    objects: &ObjectDictionary,
) -> Option<ObjectSlot> {
    let mut entries =
        data.flat_map(|data| &data.pdos).filter(|pdo| pdo.assigned).flat_map(|pdo| &pdo.entries);
    objects.lookup(entries.nth(line.into())?.address())
}

pub(super) fn el2008(lines: OutputLines) -> DeviceParts {
    let pdos = line_pdos(0x1600, OUTPUT_OBJECTS);
    let outputs = ProcessData { channel: 0, start: 0x0F00, control: 0x44, pdos };
    let model = DeviceModel {
        outputs: Some(outputs),
        copies_acknowledgement: true,
        ..beckhoff("EL2008", 0x07D8_3052)
    };
    output_terminal(model, lines)
}

/// The terminal `model`, whose lines are the entries of its outputs.
pub(super) fn output_terminal(model: DeviceModel, lines: OutputLines) -> DeviceParts {
    let objects = ObjectDictionary::of(&model);
    let [lamp, fan] = [lines.lamp, lines.wind]
        .map(|line| slot_of(line?, model.outputs.iter().chain(&model.more_outputs), &objects));
    (model, objects, Box::new(OutputTerminal { lamp, fan }))
}

fn beckhoff(name: &'static str, product: u32) -> DeviceModel {
    DeviceModel {
        housing: Housing::Terminal,
        clock: Some(ClockWidth::Bits64),
        ..DeviceModel::bare(name, (BECKHOFF, product))
    }
}

fn line_entry(objects: u16, line: u8) -> PdoMapping {
    PdoMapping::new((objects + 0x10 * u16::from(line), 1), 1)
}

fn line_pdos(first_pdo: u16, objects: u16) -> Vec<Pdo> {
    let pdo =
        |line| Pdo::fixed(first_pdo + u16::from(line), [line_entry(objects, line)]).assigned();
    (0..LINES).map(pdo).collect()
}

/// Normally closed contacts.
struct InputTerminal {
    emergency_stop: Option<ObjectSlot>,
    guard: Option<ObjectSlot>,
}

impl DeviceBehaviour for InputTerminal {
    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        for (line, is_open) in [
            (self.emergency_stop, machine.emergency_stop_pressed),
            (self.guard, machine.guard_open),
        ] {
            if let Some(line) = line {
                objects[line] = u32::from(!is_open);
            }
        }
    }
}

struct OutputTerminal {
    lamp: Option<ObjectSlot>,
    fan: Option<ObjectSlot>,
}

impl DeviceBehaviour for OutputTerminal {
    fn actuate(
        &mut self,
        objects: &ObjectDictionary,
        operational: bool,
        machine: &mut EmulatedMachine,
    ) {
        for (line, is_on) in
            [(self.lamp, &mut machine.lamp_lit), (self.fan, &mut machine.fan_is_on)]
        {
            if let Some(line) = line {
                *is_on = operational && objects[line] != 0;
            }
        }
    }
}
