//! The scores of rows under a Gaussian, its expectation, or a Student's t.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::sync::Arc;

use statrs::function::gamma::{digamma, ln_gamma};

use super::holes::Conditionals;
use super::quadratic::Quadratic;
use super::shifts::GroupMeans;
use super::{Gaussian, Normal, NormalWishart, invert_lower, log_det};
use crate::family::Score;
use crate::simd::{Density, Margin, Tile, score_alone};

/// Beyond this, a difference of log-gammas keeps fewer digits than its asymptotic series.
const LARGE_DF: f64 = 1e6;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Doubt about the mean lowers the score.
    Expected,
    /// Doubt about the mean widens the density, here and in a t.
    Normal,
    Student {
        df: f64,
    },
}

/// A score that falls with a quadratic form.
#[derive(Clone)]
pub struct Ellipsoid {
    columns: Range<usize>,
    form: Form,
    pub mean: Vec<f64>,
    /// The score at the mean, but for a t that of the Gaussian with its scale.
    peak: f64,
    /// The score, but for a t minus the squared distance over `df`.
    quadratic: Quadratic,
    pub conditionals: Arc<Conditionals>,
    pub group_means: Option<GroupMeans>,
}

impl Ellipsoid {
    pub fn of_atom(family: &Gaussian, atom: &[f64]) -> Self {
        let dim = family.dim();
        let own_means = atom[dim + dim * dim..].chunks(dim);
        let mut cells = Vec::with_capacity(own_means.len() * (1 + dim));
        for mean in own_means {
            cells.push(f64::INFINITY);
            cells.extend(mean);
        }
        Self {
            group_means: family.group_means(0.0, cells),
            ..Self::new(family, Form::Normal, &Normal::read(atom, dim), 1.0, 0.0)
        }
    }

    pub fn of_posterior(family: &Gaussian, numbers: &[f64], score: Score) -> Self {
        let posterior = NormalWishart::read(numbers, family.dim());
        let (dim, mut doubt) = (family.dim() as f64, posterior.kappa.recip());
        let df = posterior.df - dim + 1.0;
        let (form, precision, extra) = match score {
            Score::Expected => {
                let digammas: f64 = posterior.half_dfs().map(digamma).sum();
                let extra = digammas - dim * ((0.5 * posterior.df).ln() + doubt);
                (Form::Expected, posterior.df, 0.5 * extra)
            }
            Score::Predictive => (Form::Student { df }, df / (1.0 + doubt), 0.0),
            Score::Rough => (Form::Normal, df / (1.0 + doubt), 0.0),
            Score::PlugIn => {
                doubt = 0.0;
                // Where the variances have no mean, their harmonic means stand in.
                (Form::Normal, if df > 2.0 { df - 2.0 } else { df }, 0.0)
            }
        };
        let shape = Normal {
            mean: posterior.mean,
            root: posterior.root,
        };
        Self {
            group_means: family.group_means(doubt, numbers[family.cells_start()..].to_vec()),
            ..Self::new(family, form, &shape, precision, extra)
        }
    }

    /// The covariance is that of `shape` over `precision`, and `extra` is added to the scores.
    fn new(family: &Gaussian, form: Form, shape: &Normal, precision: f64, extra: f64) -> Self {
        let peak =
            extra + 0.5 * family.dim() as f64 * (precision / TAU).ln() - log_det(&shape.root);
        let (whitening, mean) = (
            invert_lower(&shape.root) * precision.sqrt(),
            shape.mean.as_slice(),
        );
        Self {
            columns: family.columns.clone(),
            form,
            mean: mean.to_vec(),
            peak,
            quadratic: match form {
                Form::Student { df } => {
                    Quadratic::new(0.0, &(&whitening * (2.0 / df).sqrt()), mean)
                }
                Form::Expected | Form::Normal => Quadratic::new(peak, &whitening, mean),
            },
            conditionals: Arc::new(Conditionals::new(whitening)),
            group_means: None,
        }
    }

    /// The doubt about the atom's mean, where groups have their own.
    fn doubt(&self) -> f64 {
        self.group_means.as_ref().map_or(0.0, |means| means.doubt)
    }

    /// Whether the score of a row without holes is the quadratic itself.
    fn is_plain(&self) -> bool {
        self.group_means.is_none() && !matches!(self.form, Form::Student { .. })
    }

    /// For each run of the tile: how far its group's mean lies from the atom's, one run after another,
    /// and the doubt about that mean beyond the atom's own. There are no offsets where means are shared.
    fn offsets(&self, tile: &Tile) -> (Vec<f64>, Vec<f64>) {
        let Some(means) = &self.group_means else {
            return (Vec::new(), vec![0.0; tile.runs.len()]);
        };
        let mut offsets = vec![0.0; tile.runs.len() * self.mean.len()];
        let runs = tile
            .runs
            .iter()
            .zip(offsets.chunks_exact_mut(self.mean.len()));
        let doubts = runs
            .map(|((key, _), offset)| means.offset(*key, &self.mean, offset) - means.doubt)
            .collect();
        (offsets, doubts)
    }

    /// Moves the rows in `columns` by `sign` times their groups' offsets.
    pub fn shift_rows(&self, tile: &mut Tile, columns: Range<usize>, sign: f64) {
        let offsets = self.offsets(tile).0;
        for ((_, lanes), offset) in tile.runs.iter().zip(offsets.chunks_exact(self.mean.len())) {
            for (column, offset) in tile.columns[columns.clone()].iter_mut().zip(offset) {
                column[lanes.clone()]
                    .iter_mut()
                    .for_each(|x| *x += sign * offset);
            }
        }
    }

