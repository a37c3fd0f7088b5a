//! How the parts of a chart are drawn, by their classes. Both the style sheet and the PDF take
//! their colours from here.

use std::fmt::Write;

pub(super) const INK: u32 = 0x1c2128;
pub(super) const FAINT: u32 = 0x59636e;
pub(super) const RULE: u32 = 0xd5dae0;
pub(super) const GOOD: u32 = 0x17753a;
pub(super) const WARNING: u32 = 0x8a5a00;
pub(super) const BAD: u32 = 0xb3261e;
pub(super) const UNMEASURED: u32 = 0x7a3ea8;

/// The size of a chart's texts, in its own pixels.
pub(super) const TEXT_SIZE: f32 = 11.0;

#[derive(Clone, Copy)]
enum Property {
    Colour(u32),
    /// It is drawn as a line of this width, and not filled.
    Outline(f32),
    Dashes([f32; 2]),
    Opacity(f32),
}

use Property::{Colour, Dashes, Opacity, Outline};

/// A later rule overrides an earlier one. The directions take Okabe and Ito's colours, which
/// colour-blind readers can tell apart.
const RULES: &[(&str, &[Property])] = &[
    ("frame", &[Colour(0x8b949e), Outline(1.0)]),
    ("major", &[Colour(0xdde1e6), Outline(1.0)]),
    ("minor", &[Colour(0xf0f2f4), Outline(1.0)]),
    ("z", &[Colour(0x0072b2)]),
    ("x", &[Colour(0xd55e00)]),
    ("y", &[Colour(0x009e73)]),
    ("roll", &[Colour(0xcc79a7)]),
    ("pitch", &[Colour(0xe69f00)]),
    ("yaw", &[Colour(0x56b4e9)]),
    ("line", &[Outline(1.4)]),
    ("again", &[Dashes([6.0, 3.0])]),
    ("response", &[Colour(UNMEASURED)]),
    ("target", &[Colour(INK), Outline(1.0), Dashes([2.0, 2.0])]),
    ("abort", &[Colour(BAD), Outline(1.0), Dashes([6.0, 4.0])]),
    ("tolerance", &[Colour(0x8b949e), Opacity(0.18)]),
    ("confidence", &[Opacity(0.22)]),
    ("plain", &[Colour(FAINT)]),
];

/// How one shape is drawn.
pub(super) struct Pen {
    pub colour: u32,
    /// `None` for a shape that is filled.
    pub width: Option<f32>,
    pub dashes: Option<[f32; 2]>,
    pub opacity: f32,
}

impl Pen {
    pub(super) fn of(classes: &str) -> Self {
        let mut pen = Self { colour: INK, width: None, dashes: None, opacity: 1.0 };
        let rules = RULES.iter().filter(|rule| classes.split(' ').any(|class| class == rule.0));
        for property in rules.flat_map(|rule| rule.1) {
            match *property {
                Colour(colour) => pen.colour = colour,
                Outline(width) => pen.width = Some(width),
                Dashes(dashes) => pen.dashes = Some(dashes),
                Opacity(opacity) => pen.opacity = opacity,
            }
        }
        pen
    }
}

/// The same rules as CSS.
pub(super) fn style_sheet() -> String {
    let mut css = format!(
        "text {{ fill: #{FAINT:06x}; font-size: {TEXT_SIZE}px; text-anchor: middle; }}\n\
         text.start {{ text-anchor: start; }}\ntext.end {{ text-anchor: end; }}\n\
         .band, circle {{ fill: currentColor; }}\n"
    );
    for (class, properties) in RULES {
        let declarations = properties.iter().map(|property| match property {
            Colour(colour) => format!("color: #{colour:06x};"),
            Outline(width) => format!(
                "fill: none; stroke: currentColor; stroke-width: {width}; stroke-linejoin: round;"
            ),
            Dashes([on, off]) => format!("stroke-dasharray: {on} {off};"),
            Opacity(opacity) => format!("fill-opacity: {opacity};"),
        });
        let _ = writeln!(css, ".{class} {{ {} }}", declarations.collect::<Vec<_>>().join(" "));
    }
    css
}
