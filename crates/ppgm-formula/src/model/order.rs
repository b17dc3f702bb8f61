//! The order in which named formulas can be read, each after those that it needs.

use ppgm_core::{Error, Result};

use crate::formula::Formula;

/// How many names of a cycle a message lists.
const MOST_LISTED: usize = 8;

/// `needs` lists for each of the `named` the indices of those in its formula. An error calls them by their `kind`.
pub fn by_dependence(kind: &str, named: &[(String, Formula)], mut needs: Vec<Vec<usize>>) -> Result<Vec<usize>> {
    let mut order = Vec::new();
    let (mut started, mut done) = (vec![false; named.len()], vec![false; named.len()]);
    for first in 0..named.len() {
        // Each one here waits for the next.
        let mut waiting = vec![first];
        while let Some(&index) = waiting.last().filter(|&&index| !done[index]) {
            started[index] = true;
            match needs[index].pop() {
                Some(needed) if done[needed] => {}
                Some(needed) if started[needed] => return Err(cycle(kind, named, &waiting, needed)),
                Some(needed) => waiting.push(needed),
                None => {
                    done[index] = true;
                    order.extend(waiting.pop());
                }
            }
        }
    }
    Ok(order)
}

fn cycle(kind: &str, named: &[(String, Formula)], waiting: &[usize], repeated: usize) -> Error {
    let members = waiting.iter().skip_while(|&&index| index != repeated);
    let mut listed: Vec<&str> = members.map(|&index| named[index].0.as_str()).collect();
    if listed.len() > MOST_LISTED {
        listed.truncate(MOST_LISTED);
        listed.push("…");
    }
    let (name, formula) = &named[repeated];
    let reason = format!("{} depends on itself, in the cycle {} → {name}", formula.quoted(), listed.join(" → "));
    Error::invalid(format!("{kind} {name}"), reason)
}
