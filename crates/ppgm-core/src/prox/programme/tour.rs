//! An order of the paths in which each is near the last, and so has nearly the same face.

use ppgm_numerics::{Block, Scratch, kernels};

use crate::Batch;

/// Distances are measured along this many directions, since few factors drive most paths.
const DIRECTIONS: usize = 4;
/// The work grows as the square of the paths that are compared, so a large batch is toured in legs of this many.
const LEG: usize = 256;
/// A direction with less than this share of the first one's squared spread is not worth measuring.
const NEGLIGIBLE: f64 = 1e-4;

/// Goes on to the nearest path that is left, from one end of the widest direction.
pub fn tour(points: Batch) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.paths()).collect();
    let coordinates = main_coordinates(points);
    let Some(widest) = coordinates.first() else { return order };
    order.sort_by(|&a, &b| widest[a].total_cmp(&widest[b]));
    if coordinates.len() == 1 {
        return order;
    }

    for leg in order.chunks_mut(LEG) {
        let mut places = Block::new(coordinates.len(), leg.len());
        for (places, all) in places.view_mut().rows_mut().zip(&coordinates) {
            places.iter_mut().zip(&*leg).for_each(|(place, &path)| *place = all[path]);
        }
        for next in 1..leg.len() {
            let mut distances = Scratch::zeros(leg.len() - next);
            for row in places.view().rows() {
                let last = row[next - 1];
                kernels::zip(&mut distances, &row[next..], |sum, place| sum + (place - last).powi(2));
            }
            let nearest = next + first_extreme(&distances, |distance, least| distance < least);
            leg.swap(next, nearest);
            places.view_mut().rows_mut().for_each(|row| row.swap(next, nearest));
        }
    }
    order
}

fn first_extreme(values: &[f64], beats: impl Fn(f64, f64) -> bool) -> usize {
    let better = |best: (usize, f64), (index, &value)| if beats(value, best.1) { (index, value) } else { best };
    values.iter().enumerate().fold((0, values[0]), better).0
}

/// The paths' coordinates along a few orthogonal directions, each towards the path that the others explain least.
fn main_coordinates(points: Batch) -> Vec<Scratch> {
    let mut rests = Block::copy_of(points);
    for row in rests.view_mut().rows_mut() {
        let origin = row[0];
        kernels::map(row, |point| point - origin);
    }

    let mut coordinates = Vec::new();
    let mut direction = Scratch::new(points.dim());
    let mut widest = 0.0;
    while coordinates.len() < DIRECTIONS {
        let mut squares = Scratch::zeros(points.paths());
        kernels::add_path_dots(&mut squares, 1.0, &rests, &rests);
        let furthest = first_extreme(&squares, |square, most| square > most);
        let spread = squares[furthest];
        if !spread.is_normal() || spread < NEGLIGIBLE * widest {
            break;
        }
        widest = spread.max(widest);

        rests.view().read_path(furthest, &mut direction);
        kernels::map(&mut direction, |entry| entry / spread.sqrt());
        let mut along = Scratch::zeros(points.paths());
        kernels::add_combination(&mut along, &rests, &direction);
        for (row, entry) in rests.view_mut().rows_mut().zip(&*direction) {
            kernels::add_scaled(row, -entry, &along);
        }
        coordinates.push(along);
    }
    coordinates
}
