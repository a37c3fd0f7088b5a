//! `shakedown rig workspace --map`: a slice of the workspace as a table.

use serde::Serialize;
use serde_json::Value;
use shakedown_base::units::{Angle, Length};
use shakedown_design::{MapCell, MapPlane, WorkspaceMap};
use shakedown_rig::{Dof, Rig};

use super::study::DesignStudy;
use crate::Error;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct MapOptions {
    /// Print a map over one or two coordinates [default: the first two across the rails]
    #[arg(long, value_name = "COORDINATE", num_args = 0..=2, value_parser = coordinate)]
    map: Option<Vec<Dof>>,
    /// Where another coordinate is, such as z=10mm [default: at home]
    #[arg(long, value_name = "COORDINATE=VALUE", requires = "map", value_parser = setting)]
    at: Vec<(Dof, f64)>,
    /// How far either side it goes too, such as roll=5deg [default: each angle's whole range]
    #[arg(long, value_name = "COORDINATE=VALUE", requires = "map", value_parser = setting)]
    swing: Vec<(Dof, f64)>,
}

fn coordinate(text: &str) -> Result<Dof, String> {
    let known = Dof::ALL.into_iter().find(|dof| dof.name().eq_ignore_ascii_case(text.trim()));
    known.ok_or("use x, y, z, roll, pitch or yaw".to_owned())
}

fn setting(text: &str) -> Result<(Dof, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write a value too, as in z=10mm")?;
    let dof = coordinate(name)?;
    match Dof::LINEAR.contains(&dof) {
        true => Ok((dof, value.parse::<Length>()?.si())),
        false => Ok((dof, value.parse::<Angle>()?.si())),
    }
}

impl MapOptions {
    /// The map, if one is asked for.
    pub(super) fn study(
        &self,
        rig: &Rig,
        steps: Option<usize>,
    ) -> Option<Result<DesignStudy, Error>> {
        let across = self.map.clone()?;
        Some(self.slice(rig, across, steps).and_then(|slice| {
            let map = WorkspaceMap::of(rig, slice);
            DesignStudy::table("map", map.cells.iter().map(|cell| row(cell, &map.slice)))
        }))
    }

    fn slice(&self, rig: &Rig, across: Vec<Dof>, steps: Option<usize>) -> Result<MapPlane, Error> {
        let across = if across.is_empty() { MapPlane::usual_plane(rig) } else { across };
        let set: Vec<Dof> = self.at.iter().chain(&self.swing).map(|setting| setting.0).collect();
        if let Some(dof) = across.iter().chain(&set).find(|dof| !rig.dofs().contains(dof)) {
            return Err(Error::refused(format!("this rig cannot move in {dof}: leave it out")));
        }
        let is_taken = |&(index, dof): &(usize, &Dof)| across.iter().take(index).any(|d| d == dof);
        if let Some((_, dof)) = across.iter().chain(&set).enumerate().find(is_taken) {
            return Err(Error::refused(format!("{dof} already runs across the map: name another")));
        }
        let mut slice = MapPlane::through_home(rig, across);
        slice.steps = steps.unwrap_or(slice.steps);
        for &(dof, value) in &self.at {
            (slice.at[dof.index()], slice.swing[dof.index()]) = (value, 0.0);
        }
        self.swing.iter().for_each(|&(dof, value)| slice.swing[dof.index()] = value);
        Ok(slice)
    }
}

#[derive(Serialize)]
struct MapRow {
    /// The coordinates across the map, each under its name and unit.
    #[serde(flatten)]
    place: Value,
    fits: bool,
    limit: Option<String>,
    limit_used: Option<f64>,
    conditioning: Option<f64>,
    force_multiplication: Option<f64>,
    joint_angle_rad: Option<f64>,
    clearance_m: Option<f64>,
}

fn row(MapCell { pose, quality }: &MapCell, slice: &MapPlane) -> MapRow {
    let tightest = quality.tightest();
    let place = |dof: &Dof| (format!("{dof}_{}", dof.unit()), pose[dof.index()]);
    MapRow {
        place: slice.across.iter().map(place).collect(),
        fits: quality.fits(),
        limit: tightest.map(|need| need.limit.to_string()),
        limit_used: tightest.map(|need| need.share()),
        conditioning: quality.conditioning.map(|range| range[0]),
        force_multiplication: quality.force_multiplication,
        joint_angle_rad: quality.joint_angle_rad(),
        clearance_m: quality.clearance_m(),
    }
}
