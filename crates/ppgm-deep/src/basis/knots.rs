//! Cubic B-splines on knots of any spacing. Beyond the ends they go on as parabolas.

use serde::{Deserialize, Serialize};

/// The splines that are not zero on an interval.
pub const SUPPORT: usize = 4;
/// The share of a sample that lies beyond each end.
const TAIL: f64 = 2e-3;
/// At a boundary, the last interval is cut at this share, at most so many times.
const GRADING: f64 = 0.35;
const MOST_GRADED: usize = 3;
const QUANTILES: usize = 96;

/// In powers of the share of the way across an interval.
type Cubic = [f64; 4];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Knots {
    places: Vec<f64>,
    /// For each interval, by power and then by spline.
    pieces: Vec<[[f64; SUPPORT]; 4]>,
}

/// The splines at one place.
#[derive(Clone, Copy)]
pub struct Reading {
    /// The index of the first that is not zero.
    pub first: usize,
    pub values: [f64; SUPPORT],
    pub slopes: [f64; SUPPORT],
    pub bends: [f64; SUPPORT],
}

/// With the first weights.
#[inline(always)]
pub fn dot(entries: &[f64; SUPPORT], weights: &[f64]) -> f64 {
    let weights = &weights[..SUPPORT];
    (entries[0] * weights[0] + entries[1] * weights[1]) + (entries[2] * weights[2] + entries[3] * weights[3])
}

/// Adds `(constant + slope · share) · cubic`.
fn add_product(sum: &mut Cubic, constant: f64, slope: f64, cubic: Cubic) {
    (0..4).for_each(|power| sum[power] += constant * cubic[power]);
    (1..4).for_each(|power| sum[power] += slope * cubic[power - 1]);
}

/// Cox and de Boor's recursion, on polynomials.
fn piece(places: &[f64], interval: usize) -> [[f64; SUPPORT]; 4] {
    let knot = |offset: usize, back: usize| places[(interval + offset).saturating_sub(back).min(places.len() - 1)];
    let (start, width) = (knot(0, 0), knot(1, 0) - knot(0, 0));
    let mut splines = vec![[1.0, 0.0, 0.0, 0.0]];
    for degree in 1..SUPPORT {
        let mut next = vec![[0.0; 4]; degree + 1];
        for (index, &spline) in splines.iter().enumerate() {
            let (low, high) = (knot(index + 1, degree), knot(index + 1, 0));
            add_product(&mut next[index], (high - start) / (high - low), -width / (high - low), spline);
            add_product(&mut next[index + 1], (start - low) / (high - low), width / (high - low), spline);
        }
        splines = next;
    }
    std::array::from_fn(|power| std::array::from_fn(|spline| splines[spline][power]))
}

/// Many points on an end of a sample show a boundary, along which the value may have a thin layer.
fn grade_at_boundaries(places: &mut Vec<f64>, sorted: &[f64], cuts: usize) {
    let (many, last) = ((2.0 * TAIL * sorted.len() as f64) as usize, sorted.len() - 1);
    for gap in [sorted[many] - sorted[0], sorted[last] - sorted[last - many]] {
        if gap < 1e-9 * (sorted[last] - sorted[0]) {
            (0..cuts).for_each(|_| places.insert(1, places[0] + GRADING * (places[1] - places[0])));
        }
        places.reverse();
    }
}

impl TryFrom<Vec<f64>> for Knots {
    type Error = &'static str;

    fn try_from(places: Vec<f64>) -> Result<Self, Self::Error> {
        if places.len() < 2 || !places.is_sorted_by(|a, b| a < b) {
            return Err("its knots do not rise");
        }
        Ok(Self { pieces: (0..places.len() - 1).map(|interval| piece(&places, interval)).collect(), places })
    }
}

impl From<Knots> for Vec<f64> {
    fn from(knots: Knots) -> Self {
        knots.places
    }
}

