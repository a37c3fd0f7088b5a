//! The profile of a coupler, a digital terminal or a generic device, from the PDOs that it has at power-up.
//!
//! An ESI file says what an entry means only by its name and type, so those decide.

use super::profile::{KindText, entry_text, object_text, pdo_table, quoted};
use super::{EsiEntry, EsiModel, EsiPdo};
use crate::profile::{DeviceKind, DeviceProfile, GenericProfile, GenericSignal};

/// The keys of an input's validity bits, and how the names of such entries end.
const FLAGS: [(&str, &[&str]); 3] = [
    ("clipped", &["underrange", "overrange"]),
    ("error", &["error"]),
    ("invalid", &["txpdo state", "invalid"]),
];
const COUNTERS: [&str; 3] = ["txpdo toggle", "cycle counter", "cyclecount"];

pub(super) fn describe(model: &EsiModel) -> Result<KindText, String> {
    let (outputs, inputs) = (assigned(&model.outputs), assigned(&model.inputs));
    if model.outputs.is_empty() && model.inputs.is_empty() {
        return Ok(KindText {
            kind: "coupler",
            text: "kind = \"coupler\"\n".to_owned(),
            ..KindText::default()
        });
    }
    let tables = pdo_tables(model, "outputs", &outputs) + &pdo_tables(model, "inputs", &inputs);
    for (kind, lines, others) in
        [("digital_inputs", &inputs, &outputs), ("digital_outputs", &outputs, &inputs)]
    {
        if let Some(lines) = line_count(lines).filter(|_| others.is_empty()) {
            let text = format!("{tables}\n[kind.{kind}]\nlines = {lines}\n");
            return Ok(KindText { kind, text, ..KindText::default() });
        }
    }
    // What only a data sheet says comes from the built-in profile of the same device.
    let known =
        DeviceProfile::built_in(model.identity).and_then(|(_, profile)| match profile.kind {
            DeviceKind::Generic(known) => Some(known),
            _ => None,
        });
    let [known_outputs, known_inputs] =
        known.as_ref().map_or([&[][..]; 2], |it| [&it.outputs[..], &it.inputs]);
    let has_values = outputs.iter().chain(&inputs).flat_map(|pdo| &pdo.entries).any(is_value);
    // A device with no signed or real number has counts and bits, each of which is then an input.
    let is_input = |entry: &EsiEntry| {
        if has_values {
            is_value(entry)
        } else {
            entry.address.0 != 0 && (1..=32).contains(&entry.bits)
        }
    };
    let signals = signal_tables(model, "inputs", &inputs, is_input, known_inputs)?
        + &signal_tables(model, "outputs", &outputs, is_value, known_outputs)?;
    if signals.is_empty() {
        return Err("the PDOs that it has at power-up carry no number of up to 32 bits".to_owned());
    }
    let text =
        format!("{tables}\n[kind.generic]\n{}{signals}", oversampling_keys(model, known.as_ref()));
    Ok(KindText { kind: "generic", text, ..KindText::default() })
}

fn assigned(pdos: &[EsiPdo]) -> Vec<&EsiPdo> {
    let mut assigned: Vec<_> = pdos.iter().filter(|pdo| pdo.sync_manager.is_some()).collect();
    assigned.sort_by_key(|pdo| pdo.sync_manager);
    assigned
}

/// Samples are added by assigning more PDOs, which needs a mailbox.
fn is_oversampled(model: &EsiModel, pdo: &EsiPdo) -> bool {
    pdo.max_samples.is_some() && model.coe.as_ref().is_some_and(|coe| coe.can_assign)
}

fn pdo_tables(model: &EsiModel, direction: &str, pdos: &[&EsiPdo]) -> String {
    // Makers' files often name a terminal's entries otherwise than the terminal itself does.
    let keys = |pdo| {
        if is_oversampled(model, pdo) { "oversampled = true\n" } else { "length_only = true\n" }
    };
    pdos.iter().map(|pdo| pdo_table(direction, pdo, keys(pdo))).collect()
}

/// The number of lines, if the PDOs carry nothing but single bits, one after another.
fn line_count(pdos: &[&EsiPdo]) -> Option<u8> {
    let entries = || pdos.iter().flat_map(|pdo| &pdo.entries);
    let lines = entries().take_while(|entry| entry.address.0 != 0 && entry.bits == 1).count();
    let bits: usize = entries().map(|entry| usize::from(entry.bits)).sum();
    let is_plain = entries().skip(lines).all(|entry| entry.address.0 == 0)
        && bits.div_ceil(8) == lines.div_ceil(8);
    lines.try_into().ok().filter(|lines| *lines > 0 && is_plain)
}

fn oversampling_keys(model: &EsiModel, known: Option<&GenericProfile>) -> String {
    let pdos = model.inputs.iter().chain(&model.outputs).filter(|pdo| is_oversampled(model, pdo));
    let Some(most) = pdos.filter_map(|pdo| pdo.max_samples).min() else { return String::new() };
    let mut counts: Vec<_> =
        model.clock_modes.iter().map(|mode| -i64::from(mode.sync0_factor)).collect();
    counts.push(1);
    counts.retain(|count| (1..=i64::from(most)).contains(count));
    counts.sort_unstable();
    counts.dedup();
    let rate = known.and_then(|known| known.max_sample_rate);
    let rate = rate.map(|rate| format!("max_sample_rate = \"{} Hz\"\n", rate.si()));
    format!("samples_per_cycle = {counts:?}\n{}", rate.unwrap_or_default())
}

