//! Goes through every page as the tutorials do, and looks at each in both themes and at two sizes.
//!
//! The main views are compared with the manual's pictures, so those are also the snapshots.
//! `scripts/screenshots` writes them anew, by setting the variable named in [`OUTPUT`].

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::Command;

use eframe::egui::accesskit::Role;
use eframe::egui::{ColorImage, Event, Key, Rect, Theme, pos2, vec2};
use egui_kittest::kittest::Queryable;
use shakedown_base::document::Document;
use shakedown_console::Settings;
use shakedown_engine::ExposureLog;

use crate::camera::{TextLine, text_lines, unreadable_texts};
use crate::desk::Desk;
use crate::studying::make_runs;

/// The folder that gets a picture of every view. While it is set, the snapshots are replaced.
const OUTPUT: &str = "SHAKEDOWN_PICTURES";

/// A pixel has changed if a colour differs by this much, and a picture if this many pixels have.
/// Rounding differs a little between processors. One word has more pixels than this.
const COLOUR_TOLERANCE: u8 = 48;
const PIXEL_TOLERANCE: usize = 150;

/// A console that is being photographed, and what has been found wrong so far.
struct Tour {
    desk: Desk,
    faults: Vec<String>,
}

impl Tour {
    /// The manual's pictures show the folder `name` in the home folder.
    fn begin(name: &str) -> Self {
        let mut folder = tempfile::Builder::new();
        let folder = match std::env::var_os(OUTPUT).and(std::env::home_dir()) {
            Some(home) => folder.prefix(name).rand_bytes(0).tempdir_in(home),
            None => folder.tempdir(),
        };
        let settings = Settings { fast: true, seed: Some(1), ..Settings::default() };
        Self { desk: Desk::in_folder(folder.unwrap(), settings), faults: Vec::new() }
    }

    fn press(&mut self, labels: &[&str]) {
        labels.iter().for_each(|label| self.desk.press(label));
    }

    /// Looks at the view once it shows `awaited`.
    fn look(&mut self, name: &str, awaited: &str) {
        self.desk.until(awaited, |desk| desk.shows(awaited) && !desk.shows("CHECKING"));
        self.desk.window.remove_cursor();
        for size in [vec2(1920.0, 1080.0), vec2(1280.0, 720.0)] {
            for theme in [Theme::Dark, Theme::Light] {
                self.desk.window.set_size(size).ctx.set_theme(theme);
                self.desk.window.run_steps(6);
                let name = format!("{name}-{}-{theme:?}", size.x).to_lowercase();
                let window = &self.desk.window;
                let faults = unreadable_texts(window.ctx.content_rect(), window.output());
                self.faults.extend(faults.iter().map(|fault| format!("{name}: {fault}")));
                if let Some(folder) = std::env::var_os(OUTPUT) {
                    write(&self.desk.picture(), &Path::new(&folder).join(name + ".png"));
                }
            }
        }
    }

    /// The same for a view that the manual shows, as `docs/images/NAME.png`.
    fn snapshot(&mut self, name: &str, awaited: &str) {
        self.look(name, awaited);
        let path =
            PathBuf::from(format!("{}/../docs/images/{name}.png", env!("CARGO_MANIFEST_DIR")));
        if std::env::var_os(OUTPUT).is_some() {
            return write(&self.desk.picture(), &path);
        }
        let lines = text_lines(self.desk.window.output());
        let band = |line: TextLine| line.rect.with_max_x(line.clip.right()).expand(4.0);
        let masks: Vec<Rect> = lines.into_iter().filter(TextLine::varies).map(band).collect();
        let (now, kept) = (self.desk.picture(), read(&path));
        let has_changed = |&index: &usize| {
            let at = pos2((index % now.width()) as f32, (index / now.width()) as f32);
            (0..3).any(|i| now.pixels[index][i].abs_diff(kept[3 * index + i]) > COLOUR_TOLERANCE)
                && !masks.iter().any(|mask| mask.contains(at))
        };
        let changed = (0..now.pixels.len()).filter(has_changed).count();
        if changed > PIXEL_TOLERANCE {
            let new = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
            write(&now, &new);
            let advice = "if that is intended, run scripts/screenshots";
            self.faults.push(format!(
                "{changed} pixels of {} differ from the manual's; {advice}",
                new.display()
            ));
        }
    }

    fn run_test(&mut self) {
        self.desk.press("Start");
        self.desk.see("Recorded in");
    }

    fn end(self) {
        assert!(self.faults.is_empty(), "{}", self.faults.join("\n"));
    }
}

fn write(picture: &ColorImage, path: &Path) {
    let file = File::create(path).unwrap();
    let mut encoder = png::Encoder::new(file, picture.width() as u32, picture.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::NoFilter);
    let bytes: Vec<u8> = picture.pixels.iter().flat_map(|it| [it.r(), it.g(), it.b()]).collect();
    encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
}

