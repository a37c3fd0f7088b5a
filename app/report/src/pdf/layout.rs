//! Lays the elements of a report out on pages, from the top down.

use roxmltree::Node;

use super::drawing::height_of;
use super::fonts::Face;
use super::sheets::{MARGIN, Sheets, TextStyle, WIDTH};
use crate::pens::{BAD, FAINT, GOOD, RULE, UNMEASURED, WARNING};

const GAP: f32 = 5.0;
const COLUMN_GAP: f32 = 12.0;
const HAIRLINE: f32 = 0.4;
/// A heading stays with at least this much of what follows it, or with its first row of charts.
const KEPT_WITH_HEADING: [f32; 2] = [40.0, 215.0];
/// The width of the word in a verdict's banner, and of the sample in a chart's legend.
const BANNER_WORD: f32 = 76.0;
const SWATCH: f32 = 13.0;

const CELL: TextStyle = TextStyle { size: 8.0, ..TextStyle::BODY };
const LEGEND: TextStyle = TextStyle { size: 7.0, ..TextStyle::BODY };

fn text_of(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

fn has_class(node: Node, class: &str) -> bool {
    node.attribute("class").is_some_and(|classes| classes.split(' ').any(|own| own == class))
}

fn inside<'a, 'b>(node: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.descendants().filter(move |node| node.has_tag_name(tag))
}

/// A text that is broken into lines at its place across the page.
struct Cell {
    x: f32,
    style: TextStyle,
    lines: Vec<String>,
}

impl Sheets {
    pub(super) fn block(&mut self, node: Node) {
        let text = || text_of(node);
        match node.tag_name().name() {
            "h1" => self.heading(TextStyle::bold(16.0), node),
            "h2" => {
                self.heading(TextStyle::bold(11.0), node);
                self.rule();
                self.y += GAP;
            }
            "summary" => self.heading(TextStyle::bold(9.0), node),
            "p" if has_class(node, "verdict") || has_class(node, "provenance") => self.banner(node),
            "p" if has_class(node, "caution") => {
                self.paragraph(TextStyle { colour: WARNING, ..TextStyle::BODY }, &text());
            }
            "p" | "li" if !has_class(node, "aside") => self.paragraph(TextStyle::BODY, &text()),
            "p" | "footer" => self.paragraph(TextStyle::ASIDE, &text()),
            "pre" => self.paragraph(TextStyle { face: Face::Monospaced, ..LEGEND }, &text()),
            "dl" => self.pairs(node),
            "table" => self.table(node),
            "figure" => self.figures(&[node]),
            "div" if has_class(node, "charts") => {
                let figures: Vec<_> = inside(node, "figure").collect();
                let runs = figures.chunk_by(|a, b| has_class(*a, "half") && has_class(*b, "half"));
                runs.flat_map(|run| run.chunks(2)).for_each(|row| self.figures(row));
            }
            "details" if !node.has_attribute("open") => {}
            _ => node.children().for_each(|child| self.block(child)),
        }
    }

    fn cell(&mut self, style: TextStyle, text: &str, x: f32, width: f32) -> Cell {
        Cell { x, style, lines: self.lines(style, text, width) }
    }

    /// Cells side by side. They stay on one page, unless they are higher than a page.
    fn row(&mut self, cells: &[Cell]) {
        let count = cells.iter().map(|cell| cell.lines.len()).max().unwrap_or_default();
        let height = cells.iter().map(|cell| cell.style.line_height()).fold(0.0, f32::max);
        self.make_room(height * count.min(8) as f32);
        for index in 0..count {
            self.make_room(height);
            for Cell { x, style, lines } in cells {
                lines.get(index).inspect(|line| self.line(*style, [*x, self.y], line));
            }
            self.y += height;
        }
    }

    fn rule(&mut self) {
        self.fill(RULE, [MARGIN, self.y + 1.0], [WIDTH, HAIRLINE]);
        self.y += 2.0;
    }

    fn paragraph(&mut self, style: TextStyle, text: &str) {
        self.y += GAP;
        let cell = self.cell(style, text, MARGIN, WIDTH);
        self.row(&[cell]);
    }

    fn heading(&mut self, style: TextStyle, node: Node) {
        let next = node.next_sibling_element();
        let has_chart = next.is_some_and(|next| inside(next, "figure").next().is_some());
        self.y += style.size / 2.0;
        self.make_room(2.0 * style.size + KEPT_WITH_HEADING[usize::from(has_chart)]);
        self.paragraph(style, &text_of(node));
    }

    /// A word and its explanation, beside a coloured bar.
    fn banner(&mut self, node: Node) {
        let colour = match node.attribute("data-verdict") {
            Some("pass") => GOOD,
            Some("fail") => BAD,
            None if has_class(node, "unreal") => UNMEASURED,
            Some("complete") | None => FAINT,
            Some(_) => WARNING,
        };
        let word: String = inside(node, "b").map(text_of).collect();
        let (whole, left) = (text_of(node), MARGIN + 2.0 * GAP);
        let rest = whole.strip_prefix(&word).unwrap_or(&whole).trim();
        let cells = [
            self.cell(TextStyle { colour, ..TextStyle::bold(10.0) }, &word, left, BANNER_WORD),
            self.cell(TextStyle::BODY, rest, left + BANNER_WORD, WIDTH - BANNER_WORD - 2.0 * GAP),
        ];
        let height = cells[1].lines.len().max(1) as f32 * cells[0].style.line_height();
        self.y += GAP;
        self.make_room(height);
        self.fill(colour, [MARGIN, self.y], [3.0, height]);
        self.row(&cells);
    }

    /// Captions and texts, in two columns.
    fn pairs(&mut self, list: Node) {
        let width = (WIDTH - COLUMN_GAP) / 2.0;
        let caption_width = width * if has_class(list, "particulars") { 0.27 } else { 0.7 };
        let pairs: Vec<_> = inside(list, "dt").zip(inside(list, "dd")).collect();
        let (left, right) = pairs.split_at(pairs.len().div_ceil(2));
        for (index, first) in left.iter().enumerate() {
            let mut cells = Vec::new();
            let starts = [MARGIN, MARGIN + width + COLUMN_GAP];
            for (&(caption, text), x) in [first].into_iter().chain(right.get(index)).zip(starts) {
                let faint = TextStyle { colour: FAINT, ..TextStyle::BODY };
                cells.push(self.cell(faint, &text_of(caption), x, caption_width - GAP));
                let room = width - caption_width;
                cells.push(self.cell(TextStyle::BODY, &text_of(text), x + caption_width, room));
            }
            self.row(&cells);
        }
    }

    fn table(&mut self, table: Node) {
        let texts = |row: Node| row.children().filter(Node::is_element).map(text_of).collect();
        let rows: Vec<Vec<String>> = inside(table, "tr").map(texts).collect();
        let mut wanted = vec![0.0; rows.iter().map(Vec::len).max().unwrap_or_default()];
        for (column, text) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            for line in text.lines() {
                wanted[column] = (self.width(CELL, line) + COLUMN_GAP + 1.0).max(wanted[column]);
            }
        }
        let widths = column_widths(&wanted, WIDTH);
        for (number, texts) in rows.iter().enumerate() {
            let style =
                if number == 0 { TextStyle { is_bold: true, ..TextStyle::ASIDE } } else { CELL };
            let (mut x, mut cells) = (MARGIN, Vec::new());
            for (text, width) in texts.iter().zip(&widths) {
                cells.push(self.cell(style, text, x, width - COLUMN_GAP));
                x += width;
            }
            self.row(&cells);
            self.rule();
        }
    }

    /// One row of charts, each with its caption and its legend.
    fn figures(&mut self, figures: &[Node]) {
        let is_half = has_class(figures[0], "half");
        let width = if is_half { (WIDTH - COLUMN_GAP) / 2.0 } else { WIDTH };
        let charts: Vec<_> =
            figures.iter().filter_map(|&it| Some((it, inside(it, "svg").next()?))).collect();
        let height = charts.iter().map(|it| height_of(it.1, width)).fold(0.0, f32::max);
        let title = TextStyle::bold(8.0);
        let entries = figures.iter().map(|&it| inside(it, "li").count()).max().unwrap_or_default();
        let legend_height = LEGEND.line_height() * entries.div_ceil(3) as f32;
        self.make_room(title.line_height() + height + legend_height);
        let top = self.y;
        for (column, (figure, svg)) in charts.into_iter().enumerate() {
            let left = MARGIN + column as f32 * (width + COLUMN_GAP);
            let caption: String = inside(figure, "figcaption").map(text_of).collect();
            self.line(title, [left, top], &caption);
            self.svg(svg, [left, top + title.line_height()], width);
            let bottom = self.legend(figure, [left, top + title.line_height() + height], width);
            self.y = self.y.max(bottom + GAP);
        }
    }

    /// Returns the y at which it ends.
    fn legend(&mut self, figure: Node, [left, mut y]: [f32; 2], width: f32) -> f32 {
        let mut x = left;
        for entry in inside(figure, "li") {
            let text = text_of(entry);
            let length = SWATCH + GAP + self.width(LEGEND, &text);
            if x + length > left + width && x > left {
                (x, y) = (left, y + LEGEND.line_height());
            }
            inside(entry, "svg").for_each(|swatch| self.svg(swatch, [x, y + 1.5], SWATCH));
            self.line(LEGEND, [x + SWATCH + GAP / 2.0, y], &text);
            x += length + GAP;
        }
        y + LEGEND.line_height()
    }
}

/// Shares `room` among columns. The narrow ones get what they want, and the others wrap.
fn column_widths(wanted: &[f32], room: f32) -> Vec<f32> {
    let mut rising = wanted.to_vec();
    rising.sort_by(f32::total_cmp);
    let mut left = room;
    for (index, &width) in rising.iter().enumerate() {
        let share = left / (rising.len() - index) as f32;
        if width > share {
            return wanted.iter().map(|width| width.min(share)).collect();
        }
        left -= width;
    }
    wanted.iter().map(|width| width + left / wanted.len() as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_wide_columns_of_a_table_wrap() {
        assert_eq!(column_widths(&[20.0, 900.0, 400.0], 500.0), [20.0, 240.0, 240.0]);
        assert_eq!(column_widths(&[100.0, 200.0], 500.0), [200.0, 300.0]);
    }
}
