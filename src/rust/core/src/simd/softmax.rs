//! From scores to probabilities, across the slots of a tile.

use pulp::Simd;

use super::predictive::ln_1p;
use super::real::Real;
use super::tile::{LineOf, Segment, TileOf};
use super::vector::{Register, Vector, dispatch, registers};

/// A log probability ratio that a sum of doubles barely feels. Dropping what lies below it keeps
/// clear of subnormal numbers and lets later loops skip exact zeros.
pub const NEGLIGIBLE_LOG: f64 = -34.0;
/// The same for a sum of singles.
pub const NEGLIGIBLE_SINGLE_LOG: f64 = -17.0;
/// The lowest log whose exponential the kernels can take in double precision.
pub const LOWEST_LOG: f64 = -700.0;

/// Sums over the rows of a tile.
pub struct Softmax {
    /// The entropies of their distributions over the slots.
    pub entropy: f64,
    /// The logs of the sums of their exponentiated scores.
    pub log_likelihood: f64,
}

impl<T: Real> TileOf<T> {
    /// Adds `offset(segment, slot)` to the scores, and finds each row's largest.
    pub fn shift(&mut self, offset: impl Fn(usize, usize) -> f64) {
        self.peak[..self.width].fill(T::LEAST);
        for slot in 0..self.n_slots {
            self.shift_slot(slot, |segment| offset(segment, slot), LOWEST_LOG);
        }
    }

    /// Shifts one slot and raises the peaks to it. Returns whether any of its scores is above `floor`
    /// from its row's peak.
    #[inline]
    pub(super) fn shift_slot(
        &mut self,
        slot: usize,
        offset: impl Fn(usize) -> f64,
        floor: f64,
    ) -> bool {
        let (line, peak) = (&mut self.scores[slot], &mut self.peak);
        dispatch!(self.arch, |simd| {
            let floor = Register::splat(simd, floor);
            let mut highest = floor;
            for (index, Segment { lanes, .. }) in self.segments.iter().enumerate() {
                let offset = Register::splat(simd, offset(index));
                for at in T::registers(simd, lanes.start..lanes.end.min(LineOf::<T>::LANES)) {
                    let score = Register::load(simd, line, at) + offset;
                    score.store(line, at);
                    let raised = score.max(Register::load(simd, peak, at));
                    raised.store(peak, at);
                    highest = highest.max(score - raised);
                }
            }
            highest.any_above(floor)
        })
    }

    /// After `score`, exponentiates the scores as they are, relative to each row's largest.
    pub fn exponentiate_unweighted(&mut self, floor: f64) {
        self.shift(|_, _| 0.0);
        self.exponentiate(floor);
    }

    /// After `shift`, replaces each score by its exponential relative to the row's peak, or by
    /// zero if it lies below `floor` (at least [`LOWEST_LOG`]) from the peak.
    pub fn exponentiate(&mut self, floor: f64) -> Softmax {
        dispatch!(self.arch, |simd| self.exponentiate_with(simd, floor))
    }

    #[inline(always)]
    fn exponentiate_with<S: Simd>(&mut self, simd: S, floor: f64) -> Softmax {
        let (total, mut weighted_logs) = (&mut self.total, LineOf::<T>::default());
        total.fill(T::narrow(0.0));
        for line in &mut self.scores[..self.n_slots] {
            exponentiate_line(
                simd,
                line,
                &self.peak,
                self.width,
                floor,
                #[inline(always)]
                |at, log, weight| {
                    (Register::load(simd, total, at) + weight).store(total, at);
                    (weight.mul_add(log, Register::load(simd, &weighted_logs, at)))
                        .store(&mut weighted_logs, at);
                    weight
                },
            );
        }
        let [mut mean_logs, mut peaks] = [Vector::splat(simd, 0.0); 2];
        let mut log_totals = LogSum::new(simd, self.weighted);
        for at in registers(simd, 0..self.width) {
            let (real, total) = (
                Vector::widen(simd, &self.real, at),
                Vector::widen(simd, total, at),
            );
            mean_logs = real.mul_add(Vector::widen(simd, &weighted_logs, at) / total, mean_logs);
            peaks = real.mul_add(Vector::widen(simd, &self.peak, at), peaks);
            log_totals.add(total, real);
        }
        let log_totals = log_totals.finish();
        Softmax {
            entropy: log_totals - mean_logs.sum(),
            log_likelihood: log_totals + peaks.sum(),
        }
    }

