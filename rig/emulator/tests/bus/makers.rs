//! The master does what makers' documents say that their devices need. Each test names its source.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use shakedown_emulator::Emulator;
use shakedown_rig::{BusHealth, DriveRequest, Rig, SensorStatus};

use crate::bench::*;

const BWR: u8 = 8;

/// The built-in rig `name` as version 0.1 wrote it out, with that version's copies of the device profiles.
fn released(name: &str) -> Rig {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/v1/init");
    let file = shakedown_base::document::Document::open(&format!("{folder}/rigs/{name}.toml"), &[])
        .unwrap();
    let lines = file.text().lines().map(|line| match line.strip_prefix("profile = \"") {
        Some(rest) => format!("profile = \"../devices/{}", rest.replacen('"', ".toml\"", 1)),
        None => line.to_owned(),
    });
    Rig::from_document(file.with_text(lines.collect::<Vec<_>>().join("\n"))).unwrap()
}

/// Beckhoff's ELM3xxx manual has 0x80n0:07 as a BIT4 in which 2 is 4 mA. The ESI file of the
/// ELM3704 has 0x80n0:02 as 16 bits that start at 0 V, and in which 10 is 5 V.
#[test]
fn the_iepe_current_is_written_as_one_byte_and_the_bridges_get_their_supply() {
    for rig in [shaker(&[]), released("shaker")] {
        let (_, frames) = recorded_start(&rig);
        let writes: Vec<_> =
            frames.iter().filter_map(|it| Some((position(it), sdo_write(it)?))).collect();
        assert!(writes.contains(&(1, (0x8020, 0x07, vec![2]))));
        assert!(writes.contains(&(3, (0x8030, 0x02, vec![10, 0]))));
    }
}

#[test]
fn the_terminals_refuse_a_wide_current_and_give_no_force_without_a_supply() {
    let startup = |profile: &str, write: &str| {
        shaker(&[(profile, &format!("{profile}\nstartup = [{write}]"))])
    };
    let wide = startup("\"elm3604\"", "{ object = 0x8000_07_10, value = 2, optional = true }");
    assert_says(&refusal(emulator(&wide, &[]), &wide), &["device 2", "0x8000:07", "length"]);

    let boot = shakedown_base::document::Document::open("boot", shakedown_rig::SPECIMENS).unwrap();
    let unpowered = startup("\"elm3504\"", "{ object = 0x8020_02_10, value = 0 }");
    let mut bench = Bench::on(Emulator::new(&unpowered, Some(&boot), 1, &[]).unwrap(), &unpowered);
    let record = bench.run(200);
    assert_abs_diff_eq!(mean(&bench.channel("force_z", &record)), 0.0, epsilon = 0.1);
}

/// Kollmorgen's AKD EtherCAT manual: 0x6064 and 0x607A follow the feed constant 0x6092.
#[test]
fn an_akd_with_another_scale_is_refused_until_the_rig_file_has_it() {
    let as_built = akd_shaker(&[("1048576", "65536")]);
    let message = refusal(emulator(&as_built, &[]), &akd_shaker(&[]));
    assert_says(&message, &["device 7 (Kollmorgen AKD drive) is set to 65536 counts a turn"]);
    let mut bench = Bench::new(&as_built, &[]).enabled();
    bench.glide(0.005, 400);
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), 0.005, epsilon = 2e-5);

    let old = released("hexafloat");
    let scaled = Rig::from_document(
        old.document.with_text(edited(old.document.text(), &[("1048576", "65536")])),
    );
    assert_says(&refusal(emulator(&scaled.unwrap(), &[]), &old), &["is set to 65536 counts"]);
}

/// The same manual: 0x6077 counts in thousandths of the drive's own current, DRV.ICONT.
#[test]
fn an_akd_reads_the_torque_that_an_omron_reads_under_the_same_load() {
    let torque_nm = |rig: &Rig| {
        let mut bench = Bench::new(rig, &[]).enabled();
        let record = bench.glide(0.02, 1000);
        mean(&record[400..600].iter().map(|it| it.axes[0].torque_nm).collect::<Vec<_>>())
    };
    // A third of 57 kg on a lead of 32 mm, with 0.15 N m and 100 N s/m of friction at 31 mm/s.
    let expected_nm = (57.0 / 3.0 * 9.80665 + 3.1) * 0.032 / std::f64::consts::TAU + 0.15;
    assert_relative_eq!(torque_nm(&shaker(&[])), expected_nm, max_relative = 0.02);
    assert_relative_eq!(torque_nm(&akd_shaker(&[])), expected_nm, max_relative = 0.02);
    let by_rating = akd_shaker(&[("home_counts", "reference_torque = \"9.55 N m\"\nhome_counts")]);
    assert!(torque_nm(&by_rating) < 0.85 * expected_nm);
}

