//! Times the console from opening a 2 GB recording to its first plot, and to one with every peak.
//!
//! The recording is made in the temporary folder, which needs 4 GB. Given a path, it is made there
//! once and kept. There is no window, and the file starts outside the system's cache.

use std::error::Error;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nix::fcntl::{PosixFadviseAdvice, posix_fadvise};
use shakedown_console::{Console, Settings, Shutdown};
use shakedown_recordings::{ChannelSpec, DataSource, Recorder, RecordingHeader, Results, Status};

const BYTES: usize = 2_000_000_000;
const RATE_HZ: f64 = 2000.0;
const BLOCK_SAMPLES: usize = 1 << 16;
/// The console's own pace while it is working.
const FRAME: Duration = Duration::from_millis(40);
const PATIENCE: Duration = Duration::from_secs(300);

/// Six hours of six channels, all of which the console shows: it has to read the whole file.
fn record(path: &Path) -> Result<(), Box<dyn Error>> {
    let sensor = |place| {
        ["x", "y", "z"]
            .map(|axis| ChannelSpec::new(format!("accel_{place}_{axis}"), "m/s^2", RATE_HZ))
    };
    let channels = ["platform", "specimen"].map(sensor).concat();
    let count = channels.len();
    let header = RecordingHeader {
        source: DataSource::Simulated,
        seed: 0,
        operator: String::new(),
        notes: "noise, for timing".to_owned(),
        software_version: env!("CARGO_PKG_VERSION").to_owned(),
        time_scale: 1.0,
        setup: Vec::new(),
        channels,
    };
    let mut recorder = Recorder::create(path, header)?;
    let noise: Vec<f64> = (0..BLOCK_SAMPLES).map(|_| rand::random_range(-1.0..1.0)).collect();
    for _ in 0..BYTES.div_ceil(count * size_of_val(&noise[..])) {
        (0..count).for_each(|channel| recorder.append(channel, &noise));
        recorder.commit()?;
    }
    Ok(recorder.finish(Status::Complete, &Results::default())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path =
        std::env::args_os().nth(1).map_or_else(|| folder.path().join("long.h5"), PathBuf::from);
    if !path.exists() {
        record(&path)?;
    }
    let file = File::open(&path)?;
    posix_fadvise(&file, 0, 0, PosixFadviseAdvice::POSIX_FADV_DONTNEED)?;
    println!("{:.2} GB", file.metadata()?.len() as f64 / 1e9);

    let settings = Settings {
        folder: Some(folder.path().to_owned()),
        recording: Some(path),
        ..Settings::default()
    };
    let began = Instant::now();
    let mut window = Harness::builder()
        .with_size([1920.0, 1080.0])
        .build_eframe(|window| Console::new(&window.egui_ctx, settings, Shutdown::default()));
    for (what, text, is_shown) in
        [("first plot", "Accel platform", true), ("every peak", "Coarse", false)]
    {
        while window.query_all_by_label_contains(text).next().is_some() != is_shown {
            if began.elapsed() > PATIENCE {
                return Err(format!("the console never showed its {what}").into());
            }
            std::thread::sleep(FRAME);
            window.step();
        }
        println!("{what}: {:.2?}", began.elapsed());
    }
    Ok(())
}
