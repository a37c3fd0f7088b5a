//! A level against frequency, with straight lines between its breakpoints on log-log axes.

/// A spectrum or a table of levels, given by its breakpoints.
#[derive(Debug, Clone, PartialEq)]
pub struct LogLogCurve {
    points: Vec<[f64; 2]>,
}

impl LogLogCurve {
    /// From at least two points, with rising frequencies and positive levels.
    pub fn new(points: Vec<[f64; 2]>) -> Self {
        Self { points }
    }

    pub(crate) fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    pub(crate) fn band_hz(&self) -> [f64; 2] {
        [self.points[0][0], self.points[self.points.len() - 1][0]]
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self::new(self.points.iter().map(|&[hz, level]| [hz, level * factor]).collect())
    }

    /// The level, which is zero outside the band.
    pub(crate) fn at(&self, hz: f64) -> f64 {
        let lines = self.points.array_windows().find(|[from, to]| (from[0]..=to[0]).contains(&hz));
        lines.map_or(0.0, |ends| PowerLaw::through(ends).at(hz))
    }

    /// The level at the nearest frequency within the band.
    pub(crate) fn near(&self, hz: f64) -> f64 {
        let [low_hz, high_hz] = self.band_hz();
        self.at(hz.clamp(low_hz, high_hz))
    }

    /// The area under the curve between two frequencies.
    pub fn area(&self, low_hz: f64, high_hz: f64) -> f64 {
        let area = |ends: &[[f64; 2]; 2]| {
            let (low_hz, high_hz) = (low_hz.max(ends[0][0]), high_hz.min(ends[1][0]));
            if high_hz <= low_hz {
                return 0.0;
            }
            let line = PowerLaw::through(ends);
            let (width, rise) = ((high_hz / low_hz).ln(), line.slope + 1.0);
            line.at(low_hz)
                * low_hz
                * if rise == 0.0 { width } else { (rise * width).exp_m1() / rise }
        };
        self.points.array_windows().map(area).sum()
    }
}

/// `level (f / from)^slope`.
struct PowerLaw {
    from_hz: f64,
    level: f64,
    slope: f64,
}

impl PowerLaw {
    fn through(&[[from_hz, level], [to_hz, end_level]]: &[[f64; 2]; 2]) -> Self {
        Self { from_hz, level, slope: (end_level / level).ln() / (to_hz / from_hz).ln() }
    }

    fn at(&self, hz: f64) -> f64 {
        self.level * (hz / self.from_hz).powf(self.slope)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_navmat_screening_spectrum_has_its_published_rms() {
        let spectrum =
            LogLogCurve::new(vec![[20.0, 0.01], [80.0, 0.04], [350.0, 0.04], [2000.0, 0.007]]);
        assert_relative_eq!(spectrum.area(0.0, f64::INFINITY).sqrt(), 6.06, epsilon = 0.005);
        assert_relative_eq!(spectrum.at(40.0), 0.02, epsilon = 1e-12);
        assert_eq!((spectrum.at(19.0), spectrum.near(19.0)), (0.0, 0.01));
    }
}
