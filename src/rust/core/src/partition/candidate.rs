//! A partition under search, with the tables that price a move without an item-by-item matrix.
//!
//! With f(n) = n log n, the variation of information summed over R draws is, up to a constant and
//! a factor, R Σ f(size of a cluster) - 2 Σ f(overlap of a cluster with a cell). The steps
//! f(n + 1) - f(n) are rounded to 16 bits. The loss is then an integer that no sequence of moves
//! can make drift, and one vector addition prices a draw for many clusters.

use super::labels::N_LABELS;
use super::sample::Sample;

/// So many 16-bit steps can be summed in 32 bits.
pub const MAX_DRAWS: usize = 1 << 16;

const LANES: usize = 16;

/// The best cluster for an item.
pub struct Choice {
    pub cluster: usize,
    /// Whether another cluster is nearly as good.
    pub is_close: bool,
}

pub struct Candidate<'a> {
    pub sample: &'a Sample,
    clusters: Vec<Option<u8>>,
    sizes: Vec<usize>,
    /// By cluster, then cell.
    overlaps: Vec<u32>,
    /// The step at each overlap: by block of `LANES` clusters, then cell.
    overlap_steps: Vec<[u16; LANES]>,
    steps: Vec<u16>,
    /// f(n), as the sum of its rounded steps.
    totals: Vec<i64>,
    close_margin: i64,
    loss: i64,
}

impl<'a> Candidate<'a> {
    /// No item is placed yet, and there is room for `sample.width` clusters.
    pub fn new(sample: &'a Sample) -> Self {
        assert!(sample.n_draws <= MAX_DRAWS);
        let step = |n: usize| match n as f64 {
            0.0 => 0.0,
            n => n.ln_1p() + n * n.recip().ln_1p(),
        };
        let unit = f64::from(u16::MAX) / step(sample.n_items);
        let steps: Vec<_> = (0..=sample.n_items)
            .map(|n| (unit * step(n)).round() as u16)
            .collect();
        let mut totals = vec![0; steps.len()];
        for n in 1..totals.len() {
            totals[n] = totals[n - 1] + i64::from(steps[n - 1]);
        }
        Self {
            sample,
            clusters: vec![None; sample.n_items],
            sizes: vec![0; sample.width],
            overlaps: vec![0; sample.width * sample.n_cells()],
            overlap_steps: vec![[0; LANES]; sample.width.div_ceil(LANES) * sample.n_cells()],
            steps,
            totals,
            close_margin: (0.25 * unit) as i64 * sample.n_draws as i64,
            loss: 0,
        }
    }

    /// Comparable between candidates on one sample.
    pub fn loss(&self) -> i64 {
        self.loss
    }

    fn cluster_of(&self, item: usize) -> Option<usize> {
        self.clusters[item].map(usize::from)
    }

    /// The clusters of the items that are placed.
    pub fn labels(&self) -> Vec<u8> {
        self.clusters.iter().flatten().copied().collect()
    }

    pub fn members(&self, cluster: usize) -> Vec<usize> {
        let items = 0..self.sample.n_items;
        items
            .filter(|&item| self.cluster_of(item) == Some(cluster))
            .collect()
    }

    /// The occupied clusters, smallest first.
    pub fn occupied(&self) -> Vec<usize> {
        let mut clusters: Vec<_> = (0..self.sizes.len())
            .filter(|&c| self.sizes[c] > 0)
            .collect();
        clusters.sort_by_key(|&cluster| self.sizes[cluster]);
        clusters
    }

    pub fn vacant(&self) -> Option<usize> {
        self.sizes.iter().position(|&size| size == 0)
    }

    /// How many members of `cluster` lie in each cell.
    pub fn overlaps(&self, cluster: usize) -> &[u32] {
        &self.overlaps[cluster * self.sample.n_cells()..][..self.sample.n_cells()]
    }

    /// Puts an item in `cluster`, or with `None` takes it out of the partition.
    pub fn place(&mut self, item: usize, cluster: Option<usize>) {
        let current = self.cluster_of(item);
        if current == cluster {
            return;
        }
        if let Some(current) = current {
            self.loss -= self.recount::<false>(item, current);
        }
        if let Some(cluster) = cluster {
            self.loss += self.recount::<true>(item, cluster);
        }
        self.clusters[item] = cluster.map(|cluster| cluster as u8);
    }

