//! Chains that keep only the groups' labels, for the doubt about a variational fit's clusters.

use ndarray::Array2;
use rand::SeedableRng;

use super::Start;
use super::cells::Cells;
use super::chain::Chain;
use super::moves::Moves;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::Stream;

pub struct GroupChain<'a> {
    pub(super) chain: Chain<'a>,
    /// Given these, the atoms are held.
    cells: Option<&'a Cells>,
    first: Vec<usize>,
    /// The labels after each sweep.
    draws: Vec<u8>,
}

pub struct GroupDraws {
    /// One draw after another, first of one chain and then of the other.
    pub labels: Vec<u8>,
    /// The root mean square difference between the chains in how far each group keeps its company.
    pub disagreement: f64,
}

impl<'a> GroupChain<'a> {
    pub fn exact(
        data: &'a Data,
        model: &'a Model,
        start: &Start,
        rng: &mut Stream,
        control: &'a Control,
    ) -> Result<Self, Interrupted> {
        let chain = Chain::new(data, model, start, Stream::from_rng(rng), control)?;
        Ok(Self::new(chain, None))
    }

    /// Begins at these labels of the groups and `counts` of their rows in each atom.
    pub fn held(
        cells: &'a Cells,
        model: &'a Model,
        (labels, counts): (&[u32], &Array2<f64>),
        rng: &mut Stream,
        control: &'a Control,
    ) -> Result<Self, Interrupted> {
        let start = Start {
            observation: vec![0; labels.len()],
            group: labels.to_vec(),
            ..Start::default()
        };
        let rng = Stream::from_rng(rng);
        let mut chain = Chain::unsettled(&cells.stand_in, model, &start, rng, control)?;
        let counts: Vec<_> = counts.outer_iter().map(|own| own.to_vec()).collect();
        chain.labels.row_counts_mut().clone_from_slice(&counts);
        chain.labels.group_counts = counts;
        chain.labels.pool_counts();
        chain.settle()?;
        chain.draw_omega(false);
        chain.draw_counts(cells)?;
        Ok(Self::new(chain, Some(cells)))
    }

    fn new(chain: Chain<'a>, cells: Option<&'a Cells>) -> Self {
        Self {
            first: chain.labels.group.clone(),
            chain,
            cells,
            draws: Vec::new(),
        }
    }

    /// Where the atoms are held: the labels and counts to start from, with any components that
    /// the present ones lack.
    pub fn with_more_components(mut self) -> Result<(Vec<u32>, Array2<f64>), Interrupted> {
        if let Some(cells) = self.cells {
            self.chain.add_components(cells)?;
        }
        Ok(self.labels())
    }

    /// `tuning` is how fast the Metropolis steps adapt.
    pub fn sweep(&mut self, tuning: f64) -> Result<(), Interrupted> {
        let chain = &mut self.chain;
        match self.cells {
            Some(cells) => chain.sweep_held(cells, tuning)?,
            None => {
                // The groups are what this chain is for, so every sweep redraws them.
                let moves = Moves {
                    summed_out: 1.0,
                    ..Moves::suited_to(chain.data, chain.model)
                };
                chain.sweep(&moves, tuning)?;
            }
        }
        (self.draws).extend(chain.labels.group.iter().map(|&label| label as u8));
        Ok(())
    }

    /// The present labels of the groups, and the counts of their rows in each atom.
    pub fn labels(&self) -> (Vec<u32>, Array2<f64>) {
        let (labels, counts) = (&self.chain.labels.group, self.chain.labels.row_counts());
        let shape = (labels.len(), self.chain.model.n_atoms());
        (
            labels.iter().map(|&label| label as u32).collect(),
            Array2::from_shape_fn(shape, |(group, atom)| counts[group][atom]),
        )
    }

    /// All but the first quarter.
    fn kept_draws(&self) -> &[u8] {
        let n_groups = self.first.len();
        &self.draws[self.draws.len() / n_groups / 4 * n_groups..]
    }

    /// For each group, the mean overlap (Jaccard's) of its cluster with the one that it began in.
    /// That needs no matching of the labels.
    fn company_kept(&self) -> Vec<f64> {
        let (size, n_groups) = (self.chain.model.n_components(), self.first.len());
        let (mut means, mut shared) = (vec![0.0; n_groups], vec![0.0; size * size]);
        let mut first_sizes = vec![0.0; size];
        self.first.iter().for_each(|&k| first_sizes[k] += 1.0);
        let draws = self.kept_draws().chunks_exact(n_groups);
        let n_draws = draws.len() as f64;
        for draw in draws {
            let pairs = || (self.first.iter().zip(draw)).map(|(&a, &b)| (a, usize::from(b)));
            let mut sizes = vec![0.0; size];
            for (first, now) in pairs() {
                shared[first * size + now] += 1.0;
                sizes[now] += 1.0;
            }
            for (mean, (first, now)) in means.iter_mut().zip(pairs()) {
                let both = shared[first * size + now];
                *mean += both / (first_sizes[first] + sizes[now] - both) / n_draws;
            }
            pairs().for_each(|(first, now)| shared[first * size + now] = 0.0);
        }
        means
    }
}

/// Runs two chains to each of the rising `lengths` in turn, until their disagreement is below
/// `tolerance`. They are `share` of the whole computation.
pub fn sample_groups(
    mut chains: [GroupChain; 2],
    lengths: &[usize],
    tolerance: f64,
    share: f64,
) -> Result<GroupDraws, Interrupted> {
    let (control, most) = (chains[0].chain.control, lengths[lengths.len() - 1]);
    let (mut done, mut disagreement) = (0, 0.0);
    for &length in lengths {
        let run = |chain: &mut GroupChain| {
            for sweep in done + 1..=length {
                // Only draws that will never be kept come from steps that adapt.
                chain.sweep(f64::from(4 * sweep <= lengths[0]) * (sweep as f64).powf(-0.6))?;
                control.advance(0.5 * share / most as f64);
            }
            Ok(chain.company_kept())
        };
        let [first, second] = &mut chains;
        let (first, second) = rayon::join(|| run(first), || run(second));
        let (first, second) = (first?, second?);
        let squares = first.iter().zip(&second).map(|(a, b)| (a - b).powi(2));
        (done, disagreement) = (length, (squares.sum::<f64>() / first.len() as f64).sqrt());
        if disagreement < tolerance {
            break;
        }
    }
    control.advance(share * (1.0 - done as f64 / most as f64));
    Ok(GroupDraws {
        labels: chains.each_ref().map(GroupChain::kept_draws).concat(),
        disagreement,
    })
}
