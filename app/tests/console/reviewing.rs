//! Finding, analysing, comparing, exporting and recovering recordings.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use eframe::egui::accesskit::Role;
use eframe::egui::{Color32, ColorImage, Key, Modifiers, Pos2, ViewportCommand};
use egui_kittest::kittest::Queryable;
use shakedown_recordings::{
    ChannelSpec, DataSource, ProgressObserver, Recorder, Recording, RecordingError,
    RecordingHeader, Results, Status, journal_path, recover_observed,
};

use crate::desk::{Desk, SHORT, random};

const RATE_HZ: f64 = 1024.0;
const TONES_S: f64 = 40.0;

/// 3 m/s² at 10 Hz for the first half, and 2 m/s² at 64 Hz for the second.
fn tones(time_s: f64) -> f64 {
    let (amplitude, hz) = if time_s < TONES_S / 2.0 { (3.0, 10.0) } else { (2.0, 64.0) };
    amplitude * (TAU * hz * time_s).sin()
}

impl Desk {
    fn reviewing() -> Self {
        let mut desk = Self::fast(&random(SHORT));
        desk.press("Review");
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("recordings").join(name)
    }

    /// A recording of one channel that is still open.
    fn begin(&self, name: &str, duration_s: f64, signal: impl Fn(f64) -> f64) -> Recorder {
        fs::create_dir_all(self.path("")).unwrap();
        let header = RecordingHeader {
            source: DataSource::Emulated,
            seed: 1,
            operator: "Ada".to_owned(),
            notes: String::new(),
            software_version: String::new(),
            time_scale: 1.0,
            setup: vec![("specimen".to_owned(), format!("name = \"Shoe {}\"", &name[..1]))],
            channels: vec![ChannelSpec::new("probe", "m/s^2", RATE_HZ)],
        };
        let mut recorder = Recorder::create(self.path(name), header).unwrap();
        let times_s = (0..(duration_s * RATE_HZ) as u32).map(|n| f64::from(n) / RATE_HZ);
        recorder.append(0, &times_s.map(signal).collect::<Vec<_>>());
        recorder.commit().unwrap();
        recorder
    }

    /// Records a signal, and opens it from the list.
    fn showing(duration_s: f64, signal: impl Fn(f64) -> f64) -> Self {
        let mut desk = Self::reviewing();
        finish(desk.begin("a.h5", duration_s, signal));
        desk.press("a.h5");
        desk.see("Probe");
        desk
    }

    fn select(&mut self, from_s: f64, to_s: f64) {
        for (end, time_s) in [("From", from_s), ("To", to_s)] {
            self.window.get_by_role_and_label(Role::SpinButton, end).set_value_accesskit(time_s);
            self.window.run_steps(2);
        }
    }

    /// Goes as far as the dialog, with the name typed.
    fn ask_to_export(&mut self, item: &str, name: &str) {
        self.press("Export ▼");
        self.press(item);
        self.fill("File name", name);
    }

    fn export(&mut self, item: &str, name: &str) -> PathBuf {
        self.ask_to_export(item, name);
        self.press("Save file");
        self.see("Wrote");
        self.path(name)
    }

    /// The number in a table of results.
    fn table_cell(&mut self, row: &str, column: &str) -> f64 {
        self.see(column);
        let [row, column] = [row, column].map(|heading| self.window.get_by_label(heading).rect());
        let place = Pos2::new(column.left() + 2.0, row.center().y);
        let cell = self.window.query_all_by_role(Role::Label).find(|it| it.rect().contains(place));
        cell.unwrap().value().unwrap().split(' ').next().unwrap().parse().unwrap()
    }

    /// The number beside a figure's name.
    fn figure(&mut self, name: &str) -> f64 {
        self.see(name);
        let row = self.window.get_by_label(name).rect();
        let beside = self.window.query_all_by_role(Role::Label).filter(|label| {
            label.rect().y_range().contains(row.center().y) && label.rect().left() > row.right()
        });
        beside.filter_map(|label| label.value()?.split(' ').next()?.parse().ok()).next().unwrap()
    }
}

