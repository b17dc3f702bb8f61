//! Shares work on large matrices among threads. The results do not depend on how it is shared.

use std::ops::Range;

use rayon::prelude::*;

/// From this size on, a node's work is worth a thread.
const PARALLEL_SIZE: usize = 24;
/// The least share of a product that is worth a thread.
const LEAST_ROWS: usize = 32;
/// A taller block of the left factor would not stay in the cache.
const MOST_ROWS: usize = 120;
const LEAST_MULTIPLICATIONS: usize = 200_000;

/// Runs `work` on a thread of the pool if the matrices are large: handing tasks in from outside is ten times slower.
pub fn in_pool<T: Send>(n: usize, work: impl FnOnce() -> T + Send) -> T {
    if n >= PARALLEL_SIZE { rayon::scope(|_| work()) } else { work() }
}

/// Maps over the nodes, on several threads if the matrices are large.
pub fn map_nodes<I: Send, T: Send>(
    n: usize,
    items: impl IntoIterator<Item = I>,
    f: impl Fn(I) -> T + Sync + Send,
) -> Vec<T> {
    if n >= PARALLEL_SIZE {
        items.into_iter().collect::<Vec<_>>().into_par_iter().map(f).collect()
    } else {
        items.into_iter().map(f).collect()
    }
}

/// Calls `fill` on blocks of the `rows` in `values`, which take about equally many `multiplications`.
#[inline]
pub fn for_row_blocks(
    values: &mut [f64],
    rows: Range<usize>,
    multiplications: impl Fn(usize) -> usize,
    fill: impl Fn(&mut [f64], Range<usize>) + Sync,
) {
    if rows.len() < 2 * LEAST_ROWS {
        return fill(values, rows);
    }
    let width = values.len() / rows.len();
    let total: usize = rows.clone().map(&multiplications).sum();
    let share = (total / rayon::current_num_threads()).max(LEAST_MULTIPLICATIONS);
    let mut blocks = Vec::new();
    let (mut rest, mut first, mut work) = (values, rows.start, 0);
    for row in rows.clone() {
        let is_full = work >= share || (row - first >= MOST_ROWS && work >= LEAST_MULTIPLICATIONS);
        if is_full && (first + LEAST_ROWS..=rows.end - LEAST_ROWS).contains(&row) {
            blocks.push((rest.split_off_mut(..(row - first) * width).unwrap_or_default(), first..row));
            (first, work) = (row, 0);
        }
        work += multiplications(row);
    }
    blocks.push((rest, first..rows.end));
    blocks.into_par_iter().for_each(|(block, rows)| fill(block, rows));
}
