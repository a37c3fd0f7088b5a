//! The manual, which is compiled into the program: its pages, its contents, and a search of it.

mod markdown;

use std::sync::LazyLock;

use eframe::egui::ColorImage;

pub(crate) use markdown::{Block, TextRun, plain};

/// The pages and the pictures, each by its file name.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/manual_files.rs"));

/// The page whose section of this name lists all the others.
const CONTENTS: [&str; 2] = ["README.md", "Manual"];

static PAGES: LazyLock<Vec<(&str, Vec<Block>)>> = LazyLock::new(|| {
    let pages = FILES.iter().filter(|file| file.0.ends_with(".md"));
    pages.map(|&(name, text)| (name, markdown::blocks_of(&String::from_utf8_lossy(text)))).collect()
});

/// A page, and perhaps one of its headings.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct ManualPlace {
    pub page: String,
    pub anchor: String,
}

impl ManualPlace {
    /// From a link such as `docs/console.md#channels`.
    pub(crate) fn at(link: &str) -> Self {
        let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
        Self { page: file_name(path).to_owned(), anchor: anchor.to_owned() }
    }

    /// Where a link on this page leads.
    pub(crate) fn follow(&self, link: &str) -> Self {
        let place = Self::at(link);
        if place.page.is_empty() { Self { page: self.page.clone(), ..place } } else { place }
    }

    /// The section that has the table of keys of a kind of test.
    pub(crate) fn of_kind(kind: &str) -> Self {
        let section = |&(page, text): &(&str, &[u8])| {
            let (before, _) =
                str::from_utf8(text).ok()?.split_once(&format!("<!-- keys: {kind} -->"))?;
            let heading = before.lines().rev().find_map(|line| line.strip_prefix("## "));
            Some(Self { page: page.to_owned(), anchor: anchor_of(heading.unwrap_or_default()) })
        };
        FILES.iter().find_map(section).unwrap_or_else(|| Self::at("profiles.md"))
    }

    /// The whole page. It is empty if the manual has none of that name.
    pub(crate) fn blocks(&self) -> &'static [Block] {
        PAGES.iter().find(|page| page.0 == self.page).map_or(&[], |page| &page.1)
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// What a link calls a heading, as on GitHub.
pub(crate) fn anchor_of(heading: &str) -> String {
    let kept = heading.chars().filter(|it| it.is_alphanumeric() || " -_".contains(*it));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn runs_in(block: &Block) -> Vec<&TextRun> {
    match block {
        Block::Text { runs, .. } => runs.iter().collect(),
        Block::Table(rows) => rows.iter().flatten().flatten().collect(),
        _ => Vec::new(),
    }
}

/// The parts of the manual, such as Tutorials, each with its pages' titles and places.
pub(crate) fn contents() -> Vec<(&'static str, Vec<(String, ManualPlace)>)> {
    let starts =
        |block: &&Block| matches!(block, Block::Heading { text, .. } if text == CONTENTS[1]);
    let blocks = ManualPlace::at(CONTENTS[0]).blocks().iter().skip_while(|it| !starts(it)).skip(1);
    let mut parts: Vec<(&str, Vec<_>)> = Vec::new();
    for block in blocks.take_while(|block| !matches!(block, Block::Heading { level: ..=2, .. })) {
        match (block, parts.last_mut()) {
            (Block::Heading { text, .. }, _) => parts.push((text, Vec::new())),
            (_, Some((_, pages))) => {
                pages.extend(runs_in(block).into_iter().filter_map(|run| {
                    Some((run.text.clone(), ManualPlace::at(run.link.as_ref()?)))
                }));
            }
            _ => {}
        }
    }
    parts
}

/// The sections that have every one of `words`, each with its page's title and its own.
pub(crate) fn search(words: &str) -> Vec<(String, ManualPlace)> {
    let (words, mut found) = (words.to_lowercase(), Vec::new());
    let text_of = |block: &Block| match block {
        Block::Heading { text, .. } | Block::Code(text) => text.clone(),
        _ => runs_in(block).iter().map(|run| &*run.text).collect::<Vec<_>>().join(" "),
    };
    for (page, blocks) in PAGES.iter() {
        for section in blocks.chunk_by(|_, next| !matches!(next, Block::Heading { .. })) {
            let text = section.iter().map(text_of).collect::<Vec<_>>().join(" ").to_lowercase();
            if words.split_whitespace().all(|word| text.contains(word)) {
                let [title, heading] = [&blocks[0], &section[0]].map(text_of);
                let place = ManualPlace { page: (*page).to_owned(), anchor: anchor_of(&heading) };
                found.push((
                    if title == heading { title } else { format!("{title}: {heading}") },
                    place,
                ));
            }
        }
    }
    found
}

pub(crate) fn picture(link: &str) -> Option<ColorImage> {
    let (_, bytes) = FILES.iter().find(|file| file.0 == file_name(link))?;
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size()?];
    let frame = reader.next_frame(&mut pixels).ok()?;
    let size = [frame.width as usize, frame.height as usize];
    match frame.color_type {
        png::ColorType::Rgb => Some(ColorImage::from_rgb(size, &pixels)),
        png::ColorType::Rgba => Some(ColorImage::from_rgba_unmultiplied(size, &pixels)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_link_and_picture_of_the_manual_leads_somewhere() {
        let mut broken = Vec::new();
        for (page, blocks) in PAGES.iter() {
            let links = blocks.iter().flat_map(runs_in).filter_map(|run| run.link.as_ref());
            for link in links.filter(|link| link.contains(".md") || link.starts_with('#')) {
                let place = ManualPlace::at(page).follow(link);
                let is_there = |block: &Block| matches!(block, Block::Heading { text, .. } if ["", &anchor_of(text)].contains(&&*place.anchor));
                broken.extend(
                    (!place.blocks().iter().any(is_there)).then(|| format!("{page}: {link}")),
                );
            }
            for block in blocks {
                if let Block::Picture { file, .. } = block {
                    broken.extend(picture(file).is_none().then(|| format!("{page}: {file}")));
                }
            }
        }
        assert_eq!(broken, Vec::<String>::new());
    }

    #[test]
    fn the_contents_go_from_tutorials_to_internals_and_list_every_page() {
        let parts = contents();
        let titles: Vec<_> = parts.iter().map(|part| part.0).collect();
        assert_eq!(titles, ["Tutorials", "Guides", "Reference", "Internals"]);
        let listed: Vec<_> = parts.iter().flat_map(|part| &part.1).map(|it| &*it.1.page).collect();
        PAGES[1..].iter().for_each(|(page, _)| assert!(listed.contains(page), "{page}"));
    }
}
