//! A slice of the workspace, coloured by the limit that binds or by one measure.

use eframe::egui::{
    Align2, Color32, Layout, Rect, Sense, Stroke, StrokeKind, TextStyle, Ui, UiBuilder, Vec2, vec2,
};
use shakedown_base::units::readable;
use shakedown_design::{KinematicQuality, MapCell, MapPlane, WorkspaceMap};
use shakedown_rig::{Dof, Limit, LimitUsage, Pose, Rig};

use super::fill;
use super::subject::StudiedPlan;
use crate::background::LatestTask;
use crate::theme::{self, Palette, StatusTone};
use crate::views::widgets::{caption, section};

/// A measure: its name, its unit and its value.
type Measure = (&'static str, &'static str, fn(&KinematicQuality) -> Option<f64>);

const MEASURES: [Measure; 4] = [
    ("Conditioning", "", |quality| quality.conditioning.map(|range| range[0])),
    ("Force multiplication", "", |quality| quality.force_multiplication),
    ("Joint angle", "rad", KinematicQuality::joint_angle_rad),
    ("Link clearance", "m", KinematicQuality::clearance_m),
];

/// The strength of a colour at the low end of a scale, and for a limit that only just holds.
const FAINTEST: f32 = 0.1;
const JUST_HOLDS: f32 = 0.45;

const OUT_OF_REACH: &str = "out of reach";

pub(super) struct MapView {
    map: LatestTask<(StudiedPlan, MapPlane), WorkspaceMap>,
    across: Vec<Dof>,
    /// The share of each angle's range that a cell covers, in per cent.
    swing: u8,
    /// The place in [`MEASURES`]; without one, cells show their tightest limit.
    measure: Option<usize>,
}

impl Default for MapView {
    fn default() -> Self {
        let map = LatestTask::new(|(StudiedPlan(plan), slice): &(StudiedPlan, MapPlane)| {
            Ok(WorkspaceMap::of(&plan.rig, slice.clone()))
        });
        Self { map, across: Vec::new(), swing: 100, measure: None }
    }
}

impl MapView {
    pub(super) fn side(&mut self, ui: &mut Ui, rig: &Rig) {
        self.suit(rig);
        section(ui, "Map");
        for (side, name) in
            ["Horizontal axis", "Vertical axis"].into_iter().enumerate().take(self.across.len())
        {
            caption(ui, name);
            ui.horizontal(|ui| {
                for &dof in rig.dofs() {
                    if ui.selectable_label(self.across[side] == dof, dof.name()).clicked() {
                        match self.across.iter().position(|&taken| taken == dof) {
                            Some(other) => self.across.swap(side, other),
                            None => self.across[side] = dof,
                        }
                    }
                }
            });
        }
        if rig.dofs().iter().any(|dof| !Dof::LINEAR.contains(dof) && !self.across.contains(dof)) {
            caption(ui, "Share of the rotations to allow for");
            ui.horizontal(|ui| {
                for share in [0, 50, 100] {
                    ui.selectable_value(&mut self.swing, share, format!("{share} %"));
                }
            });
        }
        caption(ui, "Colour");
        ui.radio_value(&mut self.measure, None, "Margin to the nearest limit");
        let at_home = KinematicQuality::at(&*rig.mechanism, &Pose::zeros());
        for (index, (name, _, value)) in MEASURES.iter().enumerate() {
            if value(&at_home).is_some() {
                ui.radio_value(&mut self.measure, Some(index), *name);
            } else if self.measure == Some(index) {
                self.measure = None;
            }
        }
    }

    pub(super) fn centre(&mut self, ui: &mut Ui, subject: &StudiedPlan) {
        let rig = &subject.0.rig;
        self.suit(rig);
        let mut slice = MapPlane::through_home(rig, self.across.clone());
        slice.swing *= f64::from(self.swing) / 100.0;
        let measure = self.measure.map(|index| MEASURES[index]);
        fill(ui, &mut self.map, &(subject.clone(), slice), |map, ui| {
            let colours = ui.horizontal_wrapped(|ui| match measure {
                Some(measure) => by_measure(ui, map, measure),
                None => by_limit(ui, map),
            });
            ui.weak("The frame is the workspace that the rig file states. Point at a cell to read its values.");
            paint(ui, rig, map, &colours.inner);
        });
    }

