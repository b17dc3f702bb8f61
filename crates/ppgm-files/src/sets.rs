//! The `constraint` and `penalty` tables.

use std::sync::Arc;

use ppgm_core::{Prox, prox};

use super::coefficients::Reader;
use super::node::Node;
use crate::failure::Failure;

pub type AnyProx = Arc<dyn Prox>;

const SETS: [(&str, &[&str]); 13] = [
    ("none", &[]),
    ("nonnegative", &[]),
    ("box", &["lower", "upper"]),
    ("ball", &["radius", "centre", "center"]),
    ("l1-ball", &["radius"]),
    ("turnover", &["holdings", "limit"]),
    ("ellipsoid", &["matrix", "bound", "centre", "center"]),
    ("simplex", &["total"]),
    ("half-space", &["normal", "bound"]),
    ("affine", &["matrix", "values"]),
    ("second-order-cone", &["slope"]),
    ("polyhedron", &["matrix", "bounds"]),
    ("product", &["parts"]),
];

const PENALTIES: [(&str, &[&str]); 4] = [
    ("l1", &["weight"]),
    ("fee", &["holdings", "buy", "sell"]),
    ("elastic-net", &["l1", "l2"]),
    ("group", &["weight", "sizes"]),
];

/// The table's kind, once its keys are known to belong to that kind or to `extra`.
fn kind(node: &Node, kinds: &[(&'static str, &[&str])], extra: &[&str]) -> Result<&'static str, Failure> {
    if node.get("kind").is_none() {
        let keys = kinds.iter().flat_map(|kind| kind.1).chain(extra).copied();
        node.only_keys(&["kind"].into_iter().chain(keys).collect::<Vec<_>>())?;
    }
    let name = node.require("kind")?.choice(&kinds.iter().map(|kind| kind.0).collect::<Vec<_>>())?;
    let keys = kinds.iter().filter(|kind| kind.0 == name).flat_map(|kind| kind.1);
    node.only_keys(&["kind"].iter().chain(keys).chain(extra).copied().collect::<Vec<_>>())?;
    Ok(name)
}

fn boxed(node: &Node, prox: ppgm_core::Result<impl Prox + 'static>) -> Result<AnyProx, Failure> {
    prox.map(|prox| Arc::new(prox) as AnyProx).map_err(|error| node.blame(error))
}

fn number_or(node: &Node, key: &str, default: f64) -> Result<f64, Failure> {
    node.get(key).map_or(Ok(default), |value| value.number())
}

fn centre(node: &Node, m: usize) -> Result<Vec<f64>, Failure> {
    match (node.get("centre"), node.get("center")) {
        (Some(_), Some(_)) => Err(node.blame(Failure::new("give `centre` or `center`, not both"))),
        (Some(centre), None) | (None, Some(centre)) => Ok(centre.vector(Some(m))?.to_vec()),
        (None, None) => Ok(vec![0.0; m]),
    }
}

/// `None` for no constraint.
fn set(reader: &Reader, node: &Node, m: usize, extra: &[&str]) -> Result<Option<AnyProx>, Failure> {
    let rows = |right: &str| {
        let right = node.require(right)?.vector(None)?;
        Ok::<_, Failure>((node.require("matrix")?.matrix((Some(right.len()), Some(m)))?, right.to_vec()))
    };
    let bound = |key: &str, absent: f64| match node.get(key) {
        Some(bound) => reader.coefficient(&bound, |value| value.bound(m, absent)),
        None => Ok(vec![absent; m].into()),
    };
    let set = match kind(node, &SETS, extra)? {
        "none" => return Ok(None),
        "nonnegative" => boxed(node, Ok(prox::NonNegative)),
        "box" => boxed(node, prox::Bounds::new(bound("lower", f64::NEG_INFINITY)?, bound("upper", f64::INFINITY)?)),
        "ball" => boxed(node, prox::Ball::new(centre(node, m)?, node.require("radius")?.number()?)),
        "ellipsoid" => {
            let matrix = node.require("matrix")?.matrix((Some(m), Some(m)))?;
            boxed(node, prox::Ellipsoid::new(centre(node, m)?, matrix, node.require("bound")?.number()?))
        }
        "turnover" => {
            let holdings = node.require("holdings")?.vector_or_number(m)?;
            boxed(node, prox::Turnover::new(holdings, node.require("limit")?.number()?))
        }
        "l1-ball" => boxed(node, prox::L1Ball::new(node.require("radius")?.number()?)),
        "simplex" => boxed(node, prox::Simplex::new(number_or(node, "total", 1.0)?)),
        "half-space" => boxed(
            node,
            prox::HalfSpace::new(node.require("normal")?.vector(Some(m))?.to_vec(), node.require("bound")?.number()?),
        ),
        "affine" => rows("values").and_then(|(matrix, values)| boxed(node, prox::AffineSet::new(matrix, values))),
        "second-order-cone" => boxed(node, prox::SecondOrderCone::new(number_or(node, "slope", 1.0)?)),
        "polyhedron" => rows("bounds").and_then(|(matrix, bounds)| boxed(node, prox::Polyhedron::new(matrix, bounds))),
        _ => product(reader, &node.require("parts")?, m),
    };
    set.map(Some)
}

/// One set, or the intersection of a list of them.
fn constraint(reader: &Reader, node: &Node, m: usize) -> Result<Option<AnyProx>, Failure> {
    let mut sets = Vec::new();
    for (index, item) in node.items().iter().enumerate() {
        let name = format!("{} [{index}]", kind(item, &SETS, &[])?);
        sets.extend(set(reader, item, m, &[])?.map(|set| (name, set)));
    }
    if sets.len() <= 1 {
        return Ok(sets.pop().map(|(_, set)| set));
    }
    let all = sets.into_iter().try_fold(prox::Intersection::new(), |all, (name, set)| all.and(name, set));
    boxed(node, all.and_then(|all| all.check_parts(m).map(|()| all))).map(Some)
}

fn require_total(node: &Node, sizes: &[usize], m: usize) -> Result<(), Failure> {
    match sizes.iter().sum::<usize>() {
        total if total == m => Ok(()),
        total => {
            Err(node.blame(Failure::new(format!("expected sizes that add up to the {m} controls, found {total}"))))
        }
    }
}

fn product(reader: &Reader, parts: &Node, m: usize) -> Result<AnyProx, Failure> {
    let sizes = parts.items().iter().map(|part| part.require("size")?.count()).collect::<Result<Vec<_>, _>>()?;
    require_total(parts, &sizes, m)?;
    let mut product = prox::Product::new();
    for (part, size) in parts.items().iter().zip(sizes) {
        let prox = combine(set(reader, part, size, &["size", "penalty"])?, part.get("penalty"), size)?;
        product =
            product.then(size, prox.unwrap_or(Arc::new(prox::Unconstrained))).map_err(|error| part.blame(error))?;
    }
    Ok(Arc::new(product))
}

fn penalty(node: &Node, m: usize) -> Result<AnyProx, Failure> {
    match kind(node, &PENALTIES, &[])? {
        "l1" => boxed(node, prox::L1::weighted(node.require("weight")?.vector_or_number(m)?.to_vec())),
        "fee" => {
            let holdings = node.get("holdings").map_or(Ok(vec![0.0; m].into()), |node| node.vector_or_number(m))?;
            let rates = |key: &str| node.require(key)?.vector_or_number(m);
            boxed(node, prox::Fee::new(holdings, rates("buy")?, rates("sell")?))
        }
        "elastic-net" => {
            boxed(node, prox::ElasticNet::new(node.require("l1")?.number()?, node.require("l2")?.number()?))
        }
        _ => {
            let sizes = node.require("sizes")?.items().iter().map(Node::count).collect::<Result<Vec<_>, _>>()?;
            require_total(&node.require("sizes")?, &sizes, m)?;
            boxed(node, prox::GroupPenalty::new(sizes, node.require("weight")?.number()?))
        }
    }
}

fn combine(set: Option<AnyProx>, node: Option<Node>, m: usize) -> Result<Option<AnyProx>, Failure> {
    match (set, node) {
        (set, None) => Ok(set),
        (None, Some(node)) => penalty(&node, m).map(Some),
        (Some(set), Some(node)) => boxed(&node, prox::Constrained::new(penalty(&node, m)?, set)).map(Some),
    }
}

pub fn read(reader: &Reader, root: &Node, m: usize) -> Result<AnyProx, Failure> {
    let constraint = root.get("constraint").map(|node| constraint(reader, &node, m)).transpose()?;
    Ok(combine(constraint.flatten(), root.get("penalty"), m)?.unwrap_or(Arc::new(prox::Unconstrained)))
}

/// A set or a penalty as a saved solution describes it, where they nest freely.
pub fn read_described(reader: &Reader, node: &Node, m: usize) -> Result<AnyProx, Failure> {
    let inner = |node: &Node, key: &str, m: usize| read_described(reader, &node.require(key)?, m);
    match node.require("kind")?.text().unwrap_or_default() {
        "constrained" => boxed(node, prox::Constrained::new(inner(node, "penalty", m)?, inner(node, "set", m)?)),
        "intersection" => {
            let mut all = prox::Intersection::new();
            for part in node.require("parts")?.items() {
                all = all.and(part.require("name")?.text().unwrap_or_default(), inner(&part, "prox", m)?)?;
            }
            Ok(Arc::new(all))
        }
        "product" => {
            let mut product = prox::Product::new();
            for part in node.require("parts")?.items() {
                let size = part.require("size")?.count()?;
                product = product.then(size, inner(&part, "prox", size)?)?;
            }
            Ok(Arc::new(product))
        }
        kind if PENALTIES.iter().any(|penalty| penalty.0 == kind) => penalty(node, m),
        _ => Ok(set(reader, node, m, &[])?.unwrap_or(Arc::new(prox::Unconstrained))),
    }
}
