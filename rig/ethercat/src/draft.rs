//! Drafts a rig file's `[bus]` table from the devices that a scan has found.

use shakedown_base::document::{Document, DocumentError};

use crate::identity::{FoundDevice, ScannedPosition};
use crate::profile::{DeviceKind, DeviceProfile};

const HEADING: &str = "\
# Drafted by `shakedown scan`. The wire shows which devices there are and where each axis stands,
# but not what is connected to them. Check every line that is marked as a guess.
";

/// The text of the rig file `template`, with a `[bus]` table for the devices `found` in place of its own.
pub fn draft_rig_file(template: &Document, found: &[FoundDevice]) -> Result<String, DocumentError> {
    let mut machine: toml_edit::DocumentMut = template
        .text()
        .parse()
        .map_err(|cause: toml_edit::TomlError| template.error_in_file(cause.message()))?;
    machine.remove("bus");
    let mut text = format!("{}\n\n{HEADING}", machine.to_string().trim_end());
    let mut counts = DeviceCounts::default();
    for device in found {
        text += &format!("\n[[bus.device]]\n{}", keys_of(device, &mut counts));
    }
    Ok(text)
}

/// How many devices of each kind have been drafted.
#[derive(Default)]
struct DeviceCounts {
    drives: usize,
    position_sensors: usize,
    input_terminals: usize,
}

fn keys_of(device: &FoundDevice, counts: &mut DeviceCounts) -> String {
    let Some((name, profile)) = DeviceProfile::built_in(device.identity) else {
        return format!(
            "# No profile is built in for {:?}, {}.\nprofile = \"ESI.xml\"    # write the path of its \
             maker's ESI file\nmodel = \"{:#X}\"\n",
            device.name, device.identity, device.identity.product
        );
    };
    let next = |count: &mut usize| {
        *count += 1;
        *count
    };
    let (counts_now, metres_now) = match device.reading {
        Some(ScannedPosition::Counts(counts)) => (counts, 0.0),
        Some(ScannedPosition::Metres(metres)) => (0, metres),
        None => (0, 0.0),
    };
    let axis =
        |number| format!("axis = {number}    # a guess\ndirection = \"forward\"    # a guess\n");
    let home = "# a guess: right if the platform was at home";
    let keys = match profile.kind {
        DeviceKind::Drive(model) => format!(
            "{}counts_per_turn = {}    # a guess\nhome_counts = {counts_now}    {home}\n",
            axis(next(&mut counts.drives)),
            model.counts_per_turn.first().unwrap_or(&(1 << 20)),
        ),
        DeviceKind::PositionSensor(_) => format!(
            "{}home = \"{:.3} mm\"    {home}\n",
            axis(next(&mut counts.position_sensors)),
            metres_now * 1e3
        ),
        DeviceKind::Generic(model) if model.inputs.is_empty() => {
            "outputs = []    # one table for each wired output\n".to_owned()
        }
        DeviceKind::Analog(_) | DeviceKind::Generic(_) => {
            "channels = []    # one table for each sensor\n".to_owned()
        }
        DeviceKind::DigitalInputs(_) if next(&mut counts.input_terminals) == 1 => {
            "emergency_stop = 1    # a guess\n".to_owned()
        }
        _ => String::new(),
    };
    format!("profile = \"{name}\"\n{keys}")
}
