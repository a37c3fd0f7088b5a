//! The input files of OpenFAST and ROSCO, in which a line has a value and then its keyword.
//!
//! Lines have come and gone between versions, so everything is found by its keyword or its heading.

use shakedown_base::document::{Document, DocumentError};

use crate::files::{listed_lines, number};

/// A line of the file: its number and its words.
type Row<'a> = (usize, Vec<&'a str>);

pub(crate) struct KeywordFile<'a> {
    pub(crate) document: &'a Document,
    lines: Vec<Row<'a>>,
}

fn is_number(word: &str) -> bool {
    word.replace(['D', 'd'], "e").parse::<f64>().is_ok()
}

/// Versions differ in case and in brackets, as in `BldFile(1)` and `BldFile1`.
fn is_same(word: &str, keyword: &str) -> bool {
    let plain = |text: &str| text.trim_end_matches('-').replace(['(', ')', '!'], "").to_lowercase();
    plain(word) == plain(keyword)
}

impl<'a> KeywordFile<'a> {
    pub(crate) fn new(document: &'a Document) -> Self {
        let is_comment = |row: &Row| row.1[0].starts_with(['!', '#', '%']);
        Self { document, lines: listed_lines(document).filter(|row| !is_comment(row)).collect() }
    }

    /// The index of the line that has `keyword`, and the values before it.
    fn find(&self, keyword: &str) -> Option<(usize, &[&'a str])> {
        self.lines.iter().enumerate().find_map(|(index, (_, words))| {
            let count = 1 + words[1..].iter().take_while(|word| is_number(word)).count();
            let name = words[count..].iter().find(|word| **word != "!")?;
            is_same(name, keyword).then_some((index, &words[..count]))
        })
    }

    fn require(&self, keyword: &str) -> Result<(usize, &[&'a str]), DocumentError> {
        self.find(keyword).ok_or_else(|| {
            self.document
                .error_in_file(format!("no line has the keyword {keyword}: is it the right file?"))
        })
    }

    /// An error on the line of `keyword`.
    pub(crate) fn error(&self, keyword: &str, cause: impl Into<String>) -> DocumentError {
        match self.find(keyword) {
            Some((index, _)) => self.document.error_on_line(self.lines[index].0, cause),
            None => self.document.error_in_file(cause),
        }
    }

    /// The value of `keyword`, unless the file lacks it or leaves it to its default.
    pub(crate) fn word(&self, keyword: &str) -> Option<&'a str> {
        Some(self.find(keyword)?.1[0]).filter(|word| !word.eq_ignore_ascii_case("default"))
    }

    pub(crate) fn text(&self, keyword: &str) -> Result<&'a str, DocumentError> {
        Ok(self.require(keyword)?.1[0])
    }

    /// Whether a flag is there and true.
    pub(crate) fn is_set(&self, keyword: &str) -> bool {
        self.word(keyword).is_some_and(is_true)
    }

    pub(crate) fn numbers(&self, keyword: &str) -> Result<Vec<f64>, DocumentError> {
        let (index, words) = self.require(keyword)?;
        words.iter().map(|word| number(self.document, self.lines[index].0, word)).collect()
    }

    pub(crate) fn number(&self, keyword: &str) -> Result<f64, DocumentError> {
        Ok(self.numbers(keyword)?[0])
    }

    pub(crate) fn optional(&self, keyword: &str) -> Result<Option<f64>, DocumentError> {
        self.word(keyword).map(|_| self.number(keyword)).transpose()
    }

    pub(crate) fn number_or(&self, keyword: &str, default: f64) -> Result<f64, DocumentError> {
        Ok(self.optional(keyword)?.unwrap_or(default))
    }

    /// `count` numbers that start on the line of `keyword` and go on in the next lines. They are
    /// zeros if the file lacks the keyword.
    pub(crate) fn block(&self, keyword: &str, count: usize) -> Result<Vec<f64>, DocumentError> {
        let Some((first, _)) = self.find(keyword) else { return Ok(vec![0.0; count]) };
        let mut values = Vec::new();
        for (line, words) in &self.lines[first..] {
            if values.len() >= count || !is_number(words[0]) {
                break;
            }
            for word in words.iter().take_while(|word| is_number(word)) {
                values.push(number(self.document, *line, word)?);
            }
        }
        let cause = format!("{keyword} has {} numbers: write {count}", values.len());
        if values.len() == count { Ok(values) } else { Err(self.error(keyword, cause)) }
    }

    /// The rows of the table that has a column headed `heading`. There are none without the table.
    pub(crate) fn table(&self, heading: &str) -> Vec<TableRow<'_>> {
        let is_headings = |(_, words): &Row| {
            let mut names = words.iter().take_while(|word| word.starts_with(char::is_alphabetic));
            names.any(|name| is_same(name, heading))
        };
        let Some(first) = self.lines.iter().rposition(is_headings) else { return Vec::new() };
        let rows = self.lines[first + 1..].iter().skip_while(|row| row.1[0].starts_with('('));
        let row = |row| TableRow { document: self.document, headings: &self.lines[first].1, row };
        rows.take_while(|row| is_number(row.1[0]) && row.1.get(1).is_some_and(|it| is_number(it)))
            .map(row)
            .collect()
    }
}

pub(crate) fn is_true(word: &str) -> bool {
    word.trim_start_matches('.').starts_with(['T', 't'])
}

/// One row of a table, whose cells are found by their headings.
#[derive(Clone, Copy)]
pub(crate) struct TableRow<'a> {
    document: &'a Document,
    headings: &'a [&'a str],
    row: &'a Row<'a>,
}

impl TableRow<'_> {
    pub(crate) fn error(&self, cause: impl Into<String>) -> DocumentError {
        self.document.error_on_line(self.row.0, cause)
    }

    pub(crate) fn word(&self, heading: &str) -> Option<&str> {
        self.row.1.get(self.headings.iter().position(|name| is_same(name, heading))?).copied()
    }

    /// The cells from the left, for a table whose rows differ in length.
    pub(crate) fn cells(&self) -> &[&str] {
        &self.row.1
    }

    pub(crate) fn parse(&self, word: &str) -> Result<f64, DocumentError> {
        number(self.document, self.row.0, word)
    }

    pub(crate) fn number(&self, heading: &str) -> Result<f64, DocumentError> {
        self.parse(
            self.word(heading)
                .ok_or_else(|| self.error(format!("{heading} is missing: add it")))?,
        )
    }

    pub(crate) fn number_or(&self, heading: &str, default: f64) -> Result<f64, DocumentError> {
        self.word(heading).map_or(Ok(default), |word| self.parse(word))
    }

    /// The row of `others` whose first cell is this row's cell under `heading`.
    pub(crate) fn refers_to<'o>(
        &self,
        heading: &str,
        others: &[TableRow<'o>],
    ) -> Result<TableRow<'o>, DocumentError> {
        let id = self.number(heading)?;
        let found = others.iter().find(|other| other.parse(other.cells()[0]) == Ok(id));
        found.copied().ok_or_else(|| {
            self.error(format!("{heading} is {id}, and no row has that number: add one"))
        })
    }
}
