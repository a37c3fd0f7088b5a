//! Draws the window into a picture with no graphics card, and finds texts that cannot be read.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use eframe::egui::epaint::{ClippedShape, ImageData, Primitive, Vertex};
use eframe::egui::{
    Color32, ColorImage, Context, FullOutput, Pos2, Rect, Shape, TextureId, TexturesDelta, pos2,
};
use egui_kittest::TestRenderer;

/// Keeps the window's textures, which are mostly its fonts. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Camera(Arc<Mutex<HashMap<TextureId, ColorImage>>>);

impl TestRenderer for Camera {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let mut textures = self.0.lock().unwrap();
        for (id, changes) in &delta.set {
            for change in changes {
                let ImageData::Color(patch) = &change.image;
                let Some([left, top]) = change.pos else {
                    textures.insert(*id, (**patch).clone());
                    continue;
                };
                let texture = textures.get_mut(id).unwrap();
                for (index, &pixel) in patch.pixels.iter().enumerate() {
                    texture[(left + index % patch.width(), top + index / patch.width())] = pixel;
                }
            }
        }
        delta.clear();
    }
}

impl Camera {
    pub(crate) fn take(&self, context: &Context, output: &FullOutput) -> ColorImage {
        let (textures, size) = (self.0.lock().unwrap(), context.content_rect().size());
        let mut picture = ColorImage::filled([size.x as usize, size.y as usize], Color32::BLACK);
        for clipped in context.tessellate(output.shapes.clone(), 1.0) {
            let Primitive::Mesh(mesh) = clipped.primitive else { continue };
            let clip = clipped.clip_rect.intersect(context.content_rect());
            for corners in mesh.indices.chunks(3) {
                let corners = [0, 1, 2].map(|i| mesh.vertices[corners[i] as usize]);
                fill(&mut picture, clip, corners, &textures[&mesh.texture_id]);
            }
        }
        picture
    }
}

/// Twice the signed area of a triangle.
fn area(a: Pos2, b: Pos2, x: f64, y: f64) -> f64 {
    let (from_x, from_y) = (a.x as f64, a.y as f64);
    (b.x as f64 - from_x) * (y - from_y) - (b.y as f64 - from_y) * (x - from_x)
}

/// Blends one triangle into the picture.
fn fill(picture: &mut ColorImage, clip: Rect, [a, b, c]: [Vertex; 3], texture: &ColorImage) {
    let bounds = Rect::from_points(&[a.pos, b.pos, c.pos]).intersect(clip);
    let whole = area(a.pos, b.pos, c.pos.x.into(), c.pos.y.into());
    let is_plain = a.color == b.color && a.color == c.color && a.uv == b.uv && a.uv == c.uv;
    let width = picture.width();
    for row in (bounds.top() - 0.5003).ceil() as usize..(bounds.bottom() - 0.5003).ceil() as usize {
        // Sampling just off the centre keeps a pixel on a shared edge from being blended twice.
        let y = row as f64 + 0.5003;
        let crossings = [(a.pos, b.pos), (b.pos, c.pos), (c.pos, a.pos)].map(|(from, to)| {
            let share = (y - from.y as f64) / (to.y - from.y) as f64;
            if (0.0..1.0).contains(&share) {
                from.x as f64 + share * (to.x - from.x) as f64
            } else {
                f64::NAN
            }
        });
        let [left, right] =
            [f64::min, f64::max].map(|pick| crossings.into_iter().fold(f64::NAN, pick));
        if left.is_nan() {
            continue;
        }
        let first = (left.max(bounds.left().into()) - 0.5001).ceil() as usize;
        let end = ((right.min(bounds.right().into()) - 0.5001).ceil() as usize).max(first);
        let Some(pixels) = picture.pixels.get_mut(row * width + first..row * width + end) else {
            continue;
        };
        if is_plain && a.color.is_opaque() {
            pixels.fill(a.color);
            continue;
        }
        for (pixel, column) in pixels.iter_mut().zip(first..) {
            let x = column as f64 + 0.5001;
            let (u, v) = (
                (area(b.pos, c.pos, x, y) / whole) as f32,
                (area(c.pos, a.pos, x, y) / whole) as f32,
            );
            let mix = |first: f32, second: f32, third: f32| {
                u * first + v * second + (1.0 - u - v) * third
            };
            let place = pos2(mix(a.uv.x, b.uv.x, c.uv.x), mix(a.uv.y, b.uv.y, c.uv.y));
            let texel = texture[(
                ((place.x * texture.width() as f32) as usize).min(texture.width() - 1),
                ((place.y * texture.height() as f32) as usize).min(texture.height() - 1),
            )];
            let part = |i: usize| {
                mix(a.color[i].into(), b.color[i].into(), c.color[i].into()) * texel[i] as f32
                    / 255.0
            };
            let kept = 1.0 - part(3) / 255.0;
            let blend = |i: usize| (part(i) + kept * pixel[i] as f32 + 0.5) as u8;
            *pixel = Color32::from_rgb(blend(0), blend(1), blend(2));
        }
    }
}

