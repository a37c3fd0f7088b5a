//! The two fonts of a PDF: measuring and breaking text, and embedding them in the file.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

use super::{References, compressed};
use crate::Error;

/// A PDF gives the sizes of glyphs in thousandths of the font's size.
const GLYPH_UNITS: f32 = 1000.0;

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Face {
    Proportional,
    Monospaced,
}

#[derive(Clone, Copy)]
pub(super) struct Glyph {
    pub face: Face,
    pub id: u16,
    /// In multiples of the font's size.
    pub advance: f32,
}

struct Font {
    name: Name<'static>,
    data: &'static [u8],
    tables: FontRef<'static>,
}

pub(super) struct Fonts {
    fonts: [Font; 2],
    /// Each letter that has been asked for in each face.
    glyphs: [BTreeMap<char, Glyph>; 2],
}

impl Fonts {
    pub(super) fn new() -> Result<Self, Error> {
        let font = |name, data| {
            FontRef::new(data).map(|tables| Font { name, data, tables }).map_err(Error::failed)
        };
        let fonts = [
            font(Name(b"Ubuntu-Light"), epaint_default_fonts::UBUNTU_LIGHT)?,
            font(Name(b"Hack-Regular"), epaint_default_fonts::HACK_REGULAR)?,
        ];
        Ok(Self { fonts, glyphs: Default::default() })
    }

    pub(super) fn name(&self, face: Face) -> Name<'static> {
        self.fonts[face as usize].name
    }

    /// A letter that `face` lacks is taken from the monospaced font, or else drawn as a box.
    pub(super) fn glyph(&mut self, face: Face, letter: char) -> Glyph {
        let letter = if letter.is_whitespace() { ' ' } else { letter };
        *self.glyphs[face as usize].entry(letter).or_insert_with(|| {
            let find =
                |face: Face| Some((face, self.fonts[face as usize].tables.charmap().map(letter)?));
            let (face, id) =
                find(face).or_else(|| find(Face::Monospaced)).unwrap_or((face, Default::default()));
            let tables = &self.fonts[face as usize].tables;
            let metrics = tables.glyph_metrics(Size::new(GLYPH_UNITS), LocationRef::default());
            let advance = metrics.advance_width(id).unwrap_or_default() / GLYPH_UNITS;
            Glyph { face, id: id.to_u32() as u16, advance }
        })
    }

    pub(super) fn width(&mut self, face: Face, size: f32, text: &str) -> f32 {
        size * text.chars().map(|letter| self.glyph(face, letter).advance).sum::<f32>()
    }

    /// Breaks `text` at its line ends, at spaces, and inside a word that is wider than `room`.
    pub(super) fn lines(&mut self, face: Face, size: f32, text: &str, room: f32) -> Vec<String> {
        let mut lines = Vec::new();
        for paragraph in text.lines() {
            let (mut line, mut width) = (String::new(), 0.0);
            for letter in paragraph.chars() {
                let advance = size * self.glyph(face, letter).advance;
                if width + advance > room && letter != ' ' && !line.is_empty() {
                    let rest = line.split_off(line.rfind(' ').map_or(line.len(), |at| at + 1));
                    width = self.width(face, size, &rest);
                    lines.push(std::mem::replace(&mut line, rest));
                }
                line.push(letter);
                width += advance;
            }
            lines.push(line);
        }
        lines
    }

    /// Writes the fonts that were used, and returns their names with their places in the file.
    pub(super) fn embed(
        &self,
        pdf: &mut Pdf,
        references: &mut References,
    ) -> Vec<(Name<'static>, Ref)> {
        let embed = |face: Face| {
            let used = self.glyphs.iter().flatten().filter(|(_, glyph)| glyph.face == face);
            let used: BTreeMap<_, _> =
                used.map(|(&letter, glyph)| (glyph.id, (letter, glyph.advance))).collect();
            let font = &self.fonts[face as usize];
            (!used.is_empty()).then(|| (font.name, font.embed(&used, pdf, references)))
        };
        [Face::Proportional, Face::Monospaced].into_iter().filter_map(embed).collect()
    }
}

impl Font {
    /// `used` has each glyph's letter, with which the text can be searched and copied.
    fn embed(
        &self,
        used: &BTreeMap<u16, (char, f32)>,
        pdf: &mut Pdf,
        references: &mut References,
    ) -> Ref {
        let [font, descendant, descriptor, file, letters] = [(); 5].map(|()| references.next());
        pdf.type0_font(font)
            .base_font(self.name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(letters);

        let mut glyphs = pdf.cid_font(descendant);
        glyphs.subtype(CidFontType::Type2).base_font(self.name).system_info(IDENTITY);
        glyphs.font_descriptor(descriptor).cid_to_gid_map_predefined(Name(b"Identity"));
        let (mut widths, mut map) = (glyphs.widths(), UnicodeCmap::new(Name(b"Custom"), IDENTITY));
        for (&id, &(letter, advance)) in used {
            widths.same(id, id, GLYPH_UNITS * advance);
            map.pair(id, letter);
        }
        widths.finish();
        glyphs.finish();
        pdf.cmap(letters, &map.finish());

        let metrics = self.tables.metrics(Size::new(GLYPH_UNITS), LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        pdf.font_descriptor(descriptor)
            .name(self.name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max))
            .italic_angle(0.0)
            .ascent(metrics.ascent)
            .descent(metrics.descent)
            .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
            .stem_v(0.0)
            .font_file2(file);
        pdf.stream(file, &compressed(self.data))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), self.data.len() as i32);
        font
    }
}
