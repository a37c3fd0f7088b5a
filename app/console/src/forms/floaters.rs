//! The keys of a floater file.

use shakedown_base::document::Key;
use shakedown_base::document::ValueShape::{Choice, Flag, List, Number, Point, Quantity, Table};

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
];

const BODY: &[Key] = &[
    quantity("mass", "The mass at full scale", "'8000000 kg'"),
    Key::new("centre_of_gravity", Point, "Measured from the origin on the still water level"),
    Key::new("inertia", Point, "The moments of inertia about the centre of gravity")
        .such_as("'1e10 kg m^2'"),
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
    text("drift", "A WAMIT file of mean drift loads"),
    matrix("added_mass", "The constant added mass"),
    matrix("hydrostatic_stiffness", "The restoring stiffness of the buoyancy"),
    matrix("linear_damping", "Damping that is added to the radiation damping"),
    matrix("quadratic_damping", "Damping that grows with the square of the velocity"),
    matrix("extra_stiffness", "A stiffness that is added to all others"),
    Key::new("column", List(&Table(COLUMN)), "A vertical column on which the water drags"),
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

const MOORING: &[Key] = &[
    text("moordyn", "A MoorDyn input file that describes the lines"),
    matrix("stiffness", "A linear stiffness, in place of lines or in addition to them"),
    quantity("pretension", "The downward pull that goes with that stiffness", "'1.6 MN'")
        .otherwise("0 N"),
    Key::new("line", List(&Table(LINE)), "A catenary line from an anchor to a fairlead"),
];

const LINE: &[Key] = &[
    Key::new("anchor", Point, "The end on the sea bed"),
    Key::new("fairlead", Point, "The end on the floater"),
    quantity("length", "The length without tension", "'902 m'"),
    quantity("diameter", "The diameter that gives the line's buoyancy", "'0.09 m'"),
    quantity("mass_per_length", "The mass in air", "'78 kg/m'"),
    quantity("axial_stiffness", "Young's modulus times the area", "'384 MN'"),
];
