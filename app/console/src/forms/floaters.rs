//! The keys of a floater file.

use shakedown_base::document::Key;
use shakedown_base::document::ValueShape::{
    Choice, Flag, List, Number, Point, Quantity, Table, Tuple,
};
use shakedown_sea::CONTROLLER_KEYS;

use super::specimens::{PERFORMANCE, SHAFT_TILT};
use super::{quantity, required, text};

/// Six diagonal terms, or six rows of six.
const fn matrix(name: &'static str, meaning: &'static str) -> Key {
    Key::new(name, List(&Number), meaning).otherwise("six diagonal terms in SI, one on each line")
}

pub(crate) const FLOATER: &[Key] = &[
    text("name", "What the lab calls the floater"),
    quantity("water_depth", "The depth of the sea", "'320 m'"),
    quantity("water_density", "The density of the water", "'1025 kg/m^3'").otherwise("1025 kg/m^3"),
    quantity("displaced_volume", "The volume below the still water level", "'8029 m^3'"),
    Key::new("centre_of_buoyancy", Point, "The centre of the displaced volume"),
    quantity("freeboard", "The height of the deck above the still water level", "'10 m'"),
    required(Key::new(
        "body",
        Table(BODY),
        "The platform and all that it carries, as one rigid body",
    )),
    required(Key::new("hydrodynamics", Table(HYDRODYNAMICS), "The loads of the water on the hull")),
    Key::new("mooring", Table(MOORING), "The lines that hold the floater in place"),
    Key::new("turbine", Table(TURBINE), "The rotor that the floater carries, at full scale"),
];

const BODY: &[Key] = &[
    quantity("mass", "The mass at full scale", "'8000000 kg'"),
    Key::new("centre_of_gravity", Point, "Measured from the origin on the still water level"),
    Key::new("inertia", Point, "The moments of inertia about the centre of gravity")
        .such_as("'1e10 kg m^2'"),
    Key::new(
        "inertia_coupling",
        Tuple(&[Quantity; 3]),
        "The terms xy, xz and yz of the inertia matrix",
    )
    .such_as("['0 kg m^2', '0 kg m^2', '0 kg m^2']"),
];

const HYDRODYNAMICS: &[Key] = &[
    text("wamit", "The path of the .1, .3 and .hst files, without the ending"),
    quantity(
        "length_scale",
        "The length with which the WAMIT files were made dimensionless",
        "'1 m'",
    ),
    Key::new(
        "hst_includes_weight",
        Flag,
        "Whether the .hst file already has the stiffness that the weight gives",
    ),
    Key::new(
        "first_column",
        Choice(&["period", "frequency"]),
        "What the first column of the files holds",
    )
    .otherwise("period"),
    Key::new(
        "opposite_phase",
        Flag,
        "Whether the files give phases with the opposite sign to WAMIT's",
    ),
    Key::new(
        "symmetry",
        Choice(&["none", "port-starboard", "axial"]),
        "Lets the files' wave headings serve for other headings",
    )
    .otherwise("none"),
    text("drift", "A WAMIT file of mean drift loads, or of the quadratic transfer function"),
    matrix("added_mass", "The constant added mass"),
    matrix("hydrostatic_stiffness", "The restoring stiffness of the buoyancy"),
    matrix("linear_damping", "Damping that is added to the radiation damping"),
    matrix("quadratic_damping", "Damping that grows with the square of the velocity"),
    matrix("extra_stiffness", "A stiffness that is added to all others"),
    Key::new("preload", List(&Number), "A constant load")
        .otherwise("six terms in SI, one on each line"),
    Key::new("column", List(&Table(COLUMN)), "A vertical column on which the water drags"),
    Key::new("member", List(&Table(MEMBER)), "A pontoon or a brace on which the water drags"),
    Key::new("plate", List(&Table(PLATE)), "A heave plate on which the water drags"),
];

const COLUMN: &[Key] = &[
    quantity("x", "The place of the column's axis along x", "'0 m'"),
    quantity("y", "The place of the column's axis along y", "'0 m'"),
    Key::new(
        "sections",
        List(&List(&Quantity)),
        "A height and the diameter there on each line, from the bottom up",
    )
    .such_as("[['-120 m', '9.4 m']]"),
    Key::new("drag_coefficient", Number, "For the flow across the column").such_as("0.6"),
    Key::new("axial_drag_coefficient", Number, "For the flow along the column, on its ends")
        .otherwise("0"),
];

