//! The tables of a MoorDyn or MAP++ file. Columns go by their headings.

use shakedown_base::document::{Document, DocumentError};

use crate::files::{listed_lines, number};

/// A line of the file: its number and its words.
pub(super) type Row<'a> = (usize, Vec<&'a str>);

/// The program that a mooring file was written for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum MooringFormat {
    MoorDyn,
    Map,
}

/// The table under one title.
pub(super) struct MooringSection<'a> {
    pub(super) document: &'a Document,
    headings: Row<'a>,
    pub(super) rows: Vec<Row<'a>>,
}

/// The lines of the first section that has one of the `titles`, without their comments.
pub(super) fn section_lines<'a>(
    document: &'a Document,
    format: MooringFormat,
    titles: &[&str],
) -> impl Iterator<Item = Row<'a>> {
    let is_rule = |row: &Row| row.1[0].starts_with("---");
    let is_title = move |row: &Row| {
        let title = row.1.join(" ").trim_matches(['-', ' ']).to_uppercase();
        is_rule(row) && titles.iter().any(|known| title.starts_with(known))
    };
    // In MAP++ a `#` marks a value that is to be found.
    let marks = if format == MooringFormat::Map { &['!'][..] } else { &['#', '!'] };
    listed_lines(document)
        .skip_while(move |row| !is_title(row))
        .skip(1)
        .take_while(move |row| !is_rule(row))
        .map(move |(line, words)| {
            (
                line,
                words.into_iter().take_while(|word| !word.starts_with(marks)).collect::<Vec<_>>(),
            )
        })
        .filter(|row| !row.1.is_empty())
}

impl<'a> MooringSection<'a> {
    /// The first section with one of the `titles`, if the file has one.
    pub(super) fn find(
        document: &'a Document,
        format: MooringFormat,
        titles: &[&str],
    ) -> Result<Option<Self>, DocumentError> {
        let mut body = section_lines(document, format, titles).peekable();
        let count = body.next_if(|row| row.1[0].parse::<usize>().is_ok());
        let Some(headings) = body.next() else { return Ok(None) };
        body.next_if(|units| units.1[0].starts_with(['(', '[']));
        let rows: Vec<_> = body.collect();
        if let Some((line, words)) = count.filter(|count| count.1[0].parse() != Ok(rows.len())) {
            let cause = format!("{} rows are announced and {} follow", words[0], rows.len());
            return Err(document.error_on_line(line, cause + ": make them agree"));
        }
        let section = Self { document, headings, rows };
        section.check_rows(format)?;
        Ok(Some(section))
    }

    /// The same for a section that every file has.
    pub(super) fn require(
        document: &'a Document,
        format: MooringFormat,
        titles: &[&str],
    ) -> Result<Self, DocumentError> {
        let section = Self::find(document, format, titles)?.ok_or_else(|| {
            let program = if format == MooringFormat::Map { "MAP++" } else { "MoorDyn" };
            let cause = format!("there is no table of {}: is it a {program} file?", titles[0]);
            document.error_in_file(cause)
        })?;
        match section.rows.len() {
            1..=1000 => Ok(section),
            _ => Err(section
                .error(&section.headings, "the table needs from 1 to 1000 rows: check the file")),
        }
    }

    pub(super) fn error(&self, row: &Row, cause: impl Into<String>) -> DocumentError {
        self.document.error_on_line(row.0, cause)
    }

    /// A row with a value more or less than its headings would be read from the wrong columns.
    fn check_rows(&self, format: MooringFormat) -> Result<(), DocumentError> {
        let headings = self.headings.1.len();
        let last = self.headings.1[headings - 1].to_lowercase();
        let has_flags = last.contains("flags") || last.contains("output");
        let mut names = std::collections::HashSet::new();
        for row in &self.rows {
            let cells = row.1.len();
            let is_short =
                cells + usize::from(has_flags) < headings && format != MooringFormat::Map;
            // Words after the last column are a remark.
            let is_long = row.1.get(headings).is_some_and(|word| word.parse::<f64>().is_ok());
            if is_short || is_long {
                let cause = format!(
                    "the row has {cells} values under {headings} headings: give each column one \
                     heading and one value"
                );
                return Err(self.error(row, cause));
            }
            if !names.insert(row.1[0].to_lowercase()) {
                return Err(self.error(row, "an earlier row has the same name: give each its own"));
            }
        }
        Ok(())
    }

    fn column(&self, names: &[&str]) -> Option<usize> {
        let is_named = |heading: &&str| names.iter().any(|name| heading.eq_ignore_ascii_case(name));
        self.headings.1.iter().position(is_named)
    }

    /// The cell of `row` under the first heading that is one of `names`, if there is one.
    pub(super) fn cell(&self, row: &Row<'a>, names: &[&str]) -> Option<&'a str> {
        row.1.get(self.column(names)?).copied()
    }

    /// The same for a cell that every row has.
    pub(super) fn word(&self, row: &Row<'a>, names: &[&str]) -> Result<&'a str, DocumentError> {
        if self.column(names).is_none() {
            let cause = format!("no column is headed {}: add it", names.join(" or "));
            return Err(self.error(&self.headings, cause));
        }
        self.cell(row, names)
            .ok_or_else(|| self.error(row, format!("{} is missing: add it", names[0])))
    }

    pub(super) fn number(&self, row: &Row<'a>, names: &[&str]) -> Result<f64, DocumentError> {
        number(self.document, row.0, self.word(row, names)?.trim_start_matches('#'))
    }

    /// A number that is `default` if its column is missing, or if it is left to be found.
    pub(super) fn number_or(
        &self,
        row: &Row<'a>,
        names: &[&str],
        default: f64,
    ) -> Result<f64, DocumentError> {
        match self.cell(row, names) {
            None | Some("#") => Ok(default),
            Some(_) => self.number(row, names),
        }
    }

    /// The index of the row called `name`, to which `from` refers.
    pub(super) fn named(&self, name: &str, what: &str, from: &Row) -> Result<usize, DocumentError> {
        self.rows.iter().position(|row| row.1[0].eq_ignore_ascii_case(name)).ok_or_else(|| {
            self.error(from, format!("there is no {what} \"{name}\": add it, or name another"))
        })
    }
}
