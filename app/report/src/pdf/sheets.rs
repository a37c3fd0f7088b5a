//! The A4 pages of a PDF, and the drawing of text and rules on them. Lengths are in points, and y
//! runs down from the top of a page, as it does in SVG.

use pdf_writer::types::TextRenderingMode;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Str, TextStr};

use super::fonts::{Face, Fonts};
use super::{References, compressed};
use crate::pens::{FAINT, INK, UNMEASURED};

const PAPER: [f32; 2] = [595.3, 841.9];
pub(super) const MARGIN: f32 = 44.0;
pub(super) const WIDTH: f32 = PAPER[0] - 2.0 * MARGIN;
const BOTTOM: f32 = PAPER[1] - MARGIN;

/// The distance between lines, and the depth of the baseline, in multiples of the text's size.
const LEADING: f32 = 1.4;
const BASELINE: f32 = 1.03;

/// The fonts have no bold face, so the outlines are stroked by this share of the size.
const BOLD_STROKE: f32 = 0.04;

#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub face: Face,
    pub size: f32,
    pub colour: u32,
    pub is_bold: bool,
}

impl TextStyle {
    pub(super) const BODY: Self =
        Self { face: Face::Proportional, size: 9.0, colour: INK, is_bold: false };
    pub(super) const ASIDE: Self = Self { size: 8.0, colour: FAINT, ..Self::BODY };

    pub(super) const fn bold(size: f32) -> Self {
        Self { size, is_bold: true, ..Self::BODY }
    }

    pub(super) const fn line_height(self) -> f32 {
        LEADING * self.size
    }
}

pub(super) struct Sheets {
    fonts: Fonts,
    finished: Vec<Content>,
    pub page: Content,
    /// Where the free part of the page begins.
    pub y: f32,
    /// The opacities that have been used, in per cent.
    opacities: Vec<u8>,
}

pub(super) fn rgb(colour: u32) -> [f32; 3] {
    [16, 8, 0].map(|shift| f32::from((colour >> shift) as u8) / 255.0)
}

fn blank_page() -> Content {
    let mut page = Content::new();
    page.transform([1.0, 0.0, 0.0, -1.0, 0.0, PAPER[1]]);
    page
}

fn opacity_name(percent: u8) -> String {
    format!("Opacity{percent}")
}

impl Sheets {
    pub(super) fn new(fonts: Fonts) -> Self {
        Self { fonts, finished: Vec::new(), page: blank_page(), y: MARGIN, opacities: Vec::new() }
    }

    /// Starts a new page unless `height` fits on this one.
    pub(super) fn make_room(&mut self, height: f32) {
        if self.y + height > BOTTOM && self.y > MARGIN {
            self.finished.push(std::mem::replace(&mut self.page, blank_page()));
            self.y = MARGIN;
        }
    }

    pub(super) fn width(&mut self, style: TextStyle, text: &str) -> f32 {
        self.fonts.width(style.face, style.size, text)
    }

    pub(super) fn lines(&mut self, style: TextStyle, text: &str, room: f32) -> Vec<String> {
        self.fonts.lines(style.face, style.size, text, room)
    }

    pub(super) fn set_colour(&mut self, colour: u32) {
        let [red, green, blue] = rgb(colour);
        self.page.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
    }

    /// It lasts until the graphics state is restored.
    pub(super) fn set_opacity(&mut self, opacity: f32) {
        let percent = (100.0 * opacity).round() as u8;
        if !self.opacities.contains(&percent) {
            self.opacities.push(percent);
        }
        self.page.set_parameters(Name(opacity_name(percent).as_bytes()));
    }

    /// One line of text whose top left corner is given.
    pub(super) fn line(&mut self, style: TextStyle, [x, y]: [f32; 2], text: &str) {
        self.text(style, [x, y + BASELINE * style.size], text);
    }

    /// One line of text whose baseline starts at the given point.
    pub(super) fn text(&mut self, style: TextStyle, [x, y]: [f32; 2], text: &str) {
        let glyphs: Vec<_> = text.chars().map(|it| self.fonts.glyph(style.face, it)).collect();
        self.page.save_state();
        self.set_colour(style.colour);
        self.page.set_line_width(BOLD_STROKE * style.size).begin_text();
        if style.is_bold {
            self.page.set_text_rendering_mode(TextRenderingMode::FillStroke);
        }
        self.page.set_text_matrix([1.0, 0.0, 0.0, -1.0, x, y]);
        for run in glyphs.chunk_by(|a, b| a.face == b.face) {
            let ids: Vec<u8> = run.iter().flat_map(|glyph| glyph.id.to_be_bytes()).collect();
            self.page.set_font(self.fonts.name(run[0].face), style.size).show(Str(&ids));
        }
        self.page.end_text().restore_state();
    }

    pub(super) fn fill(&mut self, colour: u32, [x, y]: [f32; 2], [width, height]: [f32; 2]) {
        self.set_colour(colour);
        self.page.rect(x, y, width, height).fill_nonzero();
    }

    /// The whole file. `mark` is written at the top of every page.
    pub(super) fn finish(mut self, title: &str, mark: Option<&str>) -> Vec<u8> {
        let (mut pdf, mut references) = (Pdf::new(), References::default());
        let [catalogue, tree, information] = [(); 3].map(|()| references.next());
        let mut contents = std::mem::take(&mut self.finished);
        contents.push(std::mem::replace(&mut self.page, Content::new()));
        let (count, mut pages) = (contents.len(), Vec::new());
        for (number, content) in (1..).zip(contents) {
            self.page = content;
            self.at_right_edge(TextStyle::ASIDE, BOTTOM + 14.0, &format!("{number} / {count}"));
            if let Some(mark) = mark {
                let style = TextStyle { colour: UNMEASURED, ..TextStyle::bold(8.0) };
                self.at_right_edge(style, MARGIN - 24.0, mark);
            }
            let [page, stream] = [(); 2].map(|()| references.next());
            let content = std::mem::replace(&mut self.page, Content::new()).finish();
            pdf.stream(stream, &compressed(&content)).filter(Filter::FlateDecode);
            pdf.page(page).parent(tree).contents(stream);
            pages.push(page);
        }

        let fonts = self.fonts.embed(&mut pdf, &mut references);
        let mut opacities = Vec::new();
        for &percent in &self.opacities {
            let state = references.next();
            pdf.ext_graphics(state).non_stroking_alpha(f32::from(percent) / 100.0);
            opacities.push((opacity_name(percent), state));
        }
        let mut root = pdf.pages(tree);
        root.kids(pages).count(count as i32).media_box(Rect::new(0.0, 0.0, PAPER[0], PAPER[1]));
        let mut resources = root.resources();
        resources.fonts().pairs(fonts);
        resources.ext_g_states().pairs(opacities.iter().map(|it| (Name(it.0.as_bytes()), it.1)));
        resources.finish();
        root.finish();
        pdf.catalog(catalogue).pages(tree);
        pdf.document_info(information).title(TextStr(title)).creator(TextStr("shakedown"));
        pdf.finish()
    }

    fn at_right_edge(&mut self, style: TextStyle, y: f32, text: &str) {
        let x = MARGIN + WIDTH - self.width(style, text);
        self.line(style, [x, y], text);
    }
}