fn read(path: &Path) -> Vec<u8> {
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes
}

#[test]
fn the_operators_pages_are_readable() {
    let mut tour = Tour::begin("footwear");
    tour.look("summary", "WITHIN LIMITS");
    tour.press(&["New test"]);
    tour.snapshot("gallery", "On the shaker");
    tour.press(&["Random", "Remove Axis x", "Remove Axis y"]);
    tour.desk.fill("Name", "Cab floor");
    tour.desk.fill("Duration", "1 min");
    tour.press(&["Paste Axis z spectrum"]);
    let table = "Hz\t(m/s^2)^2/Hz\n2\t0.005\n4\t0.02\n16\t0.02\n30\t0.005\n";
    tour.desk.window.event(Event::Paste(table.to_owned()));
    tour.snapshot("form", "WITHIN LIMITS");

    tour.press(&["Channels", "Add a sensor ▼", "On input 4 of device 3 (elm3604)"]);
    tour.desk.fill("Bus device 3 channels 4 name", "knee_z");
    tour.desk.fill("Bus device 3 channels 4 location", "knee");
    tour.snapshot("channels", "WITHIN LIMITS");
    tour.press(&["Calibration and levels"]);
    tour.desk.fill("Bus device 3 channels 4 sensitivity", "98,7 m");
    tour.look("calibration", "INPUT ERROR");
    tour.press(&["Revert"]);
    for (tab, awaited) in [("Edit specimen", "Centre of gravity"), ("Edit rig", "Pulse band")] {
        tour.press(&[tab]);
        tour.look(&tab.replace(' ', "-"), awaited);
    }
    tour.press(&["Save as…"]);
    tour.look("save-as", "File name");
    tour.press(&["Cancel"]);

    tour.run_test();
    tour.press(&["Report"]);
    tour.snapshot("console", "beside the recording");
    for (tab, awaited) in [
        ("Transmissibility", "Coherence"),
        ("Results", "Diagnostics"),
        ("Traces", "Accel platform"),
        ("Mechanism", "Drag to turn"),
        ("Events", "full level"),
    ] {
        tour.press(&[tab]);
        tour.look(&format!("test-{tab}"), awaited);
    }
    tour.desk.ask_to_close();
    tour.look("closing", "Close shakedown?");
    tour.press(&["Stay open", "Help (F1)"]);
    tour.look("manual", "Tutorials");
    tour.end();
}

#[test]
fn the_other_shaker_pages_are_readable() {
    let mut tour = Tour::begin("shaker");
    for kind in ["Sine", "Sequence", "Impulse", "Crush"] {
        tour.press(&["Set up", "New test", kind]);
        tour.look(&format!("form-{kind}"), "WITHIN LIMITS");
        if kind == "Impulse" {
            tour.run_test();
            tour.look("test-impulse", "PASS");
        }
    }
    tour.press(&["Jog", "Enable"]);
    tour.look("jog", "Axis torque");
    tour.press(&["End jogging", "Rig"]);
    for (tab, awaited) in
        [("Workspace", "Margin (%)"), ("Envelope", "What limits"), ("Motor and wear", "Wear of")]
    {
        tour.press(&[tab]);
        tour.look(&format!("rig-{}", &tab[..4]), awaited);
    }
    tour.press(&["Commissioning", "Begin commissioning"]);
    tour.look("commissioning", "Run this step");
    tour.end();
}

#[test]
fn the_tunnel_engineers_pages_are_readable() {
    let mut tour = Tour::begin("tunnel");
    tour.press(&["New test", "Sea"]);
    tour.desk.fill("Duration", "20 min");
    tour.look("form-sea", "WITHIN LIMITS");
    tour.press(&["Edit floater"]);
    tour.snapshot("floater", "Water depth");
    tour.run_test();
    tour.look("sea", "Wave elevation");
    tour.press(&["Results"]);
    tour.snapshot("sea-results", "Standard deviation");
    tour.press(&["Overview"]);
    tour.look("sea-overview", "RAO rotation");
    tour.press(&["Rig"]);
    tour.look("rig-hexafloat", "Margin (%)");
    tour.press(&["Set up", "Edit profile"]);
    tour.desk.fill("Floater", "semi-submersible-5mw");
    tour.press(&["Edit floater"]);
    tour.look("floater-turbine", "Rated power");
    tour.press(&["Edit profile"]);
    tour.desk.fill("Floater", "turbine.fst");
    tour.press(&["Edit floater"]);
    tour.look("floater-deck", "OpenFAST deck, which has no form");
    tour.end();
}

