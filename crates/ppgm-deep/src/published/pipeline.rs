//! Overlaps the simulation of the next minibatches with the training on the last ones.

use ppgm_core::Result;

/// Calls `consume` on `count` results of `make`, in order, while another thread makes the next `ahead` of them.
pub fn pipeline<T: Send>(
    count: usize,
    ahead: usize,
    mut make: impl FnMut() -> Result<T> + Send,
    mut consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    // Within the pool, a join costs no sleep and wake of the calling thread.
    rayon::scope(|_| {
        let (mut left, mut ready) = (count, Vec::new());
        while left > 0 || !ready.is_empty() {
            let wanted = ahead.min(left);
            let (consumed, made) = rayon::join(
                || ready.into_iter().try_for_each(&mut consume),
                || (0..wanted).map(|_| make()).collect::<Result<Vec<T>>>(),
            );
            (left, ready) = (left - wanted, consumed.and(made)?);
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use ppgm_core::Error;

    use super::*;

    #[test]
    fn items_arrive_in_order_until_one_fails() {
        for (failing, arrived) in [(99, 11), (7, 6)] {
            let (mut numbers, mut seen) = (0.., Vec::new());
            let make = || numbers.next().filter(|&number| number != failing).ok_or(Error::invalid("number", "bad"));
            let outcome = pipeline(11, 3, make, |number| {
                seen.push(number);
                Ok(())
            });
            assert_eq!((outcome.is_ok(), seen), (failing > 11, (0..arrived).collect()));
        }
    }
}
