//! The keys of a specimen.

use shakedown_base::document::Key;
use shakedown_base::document::ValueShape::{Choice, Flag, List, Point, Quantity, Table, Tuple};

use super::{quantity, text};

/// Three values, with an example of the first in TOML.
const fn point(name: &'static str, meaning: &'static str, example: &'static str) -> Key {
    Key::new(name, Point, meaning).such_as(example)
}

pub(crate) const SPECIMEN: &[Key] = &[
    text("name", "What the lab calls it. Runs with the same name count as repeats in a comparison"),
    quantity(
        "mass",
        "All that the platform carries. It is checked against the measured weight",
        "'10 kg'",
    ),
    Key::new(
        "person",
        Flag,
        "Whether someone stands on the platform. A person's limits and dose then apply",
    ),
    point("centre_of_gravity", "Measured from the middle of the platform's top", "'0 m'"),
    point("inertia", "The moments of inertia about the centre of gravity", "'1 kg m²'"),
    point(
        "accelerometer",
        "Where the specimen's accelerometer is. By default at the hub, or else at the centre of gravity",
        "'0 m'",
    ),
    Key::new("rotor", Table(ROTOR), "The rotor of a turbine model, as you expect it to behave"),
    Key::new(
        "aerodynamics",
        Table(AERODYNAMICS),
        "The wind, and the sizes that the load coefficients refer to",
    ),
    Key::new(
        "emulation",
        Table(EMULATION),
        "How the specimen behaves on the emulator. A real rig ignores this",
    ),
];

const WIND: Key =
    quantity("wind", "The wind speed that the test waits for", "'4 m/s'").otherwise("still air");

pub(super) const SHAFT_TILT: Key =
    quantity("shaft_tilt", "The angle by which the shaft's upwind end is raised", "'5 deg'")
        .otherwise("0 deg");

pub(super) const PERFORMANCE: Key = text(
    "performance",
    "A Cp_Ct_Cq file with the coefficients of thrust and torque, for a controlled rotor",
);

const THRUST_CURVE: Key = Key::new(
    "thrust_curve",
    List(&Tuple(&[Quantity; 2])),
    "The thrust coefficient at each wind speed",
)
.such_as("[['3 m/s', 0.8]]");

const ROTOR: &[Key] = &[
    quantity("hub_height", "The height of the hub above the platform", "'1.2 m'"),
    quantity("diameter", "The diameter of the swept area", "'1.68 m'"),
    quantity("overhang", "How far the hub is upwind of the tower", "'0.1 m'").otherwise("0 m"),
    SHAFT_TILT,
    quantity(
        "thrust_coefficient",
        "The thrust, divided by the swept area and the dynamic pressure",
        "0.7",
    ),
    THRUST_CURVE,
    PERFORMANCE,
    quantity("inertia", "The inertia of a controlled rotor about its shaft", "'0.02 kg m²'"),
    quantity("pitch_lag", "The time by which the blades trail their demand", "'6 ms'")
        .otherwise("0 ms"),
    WIND,
];

const AERODYNAMICS: &[Key] = &[
    WIND,
    point("reference_point", "The point about which the aerodynamic moments are given", "'0 m'"),
    quantity(
        "reference_area",
        "The area by which the loads are divided to give coefficients",
        "'1 m²'",
    ),
    quantity("reference_length", "The length by which the moments are also divided", "'1 m'"),
];

const KINDS: &[&str] = &[
    "rigid",
    "mass-on-sole",
    "standing-person",
    "standing-body",
    "heel",
    "steel",
    "turbine",
    "boat",
    "bridge-deck",
];

const SOLE: &[&str] = &["mass-on-sole"];
const BODY: &[&str] = &["standing-body"];
const HEEL: &[&str] = &["heel"];
const TURBINE: &[&str] = &["turbine"];
const BOAT: &[&str] = &["boat"];
const DECK: &[&str] = &["bridge-deck"];

const SOLES: &[Key] = &[
    text("name", "The value of the label footwear"),
    quantity("stiffness", "The vertical stiffness of both soles together", "'1.5 MN/m'"),
    quantity("damping", "Their damping", "'1500 N s/m'"),
];

const STANCE: &[Key] = &[
    text("name", "The value of the label posture"),
    quantity("leg_stiffness", "The stiffness of the legs, as a share of the upright one", "'50 %'"),
    quantity("centre_of_pressure", "How far forward the weight is", "'20 mm'").otherwise("0 mm"),
];

