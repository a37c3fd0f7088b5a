//! Lists the devices on a segment, without setting any up.

use std::time::Duration;

use ethercrab::subdevice_group::{NoDc, PreOp};
use ethercrab::{DcSupport, MainDevice};

use crate::error::BusError;
use crate::identity::{DeviceIdentity, FoundDevice, ScannedPosition};
use crate::kinds::{DriveWiring, ProcessDataCodec};
use crate::link::EthernetLink;
use crate::sdo::SdoClient;
use crate::segment::BusSegment;
use crate::startup::{DeviceGroup, MasterConnection};

/// Lists the devices on `link`, and reads the position of those that are as `expected`.
/// This resets every device, and leaves it in INIT.
pub fn scan(
    link: Box<dyn EthernetLink>,
    expected: Option<&BusSegment>,
) -> Result<Vec<FoundDevice>, BusError> {
    let mut connection = MasterConnection::new(link)?;
    let group = connection.discover()?;
    let mut found = describe(&group, &connection.master);
    let devices = expected.map_or(&[][..], BusSegment::devices);
    for ((remote, device), found) in group.iter(&connection.master).zip(devices).zip(&mut found) {
        let mut client =
            SdoClient { transport: &mut connection.transport, remote: &remote, device };
        found.reading = match &device.setup.codec {
            _ if device.identity() != found.identity => None,
            ProcessDataCodec::Drive(_) => client
                .read(DriveWiring::POSITION)
                .ok()
                .map(|counts| ScannedPosition::Counts(counts as i32)),
            ProcessDataCodec::PositionSensor(codec) => client
                .read(codec.object)
                .ok()
                .map(|counts| ScannedPosition::Metres(codec.reading_m(counts))),
            _ => None,
        };
    }
    connection.release(Duration::from_millis(250));
    Ok(found)
}

pub(crate) fn describe(
    group: &DeviceGroup<PreOp, NoDc>,
    master: &MainDevice<'static>,
) -> Vec<FoundDevice> {
    group
        .iter(master)
        .map(|remote| {
            let identity = remote.identity();
            FoundDevice {
                name: remote.name().replace(char::is_control, " "),
                identity: DeviceIdentity {
                    vendor: identity.vendor_id,
                    product: identity.product_id,
                },
                revision: identity.revision,
                serial: identity.serial,
                clock_bits: match remote.dc_support() {
                    DcSupport::None | DcSupport::RefOnly => None,
                    DcSupport::Bits32 => Some(32),
                    DcSupport::Bits64 => Some(64),
                },
                reading: None,
            }
        })
        .collect()
}
