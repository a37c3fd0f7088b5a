#!/usr/bin/env python3
"""Computes the built-in floaters' coefficients from their dimensions, with Capytaine.

    pip install capytaine~=3.0
    scripts/floaters.py [NAME]...

Writes NAME.1, NAME.3 and NAME.hst to profiles/sea/builtin, in WAMIT's formats with ULEN = 1 m.
The name `drift` writes the semi-submersible's mean drift loads to semi-submersible.8.
Every hull is symmetric about y = 0, so only its port half is meshed. The water is deep.
"""

import logging
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import capytaine as cpt
import numpy as np
import xarray as xr
from capytaine.bem.airy_waves import froude_krylov_force
from capytaine.post_pro.mean_drift_force import far_field_mean_drift_force
from numpy.typing import NDArray

Array = NDArray[np.float64]

FOLDER = Path(__file__).resolve().parents[1] / "profiles/sea/builtin"
GRAVITY = 9.80665
MODES = ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]
# Terms below this share of the largest are rounding, and are left out.
NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Hull:
    """Grids of points, indexed by row, column and axis, and the waves to solve them in."""

    patches: list[Array]
    # The waterplane, closed to keep the hull's inside from resonating.
    lids: list[Array]
    omegas_rad_s: Array
    headings_deg: range


def outline(*corners: tuple[float, float, int]) -> Array:
    """Radius and z along straight pieces; each corner gives the panels that lead to it."""
    points = [np.array(corners[0][:2])]
    for radius, z, panels in corners[1:]:
        start = points[-1]
        shares = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, panels + 1)[1:])
        points += [start + share * (np.array([radius, z]) - start) for share in shares]
    return np.array(points)


