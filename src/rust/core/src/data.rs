//! Observations, standardised and laid out by group.

use std::cmp::Ordering;
use std::ops::Range;

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use crate::control::{Control, Interrupted};
use crate::simd::NEW_GROUP;

/// Rows are stored group after group. "Row" and "group" mean positions in this layout; "source"
/// means the caller's numbering. A missing cell, or hole, is NaN.
#[derive(Debug, Clone)]
pub struct Data {
    dim: usize,
    values: Vec<f64>,
    group_starts: Vec<usize>,
    source_rows: Vec<u32>,
    source_groups: Vec<u32>,
    /// What a family knows each group by: its place in the layout of the data that were fitted.
    keys: Vec<u32>,
    weights: Option<Vec<f64>>,
    has_holes: bool,
    /// The largest size of a value.
    reach: f64,
    log_spreads: Vec<f64>,
    /// The variables of the groups themselves, with a row for each group.
    pub variables: Option<Box<Data>>,
}

/// The caller's data: `group` numbers the rows of `y` from zero, and a group may have no rows.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    pub y: ArrayView2<'a, f64>,
    pub group: &'a [u32],
    pub n_groups: usize,
    pub centre: &'a [f64],
    pub spread: &'a [f64],
    pub weights: Option<&'a [f64]>,
    /// For rows to predict, the key of each group. Groups beyond these are new.
    pub keys: &'a [u32],
    /// The values, centres and spreads of the groups' own variables.
    pub variables: Option<(ArrayView2<'a, f64>, &'a [f64], &'a [f64])>,
}

impl<'a> Source<'a> {
    /// Rows with no weights, keys or variables of the groups.
    pub fn plain(
        y: ArrayView2<'a, f64>,
        group: &'a [u32],
        n_groups: usize,
        centre: &'a [f64],
        spread: &'a [f64],
    ) -> Self {
        Self {
            y,
            group,
            n_groups,
            centre,
            spread,
            weights: None,
            keys: &[],
            variables: None,
        }
    }
}

/// Equal for the two zeros and for all holes, so that sorting by it is a total order.
pub fn sort_key(value: f64) -> f64 {
    if value.is_nan() {
        f64::INFINITY
    } else {
        value + 0.0
    }
}

impl Source<'_> {
    pub fn standardise(&self, row: usize, out: &mut [f64]) {
        for (column, out) in out.iter_mut().enumerate() {
            *out = (self.y[[row, column]] - self.centre[column]) / self.spread[column];
        }
    }

    fn compare_rows(&self, a: u32, b: u32) -> Ordering {
        let cells = |row: u32| {
            let weight = self.weights.map(|weights| weights[row as usize]);
            self.y
                .row(row as usize)
                .into_iter()
                .map(|&x| sort_key(x))
                .chain(weight)
        };
        cells(a).partial_cmp(cells(b)).unwrap_or(Ordering::Equal)
    }

    pub fn key(&self, group: usize) -> u32 {
        self.keys.get(group).copied().unwrap_or(NEW_GROUP)
    }

    fn compare_groups(&self, a: &[u32], b: &[u32]) -> Ordering {
        let by_rows = || {
            let mut orders = a.iter().zip(b).map(|(&a, &b)| self.compare_rows(a, b));
            orders.find(|order| order.is_ne())
        };
        (b.len().cmp(&a.len())).then_with(|| by_rows().unwrap_or(Ordering::Equal))
    }

    fn compare_variables(&self, a: u32, b: u32) -> Ordering {
        let cells = |group: u32| {
            (self.variables.iter()).flat_map(move |(y, ..)| y.row(group as usize).mapv(sort_key))
        };
        cells(a).partial_cmp(cells(b)).unwrap_or(Ordering::Equal)
    }

    fn rows_by_group(&self) -> Vec<Vec<u32>> {
        let mut sizes = vec![0; self.n_groups];
        self.group
            .iter()
            .for_each(|&group| sizes[group as usize] += 1);
        let mut members: Vec<_> = sizes.into_iter().map(Vec::with_capacity).collect();
        for (row, &group) in self.group.iter().enumerate() {
            members[group as usize].push(row as u32);
        }
        members
    }
}

