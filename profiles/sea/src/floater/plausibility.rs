//! Checks WAMIT's coefficients against what any hull does in a long wave.
//!
//! The files do not say what their first column is, which time factor and length scale they have,
//! or whether the stiffness has the weight in it. But a hull that is small against the wave feels
//! the force `i g k (ρV + A₁₁)` and the moment `i k (C₅₅ + g A₅₁)`, whatever its shape.

use shakedown_base::document::DocumentError;
use shakedown_base::units::{GRAVITY_M_S2, significant};

use super::{Floater, weight_stiffness};
use crate::Vector6;

/// A wave is long if its number times the hull's size is under the first of these. Up to the
/// second it still pushes ahead of its crest, and beyond the third it lifts no hull.
const LONG: f64 = 0.5;
const MODERATE: f64 = 1.2;
const SHORT: f64 = 20.0;

/// The bounds on the surge force over that of the formula, and on added over displaced mass.
const FORCE_RATIO: std::ops::RangeInclusive<f64> = 0.5..=2.0;
const MASS_RATIO: std::ops::RangeInclusive<f64> = 0.05..=4.0;

impl Floater {
    /// Refuses coefficients that are certainly misread, and returns warnings for those that may be.
    pub(super) fn check_wamit(&self, has_weight: bool) -> Result<Vec<String>, DocumentError> {
        let Some((heading_rad, loads)) = self.excitation.as_ref().map(|table| table.most_ahead())
        else {
            return Ok(Vec::new());
        };
        let refuse = |cause: &str| Err(self.document.error("hydrodynamics.wamit", cause));
        let hull = &self.hull;
        let size = |omega| self.water.wave_number(omega) * hull.volume_m3.cbrt();
        let (omega, [longest, shortest]) =
            (loads.start(), [loads.start(), loads.end()].map(|w| loads.at(w)));
        let lift_n_m = (0.3 * hull.hydrostatics[(2, 2)]).max(longest.0[2].norm());
        if size(loads.end()) > SHORT
            && hull.hydrostatics[(2, 2)] > 0.0
            && shortest.0[2].norm() > lift_n_m
        {
            return refuse(
                "the shortest wave in the files lifts the floater more than the longest does, so \
                 their first column is not what it is read as: set `first_column` to \"frequency\" \
                 if it is in rad/s, or to \"period\" if it is in seconds",
            );
        }
        let [force, .., moment, _] = longest.turned(-heading_rad).0;
        let lags = "in long waves the surge force should lead the wave by 90°, and here it lags: if \
                    the files have the time factor e^(-iωt), and only then, set `opposite_phase = true`";
        if size(omega) >= LONG {
            return Ok(Vec::from_iter(
                (size(omega) < MODERATE && force.im < 0.0).then(|| lags.to_owned()),
            ));
        } else if force.re.abs() > force.im.abs() {
            return refuse(
                "in long waves the surge force should be imaginary, and here it is real: are the \
                 real and imaginary columns exchanged, or is the phase measured from a sine?",
            );
        } else if force.im < 0.0 {
            return refuse(lags);
        }

        let (sin, cos) = heading_rad.sin_cos();
        let (along, tilt) = (
            Vector6::new(cos, sin, 0.0, 0.0, 0.0, 0.0),
            Vector6::new(0.0, 0.0, 0.0, -sin, cos, 0.0),
        );
        let (added, displaced_kg) =
            (self.radiation.mass_at(omega), self.water.density_kg_m3 * hull.volume_m3);
        let pushed_kg = displaced_kg + along.dot(&(added * along));
        // The files may be for deep water, or for the floater's own depth.
        let accelerations = [omega * omega, GRAVITY_M_S2 * self.water.wave_number(omega)];
        let ratios = accelerations.map(|m_s2| force.im / (m_s2 * pushed_kg));
        let mass_ratio = added[(0, 0)].max(added[(1, 1)]) / displaced_kg;
        let force_fits = ratios[0] >= *FORCE_RATIO.start() && ratios[1] <= *FORCE_RATIO.end();
        if !force_fits || !MASS_RATIO.contains(&mass_ratio) {
            return Ok(vec![format!(
                "the coefficients do not fit the displaced volume: the added mass is {} times the \
                 displaced mass, and a long wave pushes {} times as hard as it should. Check \
                 `length_scale`, which is WAMIT's ULEN, and `displaced_volume`",
                significant(mass_ratio, 2),
                significant(ratios[0], 2)
            )]);
        }

        let by_waves =
            GRAVITY_M_S2 * (moment.im / force.im * pushed_kg - tilt.dot(&(added * along)));
        let excess = tilt.dot(&(hull.hydrostatics * tilt)) - by_waves;
        let weight = tilt.dot(&(weight_stiffness(&self.body.weight_moment_nm()) * tilt));
        let is_telling = weight.abs() > 0.1 * by_waves.abs();
        let misread = if has_weight { -weight } else { weight };
        Ok(Vec::from_iter((is_telling && (0.7..1.7).contains(&(excess / misread))).then(|| {
            let (verb, flag) = if has_weight { ("lacks", false) } else { ("has", true) };
            format!(
                "a long wave's pitch moment suggests that the .hst file {verb} the weight's terms: \
                 if so, set `hst_includes_weight = {flag}`"
            )
        })))
    }
}
