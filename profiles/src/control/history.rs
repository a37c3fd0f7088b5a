//! A record of fixed size, for plotting a test of any length.

/// Keeps evenly spaced rows: when it is full, every second one goes.
#[derive(Debug, Clone)]
pub(crate) struct PlotHistory<T> {
    rows: Vec<T>,
    seen: usize,
    stride: usize,
}

const CAPACITY: usize = 4096;

impl<T> Default for PlotHistory<T> {
    fn default() -> Self {
        Self { rows: Vec::new(), seen: 0, stride: 1 }
    }
}

impl<T> PlotHistory<T> {
    pub(crate) fn push(&mut self, row: T) {
        if self.rows.len() == CAPACITY {
            let mut keep = false;
            self.rows.retain(|_| {
                keep = !keep;
                keep
            });
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.rows.push(row);
        }
        self.seen += 1;
    }

    pub(crate) fn rows(&self) -> &[T] {
        &self.rows
    }

    pub(crate) fn last_mut(&mut self) -> Option<&mut T> {
        self.rows.last_mut()
    }

    pub(crate) fn column(&self, value: impl Fn(&T) -> f64) -> Vec<f64> {
        self.rows.iter().map(value).collect()
    }
}
