//! Power spectral densities as a profile gives them.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::Unit;

use crate::control::LogLogCurve;

/// Rows of hertz, and a level in the table's `unit`.
pub(super) type Breakpoints = Vec<[f64; 2]>;

pub(super) fn flat([low_hz, high_hz]: [f64; 2], rms: f64) -> LogLogCurve {
    let level = rms * rms / (high_hz - low_hz);
    LogLogCurve::new(vec![[low_hz, level], [high_hz, level]])
}

pub(super) fn rms(spectrum: &LogLogCurve) -> f64 {
    spectrum.area(0.0, f64::INFINITY).sqrt()
}

/// Checks the `spectrum` and `unit` keys of the table at `key`. Levels become `si_unit`.
pub(super) fn read(
    document: &Document,
    key: &str,
    points: Breakpoints,
    unit: Option<&str>,
    si_unit: &str,
) -> Result<LogLogCurve, DocumentError> {
    let size = unit.and_then(|unit| unit.parse::<Unit>().ok()?.in_units_of(si_unit));
    let example = if si_unit.starts_with('N') { "" } else { " or \"g^2/Hz\"" };
    let no_unit =
        format!("the spectrum needs the unit of its levels: write unit = \"{si_unit}\"{example}");
    let size = size.ok_or_else(|| document.error(&format!("{key}.unit"), no_unit))?;
    let key = format!("{key}.spectrum");
    document.ensure(
        points.len() >= 2,
        &key,
        "give at least two breakpoints, each as [Hz, level]",
    )?;
    let mut previous_hz = 0.0;
    for (index, &[hz, level]) in points.iter().enumerate() {
        let key = format!("{key}.{index}");
        let rises = hz > previous_hz && hz.is_finite();
        document.ensure(rises, &key, format!("{hz} Hz does not lie above {previous_hz} Hz: list the breakpoints by rising frequency"))?;
        let is_level = (1e-15..1e15).contains(&level);
        document.ensure(
            is_level,
            &key,
            format!("the level at {hz} Hz is {level}: write a positive one"),
        )?;
        previous_hz = hz;
    }
    Ok(LogLogCurve::new(points).scaled(size))
}
