//! The mooring in motion: each line is a row of masses joined by springs, with drag, added mass and
//! contact with the seabed (Hall and Goupee, Ocean Engineering 104, 2015).
//!
//! The method is semi-implicit Euler, in steps short enough for the stiffest segment.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::Mooring;
use super::line::{AxialDamping, MooringLine};
use super::point::PointKind;
use super::quasi_static::QuasiStaticLines;
use crate::Vector3;

/// More segments than this change a tension by about 1 %, at many times the cost.
pub(super) const MAX_SEGMENTS: usize = 20;
/// A short line gets fewer segments, so that a wave of stretch takes this long to cross each.
const MIN_CROSSING_S: f64 = 5e-3;
/// Steps are this share of the longest that would be stable, and are within these bounds.
const STABLE_SHARE: f64 = 0.85;
const STEP_S: [f64; 2] = [1e-3, 0.025];

/// The properties of one segment of a line, and so of one node between two segments.
#[derive(Debug, Clone, Copy)]
struct Segment {
    length_m: f64,
    stiffness_n_m: f64,
    damping_n_s_m: f64,
    /// The stiffness that holds the creep back, and the damping that slows it.
    creep: Option<[f64; 2]>,
    weight_n: f64,
    /// Across the line and along it, like the drag, which is ½ ρ Cd A.
    mass_kg: [f64; 2],
    drag_kg_m: [f64; 2],
}

impl Segment {
    /// The number of segments in `line`, and their properties.
    fn of(line: &MooringLine) -> (usize, Self) {
        let (kind, whole_m) = (&line.kind, line.catenary.length_m);
        let stiffness_n = kind.creep.map_or(kind.stiffness_n, |creep| creep.dynamic_stiffness_n);
        let crossings = whole_m / (stiffness_n / kind.mass_kg_m).sqrt() / MIN_CROSSING_S;
        let count = line.segments.min(crossings as usize).clamp(1, MAX_SEGMENTS);
        let length_m = whole_m / count as f64;
        let critical_n_s_m = (stiffness_n * kind.mass_kg_m).sqrt();
        let with_water = |ca| kind.mass_kg_m + ca * kind.displaced_kg_m(line.fluid_kg_m3);
        let area_kg_m = 0.5 * line.fluid_kg_m3 * kind.diameter_m * length_m;
        let segment = Self {
            length_m,
            stiffness_n_m: stiffness_n / length_m,
            damping_n_s_m: critical_n_s_m.min(match kind.damping {
                AxialDamping::Ratio(ratio) => ratio * critical_n_s_m,
                AxialDamping::Coefficient(n_s) => n_s / length_m,
            }),
            creep: kind.creep.map(|creep| {
                let slow_n = stiffness_n * kind.stiffness_n / (stiffness_n - kind.stiffness_n);
                [slow_n / length_m, creep.damping_n_s / length_m]
            }),
            weight_n: line.catenary.weight_n_m * length_m,
            mass_kg: kind.added_mass_coefficients.map(|ca| with_water(ca) * length_m),
            drag_kg_m: [kind.drag_coefficients[0], PI * kind.drag_coefficients[1]]
                .map(|cd| cd * area_kg_m),
        };
        (count, segment)
    }

    /// The least mass on which two of these segments are stable in steps of `step_s`.
    fn stable_mass_kg(&self, step_s: f64) -> f64 {
        let step_s = step_s / STABLE_SHARE;
        self.stiffness_n_m * step_s * step_s + 2.0 * self.damping_n_s_m * step_s
    }

    /// The inverse of [`Self::stable_mass_kg`], for the segment's own mass.
    fn longest_step_s(&self) -> f64 {
        let (k, c) = (self.stiffness_n_m, self.damping_n_s_m);
        STABLE_SHARE * ((c * c + k * self.mass_kg[0].min(self.mass_kg[1])).sqrt() - c) / k
    }

    /// The weight and the drag of a node in a `flow` relative to it.
    fn outer_force_n(&self, tangent: &Vector3, flow_m_s: Vector3) -> Vector3 {
        let along_m_s = flow_m_s.dot(tangent);
        let across_m_s = flow_m_s - tangent * along_m_s;
        across_m_s * (self.drag_kg_m[0] * across_m_s.norm())
            + tangent * (self.drag_kg_m[1] * along_m_s * along_m_s.abs())
            - Vector3::z() * self.weight_n
    }

