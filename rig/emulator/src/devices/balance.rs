//! An ATI six-axis balance, with its offsets, noise, delay and saturation.

use nalgebra::Matrix6;
use shakedown_base::channel::BALANCE_CHANNELS;
use shakedown_ethercat::BalanceWiring;
use shakedown_rig::Wrench;

use super::{DeviceParts, NoiseSource};
use crate::fault::{FaultKind, InjectedFault};
use crate::firmware::model::{DeviceModel, MailboxLayout, Pdo, PdoMapping, ProcessData};
use crate::firmware::{DeviceBehaviour, ObjectAccess, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;
use crate::plant::SignalId;
use crate::sensors::EmulatedSensor;

const STATUS: PdoMapping = PdoMapping(0x6010_0020);
const COUNTER: PdoMapping = PdoMapping(0x6020_0020);
const CONTROLS: [PdoMapping; 2] = [PdoMapping(0x7010_0120), PdoMapping(0x7010_0220)];
const SATURATED: u32 = 0b11 << 30;
const ANY_FAULT: u32 = 1 << 31;

/// The units, newton and newton metre, and the counts in each.
const CALIBRATION: [(PdoMapping, u32); 4] = [
    (PdoMapping(0x2040_2908), 2),
    (PdoMapping(0x2040_2A08), 3),
    (PdoMapping(0x2040_3120), 200_000),
    (PdoMapping(0x2040_3220), 1_000_000),
];

/// In newtons and newton metres; all assumed, like the delay.
const RANGE: Wrench = Wrench::new(1500.0, 1500.0, 3750.0, 240.0, 240.0, 240.0);
const NOISE: Wrench = Wrench::new(0.2, 0.2, 0.4, 0.012, 0.012, 0.012);
const OFFSET: Wrench = Wrench::new(11.3, -6.8, 24.1, 0.92, -1.45, 0.37);
const DELAY_CYCLES: usize = 2;

/// From one power-up to the next the offsets drift by this many times the noise.
const DRIFT: f64 = 3.0;

pub(super) fn ati(
    wiring: &BalanceWiring,
    mut noise: NoiseSource,
    machine: &mut EmulatedMachine,
) -> Option<DeviceParts> {
    let loads: [PdoMapping; 6] =
        std::array::from_fn(|component| PdoMapping::new((0x6000, component as u8 + 1), 32));
    let inputs = Pdo::fixed(0x1A00, loads.into_iter().chain([STATUS, COUNTER]));
    let model = DeviceModel {
        mailbox: Some(MailboxLayout::SMALL),
        outputs: Some(ProcessData::outputs(0x1100, vec![Pdo::fixed(0x1601, CONTROLS).assigned()])),
        inputs: Some(ProcessData::inputs(0x1180, vec![inputs.assigned()])),
        ..DeviceModel::bare("ATI EtherCAT F/T Sensor", (0x732, 0x2648_3052))
    };
    let mut objects = ObjectDictionary::of(&model);
    for (entry, value) in CALIBRATION {
        objects.define(entry, ObjectAccess::ReadOnly, value);
    }
    let balance = Balance {
        signals: BALANCE_CHANNELS
            .iter()
            .map(|name| machine.plant.signal(name, 1))
            .collect::<Option<_>>()?,
        sensors: BALANCE_CHANNELS.map(|name| machine.sensor(name)),
        faults: [None; 6],
        to_gauges: wiring.matrix.try_inverse()?,
        offset: OFFSET + NOISE.map(|size| DRIFT * size * noise.draw()),
        noise,
        pipeline: None,
        loads: loads.map(|entry| objects.slot(entry)),
        status: objects.slot(STATUS),
        counter: objects.slot(COUNTER),
    };
    Some((model, objects, Box::new(balance)))
}

struct Balance {
    signals: Vec<SignalId>,
    sensors: [EmulatedSensor; 6],
    faults: [Option<FaultKind>; 6],
    /// The inverse of the matrix that the balance truly needs.
    to_gauges: Matrix6<f64>,
    offset: Wrench,
    noise: NoiseSource,
    /// Readings on their way out, the oldest last.
    pipeline: Option<[Wrench; DELAY_CYCLES + 1]>,
    loads: [ObjectSlot; 6],
    status: ObjectSlot,
    counter: ObjectSlot,
}

impl DeviceBehaviour for Balance {
    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        let has_fault = |kind| self.faults.contains(&Some(kind));
        let (is_stale, is_invalid) =
            (has_fault(FaultKind::SensorStale), has_fault(FaultKind::SensorInvalid));
        objects[self.counter] = objects[self.counter].wrapping_add(u32::from(!is_stale));
        if !machine.is_running && self.pipeline.is_some() {
            return;
        }
        let load = Wrench::from_fn(|component, _| {
            machine.plant.sample(self.signals[component], 0)
                + self.sensors[component].errors.at(machine.running_s)
        });
        let reading =
            self.to_gauges * load + self.offset + NOISE.map(|size| size * self.noise.draw());
        let pipeline = self.pipeline.get_or_insert([reading; DELAY_CYCLES + 1]);
        pipeline.rotate_right(1);
        pipeline[0] = reading;
        let reading = pipeline[DELAY_CYCLES];
        objects[self.status] = if reading.abs() <= RANGE { 0 } else { SATURATED };
        objects[self.status] |= if is_invalid { ANY_FAULT } else { 0 };
        for (component, slot) in self.loads.into_iter().enumerate() {
            if self.faults[component].is_some_and(FaultKind::holds_last_value) {
                continue;
            }
            let clipped = reading[component].clamp(-RANGE[component], RANGE[component]);
            objects[slot] =
                (clipped * f64::from(CALIBRATION[2 + component / 3].1)).round() as i32 as u32;
        }
    }

    fn inject(&mut self, fault: &InjectedFault) {
        for (sensor, held) in self.sensors.iter().zip(&mut self.faults) {
            if fault.strikes_sensor(sensor) {
                *held = Some(fault.kind());
            }
        }
    }
}
