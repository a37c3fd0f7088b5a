//! A rig file's `[bus]` table: which devices there are, in order, and what is wired to them.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::IgnoredAny;
use shakedown_base::channel::{ChannelRole, HasChannelInfo};
use shakedown_base::document::{Document, DocumentError};

use crate::esi::{EsiFile, EsiModel};
use crate::frame::{DATAGRAM_OVERHEAD, FRAME_OVERHEAD};
use crate::identity::{DeviceIdentity, FoundDevice};
use crate::io::{Inputs, Sensor, SensorStatus};
use crate::kinds::{self, AxisLine, DeviceEntry, DeviceSetup, DeviceWiring, ProcessDataCodec};
use crate::link::MAX_FRAME_BYTES;
use crate::machine::BusSettings;
use crate::profile::{DEVICE_PROFILES, DeviceProfile, SdoWrite};
use crate::sync::SyncPulses;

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
    model: Option<String>,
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
    esi: Option<EsiSource>,
    pub(crate) sync: Option<SyncPulses>,
    pub(crate) confirm: Vec<SdoWrite>,
    pub(crate) setup: DeviceSetup,
}

/// Where a device's ESI description is.
#[derive(Debug, Clone)]
enum EsiSource {
    /// The rig file names it, so it has been read.
    Model(Arc<EsiModel>),
    /// The device profile names it. Only the emulator needs it, so it may be missing.
    Named { profile_file: Document, file: String, model: Option<String> },
}

impl ExpectedDevice {
    /// Its maker's description, if the rig file or its device profile names an ESI file.
    pub fn esi_model(&self) -> Result<Option<Arc<EsiModel>>, DocumentError> {
        match &self.esi {
            None => Ok(None),
            Some(EsiSource::Model(model)) => Ok(Some(Arc::clone(model))),
            Some(EsiSource::Named { profile_file, file, model }) => {
                let file = EsiFile::read(&profile_file.open_beside(file, &[])?)?;
                file.model(model.as_deref()).map(Some)
            }
        }
    }

    /// Its lines that are limit switches or brake outputs.
    pub fn axis_lines(&self) -> &[AxisLine] {
        &self.setup.axis_lines
    }

    /// Its analogue outputs that go to the model's rotor.
    pub fn rotor_outputs(&self) -> Vec<crate::RotorOutput> {
        let ProcessDataCodec::Generic(_, channels) = &self.setup.codec else { return Vec::new() };
        channels
            .iter()
            .enumerate()
            .filter_map(|(output, channel)| channel.to_rotor(output))
            .collect()
    }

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
        let mut esi_files = Vec::new();
        for position in 0..table.device.len() {
            let device = read_device(rig, position, &mut segment.sensors, &mut esi_files)?;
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

    /// Sets up the drives that have a `homing` table for that mode, and says whether there are any.
    pub(crate) fn prepare_homing(&mut self) -> bool {
        let mut has_any = false;
        for ExpectedDevice { setup, confirm, .. } in &mut self.devices {
            if let ProcessDataCodec::Drive(drive) = &mut setup.codec
                && let Some(homing) = &drive.homing
            {
                setup.settings.extend(&homing.settings);
                // These would confirm cyclic synchronous position.
                confirm.retain(|wanted| !matches!(wanted.object.index, 0x6060 | 0x6061));
                (drive.is_homing, has_any) = (true, true);
            }
        }
        has_any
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
    esi_files: &mut Vec<(String, EsiFile)>,
) -> Result<ExpectedDevice, DocumentError> {
    let key = key_of(position);
    let common: CommonKeys = rig.document.section(&key, &[])?;
    let (profile_file, esi) = open_profile(&rig.document, &key, &common, esi_files)?;
    let mut profile: DeviceProfile = profile_file.parse()?;
    check_settings(&rig.document, &format!("{key}.startup"), &common.startup)?;
    check_settings(&profile_file, "startup", &profile.startup)?;
    check_settings(&profile_file, "confirm", &profile.confirm)?;

    let (Some(vendor), Some(product)) =
        (common.vendor.or(profile.vendor), common.product.or(profile.product))
    else {
        let fix =
            "this profile is generic: add `vendor` and `product`, as `shakedown scan` shows them";
        return Err(rig.document.error(&format!("{key}.profile"), fix));
    };
    let identity = DeviceIdentity { vendor, product };
    profile.complete(identity);
    let entry = DeviceEntry { rig, key, profile: &profile, profile_file: &profile_file };
    let mut setup = kinds::plan(&entry, sensors)?;
    setup.settings = [&profile.startup[..], &setup.settings, &common.startup].concat();
    let sync = SyncPulses::of(&profile, &profile_file, setup.pulses_per_cycle)?;
    let DeviceProfile { name, confirm, esi: named, model, .. } = profile;
    let esi = esi.or(named.map(|file| EsiSource::Named { profile_file, file, model }));
    Ok(ExpectedDevice { position, name, identity, esi, sync, confirm, setup })
}

/// The device profile that the entry at `key` names, or that is made from the ESI file that it names.
/// ESI files are large, so each is read once and kept in `esi_files`.
fn open_profile(
    rig: &Document,
    key: &str,
    common: &CommonKeys,
    esi_files: &mut Vec<(String, EsiFile)>,
) -> Result<(Document, Option<EsiSource>), DocumentError> {
    let at = |name: &'static str| {
        move |cause: DocumentError| rig.error(&format!("{key}.{name}"), cause.to_string())
    };
    let open = || rig.open_beside(&common.profile, DEVICE_PROFILES).map_err(at("profile"));
    if !common.profile.to_lowercase().ends_with(".xml") {
        let message = "`model` chooses from an ESI file: remove it, or name the file in `profile`";
        rig.ensure(common.model.is_none(), &format!("{key}.model"), message)?;
        return Ok((open()?, None));
    }
    let known = esi_files.iter().position(|(name, _)| *name == common.profile);
    if known.is_none() {
        esi_files.push((common.profile.clone(), EsiFile::read(&open()?).map_err(at("profile"))?));
    }
    let (_, file) = &esi_files[known.unwrap_or(esi_files.len() - 1)];
    let model = file.model(common.model.as_deref()).map_err(at("model"))?;
    let profile =
        model.profile().map_err(|cause| rig.error(&format!("{key}.model"), cause.to_string()))?;
    let name = format!("the profile made from {}", common.profile);
    Ok((Document::from_text(name, profile.text), Some(EsiSource::Model(model))))
}

fn check_settings(document: &Document, key: &str, all: &[SdoWrite]) -> Result<(), DocumentError> {
    all.iter().enumerate().try_for_each(|(index, setting)| {
        let SdoWrite { object, value, .. } = setting;
        let message = match object.bits {
            bits @ ..=32 => format!("{value} does not fit the {bits} bits of {object}"),
            _ => format!("{object} has more than the 32 bits that can be written"),
        };
        document.ensure(setting.fits(), &format!("{key}.{index}"), message)
    })
}
