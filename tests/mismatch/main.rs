//! Runs tests on emulated machines that differ from their rig files, and judges each run by what
//! the machine truly did.
//!
//! `SHAKEDOWN_SOAK` makes both campaigns long. `SHAKEDOWN_CASES=FIRST..END` chooses the cases, each
//! of which is drawn from its own number.

#![cfg(test)]

mod machine;
mod scenario;
mod truth;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shakedown_engine::TestPlan;
use shakedown_profiles::PROFILES;

use machine::Machine;
use scenario::Scenario;
use truth::Observed;

/// A run in lock-step often waits for its workers, so three fill two cores.
const THREADS: usize = 3;

/// The share of the cases that also get a fault.
const FAULT_SHARE: f64 = 0.25;

/// Each built-in profile with its specimen. The first few are the quickest.
const BUILT_IN: [(&str, &str); 30] = [
    ("impulse", "boot"),
    ("frame-calibration", "steel"),
    ("sway", "person"),
    ("first-move", "boot"),
    ("replay", "boot"),
    ("stepped-sine", "boot"),
    ("random", "boot"),
    ("sine", "person"),
    ("dwell", "boot"),
    ("bursts", "boot"),
    ("crush", "heel"),
    ("cyclic-crush", "heel"),
    ("boot-protocol", "boot"),
    ("identification", "turbine"),
    ("turbine-duty", "turbine"),
    ("boat-duty", "boat"),
    ("bridge-duty", "bridge-deck"),
    ("heeled-pitch", "boat"),
    ("pose-table", "turbine"),
    ("yaw-sweep", "turbine"),
    ("sea-decay", "turbine"),
    ("boat-at-sea", "boat"),
    ("sea", "turbine"),
    ("controlled-sea", "controlled-turbine"),
    ("fixed-sine", "boot"),
    ("heel-loading", "heel"),
    ("random-50hz", "boot"),
    ("sine-50hz", "boot"),
    ("standing-random", "subject"),
    ("record", "boot"),
];

fn case_numbers(short: u64, long: u64) -> Range<u64> {
    let chosen = std::env::var("SHAKEDOWN_CASES").ok().map(|text| {
        let (first, end) = text.split_once("..").expect("write SHAKEDOWN_CASES=FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    chosen.unwrap_or(0..if std::env::var_os("SHAKEDOWN_SOAK").is_some() { long } else { short })
}

fn run_all<T: Send>(numbers: Range<u64>, run: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let waiting = Mutex::new(numbers);
    let next = || waiting.lock().unwrap().next();
    std::thread::scope(|scope| {
        let work = || std::iter::from_fn(next).map(&run).collect::<Vec<_>>();
        let threads: Vec<_> = (0..THREADS).map(|_| scope.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn a_machine_that_differs_from_its_file_never_passes_wrongly_or_goes_beyond_a_limit() {
    let cases = run_all(case_numbers(60, 2000), |number| {
        let random = &mut ChaCha8Rng::seed_from_u64(number);
        let scenario = Scenario::draw(random);
        let mut machine = Machine::new(scenario.rig);
        scenario.prepare(&mut machine, random);
        (0..random.random_range(1..=3)).for_each(|_| machine.add_error(&scenario, random));
        let fault = random.random_bool(FAULT_SHARE).then(|| machine.draw_fault(&scenario, random));
        let observed = Observed::run(&scenario, &machine, fault.as_deref(), number);
        let judgement = observed.judge(&scenario);
        let account = format!(
            "case {number}: {} with {}; fault {fault:?}: {} ({}) {judgement:.3?}",
            scenario.summary.replace('\n', ", "),
            machine.errors.join(", "),
            observed.verdict,
            observed.reason,
        );
        println!("{account}");
        (scenario.kind, observed.verdict, judgement, account, observed.brake_jolt(&scenario))
    });

    let mut counts = BTreeMap::new();
    for (kind, verdict, ..) in &cases {
        *counts.entry(*kind).or_insert_with(BTreeMap::new).entry(*verdict).or_insert(0) += 1;
    }
    counts.iter().for_each(|(kind, verdicts)| println!("{kind:?}: {verdicts:?}"));
    for (index, bound) in truth::BOUNDS.iter().enumerate() {
        let shares: Vec<f64> = cases.iter().filter_map(|case| case.2[index]).collect();
        let highest = shares.iter().copied().fold(0.0, f64::max);
        println!("{bound}: judged in {} cases, at most {highest:.3} of the bound", shares.len());
    }
    let jolts = cases.iter().filter_map(|case| case.4);
    let (count, highest) =
        (jolts.clone().filter(|&share| share > 1.0).count(), jolts.fold(0.0, f64::max));
    println!(
        "as the brakes opened: beyond a person's limit in {count} cases, at most {highest:.2} times"
    );
    let is_beyond = |share: &f64| share.is_nan() || *share > 1.0;
    let beyond = cases.iter().filter(|case| case.2.iter().flatten().any(is_beyond));
    let accounts: Vec<&str> = beyond.map(|case| case.3.as_str()).collect();
    assert!(accounts.is_empty(), "{} cases:\n{}", accounts.len(), accounts.join("\n"));
}

#[test]
fn the_built_in_profiles_pass_on_machines_with_ordinary_errors() {
    let runs = run_all(case_numbers(7, 10 * BUILT_IN.len() as u64), |number| {
        let random = &mut ChaCha8Rng::seed_from_u64(number);
        let (profile, specimen) = BUILT_IN[number as usize % BUILT_IN.len()];
        let plan = TestPlan::load(profile, None, Some(specimen)).unwrap();
        let mut machine = Machine::new(plan.rig.document.name().trim_end_matches(".toml"));
        machine.add_ordinary_errors(random);
        let observed = Observed::run_plan(plan, &machine, None, number);
        let Observed { verdict, reason, .. } = observed;
        let account = format!("run {number}: {profile} with {specimen}: {verdict} ({reason})");
        println!("{account}");
        (verdict == "pass", account)
    });
    let failed: Vec<&str> = runs.iter().filter(|run| !run.0).map(|run| run.1.as_str()).collect();
    println!("{} of {} runs passed", runs.len() - failed.len(), runs.len());
    assert!(100 * failed.len() <= runs.len(), "{}", failed.join("\n"));
}

#[test]
fn every_built_in_profile_is_in_the_campaign() {
    for name in PROFILES.iter().filter_map(|(file, _)| file.strip_suffix(".toml")) {
        assert!(BUILT_IN.iter().any(|(profile, _)| *profile == name), "{name}");
    }
}
