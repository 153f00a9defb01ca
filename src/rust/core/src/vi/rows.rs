//! The update of the rows' labels, fused with the sums that the other updates need.

use std::ops::Range;

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::state::RowLabels;
use super::summary::Factors;
use super::{flat, row};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::{Family, Stats, Tallies};
use crate::numerics::argmax;
use crate::simd::{
    NEGLIGIBLE_LOG, NEGLIGIBLE_SINGLE_LOG, Real, TileOf, add_weighted_rows, tile_ranges,
};

/// Which atoms a row may take. With any but `All`, a pass works in single precision where it can.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Candidates {
    All,
    /// All whose shares a sum of singles would feel.
    Noticeable,
    /// Only those that its group still uses, and that are not far less likely than its best. The
    /// bound stays a true bound, at a fraction of the cost.
    Used,
}

/// Among `Used` candidates, the log of the least share that a row gives an atom, relative to its best.
/// What is left out costs the bound about a millionth of a nat for each row.
const LEAST_LOG_SHARE: f64 = -12.0;

/// With fewer rows, too little of a sweep is spent on them for single precision to pay.
pub const FEWEST_SINGLE_ROWS: usize = 2000;
/// The nats for each row that a pass in single precision gives up, so that its rounding cannot lift the
/// bound above the true one.
const SINGLE_ALLOWANCE: f64 = 1e-6;

/// The tiles of one task.
pub type Chunk = Vec<Range<usize>>;

/// About `count` chunks of equal rows. They depend on the data alone, never on the threads.
pub fn chunks(data: &Data, count: usize) -> Vec<Chunk> {
    let rows = data.n_rows().div_ceil(count.max(1));
    let tiles = tile_ranges(data);
    tiles
        .chunk_by(|a, b| a.start / rows == b.start / rows)
        .map(<[_]>::to_vec)
        .collect()
}

/// Works out the probabilities of the atoms, one tile at a time.
pub struct LabellerOf<'a, T: Real> {
    data: &'a Data,
    factors: &'a Factors,
    group_probs: &'a Array2<f64>,
    /// How far below its group's best an atom's expected log weight may lie.
    depth: f64,
    /// How far below a row's best an atom's score may lie.
    floor: f64,
    /// The pairs of a row and an atom that the last tile considered.
    pub pairs: usize,
    /// The expected log weights in each segment of the tile, less their largest.
    offsets: Vec<f64>,
    pub tile: TileOf<T>,
    /// The atom in each slot of the tile.
    pub atoms: Vec<usize>,
}

pub type Labeller<'a> = LabellerOf<'a, f64>;

impl<'a, T: Real> LabellerOf<'a, T> {
    pub fn new(
        data: &'a Data,
        factors: &'a Factors,
        group_probs: &'a Array2<f64>,
        candidates: Candidates,
    ) -> Self {
        let (depth, floor) = match candidates {
            Candidates::All => (f64::INFINITY, NEGLIGIBLE_LOG),
            Candidates::Noticeable => (f64::INFINITY, NEGLIGIBLE_SINGLE_LOG),
            // Below the weight of a tenth of a row among all the rows.
            Candidates::Used => (6.0 + (data.n_rows() as f64).ln(), LEAST_LOG_SHARE),
        };
        Self {
            data,
            factors,
            group_probs,
            depth,
            floor,
            pairs: 0,
            offsets: Vec::new(),
            tile: TileOf::default(),
            atoms: Vec::new(),
        }
    }

