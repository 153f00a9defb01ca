//! One register of numbers, with the same operations on every instruction set.

use std::f64::consts::LOG2_E;
use std::ops::{Add, Div, Mul, Range, Sub};

use pulp::Simd;

use super::real::{Instructions, Real};

/// Runs `body` with `simd` bound to the instruction set `arch`, compiled for that set. Everything
/// that `body` calls must be `#[inline(always)]` to be compiled for it too.
macro_rules! dispatch {
    ($arch:expr, |$simd:ident| $body:expr) => {
        match $arch {
            #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
            pulp::Arch::V4($simd) => $crate::simd::vector::compile_for(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::simd::vector::compile_for(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::simd::vector::compile_for(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = pulp::Scalar;
                $body
            }
        }
    };
}
pub(crate) use dispatch;

/// The `FnOnce` bound matters. Without it a closure is called through a shim that is not compiled
/// for `simd`, and each vector instruction becomes a function call.
#[inline(always)]
pub fn compile_for<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

#[derive(Clone, Copy)]
pub struct Register<S: Simd, T: Real> {
    simd: S,
    lanes: T::Lanes<S>,
}

/// A register of doubles.
pub type Vector<S> = Register<S, f64>;

impl<S: Simd, T: Real> Register<S, T> {
    pub const LANES: usize = size_of::<T::Lanes<S>>() / size_of::<T>();

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self::broadcast(simd, T::narrow(value))
    }

    #[inline(always)]
    pub fn broadcast(simd: S, value: T) -> Self {
        Self {
            simd,
            lanes: T::splat(simd, value),
        }
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[T], at: usize) -> Self {
        let bytes = bytemuck::cast_slice(&values[at..at + Self::LANES]);
        Self {
            simd,
            lanes: bytemuck::pod_read_unaligned(bytes),
        }
    }

    #[inline(always)]
    pub fn store(self, values: &mut [T], at: usize) {
        values[at..at + Self::LANES].copy_from_slice(self.as_slice());
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(&self.lanes))
    }

    #[inline(always)]
    fn as_mut_slice(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.lanes))
    }

    /// `self * factor + addend`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.with(T::add_product(
            self.simd,
            self.lanes,
            factor.lanes,
            addend.lanes,
        ))
    }

    /// `self - a * b`, fused where the processor can.
    #[inline(always)]
    pub fn sub_product(self, a: Self, b: Self) -> Self {
        self.with(T::sub_product(self.simd, a.lanes, b.lanes, self.lanes))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(T::larger(self.simd, self.lanes, other.lanes))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(T::smaller(self.simd, self.lanes, other.lanes))
    }

    /// `if self > other { yes } else { no }` in each lane.
    #[inline(always)]
    pub fn if_above(self, other: Self, yes: Self, no: Self) -> Self {
        self.with(T::choose(
            self.simd,
            [self.lanes, other.lanes, yes.lanes, no.lanes],
        ))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        <T as Instructions>::sum(self.simd, self.lanes).widen()
    }

    /// Whether any lane is above the other's.
    #[inline(always)]
    pub fn any_above(self, other: Self) -> bool {
        let lanes = self.as_slice().iter().zip(other.as_slice());
        lanes.fold(false, |any, (own, other)| any | (own > other))
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        T::least(self.simd, self.lanes).widen()
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        -(Self::splat(self.simd, 0.0) - self).least()
    }

    /// The exponentials of lanes above `floor`, and zero for those at it. Doubles must lie within 700 of
    /// zero, and get a relative error under 2e-13. Singles must lie within 80.
    #[inline(always)]
    pub fn exps<const N: usize>(logs: [Self; N], floor: Self) -> [Self; N] {
        let (simd, series) = (floor.simd, T::POWER_SERIES);
        let (log2_e, rounder) = (Self::splat(simd, LOG2_E), Self::splat(simd, T::ROUNDER));
        let (mut fractions, mut powers, mut sums) = (logs, logs, [Self::splat(simd, series[0]); N]);
        for i in 0..N {
            let mut whole = logs[i].mul_add(log2_e, rounder);
            fractions[i] = logs[i].mul_add(log2_e, rounder - whole);
            // pulp has no portable shifts, but the compiler turns this loop into them.
            for lane in whole.as_mut_slice() {
                *lane = lane.power_of_two();
            }
            powers[i] = logs[i].if_above(floor, whole, Self::splat(simd, 0.0));
        }
        // `black_box` hides the number of steps. Knowing it, the compiler would finish one series before
        // it began the next, and each step would wait for the last. A short series hides its own wait.
        let steps = series.len() / 3;
        let hidden = if steps > 2 {
            std::hint::black_box(steps)
        } else {
            steps
        };
        for step in 0..hidden.clamp(1, steps) {
            for &coefficient in &series[1 + 3 * step..][..3] {
                for i in 0..N {
                    sums[i] = sums[i].mul_add(fractions[i], Self::splat(simd, coefficient));
                }
            }
        }
        for i in 0..N {
            sums[i] = sums[i] * powers[i];
        }
        sums
    }

    #[inline(always)]
    fn with(self, lanes: T::Lanes<S>) -> Self {
        Self { lanes, ..self }
    }
}

impl<S: Simd> Vector<S> {
    /// Loads numbers of either precision as doubles.
    #[inline(always)]
    pub fn widen<T: Real>(simd: S, values: &[T], at: usize) -> Self {
        let mut wide = Self::splat(simd, 0.0);
        for (lane, value) in wide
            .as_mut_slice()
            .iter_mut()
            .zip(&values[at..at + Self::LANES])
        {
            *lane = value.widen();
        }
        wide
    }

    /// Writes positive normal lanes as `mantissa * 2^exponent`, with mantissas from 1 to 2.
    #[inline(always)]
    pub fn split_exponent(self) -> (Self, Self) {
        // The lowest bits of this number count in ones.
        const COUNTER: f64 = (1u64 << 52) as f64;
        let mantissa = self.map_bits(|bits| (bits & ((1 << 52) - 1)) | 1f64.to_bits());
        let biased = self.map_bits(|bits| (bits >> 52) | COUNTER.to_bits());
        (mantissa, biased - Self::splat(self.simd, COUNTER + 1023.0))
    }

    #[inline(always)]
    fn map_bits(mut self, change: impl Fn(u64) -> u64) -> Self {
        for bits in bytemuck::cast_slice_mut(self.as_mut_slice()) {
            *bits = change(*bits);
        }
        self
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, T: Real> $trait for Register<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(T::$instruction(self.simd, self.lanes, other.lanes))
            }
        }
    };
}

operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);
operator!(Div, div, over);

/// [`Real::registers`] for doubles.
#[inline(always)]
pub fn registers<S: Simd>(simd: S, lanes: Range<usize>) -> impl Iterator<Item = usize> {
    f64::registers(simd, lanes)
}
