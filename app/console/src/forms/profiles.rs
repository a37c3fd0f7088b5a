//! The keys of each kind of profile.

use super::Entry::{Axes, Choice, Flag, List, Rows, Table, Tables, Text, Value, Values, When};
use super::{Entry, Field, POINT, fields};

#[rustfmt::skip]
pub(crate) const PROFILE: &[Field] = fields![
    "name" Text("what the lab calls it"),
    "kind" Entry::Fixed,
    "rig" Text("shaker"),
    "kind" When(&["random"], RANDOM),
    "kind" When(&["sine"], SINE),
    "kind" When(&["oscillation"], OSCILLATION),
    "kind" When(&["impulse"], IMPULSE),
    "kind" When(&["replay"], REPLAY),
    "kind" When(&["crush"], CRUSH),
    "kind" When(&["move"], MOVE),
    "kind" When(&["attitude"], ATTITUDE),
    "kind" When(&["trajectory"], TRAJECTORY),
    "kind" When(&["sea"], SEA),
    "kind" When(&["sequence"], SEQUENCE),
    "kind" When(&["oscillation", "attitude", "trajectory", "sea"], fields!["still_air" Flag(false)]),
];

const BAND: Entry = Values(&["from, as 2 Hz", "to"]);
const AXIS: Entry = Choice(&["x", "y", "z", "roll", "pitch", "yaw"]);
const COLUMNS: Entry = Axes(fields!["column" Text("its heading"), "unit" Text("the heading's")]);
const SPECTRUM: Entry = Rows("Hz and level on each line; paste from a spreadsheet");
const PSD_UNIT: Entry = Text("(m/s^2)^2/Hz or g^2/Hz");

const RANDOM: &[Field] = fields![
    "duration" Value("as 10 min, or give steps"),
    "axis" Axes(fields![
        "band" BAND,
        "rms" Value("as 0.5 m/s²"),
        "spectrum" SPECTRUM,
        "unit" PSD_UNIT,
        "tones" Rows("as 24 Hz; 0.4 m/s²"),
    ]),
    "resolution" Value("0.25 Hz"),
    "tolerance" Value("3 dB"),
    "abort" Value("6 dB"),
    "kurtosis" Value("3"),
    "peak_factor" Value("4"),
    "step" Tables(fields!["level" Value("as -6 dB"), "duration" Value("as 1 min")]),
    "burst" Table(fields!["on" Value("as 30 s"), "off" Value("as 5 s")]),
    "notch" Tables(fields![
        "channel" Text("as accel_specimen_z"),
        "spectrum" SPECTRUM,
        "unit" PSD_UNIT,
    ]),
];

const SINE: &[Field] = fields![
    "sweep" Value("as 1 oct/min"),
    "step" Value("or as 0.25 oct"),
    "frequency" Value("or as 10 Hz"),
    "frequencies" List("or one on each line"),
    "from" Value("the levels' first"),
    "to" Value("the levels' last"),
    "sweeps" Value("1"),
    "duration" Value("at each step, as 5 s"),
    "axis" Axes(fields![
        "level" Rows("as 0.2 g, or lines as 2 Hz; 6 mm"),
        "phase" Value("0°"),
    ]),
    "tolerance" Value("1 dB"),
    "abort" Value("6 dB"),
    "dwell" Table(fields!["duration" Value("as 1 min"), "axis" AXIS]),
];

const OSCILLATION: &[Field] = fields![
    "duration" Value("as 30 s"),
    "axis" Axes(fields![
        "shape" Choice(&["sine", "triangle", "square"]),
        "amplitude" Value("as 5 mm or 3°"),
        "frequency" Value("as 1 Hz"),
        "phase" Value("0°"),
        "offset" Value("0"),
    ]),
    "centre" POINT,
    "trigger" Table(fields!["axis" AXIS, "phase" Value("as 90°")]),
];

const IMPULSE: &[Field] = fields![
    "axis" Axes(fields![
        "shape" Choice(&["half-sine", "saw-tooth", "trapezoid"]),
        "peak" Value("as 2 g"),
        "width" Value("as 30 ms"),
    ]),
    "count" Value("1"),
    "interval" Value("a second's rest"),
    "tolerance" Value("20 %"),
    "velocity_tolerance" Value("15 %"),
    "compensation" Value("8 %"),
];

const REPLAY: &[Field] = fields![
    "record" Text("a text table"),
    "time" Text("time"),
    "rate" Value("without a time column"),
    "axis" COLUMNS,
    "band" BAND,
    "scale" Value("100 %"),
    "count" Value("1"),
    "tolerance" Value("5 %"),
];