impl Data {
    /// Sorts rows by value and groups by size and content, so that neither the order of the rows
    /// nor the labels of the groups can change a fit.
    pub fn new(source: Source, control: &Control) -> Result<Self, Interrupted> {
        let mut members = source.rows_by_group();
        members.par_iter_mut().try_for_each(|rows| {
            // Sorting keys in place is far kinder to the cache than looking each one up.
            let key = |&row: &u32| (sort_key(source.y[[row as usize, 0]]), row);
            let mut keyed: Vec<_> = rows.iter().map(key).collect();
            keyed.par_sort_by(|a, b| {
                a.0.total_cmp(&b.0)
                    .then_with(|| source.compare_rows(a.1, b.1))
            });
            (rows.iter_mut().zip(keyed)).for_each(|(place, (_, row))| *place = row);
            control.check()
        })?;
        let mut order: Vec<u32> = (0..source.n_groups as u32).collect();
        order.sort_by(|&a, &b| {
            (source.compare_groups(&members[a as usize], &members[b as usize]))
                .then_with(|| source.compare_variables(a, b))
        });
        let keys = (0..source.n_groups as u32).collect();
        Self::lay_out(source, members, order, keys, control)
    }

    /// Keeps the caller's order of groups and of rows within them: enough for prediction.
    pub fn unsorted(source: Source, control: &Control) -> Result<Self, Interrupted> {
        let order = (0..source.n_groups as u32).collect();
        let keys = (0..source.n_groups)
            .map(|group| source.key(group))
            .collect();
        Self::lay_out(source, source.rows_by_group(), order, keys, control)
    }

    fn lay_out(
        source: Source,
        mut members: Vec<Vec<u32>>,
        source_groups: Vec<u32>,
        keys: Vec<u32>,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let dim = source.y.ncols();
        let mut source_rows = Vec::with_capacity(source.group.len());
        let mut group_starts = vec![0];
        for &group in &source_groups {
            source_rows.extend(std::mem::take(&mut members[group as usize]));
            group_starts.push(source_rows.len());
        }
        let mut values = vec![0.0; source_rows.len() * dim];
        let rows = values.par_chunks_mut(dim).zip(&source_rows);
        rows.try_for_each(|(values, &row)| {
            source.standardise(row as usize, values);
            control.check()
        })?;
        let variables = source.variables.map(|(y, centre, spread)| {
            let y = y.select(
                Axis(0),
                &source_groups
                    .iter()
                    .map(|&group| group as usize)
                    .collect::<Vec<_>>(),
            );
            let group = vec![0; y.nrows()];
            Self::unsorted(Source::plain(y.view(), &group, 1, centre, spread), control)
                .map(Box::new)
        });
        Ok(Self {
            dim,
            has_holes: values.par_iter().any(|value| value.is_nan()),
            reach: (values.par_chunks(1 << 16))
                .map(|values| values.iter().fold(0.0, |far, x| x.abs().max(far)))
                .reduce(|| 0.0, f64::max),
            values,
            group_starts,
            weights: (source.weights).map(|weights| from_source_order(weights, &source_rows)),
            source_rows,
            source_groups,
            keys,
            log_spreads: source.spread.iter().map(|spread| spread.ln()).collect(),
            variables: variables.transpose()?,
        })
    }

    /// One weighted row in place of each run of equal rows in a group, if that spares a tenth.
    pub fn without_repeats(self) -> Self {
        let cells = |row: usize| self.row(row).iter().map(|&x| sort_key(x));
        let firsts: Vec<_> = (0..self.n_groups())
            .flat_map(|group| {
                let rows = self.group_rows(group);
                rows.clone()
                    .filter(move |&row| row == rows.start || cells(row).ne(cells(row - 1)))
            })
            .collect();
        if 10 * firsts.len() > 9 * self.n_rows() {
            return self;
        }
        let ends = firsts[1..].iter().copied().chain([self.n_rows()]);
        let weight = |(&first, end)| (first..end).map(|row| self.weight(row)).sum();
        Self {
            weights: Some(firsts.iter().zip(ends).map(weight).collect()),
            source_rows: firsts.iter().map(|&row| self.source_rows[row]).collect(),
            source_groups: self.source_groups.clone(),
            ..self.subset(&firsts)
        }
    }

