//! The mechanism as it stands, to be turned by dragging, with each link coloured by its load.

use eframe::egui::{
    Align2, Color32, Pos2, Rect, RichText, Sense, Shape, Stroke, TextStyle, Ui, vec2,
};
use nalgebra::{Rotation3, Vector3};
use shakedown_rig::{Dof, Pose, Rig, Sliders, attitude};

use crate::theme::{self, Palette};

/// The camera's azimuth and elevation at the start, in radians.
const DEFAULT_VIEW: [f64; 2] = [-2.3, 0.45];
const RAD_PER_POINT: f64 = 0.008;

type Point = Vector3<f64>;

struct Leg {
    rail: [Point; 2],
    slider: Point,
    joint: Point,
    /// The force along the link that its motor's torque makes, and that torque's share of the peak.
    load_n: f64,
    share: f64,
}

fn legs(rig: &Rig, pose: &Pose, torques_nm: &Sliders) -> Option<Vec<Leg>> {
    let (sliders_m, drivetrain) = (rig.mechanism.inverse(pose).ok()?, &rig.drivetrain);
    let legs = rig.mechanism.legs().iter().enumerate().map(|(axis, leg)| {
        let along = |at_m: f64| leg.rail_m + at_m * leg.direction;
        let (slider, joint) = (along(sliders_m[axis]), pose.xyz() + attitude(pose) * leg.joint_m);
        let leverage = (joint - slider).normalize().dot(&leg.direction);
        Leg {
            rail: [along(drivetrain.travel_low_m[axis]), along(drivetrain.travel_high_m[axis])],
            slider,
            joint,
            load_n: (torques_nm[axis] / drivetrain.travel_per_rad_m() / leverage).abs(),
            share: torques_nm[axis].abs() / drivetrain.peak_torque_nm,
        }
    });
    Some(legs.collect())
}

/// Places the machine on the screen, at a size that its motion does not change.
struct Camera {
    turn: Rotation3<f64>,
    middle: Point,
    centre: Pos2,
    points_per_m: f64,
}

impl Camera {
    fn framing(rig: &Rig, legs: &[Leg], [bearing, height]: [f64; 2], rect: Rect) -> Self {
        let turn = Rotation3::new(Point::y() * height) * Rotation3::new(Point::z() * -bearing);
        let top = Point::z() * 2.0 * rig.workspace[Dof::Z.index()];
        let fixed = legs.iter().flat_map(|leg| leg.rail).map(|point| turn * point);
        let [low, high] = fixed.fold([turn * top; 2], |[low, high], p| [low.inf(&p), high.sup(&p)]);
        let size = high - low;
        let fits = (f64::from(rect.width()) / size.y).min(f64::from(rect.height()) / size.z);
        Self { turn, middle: (low + high) / 2.0, centre: rect.center(), points_per_m: 0.85 * fits }
    }

    fn place(&self, point: Point) -> Pos2 {
        let seen = (self.turn * point - self.middle) * self.points_per_m;
        self.centre + vec2(seen.y as f32, -seen.z as f32)
    }

    fn line(&self, ends: [Point; 2], width: f32, colour: Color32) -> Shape {
        Shape::line_segment(ends.map(|end| self.place(end)), Stroke::new(width, colour))
    }
}

/// Fills `ui`.
pub(super) fn mechanism(ui: &mut Ui, rig: &Rig, pose: &Pose, torques_nm: &Sliders) {
    let Some(mut legs) = legs(rig, pose, torques_nm) else { return };
    let palette = Palette::of(ui);
    ui.weak("Drag to turn the view. A link is blue without load, yellow at 25 % of its motor's peak torque, and red at 100 %.");
    ui.horizontal_wrapped(|ui| {
        for (number, leg) in (1..).zip(&legs) {
            ui.colored_label(Palette::load(leg.share), RichText::new("■").monospace());
            ui.monospace(format!("Link {number}:{:5.0} N ", leg.load_n));
        }
    });
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
    let kept = ui.data(|data| data.get_temp(response.id)).filter(|_| !response.double_clicked());
    let (view, dragged) = (kept.unwrap_or(DEFAULT_VIEW), response.drag_delta());
    let view = [
        view[0] - RAD_PER_POINT * f64::from(dragged.x),
        (view[1] + RAD_PER_POINT * f64::from(dragged.y)).clamp(-1.5, 1.5),
    ];
    ui.data_mut(|data| data.insert_temp(response.id, view));
    let camera = Camera::framing(rig, &legs, view, response.rect);
    let font = TextStyle::Small.resolve(ui.style());

    let (tool, to_world) = (pose.xyz(), attitude(pose));
    painter.extend(legs.iter().map(|leg| camera.line(leg.rail, theme::RAIL_WIDTH, palette.line)));
    for (number, leg) in (1..).zip(&legs) {
        let at = camera.place(leg.slider);
        painter.add(camera.line(
            [leg.slider, leg.joint],
            theme::LINK_WIDTH,
            Palette::load(leg.share),
        ));
        painter.circle_filled(at, theme::LINK_WIDTH, palette.text);
        painter.text(
            at + vec2(theme::GAP, theme::GAP),
            Align2::LEFT_TOP,
            number,
            font.clone(),
            palette.text,
        );
    }
    let bearing = |leg: &Leg| (leg.joint.y - tool.y).atan2(leg.joint.x - tool.x);
    legs.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
    for (leg, next) in legs.iter().zip(legs.iter().cycle().skip(1)) {
        painter.add(camera.line([leg.joint, next.joint], theme::THICK_LINE, palette.text));
        painter.add(camera.line([leg.joint, tool], theme::THIN_LINE, palette.faint));
    }
    for dof in Dof::LINEAR {
        let reach_m = f64::from(theme::TRIAD_LENGTH) / camera.points_per_m;
        let tip = tool + to_world * Point::ith(dof.index(), reach_m);
        painter.add(camera.line([tool, tip], theme::THICK_LINE, palette.direction(dof)));
        painter.text(
            camera.place(tip),
            Align2::LEFT_BOTTOM,
            dof,
            font.clone(),
            palette.direction(dof),
        );
    }
}
