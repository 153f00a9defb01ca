//! The two precisions in which the kernels run. Each kernel is written once, for any [`Real`].

use std::f64::consts::LN_2;
use std::ops::{Add, Mul, Range};

use bytemuck::Pod;
use pulp::Simd;

use super::tile::TileOf;

/// A tile of either precision, for the trait objects that cannot be generic.
pub enum AnyTile<'a> {
    Double(&'a mut TileOf<f64>),
    Single(&'a mut TileOf<f32>),
}

pub trait Real: Instructions + PartialOrd + Add<Output = Self> + Mul<Output = Self> {
    /// The lanes of the widest register. Each group is padded to this, so no register mixes groups.
    const PACK: usize = 64 / size_of::<Self>();
    /// The least finite value.
    const LEAST: Self;
    /// Adding this rounds to a whole number and leaves it, biased as an exponent, in the lowest bits.
    const ROUNDER: f64;
    /// 2^x, highest power first, from (2^x - 1) / x at the Chebyshev nodes of [-1/2, 1/2].
    const POWER_SERIES: &[f64];

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    /// Two to the power of the whole number to which [`Self::ROUNDER`] was added.
    fn power_of_two(self) -> Self;
    fn any_tile(tile: &mut TileOf<Self>) -> AnyTile<'_>;

    /// The first lane of each register in `lanes`, whose ends must be multiples of the width.
    #[inline(always)]
    fn registers<S: Simd>(_: S, lanes: Range<usize>) -> impl Iterator<Item = usize> {
        let width = size_of::<Self::Lanes<S>>() / size_of::<Self>();
        (lanes.start / width..lanes.end / width).map(move |register| register * width)
    }
}

impl Real for f64 {
    const LEAST: Self = Self::MIN;
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    const POWER_SERIES: &[f64] = &[
        1.0203121063391729e-7,
        1.3255224878668817e-6,
        1.525268684626772e-5,
        1.5403455852453838e-4,
        1.3333558179043112e-3,
        9.618129159402558e-3,
        5.5504108664760424e-2,
        0.2402265069581299,
        LN_2,
        1.0,
    ];

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::from_bits(self.to_bits() << 52)
    }

    fn any_tile(tile: &mut TileOf<Self>) -> AnyTile<'_> {
        AnyTile::Double(tile)
    }
}

impl Real for f32 {
    const LEAST: Self = Self::MIN;
    const ROUNDER: f64 = (3u64 << 22) as f64 + 127.0;
    const POWER_SERIES: &[f64] = &[
        1.5453163e-4,
        1.33908634e-3,
        9.61808256e-3,
        5.550357114e-2,
        0.24022650761,
        LN_2,
        1.0,
    ];

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::from_bits(self.to_bits() << 23)
    }

    fn any_tile(tile: &mut TileOf<Self>) -> AnyTile<'_> {
        AnyTile::Single(tile)
    }
}

/// Declares `Instructions`, and forwards each to pulp's methods for doubles and for singles.
macro_rules! instructions {
    ($($name:ident($($lanes:ident),+) = $double:ident, $single:ident;)+) => {
        pub trait Instructions: Pod + Send + Sync {
            type Lanes<S: Simd>: Pod;

            $(fn $name<S: Simd>(simd: S, $($lanes: Self::Lanes<S>),+) -> Self::Lanes<S>;)+
            fn splat<S: Simd>(simd: S, value: Self) -> Self::Lanes<S>;
            /// `if a > b { yes } else { no }` for `[a, b, yes, no]`.
            fn choose<S: Simd>(simd: S, lanes: [Self::Lanes<S>; 4]) -> Self::Lanes<S>;
            fn sum<S: Simd>(simd: S, lanes: Self::Lanes<S>) -> Self;
            fn least<S: Simd>(simd: S, lanes: Self::Lanes<S>) -> Self;
        }
        instructions!(f64, f64s: splat_f64s, greater_than_f64s, select_f64s, reduce_sum_f64s,
            reduce_min_f64s; $($name($($lanes),+) = $double)+);
        instructions!(f32, f32s: splat_f32s, greater_than_f32s, select_f32s, reduce_sum_f32s,
            reduce_min_f32s; $($name($($lanes),+) = $single)+);
    };
    ($real:ty, $register:ident: $splat:ident, $above:ident, $select:ident, $sum:ident, $least:ident;
     $($name:ident($($lanes:ident),+) = $method:ident)+) => {
        impl Instructions for $real {
            type Lanes<S: Simd> = S::$register;

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, $($lanes: S::$register),+) -> S::$register {
                simd.$method($($lanes),+)
            })+

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }

            #[inline(always)]
            fn choose<S: Simd>(simd: S, [a, b, yes, no]: [S::$register; 4]) -> S::$register {
                simd.$select(simd.$above(a, b), yes, no)
            }

            #[inline(always)]
            fn sum<S: Simd>(simd: S, lanes: S::$register) -> Self {
                simd.$sum(lanes)
            }

            #[inline(always)]
            fn least<S: Simd>(simd: S, lanes: S::$register) -> Self {
                simd.$least(lanes)
            }
        }
    };
}

instructions! {
    plus(a, b) = add_f64s, add_f32s;
    minus(a, b) = sub_f64s, sub_f32s;
    times(a, b) = mul_f64s, mul_f32s;
    over(a, b) = div_f64s, div_f32s;
    larger(a, b) = max_f64s, max_f32s;
    smaller(a, b) = min_f64s, min_f32s;
    add_product(a, b, addend) = mul_add_e_f64s, mul_add_e_f32s;
    sub_product(a, b, minuend) = negate_mul_add_e_f64s, negate_mul_add_e_f32s;
}
