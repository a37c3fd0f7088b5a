//! The `[mooring]` table of a floater file.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Area, Force, Length, Mass, Positive, Quantity, Xyz};

use super::line::{LineType, MooringLine};
use super::lumped_mass::MAX_SEGMENTS;
use super::point::{MooringPoint, PointBody, PointKind};
use super::sections::MooringFormat;
use super::{Mooring, moordyn};
use crate::MAX_LINES;
use crate::files::{AttachedFiles, WrittenMatrix};
use crate::waves::Water;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MooringTable {
    moordyn: Option<String>,
    map: Option<String>,
    #[serde(default)]
    dynamic: bool,
    #[serde(default)]
    point: Vec<PointTable>,
    #[serde(default)]
    line: Vec<MooringLineTable>,
    #[serde(default)]
    stiffness: WrittenMatrix,
    #[serde(default)]
    pretension: Force,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PointTable {
    name: String,
    near: Xyz<Length>,
    #[serde(default)]
    mass: Mass,
    volume: Option<Quantity>,
    #[serde(default)]
    drag_area: Area,
    #[serde(default)]
    added_mass_coefficient: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MooringLineTable {
    anchor: Option<Xyz<Length>>,
    from: Option<String>,
    fairlead: Option<Xyz<Length>>,
    to: Option<String>,
    length: Positive<Length>,
    diameter: Length,
    mass_per_length: Quantity,
    axial_stiffness: Positive<Force>,
    drag_coefficient: Option<f64>,
    axial_drag_coefficient: Option<f64>,
    added_mass_coefficient: Option<f64>,
    axial_added_mass_coefficient: Option<f64>,
}

impl PointTable {
    fn point(&self, water: &Water) -> Result<MooringPoint, String> {
        let volume_m3 = self.volume.as_ref().map_or(Some(0.0), |volume| volume.value_in("m^3"));
        let body = PointBody {
            mass_kg: self.mass.si(),
            volume_m3: volume_m3.ok_or("write the point's `volume` as in \"5 m^3\"")?,
            drag_area_m2: self.drag_area.si(),
            added_mass_coefficient: self.added_mass_coefficient,
            ..PointBody::default()
        };
        MooringPoint::new(PointKind::Free(body), self.near.si(), water)
    }
}

impl MooringLineTable {
    fn kind(&self) -> Option<LineType> {
        let mass_kg_m = self.mass_per_length.value_in("kg/m")?;
        let usual = LineType::new(self.diameter.si(), mass_kg_m, self.axial_stiffness.si());
        let or =
            |given: [Option<f64>; 2], usual: [f64; 2]| [0, 1].map(|i| given[i].unwrap_or(usual[i]));
        Some(LineType {
            drag_coefficients: or(
                [self.drag_coefficient, self.axial_drag_coefficient],
                usual.drag_coefficients,
            ),
            added_mass_coefficients: or(
                [self.added_mass_coefficient, self.axial_added_mass_coefficient],
                usual.added_mass_coefficients,
            ),
            ..usual
        })
    }
}

impl MooringTable {
    /// Checks the table, and reads the files that it names.
    pub(crate) fn read(
        &self,
        files: &mut AttachedFiles,
        water: &Water,
    ) -> Result<Mooring, DocumentError> {
        let mut mooring = Mooring {
            water: *water,
            points: Vec::new(),
            lines: Vec::new(),
            stiffness: self.stiffness.0,
            pretension_n: self.pretension.si(),
            is_dynamic: self.dynamic,
        };
        for (key, file, format) in [
            ("mooring.moordyn", &self.moordyn, MooringFormat::MoorDyn),
            ("mooring.map", &self.map, MooringFormat::Map),
        ] {
            if let Some(file) = file {
                moordyn::read(&files.open(key, file)?, format, &mut mooring)?;
            }
        }
        self.add_own_lines(files.document, &mut mooring)?;
        let count = mooring.lines.len();
        let too_many = format!("the mooring has {count} lines: keep to {MAX_LINES}");
        files.document.ensure(count <= MAX_LINES, "mooring", too_many)?;
        mooring.is_dynamic &= count > 0;
        // Every later solution starts from where the free points rest.
        if let Some(state) = mooring.at_rest(&Default::default()) {
            mooring
                .points
                .iter_mut()
                .zip(state.rest.points_m)
                .for_each(|(point, at_m)| point.at_m = at_m);
        }
        Ok(mooring)
    }

    fn add_own_lines(
        &self,
        document: &Document,
        mooring: &mut Mooring,
    ) -> Result<(), DocumentError> {
        let (water, first_free) = (mooring.water, mooring.points.len());
        for (index, table) in self.point.iter().enumerate() {
            let key = format!("mooring.point.{index}");
            let is_named = |name: &Option<String>| name.as_ref() == Some(&table.name);
            let is_used = self.line.iter().any(|line| is_named(&line.from) || is_named(&line.to));
            document.ensure(
                is_used,
                &key,
                "no line ends at this point: name it in `from` or `to`",
            )?;
            let is_new = self.point[..index].iter().all(|other| other.name != table.name);
            document.ensure(
                is_new,
                &key,
                "an earlier point has the same name: give each its own",
            )?;
            mooring.points.push(table.point(&water).map_err(|cause| document.error(&key, cause))?);
        }
        for (index, table) in self.line.iter().enumerate() {
            let key = format!("mooring.line.{index}");
            let kind = table.kind().ok_or_else(|| {
                let fix = "write a mass per length, such as \"77.7 kg/m\"";
                document.error(&format!("{key}.mass_per_length"), fix)
            })?;
            let mut end =
                |kind, place: Option<Xyz<Length>>, name: &Option<String>, keys| match (place, name)
                {
                    (Some(at), None) => {
                        mooring.points.push(MooringPoint::new(kind, at.si(), &water)?);
                        Ok(mooring.points.len() - 1)
                    }
                    (None, Some(name)) => (self.point.iter().position(|point| point.name == *name))
                        .map(|index| first_free + index)
                        .ok_or(format!(
                            "there is no point \"{name}\": add it as [[mooring.point]]"
                        )),
                    _ => Err(format!("give the line one, and only one, of {keys}")),
                };
            let from = end(PointKind::Anchor, table.anchor, &table.from, "`anchor` and `from`");
            let to = end(PointKind::Fairlead, table.fairlead, &table.to, "`fairlead` and `to`");
            let size = (table.length.si(), MAX_SEGMENTS);
            let line = from.and_then(|from| {
                MooringLine::new(kind, size, [from, to?], &mooring.points, &water)
            });
            mooring.lines.push(line.map_err(|cause| document.error(&key, cause))?);
        }
        Ok(())
    }
}
