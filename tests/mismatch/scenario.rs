//! Draws a short test and its specimen, and says what the machine should truly do in it.

use std::f64::consts::TAU;
use std::fmt::Write;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::machine::Machine;

const DIRECTIONS: [&str; 3] = ["x", "y", "z"];

/// The shaker's limits for a person, which also set the ratios of the levels in x, y and z.
pub(crate) const PERSON_LIMITS_M_S2: [f64; 3] = [2.0, 2.0, 5.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Random,
    Sine,
    Replay,
    Impulse,
    Crush,
    Oscillation,
    Move,
    Sea,
}

/// A true level that a passing test must have reached. Directions count from zero.
#[derive(Debug, Clone)]
pub(crate) enum Target {
    BandRms {
        direction: usize,
        band_hz: [f64; 2],
        rms_m_s2: f64,
    },
    Tone {
        direction: usize,
        hz: f64,
        peak_m_s2: f64,
    },
    PeakAcceleration {
        direction: usize,
        peak_m_s2: f64,
    },
    PeakTravel {
        direction: usize,
        travel_m: f64,
    },
    PeakForce {
        force_n: f64,
    },
    /// The deviation of the floater's pitch, which the test reports.
    FloaterPitch,
}

#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub kind: Kind,
    pub rig: &'static str,
    pub profile: String,
    /// The table that a replay plays.
    pub record: String,
    pub specimen: String,
    pub summary: String,
    pub targets: Vec<Target>,
    /// The test's own tolerance, as a share of its level.
    pub tolerance: f64,
    /// The event that starts the steady part, and that part's times from the event.
    pub steady: (&'static str, [f64; 2]),
    /// About how long the run takes.
    pub duration_s: f64,
    pub has_person: bool,
    /// The cap on a person's vibration dose value. Most are low, so that a short test reaches them.
    pub vdv_cap: f64,
}

impl Scenario {
    pub(crate) fn draw(random: &mut ChaCha8Rng) -> Self {
        let weights = [
            (Kind::Random, 18),
            (Kind::Sine, 22),
            (Kind::Replay, 10),
            (Kind::Impulse, 12),
            (Kind::Crush, 22),
            (Kind::Oscillation, 8),
            (Kind::Move, 5),
            (Kind::Sea, 3),
        ];
        let kind = weights.choose_weighted(random, |choice| choice.1).unwrap().0;
        let name = format!("{kind:?}").to_lowercase();
        let mut scenario = Self {
            kind,
            rig: "shaker",
            profile: format!("name = \"Case\"\nkind = \"{name}\"\n"),
            record: String::new(),
            specimen: String::new(),
            summary: name,
            targets: Vec::new(),
            tolerance: 0.0,
            steady: ("running", [0.0, f64::INFINITY]),
            duration_s: 5.0,
            has_person: false,
            vdv_cap: *[1.0, 1.5, 2.0, 3.0, 9.1].choose(random).unwrap(),
        };
        // A person who is declared gets a level that fits their limits.
        let strength = scenario.draw_specimen(random) * random.random_range(0.4..1.0);
        let direction = *[0, 1, 2, 2].choose(random).unwrap();
        let level_m_s2 = strength * PERSON_LIMITS_M_S2[direction];
        match kind {
            Kind::Random => scenario.random(strength, random),
            Kind::Sine => scenario.sine(direction, level_m_s2, random),
            Kind::Replay => scenario.replay(direction, level_m_s2),
            Kind::Impulse => scenario.impulse(direction, random),
            Kind::Crush => scenario.crush(random),
            Kind::Oscillation | Kind::Move => scenario.travel(direction, random),
            Kind::Sea => scenario.sea(random),
        }
        scenario
    }

    /// Makes the changes to the machine that its file knows of too.
    pub(crate) fn prepare(&self, machine: &mut Machine, random: &mut ChaCha8Rng) {
        if self.rig == "shaker" {
            machine.set_dose_cap(self.vdv_cap);
        }
        if self.rig == "shaker" && !self.is_too_slow_for_accelerometers() && random.random_bool(0.2)
        {
            machine.remove_linear_sensors();
        }
    }

