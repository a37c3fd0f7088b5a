//! Devices that are known only from their ESI files, and generic devices that are only data.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use shakedown_base::document::Document;
use shakedown_ethercat::esi::EsiFile;
use shakedown_ethercat::{BusSegment, draft_rig_file, scan};
use shakedown_rig::{BusHealth, Rig, SensorStatus};

use crate::bench::*;

const OWN: &str = include_str!("own_esi.xml");
const G5: &str = "\"omron-g5\"";
const PLAIN_DRIVE: &str = "\"own.xml\"\nmodel = \"Plain drive\"";

/// The folder of makers' ESI files, if `SHAKEDOWN_DATA` names the folder that has it.
fn makers_folder() -> Option<PathBuf> {
    let folder =
        std::env::var_os("SHAKEDOWN_DATA").map(|data| PathBuf::from(data).join("ethercat/esi"));
    if folder.is_none() {
        eprintln!("skipped: set SHAKEDOWN_DATA to read the ESI files in ethercat/esi");
    }
    folder
}

/// The shaker's file with one more device, whose keys are `keys`.
fn with_device(keys: &str) -> String {
    shaker_text(&[(
        "profile = \"el1008\"",
        &format!("{keys}\n\n[[bus.device]]\nprofile = \"el1008\""),
    )])
}

fn register_write(frames: &[Vec<u8>], device: usize, register: u16) -> u32 {
    let frame = frames.iter().rfind(|it| is(it, FPWR, register) && position(it) == device).unwrap();
    u32::from_le_bytes(frame[DATA..DATA + 4].try_into().unwrap())
}

fn assert_moves(rig: &Rig) {
    let mut bench = Bench::new(rig, &[]).enabled();
    bench.glide(0.005, 400);
    assert_abs_diff_eq!(bench.inputs.axes[0].linear_sensor_m.unwrap(), 0.005, epsilon = 2e-5);
}

#[test]
fn a_drive_runs_from_its_esi_file_with_the_makers_writes_and_shift() {
    let (rig, _folder) = rig_beside(&shaker_text(&[(G5, PLAIN_DRIVE)]), &[("own.xml", OWN)]);
    assert_moves(&rig);
    let (bench, frames) = recorded_start(&rig);
    assert!(frames.iter().any(|frame| sdo_write(frame) == Some((0x2001, 0, vec![0x34, 0x12]))));
    let start = frames.iter().rfind(|it| is(it, FPWR, 0x0990) && position(it) == 6).unwrap();
    assert_eq!(u64::from_le_bytes(start[DATA..DATA + 8].try_into().unwrap()) % 1_000_000, 125_000);
    assert_says(
        &bench.bus.warnings()[0],
        &["device 7 (Plain drive) has no following-error window"],
    );
}

#[test]
fn a_device_built_from_its_esi_file_refuses_what_the_file_does_not_allow() {
    for (object, cause) in
        [("0x2002_00_10", "not exist"), ("0x2001_00_20", "length"), ("0x1600_00_08", "read only")]
    {
        let keys = format!("{PLAIN_DRIVE}\nstartup = [{{ object = {object}, value = 0 }}]");
        let (rig, _folder) = rig_beside(&shaker_text(&[(G5, &keys)]), &[("own.xml", OWN)]);
        assert_says(&refusal(emulator(&rig, &[]), &rig), &["device 7", "refused writing", cause]);
    }
}

#[test]
fn an_input_of_twelve_bits_behind_a_flag_is_scaled_from_4_ma() {
    let keys = "profile = \"own.xml\"\nmodel = \"Current input\"\n\
                channels = [{ input = 1, name = \"level\", sensitivity = \"2 mA/m\" }]";
    let text =
        with_device(keys) + "\n[[emulation.sensor]]\nchannel = \"level\"\noffset = \"6 m\"\n";
    let (rig, _folder) = rig_beside(&text, &[("own.xml", OWN)]);
    let mut bench = Bench::new(&rig, &["sensor-invalid:level@0.2s"]).enabled();
    let (record, (_, index)) = (bench.run(200), bench.sensor("level"));
    // One of 2047 counts is 8 m over that many.
    assert_abs_diff_eq!(bench.channel("level", &record)[0], 6.0, epsilon = 8.0 / 2047.0);
    // Its count stands still, which is no fault in so coarse an input.
    assert!(record[..100].iter().all(|inputs| inputs.sensor_status[index] == SensorStatus::Good));
    assert_eq!(record[100].sensor_status[index], SensorStatus::Invalid);
}

