//! Subjects, studies and the hand calibrator, with no file written by hand.
//!
//! The exposure log belongs to the whole process, so each test has subjects' codes of its own.

use std::path::Path;

use egui_kittest::kittest::Queryable;
use shakedown_console::Settings;
use shakedown_engine::{ExposureLog, StudyFolder};
use shakedown_recordings::{Recording, Status};
use tempfile::TempDir;

use crate::desk::{Desk, SHORT, random};

fn with_person(folder: TempDir, settings: Settings) -> Desk {
    let path = folder.path().join("profile.toml");
    std::fs::write(&path, random(SHORT)).unwrap();
    let (profile, specimen) = (path.display().to_string(), "person".to_owned());
    Desk::in_folder(folder, Settings { profile, specimen, ..settings })
}

fn fast() -> Settings {
    Settings { fast: true, ..Settings::default() }
}

/// A code that no earlier run of the tests has used.
fn new_code(folder: &TempDir, letter: char) -> String {
    let own = folder.path().file_name().unwrap().to_string_lossy().replace('.', "");
    format!("{letter}{own}").to_uppercase()
}

#[test]
fn each_subject_finds_their_own_dose_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ['A', 'B'].map(|letter| new_code(&folder, letter));
    let mut desk = with_person(folder, fast());
    desk.fill("Subject", &first);
    desk.fill("Labels", "footwear=barefoot, posture=upright");
    desk.see(&format!("{first} has no run today"));
    desk.press("Start");
    desk.see("Recorded in");
    let recording = desk.recording();
    let labels = format!("subject {first}, footwear barefoot, posture upright");
    assert_eq!(recording.labels().to_string(), labels);
    let figures = recording.results().unwrap().figures;
    let vdv = figures.iter().find(|figure| figure.name == "dose_vdv_z").unwrap().value;

    let Desk { window, folder, .. } = desk;
    drop(window);
    let mut desk = with_person(folder, fast());
    desk.fill("Subject", &second);
    desk.see(&format!("{second} has no run today"));
    desk.fill("Subject", &first.to_lowercase());
    desk.see(&format!("VDV {vdv:.2}"));
    assert_eq!(ExposureLog::default().today(&first, false).unwrap().vdv, 0.0);
}

#[test]
fn a_person_on_a_real_rig_needs_a_subject() {
    let settings = Settings { interface: "absent0".to_owned(), ..Settings::default() };
    let mut desk = with_person(tempfile::tempdir().unwrap(), settings);
    desk.see("Enter the subject's code");
    assert!(!desk.can_press("Start"));
    desk.fill("Subject", "nobody-7");
    desk.press("Start");
    desk.see("The rig is about to move");
    assert!(desk.window.query_by_label("NOBODY-7").is_some());
}

pub(crate) fn make_runs(desk: &mut Desk, numbers: impl IntoIterator<Item = usize>, total: usize) {
    for number in numbers {
        desk.see(&format!("Next: run {number} of {total}"));
        desk.press("Start the run");
        desk.until("the end of the run", |desk| {
            desk.shows("Close the study") && !desk.shows(&format!("Next: run {number} of"))
        });
    }
}

fn files_ending(folder: &Path, ending: &str) -> usize {
    let names = std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().ends_with(ending)).count()
}

#[test]
fn a_study_is_built_run_resumed_and_answered_in_the_window() {
    let folder = tempfile::tempdir().unwrap();
    let codes = ['C', 'D'].map(|letter| new_code(&folder, letter));
    let (test, study) =
        (folder.path().join("profile.toml"), folder.path().join("recordings/soles"));
    let mut desk = with_person(folder, fast());
    desk.press("Study");
    desk.fill("Study name", "Soles");
    desk.fill("Profile", &test.display().to_string());
    desk.fill("Code of subject 1", &codes[0]);
    desk.fill("Code of subject 2", &codes[0]);
    desk.see("Two subjects have the code");
    assert!(!desk.can_press("Create the study"));
    desk.fill("Code of subject 2", &codes[1]);
    desk.fill("Mass of subject 2", "64");
    desk.fill("Levels of factor 1", "barefoot, trainer");
    desk.press("Add a factor");
    desk.see("8 runs of");
    desk.press("Create the study");
    make_runs(&mut desk, 1..=2, 8);
    desk.fill("Reason", "the subject moved");
    desk.press("Repeat run");
    make_runs(&mut desk, 2..=3, 8);

    let Desk { window, folder, .. } = desk;
    drop(window);
    let mut desk = with_person(folder, fast());
    desk.press("Study");
    desk.press("Soles");
    desk.see("Repeated: the subject moved");
    make_runs(&mut desk, 4..=7, 8);
    desk.fill("Reason", "a blister");
    desk.press("Skip the next run");
    desk.see("Of 8 runs, 7 done, 1 skipped and 0 waiting");

    let recordings = StudyFolder::open(&study).unwrap().recordings();
    assert_eq!((recordings.len(), files_ending(&study, ".h5")), (7, 8));
    let last = Recording::open(&recordings[6]).unwrap();
    assert_eq!(last.attributes().status, Some(Status::Complete));
    assert_eq!(last.labels().subject(), Some(&*codes[1]));
    assert!(last.setup_text("specimen").unwrap().contains("mass = \"64 kg\""));

    desk.press("Report");
    desk.see("Wrote ");
    assert_eq!(files_ending(&study, ".pdf"), 1);
    desk.press("Compare");
    desk.see("Specimen: trainer");
    desk.choose("Compare by", "posture");
    desk.see("Specimen: knees bent");
}

#[test]
fn a_hand_calibrator_enters_the_sensitivity_and_its_history() {
    let true_text = include_str!("../../../rig/builtin/shaker.toml").replace(
        "\"accel_specimen_y\", sensitivity = \"100 mV/g\"",
        "\"accel_specimen_y\", sensitivity = \"104 mV/g\"",
    );
    let as_built = shakedown_base::document::Document::from_text("as built", true_text);
    let emulation = shakedown_engine::Emulation::new(Some(
        shakedown_rig::Rig::from_document(as_built).unwrap(),
    ));
    let mut desk = Desk::emulating(emulation.unwrap());
    desk.press("Hand calibrator");
    desk.choose("Accelerometer", "accel_specimen_y");
    desk.press("Measure");
    desk.see("It was 100 mV/g. Save the rig file to keep it.");
    assert!(desk.shows("is 103.9") || desk.shows("is 104"), "{:#?}", desk.window.root());
    desk.see("10 m/s² rms at 159 Hz, emulated");
    desk.see("Rig (edited, not saved)");
}
