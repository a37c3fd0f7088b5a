//! Lists the devices on a segment, without setting any up.

use std::time::Duration;

use ethercrab::subdevice_group::{NoDc, PreOp};

use crate::error::BusError;
use crate::identity::{DeviceIdentity, FoundDevice, ScannedPosition};
use crate::kinds::{DriveWiring, ProcessDataCodec};
use crate::link::EthernetLink;
use crate::profile::{DeviceKind, DeviceProfile};
use crate::sdo::SdoClient;
use crate::segment::BusSegment;
use crate::startup::{DeviceGroup, MasterConnection};

/// Lists the devices on `link`, and reads the position of the drives and position sensors that are
/// as `expected` or have a built-in profile.
/// This resets every device, and leaves it in INIT.
pub fn scan(
    link: Box<dyn EthernetLink>,
    expected: Option<&BusSegment>,
) -> Result<Vec<FoundDevice>, BusError> {
    let mut connection = MasterConnection::new(link)?;
    let group = connection.discover(None)?;
    let mut found = describe(&group, &mut connection)?;
    let devices = expected.map_or(&[][..], BusSegment::devices);
    for (position, (remote, found)) in group.iter(&connection.master).zip(&mut found).enumerate() {
        let listed = devices.get(position).filter(|device| device.identity() == found.identity);
        let built_in = DeviceProfile::built_in(found.identity).map(|(_, profile)| profile.kind);
        // The object that holds the position, and the length of a count if that is known.
        let (object, resolution_m) = match (listed.map(|device| &device.setup.codec), built_in) {
            (Some(ProcessDataCodec::Drive(_)), _) | (None, Some(DeviceKind::Drive(_))) => {
                (DriveWiring::POSITION, None)
            }
            (Some(ProcessDataCodec::PositionSensor(codec)), _) => {
                (codec.object, Some(codec.reading_m(1)))
            }
            (None, Some(DeviceKind::PositionSensor(model))) => {
                (model.position, Some(model.resolution.si()))
            }
            _ => continue,
        };
        let transport = &mut connection.transport;
        let mut client = SdoClient { transport, remote: &remote, device: found.name.clone() };
        found.reading = client.read(object).ok().map(|counts| match resolution_m {
            Some(resolution_m) => ScannedPosition::Metres(f64::from(counts as i32) * resolution_m),
            None => ScannedPosition::Counts(counts as i32),
        });
    }
    connection.release(Duration::from_millis(250));
    Ok(found)
}

pub(crate) fn describe(
    group: &DeviceGroup<PreOp, NoDc>,
    connection: &mut MasterConnection,
) -> Result<Vec<FoundDevice>, BusError> {
    let clocks = (0..group.len()).map(|position| connection.clock_bits(position));
    let clocks: Vec<_> = clocks.collect::<Result<_, _>>()?;
    Ok(group
        .iter(&connection.master)
        .zip(clocks)
        .map(|(remote, clock_bits)| {
            let identity = remote.identity();
            FoundDevice {
                name: remote.name().replace(char::is_control, " "),
                identity: DeviceIdentity {
                    vendor: identity.vendor_id,
                    product: identity.product_id,
                },
                revision: identity.revision,
                serial: identity.serial,
                clock_bits,
                reading: None,
            }
        })
        .collect())
}
