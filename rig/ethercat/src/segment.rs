//! A rig file's `[bus]` table: which devices there are, in order, and what is wired to them.

use std::fmt;

use serde::Deserialize;
use serde::de::IgnoredAny;
use shakedown_base::channel::{ChannelRole, HasChannelInfo};
use shakedown_base::document::{Document, DocumentError};

use crate::frame::{DATAGRAM_OVERHEAD, FRAME_OVERHEAD};
use crate::identity::{DeviceIdentity, FoundDevice};
use crate::io::{Inputs, Sensor, SensorStatus};
use crate::kinds::{self, DeviceEntry, DeviceSetup, DeviceWiring};
use crate::link::MAX_FRAME_BYTES;
use crate::machine::BusSettings;
use crate::profile::{DEVICE_PROFILES, DeviceProfile, SdoWrite, SyncMode};

/// The most devices on one segment.
pub(crate) const MAX_DEVICES: usize = 64;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BusTable {
    device: Vec<IgnoredAny>,
}

/// The keys that every device has. The others belong to its kind.
#[derive(Deserialize)]
struct CommonKeys {
    profile: String,
    vendor: Option<u32>,
    product: Option<u32>,
    #[serde(default)]
    startup: Vec<SdoWrite>,
}

/// One device that the rig file expects.
#[derive(Debug, Clone)]
pub struct ExpectedDevice {
    position: usize,
    name: String,
    identity: DeviceIdentity,
    pub(crate) sync: SyncMode,
    pub(crate) confirm: Vec<SdoWrite>,
    pub(crate) setup: DeviceSetup,
}

impl ExpectedDevice {
    /// Its vendor and product.
    pub fn identity(&self) -> DeviceIdentity {
        self.identity
    }

    /// What is connected to it.
    pub fn wiring(&self) -> &DeviceWiring {
        &self.setup.wiring
    }
}

impl fmt::Display for ExpectedDevice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "device {} ({})", self.position + 1, self.name)
    }
}

/// The devices of a rig, in their order on the wire.
#[derive(Debug, Clone)]
pub struct BusSegment {
    devices: Vec<ExpectedDevice>,
    sensors: Vec<Sensor>,
}

impl BusSegment {
    /// Reads and checks the rig's `[bus]` table and the device profiles that it names.
    pub fn of(rig: impl Into<BusSettings>) -> Result<Self, DocumentError> {
        let rig = &rig.into();
        let table: BusTable = rig.document.section("bus", &[])?;
        let too_many = format!("a segment can have {MAX_DEVICES} devices: remove some");
        rig.document.ensure(table.device.len() <= MAX_DEVICES, "bus.device", too_many)?;
        let mut segment = Self { devices: Vec::new(), sensors: Vec::new() };
        for position in 0..table.device.len() {
            let device = read_device(rig, position, &mut segment.sensors)?;
            segment.devices.push(device);
        }
        segment.check_wiring(rig)?;
        segment.check_roles(&rig.document)?;
        segment.check_frame(&rig.document)?;
        Ok(segment)
    }

    /// The devices, nearest to the master first.
    pub fn devices(&self) -> &[ExpectedDevice] {
        &self.devices
    }

    /// The analogue channels, in their order in [`Inputs`].
    pub fn sensors(&self) -> &[Sensor] {
        &self.sensors
    }

    /// Inputs with room for every sensor.
    pub fn inputs(&self) -> Inputs {
        Inputs {
            samples: vec![0.0; self.sensors.last().map_or(0, |sensor| sensor.range().end)],
            sensor_status: vec![SensorStatus::Good; self.sensors.len()],
            ..Inputs::default()
        }
    }

    /// How the devices `found` on the wire differ from these, place by place.
    pub fn differences(&self, found: &[FoundDevice]) -> Vec<String> {
        let describe = |found: &FoundDevice| format!("\"{}\", {}", found.name, found.identity);
        (0..self.devices.len().max(found.len()))
            .filter_map(|position| match (self.devices.get(position), found.get(position)) {
                (Some(device), Some(found)) if device.identity != found.identity => Some(format!(
                    "{device} should be {} but is {}",
                    device.identity,
                    describe(found)
                )),
                (Some(device), None) => Some(format!("{device} is missing")),
                (None, Some(found)) => {
                    Some(format!("device {} ({}) is not listed", position + 1, describe(found)))
                }
                _ => None,
            })
            .collect()
    }