    /// Forgets a plane that was chosen for another kind of rig.
    fn suit(&mut self, rig: &Rig) {
        let usual = MapPlane::usual_plane(rig);
        if usual.len() != self.across.len() || self.across.iter().any(|d| !rig.dofs().contains(d)) {
            self.across = usual;
        }
    }
}

fn swatch(ui: &mut Ui, colour: Color32, meaning: &str) {
    let (rect, _) = ui.allocate_exact_size(theme::SWATCH, Sense::hover());
    ui.painter().rect_filled(rect, 0.0, colour);
    ui.label(meaning);
    ui.add_space(theme::GAP);
}

/// A limit's name over its scale, which runs from beyond the limit to a margin of 100 %.
fn colour_bar(ui: &mut Ui, name: &str, at_margin: impl Fn(f32) -> Color32, beyond: Color32) {
    const STEPS: u8 = 11;
    let (font, line) =
        (TextStyle::Small.resolve(ui.style()), ui.text_style_height(&TextStyle::Small));
    let size = theme::COLOUR_BAR + vec2(theme::SWATCH.x + theme::WIDE_GAP, 2.0 * line);
    let (whole, _) = ui.allocate_exact_size(size, Sense::hover());
    let start = Rect::from_min_size(
        whole.min + vec2(0.0, line),
        vec2(theme::SWATCH.x, theme::COLOUR_BAR.y),
    );
    let bar = Rect::from_min_size(start.right_top(), theme::COLOUR_BAR);
    let (painter, ink) = (ui.painter(), Palette::of(ui).faint);
    painter.rect_filled(start, 0.0, beyond);
    for step in (0..STEPS).map(f32::from) {
        let width = bar.width() / f32::from(STEPS);
        let piece =
            Rect::from_min_size(bar.min + vec2(step * width, 0.0), vec2(width, bar.height()));
        painter.rect_filled(piece, 0.0, at_margin(step / f32::from(STEPS - 1)));
    }
    painter.text(start.left_bottom(), Align2::LEFT_TOP, "<0", font.clone(), ink);
    painter.text(bar.center_bottom(), Align2::CENTER_TOP, "50", font.clone(), ink);
    painter.text(bar.right_bottom(), Align2::RIGHT_TOP, "100", font, ink);
    let title = Rect::from_min_size(whole.min, vec2(size.x, line));
    ui.new_child(UiBuilder::new().max_rect(title).layout(Layout::default())).small(name);
}

/// Draws the key, and returns each cell's colour.
fn by_limit(ui: &mut Ui, map: &WorkspaceMap) -> Vec<Color32> {
    let palette = Palette::of(ui);
    let kind = |cell: &MapCell| match cell.quality.tightest().map(|need| need.limit) {
        Some(Limit::Travel(_)) => ("slider travel", palette.direction(Dof::Z)),
        Some(Limit::JointAngle(_)) => ("joint angle", palette.direction(Dof::X)),
        Some(Limit::Singularity(_)) => ("force multiplication", palette.direction(Dof::Pitch)),
        Some(Limit::LinkClearance(..)) => ("link clearance", palette.direction(Dof::Y)),
        Some(Limit::RailClearance(_)) => ("rail clearance", palette.direction(Dof::Roll)),
        _ => (OUT_OF_REACH, palette.faint),
    };
    let mut kinds: Vec<_> = map.cells.iter().map(kind).collect();
    kinds.sort_by_key(|kind| kind.0);
    kinds.dedup();
    let for_margin = |margin: f32| JUST_HOLDS - (JUST_HOLDS - FAINTEST) * margin;
    ui.weak("Margin (%)");
    for (meaning, colour) in kinds {
        match meaning {
            OUT_OF_REACH => swatch(ui, colour, meaning),
            _ => colour_bar(ui, meaning, |it| colour.gamma_multiply(for_margin(it)), colour),
        }
    }
    let strength = |cell: &MapCell| match cell.quality.tightest().filter(LimitUsage::fits) {
        Some(need) => for_margin(1.0 - need.share() as f32),
        None => 1.0,
    };
    map.cells.iter().map(|cell| kind(cell).1.gamma_multiply(strength(cell))).collect()
}

