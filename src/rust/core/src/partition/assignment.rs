//! The linear assignment problem, by shortest augmenting paths.

/// Gives each row a column of its own so that the total `gain(row, column)` is greatest.
pub fn best_assignment(
    n_rows: usize,
    n_columns: usize,
    gain: impl Fn(usize, usize) -> i64,
) -> Vec<usize> {
    assert!(n_rows <= n_columns);
    // Dual prices: a row's and a column's sum to at least their gain, and to just that if matched.
    let mut row_prices = vec![0; n_rows];
    let mut column_prices = vec![0; n_columns];
    let mut owners: Vec<Option<usize>> = vec![None; n_columns];
    let mut columns = vec![0; n_rows];
    for newcomer in 0..n_rows {
        // For each column, the least slack to a row in the search tree, and that row.
        let mut nearest = vec![(i64::MAX, newcomer); n_columns];
        let mut outside: Vec<_> = (0..n_columns).collect();
        let mut inside: Vec<(usize, usize)> = Vec::new();
        let mut row = newcomer;
        let mut column = loop {
            for &column in &outside {
                let slack = row_prices[row] + column_prices[column] - gain(row, column);
                nearest[column] = nearest[column].min((slack, row));
            }
            // Among equals a free column is best, as it ends the search.
            let next = (0..outside.len())
                .min_by_key(|&at| (nearest[outside[at]].0, owners[outside[at]].is_some()))
                .expect("a free column remains");
            let column = outside.swap_remove(next);
            let slack = nearest[column].0;
            row_prices[newcomer] -= slack;
            for &(row, column) in &inside {
                row_prices[row] -= slack;
                column_prices[column] += slack;
            }
            outside
                .iter()
                .for_each(|&column| nearest[column].0 -= slack);
            match owners[column] {
                Some(owner) => row = owner,
                None => break column,
            }
            inside.push((row, column));
        };
        loop {
            let row = nearest[column].1;
            owners[column] = Some(row);
            std::mem::swap(&mut columns[row], &mut column);
            if row == newcomer {
                break;
            }
        }
    }
    columns
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::random::stream;

    fn best_by_enumeration(gains: &[Vec<i64>], free: &[usize]) -> i64 {
        let Some((row, rest)) = gains.split_first() else {
            return 0;
        };
        let totals = free.iter().map(|&taken| {
            let free: Vec<_> = free.iter().copied().filter(|&c| c != taken).collect();
            row[taken] + best_by_enumeration(rest, &free)
        });
        totals.max().unwrap()
    }

    #[test]
    fn matches_enumeration() {
        let mut rng = stream(1, 0);
        for case in 0..500 {
            let n_columns = rng.random_range(1..=6);
            let n_rows = rng.random_range(1..=n_columns);
            let top = [2, 5, 1000][case % 3];
            let gains: Vec<Vec<i64>> = (0..n_rows)
                .map(|_| (0..n_columns).map(|_| rng.random_range(0..top)).collect())
                .collect();
            let mut columns = best_assignment(n_rows, n_columns, |row, column| gains[row][column]);
            let total: i64 = gains.iter().zip(&columns).map(|(row, &c)| row[c]).sum();
            let all: Vec<_> = (0..n_columns).collect();
            assert_eq!(total, best_by_enumeration(&gains, &all));
            columns.sort_unstable();
            columns.dedup();
            assert_eq!(columns.len(), n_rows);
        }
    }
}
