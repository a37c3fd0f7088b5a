//! The profile of a CiA 402 drive: PDOs that carry cyclic synchronous position, and its scales.

use std::cmp::Reverse;

use super::profile::{KindText, object_text, pdo_table};
use super::{EsiEntry, EsiModel, EsiPdo};

/// An object's index, width and name.
type DriveObject = (u16, u8, &'static str);

/// What the master needs in one direction, and what it uses if it is there.
struct DirectionNeeds {
    key: &'static str,
    required: &'static [DriveObject],
    optional: DriveObject,
}

const OUTPUTS: DirectionNeeds = DirectionNeeds {
    key: "outputs",
    required: &[(0x6040, 16, "controlword"), (0x607A, 32, "target position")],
    optional: (0x60B2, 16, "torque offset"),
};
const INPUTS: DirectionNeeds = DirectionNeeds {
    key: "inputs",
    required: &[(0x6041, 16, "statusword"), (0x6064, 32, "position"), (0x6077, 16, "torque")],
    optional: (0x603F, 16, "error code"),
};
/// Limits on current and speed, which the master would leave at zero if they were outputs.
const UNSET_LIMITS: [u16; 3] = [0x6073, 0x607F, 0x6080];
const SUPPORTED_MODES: (u16, u8) = (0x6502, 0);
const CYCLIC_SYNCHRONOUS_POSITION: u32 = 1 << 7;

pub(super) fn is_drive(model: &EsiModel) -> bool {
    let mut entries = model.outputs.iter().flat_map(|pdo| &pdo.entries);
    entries.any(|entry| (entry.address, entry.bits) == ((0x6040, 0), 16))
}

pub(super) fn describe(model: &EsiModel) -> Result<KindText, String> {
    if model.coe.is_none() {
        return Err("it is a drive without a CoE mailbox, so its mode cannot be set".to_owned());
    }
    let modes = model.objects.get(&SUPPORTED_MODES).and_then(|object| object.default);
    let carries_target = model.outputs.iter().any(|pdo| carries(pdo, &OUTPUTS.required[1]));
    if !carries_target && modes.is_some_and(|it| it != 0 && it & CYCLIC_SYNCHRONOUS_POSITION == 0) {
        return Err("it has no cyclic synchronous position mode".to_owned());
    }
    // Some drives show the mode in 0x6061 only once they are in OP.
    let mut text =
        "confirm = [{ object = 0x6060_00_08, value = 8 }]    # cyclic synchronous position\n"
            .to_owned();
    text += &tables(model, &model.outputs, &OUTPUTS)?;
    text += &tables(model, &model.inputs, &INPUTS)?;
    text += "\n[kind.drive]\n";
    let object = |address| model.objects.get(&address).filter(|object| object.bits == 32);
    if object((0x6076, 0)).is_some() {
        text += "torque_scale = { multiply = [0x6076_00_20], factor = 1e-3 }    # the rated torque, in mN m\n";
    }
    // With a gear ratio of 1:1, positions are in the encoder's counts.
    let gear = [(0x6091, 1), (0x6091, 2)]
        .into_iter()
        .filter(|it| object(*it).is_some_and(|it| it.is_writable));
    let startup =
        gear.map(|address| format!("{{ object = {}, value = 1 }}", object_text(address, 32)));
    Ok(KindText { kind: "drive", startup: startup.collect(), text })
}

fn carries(pdo: &EsiPdo, &(index, bits, _): &DriveObject) -> bool {
    pdo.entries.iter().any(|entry| (entry.address, entry.bits) == ((index, 0), bits))
}

/// The PDOs of one direction: one that is mapped freely if the drive allows it, or else fixed ones.
fn tables(model: &EsiModel, pdos: &[EsiPdo], needs: &DirectionNeeds) -> Result<String, String> {
    let coe = model.coe.clone().unwrap_or_default();
    let can_be_mapped = |object: &&DriveObject| match model.objects.get(&(object.0, 0)) {
        Some(it) => {
            if needs.key == OUTPUTS.key {
                it.maps_to_outputs
            } else {
                it.maps_to_inputs
            }
        }
        None => pdos.iter().any(|pdo| carries(pdo, object)),
    };
    let is_usable = |pdo: &&EsiPdo| coe.can_assign || pdo.sync_manager.is_some();
    let free = pdos.iter().filter(is_usable).find(|pdo| coe.can_map && !pdo.is_fixed);
    // A file without a dictionary does not say what can be mapped, so the drive will say it.
    if let Some(free) = free
        && (model.objects.is_empty() || needs.required.iter().all(|it| can_be_mapped(&it)))
    {
        let room =
            (1..=u8::MAX).take_while(|it| model.objects.contains_key(&(free.index, *it))).count();
        let entry = |&(index, bits, name): &DriveObject| EsiEntry {
            address: (index, 0),
            bits,
            name: name.to_owned(),
            data_type: String::new(),
        };
        let optional =
            Some(&needs.optional).filter(can_be_mapped).filter(|_| room != needs.required.len());
        let entries = needs.required.iter().chain(optional).map(entry).collect();
        if room == 0 || room >= needs.required.len() {
            return Ok(pdo_table(needs.key, &EsiPdo { entries, ..free.clone() }, "remap = true\n"));
        }
    }
    let is_kept = |pdo: &&EsiPdo| pdo.is_mandatory || !coe.can_assign && pdo.sync_manager.is_some();
    let mut chosen: Vec<_> = pdos.iter().filter(is_kept).collect();
    let is_harmless =
        |pdo: &&EsiPdo| !pdo.entries.iter().any(|it| UNSET_LIMITS.contains(&it.address.0));
    if needs.key == OUTPUTS.key && !chosen.iter().all(is_harmless) {
        return Err(
            "its outputs must carry a limit on current or speed, which is not supported".to_owned()
        );
    }
    for object in needs.required {
        if chosen.iter().any(|pdo| carries(pdo, object)) {
            continue;
        }
        let goes_with_chosen = |pdo: &&EsiPdo| {
            let clashes =
                |it: &&EsiPdo| it.excludes.contains(&pdo.index) || pdo.excludes.contains(&it.index);
            !chosen.iter().any(clashes)
        };
        let merit = |pdo: &&EsiPdo| {
            let required = needs.required.iter().filter(|it| carries(pdo, it)).count();
            (required, carries(pdo, &needs.optional), Reverse(pdo.entries.len()))
        };
        let candidates = pdos.iter().filter(is_usable).filter(is_harmless).filter(goes_with_chosen);
        let best = candidates.filter(|pdo| carries(pdo, object)).max_by_key(merit);
        chosen.push(best.ok_or_else(|| {
            format!(
                "it is a drive whose {} cannot carry the {} ({:#06X})",
                needs.key, object.2, object.0
            )
        })?);
    }
    chosen.sort_by_key(|pdo| pdo.index);
    Ok(chosen.iter().map(|pdo| pdo_table(needs.key, pdo, "")).collect())
}
