//! Homing, limit switches and brake outputs. The linear sensors are the judge.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use approx::assert_abs_diff_eq;
use shakedown_emulator::Emulator;
use shakedown_ethercat::{CyclePace, EthernetLink, home_drives};
use shakedown_rig::{DriveRequest, Rig};

use crate::bench::*;

/// One emulator that several masters use, one after another.
#[derive(Clone)]
struct SharedEmulator(Arc<Mutex<Emulator>>);

impl EthernetLink for SharedEmulator {
    fn send(&mut self, frame: &[u8]) -> std::io::Result<()> {
        self.0.lock().unwrap().send(frame)
    }

    fn receive(&mut self, buffer: &mut [u8], deadline: Instant) -> std::io::Result<Option<usize>> {
        self.0.lock().unwrap().receive(buffer, deadline)
    }
}

/// A shaker that has just been switched on 7 mm above home, and whose drives count from its lower
/// switches once they are homed. Those are 62 mm below home, which is 253 952 counts.
fn incremental(method: i8, faults: &[&str]) -> (Rig, SharedEmulator) {
    let keys =
        format!("home_counts = 253952\nhoming = {{ method = {method}, speed = \"20 mm/s\" }}");
    let rig = shaker_with_devices("homed = false");
    let text = edited(
        rig.document.text(),
        &[("home_counts = 0", &keys), ("brake_torque", "rest = { z = \"7 mm\" }\nbrake_torque")],
    );
    let rig = Rig::from_document(rig.document.with_text(text)).unwrap();
    let link = SharedEmulator(Arc::new(Mutex::new(emulator(&rig, faults))));
    (rig, link)
}

fn home(rig: &Rig, link: &SharedEmulator) -> Result<(), String> {
    home_drives(Box::new(link.clone()), rig, CyclePace::Lockstep, || false)
        .map_err(|it| it.to_string())
}

#[test]
fn a_rig_with_incremental_encoders_starts_only_after_homing_and_then_knows_where_it_is() {
    let (rig, link) = incremental(17, &[]);
    assert_says(
        &refusal(link.clone(), &rig),
        &["device 7", "has not been homed", "shakedown home"],
    );
    home(&rig, &link).unwrap();
    let mut bench = Bench::on(link, &rig).enabled();
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), -0.062, epsilon = 1e-4);
    bench.glide(0.0, 1000);
    for axis in &bench.inputs.axes[..3] {
        assert_abs_diff_eq!(axis.linear_sensor_m.unwrap(), 0.0, epsilon = 1e-4);
    }
}

#[test]
fn homing_stops_for_the_guard_a_fault_a_jam_and_a_method_that_the_drive_lacks() {
    for (method, faults, cause) in [
        (17, &["guard@1s"][..], "the guard is open"),
        (17, &["drive-fault:2@1s"], "drive 2 reports fault 0xFF0E"),
        (17, &["jam:3@3.9s"], "drive 3"),
        (5, &[], "drive 1 reports a homing error"),
    ] {
        let (rig, link) = incremental(method, faults);
        assert_says(&home(&rig, &link).unwrap_err(), &["homing was stopped", cause]);
        assert_says(&refusal(link, &rig), &["has not been homed"]);
    }
}

#[test]
fn a_limit_switch_opens_at_its_end_of_the_travel() {
    let lines = "guard = 2\nlower_limits = [{ axis = 2, line = 3 }]\nupper_limits = [{ axis = 2, line = 4 }]";
    let rig = shaker(&[("guard = 2", lines), ("\"-62 mm\", \"80 mm\"", "\"-62 mm\", \"70 mm\"")]);
    let mut bench = Bench::new(&rig, &[]).enabled();
    for (to_m, expected) in
        [(0.069, [false, false]), (0.071, [false, true]), (-0.063, [true, false])]
    {
        bench.glide(to_m, 800);
        let switches = bench.bus.limit_switches();
        assert_eq!([switches.lower[1], switches.upper[1]], expected, "at {to_m} m");
    }
}

#[test]
fn a_brake_on_an_output_is_open_only_while_its_motor_holds_the_axis() {
    let output = ("trigger = 2", "trigger = 2\nbrakes = [{ axis = 1, line = 5 }]");
    let slow = ("# The EtherCAT segment", "[emulation.devices]\nbrake_closing = \"20 ms\"\n#");
    let rig = shaker(&[output, slow, ("home_counts", "brake_closing = \"80 ms\"\nhome_counts")]);
    let mut bench = Bench::new(&rig, &["drive-fault:1@1.5s"]).enabled();
    bench.glide(0.005, 300);
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), 0.005, epsilon = 2e-5);
    bench.outputs.request = DriveRequest::Disable;
    let has_torque = |inputs: &&shakedown_rig::Inputs| inputs.axes[0].torque_nm.abs() > 0.01;
    // The master holds for 80 ms, and the drive for its own 20 ms more.
    assert!((100..110).contains(&bench.run(200).iter().filter(has_torque).count()));
    let mut bench = bench.enabled();
    bench.run(1500);
    // Without its brake, the axis of the failed drive would have fallen to its end.
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), 0.005, epsilon = 2e-4);

    let mut unwired = Bench::on(emulator(&rig, &[]), &shaker(&[])).enabled();
    unwired.glide(1e-4, 20);
    assert!(unwired.inputs.axes[0].position_m < 0.2 * unwired.inputs.axes[1].position_m);
}