    /// The count of a frame in which every device takes part: 1 for inputs, 2 for outputs.
    pub(crate) fn working_counter(&self) -> u16 {
        let count = |setup: &DeviceSetup| {
            u16::from(setup.input_bytes > 0) + 2 * u16::from(setup.output_bytes > 0)
        };
        self.devices.iter().map(|device| count(&device.setup)).sum()
    }

    /// Nothing may be wired twice, and what a rig cannot do without must be wired.
    fn check_wiring(&self, rig: &BusSettings) -> Result<(), DocumentError> {
        let mut wired = Vec::new();
        for device in &self.devices {
            for role in device.wiring().roles() {
                let twice = format!("{role} is wired twice: remove or correct one of the two");
                rig.document.ensure(!wired.contains(&role), &key_of(device.position), twice)?;
                wired.push(role);
            }
        }
        for role in DeviceWiring::required_roles(rig.axes.len()) {
            let missing = format!("{role} is missing from [bus]: add the device that has it");
            rig.document.ensure(wired.contains(&role), "bus", missing)?;
        }
        Ok(())
    }

    /// Two channels may not do the same job. Only responses are told apart by their location.
    fn check_roles(&self, document: &Document) -> Result<(), DocumentError> {
        let mut jobs = Vec::new();
        for sensor in &self.sensors {
            let info = sensor.info();
            let location = info.location.filter(|_| info.role == ChannelRole::Response);
            let direction = info.direction.filter(|_| info.role.needs_direction());
            let job = (info.role, location, direction, &sensor.unit);
            if let Some((other, _)) = jobs.iter().find(|(_, taken)| *taken == job) {
                let message = format!(
                    "`{other}` and `{}` have the same role, location and direction: correct one \
                     of them, or give it role = \"monitor\"",
                    sensor.name
                );
                return Err(document.error("bus", message));
            }
            if info.role != ChannelRole::Monitor {
                jobs.push((&sensor.name, job));
            }
        }
        Ok(())
    }

    /// A cycle is one frame: the clock, the process data, and each device's state.
    fn check_frame(&self, document: &Document) -> Result<(), DocumentError> {
        let data: usize =
            self.devices.iter().map(|d| d.setup.input_bytes + d.setup.output_bytes).sum();
        let states = self.devices.len() * (DATAGRAM_OVERHEAD + size_of::<u16>());
        let bytes = FRAME_OVERHEAD + 2 * DATAGRAM_OVERHEAD + size_of::<u64>() + data + states;
        let message = format!(
            "a cycle needs {bytes} bytes and a frame holds {MAX_FRAME_BYTES}: lower samples_per_cycle"
        );
        document.ensure(bytes <= MAX_FRAME_BYTES, "bus", message)
    }
}

fn key_of(position: usize) -> String {
    format!("bus.device.{position}")
}

fn read_device(
    rig: &BusSettings,
    position: usize,
    sensors: &mut Vec<Sensor>,
) -> Result<ExpectedDevice, DocumentError> {
    let key = key_of(position);
    let common: CommonKeys = rig.document.section(&key, &[])?;
    let profile_file = rig
        .document
        .open_beside(&common.profile, DEVICE_PROFILES)
        .map_err(|cause| rig.document.error(&format!("{key}.profile"), cause.to_string()))?;
    let profile: DeviceProfile = profile_file.parse()?;
    check_settings(&rig.document, &format!("{key}.startup"), &common.startup)?;
    check_settings(&profile_file, "startup", &profile.startup)?;
    check_settings(&profile_file, "confirm", &profile.confirm)?;

    let entry = DeviceEntry { rig, key, profile: &profile, profile_file: &profile_file };
    let (Some(vendor), Some(product)) =
        (common.vendor.or(profile.vendor), common.product.or(profile.product))
    else {
        let fix =
            "this profile is generic: add `vendor` and `product`, as `shakedown scan` shows them";
        return Err(entry.error("profile", fix));
    };
    let mut setup = kinds::plan(&entry, sensors)?;
    setup.settings = [&profile.startup[..], &setup.settings, &common.startup].concat();
    let identity = DeviceIdentity { vendor, product };
    let DeviceProfile { name, sync, confirm, .. } = profile;
    Ok(ExpectedDevice { position, name, identity, sync, confirm, setup })
}

fn check_settings(document: &Document, key: &str, all: &[SdoWrite]) -> Result<(), DocumentError> {
    all.iter().enumerate().try_for_each(|(index, setting)| {
        let SdoWrite { object, value } = setting;
        let message = format!("{value} does not fit the {} bits of {object}", object.bits);
        document.ensure(setting.fits(), &format!("{key}.{index}"), message)
    })
}