const CRUSH: &[Field] = fields![
    "speed" Value("as 10 mm/min"),
    "force" Value("as 5 kN"),
    "travel" Value("a target in place of the force"),
    "max_travel" Value("the workspace"),
    "hold" Value("0 s"),
    "cycles" Value("1"),
    "energy_from" Value("50 N"),
    "required_energy" Value("20 J at 5 kN"),
    "frame_stiffness" Value("the rig file's"),
    "calibrate" Flag(false),
];

const MOVE: &[Field] = fields![
    "move" Tables(fields![
        "to" Table(fields![
            "x" Value("0 mm"), "y" Value("0 mm"), "z" Value("0 mm"),
            "roll" Value("0°"), "pitch" Value("0°"), "yaw" Value("0°"),
        ]),
        "duration" Value("as 4 s"),
        "dwell" Value("0 s"),
    ]),
    "law" Choice(&["constant-acceleration", "cubic", "cycloidal", "real-exponent"]),
    "exponents" Values(&["optimised", "", ""]),
    "mode" Tables(fields![
        "frequency" Value("as 8 Hz"),
        "damping" Value("as 0.04"),
        "mass" Value("as 16 kg"),
    ]),
];

const ATTITUDE: &[Field] = fields![
    "axis" Axes(fields![
        "from" Value("as -10°"),
        "to" Value("as 10°"),
        "step" Value("as 5°"),
        "values" List("or one on each line"),
    ]),
    "average" Value("as 5 s"),
    "settle" Value("1 s"),
    "move_time" Value("3 s"),
    "centre" POINT,
];

const TRAJECTORY: &[Field] = fields![
    "record" Text("a table of poses"),
    "time" Text("time"),
    "rate" Value("without a time column"),
    "axis" COLUMNS,
    "scale" Value("100 %"),
    "centre" POINT,
];

const SEA: &[Field] = fields![
    "floater" Text("oc3-spar, semi-submersible, sailing-boat or a file"),
    "duration" Value("at full scale, as 1 h"),
    "scale" Table(fields!["length" Value("as 75"), "velocity" Value("as 3")]),
    "waves" Table(WAVES),
    "free" List("all six; or surge, heave, ... one on each line"),
    "start" Table(fields![
        "from" Choice(&["equilibrium", "origin"]),
        "surge" Value("0 m"), "sway" Value("0 m"), "heave" Value("0 m"),
        "roll" Value("0°"), "pitch" Value("0°"), "yaw" Value("0°"),
    ]),
    "current" Table(fields!["speed" Value("as 0.5 m/s"), "heading" Value("0°")]),
    "line_break" Tables(fields!["line" Value("its number"), "at" Value("as 10 min")]),
    "loads" Table(fields![
        "file" Text("a text table"),
        "force" Values(&["x column", "y", "z"]),
        "moment" Values(&["x column", "y", "z"]),
        "at" POINT,
    ]),
    "loop" Table(fields![
        "correction" Flag(true),
        "delay_compensation" Flag(true),
        "filter" Table(fields![
            "x" Value("led"), "y" Value("led"), "z" Value("led"),
            "roll" Value("led; or as 6 Hz"), "pitch" Value("led"), "yaw" Value("1.5 times the band"),
        ]),
    ]),
];

const WAVES: &[Field] = fields![
    "spectrum" Choice(&["calm", "regular", "jonswap", "pierson-moskowitz", "white-noise"]),
    "spectrum" When(&["regular", "jonswap", "pierson-moskowitz"], fields![
        "height" Value("as 6 m"),
        "period" Value("as 10 s"),
    ]),
    "spectrum" When(&["jonswap"], fields!["gamma" Value("3.3")]),
    "spectrum" When(&["white-noise"], fields!["height" Value("as 2 m"), "band" BAND]),
    "spectrum" When(&[""], fields![
        "components" Text("a file"),
        "record" Text("or a file of elevations"),
        "column" Text("elevation"),
        "ndbc" Text("or an NDBC file"),
        "time" Text("its row, as 2018-01-01 12:40"),
    ]),
    "heading" Value("0°"),
    "ramp" Value("three periods"),
];

const SEQUENCE: &[Field] = fields![
    "step" Tables(fields![
        "prompt" Text("what the operator does first"),
        "profile" Text("a built-in name or a file"),
        "specimen" Text("the chosen one"),
        "repeat" Value("1"),
    ]),
    "repeat" Value("1"),
];