    /// In a slow move the accelerometers see nothing, so nothing checks the mechanism's geometry.
    pub(crate) fn is_too_slow_for_accelerometers(&self) -> bool {
        self.kind == Kind::Move
    }

    fn add(&mut self, line: String) {
        write!(self.summary, ", {line}").unwrap();
        writeln!(self.profile, "{line}").unwrap();
    }

    /// Returns the highest level for the specimen, as a share of a person's limits.
    fn draw_specimen(&mut self, random: &mut ChaCha8Rng) -> f64 {
        let true_kg = random.random_range(55..=100);
        let person = format!("[emulation]\nkind = \"standing-person\"\nmass = \"{true_kg} kg\"");
        let may_have_person = !matches!(self.kind, Kind::Impulse | Kind::Crush);
        let (name, keys, strength) = match (self.kind, random.random_range(0..20)) {
            (Kind::Sea, _) => ("turbine", String::new(), 1.0),
            (_, 0) => {
                self.has_person = true;
                ("undeclared person", format!("mass = \"10 kg\"\n{person}"), 2.0)
            }
            (Kind::Crush, 1..=5) => ("steel", String::new(), 1.0),
            (Kind::Crush, _) => {
                let stiffness = random.random_range(150..2000);
                let heel =
                    "[emulation]\nkind = \"heel\"\ngap = \"1 mm\"\nhardening = \"6e8 N/m^3\"";
                (
                    "hard heel",
                    format!("mass = \"0.3 kg\"\n{heel}\nstiffness = \"{stiffness} kN/m\""),
                    1.0,
                )
            }
            (_, 1..=10) if may_have_person => {
                self.has_person = true;
                let stated_kg = (true_kg + random.random_range(-8..=8)).min(100);
                ("subject", format!("mass = \"{stated_kg} kg\"\nperson = true\n{person}"), 0.7)
            }
            (_, 11..=13) => ("rigid mass", format!("mass = \"{} kg\"", 2 * true_kg), 1.0),
            _ => ("boot", String::new(), 1.5),
        };
        write!(self.summary, " on {name}").unwrap();
        self.specimen =
            if keys.is_empty() { name.to_owned() } else { format!("name = \"{name}\"\n{keys}\n") };
        strength
    }

    fn random(&mut self, strength: f64, random: &mut ChaCha8Rng) {
        let band_hz = [random.random_range(2..6).into(), random.random_range(20..=30).into()];
        self.add("duration = \"12 s\"\nresolution = \"1 Hz\"".to_owned());
        for direction in if random.random_bool(0.5) { 0..3 } else { 2..3 } {
            let rms_m_s2 = 0.15 * strength * PERSON_LIMITS_M_S2[direction];
            let ([low, high], name) = (band_hz, DIRECTIONS[direction]);
            self.add(format!(
                "axis.{name} = {{ band = [\"{low} Hz\", \"{high} Hz\"], rms = \"{rms_m_s2:.4} m/s^2\" }}"
            ));
            self.targets.push(Target::BandRms { direction, band_hz, rms_m_s2 });
        }
        (self.tolerance, self.steady, self.duration_s) = (0.1, ("full level", [1.0, 12.0]), 30.0);
    }

    fn sine(&mut self, direction: usize, level_m_s2: f64, random: &mut ChaCha8Rng) {
        let hz = f64::from(random.random_range(3..=30));
        // The drives' lag asks for a stronger set-point as the frequency rises.
        let peak_m_s2 = level_m_s2 / (hz / 16.0).hypot(1.0);
        self.add(format!("frequency = \"{hz} Hz\"\nduration = \"4 s\""));
        self.add(format!("axis.{}.level = \"{peak_m_s2:.4} m/s^2\"", DIRECTIONS[direction]));
        self.targets.push(Target::Tone { direction, hz, peak_m_s2 });
        (self.tolerance, self.steady, self.duration_s) = (0.122, ("holding", [0.5, 3.5]), 10.0);
    }