#[test]
fn a_single_bit_can_be_recorded_as_a_channel() {
    let profile = "name = \"Contacts\"\nvendor = 2\nproduct = 0x03F03052\n\
                   inputs = [{ pdo = 0x1A00, entries = [0x6000_01_01, 0x6010_01_01, 0x0000_00_06] }]\n\
                   kind.generic.inputs = [{ value = 0x6010_01_01, type = \"unsigned\" }]";
    let second = "profile = \"el1008\"\nguard = 2";
    let as_built = with_device(second).replacen(
        "\nguard = 2\n\n[[bus.device]]\nprofile = \"el2008\"",
        "\n\n[[bus.device]]\nprofile = \"el2008\"",
        1,
    );
    let believed = edited(
        &as_built,
        &[(second, "profile = \"bits.toml\"\nchannels = [{ input = 1, name = \"door\" }]")],
    );
    let ((as_built, _), (rig, _folder)) =
        (rig_beside(&as_built, &[]), rig_beside(&believed, &[("bits.toml", profile)]));
    let mut bench = Bench::on(emulator(&as_built, &["guard@5ms"]), &rig);
    let record = bench.run(8);
    assert_eq!(bench.channel("door", &record), [1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
}

/// `terminal` is the keys that choose an EL3632. It has a second accelerometer beside the specimen's.
fn assert_oversamples(terminal: &str, samples: u32) {
    let keys = format!(
        "{terminal}\nsamples_per_cycle = {samples}\nchannels = [{{ input = 2, name = \"twin\", role = \"response\", \
         location = \"twin\", direction = \"z\", sensitivity = \"100 mV/g\", iepe = true }}]"
    );
    let (bench, frames) = recorded_start(&rig_beside(&with_device(&keys), &[]).0);
    let sync0_ns = 1_000_000 / samples;
    assert_eq!(
        [0x09A0, 0x09A4].map(|it| register_write(&frames, 4, it)),
        [sync0_ns, 1_000_000 - sync0_ns]
    );
    let mut bench = bench.enabled();
    let record = bench.glide(0.01, 200);
    let twin = bench.channel("twin", &record);
    assert_eq!(twin.len(), 400 * samples as usize);
    assert_relative_eq!(
        deviation(&twin),
        deviation(&bench.channel("accel_specimen_z", &record)),
        max_relative = 0.01
    );
    assert!(record.iter().flat_map(|it| &it.sensor_status).all(|it| *it == SensorStatus::Good));
}

#[test]
fn an_el3632_takes_its_samples_on_a_faster_sync0() {
    [1, 5, 20].into_iter().for_each(|samples| assert_oversamples("profile = \"el3632\"", samples));
}

/// `terminal` is the keys that choose an EL4732.
fn assert_outputs(terminal: &str) {
    let keys = format!(
        "{terminal}\noutputs = [{{ output = 1, signal = \"trigger\", level = \"-5 V\" }}, \
         {{ output = 2, signal = \"set-point\", axis = 1, level = \"1 V/mm\" }}]"
    );
    let (rig, last) = (rig_beside(&with_device(&keys), &[]).0, Arc::new(Mutex::new(Vec::new())));
    let kept = Arc::clone(&last);
    let link = tap(emulator(&rig, &[]), move |emulator, frame| {
        if frame[COMMAND] == FRMW {
            kept.lock().unwrap().clone_from(&frame);
        }
        faithful(emulator, frame)
    });
    let mut bench = Bench::on(link, &rig).enabled();
    bench.outputs.trigger = true;
    bench.glide(0.002, 100);
    assert_eq!(bench.inputs.health, BusHealth::Healthy);
    // 32767 counts are 10 V. A cycle counter lies between the two outputs.
    let (trigger, set_point) = ((-16384_i16).to_le_bytes(), 6553_i16.to_le_bytes());
    assert!(last.lock().unwrap().windows(6).any(|it| it[..2] == trigger && it[4..] == set_point));
}

#[test]
fn an_el4732_gives_out_the_trigger_and_a_set_point() {
    assert_outputs("profile = \"el4732\"");
}

#[test]
fn the_built_in_profiles_of_the_sv660_and_the_elmo_move_their_sliders() {
    ["\"sv660\"", "\"elmo\""]
        .into_iter()
        .for_each(|profile| assert_moves(&shaker(&[(G5, profile)])));
}

#[test]
fn makers_files_and_built_in_profiles_both_run_the_devices_that_the_files_describe() {
    let Some(folder) = makers_folder() else { return };
    let profiles = tempfile::tempdir().unwrap();
    // The keys that name the ESI file itself, and those of the built-in profile on the same emulated device.
    let both = |file: &str, model: &str, built_in: &str| {
        let (esi, copy) = (folder.join(file), profiles.path().join(format!("{built_in}.toml")));
        let text = Document::open(built_in, shakedown_ethercat::DEVICE_PROFILES)
            .unwrap()
            .text()
            .to_owned();
        std::fs::write(&copy, format!("esi = {esi:?}\nmodel = {model:?}\n{text}")).unwrap();
        [format!("profile = {esi:?}\nmodel = {model:?}"), format!("profile = {copy:?}")]
    };
    for keys in
        [both("SV660.xml", "InoSV660N", "sv660"), both("Elmo.xml", "Elmo Drive", "elmo")].concat()
    {
        assert_moves(&rig_beside(&shaker_text(&[("profile = \"omron-g5\"", &keys)]), &[]).0);
    }
    both("EL3xxx.xml", "EL3632", "el3632").iter().for_each(|keys| assert_oversamples(keys, 20));
    both("EL47xx.xml", "EL4732", "el4732").iter().for_each(|keys| assert_outputs(keys));
    let elm3704 = format!("profile = {:?}", folder.join("ELM37xx.xml"));
    for keys in both("EL31xx.xml", "EL3104", "el3104")
        .into_iter()
        .chain([elm3704, "profile = \"el3104\"".to_owned()])
    {
        let text = with_device(&format!("{keys}\nchannels = [{{ input = 3, name = \"volts\" }}]"));
        let text = text + "\n[[emulation.sensor]]\nchannel = \"volts\"\noffset = \"-3.3 V\"\n";
        let mut bench = Bench::new(&rig_beside(&text, &[]).0, &[]).enabled();
        let (record, (_, index)) = (bench.run(50), bench.sensor("volts"));
        assert_abs_diff_eq!(mean(&bench.channel("volts", &record)), -3.3, epsilon = 1e-3);
        assert_eq!(record[49].sensor_status[index], SensorStatus::Good, "{keys}");
    }
}

#[test]
fn every_terminal_in_the_makers_files_reaches_op_or_is_refused_by_name() {
    let Some(folder) = makers_folder() else { return };
    for name in ["EL31xx.xml", "EL3xxx.xml", "EL47xx.xml"] {
        let path = folder.join(name);
        let file = EsiFile::read(&Document::read(&path).unwrap()).unwrap();
        let usable = file.models().iter().filter(|model| model.profile().is_ok());
        let keys: Vec<_> =
            usable.map(|it| format!("profile = {path:?}\nmodel = {:?}", it.name)).collect();
        assert_eq!(keys.len(), file.models().len(), "{name}");
        let rig = rig_beside(&with_device(&keys.join("\n\n[[bus.device]]\n")), &[]).0;
        assert_eq!(Bench::new(&rig, &[]).cycle().health, BusHealth::Healthy, "{name}");
    }
}

#[test]
fn a_refusal_names_what_is_unsupported_or_damaged() {
    let file = EsiFile::read(&Document::from_text("own.xml", OWN)).unwrap();
    assert_says(&file.model(Some("sercos")).unwrap().profile().unwrap_err().to_string(), &["SoE"]);
    assert_says(&file.model(None).unwrap_err().to_string(), &["Plain drive, Current input"]);
    let no_torque =
        EsiFile::read(&Document::from_text("own.xml", OWN.replace("6077", "6078"))).unwrap();
    assert_says(&no_torque.models()[0].profile().unwrap_err().to_string(), &["torque (0x6077)"]);
    for (text, cause) in [
        (OWN[..900].to_owned(), "whole XML"),
        ("<a>".repeat(100_000), "nested"),
        ("<html/>".to_owned(), "<html>"),
    ] {
        assert_says(
            &EsiFile::read(&Document::from_text("own.xml", text)).unwrap_err().to_string(),
            &["own.xml", cause],
        );
    }
}

#[test]
fn a_drafted_rig_file_has_the_devices_and_the_homes_that_are_on_the_wire() {
    let as_built = akd_shaker(&[("home_counts = 0", "home_counts = 700000")]);
    let found = scan(Box::new(emulator(&as_built, &[])), None).unwrap();
    let (draft, _) = rig_beside(&draft_rig_file(&shaker(&[]).document, &found).unwrap(), &[]);
    assert_eq!(BusSegment::of(&draft).unwrap().differences(&found), [""; 0]);
    let axis = Bench::on(emulator(&as_built, &[]), &draft).cycle().axes[2];
    assert_abs_diff_eq!(axis.position_m, 0.0, epsilon = 1e-6);
    assert_abs_diff_eq!(axis.linear_sensor_m.unwrap(), 0.0, epsilon = 1e-5);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_number_in_an_esi_file_panics_the_master_or_the_emulator(
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(vec![
            "", "0", "1", "33", "255", "FFFF", "65535", "-1", "4294967296", "é",
        ])), 1..4),
    ) {
        let mut text = OWN.to_owned();
        for (place, number) in changes {
            let is_digit = |c: char| c.is_ascii_digit();
            let start = *place.get(&text.match_indices(is_digit).map(|(at, _)| at).collect::<Vec<_>>());
            let length = text[start..].find(|c| !is_digit(c)).unwrap();
            text.replace_range(start..start + length, number);
        }
        let input = with_device("profile = \"own.xml\"\nmodel = \"Current input\"\nchannels = [{ input = 1, name = \"level\" }]");
        let (rig, _folder) = rig_beside(&input.replacen(G5, PLAIN_DRIVE, 1), &[("own.xml", &text)]);
        let _ = shakedown_emulator::Emulator::new(&rig, None, 1, &[]);
    }
}
