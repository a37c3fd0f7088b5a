//! Which client commands the rig.

use std::sync::{Arc, Weak};

use crate::{Error, Job};

#[derive(Debug)]
struct Commander {
    client: usize,
    /// Whether every test is to go on when this client is gone.
    keeps_running: bool,
    /// One test that is to go on.
    kept_job: Weak<Job>,
}

#[derive(Debug, Default)]
pub(super) struct ControlState {
    commander: Option<Commander>,
    /// The clients from which the operator has taken the control.
    revoked: Vec<usize>,
}

impl ControlState {
    pub(super) fn is_taken(&self) -> bool {
        self.commander.is_some()
    }

    pub(super) fn is_held_by(&self, client: usize) -> bool {
        self.commander.as_ref().is_some_and(|commander| commander.client == client)
    }

    /// Gives `client` the control, unless another has it. `None` keeps its earlier choice.
    pub(super) fn take(&mut self, client: usize, keeps_running: Option<bool>) -> Result<(), Error> {
        if self.revoked.contains(&client) {
            return Err(Error::refused(
                "the operator has taken the control back: this client may only watch and stop",
            ));
        } else if self.is_taken() && !self.is_held_by(client) {
            return Err(Error::refused(
                "another client commands the rig: this one may only watch and stop",
            ));
        }
        let new = Commander { client, keeps_running: false, kept_job: Weak::new() };
        let commander = self.commander.get_or_insert(new);
        if let Some(keeps_running) = keeps_running {
            (commander.keeps_running, commander.kept_job) = (keeps_running, Weak::new());
        }
        Ok(())
    }

    /// Lets this job go on when `client` is gone.
    pub(super) fn keep(&mut self, client: usize, job: &Arc<Job>) {
        if let Some(commander) = self.commander.as_mut().filter(|it| it.client == client) {
            commander.kept_job = Arc::downgrade(job);
        }
    }

    /// Ends the control of `client`. If it had the control, this says whether the `latest` job may go on.
    pub(super) fn release(
        &mut self,
        client: usize,
        latest: impl FnOnce() -> Option<Arc<Job>>,
    ) -> Option<bool> {
        let Commander { keeps_running, kept_job, .. } =
            self.commander.take_if(|it| it.client == client)?;
        let is_kept = |job: Arc<Job>| Arc::downgrade(&job).ptr_eq(&kept_job);
        Some(latest().is_some_and(is_kept) || keeps_running)
    }

    pub(super) fn revoke(&mut self) {
        self.revoked.extend(self.commander.take().map(|commander| commander.client));
    }
}
