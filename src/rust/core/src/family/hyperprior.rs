//! What the families share in learning their priors.

/// A step in a prior that is expected to gain fewer nats is not worth its evaluation.
pub const LEAST_GAIN: f64 = 1e-4;

/// A weak prior on a positive hyperparameter, cut off at the ends of `range`.
#[derive(Debug, Clone, Copy)]
pub struct LogNormal {
    pub median: f64,
    pub sd: f64,
    pub range: (f64, f64),
}

impl LogNormal {
    /// That of the value's log, up to a constant.
    pub fn log_density(self, value: f64) -> f64 {
        -0.5 * ((value / self.median).ln() / self.sd).powi(2)
    }

    /// The derivative of `log_density` in the value's log.
    pub fn slope(self, value: f64) -> f64 {
        -(value / self.median).ln() / self.sd.powi(2)
    }

    /// Takes one Newton step in the log of `value` if that raises `log_evidence` plus this prior,
    /// and returns the gain.
    pub fn climb(self, value: &mut f64, log_evidence: impl Fn(f64) -> f64) -> f64 {
        const WIDTH: f64 = 0.05;
        let objective = |value: f64| log_evidence(value) + self.log_density(value);
        let [below, here, above] = [-WIDTH, 0.0, WIDTH].map(|step| objective(*value * step.exp()));
        let slope = (above - below) / (2.0 * WIDTH);
        let curvature = ((2.0 * here - above - below) / (WIDTH * WIDTH)).max(slope.abs());
        if slope * slope <= 2.0 * LEAST_GAIN * curvature {
            return 0.0;
        }
        let next = (*value * (slope / curvature).exp()).clamp(self.range.0, self.range.1);
        let gain = objective(next) - here;
        if gain > 0.0 {
            *value = next;
        }
        gain.max(0.0)
    }
}

/// The slope of the objective in the log of a parameter, and its expected curvature.
#[derive(Clone, Copy, Default)]
pub struct Slope {
    pub slope: f64,
    pub curvature: f64,
}

impl Slope {
    /// A Newton step of at most two, since the curvature is a poor guide far from the top.
    fn step(self) -> f64 {
        self.slope / (self.curvature + 0.5 * self.slope.abs()).max(1e-300)
    }

    /// `value` after a step of this relative `length`.
    pub fn moved(self, value: f64, length: f64, (least, most): (f64, f64)) -> f64 {
        (value * (length * self.step()).exp()).clamp(least, most)
    }

    pub fn gain(self) -> f64 {
        0.5 * self.slope * self.step()
    }

    /// With no slope where `value` presses on an end of its `range`.
    pub fn within(self, value: f64, range: (f64, f64)) -> Self {
        let pressed = if self.slope > 0.0 {
            value >= range.1
        } else {
            value <= range.0
        };
        if pressed { Self::default() } else { self }
    }

    pub fn add_hyperprior(&mut self, hyperprior: LogNormal, value: f64) {
        self.slope += hyperprior.slope(value);
        self.curvature += hyperprior.sd.powi(-2);
        *self = self.within(value, hyperprior.range);
    }
}
