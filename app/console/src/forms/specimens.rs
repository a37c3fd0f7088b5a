//! The keys of a specimen.

use super::Entry::{Choice, Flag, Rows, Table, Text, Value, Values, When};
use super::{Entry, Field, POINT, fields};

const INERTIA: Entry = Values(&["x, as 1 kg m²", "y", "z"]);

pub(crate) const SPECIMEN: &[Field] = fields![
    "name" Text("runs of one name are compared as one shoe"),
    "mass" Value("as 10 kg"),
    "person" Flag(false),
    "centre_of_gravity" POINT,
    "inertia" INERTIA,
    "accelerometer" POINT,
    "rotor" Table(fields![
        "hub_height" Value("as 1.2 m"),
        "diameter" Value("as 1.68 m"),
        "thrust_coefficient" Value("as 0.7"),
        "wind" Value("still air"),
    ]),
    "aerodynamics" Table(fields![
        "wind" Value("still air"),
        "reference_point" POINT,
        "reference_area" Value("as 1 m²"),
        "reference_length" Value("as 1 m"),
    ]),
    "emulation" Table(EMULATION),
];

const EMULATION: &[Field] = fields![
    "kind" Choice(&[
        "rigid", "mass-on-sole", "standing-person", "heel", "steel", "turbine", "boat", "bridge-deck",
    ]),
    "kind" When(&["mass-on-sole"], fields![
        "stiffness" Values(&["x, as 20 kN/m", "y", "z"]),
        "damping" Values(&["x, as 130 N s/m", "y", "z"]),
        "softening" Value("0"),
    ]),
    "kind" When(&["heel", "steel"], fields!["gap" Value("as 2 mm")]),
    "kind" When(&["heel"], fields![
        "stiffness" Value("as 200 kN/m"),
        "hardening" Value("none"),
        "loss" Value("0"),
        "softening" Value("0"),
        "breaks_at" Value("never"),
    ]),
    "kind" When(&["turbine"], fields!["thrust_curve" Rows("lines as 3 m/s; 0.8")]),
    "kind" When(&["boat"], fields![
        "sail_area" Value("as 1.1 m²"),
        "centre_of_effort" POINT,
        "wind_angle" Value("as 30°"),
        "trim" Value("as 12°"),
    ]),
    "kind" When(&["bridge-deck"], fields![
        "chord" Value("as 0.5 m"),
        "span" Value("as 2 m"),
        "drag" Value("as 0.1"),
        "lift_slope" Value("as 4"),
        "moment_slope" Value("as 1"),
    ]),
    "kind" When(&["turbine", "boat", "bridge-deck"], fields!["turbulence" Value("0 %")]),
    "mass" Value("as stated"),
    "centre_of_gravity" POINT,
    "inertia" INERTIA,
];
