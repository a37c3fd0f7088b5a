//! The master copes with devices that are slow, drift, fork the segment and speak unasked.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use approx::assert_abs_diff_eq;
use shakedown_rig::{BusHealth, DriveState, Outputs};

use crate::bench::*;

/// The cycles of process data that connecting to `rig` takes, and the bench.
fn start_up_cycles(rig: &shakedown_rig::Rig) -> (usize, Bench) {
    let cycles = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&cycles);
    let link = tap(emulator(rig, &[]), move |emulator, frame| {
        // The frames that align the clocks have the clock's datagram and no other.
        counted
            .fetch_add(usize::from(frame[COMMAND] == FRMW && frame.len() > 100), Ordering::Relaxed);
        faithful(emulator, frame)
    });
    let bench = Bench::on(link, rig);
    (cycles.load(Ordering::Relaxed), bench)
}

#[test]
fn slow_changes_of_state_are_waited_for() {
    let (usual, _) = start_up_cycles(&shaker(&[]));
    let (slow, bench) = start_up_cycles(&shaker_with_devices("state_change = \"300 ms\""));
    // SAFE-OP and OP are each waited for with process data flowing.
    assert!(slow > usual + 300, "{usual} and {slow} cycles");
    bench.enabled();
}

#[test]
fn the_start_up_lasts_until_the_iepe_bias_has_fallen_below_one_milli_g() {
    for (corner, corner_hz) in [("\"0.1 Hz\"", 0.1), ("\"1 Hz\"", 1.0)] {
        let (cycles, mut bench) = start_up_cycles(&shaker(&[("\"0.1 Hz\"", corner)]));
        // 11 V fall to 0.1 mV in this time, which is 18 s at 0.1 Hz.
        let charging_ms = 1e3 * (11.0_f64 / 1e-4).ln() / (std::f64::consts::TAU * corner_hz);
        assert!((charging_ms..1.4 * charging_ms).contains(&(cycles as f64)), "{cycles} cycles");
        let record = bench.run(300);
        assert_abs_diff_eq!(
            mean(&bench.channel("accel_platform_x", &record)),
            0.0,
            epsilon = 9.8e-3
        );
        assert_eq!(bench.bus.warnings(), [""; 0]);
    }
}

#[test]
fn an_input_that_cannot_settle_in_time_gets_a_warning() {
    let bench = Bench::new(&shaker(&[("\"0.1 Hz\"", "\"0.001 Hz\"")]), &[]);
    assert_says(&bench.bus.warnings()[0], &["`accel_platform_x` has not settled", "ac_coupling"]);
}

#[test]
fn a_drive_counts_as_enabled_only_once_its_brake_has_had_time_to_open() {
    let slow = ("brake_torque", "brake_opening = \"200 ms\"\nbrake_torque");
    let known = ("home_counts", "brake_opening = \"200 ms\"\nhome_counts");
    let early_travel_m = |edits: &[(&str, &str)]| {
        let mut bench = Bench::new(&shaker(edits), &[]);
        bench.cycles_to_enable();
        bench.glide(1e-4, 50);
        bench.inputs.axes[0].position_m
    };
    assert_abs_diff_eq!(early_travel_m(&[slow, known]), 1e-4, epsilon = 2e-5);
    assert!(early_travel_m(&[slow]) < 2e-5);
}

