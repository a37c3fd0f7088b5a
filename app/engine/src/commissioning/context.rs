//! What one step works with: its own copy of the rig file, the way to the machine, and the operator.

use std::sync::Arc;
use std::time::Duration;

use shakedown_base::document::{TomlValue, with_value};
use shakedown_base::format::sentence;
use shakedown_ethercat::{BusSegment, EthernetLink, FoundDevice, scan};
use shakedown_recordings::DataSource;
use shakedown_rig::Rig;

use super::{CommissioningStep, OperatorLink};
use super::{accelerometers, axes, dynamics, emergency_stop, homes};
use crate::connection::open_link;
use crate::{Emulation, Error, Exit, HostReport, RunOptions};

const WAKE_UP_MEASUREMENT: Duration = Duration::from_secs(3);

pub(super) struct StepContext {
    pub rig: Rig,
    pub options: RunOptions,
    pub emulation: Emulation,
    pub operator: Arc<OperatorLink>,
    findings: Vec<String>,
}

/// The error of a step that ran, and found the machine or its file wanting.
pub(super) fn not_verified(reason: impl ToString) -> Error {
    Error::new(Exit::Unsatisfactory, reason)
}

impl StepContext {
    pub(super) fn new(
        rig: Rig,
        options: RunOptions,
        emulation: Emulation,
        operator: Arc<OperatorLink>,
    ) -> Self {
        Self { rig, options, emulation, operator, findings: Vec::new() }
    }

    /// Returns the corrected rig and the findings.
    pub(super) fn run(mut self, step: CommissioningStep) -> Result<(Rig, Vec<String>), Error> {
        let source = match step {
            CommissioningStep::Computer if self.options.interface.is_some() => DataSource::Hardware,
            CommissioningStep::Computer => DataSource::Emulated,
            _ => self.match_bus()?,
        };
        for needed in step.prerequisites() {
            let passed_on = needed.verification(&self.rig).map(|it| it.source);
            if passed_on != Some(source) && passed_on != Some(DataSource::Hardware) {
                let name = needed.name();
                return Err(Error::refused(format!("the step `{name}` must pass first")));
            }
        }
        let before = self.rig.document.text().to_owned();
        match step {
            CommissioningStep::Computer => self.check_computer()?,
            CommissioningStep::Bus => {
                let count = BusSegment::of(&self.rig)?.devices().len();
                self.report(format!("All {count} devices are those of the rig file."));
            }
            CommissioningStep::Axes => axes::verify(&mut self)?,
            CommissioningStep::Homes => homes::set(&mut self)?,
            CommissioningStep::Sensors => accelerometers::verify(&mut self)?,
            CommissioningStep::Dynamics => dynamics::measure(&mut self)?,
            CommissioningStep::EmergencyStop => emergency_stop::drill(&mut self)?,
        }
        self.record(step, source, self.rig.document.text() != before)?;
        Ok((self.rig.clone(), std::mem::take(&mut self.findings)))
    }

    pub(super) fn report(&mut self, finding: String) {
        self.findings.push(finding);
    }

    /// Sets keys of the rig file, all or none of them.
    pub(super) fn edit(
        &mut self,
        changes: impl IntoIterator<Item = (String, Option<TomlValue>)>,
    ) -> Result<(), Error> {
        let mut text = self.rig.document.text().to_owned();
        for (key, value) in changes {
            text = with_value(&text, &key, value)
                .ok_or_else(|| Error::failed(format!("cannot set {key} in the rig file")))?;
        }
        let rig = Rig::from_document(self.rig.document.with_text(text))?;
        BusSegment::of(&rig)?;
        self.rig = rig;
        Ok(())
    }

    pub(super) fn link(&self) -> Result<Box<dyn EthernetLink>, Error> {
        open_link(&self.emulation, &self.rig, None, &self.options, self.options.seed.unwrap_or(0))
    }

    /// Says whether the devices, which must be those of the rig file, are real.
    fn match_bus(&self) -> Result<DataSource, Error> {
        let found = scan(self.link()?, None).map_err(Error::failed)?;
        match BusSegment::of(&self.rig)?.differences(&found).join("; ") {
            differences if !differences.is_empty() => Err(not_verified(format!(
                "the devices differ from the rig file's [bus]: {differences}"
            ))),
            _ if found.iter().all(FoundDevice::is_emulated) => Ok(DataSource::Emulated),
            _ => Ok(DataSource::Hardware),
        }
    }

    fn check_computer(&mut self) -> Result<(), Error> {
        let host = HostReport::measure(self.rig.cycle_s, ".".as_ref(), WAKE_UP_MEASUREMENT);
        let failures = host.checks.iter().filter_map(|check| {
            let name = sentence(check.name);
            Some(format!("{name}: {}. To mend it, {}.", check.finding, check.fix.as_ref()?))
        });
        if !host.ok {
            return Err(not_verified(failures.collect::<Vec<_>>().join(" ")));
        }
        self.findings
            .extend(host.checks.iter().map(|it| format!("{}: {}", sentence(it.name), it.finding)));
        Ok(())
    }

    /// A step that has changed the file cancels the steps that relied on the old values.
    fn record(
        &mut self,
        step: CommissioningStep,
        source: DataSource,
        has_changed: bool,
    ) -> Result<(), Error> {
        let cancelled = CommissioningStep::ALL.iter().filter(|later| {
            has_changed
                && later.prerequisites().contains(&step)
                && self.rig.document.has(&later.key())
        });
        let mut changes: Vec<_> = cancelled.map(|later| (later.key(), None)).collect();
        let today = jiff::Zoned::now().date().to_string();
        let entry = TomlValue::from_iter([("date", today), ("source", source.to_string())]);
        changes.push((step.key(), Some(entry)));
        self.edit(changes)
    }
}

impl Drop for StepContext {
    fn drop(&mut self) {
        self.operator.end();
    }
}
