//! Files in which the headings come again. The blocks are one table if their time goes on, and else several.

use super::{NumericColumns, time};
use crate::import::{ImportHints, Refusal};

impl NumericColumns {
    /// Ends a block at the headings on `line`. Up to `summary_rows` rows of numbers above them belong
    /// to the next block's title, unless a blank line parts them from it.
    pub(super) fn end_block(&mut self, mut line: usize, summary_rows: usize) {
        let start = self.block_starts.last().copied().unwrap_or_default();
        for _ in 0..summary_rows.min(self.lines.len().saturating_sub(start + 1)) {
            if self.lines.last() == Some(&(line - 1)) {
                line -= 1;
                self.drop_last_row();
                self.draft.remark(format!(
                    "line {line} is taken as part of a title, and not as a sample"
                ));
            }
        }
        if self.lines.len() > start {
            self.block_starts.push(self.lines.len());
        }
    }

    /// Keeps the rows of one table. `wanted` is its number from 1, as the user has written it.
    pub(super) fn choose_table(
        &mut self,
        wanted: Option<&str>,
        hints: &ImportHints,
    ) -> Result<(), Refusal> {
        let rows = self.lines.len();
        let mut starts: Vec<_> =
            self.block_starts.iter().copied().filter(|&start| start < rows).collect();
        if !starts.is_empty() {
            let clock =
                time::candidates(&self.columns, hints)?.first().map(|&it| &self.columns[it].values);
            let blocks = starts.len();
            starts.retain(|&start| !clock.is_some_and(|times| times[start] > times[start - 1]));
            if starts.len() < blocks {
                self.draft.remark(
                    "the headings come again while the time goes on, so those blocks are joined",
                );
            }
        }
        let bounds: Vec<_> = std::iter::once(0).chain(starts).chain([rows]).collect();
        let count = bounds.len() - 1;
        // A sheet's name means nothing to a text.
        let number = wanted.and_then(|text| text.trim().parse::<usize>().ok());
        if number.is_some_and(|number| !(1..=count).contains(&number)) {
            return Err(format!("it holds {count} table(s): give --table from 1 to {count}"));
        }
        let kept = bounds[number.unwrap_or(1) - 1]..bounds[number.unwrap_or(1)];
        if count > 1 {
            if number.is_none() {
                self.draft.remark(format!("it holds {count} tables, and only the first is read: in a text, --table chooses another"));
            }
            self.lines = self.lines[kept.clone()].to_vec();
            self.columns.iter_mut().for_each(|it| it.values = it.values[kept.clone()].to_vec());
        }
        Ok(())
    }
}
