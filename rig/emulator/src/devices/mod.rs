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
use shakedown_ethercat::{DeviceIdentity, DeviceWiring};
use shakedown_rig::{Pose, Rig};

use crate::firmware::model::DeviceModel;
use crate::firmware::{DeviceBehaviour, EmulatedDevice, ObjectDictionary};
use crate::machine::EmulatedMachine;

const BECKHOFF: u32 = 2;
/// Keeps the sensors' noise apart from whatever else is drawn from the same seed.
const NOISE_STREAMS: u64 = 0x5E45_0000;
/// Each device has been on this much longer than the one before it.
const POWER_UP_GAP_NS: u64 = 1_234_567_891;

/// A device before it is powered up.
type DeviceParts = (DeviceModel, ObjectDictionary, Box<dyn DeviceBehaviour>);

/// The device that the rig file has at `position`, if there is an emulation of it.
pub(crate) fn build(
    device: &shakedown_ethercat::ExpectedDevice,
    position: usize,
    rig: &Rig,
    seed: u64,
    machine: &mut EmulatedMachine,
) -> Option<EmulatedDevice> {
    let DeviceIdentity { vendor, product } = device.identity();
    let identity = (vendor, product);
    let noise = NoiseSource::new(seed, position);
    let home_m = rig.mechanism.inverse(&Pose::zeros()).ok()?;
    let (model, objects, application) = match device.wiring() {
        DeviceWiring::Coupler => digital::ek1100(),
        DeviceWiring::DigitalInputs(lines) => digital::el1008(*lines),
        DeviceWiring::DigitalOutputs(lines) => digital::el2008(*lines),
        DeviceWiring::Analog(channels) => analog::terminal(identity, channels, noise, machine)?,
        DeviceWiring::Balance(wiring) => balance::ati(wiring, noise, machine)?,
        DeviceWiring::PositionSensor(wiring) => {
            position::temposonics(*wiring, home_m[wiring.axis], noise)
        }
        DeviceWiring::Drive(wiring) => {
            let spec = drive_models::find(identity);
            drive::build(spec, *wiring, &rig.drivetrain, home_m[wiring.axis], machine)
        }
    };
    let head_start_ns = POWER_UP_GAP_NS * (position as u64 + 1);
    ((model.vendor, model.product) == identity)
        .then(|| EmulatedDevice::new(model, objects, application, head_start_ns))
}

/// One device's own stream of white noise, with a standard deviation of one.
struct NoiseSource(ChaCha8Rng);

impl NoiseSource {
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
    use super::{DeviceModel, digital, drive_models};

    pub(crate) fn ek1100() -> DeviceModel {
        digital::ek1100().0
    }

    pub(crate) fn akd() -> DeviceModel {
        drive_models::find(drive_models::AKD).model
    }
}
