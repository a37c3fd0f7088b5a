//! Hands samples and events to the clients that have subscribed to them. It never waits for one.

use std::path::Path;
use std::sync::{Arc, Mutex, Weak};

use serde_json::json;
use shakedown_recordings::{ChannelSpec, Event};

use super::outbox::Outbox;
use super::protocol::notification;
use crate::lock;

#[derive(Debug)]
struct Subscriber {
    outbox: Weak<Outbox>,
    events: bool,
    channels: Vec<String>,
}

/// The subscribers of one session. Clones have the same ones.
#[derive(Debug, Clone, Default)]
pub(crate) struct LiveFeed(Arc<Mutex<Vec<Subscriber>>>);

impl LiveFeed {
    /// Replaces a client's subscription.
    pub(super) fn subscribe(&self, outbox: &Arc<Outbox>, events: bool, channels: Vec<String>) {
        let (mut subscribers, outbox) = (lock(&self.0), Arc::downgrade(outbox));
        subscribers.retain(|it| it.outbox.strong_count() > 0 && !it.outbox.ptr_eq(&outbox));
        if events || !channels.is_empty() {
            subscribers.push(Subscriber { outbox, events, channels });
        }
    }

    fn each(&self, send: impl Fn(&Subscriber, &Outbox)) {
        for subscriber in lock(&self.0).iter() {
            subscriber.outbox.upgrade().inspect(|outbox| send(subscriber, outbox));
        }
    }

    /// Announces a test, whose samples are counted from 0.
    pub(crate) fn publish_start(
        &self,
        test: &str,
        recording: Option<&Path>,
        emulated: bool,
        channels: &[ChannelSpec],
    ) {
        self.each(|subscriber, outbox| {
            let is_absent = |name: &&String| channels.iter().all(|channel| channel.name != **name);
            let described = channels.iter().map(|channel| {
                json!({ "name": channel.name, "unit": channel.unit, "sample_rate_hz": channel.sample_rate_hz })
            });
            let params = json!({
                "test": test,
                "recording": recording.map(Path::to_string_lossy),
                "emulated": emulated,
                "channels": Vec::from_iter(described),
                "unknown_channels": Vec::from_iter(subscriber.channels.iter().filter(is_absent)),
            });
            outbox.send(&notification("started", params));
        });
    }

    /// `first` is the place of the first of these samples in the recording.
    pub(crate) fn publish_samples(&self, channel: &ChannelSpec, first: usize, samples: &[f64]) {
        self.each(|subscriber, outbox| {
            if !samples.is_empty() && subscriber.channels.contains(&channel.name) {
                outbox.offer_samples(channel, first, samples);
            }
        });
    }

    pub(crate) fn publish_event(&self, Event { time_s, kind, text }: &Event) {
        self.each(|subscriber, outbox| {
            if subscriber.events {
                let params = json!({ "time_s": time_s, "kind": kind, "text": text });
                outbox.offer_event(&notification("event", params));
            }
        });
    }
}
