//! Keys that exclude each other. A form offers them as modes, and shows only the chosen mode's.

use super::breakpoints::TargetCurve;
use super::editing::{KeyEdit, TomlTree};
use super::key_in;

pub(crate) struct Mode {
    pub name: &'static str,
    /// The keys that apply. A table that has the first one is in this mode.
    keys: &'static [&'static str],
    /// The values, in TOML, with which keys start when the mode is chosen.
    starts: &'static [(&'static str, &'static str)],
}

pub(crate) struct ModeSelector {
    pub title: &'static str,
    pub meaning: &'static str,
    /// The file's `kind`, and the first part of the table's key.
    place: [&'static str; 2],
    pub modes: &'static [Mode],
}

const fn mode(
    name: &'static str,
    keys: &'static [&'static str],
    starts: &'static [(&'static str, &'static str)],
) -> Mode {
    Mode { name, keys, starts }
}

const HOLD: (&str, &str) = ("duration", "\"5 s\"");

const SELECTORS: &[ModeSelector] = &[
    ModeSelector {
        title: "Mode",
        meaning: "How the frequency changes during the test",
        place: ["sine", ""],
        modes: &[
            mode(
                "Sweep",
                &["sweep", "from", "to", "sweeps", "dwell"],
                &[("sweep", "\"1 oct/min\"")],
            ),
            mode(
                "Even steps",
                &["step", "from", "to", "duration", "dwell"],
                &[("step", "\"0.25 oct\""), HOLD],
            ),
            mode(
                "List of frequencies",
                &["frequencies", "duration", "dwell"],
                &[("frequencies", "[\"5 Hz\", \"12 Hz\"]"), HOLD],
            ),
            mode("One frequency", &["frequency", "duration"], &[("frequency", "\"10 Hz\""), HOLD]),
        ],
    },
    ModeSelector {
        title: "Schedule",
        meaning: "Whether the test stays at full level, or plays several levels in turn",
        place: ["random", ""],
        modes: &[
            mode("Full level only", &["duration"], &[("duration", "\"2 min\"")]),
            mode(
                "Several levels",
                &["step"],
                &[("step", "[{ level = \"-6 dB\", duration = \"1 min\" }]")],
            ),
        ],
    },
    ModeSelector {
        title: "Spectrum shape",
        meaning: "A flat spectrum needs only its band and its RMS. Breakpoints give any other shape",
        place: ["random", "axis"],
        modes: &[
            mode(
                "Flat",
                &["band", "rms"],
                &[("band", "[\"2 Hz\", \"30 Hz\"]"), ("rms", "\"0.3 m/s^2\"")],
            ),
            mode(
                "Breakpoints",
                &["spectrum", "unit", "rms"],
                &[("spectrum", "[[2, 0.01], [30, 0.01]]"), ("unit", "\"(m/s^2)^2/Hz\"")],
            ),
        ],
    },
    ModeSelector {
        title: "Values",
        meaning: "Whether the values of this axis are evenly spaced, or listed one by one",
        place: ["attitude", "axis"],
        modes: &[mode("Range", &["from", "to", "step"], &[]), mode("List", &["values"], &[])],
    },
    ModeSelector {
        title: "Source",
        meaning: "Where the waves come from",
        place: ["sea", "waves"],
        modes: &[
            mode(
                "Standard spectrum",
                &["spectrum", "height", "period", "gamma", "band"],
                &[("spectrum", "\"jonswap\""), ("height", "\"6 m\""), ("period", "\"10 s\"")],
            ),
            mode("File of wave components", &["components"], &[]),
            mode("File of the elevation", &["record", "column"], &[]),
            mode("NDBC buoy file", &["ndbc", "time"], &[]),
        ],
    },
    ModeSelector {
        title: "Source",
        meaning: "Where the added mass and the hydrostatic stiffness come from",
        place: ["", "hydrodynamics"],
        modes: &[
            mode(
                "WAMIT files",
                &[
                    "wamit",
                    "length_scale",
                    "hst_includes_weight",
                    "first_column",
                    "opposite_phase",
                    "symmetry",
                    "drift",
                ],
                &[("length_scale", "\"1 m\""), ("hst_includes_weight", "false")],
            ),
            mode("Constant matrices", &["added_mass", "hydrostatic_stiffness"], &[]),
        ],
    },
];

impl ModeSelector {
    /// The selector of the table at `key`, if it has one.
    pub(crate) fn of(tree: &TomlTree, table: &str) -> Option<&'static Self> {
        let (kind, mut parts) = (tree.text("kind"), table.split('.'));
        let first = parts.next()?;
        let is_innermost = parts.count() == usize::from(first == "axis");
        SELECTORS.iter().find(|selector| is_innermost && selector.place == [&*kind, first])
    }

    /// The mode that the table's keys show, if they show one.
    pub(crate) fn in_force(&self, tree: &TomlTree, table: &str) -> Option<usize> {
        self.modes.iter().position(|mode| tree.has(&key_in(table, mode.keys[0])))
    }

    /// Whether the key `name` belongs to any mode.
    pub(crate) fn governs(&self, name: &str) -> bool {
        self.modes.iter().any(|mode| mode.keys.contains(&name))
    }

    /// Whether the key `name` belongs only to other modes than this one.
    pub(crate) fn hides(&self, mode: usize, name: &str) -> bool {
        self.governs(name) && !self.modes[mode].keys.contains(&name)
    }

    /// The edits that change the table to this mode. A spectrum keeps its band and its rms.
    pub(crate) fn switch(&self, tree: &TomlTree, table: &str, mode: usize) -> Vec<KeyEdit> {
        if let Some(curve) = TargetCurve::of(tree, table) {
            let is_flat = self.modes[mode].keys[0] == "band";
            return if is_flat { curve.as_flat_band() } else { curve.as_breakpoints() };
        }
        let gone = tree.keys(table).into_iter().filter(|name| self.hides(mode, name));
        let starts = self.modes[mode].starts.iter().map(|(name, toml)| (key_in(table, name), toml));
        let starts = starts.filter(|start| !tree.has(&start.0));
        let starts = starts.map(|(key, toml)| (key, toml.parse().ok()));
        gone.map(|name| (key_in(table, name), None)).chain(starts).collect()
    }
}

#[cfg(test)]
mod tests {
    use shakedown_base::document::Document;
    use shakedown_profiles::{PROFILES, Profile};

    use super::*;
    use crate::forms::edited;

    #[test]
    fn a_sine_or_a_random_profile_is_valid_after_any_change_of_mode() {
        for (name, table) in
            [("sine", ""), ("random", ""), ("random", "axis.z"), ("random", "axis.x")]
        {
            let mut text = Document::open(name, PROFILES).unwrap().text().to_owned();
            let selector = ModeSelector::of(&TomlTree::of(&text).unwrap(), table).unwrap();
            for mode in (0..selector.modes.len()).rev().chain(0..selector.modes.len()) {
                let edits = selector.switch(&TomlTree::of(&text).unwrap(), table, mode);
                text = edited(&text, edits).unwrap();
                assert_eq!(selector.in_force(&TomlTree::of(&text).unwrap(), table), Some(mode));
                Profile::from_document(Document::from_text(name, &text)).unwrap();
            }
        }
    }
}
