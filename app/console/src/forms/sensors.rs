//! The sensors in a rig file: finding their tables, and adding one on an input that is free.

use std::sync::Arc;

use shakedown_base::document::Document;
use shakedown_engine::TestRun;
use shakedown_profiles::Jog;
use shakedown_rig::Rig;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Table, Value};

use super::editing::TomlTree;
use super::key_in;

/// No terminal has more inputs than this.
const MAX_INPUTS: i64 = 32;

/// The keys that a new sensor takes from the first one on the same terminal.
const ELECTRICAL_KEYS: [&str; 5] = ["sensitivity", "range", "iepe", "ac_coupling", "bridge_supply"];

/// A device that has inputs for sensors.
pub(crate) struct InputTerminal {
    /// Its place on the bus, from 0.
    pub device: usize,
    pub key: String,
    pub model: String,
    /// The key of each of its sensors' tables.
    pub channels: Vec<String>,
}

impl InputTerminal {
    pub(crate) fn all(tree: &TomlTree) -> Vec<Self> {
        let terminal = |device: usize| {
            let key = key_in("bus.device", device);
            let list = key_in(&key, "channels");
            let channels = tree.keys(&list).iter().map(|place| key_in(&list, place)).collect();
            let model = ["model", "profile"].map(|name| tree.text(&key_in(&key, name)));
            let model = model.into_iter().find(|it| !it.is_empty()).unwrap_or_default();
            tree.has(&list).then_some(Self { device, key, model, channels })
        };
        (0..tree.keys("bus.device").len()).filter_map(terminal).collect()
    }

    pub(crate) fn title(&self) -> String {
        format!("device {} ({})", self.device + 1, self.model)
    }
}

/// One way to add a sensor: its line in the menu, and the rig file with that sensor.
#[derive(Clone)]
pub(crate) struct NewSensor {
    pub place: String,
    pub text: String,
}

/// The first free input of each terminal, and then a further terminal of each model. Only the rig
/// file's reader knows which inputs a model has, so each one is tried on it.
pub(crate) fn ways_to_add(file: &Document) -> Vec<NewSensor> {
    let Some(tree) = TomlTree::of(file.text()) else { return Vec::new() };
    let terminals = InputTerminal::all(&tree);
    let channels = || terminals.iter().flat_map(|terminal| &terminal.channels);
    let is_taken = |word: &String| {
        channels()
            .any(|key| ["name", "location"].iter().any(|it| tree.text(&key_in(key, it)) == *word))
    };
    let name = (1..).map(|number| format!("sensor_{number}")).find(|name| !is_taken(name));
    let name = name.unwrap_or_default();

    let on_free_input = |terminal: &InputTerminal| {
        let used: Vec<_> =
            terminal.channels.iter().map(|it| tree.text(&key_in(it, "input"))).collect();
        let input = (1..=MAX_INPUTS).find(|input| !used.contains(&input.to_string()))?;
        let text = with_sensor(file, terminal.device, input, &name, None)?;
        Some(NewSensor { place: format!("On input {input} of {}", terminal.title()), text })
    };
    let on_new_terminal = |terminal: &InputTerminal| {
        let last = terminals.iter().rfind(|other| other.model == terminal.model)?;
        let text = with_sensor(file, terminal.device, 1, &name, Some(last.device + 1))?;
        let place = format!("On a new {} terminal, after device {}", last.model, last.device + 1);
        Some(NewSensor { place, text })
    };
    let models = shakedown_base::grouped(&terminals, |terminal| &terminal.model);
    let further = models.iter().filter_map(|(_, alike)| on_new_terminal(alike[0]));
    terminals.iter().filter_map(on_free_input).chain(further).collect()
}

/// The rig file with a sensor on `input` of `device`, or of a copy of that device which is put at
/// the place `copy_at`. `None` if that makes no valid rig.
fn with_sensor(
    file: &Document,
    device: usize,
    input: i64,
    name: &str,
    copy_at: Option<usize>,
) -> Option<String> {
    let mut toml: DocumentMut = file.text().parse().ok()?;
    let devices = toml.get_mut("bus")?.get_mut("device")?.as_array_of_tables_mut()?;
    let first = devices.get(device)?.get("channels")?.get(0).and_then(|it| it.as_inline_table());
    let sensor = sensor_like(first, input, name);
    if let Some(place) = copy_at {
        let mut copy = Table::new();
        for key in ["profile", "esi", "model", "samples_per_cycle"] {
            copy.extend(devices.get(device)?.get(key).map(|item| (key, item.clone())));
        }
        copy.insert("channels", Value::from(Array::new()).into());
        let mut all: Vec<Table> = devices.iter().cloned().collect();
        all.insert(place, copy);
        *devices = ArrayOfTables::from_iter(all);
    }
    let channels =
        devices.get_mut(copy_at.unwrap_or(device))?.get_mut("channels")?.as_array_mut()?;
    channels.push_formatted(Value::from(sensor).decorated("\n    ", ""));
    channels.set_trailing_comma(true);
    if channels.len() == 1 {
        channels.set_trailing("\n");
    }
    let text = toml.to_string();
    let rig = Rig::from_document(file.with_text(&text)).ok()?;
    TestRun::new("", Arc::new(Jog::default()), &rig, None).ok().map(|_| text)
}

/// An accelerometer starts as a response in z at a location of its own, and any other sensor as a
/// channel that is only recorded.
fn sensor_like(first: Option<&InlineTable>, input: i64, name: &str) -> InlineTable {
    let mut sensor = InlineTable::from_iter([("input", Value::from(input)), ("name", name.into())]);
    let sensitivity = first.and_then(|first| first.get("sensitivity")?.as_str());
    let sensitivity = sensitivity.and_then(|it| it.parse::<shakedown_base::units::Quantity>().ok());
    if sensitivity.is_some_and(|it| it.value_in("V/(m/s^2)").is_some()) {
        sensor.extend([("role", "response"), ("location", name), ("direction", "z")]);
    }
    sensor.extend(ELECTRICAL_KEYS.iter().filter_map(|&key| Some((key, first?.get(key)?.clone()))));
    sensor.fmt();
    sensor
}

#[cfg(test)]
mod tests {
    use shakedown_base::channel::ChannelTable;
    use shakedown_rig::RIGS;

    use super::*;

    #[test]
    fn the_shaker_takes_24_more_accelerometers_on_free_inputs_and_new_terminals() {
        let mut file = Document::open("shaker", RIGS).unwrap();
        assert_eq!(ways_to_add(&file)[0].place, "On input 4 of device 2 (elm3604)");
        for _ in 0..24 {
            file = file.with_text(&ways_to_add(&file)[0].text);
        }
        let rig = Rig::from_document(file).unwrap();
        let run = TestRun::new("", Arc::new(Jog::default()), &rig, None).unwrap();
        assert_eq!(run.setup.sensors.response_locations().len(), 25);
    }
}
