//! The stages that find how sure the groups' clusters are.
//!
//! The variational factors put nearly all of a group's probability on one component, and know
//! nothing of other partitions or of other optima. Chains from several optima do.

use ndarray::{Array2, ShapeBuilder};

use super::{Driver, Halt, Jobs, tuning};
use crate::control::Interrupted;
use crate::data::Data;
use crate::gibbs::{self, Cells, GroupChain, GroupDraws, Shape};
use crate::model::Model;
use crate::partition::{self, LabelDraws, N_LABELS};
use crate::random::Stream;
use crate::vi::{self, Fit, Posterior, State};

pub struct Doubt {
    /// How many optima the chains began from.
    pub n_optima: usize,
    /// That of the two chains from the best.
    pub disagreement: f64,
    /// `None` if every draw was the best optimum's own partition.
    pub clusters: Option<Clusters>,
}

pub struct Clusters {
    /// The component of each group.
    pub labels: Vec<u8>,
    /// One draw after another, numbered to match, and the rank of the optimum that each is from.
    pub draws: Vec<u8>,
    pub optimum: Vec<usize>,
    /// Its weights and probabilities of the groups are those of the draws. It has no atoms.
    pub posterior: Posterior,
}

impl Driver<'_> {
    /// `optima` come best first.
    pub(super) fn run_chains(
        &self,
        optima: &[&State],
        jobs: &mut Jobs,
    ) -> Result<Vec<GroupDraws>, Halt> {
        if self.settings.doubt == 0.0 || !self.suits_chains() {
            return Ok(Vec::new());
        }
        let (mut work, mut n_optima) = (
            self.settings.doubt * tuning::WORK_OF_CHAIN,
            tuning::MOST_OPTIMA,
        );
        let longer = tuning::LONGER_CHAINS * work;
        if self.may_lack_a_kind(optima[0]) && self.exact_cost(optima[0], longer).is_some() {
            (work, n_optima) = (longer, 2);
        }
        let round = (optima.len().min(n_optima), tuning::PROGRESS[2]);
        let records = jobs.run(
            round,
            (self.settings.seed, self.control),
            |rank, share, rng| {
                let part = if rank == 0 {
                    1.0
                } else {
                    1.0 / (round.0 - 1) as f64
                };
                let draws = self.chains_from(optima[rank], [work, part, share], rng)?;
                let labels = draws.labels.into_iter().map(f64::from).collect();
                Ok(vec![labels, vec![draws.disagreement]])
            },
        )?;
        let read = |record: vi::Record| GroupDraws {
            labels: record[0].iter().map(|&label| label as u8).collect(),
            disagreement: record[1][0],
        };
        Ok(records.into_iter().map(read).collect())
    }

    /// Labels must fit a byte, and there must be more than one partition to visit. A random
    /// number of components comes only from the search that learns the priors for a full sampler.
    fn suits_chains(&self) -> bool {
        let n_components = self.model.n_components();
        let levels = [self.model.group, self.model.observation];
        (levels.iter())
            .all(|level| level.size <= N_LABELS && level.family.log_length_prior(1).is_none())
            && n_components.min(self.data.n_groups()) >= 2
    }

    /// Two chains with `part` of the `work` that the best optimum gets. They sample the atoms too
    /// where that is cheap, since that is where rows are few and the atoms least sure.
    fn chains_from(
        &self,
        optimum: &State,
        [work, part, share]: [f64; 3],
        rng: &mut Stream,
    ) -> Result<GroupDraws, Interrupted> {
        let (model, groups) = (optimum.learned_model(self.model), optimum.group_labels());
        let run = |chains, cost| {
            let lengths = self.chain_lengths(part, work / cost);
            gibbs::sample_groups(chains, &lengths, tuning::AGREEMENT, share)
        };
        if let Some(exact_cost) = self.exact_cost(optimum, work) {
            let copies = self.copies();
            let start = gibbs::Start {
                observation: optimum.row_labels(&copies, self.model, self.control)?,
                group: groups,
                ..gibbs::Start::default()
            };
            let mut chain = || GroupChain::exact(&copies, &model, &start, rng, self.control);
            return run([chain()?, chain()?], exact_cost);
        }
        let cells = self.cells(optimum)?;
        let start = self.held_start(optimum, &cells, &model, rng)?;
        let start = (&start.0[..], &start.1);
        let mut chain = || GroupChain::held(&cells, &model, start, rng, self.control);
        run(
            [chain()?, chain()?],
            cells.sweep_cost(&model, n_used(optimum)),
        )
    }

    /// That of a full sweep, if the weights are whole and `work` pays for enough such sweeps.
    fn exact_cost(&self, optimum: &State, work: f64) -> Option<f64> {
        let shape = Shape {
            n_rows: (self.data.mass() as usize).max(self.data.n_rows()),
            n_groups: self.data.n_groups(),
            has_holes: self.data.has_holes(),
        };
        let cost = gibbs::sweep_cost(shape, self.model, n_used(optimum));
        let is_whole = (self.data.weights().into_iter().flatten()).all(|w| w.fract() == 0.0);
        (is_whole && work >= tuning::EXACT_SWEEPS * cost).then_some(cost)
    }

    /// The bound joins kinds of small group that overlap, and fits the atoms to that mistake.
    fn may_lack_a_kind(&self, optimum: &State) -> bool {
        let (n_used, n_groups) = (n_used(optimum), self.data.n_groups());
        n_used <= tuning::FEW_COMPONENTS
            && n_used * tuning::MANY_MEMBERS <= n_groups
            && tuning::SMALL_GROUPS.contains(&(self.data.mass() / n_groups as f64))
    }

    /// Those at which two chains are compared, where the best optimum's could afford these sweeps.
    fn chain_lengths(&self, part: f64, affordable: f64) -> Vec<usize> {
        let [fewest, most] = tuning::CHAIN_SWEEPS.map(|sweeps| self.settings.doubt * sweeps);
        let longest = (part * affordable.clamp(fewest, most)).max(tuning::FEWEST_SWEEPS);
        let half = |length: &usize| Some(length / 2).filter(|&n| n >= tuning::FIRST_COMPARISON);
        let mut lengths: Vec<_> = std::iter::successors(Some(longest as usize), half).collect();
        lengths.reverse();
        lengths
    }

    /// The rows, with a copy for each unit of their weights.
    fn copies(&self) -> Data {
        let copies = |row| std::iter::repeat_n((row as u32, 1.0), self.data.weight(row) as usize);
        let copies: Vec<_> = (0..self.data.n_rows()).flat_map(copies).collect();
        self.data.weighted_subset(&copies)
    }

    /// The optimum's labels and counts of the groups, with any components that it lacks.
    fn held_start(
        &self,
        optimum: &State,
        cells: &Cells,
        model: &Model,
        rng: &mut Stream,
    ) -> Result<(Vec<u32>, Array2<f64>), Interrupted> {
        let labels = optimum.group_labels();
        if !self.may_lack_a_kind(optimum) {
            return Ok((labels, optimum.row_counts().clone()));
        }
        let start = (&labels[..], optimum.row_counts());
        GroupChain::held(cells, model, start, rng, self.control)?.with_more_components()
    }

    fn cells(&self, optimum: &State) -> Result<Cells, Interrupted> {
        let sizes: Vec<_> = optimum
            .summary
            .atoms
            .iter()
            .map(|atom| atom.count)
            .collect();
        let densities = optimum.summary.log_densities(self.control)?;
        Cells::new(self.data, &densities, &sizes, self.control)
    }

    /// The state with the groups where a few sweeps of a chain leave them.
    pub(super) fn shaken(&self, optimum: &State, rng: &mut Stream) -> Result<State, Interrupted> {
        if !self.suits_chains() {
            return Ok(optimum.clone());
        }
        let (model, cells) = (optimum.learned_model(self.model), self.cells(optimum)?);
        let (labels, counts) = self.held_start(optimum, &cells, &model, rng)?;
        let start = (&labels[..], &counts);
        let mut chain = GroupChain::held(&cells, &model, start, rng, self.control)?;
        (0..tuning::SHAKING_SWEEPS).try_for_each(|_| chain.sweep(1.0))?;
        optimum.regrouped(self.data, self.model, chain.labels(), self.control)
    }

    pub(super) fn summarise(
        &self,
        best: &State,
        chains: &[GroupDraws],
    ) -> Result<Option<Doubt>, Interrupted> {
        let Some(first) = chains.first() else {
            return Ok(None);
        };
        let own: Vec<_> = best.group_labels().iter().map(|&k| k as u8).collect();
        let (draws, optimum) = pooled_draws(chains, own.len());
        let draws = LabelDraws::new(&draws, own.len()).expect("the chains have whole draws");
        let has_moved = draws.iter().any(|draw| !is_same_partition(draw, &own));
        let clusters = has_moved.then(|| {
            let central = self.central_partition(&own, draws, first)?;
            self.clusters(best, [&central, &own], draws, optimum)
        });
        Ok(Some(Doubt {
            n_optima: chains.len(),
            disagreement: first.disagreement,
            clusters: clusters.transpose()?,
        }))
    }

    /// That of least expected loss over `draws`. Short chains can make a passing cluster look
    /// lasting, so it replaces the best optimum's `own` only if both chains from there prefer it.
    fn central_partition(
        &self,
        own: &[u8],
        draws: LabelDraws,
        from_best: &GroupDraws,
    ) -> Result<Vec<u8>, Interrupted> {
        let central = partition::estimate(draws, self.control)?.labels;
        for chain in from_best.labels.chunks(from_best.labels.len() / 2) {
            let chain = LabelDraws::new(chain, own.len()).expect("whole draws");
            let loss = |labels| partition::expected_loss(chain, labels, self.control);
            if loss(&central)? >= loss(own)? {
                return Ok(own.to_vec());
            }
        }
        Ok(central)
    }

    fn clusters(
        &self,
        best: &State,
        [central, own]: [&[u8]; 2],
        draws: LabelDraws,
        optimum: Vec<usize>,
    ) -> Result<Clusters, Interrupted> {
        let (n_groups, size, control) = (own.len(), self.model.n_components(), self.control);
        let renumbered = |draws: LabelDraws, pivot: &[u8]| {
            let mut labels = vec![0; n_groups * draws.n_draws()];
            partition::relabel(draws, pivot, size, &mut labels, control).map(|_| labels)
        };
        // Each cluster takes the number of the variational component that is most like it.
        let labels = renumbered(LabelDraws::new(central, n_groups).expect("one draw"), own)?;
        let draws = renumbered(draws, &labels)?;
        let mut shares = vec![0.0; n_groups * size];
        (LabelDraws::new(&draws, n_groups).expect("whole draws"))
            .frequencies(&mut shares, control)?;
        let probs = Array2::from_shape_vec((n_groups, size).f(), shares).expect("J by K");
        let probs = probs.as_standard_layout().into_owned();
        let work = tuning::WORK_OF_WEIGHTS;
        let state = best.with_weights_for(self.data, self.model, &probs, work, control)?;
        Ok(Clusters {
            labels,
            draws,
            optimum,
            posterior: self.posterior(Fit::at(state))?,
        })
    }
}

