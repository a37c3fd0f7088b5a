//! Lists the devices on a segment, without setting any up.

use std::time::Duration;

use ethercrab::subdevice_group::{NoDc, PreOp};
use ethercrab::{DcSupport, MainDevice};

use crate::error::BusError;
use crate::identity::{FoundDevice, Identity, Reading};
use crate::kinds::{DriveWiring, Port};
use crate::link::Link;
use crate::sdo::Dictionary;
use crate::segment::Segment;
use crate::startup::{Connection, Group};

/// Lists the devices on `link`, and reads the position of those that are as `expected`.
/// This resets every device, and leaves it in INIT.
pub fn scan(link: Box<dyn Link>, expected: Option<&Segment>) -> Result<Vec<FoundDevice>, BusError> {
    let mut connection = Connection::new(link)?;
    let group = connection.discover()?;
    let mut found = describe(&group, &connection.master);
    let devices = expected.map_or(&[][..], Segment::devices);
    for ((remote, device), found) in group.iter(&connection.master).zip(devices).zip(&mut found) {
        let mut dictionary =
            Dictionary { transport: &mut connection.transport, remote: &remote, device };
        found.reading = match &device.plan.port {
            _ if device.identity() != found.identity => None,
            Port::Drive(_) => dictionary
                .read(DriveWiring::POSITION)
                .ok()
                .map(|counts| Reading::Counts(counts as i32)),
            Port::PositionSensor(port) => dictionary
                .read(port.object)
                .ok()
                .map(|counts| Reading::Metres(port.reading_m(counts))),
            _ => None,
        };
    }
    connection.release(Duration::from_millis(250));
    Ok(found)
}

pub(crate) fn describe(
    group: &Group<PreOp, NoDc>,
    master: &MainDevice<'static>,
) -> Vec<FoundDevice> {
    group
        .iter(master)
        .map(|remote| {
            let identity = remote.identity();
            FoundDevice {
                name: remote.name().replace(char::is_control, " "),
                identity: Identity { vendor: identity.vendor_id, product: identity.product_id },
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
