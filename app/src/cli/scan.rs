//! `shakedown scan`: the devices on a segment, and how they differ from a rig file.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_ethercat::{BusSegment, FoundDevice, RawLink, ScannedPosition, draft_rig_file};
use shakedown_rig::Rig;

use super::library::write_new;
use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ScanArgs {
    /// The network interface that the segment is plugged into
    #[arg(long, value_name = "NIC")]
    interface: String,
    /// The rig to compare with: a file, or a built-in name
    #[arg(long, default_value = "shaker")]
    rig: String,
    /// Write a copy of that rig with a [bus] table drafted from the devices that are found
    #[arg(long, value_name = "RIG.toml")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: &ScanArgs, json: bool) -> Result<Exit, Error> {
    let rig = Rig::open(&args.rig)?;
    let segment = BusSegment::of(&rig)?;
    let link = RawLink::open(&args.interface).map_err(Error::failed)?;
    let found = shakedown_ethercat::scan(Box::new(link), Some(&segment)).map_err(Error::failed)?;
    if found.is_empty() {
        return Err(Error::failed("frames come back, but no device answers: check the cabling"));
    }
    if let Some(out) = &args.out {
        write_new(out, &draft_rig_file(&rig.document, &found)?).map_err(|cause| {
            Error::refused(format!("{} cannot be written: {cause}", out.display()))
        })?;
        print_aside(format_args!(
            "Drafted {}. Check the lines that it marks as guesses.",
            out.display()
        ));
    }
    let differences = segment.differences(&found);
    let scan = ScanJson {
        emulated: found.iter().all(FoundDevice::is_emulated),
        devices: found.iter().map(as_json).collect(),
        differences: &differences,
    };
    print_either(json, &scan, as_text(&found, &differences, rig.document.name()));
    Ok(if differences.is_empty() || args.out.is_some() { Exit::Done } else { Exit::Unsatisfactory })
}

#[derive(Serialize)]
struct ScanJson<'a> {
    emulated: bool,
    devices: Vec<DeviceJson<'a>>,
    differences: &'a [String],
}

#[derive(Serialize)]
struct DeviceJson<'a> {
    name: &'a str,
    vendor: u32,
    product: u32,
    revision: u32,
    serial: u32,
    clock_bits: Option<u8>,
    #[serde(flatten)]
    position: Option<PositionJson>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum PositionJson {
    PositionCounts(i32),
    PositionM(f64),
}

fn as_json(device: &FoundDevice) -> DeviceJson<'_> {
    DeviceJson {
        name: &device.name,
        vendor: device.identity.vendor,
        product: device.identity.product,
        revision: device.revision,
        serial: device.serial,
        clock_bits: device.clock_bits,
        position: device.reading.map(|reading| match reading {
            ScannedPosition::Counts(counts) => PositionJson::PositionCounts(counts),
            ScannedPosition::Metres(metres) => PositionJson::PositionM(metres),
        }),
    }
}

fn as_text(found: &[FoundDevice], differences: &[String], rig_file: &str) -> String {
    let heading = ["#", "name", "vendor", "product", "revision", "clock", "position"];
    let mut lines = vec![line(heading.map(str::to_owned))];
    lines.extend(found.iter().zip(1..).map(row).map(line));
    lines.push(String::new());
    if found.iter().all(FoundDevice::is_emulated) {
        lines.push("These devices are emulated.".to_owned());
    }
    lines.push(match differences {
        [] => format!("The segment matches {rig_file}."),
        _ => format!("The segment differs from {rig_file}:"),
    });
    lines.extend(differences.iter().map(|difference| format!("  {difference}")));
    lines.join("\n")
}

fn row((device, number): (&FoundDevice, usize)) -> [String; 7] {
    [
        number.to_string(),
        device.name.clone(),
        format!("{:#X}", device.identity.vendor),
        format!("{:#010X}", device.identity.product),
        format!("{:#010X}", device.revision),
        device.clock_bits.map_or_else(String::new, |bits| format!("{bits} bit")),
        device.reading.map_or_else(String::new, |reading| match reading {
            ScannedPosition::Counts(counts) => format!("{counts} counts"),
            ScannedPosition::Metres(metres) => format!("{:.3} mm", metres * 1e3),
        }),
    ]
}

fn line([number, name, vendor, product, revision, clock, position]: [String; 7]) -> String {
    let line = format!(
        "{number:>2}  {name:18}  {vendor:8}  {product:10}  {revision:10}  {clock:6}  {position}"
    );
    line.trim_end().to_owned()
}
