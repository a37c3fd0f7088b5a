//! A Temposonics R magnetostrictive position sensor.

use shakedown_ethercat::PositionWiring;

use super::{DeviceParts, NoiseSource};
use crate::firmware::model::{DeviceModel, MailboxLayout, Pdo, PdoMapping, ProcessData};
use crate::firmware::{DeviceBehaviour, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;

const STATUS: PdoMapping = PdoMapping(0x3101_0110);
/// In µm, and the velocity in µm/s.
const POSITION: PdoMapping = PdoMapping(0x3101_0220);
const VELOCITY: PdoMapping = PdoMapping(0x3101_0320);
const NO_MAGNET: u32 = 1 << 3;
const NOISE_UM: f64 = 1.5;

pub(super) fn temposonics(wiring: PositionWiring, home_m: f64, noise: NoiseSource) -> DeviceParts {
    let pdos = vec![Pdo::fixed(0x1A00, [STATUS, POSITION, VELOCITY]).assigned()];
    let model = DeviceModel {
        mailbox: Some(MailboxLayout::SMALL),
        outputs: Some(ProcessData::outputs(0x1100, Vec::new())),
        inputs: Some(ProcessData::inputs(0x1180, pdos)),
        ..DeviceModel::bare("Temposonics R", (0x40, 0x2648_3052))
    };
    let mut objects = ObjectDictionary::of(&model);
    let [status, position, velocity] =
        [STATUS, POSITION, VELOCITY].map(|entry| objects.slot(entry));
    let sensor =
        PositionSensor { wiring, home_m, noise, status, position, velocity, last_um: None };
    (model, objects, Box::new(sensor))
}

struct PositionSensor {
    wiring: PositionWiring,
    home_m: f64,
    noise: NoiseSource,
    status: ObjectSlot,
    position: ObjectSlot,
    velocity: ObjectSlot,
    last_um: Option<f64>,
}

impl DeviceBehaviour for PositionSensor {
    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        if !machine.is_running && self.last_um.is_some() {
            return;
        }
        let PositionWiring { axis, sign, home_reading_m } = self.wiring;
        let true_um = 1e6 * (home_reading_m + sign * (machine.plant.slider_m(axis) - self.home_m));
        let last_um = self.last_um.replace(true_um).unwrap_or(true_um);
        objects[self.status] = if true_um < 0.0 { NO_MAGNET } else { 0 };
        objects[self.position] = (true_um + NOISE_UM * self.noise.draw() + 0.5) as u32;
        objects[self.velocity] = ((true_um - last_um) / machine.cycle_s()) as i32 as u32;
    }
}
