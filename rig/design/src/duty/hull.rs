//! Keeps, of a stream of points in a plane, those at which a linear function can be largest.

/// Points are collected until there are this many more, and then thinned.
const BATCH: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(super) struct ConvexHull {
    points: Vec<[f64; 2]>,
    corners: usize,
}

impl ConvexHull {
    pub(super) fn add(&mut self, point: [f64; 2]) {
        self.points.push(point);
        if self.points.len() >= 2 * self.corners + BATCH {
            self.thin();
        }
    }

    /// Every corner of the convex hull, among other points that were added.
    pub(super) fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// Andrew's monotone chain: the lower side, then the upper.
    fn thin(&mut self) {
        self.points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        self.points = [side(self.points.iter()), side(self.points.iter().rev())].concat();
        self.corners = self.points.len();
    }
}

fn side<'a>(sorted: impl Iterator<Item = &'a [f64; 2]>) -> Vec<[f64; 2]> {
    let mut chain: Vec<[f64; 2]> = Vec::new();
    for &c in sorted {
        while let [.., a, b] = chain[..]
            && (b[0] - a[0]) * (c[1] - a[1]) <= (b[1] - a[1]) * (c[0] - a[0])
        {
            chain.pop();
        }
        chain.push(c);
    }
    chain
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn thinning_keeps_the_furthest_point_in_any_direction(
            points in prop::collection::vec([-1.0..1.0, -1.0..1.0], 1..200),
            angle in 0.0..7.0_f64,
        ) {
            let furthest = |points: &[[f64; 2]]| {
                points.iter().map(|p| p[0] * angle.cos() + p[1] * angle.sin()).fold(-2.0, f64::max)
            };
            let mut hull = ConvexHull::default();
            points.iter().for_each(|&point| hull.add(point));
            hull.thin();
            assert!((furthest(hull.points()) - furthest(&points)).abs() < 1e-12);
        }
    }
}
