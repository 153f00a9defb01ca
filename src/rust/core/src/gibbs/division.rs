//! The proposal that divides a cluster's rows in two.
//!
//! Rows are taken in random order, and each joins a side in proportion to its predictive density
//! there and to its distribution's rows on that side so far. The predictive densities are refitted
//! only as the number of rows grows by half, which lets the vector kernels do the work.

use rand::Rng;

use super::chain::Chain;
use super::labels::Moments;
use crate::atoms::{Gaussian, NormalWishart, Stats};
use crate::control::Interrupted;
use crate::kernel::Quadratic;

const TILE_ROWS: usize = 256;
/// With these two bounds, no factor of the proposal's probability can underflow the product.
const LOWEST_LOG_RATIO: f64 = -300.0;
const LOWEST_PSEUDO_COUNT: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub row: u32,
    /// The distribution of the row's group.
    pub component: u8,
    /// Zero or one.
    pub side: u8,
}

pub struct Division {
    pub stats: [Stats; 2],
    /// For each distribution, how many of its rows are on the second side.
    pub second_counts: Vec<f64>,
    pub log_proposal: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Sides {
    Drawn,
    /// Kept as they are, giving up once their log probability is below this.
    KeptAbove(f64),
}

impl Chain<'_> {
    /// Draws the side of every member, with the members at `anchors` on different sides.
    pub fn divide_rows(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
    ) -> Result<Division, Interrupted> {
        members[anchors[1]].side = 1;
        self.allocate(members, anchors, Sides::Drawn)
    }

    /// Whether `divide_rows` would give the members their present sides with a log probability
    /// above `bound`.
    pub fn is_division_likelier(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
        bound: f64,
    ) -> Result<bool, Interrupted> {
        let division = self.allocate(members, anchors, Sides::KeptAbove(bound))?;
        Ok(division.log_proposal > bound)
    }

    fn allocate(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
        sides: Sides,
    ) -> Result<Division, Interrupted> {
        members.swap(0, anchors[0]);
        members.swap(
            1,
            if anchors[1] == 0 {
                anchors[0]
            } else {
                anchors[1]
            },
        );
        let data = self.data;
        let mut moments = [0, 1].map(|side| Moments::of_row(data.row(members[side].row as usize)));
        let mut urn = Urn {
            counts: vec![[0.0; 2]; self.model.n_components()],
            pseudo_count: self.over_atoms.pseudo_count().max(LOWEST_PSEUDO_COUNT),
            log_proposal: 0.0,
        };
        for (side, anchor) in members[..2].iter().enumerate() {
            urn.counts[usize::from(anchor.component)][side] += 1.0;
        }

        let mut done = 2;
        let hopeless = |log: f64| matches!(sides, Sides::KeptAbove(bound) if log <= bound);
        while done < members.len() && !hopeless(urn.log_proposal) {
            let end = members.len().min(done + done / 2);
            for next in done..end {
                members.swap(next, self.rng.random_range(next..members.len()));
            }
            let densities = [0, 1].map(|side| predictive(&self.model.atom, &moments[side].stats()));
            for batch in members[done..end].chunks_mut(TILE_ROWS) {
                self.control.check()?;
                self.allocate_batch(batch, &densities, sides, &mut urn);
                for (side, moments) in moments.iter_mut().enumerate() {
                    self.tile
                        .add_moments(side, moments.centre, &mut moments.sums);
                }
            }
            done = end;
        }
        Ok(Division {
            stats: moments.each_ref().map(Moments::stats),
            second_counts: urn.counts.iter().map(|counts| counts[1]).collect(),
            log_proposal: urn.log_proposal,
        })
    }

    /// Leaves each side's rows marked in its slot of the tile.
    fn allocate_batch(
        &mut self,
        batch: &mut [Member],
        densities: &[Quadratic; 2],
        sides: Sides,
        urn: &mut Urn,
    ) {
        let tile = &mut self.tile;
        tile.load_scattered(self.data, batch.iter().map(|member| member.row as usize));
        tile.score(densities);
        tile.shift(|_, _| 0.0);
        tile.exponentiate(LOWEST_LOG_RATIO);
        let mut probability = 1.0;
        for ((member, first), second) in batch.iter_mut().zip(tile.slot(0)).zip(tile.slot(1)) {
            let counts = &mut urn.counts[usize::from(member.component)];
            let weights = [
                first * (counts[0] + urn.pseudo_count),
                second * (counts[1] + urn.pseudo_count),
            ];
            let total = weights[0] + weights[1];
            if sides == Sides::Drawn {
                member.side = u8::from(self.rng.random::<f64>() * total < weights[1]);
            }
            let side = usize::from(member.side);
            counts[side] += 1.0;
            probability *= weights[side] / total;
            if probability < 1e-100 {
                urn.log_proposal += std::mem::replace(&mut probability, 1.0).ln();
            }
        }
        urn.log_proposal += probability.ln();
        for side in 0..2 {
            let marks = tile.slot_mut(usize::from(side));
            marks[batch.len()..].fill(0.0);
            for (mark, member) in marks.iter_mut().zip(batch.iter()) {
                *mark = f64::from(member.side == side);
            }
        }
    }
}

/// For each distribution, its rows on either side so far; and the log probability of their sides.
struct Urn {
    counts: Vec<[f64; 2]>,
    pseudo_count: f64,
    log_proposal: f64,
}

/// The Gaussian with the centre and scale of the Student-t density of a further row.
fn predictive(prior: &NormalWishart, stats: &Stats) -> Quadratic {
    let NormalWishart {
        mean,
        kappa,
        df,
        root,
    } = prior.posterior(stats);
    let degrees = df - prior.dim() as f64 + 1.0;
    let root = root * ((kappa + 1.0) / (kappa * degrees)).sqrt();
    Gaussian { mean, root }.log_density()
}