/// One line of a text on the screen.
pub(crate) struct TextLine {
    pub text: String,
    pub rect: Rect,
    pub clip: Rect,
    /// Whether it ends in dots because it had no room.
    is_elided: bool,
}

/// The lines that are in view, without those that a dialog or a menu covers.
pub(crate) fn text_lines(output: &FullOutput) -> Vec<TextLine> {
    fn gather(shape: &Shape, clip: Rect, lines: &mut Vec<TextLine>) {
        match shape {
            Shape::Vec(shapes) => shapes.iter().for_each(|shape| gather(shape, clip, lines)),
            Shape::Rect(ground) if ground.fill.is_opaque() && ground.rect.height() > 60.0 => {
                lines.retain(|line| !ground.rect.intersect(clip).shrink(1.0).intersects(line.rect));
            }
            Shape::Text(text) => lines.extend(text.galley.rows.iter().filter_map(|row| {
                let rect =
                    row.visuals.mesh_bounds.translate(text.pos.to_vec2() + row.pos.to_vec2());
                let (text, is_elided) = (text.galley.text().to_owned(), text.galley.elided);
                let is_in_view = rect.is_positive() && rect.y_range().intersects(clip.y_range());
                is_in_view.then_some(TextLine { text, rect, clip, is_elided })
            })),
            _ => {}
        }
    }
    let mut lines = Vec::new();
    output
        .shapes
        .iter()
        .for_each(|ClippedShape { clip_rect, shape, .. }| gather(shape, *clip_rect, &mut lines));
    lines
}

impl TextLine {
    /// Whether it is a path, a date or the free space, which differ from one run to the next.
    pub(crate) fn varies(&self) -> bool {
        let temporary = std::env::temp_dir().display().to_string();
        let year = |at: usize| self.text[at..].bytes().take(4).all(|byte| byte.is_ascii_digit());
        ["~/", &temporary, " MB", " GB", " TB"].iter().any(|part| self.text.contains(part))
            || self
                .text
                .match_indices("20")
                .any(|(at, _)| year(at) && self.text[at..].contains('-'))
    }
}

/// Each text that is cut off at a side, lies outside the window, or is printed over another.
pub(crate) fn unreadable_texts(window: Rect, output: &FullOutput) -> Vec<String> {
    let (lines, mut faults) = (text_lines(output), Vec::new());
    for (index, line) in lines.iter().enumerate() {
        let room = line.clip.intersect(window).expand(1.0);
        let is_cut =
            line.is_elided || line.rect.left() < room.left() || line.rect.right() > room.right();
        // Only a scrolling area may cut a text at its top or its bottom, and none reaches the edge.
        let is_outside = !window.contains_rect(line.rect.intersect(line.clip));
        faults.extend(
            (is_cut && !line.varies() || is_outside).then(|| format!("cut off: {}", line.text)),
        );
        let seen = |line: &TextLine| line.rect.intersect(line.clip).shrink(1.0);
        let under =
            lines[..index].iter().filter(|other| seen(other).intersect(seen(line)).is_positive());
        faults.extend(under.map(|other| format!("printed over {}: {}", other.text, line.text)));
    }
    faults
}
