//! The SI unit in which a measured quantity is stored and analysed.

use super::Unit;

/// The SI units, spelled as recordings store them.
const STORED: [&str; 16] = [
    "m/s^2",
    "m/s",
    "m",
    "N",
    "N m",
    "rad",
    "rad/s",
    "rad/s^2",
    "Pa",
    "V",
    "W",
    "kg",
    "s",
    "Hz",
    "(m/s^2)^2/Hz",
    "N/m",
];

/// The SI unit for values in `unit`, and how many of it make one `unit`; `None` if it is not known.
pub fn in_si(unit: &str) -> Option<(&'static str, f64)> {
    let parsed: Unit = unit.parse().ok()?;
    let (si, size) = STORED.into_iter().find_map(|si| Some((si, parsed.in_units_of(si)?)))?;
    // An energy has the same dimension as a moment, but is stored in J and not in N m.
    Some((if si == "N m" && unit.ends_with('J') { "J" } else { si }, size))
}