#[test]
fn the_analysts_pages_are_readable() {
    let mut tour = Tour::begin("analysis");
    let folder = tour.desk.folder.path().join("recordings");
    let boot = Document::open("boot", shakedown_rig::SPECIMENS).unwrap();
    std::fs::create_dir(&folder).unwrap();
    let soft = boot.text().replace("Work boot", "Soft boot").replace("60 kN/m", "20 kN/m");
    std::fs::write(folder.join("soft.toml"), soft).unwrap();
    for (seed, specimen, file) in [
        (1, "boot", "work-1"),
        (2, "boot", "work-2"),
        (3, "soft.toml", "soft-1"),
        (4, "soft.toml", "soft-2"),
    ] {
        let arguments =
            format!("run random --specimen {specimen} --fast --seed {seed} --out {file}.h5");
        let mut program = Command::new(env!("CARGO_BIN_EXE_shakedown"));
        assert!(
            program
                .args(arguments.split(' '))
                .current_dir(&folder)
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    tour.press(&["Review", "soft-1.h5"]);
    tour.look("review", "About the recording");
    tour.press(&["Samples"]);
    tour.look("samples", "Accel specimen");
    tour.press(&["Full level"]);
    tour.press(&["Mark peaks", "Analyse"]);
    tour.snapshot("analysis", "Peaks: ");
    tour.press(&["Mark peaks", "Back to the list"]);
    tour.desk.until("four runs", |desk| desk.window.query_all_by_role(Role::CheckBox).count() == 4);
    tour.press(&["Select all"]);
    tour.look("list", "4 selected");
    tour.press(&["Compare"]);
    tour.snapshot("compare", "WINNER");
    tour.end();
}

#[test]
fn the_plots_of_24_locations_are_readable() {
    let mut tour = Tour::begin("points");
    let rig = tour.desk.folder.path().join("rig.toml");
    let channel = |n: usize| {
        format!(
            "{{ input = {}, name = 'p{n}', role = 'response', location = 'point_{n}', direction = 'z', \
             sensitivity = '100 mV/g', range = '10 V', iepe = true, ac_coupling = '0.1 Hz' }},",
            n % 4 + 1
        )
    };
    let terminal = |first: usize| {
        let channels: String = (first..first + 4).map(channel).collect();
        format!(
            "[[bus.device]]\nprofile = 'elm3604'\nsamples_per_cycle = 2\nchannels = [{channels}]\n"
        )
    };
    let terminals: String = (0..24).step_by(4).map(terminal).collect();
    let shaker = Document::open("shaker", shakedown_rig::RIGS).unwrap();
    std::fs::write(&rig, format!("{}\n{terminals}", shaker.text())).unwrap();
    tour.desk.drop_file(&rig);
    tour.press(&["Edit profile"]);
    tour.desk.fill("Duration", "30 s");
    tour.desk.window.key_press(Key::Enter);
    tour.run_test();
    tour.look("points", "Coherence");
    tour.press(&["Transmissibility"]);
    tour.desk.choose("Location", "Point 7");
    tour.look("points-one", "Transmissibility phase point 7");
    tour.desk.choose("Location", "All locations");
    tour.look("points-all", "Transmissibility point 3");
    tour.end();
}

#[test]
fn the_pages_of_a_study_are_readable() {
    let mut tour = Tour::begin("study");
    tour.press(&["Hand calibrator"]);
    tour.look("calibrator", "Level (rms)");
    tour.press(&["Study", "Add a subject", "Add a subject"]);
    tour.desk.fill("Study name", "Boots");
    for (number, mass) in [(1, "62"), (2, "71"), (3, "84"), (4, "96")] {
        // The code decides the emulated body, so it stays the same, and its earlier runs must go.
        let code = format!("TOUR{number}");
        let _ = std::fs::remove_dir_all(ExposureLog::default().folder().join(&code));
        tour.desk.fill(&format!("Code of subject {number}"), &code);
        tour.desk.fill(&format!("Mass of subject {number}"), mass);
    }
    tour.desk.fill("Levels of factor 1", "barefoot, work boot, trainer");
    tour.look("study-new", "12 runs of");
    tour.press(&["Create the study"]);
    make_runs(&mut tour.desk, 1..=4, 12);
    tour.snapshot("study", "Next: run 5 of 12");
    make_runs(&mut tour.desk, 5..=12, 12);
    tour.press(&["Compare"]);
    tour.snapshot("study-answer", "Knee: trainer");
    tour.end();
}

#[test]
fn the_page_of_a_campaign_is_readable() {
    let mut tour = Tour::begin("campaign");
    tour.press(&["Study", "Campaign"]);
    tour.look("campaign-new", "All cases take about");
    tour.desk.window.get_by_label("Simulated at full scale, with no rig").click_accesskit();
    tour.press(&["Simulate the cases"]);
    tour.desk.see("Every case is finished");
    tour.desk.choose("Plot", "Pitch std");
    tour.snapshot("campaign", "12 of 12 cases are finished");
    tour.end();
}
