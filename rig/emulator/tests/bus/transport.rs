//! The master outlives a wire that loses, delays, repeats and mixes in frames.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;
use shakedown_ethercat::{Bus, CyclePace, EthernetLink};
use shakedown_rig::{BusHealth, Inputs};

use crate::bench::{Bench, DATA, FPRD, ask, emulator, faithful, is, shaker, tap};

fn record(link: impl EthernetLink + 'static) -> Vec<Inputs> {
    Bench::on(link, &shaker(&[])).enabled().glide(0.005, 300)
}

#[test]
fn stale_duplicate_and_foreign_frames_change_no_sample() {
    let mut history: Vec<Vec<u8>> = Vec::new();
    let noisy = tap(emulator(&shaker(&[]), &[]), move |emulator, request| {
        let reply = ask(emulator, &request).unwrap();
        let mut other_protocol = reply.clone();
        other_protocol[12..14].copy_from_slice(&[0x08, 0x00]);
        other_protocol[DATA..].fill(0xFF);
        let cut_short = reply[..reply.len() - 1].to_vec();
        // After 128 cycles a frame's datagram indices come round again.
        let stale = history.len().checked_sub(128).map(|then| history[then].clone());
        history.push(reply.clone());
        let junk = [request, other_protocol, cut_short, vec![1, 2, 3]];
        stale.into_iter().chain(junk).chain([reply.clone(), reply]).collect()
    });
    assert!(record(noisy) == record(emulator(&shaker(&[]), &[])));
}

#[test]
fn a_late_reply_is_one_lost_frame_and_is_not_taken_for_the_next() {
    let rig = shaker(&[]);
    let delay = Arc::new(AtomicUsize::new(0));
    let (to_delay, mut held) = (Arc::clone(&delay), Vec::new());
    let slow = tap(emulator(&rig, &[]), move |emulator, request| {
        held.extend(ask(emulator, &request));
        if to_delay.swap(0, Ordering::Relaxed) > 0 { Vec::new() } else { std::mem::take(&mut held) }
    });
    let (mut bench, expected) = (Bench::on(slow, &rig), Bench::new(&rig, &[]).run(10));
    bench.run(4);
    delay.store(1, Ordering::Relaxed);
    assert_eq!(bench.cycle().health, BusHealth::FrameLost);
    assert_eq!(bench.run(5), expected[5..]);
}

#[test]
fn frames_lost_during_start_up_are_sent_again() {
    let mut count = 0;
    let lossy = tap(emulator(&shaker(&[]), &[]), move |emulator, request| {
        count += 1;
        if count % 7 == 0 { Vec::new() } else { faithful(emulator, request) }
    });
    let record = Bench::on(lossy, &shaker(&[])).run(7);
    assert_eq!(record.iter().filter(|inputs| inputs.health == BusHealth::Healthy).count(), 6);
}

#[test]
fn an_emergency_message_ahead_of_an_sdo_reply_is_passed_over() {
    // Mailbox header, the CoE service "emergency", an error code and its register.
    const EMERGENCY: [u8; 11] = [10, 0, 0, 0, 0, 0x13, 0x00, 0x10, 0x53, 0xFF, 0x01];
    let sent = Arc::new(AtomicUsize::new(0));
    let (reads, rig) = (Arc::clone(&sent), shaker(&[]));
    let alarmed = tap(emulator(&rig, &[]), move |emulator, mut frame| {
        if !is(&frame, FPRD, 0x1080) || reads.fetch_add(1, Ordering::Relaxed) % 3 == 2 {
            return faithful(emulator, frame);
        }
        frame[6] |= 2;
        // First the message, then a mailbox that is still empty.
        if reads.load(Ordering::Relaxed) % 3 == 1 {
            frame[DATA..DATA + EMERGENCY.len()].copy_from_slice(&EMERGENCY);
            frame[DATA + 128] = 1;
        }
        vec![frame]
    });
    assert_eq!(Bench::on(alarmed, &rig).cycle().health, BusHealth::Healthy);
    assert!(sent.load(Ordering::Relaxed) > 100);
}

#[test]
fn a_dead_wire_is_reported_with_what_to_check() {
    let rig = shaker(&[]);
    let dead = tap(emulator(&rig, &[]), |_, _| Vec::new());
    let message =
        Bus::connect(Box::new(dead), &rig, CyclePace::Lockstep).err().unwrap().to_string();
    assert!(message.contains("no frame came back: check the cable"), "{message}");
}

#[test]
fn a_device_that_claims_to_have_no_ports_is_an_error() {
    let rig = shaker(&[]);
    let portless = tap(emulator(&rig, &[]), |emulator, request| {
        let mut reply = ask(emulator, &request).unwrap();
        if is(&reply, FPRD, 0x0110) {
            reply[DATA..DATA + 2].fill(0);
        }
        vec![reply]
    });
    let message =
        Bus::connect(Box::new(portless), &rig, CyclePace::Lockstep).err().unwrap().to_string();
    assert!(message.contains("impossible answer"), "{message}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_corrupted_reply_panics_the_cycle(damage in prop::collection::vec((0..512_usize, any::<u8>()), 2000)) {
        let rig = shaker(&[]);
        let armed = Arc::new(AtomicUsize::new(0));
        let (is_armed, mut damage) = (Arc::clone(&armed), damage.into_iter());
        let corrupting = tap(emulator(&rig, &[]), move |emulator, request| {
            let mut reply = ask(emulator, &request).unwrap();
            for (at, value) in damage.by_ref().take(is_armed.load(Ordering::Relaxed)) {
                let length = reply.len();
                reply[at % length] = value;
            }
            vec![reply]
        });
        let mut bench = Bench::on(corrupting, &rig);
        armed.store(4, Ordering::Relaxed);
        bench.run(500);
        prop_assert_eq!(bench.cycle().health, BusHealth::Healthy);
    }
}
