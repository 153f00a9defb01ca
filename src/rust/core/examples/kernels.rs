//! Times each vector kernel on one thread, and prints CSV for `bench/run.R kernels`.

use std::hint::black_box;
use std::time::Instant;

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};
use rand::Rng;
use sanr_core::control::Control;
use sanr_core::data::{Data, Source};
use sanr_core::family::{Tallies, registry};
use sanr_core::random::stream;
use sanr_core::simd::{NEGLIGIBLE_SINGLE_LOG, Real, TileOf, tile_ranges};

const ROWS: usize = 4096;
const ATOMS: usize = 32;
const REPEATS: usize = 100;
const FLOOR: f64 = NEGLIGIBLE_SINGLE_LOG;

/// Independent fused multiply-adds, as many as the processor can overlap. Returns their flops.
struct Peak;

impl WithSimd for Peak {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const STEPS: usize = 20_000;
        let (factor, addend) = black_box((simd.splat_f64s(0.5), simd.splat_f64s(1.0)));
        let mut sums = black_box([addend; 12]);
        for _ in 0..STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, addend);
            }
        }
        (2 * STEPS * size_of_val(&black_box(sums)) / size_of::<f64>()) as f64
    }
}

fn peak_gflops() -> f64 {
    let once = |_| {
        let clock = Instant::now();
        Arch::new().dispatch(Peak) / clock.elapsed().as_nanos() as f64
    };
    (0..REPEATS).map(once).fold(0.0, f64::max)
}

/// Nanoseconds per row and atom of each kernel. All atoms overlap, so nothing can be skipped.
fn time_kernels<T: Real>(dim: usize) -> [f64; 4] {
    let rng = &mut stream(1, 0);
    let y = Array2::from_shape_fn((ROWS, dim), |_| 0.25 * rng.random::<f64>());
    let centre = vec![0.0; dim];
    let spread = vec![1.0; dim];
    let source = Source::plain(y.view(), &[0; ROWS], 1, &centre, &spread);
    let data = Data::new(source, &Control::default()).expect("nothing interrupts");
    // Seeds take nothing from the prior. They are narrow, so the rows are drawn close together.
    let settings = vec![1.0; 2 + dim + dim * dim];
    let family = registry::family("gaussian", 0..dim, &settings).expect("it is registered");
    let atoms: Vec<_> = (0..ATOMS).map(|atom| family.seed(data.row(atom))).collect();
    let (mut tile, mut tallies) = (TileOf::<T>::default(), Tallies::new(&*family, ATOMS, None));
    let mut best = [f64::MAX; 4];
    for _ in 0..REPEATS / dim.isqrt() {
        let mut spent = [0.0; 4];
        for rows in tile_ranges(&data) {
            let mut clock = Instant::now();
            let mut lap = |kernel: usize| {
                let before = std::mem::replace(&mut clock, Instant::now());
                spent[kernel] += (clock - before).as_nanos() as f64 / (ROWS * ATOMS) as f64;
            };
            tile.load(&data, rows);
            lap(0);
            tile.score_contenders(&atoms, &mut (0..ATOMS).collect(), |_, _| -1.0, FLOOR);
            lap(1);
            black_box(tile.exponentiate(FLOOR));
            tile.normalise(|_, _, sum| _ = black_box(sum));
            lap(2);
            (0..ATOMS).for_each(|slot| tallies.add(slot, &mut tile, slot, 1.0));
            lap(3);
        }
        best = std::array::from_fn(|kernel| best[kernel].min(spent[kernel]));
    }
    black_box(tallies.stats());
    best
}

/// An exponential and its share of the softmax take `softmax` operations.
fn report<T: Real>(precision: &str, softmax: usize, peak_for_doubles: f64) {
    let peak = peak_for_doubles * (size_of::<f64>() / size_of::<T>()) as f64;
    for dim in [1, 3, 7, 12, 30] {
        // A density is a triangular product, then a sum of squares.
        let flops = [0, dim * (dim + 3), softmax, dim * (dim + 4) + 1];
        let names = ["load", "densities", "softmax", "moments"];
        for ((name, ns), flops) in names.iter().zip(time_kernels::<T>(dim)).zip(flops) {
            println!("{precision},{dim},{name},{ns:.4},{flops},{peak:.1}");
        }
    }
}

fn main() {
    let peak = peak_gflops();
    println!("precision,d,kernel,ns,flops,peak");
    report::<f64>("double", 31, peak);
    report::<f32>("single", 25, peak);
}
