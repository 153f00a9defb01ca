//! The scores of rows under a Gaussian, its expectation, or a Student's t.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use super::envelope::Envelope;
use super::holes::{Filling, Precision};
use super::products::NARROW_SINGLES;
use super::quadratic::Quadratic;
use super::shifts::GroupMeans;
use super::{Gaussian, Normal, NormalWishart, invert_lower, log_det};
use crate::family::Score;
use crate::simd::{Density, Margin, Real, Tile, TileOf, dispatch, score_alone};
use crate::special::log_rising;

/// Single precision is off where whitening would magnify the rounding of a cell more than this, as for
/// a tight cluster far from the centre.
const MOST_MAGNIFICATION: f64 = 2000.0;
/// And where the variance inflation factors sum to more than this, if rows would be summed in it.
const MOST_INFLATION: f64 = 300.0;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Doubt about the mean, as a share of the covariance, adds to each distance.
    Expected { doubt: f64 },
    /// Doubt about the mean widens the density.
    Normal,
}

/// A score that falls with a quadratic form.
#[derive(Clone)]
pub struct Ellipsoid {
    columns: Range<usize>,
    form: Form,
    /// The degrees of freedom, if it is a t.
    tails: Option<f64>,
    /// The Gaussian's score at the mean.
    peak: f64,
    shape: Arc<Shape>,
    pub group_means: Option<GroupMeans>,
}

struct Shape {
    mean: Vec<f64>,
    whitening: DMatrix<f64>,
    /// The Gaussian's score of a row without holes, where all groups share the mean.
    quadratic: Quadratic,
    /// The same, unless single precision would keep too few digits.
    single: Option<Quadratic<f32>>,
    /// Only rows with holes need these.
    precision: OnceLock<Precision>,
    envelope: OnceLock<Envelope>,
}

