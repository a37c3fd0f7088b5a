//! What waits to be written to one client. If it is full, samples and events are dropped and counted.

use std::io::{self, BufWriter, Write};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};
use shakedown_recordings::ChannelSpec;

use super::protocol::notification;
use crate::lock;

/// Samples and events are dropped while this much is waiting.
const MAX_LIVE_BYTES: usize = 8 << 20;

/// A client that lets this much wait, with its replies, is disconnected.
const MAX_BYTES: usize = 2 * MAX_LIVE_BYTES;

/// Samples are gathered for this long, so that they make few messages.
const GATHERING: Duration = Duration::from_millis(20);

#[derive(Debug)]
enum OutgoingItem {
    Line(String),
    Samples { channel: String, unit: String, rate_hz: f64, first: usize, values: Vec<f64> },
    Lost { samples: usize, events: usize },
}

#[derive(Debug, Default)]
struct WaitingItems {
    items: Vec<OutgoingItem>,
    bytes: usize,
    /// Whether something is waiting that should not be held back to gather samples.
    is_urgent: bool,
    is_closed: bool,
}

impl WaitingItems {
    fn push_line(&mut self, message: &Value) {
        let line = message.to_string();
        (self.bytes, self.is_urgent) = (self.bytes + line.len(), true);
        self.items.push(OutgoingItem::Line(line));
    }

    fn count_loss(&mut self, more_samples: usize, more_events: usize) {
        match self.items.last_mut() {
            Some(OutgoingItem::Lost { samples, events }) => {
                (*samples, *events) = (*samples + more_samples, *events + more_events);
            }
            _ => self.items.push(OutgoingItem::Lost { samples: more_samples, events: more_events }),
        }
    }

    /// The latest block of a channel, unless some other kind of message has come after it.
    fn open_block(&mut self, name: &str) -> Option<&mut Vec<f64>> {
        let blocks = self.items.iter_mut().rev().map_while(|item| match item {
            OutgoingItem::Samples { channel, values, .. } => Some((channel, values)),
            _ => None,
        });
        blocks.into_iter().find(|block| block.0 == name).map(|block| block.1)
    }
}

#[derive(Debug, Default)]
pub(super) struct Outbox {
    waiting: Mutex<WaitingItems>,
    changed: Condvar,
}

impl Outbox {
    /// Queues a message that may not be dropped. Says whether there was room for it.
    pub(super) fn send(&self, message: &Value) -> bool {
        let mut waiting = lock(&self.waiting);
        waiting.is_closed |= waiting.bytes > MAX_BYTES;
        if !waiting.is_closed {
            waiting.push_line(message);
        }
        self.changed.notify_one();
        !waiting.is_closed
    }

    pub(super) fn offer_event(&self, message: &Value) {
        let mut waiting = lock(&self.waiting);
        match waiting.bytes > MAX_LIVE_BYTES {
            true => waiting.count_loss(0, 1),
            false => waiting.push_line(message),
        }
        self.changed.notify_one();
    }

    pub(super) fn offer_samples(&self, channel: &ChannelSpec, first: usize, samples: &[f64]) {
        let mut waiting = lock(&self.waiting);
        if waiting.bytes > MAX_LIVE_BYTES {
            return waiting.count_loss(samples.len(), 0);
        }
        waiting.bytes += size_of_val(samples);
        match waiting.open_block(&channel.name) {
            Some(values) => values.extend_from_slice(samples),
            None => waiting.items.push(OutgoingItem::Samples {
                channel: channel.name.clone(),
                unit: channel.unit.clone(),
                rate_hz: channel.sample_rate_hz,
                first,
                values: samples.to_vec(),
            }),
        }
    }

    /// Lets the writing end, once all that is waiting has been written.
    pub(super) fn close(&self) {
        lock(&self.waiting).is_closed = true;
        self.changed.notify_one();
    }

    /// Writes until the outbox is closed, or the client has gone.
    pub(super) fn write_to(&self, stream: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(stream);
        loop {
            let is_calm = |waiting: &mut WaitingItems| !waiting.is_urgent && !waiting.is_closed;
            let woken = self.changed.wait_timeout_while(lock(&self.waiting), GATHERING, is_calm);
            let (mut waiting, _) = woken.unwrap_or_else(PoisonError::into_inner);
            let emptied = WaitingItems { is_closed: waiting.is_closed, ..WaitingItems::default() };
            let WaitingItems { items, is_closed, .. } = std::mem::replace(&mut *waiting, emptied);
            drop(waiting);
            for item in items {
                match item {
                    OutgoingItem::Line(line) => out.write_all(line.as_bytes())?,
                    OutgoingItem::Samples { channel, unit, rate_hz, first, values } => {
                        let params = json!({
                            "channel": channel, "unit": unit, "sample_rate_hz": rate_hz, "first": first, "values": values
                        });
                        serde_json::to_writer(&mut out, &notification("samples", params))?;
                    }
                    OutgoingItem::Lost { samples, events } => {
                        let params = json!({ "samples": samples, "events": events });
                        serde_json::to_writer(&mut out, &notification("lost", params))?;
                    }
                }
                out.write_all(b"\n")?;
            }
            out.flush()?;
            if is_closed {
                return Ok(());
            }
        }
    }
}