/// Inovance's ESI file has no 0x60C2.
#[test]
fn a_drive_without_an_interpolation_period_starts_unless_a_write_insists_on_it() {
    let sv660 = ("\"omron-g5\"", "\"sv660\"");
    Bench::new(&shaker(&[sv660]), &[]).enabled();
    let rig = shaker(&[
        sv660,
        ("home_counts", "startup = [{ object = 0x60C2_01_08, value = 1 }]\nhome_counts"),
    ]);
    assert_says(
        &refusal(emulator(&rig, &[]), &rig),
        &["device 7", "refused writing 0x1 to 0x60C2:01"],
    );
}

#[test]
fn the_tables_of_a_rig_are_checked_although_a_device_cannot_be_emulated() {
    let rig = shaker(&[("\"ek1100\"", "\"ek1100\"\nproduct = 0x044D2C52")]);
    assert_says(
        &Emulator::new(&rig, None, 1, &[]).err().unwrap().to_string(),
        &["device 1", "ESI file"],
    );
    Emulator::check_tables(&rig, None).unwrap();
    assert!(
        Emulator::check_tables(&shaker_with_devices("brake_closing = \"-1 s\""), None).is_err()
    );
}

/// Omron's G5 keeps its motor powered for the brake time 0x3437 after it is disabled.
#[test]
fn init_is_sent_only_once_the_drives_have_closed_their_brakes() {
    let rig = shaker_with_devices("brake_closing = \"400 ms\"");
    let (cycles, at_init) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let (counted, noted) = (Arc::clone(&cycles), Arc::clone(&at_init));
    let link = tap(emulator(&rig, &[]), move |emulator, frame| {
        let count = counted.fetch_add(usize::from(frame[COMMAND] == FRMW), Ordering::Relaxed);
        if is(&frame, BWR, 0x0120) && frame[DATA] == 1 {
            noted.store(count, Ordering::Relaxed);
        }
        faithful(emulator, frame)
    });
    let mut bench = Bench::on(link, &rig).enabled();
    cycles.store(0, Ordering::Relaxed);
    bench.outputs.request = DriveRequest::Disable;
    bench.run(100);
    drop(bench);
    assert!((400..410).contains(&at_init.load(Ordering::Relaxed)), "{at_init:?}");
}

/// A real EK1100 shows the status 0x11 after a reset, which is no error of its own.
#[test]
fn a_failed_eeprom_is_blamed_on_its_device_and_not_on_the_coupler() {
    let (rig, coupler_status) = (shaker(&[]), Arc::new(AtomicUsize::new(0)));
    let seen = Arc::clone(&coupler_status);
    let link = tap(emulator(&rig, &[]), move |emulator, frame| {
        let mut reply = ask(emulator, &frame).unwrap();
        if is(&reply, FPRD, 0x0130) && position(&reply) == 0 {
            seen.store(reply[DATA].into(), Ordering::Relaxed);
        }
        if is(&reply, FPRD, 0x0508) && position(&reply) == 6 {
            let working_counter = DATA + usize::from(reply[DATA - 4]);
            reply[working_counter] = 0;
        }
        vec![reply]
    });
    assert_says(&refusal(link, &rig), &["the EEPROM of device 7 (Omron G5 drive)"]);
    assert_eq!(coupler_status.load(Ordering::Relaxed), 0x11);
}

/// ETG.1000.6: a device whose mailbox is set up wrongly stays in INIT with the code 0x0016.
#[test]
fn a_refused_pre_op_is_reported_at_once_with_its_code() {
    let rig = shaker(&[]);
    let link = tap(emulator(&rig, &[]), |emulator, mut frame| {
        if is(&frame, FPWR, 0x0800) && position(&frame) == 7 {
            frame[DATA + 2] /= 2;
        }
        faithful(emulator, frame)
    });
    let start = Instant::now();
    assert_says(
        &refusal(link, &rig),
        &["device 8 (Omron G5 drive) refused PRE-OP", "0x0016", "ailbox"],
    );
    assert!(start.elapsed() < Duration::from_secs(5));
}

/// The AKD's fixed PDOs lack 0x603F. In CiA 402, 0x2310 is a continuous overcurrent.
#[test]
fn the_fault_of_an_akd_is_read_from_it_and_its_emergency_message_is_kept() {
    let mut bench = Bench::new(&akd_shaker(&[]), &["drive-fault:2@0.2s"]).enabled();
    bench.run(150);
    let reports = bench.reports();
    assert_eq!(reports.len(), 2, "{reports:?}");
    assert_says(&reports[0], &["device 8", "emergency message 0x2310 (overcurrent"]);
    assert_says(&reports[1], &["device 8", "error code 0x2310 (overcurrent"]);
}

