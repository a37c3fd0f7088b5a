//! Finds, before the start, a crush test for which the emulator has nothing on its column.

use shakedown_base::document::Document;

use crate::{TestPlan, TestRun};

/// The kinds of emulated specimen that stand on the crush column. All others ride on the platform.
const ON_THE_COLUMN: [&str; 2] = ["heel", "steel"];

#[derive(serde::Deserialize)]
struct KindKey {
    kind: String,
}

fn kind_of(file: Option<&Document>, table: &str) -> Option<String> {
    file?.section::<KindKey>(table, &[]).ok().map(|key| key.kind)
}

impl TestPlan {
    /// Why the plan cannot succeed on the emulator, although it may on a real rig.
    pub fn emulation_problem(&self) -> Option<String> {
        self.trials().find_map(|test_run| test_run.empty_column())
    }
}

impl TestRun {
    fn empty_column(&self) -> Option<String> {
        let is_crush = kind_of(self.profile.as_ref(), "").is_some_and(|kind| kind == "crush");
        let kind = kind_of(self.specimen.as_ref(), "emulation");
        let is_on_column = kind.is_some_and(|kind| ON_THE_COLUMN.contains(&&*kind));
        (is_crush && !is_on_column).then(|| {
            "on the emulator, this crush test has nothing to press, because the emulated specimen \
             does not stand on the column: choose a specimen such as heel or steel"
                .to_owned()
        })
    }
}