fn finish(recorder: Recorder) {
    recorder.finish(Status::Complete, &Results::default()).unwrap();
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

#[test]
fn a_boot_test_is_edited_and_run_and_then_compared_with_another() {
    let mut desk = Desk::fast(&random("1 h"));
    desk.press("Edit profile");
    desk.fill("Duration", SHORT);
    desk.press("Edit specimen");
    // The softer sole is the better damped, and isolates over more of the band.
    for (name, stiffness) in [("Hard", "90 kN/m"), ("Soft", "16 kN/m")] {
        desk.fill("Name", name);
        desk.fill("Emulation stiffness 3", stiffness);
        desk.press("Start");
        desk.see("Recorded in");
        desk.press("Set up");
    }
    // The soft one peaks at 6.05 Hz, just below √(k/m) / 2π, and the Test page marks it.
    desk.press("Test");
    desk.press("Transmissibility");
    desk.press("Mark peaks");
    desk.see(" at 6 Hz");
    desk.press("Review");
    desk.until("both runs", |desk| desk.shows("Hard") && desk.shows("Soft"));
    assert!(!desk.can_press("Compare"));
    desk.window.query_all_by_role(Role::CheckBox).for_each(|tick| tick.click_accesskit());
    desk.press("Compare");
    desk.see("less weighted vibration than Hard");
    assert!(desk.shows("No winner yet: Soft passes") && desk.shows("emulated data"));

    let ranking = read(&desk.export("Ranking as CSV…", "ranking.csv"));
    assert!(ranking.contains("\n1,Soft,1,") && ranking.contains("\n2,Hard,1,"), "{ranking}");
    let report = read(&desk.export("Report as HTML…", "boots.html"));
    assert!(report.contains("Comparison of 2 runs") && report.contains("Soft passes"));
    assert!(read(&desk.export("Plots as SVG…", "boots.svg")).contains("not a measurement"));
    assert!(fs::read(desk.export("Report as PDF…", "boots.pdf")).unwrap().starts_with(b"%PDF"));
    desk.fill("Lowest frequency", "5 Hz");
    desk.fill("Highest frequency", "20");
    desk.window.key_press(Key::Enter);
    desk.see("from 5.00 to 20.00 Hz");
    desk.press("x");
    desk.see("driven in x: ");
    assert!(desk.shows("“Direction”") && !desk.shows("--"));
}

#[test]
fn the_list_follows_the_folder_is_searched_and_leaves_a_running_test_alone() {
    let mut desk = Desk::reviewing();
    desk.see("No recordings in this folder");
    finish(desk.begin("a.h5", 1.0, tones));
    let running = desk.begin("b.h5", 1.0, tones);
    fs::write(desk.path("c.h5"), b"\x89HDF\r\n\x1a\n").unwrap();
    desk.until("all three", |desk| desk.shows("Shoe a") && desk.shows("unreadable"));
    assert!(desk.window.query_by_label("recording").is_some());
    assert!(!desk.can_press("b.h5") && !desk.shows("Shoe b") && !desk.shows("RECOVERY"));

    finish(running);
    desk.see("Shoe b");
    desk.fill("Search", "ada B.H5 emulated");
    assert!(desk.shows("1 of 3") && desk.can_press("b.h5") && !desk.shows("Shoe a"));

    desk.press("Choose a folder…");
    let parent = desk.folder.path().display().to_string();
    desk.fill("Folder", &parent);
    desk.press("Choose");
    desk.see("No recordings in this folder");
}

#[test]
fn only_the_selected_span_is_analysed() {
    let mut desk = Desk::showing(TONES_S, tones);
    desk.select(20.0, 40.0);
    desk.press("Mark peaks");
    desk.press("Analyse");
    desk.see("PSD from 20.000 s to 40.000 s");
    assert!(desk.shows(" at 64 Hz") && !desk.shows(" at 10 Hz"));

    // The plot fills the centre, so this is from about 5 s to 15 s.
    desk.press("Samples");
    desk.drag(Pos2::new(490.0, 450.0), Pos2::new(710.0, 450.0), Modifiers::SHIFT);
    desk.choose("Kind", "Statistics");
    desk.press("Analyse");
    assert!((desk.table_cell("Probe", "RMS") - 3.0 / 2f64.sqrt()).abs() < 0.02);
}

#[test]
fn one_odd_sample_in_an_hour_is_found_and_read_with_a_cursor() {
    let spike_s = 1801.0 + 1.0 / RATE_HZ;
    let mut desk = Desk::showing(3600.0, |time_s| if time_s == spike_s { 7.0 } else { 0.0 });
    desk.press("Mark peaks");
    desk.see("7 m/s² at 1801 s");
    assert!(!desk.shows("Coarse"));

    desk.select(1800.998, 1801.004);
    desk.press("Zoom to span");
    desk.see("7 m/s² at 1801.00098 s");
    // The sample lies in the middle of the span, and so of the plot.
    let below = Pos2::new(813.0, 450.0);
    desk.drag(below, below, Modifiers::NONE);
    desk.see("A: 1801.00098 s    7 m/s²");

    // The whole is not read a second time.
    desk.press("Show all");
    assert!(desk.shows("7 m/s² at 1801 s") && !desk.shows("Coarse"));
}

#[test]
fn a_table_with_no_rate_or_unit_is_given_them_and_analysed() {
    let mut desk = Desk::reviewing();
    let file = desk.folder.path().join("logger.csv");
    let rows = (0..2000).map(|row| format!("{}\n", (TAU * f64::from(row) / 20.0).sin()));
    fs::write(&file, format!("heel\n{}", rows.collect::<String>())).unwrap();
    desk.drop_file(&file);
    desk.see("shown by row");
    assert!(desk.shows("imported data"));
    desk.press("Analyse");
    desk.see("heel has no sample rate above zero: give it with “Rate”");

    desk.fill("Rate", "3 kg");
    desk.press("Read again");
    desk.see("Rate: give a rate above zero");
    desk.fill("Rate", "0.5 kHz");
    desk.fill("Unit", "g");
    desk.press("Read again");
    desk.press("Mark peaks");
    desk.press("Analyse");
    desk.see(" at 25 Hz");
    desk.choose("Kind", "Statistics");
    desk.press("Analyse");
    assert!((desk.table_cell("Heel", "Maximum") - 9.80665).abs() < 0.01);

    fs::write(&file, "heel,toe\n5,2\n1,3\n3,\n2,5\n").unwrap();
    desk.drop_file(&file);
    desk.see("has an empty cell on line 4");
}

#[test]
fn a_press_log_with_uneven_times_gives_the_same_crush_results_as_the_command_line() {
    let mut desk = Desk::reviewing();
    let file = desk.folder.path().join("press.csv");
    // A spring of 100 kN/m is pressed to 10 mm and released. The peak lies between even instants.
    let row = |n: i32| {
        let (time_s, travel_mm) =
            (0.1 * f64::from(n) + 0.04 * f64::from(n % 3), 10 - (n - 10).abs());
        format!("{time_s},{},{travel_mm}\n", 100 * travel_mm)
    };
    let rows: String = (0..=20).map(row).collect();
    fs::write(&file, format!("time [s],crush_force [N],crush_travel [mm]\n{rows}")).unwrap();
    desk.drop_file(&file);
    desk.see("resampled");
    desk.choose("Kind", "Crush curve");
    desk.press("Analyse");
    assert_eq!(desk.figure("Peak force"), 1000.0);

    let mut program = Command::new(env!("CARGO_BIN_EXE_shakedown"));
    let printed = program.args(["analyze", "crush"]).arg(&file).output().unwrap().stdout;
    desk.export("Analysis as CSV…", "crush.csv");
    assert_eq!(read(&file.with_file_name("crush.csv")), String::from_utf8(printed).unwrap());
}

#[test]
fn a_span_is_exported_in_each_format_and_no_file_is_replaced() {
    let mut desk = Desk::showing(TONES_S, tones);
    desk.select(21.0, 22.0);
    for (item, name) in [("Samples as CSV…", "span.csv"), ("Samples as UFF…", "span.uff")] {
        let exported =
            shakedown_recordings::safe_open(&desk.export(item, name), &Default::default()).unwrap();
        let samples = exported.channels()[0].read_all().unwrap();
        let expected: Vec<_> = (0..1024).map(|n| tones(21.0 + f64::from(n) / RATE_HZ)).collect();
        assert_eq!(samples, expected, "{name}");
    }
    assert!(fs::read(desk.export("Samples as MAT…", "span.mat")).unwrap().starts_with(b"MATLAB"));

    desk.ask_to_export("Samples as CSV…", "span");
    desk.see("Name taken");
    assert!(!desk.can_press("Name taken") && !desk.can_press("Save file"));
}

#[test]
fn a_picture_holds_the_mark_of_emulated_data_and_not_the_side_panel() {
    let mut desk = Desk::showing(TONES_S, tones);
    let mut window = ColorImage::filled([1280, 720], Color32::BLACK);
    for (label, colour) in [("emulated data", Color32::RED), ("Analyse", Color32::GREEN)] {
        let corner = desk.window.get_by_label(label).rect().right_top();
        window[(corner.x as usize, corner.y as usize)] = colour;
    }
    desk.ask_to_export("Picture as PNG…", "plots");
    desk.press("Save file");
    let request = |desk: &Desk| {
        let mut commands = desk.window.output().viewport_output.values().flat_map(|v| &v.commands);
        commands.find_map(|command| match command {
            ViewportCommand::Screenshot(request) => Some(request.clone()),
            _ => None,
        })
    };
    desk.until("the request", |desk| request(desk).is_some());
    request(&desk).unwrap().complete(Arc::new(window));
    desk.see("Wrote");

    let file = std::io::Cursor::new(fs::read(desk.path("plots.png")).unwrap());
    let mut picture = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; picture.output_buffer_size().unwrap()];
    picture.next_frame(&mut bytes).unwrap();
    let coloured: Vec<_> = bytes.chunks(3).filter(|pixel| *pixel != [0; 3]).collect();
    assert_eq!(coloured, [[255, 0, 0]]);
}

