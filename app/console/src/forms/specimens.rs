//! The keys of a specimen.

use shakedown_base::document::Key;
use shakedown_base::document::ValueShape::{
    self, Choice, Flag, List, Point, Quantity, Table, Text, Tuple,
};

/// A key whose empty field shows `hint`.
const fn key(name: &'static str, shape: ValueShape, hint: &'static str) -> Key {
    let (default, example, fallback, condition) = (None, None, Some(hint), None);
    Key { name, meaning: "", shape, is_required: false, default, fallback, example, condition }
}

/// Three values, with an example of the first in TOML.
const fn point(name: &'static str, example: &'static str) -> Key {
    Key { example: Some(example), ..key(name, Point, "") }
}

pub(crate) const SPECIMEN: &[Key] = &[
    key("name", Text, "runs of one name are compared as one shoe"),
    key("mass", Quantity, "e.g. 10 kg"),
    key("person", Flag, ""),
    key("centre_of_gravity", Point, ""),
    point("inertia", "'1 kg m²'"),
    key("accelerometer", Point, ""),
    key("rotor", Table(ROTOR), ""),
    key("aerodynamics", Table(AERODYNAMICS), ""),
    key("emulation", Table(EMULATION), ""),
];

const ROTOR: &[Key] = &[
    key("hub_height", Quantity, "e.g. 1.2 m"),
    key("diameter", Quantity, "e.g. 1.68 m"),
    key("thrust_coefficient", Quantity, "e.g. 0.7"),
    key("wind", Quantity, "still air"),
];

const AERODYNAMICS: &[Key] = &[
    key("wind", Quantity, "still air"),
    key("reference_point", Point, ""),
    key("reference_area", Quantity, "e.g. 1 m²"),
    key("reference_length", Quantity, "e.g. 1 m"),
];

const KINDS: &[&str] = &[
    "rigid",
    "mass-on-sole",
    "standing-person",
    "heel",
    "steel",
    "turbine",
    "boat",
    "bridge-deck",
];

const EMULATION: &[Key] = &[
    key("kind", Choice(KINDS), ""),
    point("stiffness", "'20 kN/m'").only_with("kind", &["mass-on-sole"]),
    point("damping", "'130 N s/m'").only_with("kind", &["mass-on-sole"]),
    key("softening", Quantity, "0").only_with("kind", &["mass-on-sole"]),
    key("gap", Quantity, "e.g. 2 mm").only_with("kind", &["heel", "steel"]),
    key("stiffness", Quantity, "e.g. 200 kN/m").only_with("kind", &["heel"]),
    key("hardening", Quantity, "none").only_with("kind", &["heel"]),
    key("loss", Quantity, "0").only_with("kind", &["heel"]),
    key("softening", Quantity, "0").only_with("kind", &["heel"]),
    key("breaks_at", Quantity, "never").only_with("kind", &["heel"]),
    key("thrust_curve", List(&Tuple(&[Quantity; 2])), "lines as 3 m/s; 0.8")
        .only_with("kind", &["turbine"]),
    key("sail_area", Quantity, "e.g. 1.1 m²").only_with("kind", &["boat"]),
    key("centre_of_effort", Point, "").only_with("kind", &["boat"]),
    key("wind_angle", Quantity, "e.g. 30°").only_with("kind", &["boat"]),
    key("trim", Quantity, "e.g. 12°").only_with("kind", &["boat"]),
    key("chord", Quantity, "e.g. 0.5 m").only_with("kind", &["bridge-deck"]),
    key("span", Quantity, "e.g. 2 m").only_with("kind", &["bridge-deck"]),
    key("drag", Quantity, "e.g. 0.1").only_with("kind", &["bridge-deck"]),
    key("lift_slope", Quantity, "e.g. 4").only_with("kind", &["bridge-deck"]),
    key("moment_slope", Quantity, "e.g. 1").only_with("kind", &["bridge-deck"]),
    key("turbulence", Quantity, "0 %").only_with("kind", &["turbine", "boat", "bridge-deck"]),
    key("mass", Quantity, "e.g. stated"),
    key("centre_of_gravity", Point, ""),
    point("inertia", "'1 kg m²'"),
];
