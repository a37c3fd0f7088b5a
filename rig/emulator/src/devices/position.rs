//! A Temposonics R magnetostrictive position sensor.

use shakedown_ethercat::PositionWiring;

use super::{Noise, Parts};
use crate::firmware::model::{Entry, MailboxLayout, Model, Pdo, ProcessData};
use crate::firmware::{Application, Dictionary, Slot};
use crate::world::World;

const STATUS: Entry = Entry(0x3101_0110);
/// In µm, and the velocity in µm/s.
const POSITION: Entry = Entry(0x3101_0220);
const VELOCITY: Entry = Entry(0x3101_0320);
const NO_MAGNET: u32 = 1 << 3;
const NOISE_UM: f64 = 1.5;

pub(super) fn temposonics(wiring: PositionWiring, home_m: f64, noise: Noise) -> Parts {
    let pdos = vec![Pdo::fixed(0x1A00, [STATUS, POSITION, VELOCITY]).assigned()];
    let model = Model {
        mailbox: Some(MailboxLayout::SMALL),
        outputs: Some(ProcessData::outputs(0x1100, Vec::new())),
        inputs: Some(ProcessData::inputs(0x1180, pdos)),
        ..Model::bare("Temposonics R", (0x40, 0x2648_3052))
    };
    let mut objects = Dictionary::of(&model);
    let [status, position, velocity] =
        [STATUS, POSITION, VELOCITY].map(|entry| objects.slot(entry));
    let sensor = Sensor { wiring, home_m, noise, status, position, velocity, last_um: None };
    (model, objects, Box::new(sensor))
}

struct Sensor {
    wiring: PositionWiring,
    home_m: f64,
    noise: Noise,
    status: Slot,
    position: Slot,
    velocity: Slot,
    last_um: Option<f64>,
}

impl Application for Sensor {
    fn sense(&mut self, objects: &mut Dictionary, world: &World) {
        if !world.is_running && self.last_um.is_some() {
            return;
        }
        let PositionWiring { axis, sign, home_reading_m } = self.wiring;
        let true_um = 1e6 * (home_reading_m + sign * (world.plant.slider_m(axis) - self.home_m));
        let last_um = self.last_um.replace(true_um).unwrap_or(true_um);
        objects[self.status] = if true_um < 0.0 { NO_MAGNET } else { 0 };
        objects[self.position] = (true_um + NOISE_UM * self.noise.draw() + 0.5) as u32;
        objects[self.velocity] = ((true_um - last_um) / world.cycle_s()) as i32 as u32;
    }
}