/// ETG.1000.6: 0x001A is a synchronisation error.
#[test]
fn each_device_that_leaves_op_is_asked_for_its_reason() {
    let mut bench = Bench::new(&shaker(&[]), &["frame-loss@0.2s"]).enabled();
    bench.run(150);
    let reports = bench.reports();
    for (report, device) in reports[..3].iter().zip(["device 7", "device 8", "device 9"]) {
        assert_says(report, &[device, "fell from OP to SAFE-OP", "0x001a", "ynchroni"]);
    }
}

/// CiA 402 leaves statusword bit 12 to the mode, and some drives never set it.
#[test]
fn drives_that_never_set_bit_12_are_enabled_and_move() {
    let mut bench = Bench::new(&shaker_with_devices("following_bit = false"), &[]);
    assert!((500..520).contains(&bench.cycles_to_enable()));
    bench.glide(0.005, 400);
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), 0.005, epsilon = 2e-5);
}

/// ETG.1000.4: reading empties a mailbox, and a change of the repeat bit fills it again.
#[test]
fn replies_that_are_lost_after_the_device_has_acted_do_not_end_the_start_up() {
    for register in [0x1080, 0x1000] {
        let (rig, count) = (shaker(&[]), Arc::new(AtomicUsize::new(0)));
        let seen = Arc::clone(&count);
        let link = tap(emulator(&rig, &[]), move |emulator, frame| {
            let is_mailbox = is(&frame, FPRD, register) || is(&frame, FPWR, register);
            let replies = faithful(emulator, frame);
            if is_mailbox && seen.fetch_add(1, Ordering::Relaxed) % 5 == 0 {
                Vec::new()
            } else {
                replies
            }
        });
        assert!(
            Bench::on(link, &rig).enabled().glide(0.001, 50)
                == Bench::new(&rig, &[]).enabled().glide(0.001, 50)
        );
        assert!(count.load(Ordering::Relaxed) > 100);
    }
}

/// A terminal has its status and sample PDOs assigned at power-up, as the ELM3704's ESI file shows.
#[test]
fn the_pdos_of_a_terminal_with_nothing_wired_to_it_are_cleared() {
    let spare = "[[bus.device]]\nprofile = \"elm3604\"\nchannels = []\n\n[[bus.device]]\nprofile = \"el1008\"";
    let (mut bench, frames) =
        recorded_start(&shaker(&[("[[bus.device]]\nprofile = \"el1008\"", spare)]));
    assert!(
        frames.iter().any(|it| position(it) == 4 && sdo_write(it) == Some((0x1C13, 0, vec![0])))
    );
    assert_eq!(bench.cycle().health, BusHealth::Healthy);
}

/// A real EK1100 has 0x00FC in register 0x0008, whose bits 2 and 3 say that it has a 64-bit clock.
#[test]
fn a_scan_shows_the_clock_of_a_real_coupler() {
    let link = tap(emulator(&akd_shaker(&[]), &[]), |emulator, frame| {
        let reply = ask(emulator, &frame).unwrap();
        if is(&reply, FPRD, 0x0008) && position(&reply) == 0 {
            assert_eq!(reply[DATA..DATA + 2], [0xFC, 0x00]);
        }
        vec![reply]
    });
    let found = shakedown_ethercat::scan(Box::new(link), None).unwrap();
    assert_eq!([0, 6, 9].map(|position| found[position].clock_bits), [Some(64), Some(32), None]);
}

/// An ELM3xxx's status says how many of its samples are new, which may be none.
#[test]
fn two_cycles_without_new_samples_repeat_the_last_and_a_third_is_an_error() {
    // The clock's datagram comes first, and then the header of the process data, inputs first.
    const SAMPLE_COUNT: usize = DATA + 8 + 2 + 10;
    let (rig, empty) = (shaker(&[]), Arc::new(AtomicUsize::new(0)));
    let is_empty = Arc::clone(&empty);
    let link = tap(emulator(&rig, &[]), move |emulator, frame| {
        let mut reply = ask(emulator, &frame).unwrap();
        if is_empty.load(Ordering::Relaxed) > 0 && reply[COMMAND] == FRMW {
            assert_eq!(std::mem::take(&mut reply[SAMPLE_COUNT]), 2);
        }
        vec![reply]
    });
    let mut bench = Bench::on(link, &rig);
    let last = bench.run(5)[4].samples[1];
    empty.store(1, Ordering::Relaxed);
    let record = bench.run(3);
    let statuses: Vec<_> = record.iter().map(|inputs| inputs.sensor_status[0]).collect();
    assert_eq!(statuses, [SensorStatus::Good, SensorStatus::Good, SensorStatus::Error]);
    assert_eq!(record[1].samples[..2], [last; 2]);
}