impl Knots {
    /// At most so many intervals, none shorter than `least`, whose density is the root of the sample's. `None` if the
    /// sample has no spread.
    pub fn over(sample: &[f64], intervals: usize, least: f64) -> Option<Self> {
        let mut sorted = sample.to_vec();
        sorted.sort_by(f64::total_cmp);
        // The quantiles crowd towards the ends, where the density changes most.
        let share = |k: usize| 0.5 - (0.5 - TAIL) * (std::f64::consts::PI * k as f64 / QUANTILES as f64).cos();
        let quantile = |k: usize| sorted[(share(k) * sorted.len() as f64) as usize];
        let measure = |k: usize| ((quantile(k + 1) - quantile(k)) * (share(k + 1) - share(k))).sqrt();
        let (first, last) = (quantile(0), quantile(QUANTILES));
        let is_whole = least > 0.0;
        let least = least.max(0.01 * (last - first) / intervals as f64);
        if last - first <= least * intervals as f64 {
            let count = ((last - first) / least).round().max(1.0);
            let even = (0..=count as usize).map(|k| first + (last - first) * k as f64 / count);
            return even.collect::<Vec<_>>().try_into().ok();
        }

        let each = (0..QUANTILES).map(measure).sum::<f64>() / intervals as f64;
        let (mut places, mut due) = (vec![first], each);
        for k in 0..QUANTILES {
            while due < measure(k) {
                let place = quantile(k) + (quantile(k + 1) - quantile(k)) * due / measure(k);
                if place - places[places.len() - 1] >= least && last - place >= least {
                    places.push(place);
                }
                due += each;
            }
            due -= measure(k);
        }
        places.push(last);
        let cuts = if is_whole { 0 } else { (intervals.max(2).ilog2() as usize - 1).min(MOST_GRADED) };
        grade_at_boundaries(&mut places, &sorted, cuts);
        places.try_into().ok()
    }

    pub fn splines(&self) -> usize {
        self.pieces.len() + SUPPORT - 1
    }

    /// The median length of an interval.
    pub fn spacing(&self) -> f64 {
        ppgm_numerics::kernels::median(self.places.windows(2).map(|ends| ends[1] - ends[0]))
    }

    /// For each interval, the third derivatives of its splines in its own units. They are scaled as the operator's
    /// entries are: like a first derivative on a short interval, and a second on a long one.
    pub fn third_derivatives(&self) -> impl Iterator<Item = [f64; SUPPORT]> {
        let spacing = self.spacing();
        let scales = self.places.windows(2).map(move |ends| {
            let ratio = spacing / (ends[1] - ends[0]);
            6.0 * ratio * ratio.min(1.0)
        });
        self.pieces.iter().zip(scales).map(|(piece, scale)| piece[3].map(|coefficient| scale * coefficient))
    }

    /// The nearest interval, the share of the way across it, and one over its length.
    #[inline(always)]
    fn locate(&self, at: f64) -> (usize, f64, f64) {
        let interval = self.places[1..self.pieces.len()].partition_point(|&place| place <= at);
        let inverse = (self.places[interval + 1] - self.places[interval]).recip();
        (interval, (at - self.places[interval]) * inverse, inverse)
    }

    /// The length of the nearest interval.
    pub fn width_at(&self, at: f64) -> f64 {
        self.locate(at).2.recip()
    }

    /// The part of a reading that needs no derivatives.
    #[inline(always)]
    pub fn values(&self, at: f64) -> (usize, [f64; SUPPORT]) {
        let (first, share, _) = self.locate(at);
        if !(0.0..=1.0).contains(&share) {
            return (first, self.read(at).values);
        }
        let [c0, c1, c2, c3] = &self.pieces[first];
        (first, std::array::from_fn(|k| c0[k] + share * (c1[k] + share * (c2[k] + share * c3[k]))))
    }

    #[inline(always)]
    pub fn read(&self, at: f64) -> Reading {
        let (first, whole, inverse) = self.locate(at);
        let share = whole.clamp(0.0, 1.0);
        let (beyond, [c0, c1, c2, c3]) = (whole - share, &self.pieces[first]);

        let bend = |k: usize| 2.0 * c2[k] + 6.0 * c3[k] * share;
        let slope = |k: usize| c1[k] + share * (2.0 * c2[k] + 3.0 * c3[k] * share);
        let value = |k: usize| c0[k] + share * (c1[k] + share * (c2[k] + share * c3[k]));
        Reading {
            first,
            values: std::array::from_fn(|k| value(k) + beyond * (slope(k) + 0.5 * beyond * bend(k))),
            slopes: std::array::from_fn(|k| (slope(k) + beyond * bend(k)) * inverse),
            bends: std::array::from_fn(|k| bend(k) * inverse * inverse),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn the_splines_make_any_parabola_also_beyond_the_ends() {
        let places = [-1.0, -0.9, 0.0, 0.3, 2.0];
        let knots = Knots::try_from(places.to_vec()).unwrap();
        let knot = |index: usize| places[index.saturating_sub(3).min(4)];
        // Marsden's identity gives the weights of x².
        let weight =
            |k: usize| (knot(k + 1) * knot(k + 2) + knot(k + 1) * knot(k + 3) + knot(k + 2) * knot(k + 3)) / 3.0;
        for x in [-3.0, -0.95, -0.2, 0.3, 1.7, 5.0] {
            let reading = knots.read(x);
            let sum = |entries: [f64; 4]| (0..4).map(|k| weight(reading.first + k) * entries[k]).sum::<f64>();
            let found = [reading.values, reading.slopes, reading.bends].map(sum);
            assert_abs_diff_eq!(found[..], [x * x, 2.0 * x, 2.0][..], epsilon = 1e-9);
        }
    }
}
