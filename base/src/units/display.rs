//! SI values as an operator would say them.

/// `value` rounded to `digits` significant figures, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    match scientific.parse::<f64>() {
        Ok(0.0) => "0".to_owned(),
        Ok(rounded) if (1e-4..1e7).contains(&rounded.abs()) => rounded.to_string(),
        Ok(rounded) => format!("{rounded:e}"),
        Err(_) => scientific,
    }
}

/// The unit in which to show values of about `size`, and how many of it make one of the SI `unit`.
pub fn display_unit(unit: &str, size: f64) -> (&str, f64) {
    match unit {
        "m" if size < 1.0 => ("mm", 1e3),
        "m/s" if size < 0.1 => ("mm/s", 1e3),
        "s" if size < 0.1 && size > 0.0 => ("ms", 1e3),
        "N" if size >= 1e4 => ("kN", 1e-3),
        "N m" if size >= 1e4 => ("kN m", 1e-3),
        "N/m" if size >= 1e6 => ("MN/m", 1e-6),
        "N/m" if size >= 1e3 => ("kN/m", 1e-3),
        "rad" => ("deg", 1f64.to_degrees()),
        _ => (unit, 1.0),
    }
}

/// A unit as it is printed, with its powers raised: `m/s²`, `N·m`.
pub(crate) fn typeset(unit: &str) -> String {
    unit.replace("^2", "²").replace("^3", "³").replace("N m", "N·m")
}

/// A value in the SI `unit`, to three figures and in its [`display_unit`]: `41 mm`, `5 kN`, `10°`.
pub fn readable(value: f64, unit: &str) -> String {
    let (shown, factor) = display_unit(unit, value.abs());
    let value = value * factor;
    let unit = match unit {
        "rad" => return format!("{}°", significant(value, 3)),
        "" => return significant(value, 3),
        _ => typeset(shown),
    };
    format!("{} {unit}", significant(value, if value.abs() >= 1e3 { 4 } else { 3 }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_read_as_an_operator_says_them() {
        assert_eq!(readable(0.04123, "m"), "41.2 mm");
        assert_eq!(readable(16_904.0, "N"), "16.9 kN");
        assert_eq!(readable(5.0, "m/s^2"), "5 m/s²");
        assert_eq!(readable(10f64.to_radians(), "rad"), "10°");
        assert_eq!(significant(2.1712e-5, 3), "2.17e-5");
    }
}