/// The effect on some lanes of the doubt about their group's mean, beyond that about the atom's.
struct Blur {
    lanes: Range<usize>,
    /// What multiplies a squared distance, and what is then added to it.
    stretch: f64,
    extra: f64,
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
                let extra = posterior.digammas() - dim * ((0.5 * posterior.df).ln() + doubt);
                (Form::Expected { doubt }, posterior.df, 0.5 * extra)
            }
            Score::Predictive | Score::Rough => (Form::Normal, df / (1.0 + doubt), 0.0),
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
            tails: (score == Score::Predictive).then_some(df),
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
        let quadratic = Quadratic::new(peak, &whitening, mean);
        let sds = shape
            .root
            .row_iter()
            .map(|row| row.norm() / precision.sqrt());
        Self {
            columns: family.columns.clone(),
            form,
            tails: None,
            peak,
            shape: Arc::new(Shape {
                mean: mean.to_vec(),
                single: keeps_digits(&whitening, mean, sds).then(|| quadratic.in_single()),
                quadratic,
                whitening,
                precision: OnceLock::new(),
                envelope: OnceLock::new(),
            }),
            group_means: None,
        }
    }

    /// The t whose squared distances are [`Self::distances`].
    pub fn with_tails(self, df: f64) -> Self {
        Self {
            tails: Some(df),
            ..self
        }
    }

    fn dim(&self) -> f64 {
        self.columns.len() as f64
    }

    /// The doubt about the atom's mean, where groups have their own.
    fn doubt(&self) -> f64 {
        self.group_means.as_ref().map_or(0.0, |means| means.doubt)
    }

    /// The score of a row without holes, from the value of the quadratic, where groups share the mean.
    fn finish(&self, value: f64) -> f64 {
        let (top, dim) = (self.peak + 0.5 * self.own_extra(), self.dim());
        self.tails.map_or(value, |df| {
            top + student_gain(df, dim) - 0.5 * (df + dim) * (2.0 * (top - value) / df).ln_1p()
        })
    }

    /// How far the mean of each run's group lies from the atom's, one run after another, and the blur
    /// of each. Where means are shared there are no offsets, and all lanes have one blur.
    fn offsets<T: Real>(&self, tile: &TileOf<T>) -> (Vec<f64>, Vec<Blur>) {
        let blur = |lanes: Range<usize>, doubt: f64| {
            let (stretch, extra) = match self.form {
                Form::Expected { .. } => (1.0, self.dim() * (doubt - self.doubt())),
                Form::Normal => ((1.0 + self.doubt()) / (1.0 + doubt), 0.0),
            };
            Blur {
                lanes,
                stretch,
                extra,
            }
        };
        let Some(means) = &self.group_means else {
            return (Vec::new(), vec![blur(0..tile.width, 0.0)]);
        };
        let mean = &self.shape.mean;
        let mut offsets = vec![0.0; tile.runs.len() * mean.len()];
        let blurs = (tile.runs.iter().zip(offsets.chunks_exact_mut(mean.len())))
            .map(|((key, lanes), offset)| blur(lanes.clone(), means.offset(*key, mean, offset)))
            .collect();
        (offsets, blurs)
    }

    /// Gives the holes of a tile their expected values. Returns each lane's log volume.
    pub fn fill<T: Real>(&self, tile: &mut TileOf<T>, filling: &mut impl Filling) -> Vec<f64> {
        let Shape {
            mean,
            whitening,
            precision,
            ..
        } = &*self.shape;
        let (holes, offsets) = (tile.holes(self.columns.clone()), self.offsets(tile).0);
        let precision = precision.get_or_init(|| Precision::new(whitening));
        precision.fill(
            tile,
            (self.columns.clone(), &holes),
            (mean, &offsets),
            filling,
        )
    }

    /// The same for every lane, if there are holes.
    fn fill_all<T: Real>(&self, tile: &mut TileOf<T>) -> Option<Vec<f64>> {
        (tile.has_holes(self.columns.clone())).then(|| self.fill(tile, &mut vec![1.0; tile.width]))
    }

    /// Fills a slot with `intercept + slope * distance`, where the squared distance of each row's observed
    /// cells is blurred for its group. Any holes must have been filled.
    fn measure<T: Real>(
        &self,
        quadratic: &Quadratic<T>,
        (tile, slot): (&mut TileOf<T>, usize),
        line: impl Fn(&Blur) -> [f64; 2],
    ) -> Vec<Blur> {
        let mut columns = self.columns.clone();
        let (offsets, blurs) = self.offsets(tile);
        if !offsets.is_empty() {
            columns = tile.copy_columns(columns, &offsets);
        }
        quadratic.score(tile, columns, slot, None);
        dispatch!(tile.arch, |_simd| {
            for blur in &blurs {
                let [intercept, slope] = line(blur);
                let [from, to, slope] = [
                    T::narrow(-self.peak),
                    T::narrow(intercept + slope * blur.extra),
                    T::narrow(-2.0 * slope * blur.stretch),
                ];
                for value in &mut tile.scores[slot][blur.lanes.clone()] {
                    *value = (*value + from) * slope + to;
                }
            }
        });
        blurs
    }

    /// What the doubt about the atom's own mean adds to each squared distance.
    fn own_extra(&self) -> f64 {
        match self.form {
            Form::Expected { doubt } => self.dim() * doubt,
            Form::Normal => 0.0,
        }
    }

    /// Fills a slot with the squared distance of each row's observed cells, or with its expectation.
    pub fn distances(&self, tile: &mut Tile, slot: usize) {
        self.fill_all(tile);
        self.measure(&self.shape.quadratic, (tile, slot), |_| {
            [self.own_extra(), 1.0]
        });
    }

    fn score_gaussian<T: Real>(
        &self,
        quadratic: &Quadratic<T>,
        (tile, slot): (&mut TileOf<T>, usize),
        margin: Option<Margin>,
    ) {
        if self.group_means.is_none() && !tile.has_holes(self.columns.clone()) {
            return quadratic.score(tile, self.columns.clone(), slot, margin);
        }
        if let (None, Some(margin)) = (&self.group_means, margin) {
            return self.score_holed_above(quadratic, (tile, slot), margin);
        }
        let narrowing = |blur: &Blur| {
            if blur.stretch == 1.0 {
                0.0
            } else {
                0.5 * blur.stretch.ln()
            }
        };
        let line = |blur: &Blur| [self.peak + self.dim() * narrowing(blur), -0.5];
        let volumes = self.fill_all(tile);
        let blurs = self.measure(quadratic, (tile, slot), line);
        let Some(volumes) = volumes else {
            return;
        };
        let (holes, scores) = (tile.holes(self.columns.clone()), &mut tile.scores[slot]);
        for (score, &volume) in scores.iter_mut().zip(&volumes) {
            *score = *score + T::narrow(volume);
        }
        for blur in blurs.iter().filter(|blur| blur.stretch != 1.0) {
            let per_hole = -narrowing(blur);
            for lane in blur.lanes.clone() {
                scores[lane] = scores[lane] + T::narrow(holes.counts[lane] as f64 * per_hole);
            }
        }
        (holes.blank.iter()).for_each(|&lane| scores[lane] = T::narrow(0.0));
    }

    /// Solves for the holes of only those rows that may score above their margins.
    fn score_holed_above<T: Real>(
        &self,
        quadratic: &Quadratic<T>,
        (tile, slot): (&mut TileOf<T>, usize),
        margin: Margin,
    ) {
        let (shape, holes) = (&*self.shape, tile.holes(self.columns.clone()));
        let envelope = (shape.envelope)
            .get_or_init(|| Envelope::new(self.peak, &shape.mean, &invert_lower(&shape.whitening)));
        if envelope.mark(tile, holes.unfilled, slot, margin) {
            let mut marks: Vec<_> = tile.slot(slot).iter().map(|mark| mark.widen()).collect();
            let volumes = self.fill(tile, &mut marks);
            quadratic.score(tile, self.columns.clone(), slot, None);
            dispatch!(tile.arch, |_simd| {
                for ((score, mark), volume) in
                    tile.slot_mut(slot).iter_mut().zip(marks).zip(volumes)
                {
                    *score = *score
                        + T::narrow(if mark > 0.0 {
                            volume
                        } else {
                            f64::NEG_INFINITY
                        });
                }
            });
        } else {
            tile.slot_mut(slot).fill(T::narrow(f64::NEG_INFINITY));
        }
        (holes.blank.iter()).for_each(|&lane| tile.scores[slot][lane] = T::narrow(0.0));
    }

    fn score_student(&self, df: f64, tile: &mut Tile, slot: usize) {
        let line = |_: &Blur| [-self.own_extra() / df, -df.recip()];
        let volumes = self.fill_all(tile);
        let blurs = self.measure(&self.shape.quadratic, (tile, slot), line);
        let (dim, peak) = (self.dim(), self.peak + 0.5 * self.own_extra());
        if self.group_means.is_none() && volumes.is_none() {
            return tile.fatten_tails(slot, peak + student_gain(df, dim), 0.5 * (df + dim));
        }
        tile.fatten_tails(slot, 0.0, 0.5);
        let holes = volumes.map(|volumes| (tile.holes(self.columns.clone()), volumes));
        let mut gains = vec![None; self.columns.len()];
        for Blur { lanes, stretch, .. } in blurs {
            let narrowing = 0.5 * stretch.ln();
            for lane in lanes {
                let (missing, volume) = (holes.as_ref()).map_or((0, 0.0), |(holes, volumes)| {
                    (holes.counts[lane], volumes[lane])
                });
                let (size, score) = (dim - missing as f64, &mut tile.scores[slot][lane]);
                // A row with nothing observed has no gain, and scores zero.
                *score = gains.get_mut(missing).map_or(0.0, |gain| {
                    let gain = *gain.get_or_insert_with(|| student_gain(df, size));
                    peak + volume + gain + size * narrowing + (df + size) * *score
                });
            }
        }
    }

    fn score_double(&self, tile: &mut Tile, slot: usize, margin: Option<Margin>) {
        match self.tails {
            Some(df) => self.score_student(df, tile, slot),
            None => self.score_gaussian(&self.shape.quadratic, (tile, slot), margin),
        }
    }
}