fn is_value(entry: &EsiEntry) -> bool {
    let is_number =
        matches!(entry.data_type.as_str(), "INT" | "INT16" | "INT24" | "DINT" | "INT32" | "REAL");
    is_number && entry.address.0 != 0 && (1..=32).contains(&entry.bits)
}

/// One table for each entry that `is_signal`. Its validity bits are those in its own PDO, and in
/// the PDOs without a signal that come just before it.
fn signal_tables(
    model: &EsiModel,
    direction: &str,
    pdos: &[&EsiPdo],
    is_signal: impl Fn(&EsiEntry) -> bool,
    known: &[GenericSignal],
) -> Result<String, String> {
    let (mut text, mut known, mut seen) = (String::new(), known.iter(), Vec::new());
    for group in pdos.split_inclusive(|pdo| pdo.entries.iter().any(&is_signal)) {
        let entries = || group.iter().flat_map(|pdo| &pdo.entries);
        let named = |endings: &[&str]| -> Vec<String> {
            let is_named = |entry: &&EsiEntry| {
                let name = entry.name.to_lowercase();
                endings.iter().any(|ending| name.ends_with(ending)) && !name.ends_with("sync error")
            };
            entries()
                .filter(|it| it.address.0 != 0 && !is_signal(it))
                .filter(is_named)
                .map(entry_text)
                .collect()
        };
        for entry in entries().filter(|entry| is_signal(entry)) {
            let value = entry_text(entry);
            if seen.contains(&value) {
                return Err(format!("two of its {direction} are the same object, {value}"));
            }
            text +=
                &format!("\n[[kind.generic.{direction}]]    # {}\nvalue = {value}\n", entry.name);
            seen.push(value);
            text += &match known.next() {
                Some(known) => known_keys(known),
                None if entry.data_type == "REAL" => "type = \"float\"\n".to_owned(),
                None if !is_value(entry) => "type = \"unsigned\"\n".to_owned(),
                None => range_keys(&model.description),
            };
            for (key, endings) in FLAGS.iter().filter(|_| direction == "inputs") {
                let flags = named(endings);
                text.extend(
                    (!flags.is_empty()).then(|| format!("{key} = [{}]\n", flags.join(", "))),
                );
            }
            // A device that runs on its own clock may convert more slowly than the bus cycles.
            if direction == "outputs" || model.clock_mode()?.is_some() {
                text.extend(
                    named(&COUNTERS).first().map(|counter| format!("counter = {counter}\n")),
                );
            }
        }
    }
    Ok(text)
}

fn known_keys(known: &GenericSignal) -> String {
    let quantities =
        [("range", &known.range), ("zero", &known.zero), ("ac_coupling", &known.ac_coupling)];
    let line = |(key, value): (&str, &Option<_>)| {
        value.as_ref().map(|it: &shakedown_base::units::Quantity| {
            format!("{key} = {}\n", quoted(&it.to_string()))
        })
    };
    let iepe = known.iepe.map(|write| {
        let object = object_text((write.object.index, write.object.subindex), write.object.bits);
        format!("iepe = {{ object = {object}, value = {} }}\n", write.value)
    });
    quantities.into_iter().filter_map(line).chain(iepe).collect()
}

fn range_keys(description: &str) -> String {
    match range_in(description) {
        Some((zero, span, unit)) => {
            let zero = if zero == 0.0 { String::new() } else { format!("zero = \"{zero} {unit}\"\n") };
            format!("range = \"{span} {unit}\"    # from the model's name\n{zero}")
        }
        None => "# The ESI file gives no range. Add the signal at full scale, such as range = \"10 V\".\n".to_owned(),
    }
}

/// The signal at a count of zero and at full scale, and their unit, from a name that has
/// exactly one range such as "+/-10V" or "4-20 mA".
fn range_in(description: &str) -> Option<(f64, f64, &'static str)> {
    let mut text = description
        .replace("+/-", " 0-")
        .replace('±', " 0-")
        .replace("...", "-")
        .replace("..", "-")
        .replace("Volt", "V");
    for unit in ["mV", "mA", "V"] {
        text = text.replace(&format!(" {unit}"), unit);
    }
    let mut ranges = text.split([' ', ',', ';', '(', ')', '/']).filter_map(|word| {
        let (ends, unit) =
            ["mV", "mA", "V"].into_iter().find_map(|it| Some((word.strip_suffix(it)?, it)))?;
        let (zero, span) = ends.split_once('-')?;
        Some((zero.parse().ok()?, span.parse().ok()?, unit))
    });
    ranges.next().filter(|_| ranges.next().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_taken_from_a_name_only_if_it_has_exactly_one() {
        assert_eq!(range_in("2Ch. Input +/-200mV, Diff."), Some((0.0, 200.0, "mV")));
        assert_eq!(range_in("AB12-0020 1Ch. Input 4-20 mA"), Some((4.0, 20.0, "mA")));
        assert_eq!(range_in("Input +/-10V, 0..20mA"), None);
        assert_eq!(range_in("24V supply"), None);
    }
}
