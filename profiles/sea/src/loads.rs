//! Loads replayed from a file: the `[loads]` table of a sea profile.

use shakedown_base::document::{DocumentError, TextTable, Written};
use shakedown_base::units::{Length, Xyz};
use shakedown_base::written_table;

use crate::files::{AttachedFiles, column, sampling_s};
use crate::frame::{angular, force_at, join, linear};
use crate::numeric::Curve;
use crate::{Vector3, Vector6};

written_table! {
    pub(crate) struct LoadsTable {
        /// A text table with a column `time`
        file: String as "loads.csv",
        /// The columns of the force in x, y and z, with `""` for none
        force: Option<Vec<String>> as ["Fx", "Fy", "Fz"] => shaped(<[String; 3]>::SHAPE),
        /// The columns of the moment, in the same way
        moment: Option<Vec<String>> as ["Mx", "My", "Mz"] => shaped(<[String; 3]>::SHAPE),
        /// The point at which the force acts
        at: Option<Xyz<Length>> => otherwise("the origin"),
    }
}

impl LoadsTable {
    /// The load about the origin, in the floater's own axes, against time.
    pub(crate) fn read(
        &self,
        files: &mut AttachedFiles,
        duration_s: f64,
    ) -> Result<Option<Curve<Vector6>>, DocumentError> {
        let document = files.document;
        let mut columns = Vec::new();
        for (first, key, names, unit) in
            [(0, "loads.force", &self.force, "N"), (3, "loads.moment", &self.moment, "N m")]
        {
            let Some(names) = names else { continue };
            let fix = "name three columns, for x, y and z, with \"\" where there is none";
            document.ensure(names.len() == 3, key, fix)?;
            let named = (first..).zip(names).filter(|(_, name)| !name.is_empty());
            columns.extend(named.map(|(motion, name)| (motion, name, unit)));
        }
        let Some((_, first_name, _)) = columns.first() else {
            return Err(document.error("loads", "no column is named: add `force` or `moment`"));
        };
        let file = files.open("loads.file", &self.file)?;
        let table = TextTable::read(&file, first_name)?;
        let step_s = sampling_s(&table, duration_s)?;
        let mut loads = vec![Vector6::zeros(); table.row_count()];
        for (motion, name, unit) in columns {
            for (load, value) in loads.iter_mut().zip(column(&table, name, unit)?) {
                load[motion] = value;
            }
        }
        let at_m = self.at.map(|at| at.si()).unwrap_or_default();
        Ok(Curve::new(loads.iter().enumerate().map(|(row, load)| {
            let about_origin =
                force_at(&at_m, linear(load)) + join(Vector3::zeros(), angular(load));
            (row as f64 * step_s, about_origin)
        })))
    }
}
