//! The README and the manual, whose code is compiled and run as documentation tests.

#[doc = include_str!("../../docs/first-steps.md")]
struct FirstSteps;

#[doc = include_str!("../../docs/library.md")]
struct Library;

#[doc = include_str!("../../docs/paper-algorithms.md")]
struct PaperAlgorithms;

#[doc = include_str!("../../docs/choosing-a-solver.md")]
struct ChoosingASolver;

#[doc = include_str!("../../docs/boundaries-jumps-stopping.md")]
struct BoundariesJumpsStopping;

#[doc = include_str!("../../docs/grid.md")]
struct Grid;

#[doc = include_str!("../../docs/deep-value.md")]
struct DeepValue;

#[doc = include_str!("../../docs/formulas.md")]
struct Formulas;

#[doc = include_str!("../../docs/custom-models.md")]
struct CustomModels;

#[doc = include_str!("../../docs/derivatives-by-hand.md")]
struct DerivativesByHand;

#[doc = include_str!("../../docs/mandates.md")]
struct Mandates;

#[doc = include_str!("../../docs/simulation.md")]
struct Simulation;

#[doc = include_str!("../../docs/certificates.md")]
struct Certificates;

#[doc = include_str!("../../docs/testing-contraction.md")]
struct TestingContraction;

#[doc = include_str!("../../docs/mathematics.md")]
struct Mathematics;

#[doc = include_str!("../../docs/clusters.md")]
struct Clusters;

/// A doctest skips `#[test]` functions, so the page must quote the files that do run.
///
/// ```
/// let read = |path: &str| std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
/// let page = read("../docs/testing-contraction.md");
/// for path in ["src/cart.rs", "tests/contraction.rs"] {
///     let file = read(path);
///     let (_header, code) = file.split_once("\n\n").unwrap();
///     assert!(page.contains(code), "docs/testing-contraction.md no longer shows tests/{path}");
/// }
/// ```
struct QuotedFiles;

#[doc = include_str!("../../README.md")]
struct Readme;