#[test]
fn a_cancelled_recovery_leaves_the_journal_as_it_was() {
    struct Cancelling;
    impl ProgressObserver for Cancelling {
        fn proceed(&self, done: f64) -> bool {
            done < 0.5
        }
    }
    let desk = Desk::fast(&random(SHORT));
    drop(desk.begin("a.h5", 3.0, tones));
    let (path, files) = (desk.path("a.h5"), || fs::read_dir(desk.path("")).unwrap().count());
    let (journal, count) = (fs::read(journal_path(&path)).unwrap(), files());
    assert!(matches!(recover_observed(&path, &Cancelling), Err(RecordingError::Cancelled)));
    assert_eq!((fs::read(journal_path(&path)).unwrap(), files()), (journal, count));
    assert_eq!(recover_observed(&path, &()).unwrap().0.end_s, 3.0);
}

#[test]
fn an_interrupted_recording_is_offered_for_recovery_on_any_page() {
    let mut desk = Desk::fast(&random(SHORT));
    drop(desk.begin("a.h5", 3.0, tones));
    desk.see("a.h5 was interrupted");
    desk.press("Recover");
    desk.see("Recovered a.h5 up to 3.0 s.");
    desk.press("Show it");
    desk.see("RECOVERED");
    assert!(!desk.shows("RECOVERY"));
    let recording = Recording::open(desk.path("a.h5")).unwrap();
    assert_eq!(recording.channels()[0].read(3071..4000).unwrap(), [tones(3071.0 / RATE_HZ)]);

    drop(desk.begin("b.h5", 1.0, tones));
    desk.press("Later");
    assert!(!desk.shows("RECOVERY"));
    desk.press("Back to the list");
    desk.press("Recover b.h5");
    desk.see("Shoe b");
}
