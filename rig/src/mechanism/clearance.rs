//! How near straight members come to each other.

use nalgebra::Vector3;

/// The points `from + u span`, for `u` from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct LineSegment {
    pub from: Vector3<f64>,
    pub span: Vector3<f64>,
}

impl LineSegment {
    /// The `u` of the point nearest to `point`.
    fn nearest(&self, point: &Vector3<f64>) -> f64 {
        ((point - self.from).dot(&self.span) / self.span.norm_squared().max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0)
    }

    fn at(&self, u: f64) -> Vector3<f64> {
        self.from + u * self.span
    }

    /// From where the two lines pass closest, one projection each way settles on the segments.
    pub(super) fn distance_to(&self, other: &Self) -> f64 {
        let normal = self.span.cross(&other.span);
        let crossing = (other.from - self.from).cross(&other.span).dot(&normal)
            / normal.norm_squared().max(f64::MIN_POSITIVE);
        let there = other.at(other.nearest(&self.at(crossing.clamp(0.0, 1.0))));
        (self.at(self.nearest(&there)) - there).norm()
    }

    /// The distance to an endless rail along x.
    pub(super) fn distance_to_rail(&self, rail_m: &Vector3<f64>) -> f64 {
        let across = |v: Vector3<f64>| Vector3::new(0.0, v.y, v.z);
        let shadow = Self { from: across(self.from - rail_m), span: across(self.span) };
        shadow.at(shadow.nearest(&Vector3::zeros())).norm()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_distance_is_the_least_of_a_fine_search(points in prop::array::uniform4([-1.0..1.0, -1.0..1.0, -1.0..1.0])) {
            let [a, b] = [0, 2].map(|i| LineSegment { from: points[i].into(), span: points[i + 1].into() });
            let grid = || (0..=200).map(|n| f64::from(n) / 200.0);
            let least = grid().flat_map(|u| grid().map(move |v| (a.at(u) - b.at(v)).norm())).fold(f64::INFINITY, f64::min);
            assert!((least - 0.01..=least + 1e-12).contains(&a.distance_to(&b)));
        }
    }
}