const MEMBER: &[Key] = &[
    Key::new("from", Point, "The first end of its axis"),
    Key::new("to", Point, "The second end of its axis"),
    quantity("diameter", "The diameter at the first end", "'7 m'"),
    quantity("end_diameter", "The diameter at the second end", "'5 m'").otherwise("the same"),
    Key::new("drag_coefficient", Number, "For the flow across the member").such_as("1.2"),
    Key::new(
        "added_mass_coefficient",
        Number,
        "Enter this only if the WAMIT files leave the member out",
    ),
];

const PLATE: &[Key] = &[
    Key::new("at", Point, "The middle of the plate"),
    Key::new("normal", Tuple(&[Number; 3]), "The direction at right angles to the plate")
        .such_as("[0, 0, 1]"),
    quantity("area", "The area of one face", "'450 m^2'"),
    Key::new("drag_coefficient", Number, "For the flow against its face").such_as("4.8"),
    quantity("added_mass", "The added mass that the WAMIT files leave out", "'100 t'")
        .otherwise("0 kg"),
];

const TURBINE: &[Key] = &[
    Key::new("hub", Point, "The centre of the rotor"),
    quantity("diameter", "The diameter of the swept area", "'126 m'"),
    SHAFT_TILT,
    PERFORMANCE,
    quantity("inertia", "The inertia of the blades, the hub and the generator", "'4.4e7 kg m^2'"),
    Key::new(
        "thrust_coefficient",
        Number,
        "A constant coefficient, for a rotor without a performance table",
    )
    .such_as("0.7"),
    Key::new(
        "controller",
        Table(CONTROLLER_KEYS),
        "The controller of the generator's torque and the blades' pitch",
    ),
];

const MOORING: &[Key] = &[
    text("moordyn", "A MoorDyn input file that describes the lines"),
    text("map", "A MAP++ input file that describes the lines"),
    Key::new(
        "dynamic",
        Flag,
        "Whether the lines move with their own inertia and drag, as fatigue needs",
    ),
    matrix("stiffness", "A linear stiffness, in place of lines or in addition to them"),
    quantity("pretension", "The downward pull that goes with that stiffness", "'1.6 MN'")
        .otherwise("0 N"),
    Key::new("line", List(&Table(LINE)), "A catenary line from an anchor to a fairlead"),
    Key::new("point", List(&Table(POINT)), "A weight, a buoy or a joint between lines"),
];

const POINT: &[Key] = &[
    text("name", "The name by which lines refer to it"),
    Key::new("near", Point, "A first guess of where it comes to rest"),
    quantity("mass", "The mass in air", "'10 t'").otherwise("0 kg"),
    quantity("volume", "The volume that gives its buoyancy", "'5 m^3'").otherwise("0 m^3"),
    quantity("drag_area", "The drag coefficient times the area", "'2 m^2'").otherwise("0 m^2"),
    Key::new("added_mass_coefficient", Number, "The added mass, as a share of the displaced water")
        .otherwise("0"),
];

const LINE: &[Key] = &[
    Key::new("anchor", Point, "The end on the sea bed"),
    text("from", "The name of a point, in place of the anchor"),
    Key::new("fairlead", Point, "The end on the floater"),
    text("to", "The name of a point, in place of the fairlead"),
    quantity("length", "The length without tension", "'902 m'"),
    quantity("diameter", "The diameter that gives the line's buoyancy", "'0.09 m'"),
    quantity("mass_per_length", "The mass in air", "'78 kg/m'"),
    quantity("axial_stiffness", "Young's modulus times the area", "'384 MN'"),
    Key::new("drag_coefficient", Number, "For the flow across a dynamic line"),
    Key::new("axial_drag_coefficient", Number, "For the flow along a dynamic line"),
    Key::new("added_mass_coefficient", Number, "For motion across a dynamic line"),
    Key::new("axial_added_mass_coefficient", Number, "For motion along a dynamic line"),
];
