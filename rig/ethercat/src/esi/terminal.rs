//! The profile of a measurement terminal that has one PDO for each number of samples in a cycle,
//! as Beckhoff's ELM3xxx have.

use shakedown_base::units::Quantity;

use super::profile::{KindText, quoted};
use super::{EsiModel, EsiObject, EsiPdo};

const FIRST_SETTINGS: u16 = 0x8000;

/// None if the model is not such a terminal.
pub(super) fn describe(model: &EsiModel) -> Option<Result<KindText, String>> {
    let is_status = |pdo: &&EsiPdo| {
        pdo.entries.first().is_some_and(|it| it.name.ends_with("No of Samples"))
            && pdo.entries.iter().map(|it| usize::from(it.bits)).sum::<usize>() == 32
    };
    let statuses: Vec<_> = model.inputs.iter().filter(is_status).map(|pdo| pdo.index).collect();
    (!statuses.is_empty()).then(|| text_of(model, &statuses))
}

fn text_of(model: &EsiModel, statuses: &[u16]) -> Result<KindText, String> {
    let is_samples = |pdo: &&EsiPdo| pdo.entries.iter().all(|it| it.data_type == "DINT");
    let following = (statuses[0]..=u16::MAX)
        .skip(1)
        .map_while(|index| model.inputs.iter().find(|pdo| pdo.index == index).filter(is_samples));
    let counts: Vec<_> = following.map(|pdo| pdo.entries.len()).collect();
    let setting = |name: &str| {
        let mut all = model.objects.range((FIRST_SETTINGS, 1)..=(FIRST_SETTINGS, u8::MAX));
        all.find(|(_, object)| object.name == name).map(|(address, object)| (address.1, object))
    };
    // A terminal that has no switch for the current supplies it in its IEPE ranges, which are left out.
    let current = setting("IEPE Bias Current");
    let prefixes =
        ["U ±", "I ±", "SG Full-Bridge 4Wire ", if current.is_some() { "IEPE ±" } else { "U ±" }];
    let range =
        |text: &str| prefixes.iter().find_map(|it| text.strip_prefix(it)).map(str::to_owned);
    let ranges = setting("Interface").and_then(|it| choice_table("range", it, range, false));
    let (Some(ranges), false) = (ranges, counts.is_empty()) else {
        return Err(
            "it has no range for a voltage, a current or a full bridge with 32-bit samples"
                .to_owned(),
        );
    };
    let list = |indices: Vec<u16>| {
        indices.iter().map(|it| format!("{it:#06X}")).collect::<Vec<_>>().join(", ")
    };
    let mut text = format!(
        "\n[kind.analog]\nstatus_pdos = [{}]\nsamples_per_cycle = {counts:?}\n\
         max_sample_rate = \"10 kHz\"       # not in the ESI file: see the data sheet\n\
         full_scale_counts = 7_812_500    # not in the ESI file: the extended range\n\
         settings = [{}]\n{ranges}",
        list(statuses.to_vec()),
        list((FIRST_SETTINGS..=u16::MAX).step_by(0x10).take(statuses.len()).collect()),
    );
    let supply = |text: &str| (text != "0.0 V").then(|| text.to_owned());
    text.extend(
        setting("Sensor Supply").and_then(|it| choice_table("bridge_supply", it, supply, true)),
    );
    if let Some((subindex, object)) = current {
        let corner =
            |text: &str| Some(if text.starts_with("Off") { "0 Hz" } else { text }.to_owned());
        text.extend(
            setting("IEPE AC Coupling")
                .and_then(|it| choice_table("ac_coupling", it, corner, false)),
        );
        let on =
            object.choices.iter().find(|(_, text)| text == "4 mA").map_or(1, |(code, _)| *code);
        let bits = object.bits;
        text += &format!(
            "\n[kind.analog.iepe]\nsubindex = {subindex:#04X}\nbits = {bits}\noff = 0\non = {on}\n"
        );
    }
    Ok(KindText { kind: "analog", text, ..KindText::default() })
}

/// The table of a setting, with those of its choices that `quantity_in` finds a quantity in.
/// The first is the default, and `is_reversed` makes that the maker's last.
fn choice_table(
    key: &str,
    (subindex, object): (u8, &EsiObject),
    quantity_in: impl Fn(&str) -> Option<String>,
    is_reversed: bool,
) -> Option<String> {
    let code = |(code, text): &(u32, String)| {
        let quantity = quantity_in(text).filter(|it| it.parse::<Quantity>().is_ok())?;
        Some(format!("    [{}, {code}],\n", quoted(&quantity)))
    };
    let mut codes: Vec<_> = object.choices.iter().filter_map(code).collect();
    if is_reversed {
        codes.reverse();
    }
    (!codes.is_empty()).then(|| {
        format!(
            "\n[kind.analog.{key}]\nsubindex = {subindex:#04X}\ncodes = [\n{}]\n",
            codes.concat()
        )
    })
}
