//! The keys of a rig file, apart from its bus.

use shakedown_base::document::Key;
use shakedown_base::document::ValueShape::{ByDof, List, Number, Point, Quantity, Table, Tuple};

use super::{quantity, required, text};

pub(crate) const RIG: &[Key] = &[
    text("name", "What the lab calls the rig"),
    quantity("band", "The highest frequency of a continuous test", "'30 Hz'"),
    quantity("pulse_band", "The highest frequency in a pulse", "'100 Hz'")
        .otherwise("the same as the band"),
    quantity("load", "The heaviest specimen that the rig may carry", "'200 kg'"),
    quantity("cycle", "The time from one EtherCAT frame to the next", "'1 ms'").otherwise("1 ms"),
    quantity("workspace_margin", "How far a set-point may lie beyond the workspace", "'1 %'")
        .otherwise("0 %"),
    required(Key::new(
        "workspace",
        ByDof(&Quantity),
        "How far the platform may move to either side of home",
    )),
    Key::new(
        "person",
        Table(PERSON),
        "The limits for a person. Without them, nobody may stand on the rig",
    ),
    Key::new("crush", Table(CRUSH), "The fixed column of crush tests"),
    Key::new("force_plate", Table(FORCE_PLATE), "What lies above the force plate's sensors"),
    Key::new("balance", Table(BALANCE), "The six-component balance under the model"),
    Key::new("tunnel", Table(TUNNEL), "The wind tunnel that the rig stands in"),
    required(Key::new("drivetrain", Table(DRIVETRAIN), "The motors and what they drive")),
    required(Key::new("stop", Table(STOPS), "How the platform is brought to rest")),
    Key::new(
        "mode",
        List(&Table(MODE)),
        "A natural mode of the rig, which moves are shaped to avoid",
    ),
    required(Key::new("mechanism", Table(&[]), "The geometry and the moving masses")),
];

const FORCE_PLATE: &[Key] = &[
    quantity("top_mass", "This mass is taken off the apparent mass", "'5 kg'").otherwise("0 kg"),
    quantity("surface_height", "The surface's height above the origin of the moments", "'40 mm'")
        .otherwise("0 mm"),
];

const PERSON: &[Key] = &[
    quantity("mass", "The heaviest person who may stand on the platform", "'100 kg'"),
    quantity("a8", "The most A(8) that a person may receive in a day", "'0.5 m/s^2'")
        .otherwise("0.5 m/s^2"),
    quantity("vdv", "The most VDV that a person may receive in a day", "'9.1 m/s^1.75'")
        .otherwise("9.1 m/s^1.75"),
    required(Key::new(
        "acceleration",
        ByDof(&Quantity),
        "The highest peak acceleration with a person on the platform",
    )),
];

const CRUSH: &[Key] = &[
    quantity("force", "The force at which the rig is stopped for overload", "'16 kN'"),
    quantity(
        "frame_stiffness",
        "The frame's stiffness, as the test frame-calibration measures it",
        "'19 MN/m'",
    ),
];

const BALANCE: &[Key] = &[
    Key::new("force", Point, "The forces at which the rig is stopped for overload")
        .such_as("'1400 N'"),
    Key::new("moment", Point, "The moments at which the rig is stopped for overload")
        .such_as("'230 N m'"),
    quantity("filter", "The corner of the low-pass filter on the aerodynamic loads", "'20 Hz'"),
];

const TUNNEL: &[Key] = &[quantity("air_density", "The density of the air", "'1.2 kg/m^3'")];

const DRIVETRAIN: &[Key] = &[
    Key::new(
        "travel",
        List(&Tuple(&[Quantity; 2])),
        "The ends of the travel: one row for all sliders, or one row for each",
    ),
    quantity("travel_per_turn", "How far a slider moves in one turn of its motor", "'32 mm'"),
    quantity("speed", "A slider's highest speed", "'2.5 m/s'"),
    quantity("acceleration", "The highest acceleration of a slider's set-point", "'100 m/s^2'"),
    quantity("rated_torque", "The torque that a motor can give without overheating", "'9.5 N m'"),
    quantity("peak_torque", "The torque that a motor can give for a moment", "'28 N m'"),
    quantity(
        "inertia",
        "The inertia of everything that turns, at the motor's shaft",
        "'0.0013 kg m^2'",
    ),
    quantity(
        "friction",
        "The friction that does not depend on speed, at the motor's shaft",
        "'0.15 N m'",
    ),
    quantity(
        "viscous_friction",
        "The friction that grows with speed, at the slider",
        "'100 N s/m'",
    ),
    quantity("heating_time", "The thermal time constant of a motor's windings", "'60 s'"),
    quantity("lag", "One divided by the drive's position gain", "'10 ms'"),
    quantity(
        "delay",
        "The delay from a set-point to the sensors, in addition to the lag",
        "'2.8 ms'",
    ),
    quantity(
        "following_error",
        "The position error, beyond what the lag explains, that stops the rig",
        "'1 mm'",
    ),
    quantity(
        "sensor_mismatch",
        "The difference between encoder and linear sensor that stops the rig",
        "'0.5 mm'",
    ),
    quantity(
        "vibration",
        "The RMS vibration of the platform that the encoders cannot see",
        "'0.015 m/s^2'",
    )
    .otherwise("0.015 m/s^2"),
];

const STOPS: &[Key] = &[
    required(Key::new(
        "gentle",
        Table(STOP),
        "The stop that is used whenever it fits, and always with a person",
    )),
    required(Key::new(
        "firm",
        Table(STOP),
        "The stop that is used when the gentle one would need too much room",
    )),
];

const STOP: &[Key] = &[
    quantity("ramp", "The time in which the deceleration builds up", "'20 ms'"),
    required(Key::new("deceleration", ByDof(&Quantity), "The deceleration in each direction")),
];

const MODE: &[Key] = &[
    quantity("frequency", "The undamped natural frequency", "'8 Hz'"),
    Key::new("damping", Number, "The damping ratio, as a plain number").such_as("0.04"),
    quantity("mass", "The mass that takes part in the mode", "'16 kg'"),
];
