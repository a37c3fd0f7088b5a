//! The emulated devices. Each states its own facts, and shares none with the master's device
//! profiles, so a wrong profile is refused here as it would be in the lab.

mod analog;
mod balance;
mod digital;
mod drive;
mod drive_models;
mod position;
mod power;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use shakedown_rig::bus::{self, Identity, Wiring};
use shakedown_rig::{Pose, Rig};

use crate::firmware::model::Model;
use crate::firmware::{Application, Device, Dictionary};
use crate::world::World;

const BECKHOFF: u32 = 2;
/// Keeps the sensors' noise apart from whatever else is drawn from the same seed.
const NOISE_STREAMS: u64 = 0x5E45_0000;
/// Each device has been on this much longer than the one before it.
const POWER_UP_GAP_NS: u64 = 1_234_567_891;

/// A device before it is powered up.
type Parts = (Model, Dictionary, Box<dyn Application>);

/// The device that the rig file has at `position`, if there is an emulation of it.
pub(crate) fn build(
    device: &bus::Device,
    position: usize,
    rig: &Rig,
    seed: u64,
    world: &mut World,
) -> Option<Device> {
    let Identity { vendor, product } = device.identity();
    let identity = (vendor, product);
    let noise = Noise::new(seed, position);
    let home_m = rig.mechanism.inverse(&Pose::zeros()).ok()?;
    let (model, objects, application) = match device.wiring() {
        Wiring::Coupler => digital::ek1100(),
        Wiring::DigitalInputs(lines) => digital::el1008(*lines),
        Wiring::DigitalOutputs(lines) => digital::el2008(*lines),
        Wiring::Analog(channels) => analog::terminal(identity, channels, noise, world)?,
        Wiring::Balance(wiring) => balance::ati(wiring, noise, world)?,
        Wiring::PositionSensor(wiring) => {
            position::temposonics(*wiring, home_m[wiring.axis], noise)
        }
        Wiring::Drive(wiring) => {
            let facts = drive_models::find(identity);
            drive::build(facts, *wiring, &rig.drivetrain, home_m[wiring.axis], world)
        }
    };
    let head_start_ns = POWER_UP_GAP_NS * (position as u64 + 1);
    ((model.vendor, model.product) == identity)
        .then(|| Device::new(model, objects, application, head_start_ns))
}

/// One device's own stream of white noise, with a standard deviation of one.
struct Noise(ChaCha8Rng);

impl Noise {
    fn new(seed: u64, position: usize) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(NOISE_STREAMS + position as u64);
        Self(generator)
    }

    fn draw(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::{Model, digital, drive_models};

    pub(crate) fn ek1100() -> Model {
        digital::ek1100().0
    }

    pub(crate) fn akd() -> Model {
        drive_models::find(drive_models::AKD).model
    }
}
