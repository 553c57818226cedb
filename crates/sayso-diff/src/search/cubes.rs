//! Sets of points in a grid, told as a few products of sets.

use std::collections::{BTreeMap, BTreeSet};

/// Every point of a grid with these sizes. The last coordinate changes fastest.
pub fn points(sizes: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    let first = sizes.iter().all(|&size| size > 0).then(|| vec![0; sizes.len()]);
    std::iter::successors(first, move |point| {
        let axis = (0..sizes.len()).rfind(|&axis| point[axis] + 1 < sizes[axis])?;
        let mut next = point.clone();
        next[axis] += 1;
        next[axis + 1..].fill(0);
        Some(next)
    })
}

/// Products, each as large as it can grow, that together hold just the points at these positions
/// in the order of [`points`]. They may overlap.
pub fn cover(sizes: &[usize], members: &[usize]) -> Vec<Vec<BTreeSet<usize>>> {
    let mut is_member = vec![false; sizes.iter().product()];
    members.iter().for_each(|&member| is_member[member] = true);
    let (mut is_covered, mut cubes) = (vec![false; is_member.len()], Vec::new());
    for &start in members {
        if is_covered[start] {
            continue;
        }
        let (mut inside, mut cube, mut stride) = (vec![start], Vec::new(), is_member.len());
        for &size in sizes {
            stride /= size;
            let own = start / stride % size;
            let slice = |value: usize| {
                inside.iter().map(move |point| point - own * stride + value * stride)
            };
            let values: BTreeSet<_> =
                (0..size).filter(|&value| slice(value).all(|point| is_member[point])).collect();
            inside = values.iter().flat_map(|&value| slice(value)).collect();
            cube.push(values);
        }
        inside.into_iter().for_each(|point| is_covered[point] = true);
        cubes.push(cube);
    }
    cubes
}

/// A product of sets, with the positions of the rows that it was made from.
pub type Block<const AXES: usize> = ([BTreeSet<usize>; AXES], Vec<usize>);

/// Joins blocks that differ on one axis alone, until none do.
pub fn join<const AXES: usize>(mut blocks: Vec<Block<AXES>>) -> Vec<Block<AXES>> {
    loop {
        let before = blocks.len();
        for axis in 0..AXES {
            let mut joined: BTreeMap<_, (BTreeSet<usize>, Vec<usize>)> = BTreeMap::new();
            for (mut sets, rows) in blocks {
                let own = std::mem::take(&mut sets[axis]);
                let together = joined.entry(sets).or_default();
                together.0.extend(own);
                together.1.extend(rows);
            }
            let restored = joined.into_iter().map(|(mut sets, (own, rows))| {
                sets[axis] = own;
                (sets, rows)
            });
            blocks = restored.collect();
        }
        if blocks.len() == before {
            return blocks;
        }
    }
}
