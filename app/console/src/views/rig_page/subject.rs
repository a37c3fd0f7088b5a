//! The plan that the Rig page studies, in a form that background work can compare with the last
//! one.

use std::sync::Arc;

use shakedown_engine::TestPlan;

use crate::setup::Setup;

/// Two are equal if they come from one reading of the files.
#[derive(Clone)]
pub(super) struct StudiedPlan(pub TestPlan);

impl StudiedPlan {
    pub(super) fn of(setup: &Setup) -> Option<Self> {
        setup.last()?.as_ref().ok().map(|rehearsed| Self(rehearsed.plan.clone()))
    }
}

impl PartialEq for StudiedPlan {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0.rig.mechanism, &other.0.rig.mechanism)
    }
}
