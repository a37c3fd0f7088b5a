//! The Beckhoff EK1100 coupler and the EL1008 and EL2008 digital terminals.

use shakedown_ethercat::{InputLines, OutputLines};

use super::{BECKHOFF, Parts};
use crate::esc::ClockWidth;
use crate::firmware::model::{Entry, Model, Pdo, ProcessData};
use crate::firmware::{Application, Dictionary, Slot};
use crate::world::World;

const LINES: u8 = 8;
const INPUT_OBJECTS: u16 = 0x6000;
const OUTPUT_OBJECTS: u16 = 0x7000;

pub(super) fn ek1100() -> Parts {
    struct Coupler;
    impl Application for Coupler {}

    let model = beckhoff("EK1100", 0x044C_2C52);
    let objects = Dictionary::of(&model);
    (model, objects, Box::new(Coupler))
}

pub(super) fn el1008(lines: InputLines) -> Parts {
    let pdos = line_pdos(0x1A00, INPUT_OBJECTS);
    let inputs = ProcessData { channel: 0, start: 0x1000, control: 0x00, pdos };
    let model = Model { inputs: Some(inputs), ..beckhoff("EL1008", 0x03F0_3052) };
    let mut objects = Dictionary::of(&model);
    let [emergency_stop, guard] = [lines.emergency_stop, lines.guard]
        .map(|line| line.map(|line| objects.slot(line_entry(INPUT_OBJECTS, line))));
    (model, objects, Box::new(Contacts { emergency_stop, guard }))
}

pub(super) fn el2008(lines: OutputLines) -> Parts {
    let pdos = line_pdos(0x1600, OUTPUT_OBJECTS);
    let outputs = ProcessData { channel: 0, start: 0x0F00, control: 0x44, pdos };
    let model = Model { outputs: Some(outputs), ..beckhoff("EL2008", 0x07D8_3052) };
    let mut objects = Dictionary::of(&model);
    let [lamp, fan] = [lines.lamp, lines.wind]
        .map(|line| line.map(|line| objects.slot(line_entry(OUTPUT_OBJECTS, line))));
    (model, objects, Box::new(Relays { lamp, fan }))
}

fn beckhoff(name: &'static str, product: u32) -> Model {
    Model { clock: Some(ClockWidth::Bits64), ..Model::bare(name, (BECKHOFF, product)) }
}

fn line_entry(objects: u16, line: u8) -> Entry {
    Entry::new((objects + 0x10 * u16::from(line), 1), 1)
}

fn line_pdos(first_pdo: u16, objects: u16) -> Vec<Pdo> {
    let pdo =
        |line| Pdo::fixed(first_pdo + u16::from(line), [line_entry(objects, line)]).assigned();
    (0..LINES).map(pdo).collect()
}

/// Normally closed contacts.
struct Contacts {
    emergency_stop: Option<Slot>,
    guard: Option<Slot>,
}

impl Application for Contacts {
    fn sense(&mut self, objects: &mut Dictionary, world: &World) {
        for (line, is_open) in
            [(self.emergency_stop, world.emergency_stop_pressed), (self.guard, world.guard_open)]
        {
            if let Some(line) = line {
                objects[line] = u32::from(!is_open);
            }
        }
    }
}

struct Relays {
    lamp: Option<Slot>,
    fan: Option<Slot>,
}

impl Application for Relays {
    fn actuate(&mut self, objects: &Dictionary, operational: bool, world: &mut World) {
        for (line, is_on) in [(self.lamp, &mut world.lamp_lit), (self.fan, &mut world.fan_is_on)] {
            if let Some(line) = line {
                *is_on = operational && objects[line] != 0;
            }
        }
    }
}
