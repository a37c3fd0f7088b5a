//! A rig as its file describes it and as it is truly built, and the errors that set the two apart.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use shakedown_base::document::Document;
use shakedown_ethercat::BusSegment;
use shakedown_rig::{Rig, Sensor};
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value, value};

use crate::scenario::{Kind, Scenario};

pub(crate) struct Machine {
    believed: DocumentMut,
    built: DocumentMut,
    sensors: Vec<Sensor>,
    axis_count: usize,
    /// The errors, in words.
    pub errors: Vec<String>,
}

fn rig_of(file: &DocumentMut) -> Rig {
    Rig::from_document(Document::from_text("rig.toml", file.to_string())).unwrap()
}

/// Multiplies a quantity such as "100 mV/g".
fn scale(quantity: &mut Value, factor: f64) {
    let (number, unit) = quantity.as_str().unwrap().split_once(' ').unwrap();
    *quantity = format!("{} {unit}", number.parse::<f64>().unwrap() * factor).into();
}

/// A factor whose logarithm is evenly spread.
fn factor(random: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

fn devices(file: &mut DocumentMut) -> &mut ArrayOfTables {
    file["bus"]["device"].as_array_of_tables_mut().unwrap()
}

fn drives(file: &mut DocumentMut) -> impl Iterator<Item = &mut Table> {
    devices(file).iter_mut().filter(|device| device.contains_key("home_counts"))
}

impl Machine {
    /// A built-in rig that is exactly as its file says.
    pub(crate) fn new(name: &str) -> Self {
        let rig = Rig::open(name).unwrap();
        let believed: DocumentMut = rig.document.text().parse().unwrap();
        let sensors = BusSegment::of(&rig).unwrap().sensors().to_vec();
        let axis_count = rig.axis_count();
        Self { built: believed.clone(), believed, sensors, axis_count, errors: Vec::new() }
    }

    pub(crate) fn believed_text(&self) -> String {
        self.believed.to_string()
    }

    pub(crate) fn as_built(&self) -> Rig {
        rig_of(&self.built)
    }

    pub(crate) fn set_dose_cap(&mut self, vdv: f64) {
        self.believed["person"]["vdv"] = value(format!("{vdv} m/s^1.75"));
        self.errors.push(format!("a cap of {vdv}"));
    }

    pub(crate) fn remove_linear_sensors(&mut self) {
        for file in [&mut self.believed, &mut self.built] {
            devices(file).retain(|device| !device.contains_key("home"));
        }
        self.errors.push("no linear sensors".to_owned());
    }

    /// Everything at once, by as much as a well-kept machine may differ from its file.
    pub(crate) fn add_ordinary_errors(&mut self, random: &mut ChaCha8Rng) {
        let mut near_one = |share: f64| 1.0 + random.random_range(-share..share);
        for channel in self.channels() {
            scale(&mut channel["sensitivity"], near_one(0.03));
        }
        self.scale_balance(std::array::from_fn(|_| near_one(0.03)));
        self.scale_masses(near_one(0.1));
        for axis in 0..self.axis_count {
            self.tune(axis, near_one(0.25), near_one(0.25));
        }
        self.scale_key("drivetrain", "friction", factor(random, 0.5, 2.0));
        for sensor in self.sensors.clone() {
            let peak = [("m/s^2", 0.01), ("N", 1.0)].into_iter().find(|it| it.0 == sensor.unit);
            if let Some((unit, peak)) = peak {
                self.add_sensor_error(&sensor.name, "hum", format!("{peak} {unit}"));
            }
        }
    }

    /// One error, which may be far beyond the ordinary.
    pub(crate) fn add_error(&mut self, scenario: &Scenario, random: &mut ChaCha8Rng) {
        let sensor = self.draw_sensor(scenario, random);
        let (name, axis) = (&sensor.name, random.random_range(0..self.axis_count));
        let is_shaker = scenario.rig == "shaker";
        let typical = if sensor.unit == "m/s^2" { 0.1 } else { 30.0 };
        let error = match random.random_range(0..24) {
            0..=2 => self.scale_sensor(name, factor(random, 0.3, 3.0)),
            3..=6 => self.scale_sensor(name, factor(random, 0.75, 1.3)),
            7 => self.scale_sensor(name, -1.0),
            8 => self.swap_cables(name, random),
            9 => self.unplug(name),
            10..=12 => {
                let (key, unit, size) =
                    *[("offset", "", 3.0), ("drift", "/min", 1.0), ("hum", "", 0.5)]
                        .choose(random)
                        .unwrap();
                let amount = size * typical * random.random_range(-1.0..1.0);
                self.add_sensor_error(name, key, format!("{amount:.4} ({}){unit}", sensor.unit))
            }
            13 => self.scale_masses(factor(random, 0.6, 1.6)),
            14 => self.scale_key("drivetrain", "friction", factor(random, 0.3, 5.0)),
            15 => self.scale_key("drivetrain", "rated_torque", factor(random, 0.8, 1.25)),
            16 => self.set_emulation("backlash", format!("{} um", random.random_range(2..100))),
            17 => self.set_emulation("extra_delay", format!("{} ms", random.random_range(1..=8))),
            18 if is_shaker && !scenario.is_too_slow_for_accelerometers() => {
                self.scale_key("mechanism", "link_length", random.random_range(0.95..1.09))
            }
            19 if is_shaker => self.scale_key(
                "drivetrain",
                "travel_per_turn",
                *[0.625, 1.25].choose(random).unwrap(),
            ),
            20 | 21 if is_shaker => self.miswire_drive(axis, random),
            _ => self.tune(axis, factor(random, 0.6, 1.5), factor(random, 0.6, 1.5)),
        };
        self.errors.push(error);
    }

    pub(crate) fn draw_fault(&self, scenario: &Scenario, random: &mut ChaCha8Rng) -> String {
        let built = BusSegment::of(&self.as_built()).unwrap();
        let wanted = self.draw_sensor(scenario, random).name;
        let is_plugged_in = built.sensors().iter().any(|sensor| sensor.name == wanted);
        let channel = if is_plugged_in { &wanted } else { &built.sensors()[0].name };
        let axis = random.random_range(1..=self.axis_count);
        let faults = [
            format!("sensor-invalid:{channel}"),
            format!("sensor-frozen:{channel}"),
            format!("sensor-stale:{channel}"),
            "accelerometer-off".to_owned(),
            "accelerometer-clipped".to_owned(),
            "estop".to_owned(),
            "guard".to_owned(),
            "frame-drop".to_owned(),
            "frame-loss".to_owned(),
            format!("drive-fault:{axis}"),
            format!("jam:{axis}"),
            format!("encoder-jump:{axis}"),
            format!("cable-break:{axis}"),
        ];
        let time_s = random.random_range(0.0..scenario.duration_s);
        format!("{}@{time_s:.3}s", faults.choose(random).unwrap())
    }

    /// Mostly a sensor that the test depends on.
    fn draw_sensor(&self, scenario: &Scenario, random: &mut ChaCha8Rng) -> Sensor {
        let weight = |sensor: &Sensor| match (scenario.kind, sensor.name.as_str()) {
            (Kind::Crush, "crush_force") => 30,
            (_, "accel_platform_z") => 10,
            (_, "accel_platform_x" | "accel_platform_y") => 5,
            _ => 1,
        };
        self.sensors.choose_weighted(random, weight).unwrap().clone()
    }

    fn channels(&mut self) -> impl Iterator<Item = &mut InlineTable> {
        let lists = devices(&mut self.built).iter_mut().filter_map(|it| it.get_mut("channels"));
        lists
            .flat_map(|list| list.as_array_mut().unwrap().iter_mut())
            .flat_map(Value::as_inline_table_mut)
    }

    fn channel(&mut self, name: &str) -> Option<&mut InlineTable> {
        self.channels().find(|channel| channel["name"].as_str() == Some(name))
    }

    fn scale_sensor(&mut self, name: &str, factor: f64) -> String {
        match self.channel(name) {
            Some(channel) => scale(&mut channel["sensitivity"], factor),
            None => self.scale_balance([factor; 6]),
        }
        format!("{name} reading {factor:.3} times")
    }

    /// Makes each component of a balance, if there is one, read this many times the load.
    fn scale_balance(&mut self, factors: [f64; 6]) {
        let row = |row| Value::from_iter((0..6).map(|i| f64::from(i == row) / factors[row]));
        let is_balance = |device: &&mut Table| device["profile"].as_str() == Some("ati");
        for balance in devices(&mut self.built).iter_mut().filter(is_balance) {
            balance["matrix"] = value(Value::from_iter((0..6).map(row)));
        }
    }

    /// Each of two sensors of one kind is plugged into the other's input.
    fn swap_cables(&mut self, name: &str, random: &mut ChaCha8Rng) -> String {
        let unit = &self.sensors.iter().find(|sensor| sensor.name == name).unwrap().unit;
        let alike =
            self.sensors.iter().filter(|sensor| sensor.unit == *unit && sensor.name != name);
        let other = alike.collect::<Vec<_>>().choose(random).map(|sensor| sensor.name.clone());
        let other = other.unwrap_or_default();
        let is_swapped = |channel: &&mut InlineTable| {
            [name, &other].contains(&channel["name"].as_str().unwrap())
        };
        if let [one, two] = &mut self.channels().filter(is_swapped).collect::<Vec<_>>()[..] {
            for key in ["name", "sensitivity"] {
                std::mem::swap(&mut one[key], &mut two[key]);
            }
        }
        format!("{name} swapped with {other}")
    }

    /// The input gives only noise, as it does for a sensor that feels nothing.
    fn unplug(&mut self, name: &str) -> String {
        if let Some(channel) = self.channel(name) {
            channel.insert("role", "monitor".into());
            channel.insert("location", "bench".into());
        }
        format!("{name} unplugged")
    }

    fn add_sensor_error(&mut self, name: &str, key: &str, amount: String) -> String {
        self.add_emulation_table(
            "sensor",
            [("channel", name.into()), (key, amount.as_str().into())],
        );
        format!("{name} with {key} {amount}")
    }

    fn add_emulation_table<const N: usize>(&mut self, key: &str, entries: [(&str, Value); N]) {
        let tables =
            self.built["emulation"][key].or_insert(Item::ArrayOfTables(Default::default()));
        tables.as_array_of_tables_mut().unwrap().push(Table::from_iter(entries));
    }

    fn set_emulation(&mut self, key: &str, amount: String) -> String {
        self.built["emulation"][key] = value(&amount);
        format!("{key} {amount}")
    }

    fn scale_key(&mut self, table: &str, key: &str, factor: f64) -> String {
        scale(self.built[table][key].as_value_mut().unwrap(), factor);
        format!("{key} times {factor:.3}")
    }

    fn scale_masses(&mut self, factor: f64) -> String {
        self.scale_key("mechanism", "platform_mass", factor);
        self.scale_key("mechanism", "slider_mass", factor);
        format!("masses times {factor:.3}")
    }

    fn tune(&mut self, axis: usize, position: f64, speed: f64) -> String {
        let scaled = |key: &'static str, factor| {
            let mut bandwidth = self.built["emulation"][key].as_value().unwrap().clone();
            scale(&mut bandwidth, factor);
            (key, bandwidth)
        };
        let number = ("axis", (axis as i64 + 1).into());
        let entries =
            [number, scaled("position_bandwidth", position), scaled("speed_bandwidth", speed)];
        self.add_emulation_table("drive", entries);
        format!("drive {} with gains times {position:.2} and {speed:.2}", axis + 1)
    }

    fn miswire_drive(&mut self, axis: usize, random: &mut ChaCha8Rng) -> String {
        let mut built: Vec<&mut Table> = drives(&mut self.built).collect();
        let error = match random.random_range(0..5) {
            0 => {
                built[axis]["direction"] = value("reverse");
                "reversed"
            }
            1 => {
                let next = (axis + 1) % built.len();
                let [one, two] = built.get_disjoint_mut([axis, next]).unwrap();
                std::mem::swap(&mut one["axis"], &mut two["axis"]);
                "swapped with the next"
            }
            2 => {
                // Up to 5 mm.
                built[axis]["home_counts"] = value(random.random_range(-20_000..20_000));
                "with another home"
            }
            3 => {
                built[axis]["counts_per_turn"] = value(1 << 20);
                "with 8 times the counts"
            }
            _ => {
                drives(&mut self.believed).nth(axis).unwrap()["counts_per_turn"] = value(1 << 20);
                "with an eighth of the counts"
            }
        };
        format!("drive {} {error}", axis + 1)
    }
}
