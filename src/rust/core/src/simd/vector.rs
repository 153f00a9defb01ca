//! One register of doubles, with the same operations on every instruction set.

use std::f64::consts::LOG2_E;
use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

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
pub struct Vector<S: Simd> {
    simd: S,
    lanes: S::f64s,
}

impl<S: Simd> Vector<S> {
    pub const LANES: usize = size_of::<S::f64s>() / size_of::<f64>();

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self {
            simd,
            lanes: simd.splat_f64s(value),
        }
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        let bytes = bytemuck::cast_slice(&values[at..at + Self::LANES]);
        Self {
            simd,
            lanes: bytemuck::pod_read_unaligned(bytes),
        }
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + Self::LANES].copy_from_slice(self.as_slice());
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.lanes))
    }

    /// `self * factor + addend`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.with(
            self.simd
                .mul_add_e_f64s(self.lanes, factor.lanes, addend.lanes),
        )
    }

    /// `self - a * b`, fused where the processor can.
    #[inline(always)]
    pub fn sub_product(self, a: Self, b: Self) -> Self {
        self.with(
            self.simd
                .negate_mul_add_e_f64s(a.lanes, b.lanes, self.lanes),
        )
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.simd.max_f64s(self.lanes, other.lanes))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.simd.min_f64s(self.lanes, other.lanes))
    }

    /// `if self > other { yes } else { no }` in each lane.
    #[inline(always)]
    pub fn if_above(self, other: Self, yes: Self, no: Self) -> Self {
        let above = self.simd.greater_than_f64s(self.lanes, other.lanes);
        self.with(self.simd.select_f64s(above, yes.lanes, no.lanes))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.simd.reduce_sum_f64s(self.lanes)
    }

    /// Whether any lane is above the other's.
    #[inline(always)]
    pub fn any_above(self, other: Self) -> bool {
        let lanes = self.as_slice().iter().zip(other.as_slice());
        lanes.fold(false, |any, (own, other)| any | (own > other))
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        self.simd.reduce_min_f64s(self.lanes)
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.simd.reduce_max_f64s(self.lanes)
    }

    /// The exponentials of lanes above `floor`, with a relative error under 2e-13, and zero for those at
    /// it. Lanes must lie between -700 and 700.
    #[inline(always)]
    pub fn exps<const N: usize>(logs: [Self; N], floor: Self) -> [Self; N] {
        // Adding this rounds to a whole number and leaves it, biased, in the lowest bits.
        const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
        // 2^x, highest power first, from (2^x - 1) / x at the Chebyshev nodes of [-1/2, 1/2].
        const SERIES: [f64; 10] = [
            1.0203121063391729e-7,
            1.3255224878668817e-6,
            1.525268684626772e-5,
            1.5403455852453838e-4,
            1.3333558179043112e-3,
            9.618129159402558e-3,
            5.5504108664760424e-2,
            0.2402265069581299,
            std::f64::consts::LN_2,
            1.0,
        ];
        let simd = floor.simd;
        let (log2_e, rounder) = (Self::splat(simd, LOG2_E), Self::splat(simd, ROUNDER));
        let (mut fractions, mut powers, mut sums) = (logs, logs, [Self::splat(simd, SERIES[0]); N]);
        for i in 0..N {
            let whole = logs[i].mul_add(log2_e, rounder);
            fractions[i] = logs[i].mul_add(log2_e, rounder - whole);
            powers[i] = logs[i].if_above(
                floor,
                whole.map_bits(|bits| bits << 52),
                Self::splat(simd, 0.0),
            );
        }
        // `black_box` hides the number of steps. Knowing it, the compiler would finish one series before
        // it began the next, and each step would wait for the last.
        for step in 0..std::hint::black_box(3).clamp(1, 3) {
            for &coefficient in &SERIES[1 + 3 * step..][..3] {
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

    /// Writes positive normal lanes as `mantissa * 2^exponent`, with mantissas from 1 to 2.
    #[inline(always)]
    pub fn split_exponent(self) -> (Self, Self) {
        // The lowest bits of this number count in ones.
        const COUNTER: f64 = (1u64 << 52) as f64;
        let mantissa = self.map_bits(|bits| (bits & ((1 << 52) - 1)) | 1f64.to_bits());
        let biased = self.map_bits(|bits| (bits >> 52) | COUNTER.to_bits());
        (mantissa, biased - Self::splat(self.simd, COUNTER + 1023.0))
    }

    /// pulp has no portable shifts, but the compiler turns this loop into them.
    #[inline(always)]
    fn map_bits(mut self, change: impl Fn(u64) -> u64) -> Self {
        for bits in bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.lanes)) {
            *bits = change(*bits);
        }
        self
    }

    #[inline(always)]
    fn with(self, lanes: S::f64s) -> Self {
        Self { lanes, ..self }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operation:ident) => {
        impl<S: Simd> $trait for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$operation(self.lanes, other.lanes))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// The first lane of each register in `lanes`, whose ends must be multiples of the width.
#[inline(always)]
pub fn registers<S: Simd>(_: S, lanes: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
    let width = Vector::<S>::LANES;
    (lanes.start / width..lanes.end / width).map(move |register| register * width)
}