    /// The given rows, which must ascend, as data whose source is `self`. Groups that are left
    /// without rows are dropped.
    pub fn subset(&self, rows: &[usize]) -> Self {
        let mut source_groups = Vec::new();
        let mut group_starts = Vec::new();
        let mut group_end = 0;
        for (position, &row) in rows.iter().enumerate() {
            if row >= group_end {
                let group = self.group_of(row);
                group_end = self.group_rows(group).end;
                source_groups.push(group as u32);
                group_starts.push(position);
            }
        }
        group_starts.push(rows.len());
        Self {
            values: rows
                .iter()
                .flat_map(|&row| self.row(row))
                .copied()
                .collect(),
            group_starts,
            weights: (self.weights()).map(|weights| rows.iter().map(|&row| weights[row]).collect()),
            source_rows: rows.iter().map(|&row| row as u32).collect(),
            keys: from_source_order(&self.keys, &source_groups),
            log_spreads: self.log_spreads.clone(),
            variables: self.variables.as_ref().map(|variables| {
                let groups: Vec<_> = source_groups.iter().map(|&group| group as usize).collect();
                Box::new(variables.subset(&groups))
            }),
            source_groups,
            ..*self
        }
    }

    /// The same with new weights.
    pub fn weighted_subset(&self, rows: &[(u32, f32)]) -> Self {
        let (rows, weights): (Vec<_>, _) = (rows
            .iter()
            .map(|&(row, weight)| (row as usize, f64::from(weight))))
        .unzip();
        Self {
            weights: Some(weights),
            ..self.subset(&rows)
        }
    }

    /// One group as data of its own, with the key zero.
    pub fn group_alone(&self, group: usize) -> Self {
        Self {
            keys: vec![0],
            ..self.subset(&self.group_rows(group).collect::<Vec<_>>())
        }
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn n_rows(&self) -> usize {
        self.source_rows.len()
    }

    pub fn n_groups(&self) -> usize {
        self.source_groups.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.dim..][..self.dim]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.dim..][..self.dim]
    }

    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights().map_or(1.0, |weights| weights[row])
    }

    pub fn has_holes(&self) -> bool {
        self.has_holes
    }

    /// Whether values and weights are moderate enough that no product of singles can overflow.
    pub fn suits_single(&self) -> bool {
        const LIMIT: f64 = 1e6;
        let mut weights = self.weights().unwrap_or_default().iter();
        self.reach < LIMIT && weights.all(|weight| (LIMIT.recip()..LIMIT).contains(weight))
    }

    pub fn key(&self, group: usize) -> u32 {
        self.keys[group]
    }

    /// The values of consecutive rows, row after row.
    #[inline]
    pub fn rows(&self, rows: Range<usize>) -> &[f64] {
        &self.values[rows.start * self.dim..rows.end * self.dim]
    }

    #[inline]
    pub fn group_rows(&self, group: usize) -> Range<usize> {
        self.group_starts[group]..self.group_starts[group + 1]
    }

    pub fn group_of(&self, row: usize) -> usize {
        self.group_starts.partition_point(|&start| start <= row) - 1
    }

    /// The caller's number of each row.
    pub fn source_rows(&self) -> &[u32] {
        &self.source_rows
    }

    /// The caller's number of each group.
    pub fn source_groups(&self) -> &[u32] {
        &self.source_groups
    }

    /// What to add to the log density of one standardised row to get it in the data's own units.
    pub fn log_jacobian(&self, row: usize) -> f64 {
        let cells = self.row(row).iter().zip(&self.log_spreads);
        -cells
            .filter(|(x, _)| !x.is_nan())
            .map(|(_, log)| log)
            .sum::<f64>()
    }

    /// The same for all the rows.
    pub fn total_log_jacobian(&self) -> f64 {
        if self.has_holes || self.weights.is_some() {
            (0..self.n_rows())
                .map(|row| self.weight(row) * self.log_jacobian(row))
                .sum()
        } else {
            self.n_rows() as f64 * self.log_jacobian(0)
        }
    }

    /// The total weight of the rows.
    pub fn mass(&self) -> f64 {
        (self.weights()).map_or(self.n_rows() as f64, |weights| weights.iter().sum())
    }
}

/// Puts items that are in the layout's order back in the caller's, given each one's source.
pub fn to_source_order<T: Copy + Default>(items: &[T], sources: &[u32]) -> Vec<T> {
    let mut restored = vec![T::default(); items.len()];
    for (&item, &source) in items.iter().zip(sources) {
        restored[source as usize] = item;
    }
    restored
}

/// Puts items that are in the caller's order in the layout's.
pub fn from_source_order<T: Copy>(items: &[T], sources: &[u32]) -> Vec<T> {
    sources
        .iter()
        .map(|&source| items[source as usize])
        .collect()
}
