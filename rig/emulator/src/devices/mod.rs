//! The emulated devices. Each states its own facts, and shares none with the master's device
//! profiles, so a wrong profile is refused here as it would be in the lab.

mod analog;
mod axis_lines;
mod balance;
mod digital;
mod drive;
mod drive_models;
mod esi_model;
mod esi_terminal;
mod homing;
mod known_terminals;
mod position;
mod power;
mod rotor_outputs;
mod settings;
mod signal_chain;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use shakedown_ethercat::{DeviceIdentity, DeviceWiring, ExpectedDevice};
use shakedown_rig::{Pose, Rig};

pub(crate) use self::settings::DeviceSettings;
use crate::esc::Crystal;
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

/// The device that the rig file has at `position`, or why there is no emulation of it.
pub(crate) fn build(
    device: &ExpectedDevice,
    position: usize,
    rig: &Rig,
    (seed, settings): (u64, DeviceSettings),
    machine: &mut EmulatedMachine,
) -> Result<EmulatedDevice, String> {
    let DeviceIdentity { vendor, product } = device.identity();
    let identity = (vendor, product);
    let noise = NoiseSource::new(seed, position);
    let home_m = rig.mechanism.inverse(&Pose::zeros()).unwrap_or_default();
    let unknown =
        || format!("it has no model of {}, so name the device's ESI file", device.identity());
    let named = device.esi_model().map_err(|cause| cause.to_string())?;
    let esi = named.or_else(|| known_terminals::find(device.identity()).map(Into::into));
    let described =
        |missed_cycles| esi.as_ref().map(|esi| esi_model::model_of(esi, missed_cycles)).transpose();
    let parts = match (device.wiring(), described(None)?.zip(esi.as_ref())) {
        (DeviceWiring::Coupler, None) => digital::ek1100(),
        (DeviceWiring::Coupler, Some((model, _))) => {
            let objects = ObjectDictionary::of(&model);
            (model, objects, Box::new(digital::Coupler) as _)
        }
        (DeviceWiring::DigitalInputs(lines), None) => digital::el1008(*lines),
        (DeviceWiring::DigitalInputs(lines), Some((model, _))) => {
            digital::input_terminal(model, *lines)
        }
        (DeviceWiring::DigitalOutputs(lines), None) => digital::el2008(*lines),
        (DeviceWiring::DigitalOutputs(lines), Some((model, _))) => {
            digital::output_terminal(model, *lines)
        }
        (DeviceWiring::Analog(channels), None) => {
            analog::terminal(identity, channels, noise, machine).ok_or_else(unknown)?
        }
        (DeviceWiring::Analog(channels), Some((model, esi))) => {
            esi_terminal::terminal(esi, model, channels, noise, machine)?
        }
        (DeviceWiring::Balance(wiring), _) => {
            balance::ati(wiring, noise, machine).ok_or_else(unknown)?
        }
        (DeviceWiring::PositionSensor(wiring), _) => {
            position::temposonics(*wiring, home_m[wiring.axis], noise)
        }
        (DeviceWiring::Drive(wiring), _) => {
            let mut spec = drive_models::find(identity);
            spec.model = described(spec.model.sync.and_then(|sync| sync.missed_cycles))?
                .unwrap_or(spec.model);
            drive::build(spec, *wiring, &rig.drivetrain, home_m[wiring.axis], settings, machine)
        }
    };
    let parts = rotor_outputs::wire(parts, &device.rotor_outputs());
    let (model, mut objects, application) = axis_lines::wire(parts, device.axis_lines());
    if (model.vendor, model.product) != identity {
        return Err(unknown());
    }
    // An analogue terminal has done this already, to find its settings.
    if let Some(esi) = esi.filter(|_| !matches!(device.wiring(), DeviceWiring::Analog(_))) {
        objects.conform_to(&esi);
    }
    // The first clock is the segment's time. The others run fast and slow by turns.
    let sign = [-1.0, 1.0][position % 2] * f64::from(position > 0);
    let crystal = Crystal {
        head_start_ns: POWER_UP_GAP_NS * (position as u64 + 1),
        drift: sign * settings.clock_drift,
    };
    Ok(EmulatedDevice::new(
        model,
        objects,
        application,
        crystal,
        (settings.state_change_s * 1e9) as u64,
    ))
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