    /// Turns the quadratic's values into scores, for rows with `observed` cells whose holes have
    /// `log_volume`. `doubt` is from `offsets`.
    fn finisher(&self, doubt: f64, observed: usize, log_volume: f64) -> impl Fn(f64) -> f64 {
        let (form, own_peak, size) = (self.form, self.peak, observed as f64);
        let base = self.doubt();
        let narrowing = if form == Form::Expected {
            1.0
        } else {
            (1.0 + base) / (1.0 + base + doubt)
        };
        let peak = own_peak
            + log_volume
            + match form {
                Form::Expected => -0.5 * self.mean.len() as f64 * doubt,
                Form::Normal => 0.5 * size * narrowing.ln(),
                Form::Student { df } => 0.5 * size * narrowing.ln() + student_gain(df, size),
            };
        move |value| match form {
            Form::Student { df } => peak - 0.5 * (df + size) * (-value * narrowing).ln_1p(),
            Form::Expected | Form::Normal => peak + (value - own_peak) * narrowing,
        }
    }

    /// Scores a copy of the rows, moved back by their groups' offsets and with their holes filled.
    fn score_adjusted(&self, tile: &mut Tile, slot: usize) {
        let (dim, patterns) = (self.mean.len(), tile.hole_patterns(self.columns.clone()));
        let (offsets, doubts) = self.offsets(tile);
        let copy = tile.copy_columns(self.columns.clone(), &offsets);
        let mut volumes = vec![0.0; patterns.len()];
        for (pattern, volume) in patterns.iter().zip(&mut volumes) {
            if pattern.missing.len() < dim {
                let conditional = self.conditionals.of(&pattern.missing);
                conditional.fill_lanes(
                    &pattern.missing,
                    &self.mean,
                    tile,
                    copy.clone(),
                    &pattern.lanes,
                );
                *volume = conditional.log_volume;
            }
        }
        self.quadratic.score(tile, copy, slot, None);

        let values = (!patterns.is_empty()).then(|| tile.scores[slot].clone());
        let scores = &mut tile.scores[slot];
        for ((_, lanes), &doubt) in tile.runs.iter().zip(&doubts) {
            if doubt == 0.0 && !matches!(self.form, Form::Student { .. }) {
                continue;
            }
            let finish = self.finisher(doubt, dim, 0.0);
            scores[lanes.clone()]
                .iter_mut()
                .for_each(|score| *score = finish(*score));
        }
        let Some(values) = values else { return };
        let doubt_of = |lane| doubts[tile.runs.partition_point(|(_, lanes)| lanes.end <= lane)];
        for (pattern, volume) in patterns.iter().zip(volumes) {
            let observed = dim - pattern.missing.len();
            for lanes in pattern.lanes.chunk_by(|&a, &b| doubt_of(a) == doubt_of(b)) {
                let finish = self.finisher(doubt_of(lanes[0]), observed, volume);
                for &lane in lanes {
                    scores[lane] = if observed > 0 {
                        finish(values[lane])
                    } else {
                        0.0
                    };
                }
            }
        }
    }
}

impl Density for Ellipsoid {
    fn score(&self, tile: &mut Tile, slot: usize) {
        if self.group_means.is_some() || tile.has_holes(self.columns.clone()) {
            return self.score_adjusted(tile, slot);
        }
        self.quadratic.score(tile, self.columns.clone(), slot, None);
        if let Form::Student { df } = self.form {
            let dim = self.mean.len() as f64;
            tile.fatten_tails(slot, self.peak + student_gain(df, dim), 0.5 * (df + dim));
        }
    }

    fn score_above(&self, tile: &mut Tile, slot: usize, margin: Margin) {
        if self.is_plain() && !tile.has_holes(self.columns.clone()) {
            self.quadratic
                .score(tile, self.columns.clone(), slot, Some(margin));
        } else {
            self.score(tile, slot);
        }
    }

    fn ceiling(&self, span: [f64; 2]) -> f64 {
        match self.form {
            _ if self.is_plain() && self.columns.start == 0 => self.quadratic.ceiling(span),
            // A group's own mean may be known better than the atom's.
            Form::Expected | Form::Normal => {
                self.peak + 0.5 * self.mean.len() as f64 * self.doubt()
            }
            Form::Student { .. } => f64::INFINITY,
        }
    }

    fn at(&self, row: &[f64]) -> f64 {
        let cells = &row[self.columns.clone()];
        if self.is_plain() && !cells.iter().any(|x| x.is_nan()) {
            self.quadratic.at(cells)
        } else {
            score_alone(self, row)
        }
    }

    fn for_new_group(&self, count: f64, mean_row: &[f64]) -> Option<Arc<dyn Density>> {
        let means = self.group_means.as_ref()?;
        let own = mean_row[self.columns.clone()].iter().zip(&self.mean);
        let own = own.map(|(&own, &atom)| if own.is_nan() { atom } else { own });
        let cells = std::iter::once(count).chain(own).collect();
        Some(Arc::new(Self {
            columns: self.columns.clone(),
            mean: self.mean.clone(),
            quadratic: self.quadratic.clone(),
            conditionals: self.conditionals.clone(),
            group_means: Some(GroupMeans { cells, ..*means }),
            ..*self
        }))
    }
}

/// The log of a t's peak over that of the Gaussian with the same scale.
fn student_gain(df: f64, dim: f64) -> f64 {
    if df < LARGE_DF {
        ln_gamma(0.5 * (df + dim)) - ln_gamma(0.5 * df) - 0.5 * dim * (df * PI / TAU).ln()
    } else {
        0.25 * dim * (dim - 2.0) / df
    }
}