def column(points: Array, sides: int, x: float = 0, y: float = 0) -> Array:
    """A body of revolution with the true section's area; half of it if it stands on y = 0."""
    step = 2 * np.pi / sides
    angles = step * np.arange((sides if y else sides // 2) + 1)
    radii = points[:, :1] * np.sqrt(step / np.sin(step))
    z = np.broadcast_to(points[:, 1:], (len(points), len(angles)))
    return np.stack([x + radii * np.cos(angles), y + radii * np.sin(angles), z], axis=-1)


def column_lid(radius: float, sides: int, x: float = 0, y: float = 0) -> Array:
    return column(outline((0, 0, 0), (0.97 * radius, 0, 2)), sides, x, y)


def spar() -> Hull:
    points = outline((0, -120, 0), (4.7, -120, 4), (4.7, -12, 22), (3.25, -4, 6), (3.25, 0, 6))
    omegas = np.concatenate([np.arange(0.05, 0.6, 0.05), np.arange(0.6, 4.01, 0.1)])
    return Hull([column(points, 20)], [column_lid(3.25, 20)], omegas, range(1))


def semi_submersible() -> Hull:
    centre = outline((0, -20, 0), (3.25, -20, 2), (3.25, 0, 7))
    outer = outline((0, -20, 0), (12, -20, 4), (12, -14, 3), (6, -14, 3), (6, 0, 7))
    places = [(-28.868, 0.0), (14.434, 25.0)]
    patches = [column(centre, 10), *(column(outer, 14, *place) for place in places)]
    lids = [column_lid(3.25, 10), *(column_lid(6, 14, *place) for place in places)]
    return Hull(patches, lids, np.arange(0.05, 2.21, 0.05), range(0, 181, 15))


def sailing_boat() -> Hull:
    """A canoe body 11 m by 3.2 m on the waterline and 0.6 m deep, with elliptic sections."""
    along = -np.cos(np.linspace(0.03, np.pi - 0.03, 29))[:, np.newaxis]
    fullness = 1 - along**2

    def patch(across: Array, down: Array) -> Array:
        y, z = 1.6 * fullness**0.7 * across, -0.6 * fullness**0.5 * down
        return np.stack([np.broadcast_to(5.5 * along, y.shape), y, z], axis=-1)

    girth = np.linspace(0, np.pi / 2, 9)
    hull = patch(np.sin(girth), np.cos(girth).round(12))
    lid = patch(np.linspace(0, 0.95, 4), np.zeros(4))
    return Hull([hull], [lid], np.arange(0.2, 6.01, 0.2), range(0, 181, 15))


HULLS = {"oc3-spar": spar, "semi-submersible": semi_submersible, "sailing-boat": sailing_boat}


def mesh(patches: list[Array]) -> Any:
    """Panels whose normals point into the water, mirrored about y = 0."""
    corners = [np.stack([p[:-1, :-1], p[:-1, 1:], p[1:, 1:], p[1:, :-1]], axis=2) for p in patches]
    vertices = np.concatenate([panels.reshape(-1, 3) for panels in corners])
    half = cpt.Mesh(vertices, np.arange(len(vertices)).reshape(-1, 4))
    return cpt.ReflectionSymmetricMesh(half, plane="xOz")


def hydrostatics(patches: list[Array]) -> tuple[float, float, Array]:
    """The volume, the height of its centre, and buoyancy's stiffness over ρg."""
    volume, moment, waterplane = 0.0, 0.0, np.zeros((3, 3))
    for p in patches:
        diagonal = p[:-1, :-1], p[1:, 1:]
        for a, b, c in (diagonal[0], p[:-1, 1:], diagonal[1]), (*diagonal, p[1:, :-1]):
            # The midpoints of a triangle's sides integrate a quadratic exactly.
            weight = np.cross(b - a, c - a)[..., 2].ravel() / 6
            for middle in (a + b) / 2, (b + c) / 2, (c + a) / 2:
                x, y, z = middle.reshape(-1, 3).T
                volume += float(2 * weight @ z)
                moment += float(weight @ z**2)
                for side in y, -y:
                    lift = np.array([np.ones_like(x), side, -x])
                    waterplane -= (lift * weight) @ lift.T
    stiffness = np.zeros((6, 6))
    stiffness[2:5, 2:5] = waterplane + np.diag([0, moment, moment])
    return volume, moment / volume, stiffness


def terms(matrix: Array) -> Iterator[tuple[int, int]]:
    """The indices of the terms that matter."""
    for i, j in np.argwhere(np.abs(matrix) > NEGLIGIBLE * np.abs(matrix).max()):
        yield int(i), int(j)


def write(name: str, hull: Hull) -> None:
    dofs = cpt.rigid_body_dofs(rotation_center=(0, 0, 0))
    body = cpt.FloatingBody(mesh(hull.patches), dofs, lid_mesh=mesh(hull.lids))
    solver = cpt.BEMSolver(method="direct")
    radiation, excitation = [], []
    for omega in hull.omegas_rad_s:
        period = f"{2 * np.pi / omega:.6g}"
        case = {"body": body, "omega": omega, "rho": 1, "g": GRAVITY}
        results = [solver.solve(cpt.RadiationProblem(radiating_dof=m, **case)) for m in MODES]
        mass = np.array([[result.added_masses[m] for result in results] for m in MODES])
        damping = np.array([[result.radiation_dampings[m] for result in results] for m in MODES])
        # Waves only carry energy away; a coarse mesh can say otherwise by a hair.
        np.fill_diagonal(damping, damping.diagonal().clip(min=0))
        for i, j in terms(mass):
            radiation += [f"{period} {i + 1} {j + 1} {mass[i, j]:.6g} {damping[i, j] / omega:.5g}"]
        for heading in hull.headings_deg:
            problem = cpt.DiffractionProblem(wave_direction=np.radians(heading), **case)
            scattered, incident = solver.solve(problem).forces, froude_krylov_force(problem)
            # Capytaine's time factor is the conjugate of WAMIT's.
            loads = np.conj([scattered[m] + incident[m] for m in MODES]) / GRAVITY
            for mode, load in enumerate(loads, 1):
                if abs(load) > NEGLIGIBLE * np.abs(loads).max():
                    polar = f"{abs(load):.4g} {np.angle(load, deg=True):.1f}"
                    parts = f"{load.real:.4g} {load.imag:.4g}"
                    excitation += [f"{period} {heading} {mode} {polar} {parts}"]
    volume, centre, stiffness = hydrostatics(hull.patches)
    restoring = [f"{i + 1} {j + 1} {stiffness[i, j]:.7g}" for i, j in terms(stiffness)]
    for ending, rows in ("1", radiation), ("3", excitation), ("hst", restoring):
        (FOLDER / f"{name}.{ending}").write_text("\n".join(rows) + "\n")
    print(f"{name}: {volume:.6g} m^3, centred at z = {centre:.4g} m")


def write_drift() -> None:
    """The far-field mean drift on the semi-submersible, which floats freely in the waves."""
    hull = semi_submersible()
    dofs = cpt.rigid_body_dofs(rotation_center=(0, 0, 0))
    body = cpt.FloatingBody(mesh(hull.patches), dofs, lid_mesh=mesh(hull.lids))
    # The body of semi-submersible.toml, about the origin.
    mass_kg, centre_m, density = 13703e3, -9.9, 1025
    tilt_kg_m2 = 1.13e10 + mass_kg * centre_m**2
    inertia = np.diag([mass_kg, mass_kg, mass_kg, tilt_kg_m2, tilt_kg_m2, 1.23e10])
    inertia[0, 4] = inertia[4, 0] = mass_kg * centre_m
    inertia[1, 3] = inertia[3, 1] = -mass_kg * centre_m
    stiffness = density * GRAVITY * hydrostatics(hull.patches)[2]
    stiffness[[3, 4], [3, 4]] -= mass_kg * GRAVITY * centre_m
    cases = {
        "omega": np.arange(0.4, 2.21, 0.05),
        "wave_direction": np.radians(hull.headings_deg),
        "radiating_dof": MODES,
        "theta": np.radians(np.arange(-4, 365, 2)),
        "rho": density,
        "g": GRAVITY,
    }
    solved = cpt.BEMSolver(method="indirect").fill_dataset(xr.Dataset(coords=cases), body)
    for name, matrix in ("inertia_matrix", inertia), ("hydrostatic_stiffness", stiffness):
        axes = {"influenced_dof": MODES, "radiating_dof": MODES}
        solved[name] = xr.DataArray(matrix, coords=axes, dims=list(axes))
    drift = far_field_mean_drift_force(cpt.post_pro.rao(solved), solved)
    rows = []
    for mode, name in (1, "surge"), (2, "sway"), (6, "yaw"):
        loads = drift[f"drift_force_{name}"].values.real / (density * GRAVITY)
        for omega, by_heading in zip(drift["omega"].values, loads, strict=True):
            for heading, load in zip(hull.headings_deg, by_heading.diagonal(), strict=True):
                value = f"{abs(load):.3f} {180 * (load < 0)} {load:.3f} 0"
                rows += [f"{2 * np.pi / omega:.6g} {heading} {heading} {mode} {value}"]
    (FOLDER / "semi-submersible.8").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for chosen in sys.argv[1:] or [*HULLS, "drift"]:
        if chosen == "drift":
            write_drift()
        else:
            write(chosen, HULLS[chosen]())
