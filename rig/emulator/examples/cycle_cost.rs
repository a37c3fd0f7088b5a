//! Measures what a bus cycle of the shaker costs the master, the emulated devices and the physics.

use std::error::Error;
use std::time::{Duration, Instant};

use shakedown_emulator::Emulator;
use shakedown_ethercat::{Bus, CyclePace};
use shakedown_rig::{DriveRequest, Outputs, Rig};

const CYCLES: usize = 100_000;

fn main() -> Result<(), Box<dyn Error>> {
    let rig = Rig::open("shaker")?;
    let emulator = Emulator::new(&rig, None, 1, &[])?;
    let start = Instant::now();
    let mut bus = Bus::connect(Box::new(emulator), &rig, CyclePace::Lockstep)?;
    println!("start-up: {:.1?}", start.elapsed());

    let moving = Outputs { request: DriveRequest::Enable, lamp: true, ..Outputs::default() };
    for (name, outputs) in
        [("devices alone", Outputs::default()), ("with physics and noise", moving)]
    {
        let mut inputs = bus.segment().inputs();
        let (master, emulator): (Vec<_>, Vec<_>) = (0..CYCLES)
            .map(|_| {
                let start = Instant::now();
                bus.exchange(&outputs, &mut inputs);
                (start.elapsed().saturating_sub(bus.link_time()), bus.link_time())
            })
            .unzip();
        println!("{name}: master {:.1?}, emulator {:.1?}", median(master), median(emulator));
    }
    Ok(())
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}
