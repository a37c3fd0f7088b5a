//! Lets the drives that have incremental encoders find their zeros, all at once, in their own homing mode.

use crate::error::BusError;
use crate::event::describe_error_code;
use crate::io::{BusHealth, DriveRequest, DriveState, Inputs, MAX_AXES, Outputs};
use crate::kinds::{HomingProgress, ProcessDataCodec};
use crate::link::EthernetLink;
use crate::machine::BusSettings;
use crate::master::{Bus, CyclePace};
use crate::segment::BusSegment;

const ENABLING_TIMEOUT_S: f64 = 4.0;
/// A drive may show the result of an earlier homing for this long after it is told to start.
const START_DELAY_S: f64 = 0.05;
const MAX_LOST_FRAMES: u32 = 2;

/// Homes every drive of the rig that has a `homing` table, while the others hold their axes.
/// All stop if one fails, if the emergency stop or the guard opens, or if `should_stop` says so.
pub fn home_drives(
    link: Box<dyn EthernetLink>,
    rig: impl Into<BusSettings>,
    pace: CyclePace,
    should_stop: impl Fn() -> bool,
) -> Result<(), BusError> {
    let rig = rig.into();
    let mut segment = BusSegment::of(rig.clone())?;
    let message = "no drive has a `homing` table: add one to each that has an incremental encoder";
    rig.document.ensure(segment.prepare_homing(), "bus", message)?;
    let mut bus = Bus::start(link, segment, rig.cycle_s, pace)?;
    let mut inputs = bus.segment().inputs();
    // A target that is not a number is never sent, so the drives keep the positions that they are enabled at.
    let mut outputs = Outputs { lamp: true, target_m: [f64::NAN; MAX_AXES], ..Outputs::default() };
    let (mut time_s, mut started_s, mut lost_frames) = (0.0, None, 0);
    loop {
        bus.wait_for_cycle();
        bus.exchange(&outputs, &mut inputs);
        time_s += rig.cycle_s;
        lost_frames = if inputs.health == BusHealth::FrameLost { lost_frames + 1 } else { 0 };
        let trouble = match inputs.health {
            _ if should_stop() => Some("the operator asked for it".to_owned()),
            BusHealth::Healthy => trouble_in(&inputs),
            BusHealth::FrameLost if lost_frames <= MAX_LOST_FRAMES => None,
            _ => Some("the bus failed: check the cables".to_owned()),
        };
        trouble.map_or(Ok(()), |cause| Err(BusError::Homing(cause)))?;
        outputs.request = DriveRequest::Enable;

        let (mut are_free, mut are_done) = (true, true);
        for codec in &mut bus.codecs {
            let ProcessDataCodec::Drive(drive) = codec else { continue };
            let axis = drive.wiring.axis + 1;
            let fail = |what: &str| Err(BusError::Homing(format!("drive {axis} {what}")));
            are_free &= drive.is_free();
            if !drive.is_free() && (started_s.is_some() || time_s > ENABLING_TIMEOUT_S) {
                return fail("is not enabled: check its mains supply and safe torque off");
            }
            let (Some(homing), Some(started_s)) = (&drive.homing, started_s) else { continue };
            match drive.homing_progress() {
                _ if time_s < started_s + START_DELAY_S => are_done = false,
                HomingProgress::Done => {}
                HomingProgress::Failed => {
                    return fail("reports a homing error: check its `method` and its switch");
                }
                HomingProgress::Searching if time_s > started_s + homing.timeout_s => {
                    return fail("did not find its switch in the time that its whole travel takes");
                }
                HomingProgress::Searching => are_done = false,
            }
            drive.searches = true;
        }
        if started_s.is_some() && are_done {
            return Ok(());
        }
        started_s = started_s.or(are_free.then_some(time_s));
    }
}

fn trouble_in(inputs: &Inputs) -> Option<String> {
    let fault =
        inputs.axes.iter().zip(1..).find_map(|(input, axis): (_, usize)| match input.state {
            DriveState::Fault { code: 0 } => Some(format!("drive {axis} reports a fault")),
            DriveState::Fault { code } => {
                Some(format!("drive {axis} reports fault {}", describe_error_code(code)))
            }
            _ => None,
        });
    let contacts = [
        (inputs.emergency_stop, "the emergency stop is pressed"),
        (inputs.guard_open, "the guard is open"),
    ];
    contacts.into_iter().find(|(is_open, _)| *is_open).map(|(_, text)| text.to_owned()).or(fault)
}
