//! Records 64 channels at 20 kHz at wall-clock pace, and says how much of a core that takes.

use std::error::Error;
use std::time::{Duration, Instant};

use nix::time::{ClockId, clock_gettime};
use shakedown_recordings::{
    ChannelSpec, DataSource, Recorder, Recording, RecordingHeader, Results, Status,
};

const CHANNELS: usize = 64;
const RATE_HZ: usize = 20_000;
const DURATION_S: usize = 30;
/// As in the engine, which passes rows on as they come and commits four times a second.
const APPENDS_PER_S: usize = 500;
const APPENDS_PER_COMMIT: usize = APPENDS_PER_S / 4;

fn header() -> RecordingHeader {
    let channel = |number| ChannelSpec::new(format!("input{number}"), "V", RATE_HZ as f64);
    RecordingHeader {
        source: DataSource::Simulated,
        seed: 0,
        operator: String::new(),
        notes: String::new(),
        software_version: env!("CARGO_PKG_VERSION").to_owned(),
        time_scale: 1.0,
        setup: Vec::new(),
        channels: (1..=CHANNELS).map(channel).collect(),
    }
}

fn processor_time() -> nix::Result<Duration> {
    clock_gettime(ClockId::CLOCK_PROCESS_CPUTIME_ID).map(Duration::from)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("wide.h5");
    let second: Vec<f64> = (0..RATE_HZ).map(|_| rand::random()).collect();
    let pieces = second.chunks(RATE_HZ / APPENDS_PER_S).cycle().take(DURATION_S * APPENDS_PER_S);

    let processor_before = processor_time()?;
    let mut recorder = Recorder::create(&path, header())?;
    let (began, mut furthest_behind) = (Instant::now(), Duration::ZERO);
    for (count, piece) in (1..).zip(pieces) {
        let due = began + Duration::from_secs_f64(count as f64 / APPENDS_PER_S as f64);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        (0..CHANNELS).for_each(|channel| recorder.append(channel, piece));
        if count % APPENDS_PER_COMMIT == 0 {
            recorder.commit()?;
        }
        furthest_behind = furthest_behind.max(due.elapsed());
    }
    recorder.finish(Status::Complete, &Results::default())?;
    let share = (processor_time()? - processor_before).as_secs_f64() / DURATION_S as f64;

    let expected = second.repeat(DURATION_S);
    for channel in Recording::open(&path)?.channels() {
        if channel.read_all()? != expected {
            return Err(format!("{} was not recorded as it was given", channel.name).into());
        }
    }
    println!(
        "{CHANNELS} channels at {RATE_HZ} Hz for {DURATION_S} s: {:.1} % of a core, and at most \
         {furthest_behind:.0?} behind",
        100.0 * share
    );
    Ok(())
}