    /// Leaves the probabilities in the tile's slots, passes each group's sums of them to
    /// `count(group, atom, sum)`, and returns their entropy.
    pub fn label(&mut self, rows: Range<usize>, mut count: impl FnMut(usize, usize, f64)) -> f64 {
        let n_atoms = self.factors.log_densities.len();
        self.tile.load(self.data, rows.clone());
        let groups: Vec<_> = self
            .tile
            .segments()
            .iter()
            .map(|segment| segment.group)
            .collect();
        self.offsets.clear();
        self.offsets.resize(groups.len() * n_atoms, 0.0);
        let mut wanted = vec![false; n_atoms];
        for (&group, offsets) in groups.iter().zip(self.offsets.chunks_exact_mut(n_atoms)) {
            match &self.factors.own_log_weights {
                Some(own) => offsets.copy_from_slice(row(own, group)),
                None => add_weighted_rows(
                    row(self.group_probs, group),
                    flat(&self.factors.log_omega),
                    offsets,
                ),
            }
            let best = offsets[argmax(offsets.iter().copied())];
            for (wanted, offset) in wanted.iter_mut().zip(offsets) {
                *offset -= best;
                *wanted |= *offset >= -self.depth;
            }
        }
        self.atoms.clear();
        self.atoms.extend((0..n_atoms).filter(|&atom| wanted[atom]));

        self.pairs = rows.len() * self.atoms.len();

        let Self {
            tile,
            atoms,
            offsets,
            factors,
            ..
        } = self;
        let offset = |segment: usize, atom: usize| offsets[segment * n_atoms + atom];
        tile.score_contenders(&factors.log_densities, atoms, offset, self.floor);
        let entropy = tile.exponentiate(self.floor).entropy;
        tile.normalise(|segment, slot, sum| count(groups[segment], atoms[slot], sum));
        entropy
    }
}

/// The sums of one pass over some chunks.
pub struct RowSums {
    pub atoms: Vec<Stats>,
    /// For each chunk, its first group and the counts of the groups that it covers.
    pub counts: Vec<(usize, Array2<f64>)>,
    pub entropy: f64,
    /// The pairs of a row and an atom that were considered.
    pub pairs: usize,
}

struct ChunkSums<'a> {
    tallies: Tallies<'a>,
    counts: (usize, Array2<f64>),
    entropy: f64,
    pairs: usize,
}

/// One update of the rows' labels under fixed factors.
pub struct RowPass<'a> {
    pub data: &'a Data,
    pub family: &'a dyn Family,
    /// The statistics from which the factors came.
    pub near: Option<&'a [Stats]>,
    pub factors: &'a Factors,
    pub group_probs: &'a Array2<f64>,
    pub candidates: Candidates,
}

impl<'a> RowPass<'a> {
    pub fn run(&self, chunks: &[Chunk], control: &Control) -> Result<RowSums, Interrupted> {
        if self.suits_single() {
            let mut sums = self.run_in::<f32>(chunks, control)?;
            sums.entropy -=
                SINGLE_ALLOWANCE * sums.atoms.iter().map(|atom| atom.count).sum::<f64>();
            Ok(sums)
        } else {
            self.run_in::<f64>(chunks, control)
        }
    }

    fn suits_single(&self) -> bool {
        self.candidates != Candidates::All
            && self.data.n_rows() >= FEWEST_SINGLE_ROWS
            && (self.factors.log_densities.iter()).all(|density| density.suits_single())
            && self.family.tally(None).suits_single()
            && self.data.suits_single()
    }

    fn run_in<T: Real>(&self, chunks: &[Chunk], control: &Control) -> Result<RowSums, Interrupted> {
        let labeller =
            || LabellerOf::new(self.data, self.factors, self.group_probs, self.candidates);
        let sum_chunk =
            |labeller: &mut LabellerOf<T>, chunk| self.sum_chunk(labeller, chunk, control);
        let sums = chunks
            .par_iter()
            .map_init(labeller, sum_chunk)
            .collect::<Result<Vec<_>, _>>()?;
        let mut atoms = vec![Stats::empty(self.family); self.factors.log_densities.len()];
        control.map(&sums, |sums| sums.tallies.merge_into(&mut atoms))?;
        Ok(RowSums {
            atoms,
            entropy: sums.iter().map(|sums| sums.entropy).sum(),
            pairs: sums.iter().map(|sums| sums.pairs).sum(),
            counts: sums.into_iter().map(|sums| sums.counts).collect(),
        })
    }

