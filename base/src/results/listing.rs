//! A table of texts for people to read, which the terminal, the window and reports all show.

use std::fmt;

/// Rows of texts under headings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listing {
    /// What it lists.
    pub title: String,
    /// One heading for each column. A list of captions and values has none.
    pub headings: Vec<String>,
    /// The cells of each row.
    pub rows: Vec<Vec<String>>,
}

impl Listing {
    /// A listing with no rows yet.
    pub fn new(title: &str, headings: impl IntoIterator<Item: ToString>) -> Self {
        let headings = headings.into_iter().map(|heading| heading.to_string()).collect();
        Self { title: title.to_owned(), headings, rows: Vec::new() }
    }

    /// Adds a row.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

impl fmt::Display for Listing {
    /// The title over aligned columns.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        /// A longer cell, such as a note, overhangs its column.
        const WIDEST: usize = 40;
        let rows = || [&self.headings].into_iter().chain(&self.rows).filter(|row| !row.is_empty());
        let width = |column: usize| {
            let widths = rows().filter_map(|row| Some(row.get(column)?.chars().count()));
            widths.max().unwrap_or(0).min(WIDEST)
        };
        let widths: Vec<_> = (0..rows().map(Vec::len).max().unwrap_or(0)).map(width).collect();
        formatter.write_str(&self.title)?;
        for row in rows() {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
            // Texts may come from a file, and a line break in one would break the table.
            let line = cells.collect::<String>().replace(char::is_control, " ");
            write!(formatter, "\n{}", line.trim_end())?;
        }
        Ok(())
    }
}
