//! Reads a page of the manual into the blocks that the window draws.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

/// A piece of text in one style.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct TextRun {
    pub text: String,
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_code: bool,
    pub link: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Block {
    Heading {
        level: usize,
        text: String,
    },
    /// A paragraph. In a list it has a depth above zero, and an item's first one has a marker.
    Text {
        runs: Vec<TextRun>,
        depth: usize,
        marker: String,
    },
    Code(String),
    /// Rows of cells, of which the first row has the headings.
    Table(Vec<Vec<Vec<TextRun>>>),
    Picture {
        file: String,
        description: String,
    },
}

pub(crate) fn plain(runs: &[TextRun]) -> String {
    runs.iter().map(|run| &*run.text).collect()
}

#[derive(Default)]
struct PageReader {
    blocks: Vec<Block>,
    runs: Vec<TextRun>,
    style: TextRun,
    /// For each list that is open, the number of its next item if it is numbered.
    lists: Vec<Option<u64>>,
    marker: String,
    rows: Vec<Vec<Vec<TextRun>>>,
}

pub(crate) fn blocks_of(page: &str) -> Vec<Block> {
    let mut reader = PageReader::default();
    for event in Parser::new_ext(page, Options::ENABLE_TABLES) {
        match event {
            Event::Start(tag) => reader.start(tag),
            Event::End(tag) => reader.end(tag),
            Event::Text(text) => reader.push(&text, false),
            Event::Code(text) => reader.push(&text, true),
            Event::SoftBreak | Event::HardBreak => reader.push(" ", false),
            _ => {}
        }
    }
    reader.blocks
}

impl PageReader {
    fn push(&mut self, text: &str, is_code: bool) {
        self.runs.push(TextRun { text: text.to_owned(), is_code, ..self.style.clone() });
    }

    fn take_text(&mut self) -> String {
        plain(&std::mem::take(&mut self.runs))
    }

    fn end_paragraph(&mut self) {
        if !self.runs.is_empty() {
            let (runs, marker) = (std::mem::take(&mut self.runs), std::mem::take(&mut self.marker));
            self.blocks.push(Block::Text { runs, depth: self.lists.len(), marker });
        }
    }

    fn start(&mut self, tag: Tag) {
        match tag {
            Tag::Strong => self.style.is_bold = true,
            Tag::Emphasis => self.style.is_italic = true,
            Tag::Link { dest_url, .. } => self.style.link = Some(dest_url.into_string()),
            Tag::Image { dest_url, .. } => {
                self.end_paragraph();
                self.style.link = Some(dest_url.into_string());
            }
            Tag::CodeBlock(_) => self.end_paragraph(),
            Tag::List(first) => {
                self.end_paragraph();
                self.lists.push(first);
            }
            Tag::Item => {
                self.marker = match self.lists.last_mut() {
                    Some(Some(next)) => format!("{}.", std::mem::replace(next, *next + 1)),
                    _ => "•".to_owned(),
                }
            }
            Tag::TableHead | Tag::TableRow => self.rows.push(Vec::new()),
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        let block = match tag {
            TagEnd::Heading(level) => {
                Block::Heading { level: level as usize, text: self.take_text() }
            }
            TagEnd::CodeBlock => Block::Code(self.take_text().trim_end().to_owned()),
            TagEnd::Table => Block::Table(std::mem::take(&mut self.rows)),
            TagEnd::Image => Block::Picture {
                file: self.style.link.take().unwrap_or_default(),
                description: self.take_text(),
            },
            _ => return self.end_part(tag),
        };
        self.blocks.push(block);
    }

    fn end_part(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Strong => self.style.is_bold = false,
            TagEnd::Emphasis => self.style.is_italic = false,
            TagEnd::Link => self.style.link = None,
            TagEnd::Paragraph | TagEnd::Item => self.end_paragraph(),
            TagEnd::List(_) => drop(self.lists.pop()),
            TagEnd::TableCell => {
                let cell = std::mem::take(&mut self.runs);
                self.rows.last_mut().into_iter().for_each(|row| row.push(cell.clone()));
            }
            _ => {}
        }
    }
}
