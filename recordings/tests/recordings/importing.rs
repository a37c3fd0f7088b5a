//! The readers of other programs' files under damage. `PROPTEST_CASES` sets how long they are tried.

use std::fmt::Write;
use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use shakedown_recordings::{
    ExportSelection, ImportHints, ProgressObserver, Recording, RecordingError, export,
};

const LVM: &str = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tMulti\n***End_of_Header***\n\t\n\
    Channels\t2\nSamples\t3\t\t3\nY_Unit_Label\tg\t\tNewtons\nX0\t0\t\t0\nDelta_X\t0,001\t\t0,002\n\
    ***End_of_Header***\nX_Value\ta\tX_Value\tf\tComment\n0,000\t1,5\t0,000\t7\tstart\n\
    0,001\t2,5\t0,002\t8\n0,002\t3,5\t0,004\t9\n";

const UFF: &str = "    -1\n    58\nheel\nNONE\nNONE\nNONE\nNONE\n\
    \x20   1         0    0         0 NONE               0   0 NONE               0   0\n\
    \x20        2         3         0  0.00000E+00  0.00000E+00  0.00000E+00\n\
    \x20       17    0    0    0 Time                 ms\n\
    \x20       13    0    0    0 Force                kN\n\
    \x20        0    0    0    0 NONE                 NONE\n\
    \x20        0    0    0    0 NONE                 NONE\n\
    \x200.00000E+000-1.50000E+000 2.00000E+000-2.50000D-001 4.00000E+000 1.00000E+000\n    -1\n";

/// Two channels of two 24-bit samples at 8 kHz, after a chunk of odd size.
const WAV: &[u8] = b"RIFF\x3a\0\0\0WAVEnote\x01\0\0\0x\0fmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\
    \x80\xbb\0\0\x06\0\x18\0data\x0c\0\0\0\0\0\x40\0\0\x80\0\0\xe0\0\0\0";

const TABLES: [&str; 5] = [
    "Sample rate: 100 Hz\n\nn;left;;right\n;x [g];y [g];x [g]\n0;1,5;2;3\n1;1.234,5;;3\n2;−1,5;2;3\nTotal;1;2;3",
    "\"time\",\"a (m/s²)\"\ns,g\n0.0,1\n0.011,2\n0.019,n/a\n0.031,4\n0.04,5\n0.2,6\n0.209,7\n0.221,8\n",
    "# when  a\n2024-12-31 23:59:59.8+01:00 1\n2024-12-31 23:59:59.9+01:00 2\n2025-01-01 00:00:00+01:00 3\n",
    "timestamp\ta\n1700000000000000000\t1\n1700000000001000000\t2\n1700000000003000000\t3\n",
    "force_kN\n1,5\n2,5\n\n3,5\n",
];

/// What a damaged or unusual file holds where it matters to a reader.
const PIECES: [&str; 24] = [
    "",
    "\n",
    "\r",
    "\t",
    ",",
    ";",
    " ",
    "\"",
    "-",
    ":",
    "(",
    "]",
    "é",
    "\0",
    "0",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "99999999999999999999",
    "4294967295",
    "    -1\n",
    "X_Value\t",
    "12:00 PM",
];

fn open(bytes: &[u8]) -> Result<Recording, RecordingError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Recording::open_any(&file, &ImportHints::default())
}

fn contents(recording: &Recording) -> Vec<(&str, Option<f64>, Vec<f64>)> {
    let channels = recording.channels().iter();
    channels.map(|c| (&*c.unit, c.sample_rate_hz, c.read_all().unwrap())).collect()
}

fn samples() -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let uff = folder.path().join("a.uff");
    export(&open(LVM.as_bytes()).unwrap(), &ExportSelection::default(), &uff, &()).unwrap();
    let texts = TABLES.iter().chain(&[LVM, UFF]).map(|text| text.as_bytes().to_vec());
    texts.chain([fs::read(uff).unwrap(), WAV.to_vec()]).collect()
}

