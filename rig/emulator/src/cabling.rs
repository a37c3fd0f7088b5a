//! How the devices are cabled, and so when a frame passes each of their ports.
//!
//! A coupler forks the segment: its terminals hang on its port 1, and the cable to the next
//! device leaves from its port 2. A frame passes the devices in the rig file's order all the same.

use crate::esc::CableDelays;
use crate::firmware::EmulatedDevice;
use crate::firmware::model::Housing;

/// Cable and forwarding delay from one device to the next.
const HOP_NS: u64 = 300;

/// Cables `devices`, of which the first is the nearest to the master.
pub(crate) fn connect(devices: &mut [EmulatedDevice]) {
    connect_from(devices, 0);
}

/// A frame reaches the first of `devices` at `outbound_ns`. Gives the time at which it leaves it again.
fn connect_from(devices: &mut [EmulatedDevice], outbound_ns: u64) -> u64 {
    let Some((first, rest)) = devices.split_first_mut() else { return outbound_ns };
    let on_port1 = match first.housing() {
        Housing::Coupler => rest.iter().take_while(|it| it.housing() == Housing::Terminal).count(),
        Housing::Terminal | Housing::Box => rest.len(),
    };
    let mut time_ns = outbound_ns;
    let return_ns = <[_; 2]>::from(rest.split_at_mut(on_port1)).map(|branch| {
        (!branch.is_empty()).then(|| {
            time_ns = connect_from(branch, time_ns + HOP_NS) + HOP_NS;
            time_ns
        })
    });
    first.as_mut().set_cables(CableDelays { outbound_ns, return_ns });
    time_ns
}
