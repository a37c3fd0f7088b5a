//! Reads the XML of an ESI file.

use std::collections::{BTreeMap, HashMap};

use roxmltree::{Node, ParsingOptions};
use shakedown_base::document::{Document, DocumentError};

use super::{
    EsiClockMode, EsiCoe, EsiCommand, EsiEntry, EsiModel, EsiObject, EsiPdo, EsiSyncManager,
    SyncManagerUse,
};
use crate::identity::DeviceIdentity;

/// ESI files nest about a dozen elements deep. The XML parser needs stack for each.
const MAX_DEPTH: usize = 200;
const ENGLISH: &str = "1033";

/// Every revision of every model in the file.
pub(super) fn models(document: &Document) -> Result<Vec<EsiModel>, DocumentError> {
    let text = document.text().trim_start();
    let skipped_lines = document.text()[..document.text().len() - text.len()].matches('\n').count();
    let damaged = |cause: &dyn std::fmt::Display| {
        format!("is not a whole XML file ({cause}): get the ESI file from its maker again")
    };
    if is_too_deep(text) {
        return Err(document.error_in_file(damaged(&"its elements are nested too deeply")));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let xml = roxmltree::Document::parse_with_options(text, options).map_err(|cause| {
        let place = if skipped_lines > 0 { ", counted from its first element" } else { "" };
        document.error_in_file(damaged(&format_args!("{cause}{place}")))
    })?;
    let root = xml.root_element();
    if !root.has_tag_name("EtherCATInfo") {
        let found = root.tag_name().name();
        return Err(document.error_in_file(format!(
            "is not the ESI file of a device: it starts with <{found}>, not <EtherCATInfo>"
        )));
    }
    let vendor = child(root, "Vendor").and_then(|vendor| number(text_in(vendor, "Id")));
    let vendor = vendor.ok_or_else(|| document.error_in_file("has no number in <Vendor><Id>"))?;
    let devices = child(root, "Descriptions").and_then(|all| child(all, "Devices"));
    let devices = devices.into_iter().flat_map(|devices| children(devices, "Device"));
    let models: Vec<_> = devices.map(|device| model(device, vendor as u32)).collect();
    if models.is_empty() {
        return Err(document.error_in_file("describes no device: it has no <Device> element"));
    }
    Ok(models)
}

fn is_too_deep(text: &str) -> bool {
    let mut depth = 0_usize;
    text.split('<').skip(1).any(|tag| {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !tag.trim_end().ends_with("/>") {
            depth += 1;
        }
        depth > MAX_DEPTH
    })
}

fn model(device: Node, vendor: u32) -> EsiModel {
    let code = |name| child(device, "Type").and_then(|it| number(it.attribute(name)?));
    let product = code("ProductCode");
    let names = [text_in(device, "Type"), name_in(device), "unnamed"];
    let mut model = EsiModel {
        name: one_line(names.into_iter().find(|name| !name.is_empty()).unwrap_or_default()),
        description: one_line(name_in(device)),
        identity: DeviceIdentity { vendor, product: product.unwrap_or(0) as u32 },
        revision: code("RevisionNo").unwrap_or(0) as u32,
        sync_managers: Vec::new(),
        outputs: Vec::new(),
        inputs: Vec::new(),
        coe: None,
        clock_modes: Vec::new(),
        objects: dictionary(device),
        obstacle: None,
    };
    model.obstacle = match product {
        None => Some("it has no product code, so it is not a device on the bus".to_owned()),
        Some(_) => read_communication(device, &mut model).err(),
    };
    // Whatever one of the maker's own PDOs carries can be mapped, even if the dictionary denies it.
    for (pdos, is_output) in [(&model.outputs, true), (&model.inputs, false)] {
        for entry in pdos.iter().flat_map(|pdo| &pdo.entries) {
            if let Some(object) = model.objects.get_mut(&entry.address) {
                object.maps_to_outputs |= is_output;
                object.maps_to_inputs |= !is_output;
            }
        }
    }
    model
}

fn read_communication(device: Node, model: &mut EsiModel) -> Result<(), String> {
    model.sync_managers = children(device, "Sm").map(sync_manager).collect::<Result<_, _>>()?;
    model.outputs = children(device, "RxPdo").map(pdo).collect::<Result<_, _>>()?;
    model.inputs = children(device, "TxPdo").map(pdo).collect::<Result<_, _>>()?;
    let modes = child(device, "Dc").into_iter().flat_map(|clock| children(clock, "OpMode"));
    model.clock_modes = modes.map(clock_mode).collect::<Result<_, _>>()?;
    let mailbox = child(device, "Mailbox");
    model.coe = mailbox.and_then(|mailbox| child(mailbox, "CoE")).map(coe).transpose()?;
    if model.coe.is_none() && mailbox.is_some_and(|mailbox| child(mailbox, "SoE").is_some()) {
        return Err("it is set up over SoE (Sercos), and only CoE is supported".to_owned());
    }
    if child(device, "Slots").is_some() && model.outputs.is_empty() && model.inputs.is_empty() {
        return Err("its PDOs come from modules in slots, which are not supported".to_owned());
    }
    Ok(())
}

fn sync_manager(node: Node) -> Result<EsiSyncManager, String> {
    let value = |name| node.attribute(name).map_or(Ok(0), |text| checked::<u16>(text, name));
    Ok(EsiSyncManager {
        usage: match node.text().map(str::trim) {
            Some("MBoxOut") => SyncManagerUse::Requests,
            Some("MBoxIn") => SyncManagerUse::Replies,
            Some("Outputs") => SyncManagerUse::Outputs,
            Some("Inputs") => SyncManagerUse::Inputs,
            _ => SyncManagerUse::Other,
        },
        start: value("StartAddress")?,
        length: value("DefaultSize")?,
        control: value("ControlByte")? as u8,
    })
}

fn pdo(node: Node) -> Result<EsiPdo, String> {
    let attribute = |name| node.attribute(name).and_then(number);
    let excluded = |node: Node| checked(node.text().unwrap_or_default(), "Exclude");
    Ok(EsiPdo {
        index: required(node, "Index")?,
        entries: children(node, "Entry").map(entry).collect::<Result<_, _>>()?,
        sync_manager: attribute("Sm").and_then(|number| number.try_into().ok()),
        is_fixed: is_set(node, "Fixed"),
        is_mandatory: is_set(node, "Mandatory"),
        excludes: children(node, "Exclude").map(excluded).collect::<Result<_, _>>()?,
        max_samples: attribute("OSMax").filter(|most| *most > 1).map(|most| most.min(255) as u8),
    })
}

fn entry(node: Node) -> Result<EsiEntry, String> {
    let index = required(node, "Index")?;
    Ok(EsiEntry {
        address: (index, if index == 0 { 0 } else { optional(node, "SubIndex")? }),
        bits: required(node, "BitLen")?,
        name: one_line(name_in(node)),
        data_type: text_in(node, "DataType").to_owned(),
    })
}

fn clock_mode(node: Node) -> Result<EsiClockMode, String> {
    let factor = child(node, "CycleTimeSync0").and_then(|it| number(it.attribute("Factor")?));
    // Without a factor, the element holds a period of its own, or zero for the bus cycle.
    let follows_cycle = optional::<i64>(node, "CycleTimeSync0")? == 0;
    Ok(EsiClockMode {
        activation: optional(node, "AssignActivate")?,
        sync0_factor: factor.filter(|factor| *factor != 0).unwrap_or(follows_cycle.into()) as i32,
        sync0_shift_ns: optional(node, "ShiftTimeSync0")?,
        sync1_shift_ns: optional(node, "ShiftTimeSync1")?,
    })
}

fn coe(node: Node) -> Result<EsiCoe, String> {
    let leads_up = |command: &Node| {
        children(*command, "Transition")
            .any(|it| matches!(it.text().map(str::trim), Some("IP" | "PS" | "SO")))
    };
    let command = |node: Node| {
        let data = text_in(node, "Data");
        Ok(EsiCommand {
            address: (required(node, "Index")?, optional(node, "SubIndex")?),
            data: bytes(data)
                .ok_or_else(|| format!("its file has \"{data}\" as the bytes of <Data>"))?,
            is_complete_access: is_set(node, "CompleteAccess"),
        })
    };
    Ok(EsiCoe {
        can_assign: is_set(node, "PdoAssign"),
        can_map: is_set(node, "PdoConfig"),
        commands: children(node, "InitCmd")
            .filter(leads_up)
            .map(command)
            .collect::<Result<_, String>>()?,
    })
}

/// The objects that can be understood. A profile needs few of them, so the others are passed over.
fn dictionary(device: Node) -> BTreeMap<(u16, u8), EsiObject> {
    let all = |group: &'static str, item: &'static str| {
        let dictionaries = children(device, "Profile").filter_map(|it| child(it, "Dictionary"));
        dictionaries.filter_map(move |it| child(it, group)).flat_map(move |it| children(it, item))
    };
    let types: HashMap<_, _> =
        all("DataTypes", "DataType").map(|it| (text_in(it, "Name"), it)).collect();
    let mut objects = BTreeMap::new();
    for node in all("Objects", "Object") {
        let Ok(index) = required::<u16>(node, "Index") else { continue };
        let type_of = |node: Node| types.get(text_in(node, "Type")).copied();
        let info = child(node, "Info");
        let items: Vec<_> =
            type_of(node).into_iter().flat_map(|it| children(it, "SubItem")).collect();
        if items.is_empty() {
            objects.insert((index, 0), object(node, node, type_of(node), info));
        }
        let defaults: Vec<_> = info.into_iter().flat_map(|it| children(it, "SubItem")).collect();
        for item in items {
            if let Ok(subindex) = required::<u8>(item, "SubIdx") {
                let default =
                    defaults.iter().find(|it| text_in(**it, "Name") == text_in(item, "Name"));
                let info = default.and_then(|it| child(*it, "Info"));
                objects.insert((index, subindex), object(item, node, type_of(item), info));
            } else if let Some(array) = type_of(item).and_then(|it| child(it, "ArrayInfo")) {
                let first: u8 = optional(array, "LBound").unwrap_or(1);
                let count: u16 = optional(array, "Elements").unwrap_or(0);
                for subindex in (first..=u8::MAX).take(count.into()) {
                    let info =
                        defaults.get(usize::from(subindex)).and_then(|it| child(*it, "Info"));
                    let mut element = object(item, node, None, info);
                    element.bits /= u32::from(count);
                    objects.insert((index, subindex), element);
                }
            }
        }
    }
    objects
}

/// `node` is an object or one of its subindices, which has the flags of the `whole` unless it has its own.
fn object(node: Node, whole: Node, data_type: Option<Node>, info: Option<Node>) -> EsiObject {
    let flag = |name| {
        let found =
            [node, whole].into_iter().find_map(|it| child(child(it, "Flags")?, name)?.text());
        found.unwrap_or_default().to_lowercase()
    };
    let default = info.and_then(|info| {
        let data = bytes(text_in(info, "DefaultData")).filter(|data| (1..=4).contains(&data.len()));
        let written =
            ["DefaultValue", "DefaultData"].into_iter().find_map(|it| number(text_in(info, it)));
        data.map(|data| little_endian(&data)).or(written.map(|value| value as u32))
    });
    let choice =
        |it: Node| Some((number(text_in(it, "Enum"))? as u32, one_line(text_in(it, "Text"))));
    let mapping = flag("PdoMapping");
    EsiObject {
        name: one_line(name_in(node)),
        bits: optional(node, "BitSize").unwrap_or(0),
        is_writable: flag("Access").contains('w'),
        maps_to_outputs: mapping.contains('r'),
        maps_to_inputs: mapping.contains('t'),
        default,
        choices: data_type
            .into_iter()
            .flat_map(|it| children(it, "EnumInfo"))
            .filter_map(choice)
            .collect(),
    }
}

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

fn child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

fn text_in<'a>(node: Node<'a, '_>, name: &'static str) -> &'a str {
    child(node, name).map_or("", text_of)
}

