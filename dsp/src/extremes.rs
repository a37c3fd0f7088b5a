//! Decimation for drawing: a run of samples is replaced by its lowest and its highest, so that no
//! peak is lost however long the signal is.

/// The lowest and the highest of a run of samples, and whether one was missing.
///
/// ```
/// use shakedown_dsp::Extremes;
///
/// let run = Extremes::of([1.0, 7.0, f64::NAN, -3.0, 2.0]);
/// assert_eq!(run.range(), Some([-3.0, 7.0]));
/// assert!(run.points().map(|(index, _)| index).eq([1, 2, 3]));
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Extremes {
    /// The index and the value of the lowest finite sample, and of the highest.
    finite: Option<[(usize, f64); 2]>,
    /// The index of the last sample that was not finite.
    missing: Option<usize>,
}

impl Extremes {
    /// The extremes of some samples, which are counted from 0.
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut run = Self::default();
        run.extend(0, samples);
        run
    }

    /// Adds samples to the run. The first of them has the index `first`.
    pub fn extend(&mut self, first: usize, samples: impl IntoIterator<Item = f64>) {
        for (index, value) in (first..).zip(samples) {
            match &mut self.finite {
                _ if !value.is_finite() => self.missing = Some(index),
                Some([low, _]) if value < low.1 => *low = (index, value),
                Some([_, high]) if value > high.1 => *high = (index, value),
                Some(_) => {}
                None => self.finite = Some([(index, value); 2]),
            }
        }
    }

    /// The lowest and the highest value, if any sample was finite.
    pub fn range(&self) -> Option<[f64; 2]> {
        self.finite.map(|ends| ends.map(|(_, value)| value))
    }

    /// Whether a sample was not finite.
    pub fn has_gap(&self) -> bool {
        self.missing.is_some()
    }

    /// The index and value of each sample to draw, in order. A gap is kept as a NaN.
    pub fn points(&self) -> impl Iterator<Item = (usize, f64)> + use<> {
        let [low, high] = self.finite.map_or([None; 2], |ends| ends.map(Some));
        let gap = self.missing.map(|index| (index, f64::NAN));
        let mut points = [low, high.filter(|_| high != low), gap];
        points.sort_by_key(|point| point.map(|(index, _)| index));
        points.into_iter().flatten()
    }
}
