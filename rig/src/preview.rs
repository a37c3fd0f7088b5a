//! The shape of a long motion, in few enough numbers to draw.

use crate::Pose;

/// With this many spans, neighbours are merged.
const MAX_SPANS: usize = 1200;

/// A motion cut into equal spans, of which only the extremes are kept.
#[derive(Debug, Clone, PartialEq)]
pub struct MotionPreview {
    /// The lowest and highest value of each coordinate, in each span.
    pub spans: Vec<[Pose; 2]>,
    /// The cycles in a span.
    pub span_cycles: usize,
    cycles: usize,
}

impl MotionPreview {
    pub(crate) fn new() -> Self {
        Self { spans: Vec::new(), span_cycles: 1, cycles: 0 }
    }

    pub(crate) fn push(&mut self, pose: Pose) {
        let merged = |a: &[Pose; 2], b: &[Pose; 2]| [a[0].inf(&b[0]), a[1].sup(&b[1])];
        if self.cycles == MAX_SPANS * self.span_cycles {
            self.spans = self.spans.chunks(2).map(|pair| merged(&pair[0], &pair[1])).collect();
            self.span_cycles *= 2;
        }
        match self.spans.get_mut(self.cycles / self.span_cycles) {
            Some(span) => *span = merged(span, &[pose; 2]),
            None => self.spans.push([pose; 2]),
        }
        self.cycles += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_peak_is_kept_in_its_span() {
        let mut outline = MotionPreview::new();
        (0..100_000).for_each(|cycle| outline.push(Pose::repeat(f64::from(cycle == 77_777))));
        assert!(outline.spans.len() <= MAX_SPANS);
        let peaks: Vec<_> =
            (0..outline.spans.len()).filter(|&i| outline.spans[i][1][2] > 0.0).collect();
        assert_eq!(peaks, [77_777 / outline.span_cycles]);
    }
}