fn text_of<'a>(node: Node<'a, '_>) -> &'a str {
    let texts = node.children().filter(Node::is_text).filter_map(|it| it.text());
    texts.map(str::trim).find(|text| !text.is_empty()).unwrap_or_default()
}

/// The English name, or else the first.
fn name_in<'a>(node: Node<'a, '_>) -> &'a str {
    let english = children(node, "Name").find(|name| name.attribute("LcId") == Some(ENGLISH));
    english.or_else(|| child(node, "Name")).map_or("", text_of)
}

fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn is_set(node: Node, name: &str) -> bool {
    node.attribute(name)
        .is_some_and(|text| matches!(text.trim().to_lowercase().as_str(), "1" | "true"))
}

/// A decimal number, or a hexadecimal one after `#x` or `0x`.
pub(super) fn number(text: &str) -> Option<i64> {
    let text = text.trim();
    match ["#x", "#X", "0x", "0X"].into_iter().find_map(|prefix| text.strip_prefix(prefix)) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn checked<T: TryFrom<i64>>(text: &str, name: &str) -> Result<T, String> {
    let value = number(text).and_then(|value| value.try_into().ok());
    value.ok_or_else(|| {
        format!("its file has \"{text}\" as {name}, which is not a number that is supported there")
    })
}

fn required<T: TryFrom<i64>>(node: Node, name: &'static str) -> Result<T, String> {
    checked(text_in(node, name), name)
}

fn optional<T: TryFrom<i64> + Default>(node: Node, name: &'static str) -> Result<T, String> {
    if text_in(node, name).is_empty() { Ok(T::default()) } else { required(node, name) }
}

fn bytes(hexadecimal: &str) -> Option<Vec<u8>> {
    let byte = |at| u8::from_str_radix(hexadecimal.get(at..at + 2)?, 16).ok();
    (0..hexadecimal.len()).step_by(2).map(byte).collect()
}

pub(super) fn little_endian(data: &[u8]) -> u32 {
    data.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte))
}
