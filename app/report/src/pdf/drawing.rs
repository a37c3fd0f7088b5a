//! Draws the SVG of a report's chart on a PDF page. It knows only the elements that charts use.

use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use roxmltree::Node;

use super::sheets::{Sheets, TextStyle};
use crate::pens::{FAINT, Pen, TEXT_SIZE};

/// The numbers in an attribute, whatever stands between them.
fn numbers(text: &str) -> Vec<f32> {
    let words = text.split(|letter: char| !(letter.is_ascii_digit() || "-.".contains(letter)));
    words.filter_map(|word| word.parse().ok()).collect()
}

fn number(node: Node, attribute: &str) -> f32 {
    node.attribute(attribute).and_then(|text| text.parse().ok()).unwrap_or_default()
}

/// The left, the top, the width and the height of what an SVG shows.
fn view_box(svg: Node) -> [f32; 4] {
    numbers(svg.attribute("viewBox").unwrap_or_default()).try_into().unwrap_or([0.0, 0.0, 1.0, 1.0])
}

/// The height of `svg` when it is drawn this wide.
pub(super) fn height_of(svg: Node, width: f32) -> f32 {
    let [_, _, own_width, own_height] = view_box(svg);
    width * own_height / own_width
}

impl Sheets {
    pub(super) fn svg(&mut self, svg: Node, [x, y]: [f32; 2], width: f32) {
        let [left, top, own_width, _] = view_box(svg);
        let scale = width / own_width;
        self.page.save_state().transform([
            scale,
            0.0,
            0.0,
            scale,
            x - scale * left,
            y - scale * top,
        ]);
        svg.children().for_each(|node| self.element(node));
        self.page.restore_state();
    }

    fn element(&mut self, node: Node) {
        let classes = node.attribute("class").unwrap_or_default();
        let (pen, at) = (Pen::of(classes), |names: [&str; 2]| names.map(|it| number(node, it)));
        let ([x, y], [width, height]) = (at(["x", "y"]), at(["width", "height"]));
        self.page.save_state();
        match node.tag_name().name() {
            "svg" => {
                self.page.rect(x, y, width, height).clip_nonzero().end_path();
                node.children().for_each(|node| self.element(node));
            }
            "g" => node.children().for_each(|node| self.element(node)),
            "path" => self.shape(&pen, |sheets| sheets.path(node.attribute("d").unwrap_or(""))),
            "rect" => self.shape(&pen, |sheets| {
                sheets.page.rect(x, y, width, height);
            }),
            "circle" => {
                // A line of no length with round ends is a dot.
                let [x, y] = at(["cx", "cy"]);
                let dot = Pen { width: Some(2.0 * number(node, "r")), dashes: None, ..pen };
                self.page.set_line_cap(LineCapStyle::RoundCap);
                self.shape(&dot, |sheets| {
                    sheets.page.move_to(x, y).line_to(x, y);
                });
            }
            "text" => self.label(node, classes, [x, y]),
            _ => {}
        }
        self.page.restore_state();
    }

    fn shape(&mut self, pen: &Pen, outline: impl FnOnce(&mut Self)) {
        self.set_colour(pen.colour);
        self.set_opacity(pen.opacity);
        self.page.set_line_width(pen.width.unwrap_or_default());
        self.page.set_line_join(LineJoinStyle::RoundJoin);
        self.page.set_dash_pattern(pen.dashes.into_iter().flatten(), 0.0);
        outline(self);
        if pen.width.is_some() {
            self.page.stroke()
        } else {
            self.page.fill_nonzero()
        };
    }

    /// Path data made of straight lines.
    fn path(&mut self, data: &str) {
        let [mut x, mut y] = [0.0; 2];
        let commands = data.matches(char::is_alphabetic);
        for (command, values) in commands.zip(data.split(char::is_alphabetic).skip(1)) {
            [x, y] = match (command, &numbers(values)[..]) {
                ("M" | "L", &[to_x, to_y]) => [to_x, to_y],
                ("m" | "l", &[across, down]) => [x + across, y + down],
                ("H", &[to_x]) => [to_x, y],
                ("V", &[to_y]) => [x, to_y],
                ("h", &[across]) => [x + across, y],
                ("v", &[down]) => [x, y + down],
                _ => continue,
            };
            if matches!(command, "M" | "m") {
                self.page.move_to(x, y)
            } else {
                self.page.line_to(x, y)
            };
        }
    }

    fn label(&mut self, node: Node, classes: &str, [x, y]: [f32; 2]) {
        let style = TextStyle { size: TEXT_SIZE, colour: FAINT, ..TextStyle::BODY };
        let text = node.text().unwrap_or_default();
        if let [x, y, degrees] = numbers(node.attribute("transform").unwrap_or_default())[..] {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            self.page.transform([cosine, sine, -sine, cosine, x, y]);
        }
        let share_before = match classes {
            "start" => 0.0,
            "end" => 1.0,
            _ => 0.5,
        };
        let left = x - share_before * self.width(style, text);
        self.text(style, [left, y], text);
    }
}