/// Whether single precision suits a Gaussian with these standard deviations.
fn keeps_digits(whitening: &DMatrix<f64>, mean: &[f64], sds: impl Iterator<Item = f64>) -> bool {
    let (mut magnification, mut inflation) = (0.0, 0.0);
    for ((column, mean), sd) in whitening.column_iter().zip(mean).zip(sds) {
        let precision = column.norm_squared();
        magnification += precision * (mean * mean + sd * sd);
        inflation += precision * sd * sd;
    }
    magnification < MOST_MAGNIFICATION.powi(2)
        && (inflation < MOST_INFLATION || mean.len() > NARROW_SINGLES)
}

impl Density for Ellipsoid {
    fn score(&self, tile: &mut Tile, slot: usize) {
        self.score_double(tile, slot, None);
    }

    fn score_above(&self, tile: &mut Tile, slot: usize, margin: Margin) {
        self.score_double(tile, slot, Some(margin));
    }

    fn suits_single(&self) -> bool {
        self.shape.single.is_some() && self.tails.is_none()
    }

    fn score_single(&self, tile: &mut TileOf<f32>, slot: usize, margin: Margin) {
        let quadratic = self
            .shape
            .single
            .as_ref()
            .expect("it suits single precision");
        self.score_gaussian(quadratic, (tile, slot), Some(margin));
    }

    fn ceiling(&self, span: [f64; 2]) -> f64 {
        if self.group_means.is_none() {
            let is_first = self.columns.start == 0;
            self.finish(if is_first {
                self.shape.quadratic.ceiling(span)
            } else {
                self.peak
            })
        } else if self.tails.is_some() {
            f64::INFINITY
        } else {
            // A group's own mean may be known better than the atom's.
            self.peak + 0.5 * self.dim() * self.doubt()
        }
    }

    fn at(&self, row: &[f64]) -> f64 {
        let cells = &row[self.columns.clone()];
        if self.group_means.is_none() && !cells.iter().any(|x| x.is_nan()) {
            self.finish(self.shape.quadratic.at(cells))
        } else {
            score_alone(self, row)
        }
    }

    fn for_new_group(&self, count: f64, mean_row: &[f64]) -> Option<Arc<dyn Density>> {
        let means = self.group_means.as_ref()?;
        let own = mean_row[self.columns.clone()].iter().zip(&self.shape.mean);
        let own = own.map(|(&own, &atom)| if own.is_nan() { atom } else { own });
        let cells = std::iter::once(count).chain(own).collect();
        Some(Arc::new(Self {
            columns: self.columns.clone(),
            shape: self.shape.clone(),
            group_means: Some(GroupMeans { cells, ..*means }),
            ..*self
        }))
    }
}

/// The log of a t's peak over that of the Gaussian with the same scale.
pub fn student_gain(df: f64, dim: f64) -> f64 {
    log_rising(0.5 * df, 0.5 * dim) - 0.5 * dim * (0.5 * df).ln()
}
