//! The limit switches and brakes that are wired to a digital terminal's lines.

use shakedown_ethercat::{AxisLine, AxisLineUse};

use super::DeviceParts;
use super::digital::slot_of;
use crate::firmware::{DeviceBehaviour, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

/// Wires `lines` to the digital terminal `parts`, beside whatever else is wired to it.
pub(super) fn wire(parts: DeviceParts, lines: &[AxisLine]) -> DeviceParts {
    let (model, objects, terminal) = parts;
    if lines.is_empty() {
        return (model, objects, terminal);
    }
    let data = || model.inputs.iter().chain(&model.outputs).chain(&model.more_outputs);
    let lines =
        lines.iter().filter_map(|it| Some((*it, slot_of(it.line, data(), &objects)?))).collect();
    (model, objects, Box::new(WiredTerminal { terminal, lines }))
}

struct WiredTerminal {
    terminal: Box<dyn DeviceBehaviour>,
    lines: Vec<(AxisLine, ObjectSlot)>,
}

impl DeviceBehaviour for WiredTerminal {
    fn actuate(
        &mut self,
        objects: &ObjectDictionary,
        operational: bool,
        machine: &mut EmulatedMachine,
    ) {
        self.terminal.actuate(objects, operational, machine);
        for (line, slot) in self.lines.iter().filter(|(line, _)| line.usage == AxisLineUse::Brake) {
            machine.plant.switch_brake(line.axis, operational && objects[*slot] != 0);
        }
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        self.terminal.sense(objects, machine);
        for (line, slot) in self.lines.iter().filter(|(line, _)| line.usage != AxisLineUse::Brake) {
            objects[*slot] =
                u32::from(!machine.is_on_switch(line.axis, line.usage == AxisLineUse::UpperLimit));
        }
    }
}
