//! Points that fill a cube evenly, with no seed.

const ROOTS_OF: [f64; 8] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0];

/// A coordinate, in [0, 1), of a point of Kronecker's sequence.
pub fn scattered(point: usize, coordinate: usize) -> f64 {
    let turn = ROOTS_OF[coordinate % ROOTS_OF.len()].powf(1.0 / (2 + coordinate / ROOTS_OF.len()) as f64);
    ((point + 1) as f64 * turn).fract()
}