    fn mass_matrix(&self, tangent: &Vector3) -> Matrix3<f64> {
        let [across_kg, along_kg] = self.mass_kg;
        Matrix3::from_diagonal_element(across_kg)
            + tangent * tangent.transpose() * (along_kg - across_kg)
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Node {
    at_m: Vector3,
    velocity_m_s: Vector3,
}

impl Node {
    /// Takes one step. The seabed stops a node without a bounce, and has no friction.
    fn advance(&mut self, acceleration_m_s2: Vector3, step: &StepConditions) {
        self.velocity_m_s = self.velocity_m_s * step.kept_share + acceleration_m_s2 * step.step_s;
        self.velocity_m_s.z = self.velocity_m_s.z.max((step.seabed_m - self.at_m.z) * step.rate_hz);
        self.at_m += self.velocity_m_s * step.step_s;
    }
}

struct StepConditions {
    step_s: f64,
    rate_hz: f64,
    seabed_m: f64,
    current_m_s: Vector3,
    /// The share of its velocity that a node keeps, which is below one while the lines settle.
    kept_share: f64,
}

#[derive(Debug, Clone)]
struct DynamicLine {
    segment: Segment,
    nodes: Vec<Node>,
    /// For each segment: its direction, its tension, and how far it has crept.
    spans: Vec<(Vector3, f64, f64)>,
    end_forces_n: [Vector3; 2],
}

impl DynamicLine {
    /// Finds the tensions and the forces on the ends, which are at these points.
    fn load(&mut self, ends: [Node; 2], step: &StepConditions) {
        let (segment, last) = (self.segment, self.spans.len());
        [self.nodes[0], self.nodes[last]] = ends;
        for ([a, b], (tangent, tension_n, crept_m)) in
            self.nodes.array_windows().zip(&mut self.spans)
        {
            let reach_m = b.at_m - a.at_m;
            let length_m = reach_m.norm().max(1e-9);
            *tangent = reach_m * length_m.recip();
            let stretch_m = (length_m - segment.length_m - *crept_m).max(0.0);
            let rate_m_s = (b.velocity_m_s - a.velocity_m_s).dot(tangent);
            *tension_n = segment.stiffness_n_m * stretch_m + segment.damping_n_s_m * rate_m_s;
            if let Some([slow_n_m, slow_n_s_m]) = segment.creep {
                let resistance = slow_n_s_m * step.rate_hz + slow_n_m + segment.stiffness_n_m;
                *crept_m += (segment.stiffness_n_m * stretch_m - slow_n_m * *crept_m) / resistance;
            }
        }
        for (end, (span, sign)) in [(0, 1.0), (last - 1, -1.0)].into_iter().enumerate() {
            let (tangent, tension_n, _) = self.spans[span];
            let outer_n =
                segment.outer_force_n(&tangent, step.current_m_s - ends[end].velocity_m_s);
            self.end_forces_n[end] = tangent * (sign * tension_n) + outer_n / 2.0;
        }
    }

    /// Moves the nodes between the ends.
    fn advance(&mut self, step: &StepConditions) {
        let [across, along] = self.segment.mass_kg.map(f64::recip);
        for (node, [before, after]) in self.nodes[1..].iter_mut().zip(self.spans.array_windows()) {
            let sum = before.0 + after.0;
            let tangent = sum * sum.norm().max(1e-9).recip();
            let force_n = after.0 * after.1 - before.0 * before.1
                + self.segment.outer_force_n(&tangent, step.current_m_s - node.velocity_m_s);
            node.advance(
                force_n * across + tangent * (force_n.dot(&tangent) * (along - across)),
                step,
            );
        }
    }
}

/// The state of every line and point. Stepping does not allocate.
#[derive(Debug, Clone)]
pub(super) struct LumpedMassLines {
    lines: Vec<DynamicLine>,
    points: Vec<Node>,
    /// The lines' force on each point.
    pub(super) forces_n: Vec<Vector3>,
    point_masses_kg: Vec<f64>,
    step_s: f64,
    substeps: u32,
}

impl LumpedMassLines {
    /// Lines that advance by `step_s` at a time, once they have been laid.
    pub(super) fn new(mooring: &Mooring, step_s: f64) -> Self {
        let segments: Vec<_> = mooring.lines.iter().map(Segment::of).collect();
        let longest_s = segments.iter().map(|it| it.1.longest_step_s()).fold(STEP_S[1], f64::min);
        let substeps = (step_s / longest_s.max(STEP_S[0])).ceil().max(1.0);
        let own_mass_kg = |point: &super::MooringPoint| {
            let water_kg = |volume_m3| volume_m3 * mooring.water.density_kg_m3;
            point
                .body()
                .map_or(0.0, |it| it.mass_kg + it.added_mass_coefficient * water_kg(it.volume_m3))
        };
        let mut point_masses_kg: Vec<_> = mooring.points.iter().map(own_mass_kg).collect();
        let mut lines = Vec::new();
        for (line, (count, mut segment)) in mooring.lines.iter().zip(segments) {
            // A link too short and stiff for the shortest step gets more inertia, but no more weight.
            let least_kg = segment.stable_mass_kg(step_s / substeps);
            segment.mass_kg = segment.mass_kg.map(|mass_kg| mass_kg.max(least_kg));
            line.ends.iter().for_each(|&end| point_masses_kg[end] += segment.mass_kg[0] / 2.0);
            lines.push(DynamicLine {
                segment,
                nodes: vec![Node::default(); count + 1],
                spans: vec![Default::default(); count],
                end_forces_n: Default::default(),
            });
        }
        Self {
            lines,
            points: vec![Node::default(); mooring.points.len()],
            forces_n: vec![Vector3::zeros(); mooring.points.len()],
            point_masses_kg,
            step_s: step_s / substeps,
            substeps: substeps as u32,
        }
    }

    /// Puts every node at rest on its line's catenary.
    pub(super) fn lay(&mut self, mooring: &Mooring, rest: &QuasiStaticLines) {
        let at_rest = |at_m| Node { at_m, velocity_m_s: Vector3::zeros() };
        self.points
            .iter_mut()
            .zip(&rest.points_m)
            .for_each(|(point, &at_m)| *point = at_rest(at_m));
        for ((state, line), pull) in self.lines.iter_mut().zip(&mooring.lines).zip(&rest.pulls) {
            let shape =
                line.shape_m(line.ends.map(|end| rest.points_m[end]), pull, state.spans.len());
            state.nodes.iter_mut().zip(shape).for_each(|(node, at_m)| *node = at_rest(at_m));
            let crept_m =
                state.segment.creep.map_or(0.0, |[slow_n_m, _]| pull.tension_n() / slow_n_m);
            state.spans.iter_mut().for_each(|span| span.2 = crept_m);
        }
    }

    /// Advances by one step, in which the fairleads go steadily to their places in `goals_m`.
    /// Every node's velocity also decays at the rate `settling_hz`.
    pub(super) fn advance(
        &mut self,
        mooring: &Mooring,
        (goals_m, intact): (&[Vector3], &[bool]),
        current_m_s: Vector3,
        settling_hz: f64,
    ) {
        let step = StepConditions {
            step_s: self.step_s,
            rate_hz: self.step_s.recip(),
            seabed_m: -mooring.water.depth_m,
            current_m_s,
            kept_share: 1.0 - settling_hz * self.step_s,
        };
        for ((node, point), goal_m) in self.points.iter_mut().zip(&mooring.points).zip(goals_m) {
            if point.kind == PointKind::Fairlead {
                node.velocity_m_s = (goal_m - node.at_m) * step.rate_hz / f64::from(self.substeps);
            }
        }
        for _ in 0..self.substeps {
            self.move_points(mooring, &step);
            self.forces_n.fill(Vector3::zeros());
            for ((state, line), &is_intact) in self.lines.iter_mut().zip(&mooring.lines).zip(intact)
            {
                if !is_intact {
                    state.end_forces_n = Default::default();
                    continue;
                }
                state.advance(&step);
                state.load(line.ends.map(|end| self.points[end]), &step);
                for (&end, force_n) in line.ends.iter().zip(state.end_forces_n) {
                    self.forces_n[end] += force_n;
                }
            }
        }
    }

    fn move_points(&mut self, mooring: &Mooring, step: &StepConditions) {
        for (index, (node, point)) in self.points.iter_mut().zip(&mooring.points).enumerate() {
            let Some(body) = point.body() else {
                node.at_m += node.velocity_m_s * step.step_s;
                continue;
            };
            let flow_m_s = step.current_m_s - node.velocity_m_s;
            let drag_kg_s = 0.5 * mooring.water.density_kg_m3 * body.drag_area_m2 * flow_m_s.norm();
            let force_n = self.forces_n[index]
                + body.steady_force_n(node.at_m.z, &mooring.water)
                + flow_m_s * drag_kg_s;
            // The drag is taken at the end of the step, which is stable for a light buoy too.
            node.advance(force_n / (self.point_masses_kg[index] + drag_kg_s * step.step_s), step);
        }
    }

    pub(super) fn tensions_n(&self) -> impl Iterator<Item = f64> {
        self.lines.iter().map(|line| line.end_forces_n[1].norm())
    }

    /// Where each mass is, and its mass matrix.
    pub(super) fn masses(&self) -> impl Iterator<Item = (Vector3, Matrix3<f64>)> {
        let inner = self.lines.iter().flat_map(|line| {
            line.nodes.array_windows().map(|[before, node, after]| {
                let tangent = (after.at_m - before.at_m).try_normalize(0.0).unwrap_or_default();
                (node.at_m, line.segment.mass_matrix(&tangent))
            })
        });
        let points = self.points.iter().zip(&self.point_masses_kg);
        inner.chain(points.map(|(node, &kg)| (node.at_m, Matrix3::from_diagonal_element(kg))))
    }
}