    /// Counts an item in or out, and returns what its presence in the cluster adds to the loss.
    fn recount<const JOINS: bool>(&mut self, item: usize, cluster: usize) -> i64 {
        let n_cells = self.sample.n_cells();
        let overlaps = &mut self.overlaps[cluster * n_cells..][..n_cells];
        let block = &mut self.overlap_steps[cluster / LANES * n_cells..][..n_cells];
        let mut sum = 0;
        for cell in self.sample.cells(item) {
            let others = overlaps[cell] - u32::from(!JOINS);
            sum += u32::from(self.steps[others as usize]);
            overlaps[cell] = others + u32::from(JOINS);
            block[cell][cluster % LANES] = self.steps[overlaps[cell] as usize];
        }
        let others = self.sizes[cluster] - usize::from(!JOINS);
        self.sizes[cluster] = others + usize::from(JOINS);
        self.price(others, sum)
    }

    /// What an item adds to the loss by joining `size` others, given the sum of its overlap steps.
    fn price(&self, size: usize, sum: u32) -> i64 {
        self.sample.n_draws as i64 * i64::from(self.steps[size]) - 2 * i64::from(sum)
    }

    /// The cluster in which an item costs least; on a tie, the one it is in. `may_open` lets it
    /// start a cluster, which it does in any case if there are none.
    pub fn choose(&self, item: usize, may_open: bool) -> Choice {
        let mut sums = [[0; LANES]; N_LABELS / LANES];
        for (block, sizes) in self.sizes.chunks(LANES).enumerate() {
            if sizes.iter().any(|&size| size > 0) {
                sums[block] = self.sum_steps(item, block);
            }
        }
        let current = self.cluster_of(item);
        let mut best = current.map_or((i64::MAX, 0), |c| (self.price_of_staying(item, c), c));
        let mut second = i64::MAX;
        let opening = self.vacant().filter(|_| may_open);
        for (cluster, (&size, &sum)) in self.sizes.iter().zip(sums.as_flattened()).enumerate() {
            if Some(cluster) != current && (size > 0 || Some(cluster) == opening) {
                let price = self.price(size, sum);
                second = second.min(price.max(best.0));
                if price < best.0 {
                    best = (price, cluster);
                }
            }
        }
        Choice {
            cluster: best.1,
            is_close: second.saturating_sub(best.0) < self.close_margin,
        }
    }

    fn sum_steps(&self, item: usize, block: usize) -> [u32; LANES] {
        let steps = &self.overlap_steps[block * self.sample.n_cells()..];
        let mut sums = [0; LANES];
        for cell in self.sample.cells(item) {
            for (sum, &step) in sums.iter_mut().zip(&steps[cell]) {
                *sum += u32::from(step);
            }
        }
        sums
    }

    fn price_of_staying(&self, item: usize, cluster: usize) -> i64 {
        let overlaps = self.overlaps(cluster);
        let step = |cell: usize| u32::from(self.steps[overlaps[cell] as usize - 1]);
        self.price(
            self.sizes[cluster] - 1,
            self.sample.cells(item).map(step).sum(),
        )
    }

    /// The cluster whose union with `cluster` has the least loss.
    pub fn best_partner(&self, cluster: usize) -> Option<usize> {
        let excess = |a: usize, b: usize| self.totals[a + b] - self.totals[a] - self.totals[b];
        let overlaps = self.overlaps(cluster).iter().enumerate();
        let cells: Vec<_> = overlaps.filter(|(_, count)| **count > 0).collect();
        let partners = self
            .occupied()
            .into_iter()
            .filter(|&other| other != cluster);
        partners.min_by_key(|&other| {
            let theirs = self.overlaps(other);
            let shared: i64 = cells
                .iter()
                .map(|&(cell, &count)| excess(count as usize, theirs[cell] as usize))
                .sum();
            self.sample.n_draws as i64 * excess(self.sizes[cluster], self.sizes[other]) - 2 * shared
        })
    }
}