/// Draws the colour bar, and returns each cell's colour. The scale spans only the cells within
/// limits, because the measures grow without bound outside them.
fn by_measure(ui: &mut Ui, map: &WorkspaceMap, (_, unit, value): Measure) -> Vec<Color32> {
    let palette = Palette::of(ui);
    let shown = |cell: &MapCell| value(&cell.quality).filter(|_| cell.quality.fits());
    let ends = map.cells.iter().filter_map(shown).map(|value| [value; 2]);
    let [low, high] = ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
    let colour = |value: f64| {
        let share = ((value - low) / (high - low).max(f64::MIN_POSITIVE)) as f32;
        palette.tone(StatusTone::Active).gamma_multiply(FAINTEST + (1.0 - FAINTEST) * share)
    };
    for value in [low, (low + high) / 2.0, high] {
        swatch(ui, colour(value), &readable(value, unit));
    }
    swatch(ui, palette.line, "beyond a limit");
    map.cells.iter().map(|cell| shown(cell).map_or(palette.line, colour)).collect()
}

fn paint(ui: &mut Ui, rig: &Rig, map: &WorkspaceMap, colours: &[Color32]) {
    let (room, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    let (across, font) = (&map.slice.across, TextStyle::Small.resolve(ui.style()));
    let margin = vec2(2.0 * theme::Y_AXIS_WIDTH, theme::WIDE_GAP);
    let side = (room.size() - 2.0 * margin).min_elem().max(1.0);
    let rows = if across.len() == 1 { 1 } else { map.slice.steps };
    let height = if rows == 1 { theme::SMALLEST_TRACE_HEIGHT } else { side };
    let area = Rect::from_center_size(room.center(), vec2(side, height));
    let cell_size = area.size() / vec2(map.slice.steps as f32, rows as f32);
    let offset = |pose: &Pose| {
        let cells = |dof: &Dof| (pose[dof.index()] / map.spacing[dof.index()]) as f32;
        cell_size * vec2(cells(&across[0]), -across.get(1).map_or(0.0, cells))
    };

    let (painter, ink) = (ui.painter_at(room), Palette::of(ui).text);
    let mut pointed = None;
    for (cell, &colour) in map.cells.iter().zip(colours) {
        let rect = Rect::from_center_size(area.center() + offset(&cell.pose), cell_size);
        painter.rect_filled(rect, 0.0, colour);
        pointed = pointed.or(response.hover_pos().filter(|&at| rect.contains(at)).map(|_| cell));
    }
    let half = offset(&rig.workspace).abs();
    let half = if rows == 1 { vec2(half.x, height / 2.0) } else { half };
    let frame = Rect::from_center_size(area.center(), 2.0 * half);
    painter.rect_stroke(frame, 0.0, Stroke::new(theme::THICK_LINE, ink), StrokeKind::Middle);

    let edges = [
        (area.center_bottom(), Vec2::DOWN, Align2::CENTER_TOP),
        (area.left_center(), Vec2::LEFT, Align2::RIGHT_CENTER),
    ];
    for (&dof, (middle, outwards, anchor)) in across.iter().zip(edges) {
        for value in [-1.0, 0.0, 1.0].map(|sign| sign * rig.workspace[dof.index()]) {
            let at = middle + offset(&dof.pose(value)) + theme::TIGHT * outwards;
            painter.text(at, anchor, place(dof, value), font.clone(), ink);
        }
    }
    if let Some(cell) = pointed {
        response.on_hover_text_at_pointer(reading(cell, across));
    }
}

fn place(dof: Dof, value: f64) -> String {
    format!("{dof} {}", readable(value, dof.unit()))
}

fn reading(MapCell { pose, quality }: &MapCell, across: &[Dof]) -> String {
    let places: Vec<_> = across.iter().map(|&dof| place(dof, pose[dof.index()])).collect();
    let limit = quality.tightest().map(|need| match need.fits() {
        true => format!(
            "Nearest limit: {}, with a margin of {:.0} %",
            need.limit,
            100.0 * (1.0 - need.share())
        ),
        false => format!("Beyond a limit: {need}"),
    });
    let measures = MEASURES.iter().filter_map(|(name, unit, value)| {
        Some(format!("{name}: {}", readable(value(quality)?, unit)))
    });
    [places.join(", ")].into_iter().chain(limit).chain(measures).collect::<Vec<_>>().join("\n")
}