/// The first cycle in which the bus is not healthy, with the clocks 100 ppm off the first, and
/// what the devices then report. The first clock's time reaches the others only if they are `steered`.
fn first_unhealthy_cycle(cycles: usize, steered: bool) -> Option<(usize, Vec<String>)> {
    let rig = shaker_with_devices("clock_drift_ppm = 100");
    let is_cut = Arc::new(AtomicBool::new(false));
    let cut = Arc::clone(&is_cut);
    let link = tap(emulator(&rig, &[]), move |emulator, mut frame| {
        let command = frame[COMMAND];
        if command == FRMW && is_cut.load(Ordering::Relaxed) {
            frame[COMMAND] = FPRD;
        }
        let mut reply = ask(emulator, &frame).unwrap();
        reply[COMMAND] = command;
        vec![reply]
    });
    let emulator = Arc::clone(&link.emulator);
    let mut bench = Bench::on(link, &rig);
    if !steered {
        cut.store(true, Ordering::Relaxed);
        // A broadcast write to register 0x0930 makes every clock forget the rate that it has learnt.
        let header = [&[0xFF; 12][..], &[0x88, 0xA4, 14, 0x10]].concat();
        ask(
            &mut emulator.lock().unwrap(),
            &[&header[..], &[8, 0, 0, 0, 0x30, 0x09, 2, 0, 0, 0, 0, 0x10, 0, 0]].concat(),
        );
    }
    // Without the lamp the physics stands still, and only the clocks run.
    bench.outputs = Outputs::default();
    let cycle = (0..cycles).position(|_| bench.cycle().health != BusHealth::Healthy)?;
    bench.run(20);
    Some((cycle, bench.reports()))
}

#[test]
fn with_clocks_that_drift_by_100_ppm_no_drive_leaves_op_in_an_hour() {
    assert_eq!(first_unhealthy_cycle(3_600_000, true), None);
    // Left alone, a clock is a quarter of a cycle off after 2.5 s.
    let (cycle, reports) = first_unhealthy_cycle(10_000, false).unwrap();
    assert!((2450..2550).contains(&cycle), "{cycle}");
    assert_says(&reports[0], &["Omron G5 drive", "0x0032"]);
}

#[test]
fn the_coupler_forks_the_segment_and_a_frame_comes_back_from_its_terminals_first() {
    let (sender, replies) = std::sync::mpsc::channel();
    let link = tap(emulator(&shaker(&[]), &[]), move |emulator, frame| {
        let reply = ask(emulator, &frame).unwrap();
        if is(&reply, FPRD, 0x0110) {
            let _ = sender.send((position(&reply), reply[DATA] >> 4));
        }
        vec![reply]
    });
    Bench::on(link, &shaker(&[])).enabled();
    let links: std::collections::BTreeMap<_, _> = replies.try_iter().collect();
    // One bit for each port with a cable: the coupler, its last terminal, and the first drive.
    assert_eq!([links[&0], links[&5], links[&6]], [0b111, 0b001, 0b011]);
}

#[test]
fn a_late_reply_costs_one_cycle_and_no_more() {
    let mut bench = Bench::new(&shaker(&[]), &["late-reply@0.2s"]).enabled();
    let (record, usual) = (bench.run(200), Bench::new(&shaker(&[]), &[]).enabled().run(200));
    assert_eq!(record[100].health, BusHealth::FrameLost);
    assert!(record[..100] == usual[..100] && record[101..] == usual[101..]);
}

#[test]
fn an_emergency_message_from_a_working_drive_is_reported_and_changes_no_sample() {
    let mut bench = Bench::new(&shaker(&[]), &["drive-warning:3@0.15s"]).enabled();
    assert!(bench.run(150) == Bench::new(&shaker(&[]), &[]).enabled().run(150));
    assert_eq!(bench.states(), [DriveState::Enabled; 3]);
    assert_says(&bench.reports().concat(), &["device 9", "0x4210 (a temperature"]);
}

#[test]
fn on_the_wall_clock_the_watchdogs_expire_when_the_master_falls_silent() {
    let rig = shaker(&[]);
    let health_after_silence = |emulator| {
        let mut bench = Bench::on(emulator, &rig).enabled();
        std::thread::sleep(Duration::from_millis(400));
        bench.cycle().health
    };
    assert_eq!(health_after_silence(emulator(&rig, &[])), BusHealth::Healthy);
    let on_wall_clock = emulator(&rig, &[]).on_wall_clock();
    assert_eq!(
        health_after_silence(on_wall_clock),
        BusHealth::DeviceNotOperational { position: 5 }
    );
}
