//! The model rotor's two drives, on the outputs of an analogue terminal.

use shakedown_ethercat::{RotorOutput, RotorSignal};

use super::DeviceParts;
use crate::fault::InjectedFault;
use crate::firmware::{AlCode, DeviceBehaviour, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

/// The terminals that have been emulated give this voltage at their largest count of 16 bits.
const RANGE_V: f64 = 10.0;
/// The index of the objects that are an output's cycle counter, and no value.
const COUNTERS: u16 = 0x7800;

/// Wires `outputs` to the terminal `parts`, beside whatever else is wired to it.
pub(super) fn wire(parts: DeviceParts, outputs: &[RotorOutput]) -> DeviceParts {
    let (model, objects, terminal) = parts;
    if outputs.is_empty() {
        return (model, objects, terminal);
    }
    let pdos = model.outputs.iter().chain(&model.more_outputs).flat_map(|data| &data.pdos);
    let entries = pdos.filter(|pdo| pdo.assigned).flat_map(|pdo| &pdo.entries);
    let values: Vec<_> =
        entries.filter(|entry| entry.bits() == 16 && entry.address().0 != COUNTERS).collect();
    let slot = |it: &RotorOutput| Some((*it, objects.lookup(values.get(it.output)?.address())?));
    let outputs = outputs.iter().filter_map(slot).collect();
    (model, objects, Box::new(RotorTerminal { terminal, outputs }))
}

struct RotorTerminal {
    terminal: Box<dyn DeviceBehaviour>,
    outputs: Vec<(RotorOutput, ObjectSlot)>,
}

impl DeviceBehaviour for RotorTerminal {
    fn start(
        &mut self,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        self.terminal.start(objects, machine)
    }

    fn pulses_per_cycle(&self) -> u64 {
        self.terminal.pulses_per_cycle()
    }

    fn actuate(
        &mut self,
        objects: &ObjectDictionary,
        operational: bool,
        machine: &mut EmulatedMachine,
    ) {
        let Some(demand) = machine.plant.rotor_demand() else { return };
        for (output, slot) in &self.outputs {
            let counts = if operational { objects[*slot] as i16 } else { 0 };
            let value = RANGE_V * f64::from(counts) / f64::from(i16::MAX) / output.level_per_unit;
            match output.signal {
                RotorSignal::Torque => demand.torque_nm = value,
                RotorSignal::Pitch => demand.pitch_rad = value,
            }
        }
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        self.terminal.sense(objects, machine);
    }

    fn inject(&mut self, fault: &InjectedFault) {
        self.terminal.inject(fault);
    }
}
