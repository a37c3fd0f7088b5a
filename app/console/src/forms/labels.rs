//! What a form calls its keys and their columns, and which keys name files.

use shakedown_base::format;

use crate::files::FileRole;

/// Keys whose names would be unclear as labels: the file's `kind`, the key, and its label. An empty
/// kind stands for any file.
const LABELS: &[[&str; 3]] = &[
    ["sine", "sweep", "Sweep rate"],
    ["sine", "step", "Step size"],
    ["sine", "sweeps", "Number of sweeps"],
    ["sine", "duration", "Time at a frequency"],
    ["sine", "level", "Level (peak)"],
    ["sine", "dwell", "Resonance dwell"],
    ["random", "step", "Level step"],
    ["random", "spectrum", "Breakpoints"],
    ["random", "unit", "PSD unit"],
    ["random", "tones", "Sine tones"],
    ["impulse", "peak", "Acceleration (peak)"],
    ["impulse", "count", "Number of pulses"],
    ["sea", "length", "Length ratio"],
    ["sea", "velocity", "Velocity ratio"],
    ["sea", "gamma", "Peak factor (gamma)"],
    ["sea", "free", "Free motions"],
    ["sea", "start", "Starting position"],
    ["sea", "loads", "Recorded loads"],
    ["sea", "parameters", "Parameter file"],
    ["sea", "loop", "Loop options"],
    ["crush", "max_travel", "Largest travel"],
    ["crush", "energy_from", "Count energy above"],
    ["crush", "calibrate", "Calibrate the frame"],
    ["attitude", "average", "Averaging time"],
    ["attitude", "settle", "Settling time"],
    ["", "amplitude", "Amplitude (peak)"],
    ["", "abort", "Abort limit"],
    ["", "a8", "Daily A(8)"],
    ["", "vdv", "Daily VDV"],
    ["", "wamit", "WAMIT files"],
    ["", "hst_includes_weight", "Weight is in .hst"],
    ["", "moordyn", "MoorDyn file"],
    ["", "map", "MAP++ file"],
    ["", "drift", "Drift loads"],
    ["", "between", "Pair of locations"],
    ["", "dynamic", "Dynamic lines"],
    ["", "performance", "Performance table"],
    ["", "ndbc", "NDBC file"],
];

pub(crate) fn label(kind: &str, name: &str) -> String {
    let own = LABELS.iter().find(|row| row[1] == name && (row[0] == kind || row[0].is_empty()));
    own.map_or_else(|| format::heading(name), |row| row[2].to_owned())
}

/// The headings of a key that has rows of two values.
pub(crate) fn column_headings(name: &str) -> [&'static str; 2] {
    match name {
        "spectrum" => ["Frequency (Hz)", "PSD"],
        "level" | "tones" => ["Frequency", "Peak value"],
        "thrust_curve" => ["Wind speed", "Thrust coefficient"],
        "travel" => ["Lower end", "Upper end"],
        _ => ["", ""],
    }
}

/// What a key refers to.
#[derive(Clone, Copy)]
pub(crate) enum FileKey {
    /// A TOML file, or a built-in one.
    Written(FileRole),
    /// Another program's file.
    Foreign,
}

impl FileKey {
    pub(crate) fn of(name: &str) -> Option<Self> {
        let is_foreign = [
            "record",
            "file",
            "components",
            "ndbc",
            "moordyn",
            "map",
            "drift",
            "performance",
            "parameters",
            "library",
        ]
        .contains(&name);
        let role = FileRole::ALL.into_iter().find(|role| role.name() == name);
        role.map(Self::Written).or(is_foreign.then_some(Self::Foreign))
    }
}

/// A reader's message about a file, reworded for someone who sees its form and not its TOML.
pub(crate) fn in_form_words(kind: &str, message: &str) -> String {
    let message = message
        .replace("is missing: add it", "is empty: fill it in")
        .replace("the key `", "the field `")
        .replace("write ", "enter ")
        .replace(" = \"", " \"");
    let parts = message.split('`').enumerate().map(|(index, part)| match index % 2 {
        1 if part.chars().all(|it| it.is_ascii_lowercase() || it == '_') => {
            format!("“{}”", label(kind, part))
        }
        1 => format!("“{part}”"),
        _ => part.to_owned(),
    });
    parts.collect()
}