    /// After `exponentiate`, makes each row's slots sum to its weight. Passes each
    /// sum over a segment's rows to `count(segment, slot, sum)`.
    pub fn normalise(&mut self, mut count: impl FnMut(usize, usize, f64)) {
        let Self {
            scores,
            segments,
            total,
            real,
            ..
        } = self;
        let mut scale = LineOf::<T>::default();
        dispatch!(self.arch, |simd| {
            for at in T::registers(simd, 0..self.width) {
                (Register::load(simd, real, at) / Register::load(simd, total, at))
                    .store(&mut scale, at);
            }
            for (slot, line) in scores[..self.n_slots].iter_mut().enumerate() {
                for (index, segment) in segments.iter().enumerate() {
                    let mut sum = Register::splat(simd, 0.0);
                    let lanes = segment.lanes.clone();
                    let (line, scale) = (&mut line[lanes.clone()], &scale[lanes]);
                    for (line, scale) in line
                        .chunks_exact_mut(T::PACK)
                        .zip(scale.chunks_exact(T::PACK))
                    {
                        // Summed apart, so that a pack waits for the running sum only once.
                        let mut in_pack = Register::splat(simd, -0.0);
                        for at in T::registers(simd, 0..T::PACK) {
                            let share =
                                Register::load(simd, line, at) * Register::load(simd, scale, at);
                            share.store(line, at);
                            in_pack = in_pack + share;
                        }
                        sum = sum + in_pack;
                    }
                    count(index, slot, sum.sum());
                }
            }
        })
    }

    /// After `exponentiate`, the log of the sum of a lane's exponentiated scores.
    pub fn log_total(&self, lane: usize) -> f64 {
        self.peak[lane].widen() + self.total[lane].widen().ln()
    }
}

/// Replaces each register of scores by `keep(at, log, weight)`, where `log` is the score less the peak
/// and `weight` its exponential. It may run on into the unused lanes after `width`.
#[inline(always)]
pub(super) fn exponentiate_line<S: Simd, T: Real>(
    simd: S,
    line: &mut LineOf<T>,
    peak: &LineOf<T>,
    width: usize,
    floor: f64,
    keep: impl FnMut(usize, Register<S, T>, Register<S, T>) -> Register<S, T>,
) {
    // Four of the widest registers would often run far beyond the rows.
    if Register::<S, T>::LANES > 8 {
        exponentiate_blocks::<S, T, 2>(simd, line, peak, width, floor, keep);
    } else {
        exponentiate_blocks::<S, T, 4>(simd, line, peak, width, floor, keep);
    }
}

#[inline(always)]
fn exponentiate_blocks<S: Simd, T: Real, const AT_ONCE: usize>(
    simd: S,
    line: &mut LineOf<T>,
    peak: &LineOf<T>,
    width: usize,
    floor: f64,
    mut keep: impl FnMut(usize, Register<S, T>, Register<S, T>) -> Register<S, T>,
) {
    let (floor, lanes) = (Register::splat(simd, floor), Register::<S, T>::LANES);
    for block in 0..width.min(LineOf::<T>::LANES).div_ceil(AT_ONCE * lanes) {
        let at = |i: usize| (block * AT_ONCE + i) * lanes;
        let mut logs = [floor; AT_ONCE];
        for i in 0..AT_ONCE {
            logs[i] =
                (Register::load(simd, line, at(i)) - Register::load(simd, peak, at(i))).max(floor);
        }
        let weights = Register::exps(logs, floor);
        for i in 0..AT_ONCE {
            keep(at(i), logs[i], weights[i]).store(line, at(i));
        }
    }
}

/// The logs of positive normal lanes.
#[inline(always)]
pub(crate) fn ln<S: Simd>(simd: S, values: Vector<S>) -> Vector<S> {
    let (mantissas, exponents) = values.split_exponent();
    let of_mantissas = ln_1p(simd, mantissas - Vector::splat(simd, 1.0));
    exponents.mul_add(Vector::splat(simd, std::f64::consts::LN_2), of_mantissas)
}

/// A sum of logs that takes one logarithm per lane in all, by multiplying the terms and moving
/// their exponents aside. Terms must lie between 1e-300 and 1e300.
#[derive(Clone, Copy)]
pub(crate) struct LogSum<S: Simd> {
    simd: S,
    mantissas: Vector<S>,
    exponents: Vector<S>,
    /// Where rows have weights, each term needs a logarithm of its own.
    weighted_logs: Option<Vector<S>>,
}

impl<S: Simd> LogSum<S> {
    #[inline(always)]
    pub fn new(simd: S, weighted: bool) -> Self {
        let zero = Vector::splat(simd, 0.0);
        Self {
            simd,
            mantissas: Vector::splat(simd, 1.0),
            exponents: zero,
            weighted_logs: weighted.then_some(zero),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, terms: Vector<S>, weights: Vector<S>) {
        let (zero, one) = (Vector::splat(self.simd, 0.0), Vector::splat(self.simd, 1.0));
        if let Some(logs) = &mut self.weighted_logs {
            *logs = weights.mul_add(ln(self.simd, terms), *logs);
        } else {
            let exponents;
            (self.mantissas, exponents) =
                (self.mantissas * weights.if_above(zero, terms, one)).split_exponent();
            self.exponents = self.exponents + exponents;
        }
    }

    #[inline(always)]
    pub fn finish(self) -> f64 {
        let product: f64 = self.mantissas.as_slice().iter().product();
        let weighted_logs = self.weighted_logs.map_or(0.0, Vector::sum);
        product.ln() + weighted_logs + self.exponents.sum() * std::f64::consts::LN_2
    }
}