    fn replay(&mut self, direction: usize, level_m_s2: f64) {
        let (tones_hz, peak_m_s2) = ([4.0, 9.0, 17.0], level_m_s2 / 4.0);
        self.record = "time (s),signal (m/s^2)\n".to_owned();
        for time_s in (0..800).map(|row| f64::from(row) / 200.0) {
            let fade = (2.0 * time_s.min(4.0 - time_s)).min(1.0);
            let tones: f64 = tones_hz.iter().map(|hz| (TAU * hz * time_s).sin()).sum();
            writeln!(self.record, "{time_s},{}", fade * peak_m_s2 * tones).unwrap();
        }
        self.add("record = \"record.csv\"\nband = [\"2 Hz\", \"25 Hz\"]".to_owned());
        self.add(format!("axis.{}.column = \"signal\"", DIRECTIONS[direction]));
        self.targets.extend(tones_hz.map(|hz| Target::Tone { direction, hz, peak_m_s2 }));
        (self.tolerance, self.steady, self.duration_s) = (0.05, ("replay 1 of", [1.0, 3.0]), 25.0);
    }

    fn impulse(&mut self, direction: usize, random: &mut ChaCha8Rng) {
        let peak_m_s2 = (random.random_range(2.0..5.0) * PERSON_LIMITS_M_S2[direction]).round();
        self.add(format!(
            "axis.{} = {{ shape = \"half-sine\", peak = \"{peak_m_s2} m/s^2\", width = \"30 ms\" }}",
            DIRECTIONS[direction]
        ));
        self.targets.push(Target::PeakAcceleration { direction, peak_m_s2 });
        (self.tolerance, self.steady, self.duration_s) = (0.2, ("pulse 1 of", [0.0, 0.04]), 8.0);
    }

    fn crush(&mut self, random: &mut ChaCha8Rng) {
        let force_n = 1e3 * f64::from(random.random_range(1..=10));
        let speed = [1, 2, 5, 20].choose(random).unwrap();
        self.add(format!("speed = \"{speed} mm/s\"\nforce = \"{force_n} N\""));
        self.add("required_energy = \"0 J\"".to_owned());
        self.targets.push(Target::PeakForce { force_n });
        (self.tolerance, self.duration_s) = (0.08, 8.0);
    }

    fn travel(&mut self, direction: usize, random: &mut ChaCha8Rng) {
        let (name, millimetres) = (DIRECTIONS[direction], random.random_range(4..=12));
        if self.kind == Kind::Move {
            self.add(format!(
                "move = [{{ to = {{ {name} = \"{millimetres} mm\" }}, duration = \"3 s\" }}]"
            ));
        } else {
            let wave = format!("amplitude = \"{millimetres} mm\", frequency = \"1.5 Hz\"");
            self.add(format!("duration = \"4 s\"\naxis.{name} = {{ {wave} }}"));
            (self.tolerance, self.steady, self.duration_s) =
                (0.02, ("full level", [1.0, 3.0]), 9.0);
        }
        self.targets
            .push(Target::PeakTravel { direction, travel_m: 1e-3 * f64::from(millimetres) });
    }

    fn sea(&mut self, random: &mut ChaCha8Rng) {
        let height_m = random.random_range(3..=6);
        self.add("floater = \"oc3-spar\"\nduration = \"250 s\"".to_owned());
        self.add("scale = { length = 75, velocity = 3 }".to_owned());
        self.add(format!(
            "waves = {{ spectrum = \"jonswap\", height = \"{height_m} m\", period = \"10 s\" }}"
        ));
        self.targets.push(Target::FloaterPitch);
        (self.tolerance, self.steady, self.duration_s) = (0.03, ("in the loop", [0.0, 10.0]), 40.0);
        self.rig = "hexafloat";
    }
}
