//! The plan that the page is about, as a question that background work can be asked.

use std::sync::Arc;

use shakedown_engine::Plan;

use crate::setup::Setup;

/// Two are equal if they come from one reading of the files.
#[derive(Clone)]
pub(super) struct Subject(pub Plan);

impl Subject {
    pub(super) fn of(setup: &Setup) -> Option<Self> {
        setup.last_sound().map(|rehearsed| Self(rehearsed.plan.clone()))
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0.rig.mechanism, &other.0.rig.mechanism)
    }
}
