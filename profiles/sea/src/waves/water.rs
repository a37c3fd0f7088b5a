//! Linear (Airy) waves in water of finite depth.

use shakedown_base::units::GRAVITY_M_S2;

/// The water that a floater is in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Water {
    pub(crate) depth_m: f64,
    pub(crate) density_kg_m3: f64,
}

impl Water {
    /// The k, in rad/m, of ω² = g k tanh kh.
    pub(crate) fn wave_number(&self, omega_rad_s: f64) -> f64 {
        let deep = omega_rad_s.powi(2) * self.depth_m / GRAVITY_M_S2;
        if deep == 0.0 {
            return 0.0;
        }
        // Eckart's estimate is within 5 %, so Newton's method needs few steps.
        let mut kh = deep / deep.tanh().sqrt();
        for _ in 0..4 {
            let tanh = kh.tanh();
            kh -= (kh * tanh - deep) / (tanh + kh * (1.0 - tanh * tanh));
        }
        kh / self.depth_m
    }

    /// The amplitudes of the horizontal and vertical velocity at `z_m`, per metre of wave.
    pub(crate) fn orbit(&self, omega_rad_s: f64, z_m: f64) -> [f64; 2] {
        self.orbit_of(omega_rad_s, self.wave_number(omega_rad_s), z_m)
    }

    /// As [`Self::orbit`], where the wave number `k` is known.
    pub(crate) fn orbit_of(&self, omega_rad_s: f64, k: f64, z_m: f64) -> [f64; 2] {
        if k == 0.0 {
            return [(GRAVITY_M_S2 / self.depth_m).sqrt(), 0.0];
        }
        // cosh and sinh of k(z + h) over sinh kh, in a form that cannot overflow.
        let z_m = z_m.min(0.0);
        let (direct, reflected) = ((k * z_m).exp(), (-k * (z_m + 2.0 * self.depth_m)).exp());
        let size = omega_rad_s / -(-2.0 * k * self.depth_m).exp_m1();
        [size * (direct + reflected), size * (direct - reflected)]
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn waves_follow_airy_at_any_depth() {
        for depth_m in [2.0, 30.0, 320.0] {
            let water = Water { depth_m, density_kg_m3: 1025.0 };
            let (k, z) = (water.wave_number(0.6), -0.1 * depth_m);
            assert_relative_eq!(GRAVITY_M_S2 * k * (k * depth_m).tanh(), 0.36, epsilon = 1e-12);
            let [along, up] = water.orbit(0.6, z).map(|speed| speed / 0.6 * (k * depth_m).sinh());
            assert_relative_eq!(along, (k * (z + depth_m)).cosh(), max_relative = 1e-12);
            assert_relative_eq!(up, (k * (z + depth_m)).sinh(), max_relative = 1e-12);
        }
    }
}