/// Evenly spaced draws, and the rank of the optimum behind each. Bounds that differ by hundreds of
/// nats say little of how much of the posterior lies near each, so they give no weights: the best
/// optimum has half of the draws, and the others share the rest.
fn pooled_draws(chains: &[GroupDraws], n_groups: usize) -> (Vec<u8>, Vec<usize>) {
    let parts = |rank| {
        if rank == 0 {
            chains.len().max(2) - 1
        } else {
            1
        }
    };
    let n_draws = |rank: usize| chains[rank].labels.len() / n_groups;
    let ranks = 0..chains.len();
    let most = tuning::MOST_DRAWS / ranks.clone().map(parts).sum::<usize>();
    let per_part = ranks
        .clone()
        .map(|rank| n_draws(rank) / parts(rank))
        .fold(most, usize::min);
    let (mut draws, mut optimum) = (Vec::new(), Vec::new());
    for rank in ranks {
        let wanted = per_part * parts(rank);
        for draw in (0..wanted).map(|index| index * n_draws(rank) / wanted) {
            draws.extend(&chains[rank].labels[draw * n_groups..][..n_groups]);
            optimum.push(rank);
        }
    }
    (draws, optimum)
}

fn n_used(optimum: &State) -> usize {
    optimum.summary.sizes.iter().filter(|&&n| n > 0.5).count()
}

fn is_same_partition(a: &[u8], b: &[u8]) -> bool {
    let (mut of_a, mut of_b) = ([None; N_LABELS], [None; N_LABELS]);
    a.iter().zip(b).all(|(&a, &b)| {
        *of_a[usize::from(a)].get_or_insert(b) == b && *of_b[usize::from(b)].get_or_insert(a) == a
    })
}