#[test]
fn labview_channels_each_keep_their_own_time_column() {
    let in_g = [1.5, 2.5, 3.5].map(|g| g * 9.80665).to_vec();
    let expected = [("m/s^2", Some(1000.0), in_g), ("N", Some(500.0), vec![7.0, 8.0, 9.0])];
    assert_eq!(contents(&open(LVM.as_bytes()).unwrap()), expected);
}

#[test]
fn uff_numbers_may_touch_and_carry_their_own_times() {
    let expected = [("N", Some(500.0), vec![-1500.0, -250.0, 1000.0])];
    assert_eq!(contents(&open(UFF.as_bytes()).unwrap()), expected);
}

#[test]
fn wav_samples_of_three_bytes_keep_their_sign() {
    let expected = [("", Some(8000.0), vec![0.5, -0.25]), ("", Some(8000.0), vec![-1.0, 0.0])];
    assert_eq!(contents(&open(WAV).unwrap()), expected);
}

#[test]
fn a_cancelled_export_leaves_no_file() {
    struct Impatient;
    impl ProgressObserver for Impatient {
        fn proceed(&self, _: f64) -> bool {
            false
        }
    }
    let (folder, recording) = (tempfile::tempdir().unwrap(), open(LVM.as_bytes()).unwrap());
    let outcome =
        export(&recording, &ExportSelection::default(), &folder.path().join("a.csv"), &Impatient);
    assert!(matches!(outcome, Err(RecordingError::Cancelled)));
    assert_eq!(crate::fixture::files_in(folder.path()), [""; 0]);
}

fn config() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let (cases, rng_seed) = (usual.cases.max(4000), RngSeed::Fixed(1));
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..usual }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_file_is_read_within_bounds_or_refused(
        mut bytes in select(samples()),
        edits in prop::collection::vec((any::<Index>(), 0..12usize, select(&PIECES[..]), any::<Option<u8>>()), 1..5),
        cut in prop::option::weighted(0.2, any::<Index>()),
    ) {
        for (place, length, piece, byte) in edits {
            let at = place.index(bytes.len() + 1);
            match byte.zip(bytes.get_mut(at)).filter(|_| length < 4) {
                Some((byte, old)) => *old = byte,
                None => drop(bytes.splice(at..bytes.len().min(at + length / 2 - length / 4), piece.bytes())),
            }
        }
        bytes.truncate(cut.map_or(bytes.len(), |cut| cut.index(bytes.len() + 1)));
        match open(&bytes) {
            Ok(recording) => for (_, rate_hz, samples) in contents(&recording) {
                prop_assert!(rate_hz.is_none_or(|hz| hz > 0.0 && hz.is_finite()));
                prop_assert!(samples.len() <= 1 << 21);
            },
            Err(error) => prop_assert!(matches!(error, RecordingError::Read { .. }), "{error}"),
        }
    }

    #[test]
    fn a_table_reads_back_exactly_in_any_dialect(
        values in prop::collection::vec(-1e9..1e9f64, 8..40),
        rate_hz in select(&[0.5, 100.0, 204.8, 1024.0, 25600.0][..]),
        (separator, decimal) in select(&[(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", ","), (" ", "."), ("|", ".")][..]),
        title in select(&["", "Run 7\n", "# 2024-05-06, 10:30\n\n"][..]),
    ) {
        let mut text = format!("{title}t [s]{separator}force [N]\n");
        for (n, value) in values.iter().enumerate() {
            let [time, value] = [n as f64 / rate_hz, *value].map(|v| v.to_string().replace('.', decimal));
            writeln!(text, "{time}{separator}{value}").unwrap();
        }
        let recording = open(text.as_bytes()).unwrap();
        prop_assert_eq!(contents(&recording), [("N", Some(rate_hz), values)]);
    }
}
