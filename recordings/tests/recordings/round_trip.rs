//! What is recorded is what is read.

use std::fs;

use shakedown_recordings::{
    Column, DataSource, Event, Figure, Recorder, Recording, RecordingError, RecordingHeader,
    Results, Status, Table, journal_path,
};
use tempfile::tempdir;

use crate::fixture::{append_quarter, files_in, header, samples};

fn results() -> Results {
    let role = vec![("role".into(), "target".into())];
    let columns = vec![
        Column::new("frequency_hz", "Hz", vec![1.0, 2.0]),
        Column { attributes: role.clone(), ..Column::new("density", "m²/Hz", vec![0.5, 0.25]) },
        Column::new("empty", "", Vec::new()),
    ];
    Results {
        figures: vec![Figure::new("rms", 0.3, "m/s²"), Figure::new("averages", 80.0, "")],
        texts: vec![("verdict".into(), "in tolerance".into())],
        tables: vec![Table { name: "psd".into(), attributes: role, columns }],
    }
}

#[test]
fn everything_recorded_is_read_back() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let mut recorder = Recorder::create(&path, header()).unwrap();
    let events: Vec<_> = (0..100).map(|n| Event::new(f64::from(n), "level", "−6 dB")).collect();
    recorder.mark_test_start(2.0);
    recorder.mark_test_end(20.0);
    for (quarter, event) in events.iter().enumerate() {
        recorder.commit().unwrap();
        append_quarter(&mut recorder, quarter);
        recorder.event(event.clone());
    }
    std::thread::spawn(|| recorder.finish(Status::Complete, &results())).join().unwrap().unwrap();

    assert_eq!(files_in(folder.path()), ["run.h5"]);
    let recording = Recording::open(&path).unwrap();
    let attributes = recording.attributes();
    assert_eq!(attributes.status, Some(Status::Complete));
    assert_eq!(attributes.source, Some(DataSource::Emulated));
    assert_eq!((attributes.seed, attributes.operator.as_deref()), (Some(u64::MAX), Some("Zoë")));
    assert_eq!((attributes.test_start_s, attributes.test_end_s), (Some(2.0), Some(20.0)));
    for (index, spec) in header().channels.iter().enumerate() {
        let channel = recording.channel(&(index + 1).to_string()).unwrap();
        assert_eq!((&channel.name, &channel.unit), (&spec.name, &spec.unit));
        assert_eq!(channel.sample_rate_hz, Some(spec.sample_rate_hz));
        assert_eq!(channel.calibration, spec.calibration);
        assert_eq!(channel.read_all().unwrap(), samples(index, 0..100));
    }
    assert_eq!(recording.channel("a_slow").unwrap().read(50..9999).unwrap(), samples(1, 2..100));
    assert!(matches!(recording.channel("0"), Err(RecordingError::NoChannel { .. })));
    assert_eq!(recording.events().unwrap(), events);
    assert_eq!(recording.setup().unwrap(), header().setup);
    assert_eq!(recording.results().unwrap(), results());
}

#[test]
fn a_recording_needs_no_channels() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let mut recorder =
        Recorder::create(&path, RecordingHeader { channels: vec![], ..header() }).unwrap();
    recorder.event(Event::new(0.0, "fault", "no\0bus"));
    recorder.finish(Status::Aborted, &Results::default()).unwrap();
    let recording = Recording::open(&path).unwrap();
    assert_eq!(recording.attributes().test_start_s, None);
    assert_eq!(recording.events().unwrap()[0].text, "no\u{fffd}bus");
}

#[test]
fn neither_a_recording_nor_a_journal_is_overwritten() {
    for name in ["run.h5", "run.h5.journal"] {
        let folder = tempdir().unwrap();
        fs::write(folder.path().join(name), "precious").unwrap();
        let error = Recorder::create(folder.path().join("run.h5"), header()).unwrap_err();
        assert!(!error.is_disk_failure(), "{error}");
        assert_eq!(files_in(folder.path()), [name]);
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), "precious");
    }
}

#[test]
fn a_failure_to_start_leaves_nothing() {
    let folder = tempdir().unwrap();
    let mut twins = header();
    twins.channels[1].name = twins.channels[0].name.clone();
    assert!(Recorder::create(folder.path().join("run.h5"), twins).is_err());
    // This name just fits, and its journal's does not.
    assert!(Recorder::create(folder.path().join("x".repeat(255)), header()).is_err());
    assert!(files_in(folder.path()).is_empty());
}

#[test]
fn faulty_results_do_not_cost_the_samples() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let mut recorder = Recorder::create(&path, header()).unwrap();
    append_quarter(&mut recorder, 0);
    let twins = Results { figures: vec![Figure::new("rms", 1.0, ""); 2], ..Results::default() };
    assert!(matches!(
        recorder.finish(Status::Complete, &twins),
        Err(RecordingError::Shortened { .. })
    ));
    assert!(!journal_path(&path).exists());
    assert_eq!(Recording::open(&path).unwrap().channels()[0].read_all().unwrap(), samples(0, 0..1));
}

#[test]
fn a_bare_file_opens_unless_its_format_is_newer() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("other.h5");
    let file = hdf5::File::create(&path).unwrap();
    file.new_dataset_builder().with_data(&[1_i16, -2]).create("channels/counts").unwrap();
    let recording = Recording::open(&path).unwrap();
    assert_eq!(recording.channels()[0].read_all().unwrap(), [1.0, -2.0]);
    assert_eq!(recording.channels()[0].sample_rate_hz, None);
    assert_eq!(recording.results().unwrap(), Results::default());

    file.new_attr::<i32>().create("format_version").unwrap().write_scalar(&2).unwrap();
    assert!(Recording::open(&path).unwrap_err().to_string().contains("format version 2"));
}
