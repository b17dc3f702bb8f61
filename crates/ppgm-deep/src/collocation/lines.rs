//! Finds where a function jumps along lines.

use ppgm_numerics::{Block, kernels};

use super::envelope::Function;
use crate::network::Frame;

const BISECTIONS: usize = 36;
/// A change is a jump if this share of it is left after those.
const LEFT_BY_JUMP: f64 = 0.1;

/// Lines in the warped states.
pub struct Lines<'a> {
    pub frame: &'a Frame,
    pub origins: Block,
    pub spans: Block,
}

impl Lines<'_> {
    pub fn states(&self, places: &[f64]) -> Block {
        let mut x = Block::copy_of(self.origins.view());
        for (row, spans) in x.view_mut().rows_mut().zip(self.spans.view().rows()) {
            kernels::zip2(row, spans, places, |x, span, place| x + span * place);
        }
        Frame::unwarp(&self.frame.logged, x.view_mut());
        x
    }

    /// The place on each line at which the function changes fastest, and whether it jumps there.
    pub fn bisect(&self, function: Function, [low, high]: [f64; 2]) -> (Vec<f64>, Vec<bool>) {
        let (count, mut width) = (self.origins.view().paths(), high - low);
        let mut places = vec![low; count];
        let [mut before, mut after] = [low, high].map(|end| function(self.states(&vec![end; count]).view()));
        let whole: Vec<f64> = before.iter().zip(&*after).map(|(before, after)| (after - before).abs()).collect();
        for _ in 0..BISECTIONS {
            width /= 2.0;
            let middles: Vec<f64> = places.iter().map(|place| place + width).collect();
            for (line, &value) in function(self.states(&middles).view()).iter().enumerate() {
                if (value - before[line]).abs() < (after[line] - value).abs() {
                    (places[line], before[line]) = (middles[line], value);
                } else {
                    after[line] = value;
                }
            }
        }
        (places, (0..count).map(|line| (after[line] - before[line]).abs() > LEFT_BY_JUMP * whole[line]).collect())
    }
}