    fn sum_chunk<T: Real>(
        &self,
        labeller: &mut LabellerOf<T>,
        chunk: &Chunk,
        control: &Control,
    ) -> Result<ChunkSums<'a>, Interrupted> {
        let n_atoms = self.factors.log_densities.len();
        let first = self.data.group_of(chunk[0].start);
        let last = self.data.group_of(chunk[chunk.len() - 1].end - 1);
        let mut counts = Array2::zeros((last + 1 - first, n_atoms));
        let mut tallies = Tallies::new(self.family, n_atoms, self.near);
        let (mut entropy, mut pairs) = (0.0, 0);
        let mut in_tile = vec![0.0; n_atoms];
        for rows in chunk {
            control.check()?;
            in_tile.fill(0.0);
            entropy += labeller.label(rows.clone(), |group, atom, sum| {
                counts[[group - first, atom]] += sum;
                in_tile[atom] += sum;
            });
            for (slot, &atom) in labeller.atoms.iter().enumerate() {
                control.check()?;
                tallies.add(atom, &mut labeller.tile, slot, in_tile[atom]);
            }
            pairs += labeller.pairs;
        }
        Ok(ChunkSums {
            tallies,
            counts: (first, counts),
            entropy,
            pairs,
        })
    }
}

impl RowLabels {
    /// From passes that together cover every row once.
    pub fn from_sums(
        data: &Data,
        family: &dyn Family,
        passes: &[RowSums],
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let mut group_counts = Array2::zeros((data.n_groups(), passes[0].atoms.len()));
        for (first, counts) in passes.iter().flat_map(|sums| &sums.counts) {
            control.check()?;
            let groups = *first..first + counts.nrows();
            let mut covered = group_counts.slice_axis_mut(Axis(0), groups.into());
            covered += counts;
        }
        let mut atoms = control.map(&passes[0].atoms, Stats::clone)?;
        for sums in &passes[1..] {
            Stats::merge_each(&mut atoms, &sums.atoms, family);
        }
        Ok(Self {
            atoms,
            group_counts,
            entropy: passes.iter().map(|sums| sums.entropy).sum(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;
    use crate::testing::{clustered_data, gaussian, round_density, standard_prior};

    /// The bound under equal weights, after one pass with atoms of this `sd`.
    fn bound(dim: usize, sd: f64, candidates: Candidates, threads: usize) -> f64 {
        let data = clustered_data(&[3000, 900, 60, 30, 10], dim, 3.0, &mut stream(9, 0));
        let (family, control) = (gaussian(&standard_prior(dim)), Control::default());
        let mut factors =
            Factors::of_rows(&family, &[], (Array2::zeros((1, 3)), None), &control).unwrap();
        factors.log_densities =
            Vec::from([0.0, 3.0, 6.0].map(|at| round_density(&vec![at; dim], sd)));
        let pass = RowPass {
            data: &data,
            family: &family,
            near: None,
            factors: &factors,
            group_probs: &Array2::ones((data.n_groups(), 1)),
            candidates,
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let sums = pool
            .install(|| pass.run(&chunks(&data, 7), &control))
            .unwrap();
        let evidences = sums.atoms.iter().map(|atom| family.log_evidence(atom));
        (sums.entropy + evidences.sum::<f64>()) / data.mass()
    }

    #[test]
    fn a_bound_in_single_precision_lies_just_under_the_true_one_on_any_threads() {
        for dim in [1, 3, 7, 12] {
            let single = bound(dim, 1.0, Candidates::Noticeable, 1);
            let given_up = bound(dim, 1.0, Candidates::All, 1) - single;
            assert!(
                (given_up / SINGLE_ALLOWANCE - 1.0).abs() < 0.5,
                "{given_up}"
            );
            assert_eq!(single, bound(dim, 1.0, Candidates::Noticeable, 3));
        }
    }

    #[test]
    fn tight_atoms_are_scored_in_double_precision() {
        let [cheap, full] =
            [Candidates::Noticeable, Candidates::All].map(|kind| bound(3, 1e-3, kind, 1));
        assert!((cheap - full).abs() < 1e-12);
    }
}