const POINT: &[Key] = &[
    text("location", "The location of the sensors that move with it"),
    quantity("frequency", "Its natural frequency", "'9 Hz'"),
    quantity("damping_ratio", "Its damping ratio", "0.3"),
];

const EMULATION: &[Key] = &[
    Key::new("kind", Choice(KINDS), "The physical model that stands in for the specimen"),
    point("stiffness", "The sole's stiffness in x, y and z", "'20 kN/m'").only_with("kind", SOLE),
    point("damping", "The sole's damping in x, y and z", "'130 N s/m'").only_with("kind", SOLE),
    quantity("softening", "The share of its stiffness that the sole loses in each minute", "0.01")
        .only_with("kind", SOLE),
    quantity("gap", "The travel from home to first contact", "'2 mm'")
        .only_with("kind", &["heel", "steel"]),
    quantity("stiffness", "The force for each unit of travel, at small travel", "'200 kN/m'")
        .only_with("kind", HEEL),
    quantity("hardening", "The further force for each unit of the travel cubed", "'6e8 N/m^3'")
        .only_with("kind", HEEL),
    quantity("loss", "The share of the loading energy that is not returned", "0.35")
        .only_with("kind", HEEL),
    quantity("softening", "The share of its stiffness that the heel loses in each cycle", "0.01")
        .only_with("kind", HEEL),
    quantity("rate_stiffening", "The share by which fast loading raises the force", "0.2")
        .only_with("kind", HEEL),
    text("footwear", "The name of the soles, unless the run has this label")
        .only_with("kind", BODY),
    text("posture", "The name of the stance, unless the run has this label")
        .only_with("kind", BODY),
    quantity("between_people", "How much the body's frequencies differ between subjects", "'20 %'")
        .only_with("kind", BODY),
    quantity("between_runs", "How much they differ between runs", "'1 %'").only_with("kind", BODY),
    Key::new("sole", List(&Table(SOLES)), "A kind of footwear").only_with("kind", BODY),
    Key::new("stance", List(&Table(STANCE)), "A posture").only_with("kind", BODY),
    Key::new("point", List(&Table(POINT)), "A location that moves like a light mass on a spring"),
    quantity("breaks_at", "The force at which the heel breaks", "'4 kN'")
        .otherwise("never")
        .only_with("kind", HEEL),
    Key { meaning: "The true thrust coefficient at each wind speed", ..THRUST_CURVE }
        .only_with("kind", TURBINE),
    Key { meaning: "The file with the true coefficients of thrust and torque", ..PERFORMANCE }
        .only_with("kind", TURBINE),
    quantity("rotor_inertia", "The true inertia of the rotor", "'0.02 kg m²'")
        .only_with("kind", TURBINE),
    quantity("pitch_lag", "The true time by which the blades trail their demand", "'6 ms'")
        .only_with("kind", TURBINE),
    quantity("shear", "The exponent by which the wind grows with height", "0.1")
        .otherwise("0")
        .only_with("kind", TURBINE),
    quantity("sail_area", "The area of the sail", "'1.1 m²'").only_with("kind", BOAT),
    point("centre_of_effort", "The point at which the sail's force acts", "'0 m'")
        .only_with("kind", BOAT),
    quantity("wind_angle", "The angle between the wind and the boat", "'30°'")
        .only_with("kind", BOAT),
    quantity("trim", "The angle between the sail and the boat", "'12°'").only_with("kind", BOAT),
    quantity("chord", "The width of the deck, along the wind", "'0.5 m'").only_with("kind", DECK),
    quantity("span", "The length of the deck, across the wind", "'2 m'").only_with("kind", DECK),
    quantity("drag", "The drag coefficient", "0.1").only_with("kind", DECK),
    quantity("lift_slope", "The rise of the lift coefficient for each radian of attack", "4")
        .only_with("kind", DECK),
    quantity("moment_slope", "The rise of the moment coefficient for each radian of attack", "1")
        .only_with("kind", DECK),
    quantity("turbulence", "The wind's standard deviation, as a share of its mean", "'5 %'")
        .otherwise("0 %")
        .only_with("kind", &["turbine", "boat", "bridge-deck"]),
    quantity("mass", "The true mass, if it is to differ from the stated one", "'10 kg'")
        .otherwise("as stated above"),
    point(
        "centre_of_gravity",
        "The true centre of gravity, if it is to differ from the stated one",
        "'0 m'",
    ),
    point(
        "inertia",
        "The true moments of inertia, if they are to differ from the stated ones",
        "'1 kg m²'",
    ),
];
