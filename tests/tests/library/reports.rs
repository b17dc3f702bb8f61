//! What a report says.

use ppgm::Result;
use ppgm::files::parse_problem;
use ppgm::report::{Report, SolutionFolder};

/// A hundred Euler steps overstate its cost by a third.
const FAST: &str = r#"
horizon = 5
parameters = { speed = 10, cap = "speed / 4" }
definitions = { pull = "-speed * x" }
model = { states = ["x"], controls = ["u"], drift = ["pull + u"], diffusion = [1], running_cost = "min(x^2, 81) + u^2" }
constraint = { kind = "box", upper = "cap" }
initial = { x0 = [0.1] }
"#;

#[test]
fn it_states_the_problem_and_its_paths_agree_with_its_summary() -> Result<()> {
    let solution = ppgm::solve(parse_problem(FAST)?)?;
    let page = Report::new(&solution).title("<fast>").to_html();
    let cost = solution.cost().to_string();
    for words in ["&lt;fast&gt;", "(pull + u) dt + 1 dW1", "-speed * x", "speed / 4 = 2.5", "upper = [2.5]", &cost] {
        assert!(page.contains(words), "{words}");
    }
    assert!(page.contains("is within about 1% of the summary") && !page.contains("100 Euler steps from"));
    assert!(!page.contains("Not available"));
    Ok(())
}

#[test]
fn it_says_which_part_is_code() -> Result<()> {
    let page = Report::new(&ppgm::solve(ppgm::paper::cosine())?).to_html();
    assert!(page.contains("<th>running cost</th><td>written in Rust") && page.contains("[0.013, 0.027, 0.062]"));
    Ok(())
}

#[test]
fn a_folder_replaces_its_own_solution_and_no_other() -> Result<()> {
    let (solution, place) = (ppgm::solve(ppgm::paper::standard())?, tempfile::tempdir().unwrap());
    let folder = SolutionFolder::new(place.path()).report(false);
    folder.save(&solution)?;
    folder.save(&solution)?;
    solution.save(place.path().join("solution.safetensors"))?;
    assert!(folder.save(&solution).unwrap_err().to_string().contains("not written by"));
    Ok(())
}
